"""Statistics of a 2 × 2 table of masses a, b, c and d.

The rows are disease and no disease, and the columns positive and negative. Each statistic gives
its value, its slope in each mass, and limits recovered from those of the table's shares.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from tspp_frames.stats.arrays import Array, divide
from tspp_frames.stats.few_counts import AMPLE, AMPLE_FOR_RATIOS
from tspp_frames.stats.interval import Interval
from tspp_frames.stats.mover import Limits

Linearised = tuple[Array, list[Array]]
Margin = Literal["sensitivity", "false_positives", "ppv", "missed", "prevalence"]
Margins = Callable[[Margin], Limits]
"""Gives the limits of a/(a + b), c/(c + d), a/(a + c), b/(b + d) and a + b, in that order."""


def _mrs(a: Array, b: Array, c: Array, d: Array) -> Linearised:
    return 2 * (a * d - b * c), [2 * d, -2 * c, -2 * b, 2 * a]


def _max_mrs(a: Array, b: Array, c: Array, d: Array) -> Linearised:
    ill, well = a + b, c + d
    return 2 * ill * well, [2 * well, 2 * well, 2 * ill, 2 * ill]


def _youden(a: Array, b: Array, c: Array, d: Array) -> Linearised:
    ill, well = a + b, c + d
    slopes = [divide(b, ill**2), divide(-a, ill**2), divide(-d, well**2), divide(c, well**2)]
    return divide(a, ill) - divide(c, well), slopes


def _risk_difference(a: Array, b: Array, c: Array, d: Array) -> Linearised:
    value, (in_a, in_c, in_b, in_d) = _youden(a, c, b, d)
    return value, [in_a, in_b, in_c, in_d]


def _log_odds_ratio(a: Array, b: Array, c: Array, d: Array) -> Linearised:
    with np.errstate(divide="ignore", invalid="ignore"):
        value = np.log(a * d) - np.log(b * c)
    return value, [divide(1, a), divide(-1, b), divide(-1, c), divide(1, d)]


def _log_lr_positive(a: Array, b: Array, c: Array, d: Array) -> Linearised:
    with np.errstate(divide="ignore", invalid="ignore"):
        value = np.log(a / (a + b)) - np.log(c / (c + d))
    ill, well = divide(1, a + b), divide(1, c + d)
    return value, [divide(1, a) - ill, -ill, well - divide(1, c), well]


def _log_lr_negative(a: Array, b: Array, c: Array, d: Array) -> Linearised:
    value, (in_b, in_a, in_d, in_c) = _log_lr_positive(b, a, d, c)
    return value, [in_a, in_b, in_c, in_d]


def _difference(one: Limits, other: Limits) -> Limits:
    with np.errstate(invalid="ignore"):
        least, most = one.least - other.most, one.most - other.least
        low = least - np.hypot(one.least - one.low, other.high - other.most)
        high = most + np.hypot(one.high - one.most, other.least - other.low)
        # An empty cell makes a logarithm infinite. The two sides' own limits then bound it.
        low = np.where(np.isfinite(least), low, one.low - other.high)
        high = np.where(np.isfinite(most), high, one.high - other.low)
    return Limits(low, least, most, high)


def _youden_bounds(margins: Margins) -> Limits:
    return _difference(margins("sensitivity"), margins("false_positives"))


def _max_mrs_bounds(margins: Margins) -> Limits:
    ill = margins("prevalence")
    low, least, most, high, top = (
        2 * p * (1 - p) for p in (*vars(ill).values(), np.clip(0.5, ill.low, ill.high))
    )
    return Limits(np.minimum(low, high), least, most, top)


def _mrs_bounds(margins: Margins) -> Limits:
    """MRS is Youden's index times its largest value, and the two are uncorrelated."""
    index, largest = _youden_bounds(margins), _max_mrs_bounds(margins)
    moves = np.array([largest.low, largest.high]) - largest.least
    least, most = index.least * largest.least, index.most * largest.least
    down = np.hypot(largest.least * (index.low - index.least), (index.least * moves).min(axis=0))
    up = np.hypot(largest.least * (index.high - index.most), (index.most * moves).max(axis=0))
    # With a case or two both factors are far from known, and their errors multiply.
    down = np.hypot(down, moves[1] * np.maximum(np.minimum(index.least, 0) - index.low, 0))
    up = np.hypot(up, moves[1] * np.maximum(index.high - np.maximum(index.most, 0), 0))
    return Limits(least - down, least, most, most + up)


