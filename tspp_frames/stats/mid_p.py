"""The exact mid-P interval of a binomial proportion.

For x events of n, the lower limit is the p at which P(X > x) + P(X = x)/2 is (1 − level)/2. The
upper limit is 1 less the lower limit of the non-events.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from tspp_frames.stats.arrays import Array, on_distinct_pairs

_FAR_TAIL = 1e-4
_MOST_STEPS = 100
_SETTLED = 1e-7
"""Newton's method doubles its digits, so the step after one this small is rounding error."""


def mid_p(events: ArrayLike, total: ArrayLike, level: ArrayLike) -> tuple[Array, Array]:
    """The lower and upper limits. With a level for each count, all three are flat arrays."""
    tail = (1 - np.asarray(level)) / 2

    def both_limits(x: Array, n: Array) -> tuple[Array, Array]:
        tails = np.broadcast_to(tail, x.shape)
        lower = _lower_limit(np.append(x, n - x), np.append(n, n), np.append(tails, tails))
        of_events, of_non_events = lower[: x.size], lower[x.size :]
        return of_events, 1 - of_non_events

    if tail.ndim:
        return both_limits(np.asarray(events), np.asarray(total))
    return on_distinct_pairs(both_limits, events, total)


def _lower_limit(events: Array, total: Array, tail: Array) -> Array:
    # With no events the limit is 0. With nothing but events it solves pⁿ/2 = tail.
    limit = np.where(events > 0, (2 * tail) ** (1 / np.maximum(total, 1)), 0.0)
    mixed = (events > 0) & (events < total)
    x, y = events[mixed].astype(float), (total - events)[mixed].astype(float)
    limit[mixed] = _solved_by_newton(x, y, tail[mixed])
    return limit


def _solved_by_newton(x: Array, y: Array, tail: Array) -> Array:
    """The lower limit for x events and y non-events.

    The log of the tail is concave in logit p, so on those scales the steps can't go astray.
    """
    from scipy import special

    log_choose = -special.betaln(x + 1, y + 1) - np.log1p(x + y)
    logit = _first_guess(x, y, tail)
    limit, moving = np.empty(len(x)), np.arange(len(x))
    for _ in range(_MOST_STEPS):
        p, q = special.expit(logit), special.expit(-logit)
        at_x = np.exp(log_choose + x * special.log_expit(logit) + y * special.log_expit(-logit))
        mid_tail = special.betainc(x, y + 1, p) - at_x / 2
        slope_of_log_tail = at_x * (x * q + y * p) / 2 / mid_tail
        step = np.log(mid_tail / tail) / slope_of_log_tail
        logit = logit - step
        limit[moving] = special.expit(logit)

        unsettled = np.abs(step) > _SETTLED
        if not unsettled.any():
            break
        moving, x, y, tail = moving[unsettled], x[unsettled], y[unsettled], tail[unsettled]
        log_choose, logit = log_choose[unsettled], logit[unsettled]
    return limit


def _first_guess(x: Array, y: Array, tail: Array) -> Array:
    """The logit interval's limit; or far out, where its tail can underflow, Jeffreys'."""
    from scipy import special

    logit = np.log(x / y) + special.ndtri(tail) * np.sqrt(1 / x + 1 / y)
    if (far := tail < _FAR_TAIL).any():
        logit[far] = special.logit(special.betaincinv(x[far] + 0.5, y[far] + 0.5, tail[far]))
    return np.asarray(logit)
