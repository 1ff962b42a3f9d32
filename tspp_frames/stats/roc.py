"""The sensitivity at a set specificity, with an interval that allows for the threshold's error."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tspp_frames.stats.arrays import Array, divide
from tspp_frames.stats.binomial import mid_p
from tspp_frames.stats.interval import Interval
from tspp_frames.stats.placements import Curves, Ranking
from tspp_frames.stats.thresholds import allowed_at, rank_limits
from tspp_frames.stats.wald import critical_value

# The standard error is read off the limits at this level, whatever the interval's own.
_ERROR_LEVEL = 0.95


@dataclass(frozen=True)
class Sensitivity:
    """Results are by (curve, specificity)."""

    ranking: Ranking
    curves: Curves
    specificity: Array
    """The same for all groups, or by (group, specificity)."""

    @cached_property
    def rank(self) -> Array:
        """(group, specificity): the rank of the control whose score is the threshold."""
        return allowed_at(self.specificity, self.ranking.controls[:, None]) + 1

    @cached_property
    def false_positives(self) -> Array:
        """(group, specificity). Where controls tie there are fewer than were allowed."""
        return self.ranking.level_with(self.rank)[0]

    @cached_property
    def detected(self) -> Array:
        return self.curves.detected(self.curves.spread(self.rank))

    @cached_property
    def estimate(self) -> Array:
        return divide(self.detected, self._cases * (self.curves.controls[:, None] > 0))

    @cached_property
    def threshold_error(self) -> Array:
        """The part of the standard error that comes from the threshold."""
        down, up = (smooth + jump for smooth, jump in self._moves(_ERROR_LEVEL))
        return divide(up - down, 2 * critical_value(_ERROR_LEVEL) * self._cases)

    def interval(self, level: float) -> Interval:
        rate = self.estimate
        std_error = np.sqrt(divide(rate * (1 - rate), self._cases) + self.threshold_error**2)
        return Interval(rate, std_error, *self.limits(level), np.zeros(rate.shape, bool))

    def limits(self, level: float) -> tuple[Array, Array]:
        """On each side, the mid-P distance and the threshold's, as a root of squares."""
        rate, limits = self.estimate, []
        for side, (smooth, jump) in zip((0, 1), self._moves(level), strict=True):
            events, cases = self.detected + jump, np.maximum(self._cases, 1)
            binomial = mid_p(events, cases, level)[side] - events / cases
            limits.append(rate + jump / cases + (2 * side - 1) * np.hypot(binomial, smooth / cases))
        return np.maximum(limits[0], 0), np.minimum(limits[1], 1)

    def _moves(self, level: float) -> tuple[tuple[Array, Array], tuple[Array, Array]]:
        low, high = rank_limits(self.ranking.controls[:, None], 1 - self.specificity, level)
        return self._move(np.minimum(low, self.rank)), self._move(np.maximum(high, self.rank))

    def _move(self, to: Array) -> tuple[Array, Array]:
        """The change in cases detected as the threshold moves to a rank: smooth, and a last jump.

        Without ties it is all smooth, and is interpolated between whole ranks. Among tied controls
        the true threshold may lie exactly one step away, with the whole binomial error beyond
        that. So the move goes on to the whole rank, and its last step is a jump.
        """
        ranking, spread, upward = self.ranking, self.curves.spread, to > self.rank
        near, far = np.where(upward, (np.floor(to), np.ceil(to)), (np.ceil(to), np.floor(to)))
        tied = ranking.is_tied(near) | ranking.is_tied(far)
        above, reached = ranking.level_with(far)
        last = np.where(upward, np.maximum(above, self.rank), np.minimum(reached + 1, self.rank))
        one, other = (self.curves.detected(spread(x)) for x in (np.where(tied, last, near), far))
        part = spread(np.where(tied, 0, np.abs(to - near)))
        return one - self.detected + part * (other - one), (other - one) * spread(tied)

    @property
    def _cases(self) -> Array:
        return self.curves.cases[:, None]