def _log_ratio(scale: Callable[[Array], Array]) -> Callable[[Margins], Limits]:
    def bounds(margins: Margins) -> Limits:
        with np.errstate(divide="ignore"):
            ill, well = (
                margins("sensitivity").mapped(scale),
                margins("false_positives").mapped(scale),
            )
        return _difference(ill, well)

    return bounds


def _number_needed(mrs: Interval) -> Interval:
    """2 / MRS. Where MRS's interval spans 0, this is the positive branch and the estimate's."""
    spans = (mrs.low <= 0) & (mrs.high >= 0)
    low = np.where(spans & (mrs.estimate < 0), -np.inf, divide(2, mrs.high, np.inf))
    high = np.where(spans, np.inf, divide(2, mrs.low))
    std_error = divide(-2 * mrs.std_error, mrs.estimate**2)
    return Interval(divide(2, mrs.estimate, np.inf), std_error, low, high, mrs.fallback)


def _area(index: Interval) -> Interval:
    value, low, high = ((1 + x) / 2 for x in (index.estimate, index.low, index.high))
    return Interval(value, index.std_error / 2, low, high, index.fallback)


def _ratio(log: Interval) -> Interval:
    with np.errstate(over="ignore", invalid="ignore"):
        ratio, low, high = np.exp([log.estimate, log.low, log.high])
        return Interval(ratio, ratio * log.std_error, low, high, log.fallback)


@dataclass(frozen=True)
class Statistic:
    linearised: Callable[[Array, Array, Array, Array], Linearised]
    recovered: Callable[[Margins], Limits]
    span: tuple[float, float] = (-np.inf, np.inf)
    reported: Callable[[Interval], Interval] = lambda interval: interval
    """From the scale of the work to the user's. It keeps the sign of the slope in `std_error`."""
    wald: str = "wald"
    """The name of the Wald interval on the scale of the work."""
    ample: int = AMPLE
    """The count in each cell from which that interval holds."""

    def finished(self, interval: Interval) -> Interval:
        low, high = np.fmax(interval.low, self.span[0]), np.fmin(interval.high, self.span[1])
        return self.reported(replace(interval, low=low, high=high).around(interval.estimate))


_MRS = Statistic(_mrs, _mrs_bounds, (-0.5, 0.5))
_YOUDEN = Statistic(_youden, _youden_bounds, (-1, 1))
STRATIFICATION = {
    "mrs": _MRS,
    "nntest": replace(_MRS, reported=_number_needed),
    "max_mrs": Statistic(_max_mrs, _max_mrs_bounds, (0, 0.5)),
    "youden": _YOUDEN,
    "auc": replace(_YOUDEN, reported=_area),
    "risk_difference": Statistic(
        _risk_difference,
        lambda margins: _difference(margins("ppv"), margins("missed")),
        (-1, 1),
        ample=AMPLE_FOR_RATIOS,
    ),
    "odds_ratio": Statistic(
        _log_odds_ratio,
        _log_ratio(lambda p: np.log(p) - np.log1p(-p)),
        reported=_ratio,
        wald="logit",
    ),
}
LIKELIHOOD_RATIOS = {
    "lr_positive": Statistic(_log_lr_positive, _log_ratio(np.log), reported=_ratio, wald="log"),
    "lr_negative": Statistic(
        _log_lr_negative, _log_ratio(lambda p: np.log1p(-p)), reported=_ratio, wald="log"
    ),
}
