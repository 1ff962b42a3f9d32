"""The statistics of a 2 × 2 table of population masses.

                positive  negative
    disease         a         b
    no disease      c         d

Each has a formula, which gives its value and its slopes in a, b, c and d, and MOVER limits, which
come from the limits of the table's shares. A ratio is worked on the log scale.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from tspp_frames.stats import few_counts, mover
from tspp_frames.stats import mover_corrections as corrections
from tspp_frames.stats.arrays import Array, divide
from tspp_frames.stats.mover import Limits
from tspp_frames.stats.reporting_scales import Halfway, NumberNeeded, Ratio, ReportingScale

ValueAndSlopes = tuple[Array, list[Array]]
Margin = Literal["sensitivity", "false_positives", "ppv", "missed", "prevalence"]
"""a/(a + b), c/(c + d), a/(a + c), b/(b + d) and a + b."""
LimitsOfMargins = Callable[[Margin], Limits]


@dataclass(frozen=True)
class Statistic:
    formula: Callable[[Array, Array, Array, Array], ValueAndSlopes]
    mover: Callable[[LimitsOfMargins], Limits]
    span: tuple[float, float] = (-np.inf, np.inf)
    """The least and the most that the formula can give."""
    scale: ReportingScale = field(default_factory=ReportingScale)
    """From the formula's value to the one that is reported."""
    wald_name: str = "wald"
    """What the Wald interval of the formula's value is called."""
    ample: int = few_counts.AMPLE
    """The count in each cell from which that interval holds."""
    of_prevalence: bool = False
    """It depends on the prevalence alone, and not on the test."""
    likelihood_ratio_of: int | None = None
    """The column, if it is a likelihood ratio. Those have score limits too."""

    def reported_limits(self, value: Array, low: Array, high: Array) -> tuple[Array, Array]:
        """From limits of the formula's value, which are cut to its span and widened to hold it."""
        low = np.minimum(np.fmax(low, self.span[0]), value)
        high = np.maximum(np.fmin(high, self.span[1]), value)
        return self.scale.limits(value, low, high)


# Formulas


def _mrs(a: Array, b: Array, c: Array, d: Array) -> ValueAndSlopes:
    """Mean risk stratification, 2(ad − bc)."""
    return 2 * (a * d - b * c), [2 * d, -2 * c, -2 * b, 2 * a]


def _max_mrs(a: Array, b: Array, c: Array, d: Array) -> ValueAndSlopes:
    """2p(1 − p), for the prevalence p."""
    ill, well = a + b, c + d
    return 2 * ill * well, [2 * well, 2 * well, 2 * ill, 2 * ill]


def _youden(a: Array, b: Array, c: Array, d: Array) -> ValueAndSlopes:
    """a/(a + b) − c/(c + d)."""
    ill, well = a + b, c + d
    slopes = [divide(b, ill**2), divide(-a, ill**2), divide(-d, well**2), divide(c, well**2)]
    return divide(a, ill) - divide(c, well), slopes


def _risk_difference(a: Array, b: Array, c: Array, d: Array) -> ValueAndSlopes:
    """a/(a + c) − b/(b + d), which is Youden's index of the transposed table."""
    value, (in_a, in_c, in_b, in_d) = _youden(a, c, b, d)
    return value, [in_a, in_b, in_c, in_d]


def _log_odds_ratio(a: Array, b: Array, c: Array, d: Array) -> ValueAndSlopes:
    """log(ad / bc)."""
    with np.errstate(divide="ignore", invalid="ignore"):
        value = np.log(a * d) - np.log(b * c)
    return value, [divide(1, a), divide(-1, b), divide(-1, c), divide(1, d)]


def _log_lr_positive(a: Array, b: Array, c: Array, d: Array) -> ValueAndSlopes:
    """log(a/(a + b)) − log(c/(c + d))."""
    ill, well = a + b, c + d
    with np.errstate(divide="ignore", invalid="ignore"):
        value = np.log(a / ill) - np.log(c / well)
    in_a, in_b = divide(1, a) - divide(1, ill), divide(-1, ill)
    in_c, in_d = divide(1, well) - divide(1, c), divide(1, well)
    return value, [in_a, in_b, in_c, in_d]


def _log_lr_negative(a: Array, b: Array, c: Array, d: Array) -> ValueAndSlopes:
    """The same with the columns swapped."""
    value, (in_b, in_a, in_d, in_c) = _log_lr_positive(b, a, d, c)
    return value, [in_a, in_b, in_c, in_d]


# MOVER limits


