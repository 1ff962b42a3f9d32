"""The area under ROC curves, whole or partial, with DeLong's variance and limits.

Areas here are shares of the most that they could be: a partial area is divided by its width.
Tied scores join the curve's corners by a straight line, and so count as half.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from tspp_frames.stats import few_counts
from tspp_frames.stats.arrays import Array, divide, on_distinct_pairs
from tspp_frames.stats.interval import Interval
from tspp_frames.stats.mover import Limits
from tspp_frames.stats.roc_curves import Curves
from tspp_frames.stats.wald import critical_value, wald_limits

METHODS = ("logit", "wald", "mover")
# With this much of a subject at the far end, the limits for a yes/no score cover at least 93%.
_UNSEEN = 0.75


@dataclass(frozen=True)
class Area:
    """Results are by curve."""

    curves: Curves
    width: float = 1
    """The false-positive rate at which the area ends."""

    @cached_property
    def estimate(self) -> Array:
        area = divide(self.curves.total(self.curves.size * self._case_values), self.curves.cases)
        return np.where(self.curves.controls > 0, area, np.nan)

    @cached_property
    def std_error(self) -> Array:
        """DeLong's; NaN with one case or one control, whose spread is unknown."""
        variance = divide(self._case_squares, _pairs(self.curves.cases))
        variance += divide(self._control_squares, _pairs(self.curves.controls))
        return np.asarray(np.sqrt(variance))

    @cached_property
    def information(self) -> Array:
        """The subjects that decide the area; 0 if too few to trust its variance."""
        curves, share = self.curves, self.estimate
        within = curves.controls * self.width
        misplaced = np.minimum(curves.cases, within) * np.minimum(share, 1 - share)
        # Where nearly all have one score, such as 0, the few others decide the area.
        cases = curves.cases - curves.largest(curves.size)
        controls = curves.controls - curves.largest(curves.reached - curves.above)
        deciding = np.min([misplaced, cases, controls], axis=0)
        ample = (deciding >= few_counts.DECIDING_SUBJECTS) & (
            (within >= few_counts.CONTROLS_IN_PARTIAL_AREA) | (self.width == 1)
        )
        return np.where(ample, deciding, 0)

    def interval(self, method: str | None, level: float) -> Interval:
        """By one of `METHODS`, or by default logit. The fallback is mover."""
        low, high, fallback = self._limits(np.arange(len(self.estimate)), method, level)
        return Interval(self.estimate, self.std_error, low, high, fallback)

    def bounds(self, chosen: Array, level: ArrayLike) -> Limits:
        """The default limits of some curves, with a level for all or for each."""
        low, high, _ = self._limits(chosen, None, level)
        return Limits(low, self.estimate[chosen], self.estimate[chosen], high)

    def case_influence(self, curve: Array, above: Array, reached: Array) -> Array:
        """Of cases that stand so among the controls. All squares add up to the variance."""
        controls = np.maximum(self.curves.controls, 1)[curve]
        value = _area_right_of(above / controls, reached / controls, self.width)
        return divide(value - self.estimate[curve], np.sqrt(_pairs(self.curves.cases))[curve], 0)

    def control_influence(self, curve: Array, above: Array, reached: Array) -> Array:
        curves = self.curves
        step = curves.step_at(curve, reached)
        over, tied = (np.append(values, 0)[step] for values in self._control_values)
        taken = np.where(curves.is_level(curve, step, reached), tied, over)
        taken *= step < curves.starts[curve + 1]
        return divide(self._control_mean[curve] - taken, np.sqrt(_pairs(curves.controls))[curve], 0)

    def _limits(
        self, chosen: Array, method: str | None, level: ArrayLike
    ) -> tuple[Array, Array, Array]:
        area = self.estimate[chosen]
        low, high = wald_limits(area, self.std_error[chosen], method or "logit", level)
        wanted = self.information[chosen] == 0 if method is None else method == "mover"
        fallback = (np.isnan(low) | wanted) & ~np.isnan(area)
        if fallback.any():
            own = np.asarray(level)[fallback] if np.ndim(level) else level
            low[fallback], high[fallback] = self._mover(chosen[fallback], np.asarray(own))
        return low, high, fallback

    @cached_property
    def _case_values(self) -> Array:
        """For a case of each step, the area if every case were like it."""
        return _area_right_of(*self._span, self.width)

    @cached_property
    def _control_values(self) -> tuple[Array, Array]:
        """What a control takes from the area: one just above each step, and one tied with it."""
        curves = self.curves
        inside = _share_before(*self._span, self.width)
        passed = np.append(0, np.cumsum(curves.size * inside))
        lower = passed[curves.starts[1:]][curves.curve] - passed[1:]
        scale = 1 / (curves.cases[curves.curve] * self.width)
        return (lower + curves.size * inside) * scale, (lower + curves.size * inside**2 / 2) * scale

    @cached_property
    def _control_mean(self) -> Array:
        above, tied = self._control_counts
        one, other = self._control_values
        return divide(self.curves.total(above * one + tied * other), self.curves.controls)

    @cached_property
    def _span(self) -> tuple[Array, Array]:
        """The false-positive rates at which each step starts and ends."""
        controls = np.maximum(self.curves.controls, 1)[self.curves.curve]
        return self.curves.above / controls, self.curves.reached / controls

    @cached_property
    def _control_counts(self) -> tuple[Array, Array]:
        """The controls between each step and the one before, and those tied with it."""
        curves = self.curves
        before = np.append(0, curves.reached)
        before[curves.starts] = 0
        return curves.above - before[:-1], curves.reached - curves.above

    @cached_property
    def _case_squares(self) -> Array:
        curves = self.curves
        return curves.total(curves.size * (self._case_values - self.estimate[curves.curve]) ** 2)

    @property
    def _control_squares(self) -> Array:
        curves, mean = self.curves, self._control_mean[self.curves.curve]
        (above, tied), (one, other) = self._control_counts, self._control_values
        squares = curves.total(above * (one - mean) ** 2 + tied * (other - mean) ** 2)
        below_all = curves.controls - curves.total(above + tied)
        return np.asarray(squares + below_all * self._control_mean**2)

    def _mover(self, chosen: Array, level: Array) -> tuple[Array, Array]:
        """On each side, the cases' distance and the controls', as a root of squares."""
        area, cases = self.estimate[chosen], self.curves.cases[chosen]
        starts = self.curves.starts
        seen = self._case_values[starts[chosen + 1] - 1], self._case_values[starts[chosen]]
        of_cases = _mean_limits(area, self._case_squares[chosen], cases, level, seen)
        of_controls = _moved_areas(self.curves.take(chosen), self.width, level)
        down, up = np.hypot(np.subtract(of_cases, area), np.subtract(of_controls, area))
        return np.maximum(area - down, 0), np.minimum(area + up, 1)


