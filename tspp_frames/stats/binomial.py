"""Intervals for a binomial proportion that are computed from its counts."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from tspp_frames.stats.arrays import Array, on_distinct_pairs

_STATSMODELS_NAMES = {"wilson": "wilson", "clopper-pearson": "beta", "jeffreys": "jeffreys"}
COUNT_METHODS = ("mid-p", *_STATSMODELS_NAMES)
_FAR_TAIL = 1e-4


def count_limits(events: Array, total: Array, method: str, level: float) -> tuple[Array, Array]:
    """The limits of one of `COUNT_METHODS`. Every total must be positive."""
    if method == "mid-p":
        return mid_p(events, total, level)
    from statsmodels.stats.proportion import proportion_confint

    low, high = proportion_confint(events, total, 1 - level, _STATSMODELS_NAMES[method])
    return np.where(events == 0, 0.0, low), np.where(events == total, 1.0, high)


def mid_p(events: ArrayLike, total: ArrayLike, level: ArrayLike) -> tuple[Array, Array]:
    """Exact mid-P limits: each tail, with half the observed count's mass, is (1 − level)/2.

    With a level for each count, all three are flat arrays.
    """
    tail = (1 - np.asarray(level)) / 2

    def both(x: Array, n: Array) -> tuple[Array, Array]:
        tails = np.tile(np.broadcast_to(tail, x.shape), 2)
        lower = _mid_p_lower(np.concatenate([x, n - x]), np.tile(n, 2), tails)
        return lower[: x.size], 1 - lower[x.size :]

    if tail.ndim:
        return both(np.asarray(events), np.asarray(total))
    return on_distinct_pairs(both, events, total)


def _mid_p_lower(events: Array, total: Array, tail: Array) -> Array:
    from scipy import special

    limit = np.where(events > 0, (2 * tail) ** (1 / np.maximum(total, 1)), 0.0)
    active = np.flatnonzero((events > 0) & (events < total))
    x, y = events[active].astype(float), (total - events)[active].astype(float)
    tail = tail[active]
    log_choose = -special.betaln(x + 1, y + 1) - np.log1p(x + y)
    # Newton's method on the log of the tail against logit p, where it is concave and so can't
    # go astray. It starts from the usual logit limit, and drops each root as it settles.
    logit = np.log(x / y) + special.ndtri(tail) * np.sqrt(1 / x + 1 / y)
    if (far := tail < _FAR_TAIL).any():  # There the usual limit's tail can underflow.
        logit[far] = special.logit(special.betaincinv(x[far] + 0.5, y[far] + 0.5, tail[far]))
    for _ in range(100):
        p, q = special.expit(logit), special.expit(-logit)
        mass = np.exp(log_choose + x * special.log_expit(logit) + y * special.log_expit(-logit))
        above = special.betainc(x, y + 1, p) - mass / 2
        step = np.log(above / tail) * above / (mass * (x * q + y * p) / 2)
        logit = logit - step
        limit[active] = special.expit(logit)
        moving = np.abs(step) > 1e-7
        if not moving.any():
            break
        state = (active, x, y, tail, log_choose, logit)
        active, x, y, tail, log_choose, logit = (array[moving] for array in state)
    return limit
