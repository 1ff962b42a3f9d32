"""Confidence limits for a threshold that was set on controls, as ranks among them."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from tspp_frames.stats.arrays import Array


def rank_limits(controls: ArrayLike, fpr: ArrayLike, level: ArrayLike) -> tuple[Array, Array]:
    """Confidence limits for the threshold whose true false-positive rate is `fpr`.

    They are fractional ranks among the controls, from 1 for the highest score, and lie between 0
    and `controls` + 1. A threshold at rank j has a true rate of Beta(j, controls − j + 1).
    """
    given = np.broadcast_arrays(np.asarray(controls, float), np.asarray(fpr), np.asarray(level))
    distinct, where = np.unique(np.reshape(given, (3, -1)), axis=1, return_inverse=True)
    size, rate, tail = distinct[0], distinct[1], (1 - distinct[2]) / 2
    # The upper rank is the lower one of the same threshold, counted from the other end.
    low, high = _lower_rank(size, rate, tail), size + 1 - _lower_rank(size, 1 - rate, tail)
    return low[where].reshape(given[0].shape), high[where].reshape(given[0].shape)


def _lower_rank(controls: Array, fpr: Array, tail: Array) -> Array:
    """The j at which P(Beta(j, controls − j + 1) > fpr) is `tail`, by bisection."""
    from scipy import special

    last = controls + 1
    low, high = np.zeros(last.shape), last
    for _ in range(32 + int(last.max(initial=1)).bit_length()):
        middle = (low + high) / 2
        past = special.betainc(last - middle, middle, 1 - fpr) > tail
        low, high = np.where(past, low, middle), np.where(past, middle, high)
    return np.where(fpr < 1, low, last)
