"""The intervals of a binomial proportion that come from its counts and need no standard error."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from tspp_frames.stats.arrays import Array
from tspp_frames.stats.mid_p import mid_p

# For one proportion the score interval is Wilson's, which has a closed form.
_STATSMODELS_NAMES = {
    "wilson": "wilson",
    "score": "wilson",
    "clopper-pearson": "beta",
    "jeffreys": "jeffreys",
}
COUNT_METHODS = ("mid-p", *_STATSMODELS_NAMES)


def count_limits(events: Array, total: Array, method: str, level: ArrayLike) -> tuple[Array, Array]:
    """The limits of one of `COUNT_METHODS`, for flat arrays. Every total must be positive."""
    if method == "mid-p":
        return mid_p(events, total, level)
    from statsmodels.stats.proportion import proportion_confint

    alpha = 1 - np.asarray(level)
    low, high = proportion_confint(events, total, alpha, _STATSMODELS_NAMES[method])
    return np.where(events == 0, 0.0, low), np.where(events == total, 1.0, high)


def binomial_tail(events: Array, total: Array, rate: Array, sign: int) -> Array:
    """P(X ≥ events) at that rate; or if `sign` is negative, P(X ≤ events)."""
    from scipy import stats

    if sign > 0:
        return np.asarray(stats.binom.sf(events - 1, total, rate))
    return np.asarray(stats.binom.cdf(events, total, rate))
