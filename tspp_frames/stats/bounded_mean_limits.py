"""Limits for the mean of values between 0 and 1, which hold in small and one-sided samples.

A small sample may have missed values at the far end. So each limit adds part of an unseen subject
there, and is a quantile of the Beta distribution that has the range, mean and variance of the
Bayesian bootstrap. The method is our own.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from tspp_frames.stats.arrays import Array, divide

_UNSEEN = 0.75
"""With this much of a subject at the far end, the limits for a yes/no value cover at least 93%."""


def mean_limits(
    mean: Array,
    squares: Array,
    size: Array,
    level: ArrayLike,
    smallest: ArrayLike = 0,
    largest: ArrayLike = 1,
) -> tuple[Array, Array]:
    """From the values' sum of squares about their mean, and the range that was seen."""
    tail = (1 - np.asarray(level)) / 2
    low = _lower_limit(mean, squares, size, np.asarray(largest), tail)
    return low, 1 - _lower_limit(1 - mean, squares, size, 1 - np.asarray(smallest), tail)


def _lower_limit(mean: Array, squares: Array, size: Array, largest: Array, tail: Array) -> Array:
    from scipy import special

    # The unseen subject has the value 0.
    new_size = size + _UNSEEN
    new_mean = mean * size / new_size
    new_squares = squares + _UNSEEN * mean * new_mean
    variance = new_squares / (new_size * (new_size + 1))

    # The Beta distribution on [0, largest] with that mean and variance.
    precision = divide(new_mean * (largest - new_mean), variance) - 1
    share = divide(new_mean, largest)
    limit = largest * special.betaincinv(share * precision, (1 - share) * precision, tail)
    return np.where((mean <= 0) | (largest <= 0), 0, np.minimum(limit, mean))
