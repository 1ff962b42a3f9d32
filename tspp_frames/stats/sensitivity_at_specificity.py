"""The sensitivity at a set specificity, with an interval that allows for the threshold's error."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from tspp_frames.stats.arrays import Array, divide
from tspp_frames.stats.interval import Interval
from tspp_frames.stats.mid_p import mid_p
from tspp_frames.stats.mover import Limits
from tspp_frames.stats.roc_curves import Curves, Ranking
from tspp_frames.stats.score_thresholds import allowed_at, rank_limits
from tspp_frames.stats.wald import critical_value

# The standard error is read off the limits at this level, whatever the interval's own.
_ERROR_LEVEL = 0.95


@dataclass(frozen=True)
class Sensitivity:
    """At some points, whose curves and specificities broadcast together."""

    ranking: Ranking
    curves: Curves
    curve: Array
    specificity: Array

    @cached_property
    def rank(self) -> Array:
        """The rank of the control whose score is the threshold."""
        return allowed_at(self.specificity, self.controls) + 1

    @cached_property
    def group(self) -> Array:
        return self.curve // (len(self.curves.controls) // len(self.ranking.controls))

    @property
    def controls(self) -> Array:
        return np.asarray(self.curves.controls[self.curve])

    @property
    def cases(self) -> Array:
        return np.asarray(self.curves.cases[self.curve])

    @cached_property
    def false_positives(self) -> Array:
        """Where controls tie there are fewer than were allowed."""
        return self.ranking.level_with(self.group, self.rank)[0]

    @cached_property
    def detected(self) -> Array:
        return self.curves.detected(self.curve, self.rank)

    @cached_property
    def estimate(self) -> Array:
        return divide(self.detected, self.cases * (self.controls > 0))

    @cached_property
    def std_error(self) -> Array:
        binomial = divide(self.estimate * (1 - self.estimate), self.cases)
        return np.asarray(np.sqrt(binomial + self._threshold_error**2))

    @property
    def information(self) -> Array:
        """The fewest of the detected cases, the missed ones and the false positives."""
        return np.asarray(np.min([self.detected, self.cases - self.detected, self.rank - 1], 0))

    def interval(self, level: float) -> Interval:
        found, rate = self._bounds(level), self.estimate
        return Interval(rate, self.std_error, found.low, found.high, np.zeros(rate.shape, bool))

    def bounds(self, chosen: Array, level: ArrayLike) -> Limits:
        """For some of a flat list of points at one specificity, with a level for all or each."""
        return replace(self, curve=self.curve[chosen])._bounds(level)

    def case_influence(self, point: Array, above: Array, reached: Array) -> Array:
        """Of cases that stand so among the controls, on these points of a flat list."""
        return divide((reached < self.rank[point]) - self.estimate[point], self.cases[point], 0)

    def control_influence(self, point: Array, above: Array, reached: Array) -> Array:
        """A false positive raises the threshold. Together they make up the threshold's error."""
        passed, level = self.ranking.level_with(self.group, self.rank)
        count = np.where(passed > 0, passed, level)
        rate = divide(count, self.controls, 0)
        scale = divide(np.nan_to_num(self._threshold_error), np.sqrt(count * (1 - rate)), 0)
        return np.asarray((rate[point] - (reached <= count[point])) * scale[point])

    @cached_property
    def _threshold_error(self) -> Array:
        down, up = (smooth + jump for smooth, jump in self._moves(_ERROR_LEVEL))
        return divide(up - down, 2 * critical_value(_ERROR_LEVEL) * self.cases)

    def _bounds(self, level: ArrayLike) -> Limits:
        """Beyond any jump on each side, the mid-P distance and the threshold's, as a hypotenuse."""
        cases, ends = np.maximum(self.cases, 1), []
        for side, (smooth, jump) in enumerate(self._moves(level)):
            events = self.detected + jump
            binomial = mid_p(events, cases, level)[side] - events / cases
            ends.append((self.estimate + jump / cases, np.hypot(binomial, smooth / cases)))
        (least, down), (most, up) = ends
        return Limits(np.maximum(least - down, 0), least, most, np.minimum(most + up, 1))

    def _moves(self, level: ArrayLike) -> list[tuple[Array, Array]]:
        low, high = rank_limits(self.controls, 1 - self.specificity, level)
        return [self._move(np.minimum(low, self.rank)), self._move(np.maximum(high, self.rank))]

    def _move(self, to: Array) -> tuple[Array, Array]:
        """The change in cases detected as the threshold moves to a rank: smooth, and a last jump.

        Without ties it is all smooth, and is interpolated between whole ranks. Among tied controls
        the true threshold may lie exactly one step away, with the whole binomial error beyond
        that. So the move goes on to the whole rank, and its last step is a jump.
        """
        ranking, upward = self.ranking, to > self.rank
        near, far = np.where(upward, (np.floor(to), np.ceil(to)), (np.ceil(to), np.floor(to)))
        tied = ranking.is_tied(self.group, near) | ranking.is_tied(self.group, far)
        above, reached = ranking.level_with(self.group, far)
        last = np.where(upward, np.maximum(above, self.rank), np.minimum(reached + 1, self.rank))
        one, other = (
            self.curves.detected(self.curve, x) for x in (np.where(tied, last, near), far)
        )
        part = np.where(tied, 0, np.abs(to - near))
        return one - self.detected + part * (other - one), (other - one) * tied