def _difference(first: Limits, second: Limits) -> Limits:
    """Of two independent terms, either of which may be infinite."""
    with np.errstate(invalid="ignore"):
        found = mover.difference(first, second)
    low = corrections.own_limits_if_infinite(
        found.low, np.array([first.least, -second.most]), np.array([first.low, -second.high])
    )
    high = corrections.own_limits_if_infinite(
        found.high, np.array([first.most, -second.least]), np.array([first.high, -second.low])
    )
    return replace(found, low=low, high=high)


def _youden_limits(limits_of: LimitsOfMargins) -> Limits:
    return _difference(limits_of("sensitivity"), limits_of("false_positives"))


def _risk_difference_limits(limits_of: LimitsOfMargins) -> Limits:
    return _difference(limits_of("ppv"), limits_of("missed"))


def _log_ratio_limits(limits_of: LimitsOfMargins, scale: Callable[[Array], Array]) -> Limits:
    """Of scale(sensitivity) − scale(false-positive rate)."""
    sensitivity, false_positives = limits_of("sensitivity"), limits_of("false_positives")
    with np.errstate(divide="ignore"):
        return _difference(sensitivity.mapped(scale), false_positives.mapped(scale))


def _log_odds_ratio_limits(limits_of: LimitsOfMargins) -> Limits:
    return _log_ratio_limits(limits_of, lambda p: np.log(p) - np.log1p(-p))


def _log_lr_positive_limits(limits_of: LimitsOfMargins) -> Limits:
    return _log_ratio_limits(limits_of, np.log)


def _log_lr_negative_limits(limits_of: LimitsOfMargins) -> Limits:
    return _log_ratio_limits(limits_of, lambda p: np.log1p(-p))


def _max_mrs_limits(limits_of: LimitsOfMargins) -> Limits:
    """The range of 2p(1 − p) over the prevalence's interval. It is highest at p = ½."""

    def largest(p: Array) -> Array:
        return np.asarray(2 * p * (1 - p))

    prevalence = limits_of("prevalence")
    low = np.minimum(largest(prevalence.low), largest(prevalence.high))
    high = largest(np.clip(0.5, prevalence.low, prevalence.high))
    return Limits(low, largest(prevalence.least), largest(prevalence.most), high)


def _mrs_limits(limits_of: LimitsOfMargins) -> Limits:
    """MRS is J × M, Youden's index times the largest MRS. The two factors are uncorrelated."""
    youden, largest = _youden_limits(limits_of), _max_mrs_limits(limits_of)
    m = largest.least
    m_down, m_up = m - largest.low, largest.high - m

    # A negative index turns a rise in M into a fall in MRS.
    down_by_m = np.maximum(youden.least * m_down, -youden.least * m_up)
    up_by_m = np.maximum(youden.most * m_up, -youden.most * m_down)
    down = mover.distance_of_sum(m * youden.distance_down, down_by_m)
    up = mover.distance_of_sum(m * youden.distance_up, up_by_m)

    # A larger M takes MRS further from 0, so it multiplies only the index's moves away from 0.
    away_down = np.minimum(youden.least, 0) - youden.low
    away_up = youden.high - np.maximum(youden.most, 0)
    down = mover.distance_of_sum(down, corrections.product_of_errors(m_up, away_down))
    up = mover.distance_of_sum(up, corrections.product_of_errors(m_up, away_up))
    least, most = youden.least * m, youden.most * m
    return Limits(least - down, least, most, most + up)


MRS = Statistic(_mrs, _mrs_limits, (-0.5, 0.5))
NUMBER_NEEDED_TO_TEST = replace(MRS, scale=NumberNeeded())
MAX_MRS = Statistic(_max_mrs, _max_mrs_limits, (0, 0.5), of_prevalence=True)
YOUDEN = Statistic(_youden, _youden_limits, (-1, 1))
AUC = replace(YOUDEN, scale=Halfway())
RISK_DIFFERENCE = Statistic(
    _risk_difference, _risk_difference_limits, (-1, 1), ample=few_counts.AMPLE_FOR_RATIOS
)
ODDS_RATIO = Statistic(_log_odds_ratio, _log_odds_ratio_limits, scale=Ratio(), wald_name="logit")
LR_POSITIVE = Statistic(
    _log_lr_positive, _log_lr_positive_limits, scale=Ratio(), wald_name="log", likelihood_ratio_of=0
)
LR_NEGATIVE = Statistic(
    _log_lr_negative, _log_lr_negative_limits, scale=Ratio(), wald_name="log", likelihood_ratio_of=1
)
