"""Intervals for a binomial proportion that are computed from its counts."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from tspp_frames.stats.arrays import Array, on_distinct_pairs

_STATSMODELS_NAMES = {"wilson": "wilson", "clopper-pearson": "beta", "jeffreys": "jeffreys"}
COUNT_METHODS = ("mid-p", *_STATSMODELS_NAMES)


def count_limits(events: Array, total: Array, method: str, level: float) -> tuple[Array, Array]:
    """The limits of one of `COUNT_METHODS`. Every total must be positive."""
    if method == "mid-p":
        return mid_p(events, total, level)
    from statsmodels.stats.proportion import proportion_confint

    low, high = proportion_confint(events, total, 1 - level, _STATSMODELS_NAMES[method])
    return np.where(events == 0, 0.0, low), np.where(events == total, 1.0, high)


def mid_p(events: ArrayLike, total: ArrayLike, level: float) -> tuple[Array, Array]:
    """Exact mid-P limits: each tail, with half the observed count's mass, is (1 − level)/2."""

    def both(x: Array, n: Array) -> tuple[Array, Array]:
        lower = _mid_p_lower(np.concatenate([x, n - x]), np.tile(n, 2), (1 - level) / 2)
        return lower[: x.size], 1 - lower[x.size :]

    return on_distinct_pairs(both, events, total)


def _mid_p_lower(events: Array, total: Array, tail: float) -> Array:
    from scipy import special

    limit = np.where(events > 0, (2 * tail) ** (1 / np.maximum(total, 1)), 0.0)
    inner = (events > 0) & (events < total)
    if not inner.any():
        return limit
    x, y = events[inner].astype(float), (total - events)[inner].astype(float)
    # The mid-P tail is the mean of two beta distribution functions, whose quantiles
    # bracket the root. Newton's steps that leave the bracket are replaced by bisection.
    low, high = special.betaincinv(x, y + 1, tail), special.betaincinv(x + 1, y, tail)
    log_choose = -special.betaln(x + 1, y + 1) - np.log1p(x + y)
    p = (low + high) / 2
    for _ in range(60):
        excess = (special.betainc(x, y + 1, p) + special.betainc(x + 1, y, p)) / 2 - tail
        mass = np.exp(log_choose + x * np.log(p) + y * np.log1p(-p))
        step = excess / (mass * (x / p + y / (1 - p)) / 2)
        low, high = np.where(excess < 0, p, low), np.where(excess < 0, high, p)
        settled = np.abs(step) <= 1e-8 * np.minimum(p, 1 - p) + 1e-15 * p
        p = p - step
        p = np.where(settled | ((p > low) & (p < high)), p, (low + high) / 2)
        if settled.all():
            break
    limit[inner] = p
    return limit
