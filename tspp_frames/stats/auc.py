"""The area under ROC curves, whole or partial: DeLong's variance, and MOVER limits.

Areas here are shares of the most that they could be: a partial area is divided by its width. Tied
scores join the curve's corners by a straight line, and so count as half.

The area is the mean of one value for each case: the area that there would be if every case were
like it. It is also a constant less the mean of what each control takes from it. DeLong's variance
(1988) is the sum of the variances of those two means.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tspp_frames.stats import few_counts, mover
from tspp_frames.stats.arrays import Array, divide, on_distinct_pairs, some_of
from tspp_frames.stats.bounded_mean_limits import mean_limits
from tspp_frames.stats.roc_curves import Curves
from tspp_frames.stats.wald import critical_value


class _Controls(NamedTuple):
    """Something of the two kinds of control that each step has."""

    above: Array
    """Those between the step and the one before."""
    tied: Array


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
        of_cases = divide(self._case_squares, _n_times_n_less_one(self.curves.cases))
        of_controls = divide(self._control_squares, _n_times_n_less_one(self.curves.controls))
        return np.asarray(np.sqrt(of_cases + of_controls))

    @cached_property
    def information(self) -> Array:
        """The subjects that decide the area; 0 if they are too few to trust its variance."""
        curves, area = self.curves, self.estimate
        controls_in_range = curves.controls * self.width
        misplaced = np.minimum(curves.cases, controls_in_range) * np.minimum(area, 1 - area)
        # Where nearly all have one score, such as 0, the few others decide the area.
        other_cases = curves.cases - curves.largest(curves.size)
        other_controls = curves.controls - curves.largest(curves.reached - curves.above)
        deciding = np.min([misplaced, other_cases, other_controls], axis=0)
        enough = deciding >= few_counts.DECIDING_SUBJECTS
        if self.width < 1:
            enough &= controls_in_range >= few_counts.CONTROLS_IN_PARTIAL_AREA
        return np.where(enough, deciding, 0)

    def case_influence(self, curve: Array, above: Array, reached: Array) -> Array:
        """Of cases with `above` controls over them, and `reached` over or level with them.

        The squares of all the cases' and controls' influences add up to the variance.
        """
        controls = np.maximum(self.curves.controls, 1)[curve]
        value = _area_right_of(above / controls, reached / controls, self.width)
        scale = np.sqrt(_n_times_n_less_one(self.curves.cases))
        return divide(value - self.estimate[curve], scale[curve], 0)

    def control_influence(self, curve: Array, reached: Array) -> Array:
        curves, takes = self.curves, self._control_values
        step = curves.step_at(curve, reached)
        is_tied = curves.is_level(curve, step, reached)
        # A control that is below every case is past the curve's last step, and takes nothing.
        has_step = step < curves.starts[curve + 1]
        taken = np.zeros(len(step))
        taken[has_step] = takes.above[step[has_step]]
        taken[is_tied] = takes.tied[step[is_tied]]
        scale = np.sqrt(_n_times_n_less_one(curves.controls))
        return divide(self._control_mean[curve] - taken, scale[curve], 0)

    def mover_limits(self, chosen: Array, level: ArrayLike) -> tuple[Array, Array]:
        """For some curves. Each side has one distance from the cases, and one from the controls."""
        area, curves = self.estimate[chosen], self.curves
        first_step, last_step = curves.starts[chosen], curves.starts[chosen + 1] - 1
        cases_low, cases_high = mean_limits(
            area,
            self._case_squares[chosen],
            curves.cases[chosen],
            level,
            smallest=self._case_values[last_step],
            largest=self._case_values[first_step],
        )
        controls_low, controls_high = _areas_at_limits(curves.take(chosen), self.width, level)
        down = mover.distance_of_sum(area - cases_low, area - controls_low)
        up = mover.distance_of_sum(cases_high - area, controls_high - area)
        return np.maximum(area - down, 0), np.minimum(area + up, 1)

    @cached_property
    def _false_positive_rates(self) -> tuple[Array, Array]:
        """Those at which each step starts and ends."""
        controls = np.maximum(self.curves.controls, 1)[self.curves.curve]
        return self.curves.above / controls, self.curves.reached / controls

    @cached_property
    def _case_values(self) -> Array:
        """For a case of each step."""
        return _area_right_of(*self._false_positive_rates, self.width)

    @cached_property
    def _case_squares(self) -> Array:
        curves = self.curves
        return curves.total(curves.size * (self._case_values - self.estimate[curves.curve]) ** 2)

    @cached_property
    def _control_values(self) -> _Controls:
        """What a control takes from the area: the cases in range that score below it, or tie."""
        curves = self.curves
        in_range = _share_in_range(*self._false_positive_rates, self.width)
        so_far = np.append(0, np.cumsum(curves.size * in_range))
        in_later_steps = so_far[curves.starts[1:]][curves.curve] - so_far[1:]
        scale = curves.cases[curves.curve] * self.width
        return _Controls(
            above=(in_later_steps + curves.size * in_range) / scale,
            tied=(in_later_steps + curves.size * in_range**2 / 2) / scale,
        )

    @cached_property
    def _control_counts(self) -> _Controls:
        curves = self.curves
        reached_before = np.append(0, curves.reached)
        reached_before[curves.starts] = 0
        return _Controls(curves.above - reached_before[:-1], curves.reached - curves.above)

    @cached_property
    def _control_mean(self) -> Array:
        counts, takes = self._control_counts, self._control_values
        taken = self.curves.total(counts.above * takes.above + counts.tied * takes.tied)
        return divide(taken, self.curves.controls)

    @property
    def _control_squares(self) -> Array:
        curves, counts, takes = self.curves, self._control_counts, self._control_values
        mean = self._control_mean[curves.curve]
        squares = counts.above * (takes.above - mean) ** 2 + counts.tied * (takes.tied - mean) ** 2
        below_every_case = curves.controls - curves.total(counts.above + counts.tied)
        return np.asarray(curves.total(squares) + below_every_case * self._control_mean**2)


def _areas_at_limits(curves: Curves, width: float, level: ArrayLike) -> tuple[Array, Array]:
    """The lowest and highest area, with each corner at a limit of its false-positive rate."""
    # Steps further out than this can't come within the width, and limits are costly.
    z, expected = critical_value(level), curves.controls * width
    furthest = expected + z * np.sqrt(expected) + z**2 + 2
    steps = curves.where(curves.above <= furthest[curves.curve])

    def rate_limits(counts: Array, chosen: Array) -> tuple[Array, Array]:
        curve = steps.curve[chosen]
        return _rate_limits(counts[chosen], curves.controls[curve], some_of(level, curve))

    def area(start: Array, tied_end: Array) -> Array:
        end = start.copy()
        end[tied] = tied_end
        return np.asarray(
            steps.total(steps.size * _area_right_of(start, end, width)) / curves.cases
        )

    # A step ends where it starts, unless controls tie with it.
    tied = steps.reached > steps.above
    start_low, start_high = rate_limits(steps.above, np.ones_like(tied))
    end_low, end_high = rate_limits(steps.reached, tied)
    return area(start_high, end_high), area(start_low, end_low)


def _rate_limits(false_positives: Array, controls: Array, level: Array) -> tuple[Array, Array]:
    def limits(x: Array, n: Array) -> tuple[Array, Array]:
        return mean_limits(x / n, x * (1 - x / n), n, level)

    if level.ndim:
        return limits(false_positives, controls)
    return on_distinct_pairs(limits, false_positives, controls)


def _n_times_n_less_one(size: Array) -> Array:
    return np.asarray(size * np.maximum(size - 1.0, 0))


def _share_in_range(start: Array, end: Array, width: float) -> Array:
    """How much of each step's rise comes at false-positive rates within the width."""
    if width == 1:
        return np.ones(len(start))
    before_the_edge = np.maximum(divide(width - start, end - start, 0), 0)
    return np.where(end <= width, start < width, before_the_edge)


def _area_right_of(start: Array, end: Array, width: float) -> Array:
    """The area under a curve that rises from 0 to 1 between these false-positive rates."""
    in_range = _share_in_range(start, end, width)
    return np.asarray(in_range * (width - start - in_range * (end - start) / 2) / width)
