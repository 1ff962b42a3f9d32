"""MOVER limits of the statistics of a 2 × 2 table, from the limits of the table's shares."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from tspp_frames.stats import mover
from tspp_frames.stats import mover_corrections as corrections
from tspp_frames.stats.arrays import Array
from tspp_frames.stats.mover import Limits

Margin = Literal["sensitivity", "false_positives", "ppv", "missed", "prevalence"]
"""a/(a + b), c/(c + d), a/(a + c), b/(b + d) and a + b."""
LimitsOfMargins = Callable[[Margin], Limits]


def any_difference(first: Limits, second: Limits, correlation: ArrayLike = 0) -> Limits:
    """Of two terms, either of which may be infinite."""
    with np.errstate(invalid="ignore"):
        found = mover.difference(first, second, correlation)
    low = corrections.own_limits_if_infinite(
        found.low, np.array([first.least, -second.most]), np.array([first.low, -second.high])
    )
    high = corrections.own_limits_if_infinite(
        found.high, np.array([first.most, -second.least]), np.array([first.high, -second.low])
    )
    return replace(found, low=low, high=high)


def youden_limits(limits_of: LimitsOfMargins) -> Limits:
    return any_difference(limits_of("sensitivity"), limits_of("false_positives"))


def risk_difference_limits(limits_of: LimitsOfMargins) -> Limits:
    return any_difference(limits_of("ppv"), limits_of("missed"))


def _log_ratio_limits(limits_of: LimitsOfMargins, scale: Callable[[Array], Array]) -> Limits:
    """Of scale(sensitivity) − scale(false-positive rate)."""
    sensitivity, false_positives = limits_of("sensitivity"), limits_of("false_positives")
    with np.errstate(divide="ignore"):
        return any_difference(sensitivity.mapped(scale), false_positives.mapped(scale))


def log_odds_ratio_limits(limits_of: LimitsOfMargins) -> Limits:
    return _log_ratio_limits(limits_of, lambda p: np.log(p) - np.log1p(-p))


def log_lr_positive_limits(limits_of: LimitsOfMargins) -> Limits:
    return _log_ratio_limits(limits_of, np.log)


def log_lr_negative_limits(limits_of: LimitsOfMargins) -> Limits:
    return _log_ratio_limits(limits_of, lambda p: np.log1p(-p))


def max_mrs_limits(limits_of: LimitsOfMargins) -> Limits:
    """The range of 2p(1 − p) over the prevalence's interval. It is highest at p = ½."""

    def largest(p: Array) -> Array:
        return np.asarray(2 * p * (1 - p))

    prevalence = limits_of("prevalence")
    low = np.minimum(largest(prevalence.low), largest(prevalence.high))
    high = largest(np.clip(0.5, prevalence.low, prevalence.high))
    return Limits(low, largest(prevalence.least), largest(prevalence.most), high)


def mrs_limits(limits_of: LimitsOfMargins) -> Limits:
    """MRS is J × M, Youden's index times the largest MRS. The two factors are uncorrelated."""
    youden, largest = youden_limits(limits_of), max_mrs_limits(limits_of)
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
