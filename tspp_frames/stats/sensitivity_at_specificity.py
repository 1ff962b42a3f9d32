"""The sensitivity at a set specificity, with limits that allow for the threshold's error.

The threshold is the score of the control of some rank. The true threshold lies between two other
ranks, and the cases who are detected at those give a distance on each side. MOVER adds that to the
mid-P distance of the sensitivity at a fixed threshold.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tspp_frames.stats import mover
from tspp_frames.stats.allowed_false_positives import allowed_at
from tspp_frames.stats.arrays import Array, divide
from tspp_frames.stats.mid_p import mid_p
from tspp_frames.stats.mover import Limits
from tspp_frames.stats.ranks_among_controls import Ranking
from tspp_frames.stats.roc_curves import Curves
from tspp_frames.stats.threshold_rank_limits import rank_limits
from tspp_frames.stats.wald import critical_value

_LEVEL_OF_STD_ERROR = 0.95
"""The standard error is read off the limits at this level, whatever the interval's own."""


class _Move(NamedTuple):
    """The change in the cases detected as the threshold moves to another rank."""

    smooth: Array
    jump: Array
    """The last step among tied controls. It is added in full, and not as a square."""


@dataclass(frozen=True)
class Sensitivity:
    """At a flat list of points, each with its curve and its specificity."""

    ranking: Ranking
    curves: Curves
    curve: Array
    specificity: Array

    def at(self, points: Array) -> Sensitivity:
        return replace(self, curve=self.curve[points], specificity=self.specificity[points])

    @cached_property
    def group(self) -> Array:
        curves_of_a_group = len(self.curves.controls) // len(self.ranking.controls)
        return self.curve // curves_of_a_group

    @cached_property
    def controls(self) -> Array:
        return np.asarray(self.curves.controls[self.curve])

    @cached_property
    def cases(self) -> Array:
        return np.asarray(self.curves.cases[self.curve])

    @cached_property
    def rank(self) -> Array:
        """The rank of the control whose score is the threshold."""
        return allowed_at(self.specificity, self.controls) + 1

    @cached_property
    def false_positives(self) -> Array:
        """Where controls tie there are fewer than were allowed."""
        above, _ = self.ranking.level_with(self.group, self.rank)
        return above

    @cached_property
    def detected(self) -> Array:
        return self.curves.detected(self.curve, self.rank)

    @cached_property
    def estimate(self) -> Array:
        return np.where(self.controls > 0, divide(self.detected, self.cases), np.nan)

    @cached_property
    def std_error(self) -> Array:
        binomial = divide(self.estimate * (1 - self.estimate), self.cases)
        return np.asarray(np.sqrt(binomial + self._threshold_error**2))

    @property
    def information(self) -> Array:
        """The fewest of the detected cases, the missed ones and the allowed false positives."""
        missed = self.cases - self.detected
        return np.asarray(np.min([self.detected, missed, self.rank - 1], axis=0))

    def limits(self, level: ArrayLike) -> Limits:
        """Beyond any jump on each side, the mid-P distance and the threshold's, by MOVER."""
        cases = np.maximum(self.cases, 1)
        stricter, laxer = self._moves(level)
        least, most = self.estimate + stricter.jump / cases, self.estimate + laxer.jump / cases
        low, _ = mid_p(self.detected + stricter.jump, cases, level)
        _, high = mid_p(self.detected + laxer.jump, cases, level)
        down = mover.distance_of_sum(least - low, stricter.smooth / cases)
        up = mover.distance_of_sum(high - most, laxer.smooth / cases)
        return Limits(np.maximum(least - down, 0), least, most, np.minimum(most + up, 1))

    def case_influence(self, point: Array, above: Array, reached: Array) -> Array:
        """Of cases with `reached` controls over or level with them."""
        is_detected = reached < self.rank[point]
        return divide(is_detected - self.estimate[point], self.cases[point], 0)

    def control_influence(self, point: Array, reached: Array) -> Array:
        """A false positive raises the threshold. Together they make up the threshold's error."""
        count, rate, scale = self._deciding_controls
        return np.asarray((rate[point] - (reached <= count[point])) * scale[point])

    @cached_property
    def _deciding_controls(self) -> tuple[Array, Array, Array]:
        """The false positives, or with none the controls at the threshold; their rate and scale."""
        above, reached = self.ranking.level_with(self.group, self.rank)
        count = np.where(above > 0, above, reached)
        rate = divide(count, self.controls, 0)
        scale = divide(np.nan_to_num(self._threshold_error), np.sqrt(count * (1 - rate)), 0)
        return count, rate, scale

    @cached_property
    def _threshold_error(self) -> Array:
        """The width that the threshold's limits give the sensitivity, over 2z."""
        stricter, laxer = self._moves(_LEVEL_OF_STD_ERROR)
        width = (laxer.smooth + laxer.jump) - (stricter.smooth + stricter.jump)
        return divide(width, 2 * critical_value(_LEVEL_OF_STD_ERROR) * self.cases)

    def _moves(self, level: ArrayLike) -> tuple[_Move, _Move]:
        """To the strictest threshold that the level allows, and to the laxest."""
        low, high = rank_limits(self.controls, 1 - self.specificity, level)
        return self._move(np.minimum(low, self.rank)), self._move(np.maximum(high, self.rank))

    def _move(self, to: Array) -> _Move:
        """Without ties it is all smooth, and is interpolated between whole ranks.

        Among tied controls the true threshold may lie exactly one step away, with the whole
        binomial error beyond that. So the move goes on to the whole rank, and ends in a jump.
        """
        ranking, is_laxer = self.ranking, to > self.rank
        near = np.where(is_laxer, np.floor(to), np.ceil(to))
        far = np.where(is_laxer, np.ceil(to), np.floor(to))
        tied = ranking.is_tied(self.group, near) | ranking.is_tied(self.group, far)
        above, reached = ranking.level_with(self.group, far)
        before_the_tie = np.where(
            is_laxer, np.maximum(above, self.rank), np.minimum(reached + 1, self.rank)
        )
        at_near = self.curves.detected(self.curve, np.where(tied, before_the_tie, near))
        last_step = self.curves.detected(self.curve, far) - at_near
        fraction = np.where(tied, 0, np.abs(to - near))
        return _Move(at_near - self.detected + fraction * last_step, np.where(tied, last_step, 0))