def _moved_areas(curves: Curves, width: float, level: Array) -> list[Array]:
    """The areas with every corner of each curve moved to a limit of its false-positive rate."""
    # Steps further out than this can't come within the width, and limits are costly.
    z, expected = critical_value(level), curves.controls * width
    near = curves.where(curves.above <= (expected + z * np.sqrt(expected) + z**2 + 2)[curves.curve])
    tied = np.flatnonzero(near.reached > near.above)
    counts = np.append(near.above, near.reached[tied])
    curve = np.append(near.curve, near.curve[tied])

    def limits(count: Array, size: Array) -> tuple[Array, Array]:
        own = level[curve] if level.ndim else level
        return _mean_limits(count / size, count * (1 - count / size), size, own)

    sizes, areas = curves.controls[curve], []
    lows, highs = limits(counts, sizes) if level.ndim else on_distinct_pairs(limits, counts, sizes)
    for rates in (highs, lows):
        start, end = np.tile(rates[: len(near.above)], (2, 1))
        end[tied] = rates[len(start) :]
        areas.append(near.total(near.size * _area_right_of(start, end, width)) / curves.cases)
    return areas


def _pairs(size: Array) -> Array:
    return np.asarray(size * np.maximum(size - 1.0, 0))


def _mean_limits(
    mean: Array, squares: Array, size: Array, level: Array, seen: Sequence[ArrayLike] = (0, 1)
) -> tuple[Array, Array]:
    """Limits for the mean of values in [0, 1], from their sum of squares about it and their range.

    A small sample may have missed values at the far end. So each limit adds part of a subject
    there, and is a quantile of the Beta with the Bayesian bootstrap's range, mean and variance.
    """
    tail, (least, most) = (1 - level) / 2, map(np.asarray, seen)
    low = _lower_mean(mean, squares, size, most, tail)
    return low, 1 - _lower_mean(1 - mean, squares, size, 1 - least, tail)


def _lower_mean(mean: Array, squares: Array, size: Array, most: Array, tail: Array) -> Array:
    from scipy import special

    whole = size + _UNSEEN
    centre = mean * size / whole
    variance = (squares + _UNSEEN * mean * centre) / (whole * (whole + 1))
    precision, share = divide(centre * (most - centre), variance) - 1, divide(centre, most)
    limit = most * special.betaincinv(share * precision, (1 - share) * precision, tail)
    return np.where((mean <= 0) | (most <= 0), 0, np.minimum(limit, mean))


def _share_before(start: Array, end: Array, width: float) -> Array:
    """How much of each step's rise comes at false-positive rates within the width."""
    if width == 1:
        return np.ones(len(start))
    cut = np.maximum(divide(width - start, end - start, 0), 0)
    return np.where(end <= width, start < width, cut)


def _area_right_of(start: Array, end: Array, width: float) -> Array:
    """The area under a curve that rises from 0 to 1 between these false-positive rates."""
    inside = _share_before(start, end, width)
    return np.asarray(inside * (width - start - inside * (end - start) / 2) / width)
