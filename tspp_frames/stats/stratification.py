"""Measures of risk stratification, from the masses a, b, c, d of a 2 × 2 table.

The rows are disease and no disease, and the columns positive and negative. Each function gives
its value and its slope in each mass.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from tspp_frames.stats.arrays import Array, divide
from tspp_frames.stats.interval import Interval

Linearised = tuple[Array, list[Array]]


def mrs(a: Array, b: Array, c: Array, d: Array) -> Linearised:
    return 2 * (a * d - b * c), [2 * d, -2 * c, -2 * b, 2 * a]


def max_mrs(a: Array, b: Array, c: Array, d: Array) -> Linearised:
    ill, well = a + b, c + d
    return 2 * ill * well, [2 * well, 2 * well, 2 * ill, 2 * ill]


def youden(a: Array, b: Array, c: Array, d: Array) -> Linearised:
    ill, well = a + b, c + d
    slopes = [divide(b, ill**2), divide(-a, ill**2), divide(-d, well**2), divide(c, well**2)]
    return divide(a, ill) - divide(c, well), slopes


def risk_difference(a: Array, b: Array, c: Array, d: Array) -> Linearised:
    value, (in_a, in_c, in_b, in_d) = youden(a, c, b, d)
    return value, [in_a, in_b, in_c, in_d]


def log_odds_ratio(a: Array, b: Array, c: Array, d: Array) -> Linearised:
    with np.errstate(divide="ignore", invalid="ignore"):
        value = np.log(a * d) - np.log(b * c)
    return value, [divide(1, a), divide(-1, b), divide(-1, c), divide(1, d)]


FUNCTIONS: dict[str, Callable[[Array, Array, Array, Array], Linearised]] = {
    function.__name__: function
    for function in (mrs, max_mrs, youden, risk_difference, log_odds_ratio)
}
_RANGES = {"mrs": (-0.5, 0.5), "max_mrs": (0, 0.5), "youden": (-1, 1), "risk_difference": (-1, 1)}


def recovered_limits(shares: Sequence[Interval], most: Interval) -> dict[str, tuple[Array, Array]]:
    """MOVER limits, from those of a/(a + b), c/(c + d), a/(a + c), b/(b + d) and `max_mrs`."""
    from scipy import special

    sensitivity, false_positive, ppv, missed = shares
    index = sensitivity.estimate - false_positive.estimate
    low, high = _difference(sensitivity, false_positive)
    # MRS is Youden's index times its largest value, and the two are uncorrelated.
    # That value is skewed when disease is rare, so its limits are taken on the log scale.
    centre = index * most.estimate
    stretch = np.exp(divide(most.high - most.estimate, most.estimate))
    moves = np.sort([centre / stretch - centre, centre * stretch - centre], axis=0)
    down, up = np.hypot(most.estimate * (np.array([low, high]) - index), moves)
    logits = [
        replace(
            s,
            estimate=special.logit(s.estimate),
            low=special.logit(s.low),
            high=special.logit(s.high),
        )
        for s in (sensitivity, false_positive)
    ]
    with np.errstate(invalid="ignore"):
        # An empty cell makes a logit infinite. The two shares' own limits then bound the ratio.
        corners = logits[0].low - logits[1].high, logits[0].high - logits[1].low
        lower, upper = (
            np.where(np.isnan(limit), corner, limit)
            for limit, corner in zip(_difference(*logits), corners, strict=True)
        )
    return {
        "mrs": (centre - down, centre + up),
        "youden": (low, high),
        "risk_difference": _difference(ppv, missed),
        "log_odds_ratio": (lower, upper),
    }


def _difference(one: Interval, other: Interval) -> tuple[Array, Array]:
    value = one.estimate - other.estimate
    down = np.hypot(one.estimate - one.low, other.high - other.estimate)
    up = np.hypot(one.high - one.estimate, other.estimate - other.low)
    return value - down, value + up


def finished(intervals: dict[str, Interval]) -> dict[str, Interval]:
    """The reported measures, from intervals for `FUNCTIONS`."""
    held = {}
    for name, interval in intervals.items():
        least, most = _RANGES.get(name, (-np.inf, np.inf))
        low, high = np.fmax(interval.low, least), np.fmin(interval.high, most)
        held[name] = replace(interval, low=low, high=high).around(interval.estimate)
    index, log = held["youden"], held["log_odds_ratio"]
    auc = [(1 + x) / 2 for x in (index.estimate, index.low, index.high)]
    with np.errstate(over="ignore"):
        ratio, low, high = np.exp([log.estimate, log.low, log.high])
    return {
        "mrs": held["mrs"],
        "nntest": _number_needed(held["mrs"]),
        "max_mrs": held["max_mrs"],
        "youden": index,
        "auc": Interval(auc[0], index.std_error / 2, auc[1], auc[2], index.fallback),
        "risk_difference": held["risk_difference"],
        "odds_ratio": Interval(ratio, ratio * log.std_error, low, high, log.fallback),
    }


def _number_needed(mrs: Interval) -> Interval:
    """2 / MRS. Where MRS's interval spans 0, this is the unbounded branch with the estimate."""
    positive = mrs.estimate >= 0
    low = np.where(~positive & (mrs.high >= 0), -np.inf, divide(2, mrs.high, np.inf))
    high = np.where(positive & (mrs.low <= 0), np.inf, divide(2, mrs.low))
    std_error = divide(2 * mrs.std_error, mrs.estimate**2)
    return Interval(divide(2, mrs.estimate, np.inf), std_error, low, high, mrs.fallback)
