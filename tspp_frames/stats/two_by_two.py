"""The statistics of a 2 × 2 table of population masses.

                positive  negative
    disease         a         b
    no disease      c         d

Each has a formula, which gives its value and its slopes in a, b, c and d. A ratio is worked on the
log scale. `mover_two_by_two` has their limits for few counts.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from tspp_frames.stats import few_counts, mover_two_by_two
from tspp_frames.stats.arrays import Array, divide
from tspp_frames.stats.mover import Limits
from tspp_frames.stats.mover_two_by_two import LimitsOfMargins
from tspp_frames.stats.two_by_two_reporting_scales import (
    Halfway,
    NumberNeeded,
    Ratio,
    ReportingScale,
)

ValueAndSlopes = tuple[Array, list[Array]]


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
    is_biased: bool = False
    """With few false positives it has a bias, as whatever divides by their number has."""
    of_prevalence: bool = False
    """It depends on the prevalence alone, and not on the test."""
    likelihood_ratio_of: int | None = None
    """The column, if it is a likelihood ratio. Those have score limits too."""

    def reported_limits(self, value: Array, low: Array, high: Array) -> tuple[Array, Array]:
        """From limits of the formula's value, which are cut to its span and widened to hold it."""
        low = np.minimum(np.fmax(low, self.span[0]), value)
        high = np.maximum(np.fmin(high, self.span[1]), value)
        return self.scale.limits(value, low, high)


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


MRS = Statistic(_mrs, mover_two_by_two.mrs_limits, (-0.5, 0.5))
NUMBER_NEEDED_TO_TEST = replace(MRS, scale=NumberNeeded())
MAX_MRS = Statistic(_max_mrs, mover_two_by_two.max_mrs_limits, (0, 0.5), of_prevalence=True)
YOUDEN = Statistic(_youden, mover_two_by_two.youden_limits, (-1, 1))
AUC = replace(YOUDEN, scale=Halfway())
RISK_DIFFERENCE = Statistic(
    _risk_difference,
    mover_two_by_two.risk_difference_limits,
    (-1, 1),
    ample=few_counts.AMPLE_FOR_RATIOS,
    is_biased=True,
)
ODDS_RATIO = Statistic(
    _log_odds_ratio,
    mover_two_by_two.log_odds_ratio_limits,
    scale=Ratio(),
    wald_name="logit",
    is_biased=True,
)
LR_POSITIVE = Statistic(
    _log_lr_positive,
    mover_two_by_two.log_lr_positive_limits,
    scale=Ratio(),
    wald_name="log",
    is_biased=True,
    likelihood_ratio_of=0,
)
LR_NEGATIVE = Statistic(
    _log_lr_negative,
    mover_two_by_two.log_lr_negative_limits,
    scale=Ratio(),
    wald_name="log",
    likelihood_ratio_of=1,
)
