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
        return self.ranking.above[self.ranking.control_at(self.rank)]

    @cached_property
    def detected(self) -> Array:
        return self.curves.detected(self.curves.spread(self.rank))

    @cached_property
    def estimate(self) -> Array:
        return divide(self.detected, self._cases * (self.curves.controls[:, None] > 0))

    @cached_property
    def threshold_error(self) -> Array:
        """The part of the standard error that comes from the threshold."""
        low, high = self._threshold_limits(_ERROR_LEVEL)
        return np.asarray((high - low) / (2 * critical_value(_ERROR_LEVEL)))

    def interval(self, level: float) -> Interval:
        rate = self.estimate
        std_error = np.sqrt(divide(rate * (1 - rate), self._cases) + self.threshold_error**2)
        return Interval(rate, std_error, *self.limits(level), np.zeros(rate.shape, bool))

    def limits(self, level: float) -> tuple[Array, Array]:
        """On each side, the mid-P distance and the threshold's, as a root of squares."""
        rate = self.estimate
        binomial = mid_p(self.detected, np.maximum(self._cases, 1), level)
        down, up = (
            np.hypot(one - rate, other - rate)
            for one, other in zip(binomial, self._threshold_limits(level), strict=True)
        )
        return np.maximum(rate - down, 0), np.minimum(rate + up, 1)

    def _threshold_limits(self, level: float) -> tuple[Array, Array]:
        """The sensitivities at the confidence limits of the true threshold."""
        ranks = rank_limits(self.ranking.controls[:, None], 1 - self.specificity, level)
        low, high = self._at_rank(ranks[0], outward=0), self._at_rank(ranks[1], outward=1)
        return np.minimum(low, self.estimate), np.maximum(high, self.estimate)

    def _at_rank(self, rank: Array, outward: int) -> Array:
        """The sensitivity at a fractional rank, between those at the whole ranks beside it."""
        before, after = np.floor(rank), np.ceil(rank)
        # Among tied controls the sensitivity jumps, and no threshold gives a value in between.
        tied = self.ranking.is_tied(before) | self.ranking.is_tied(after)
        part = self.curves.spread(np.where(tied, outward, rank - before))
        one, other = (self.curves.detected(self.curves.spread(whole)) for whole in (before, after))
        return divide(one + part * (other - one), self._cases)

    @property
    def _cases(self) -> Array:
        return self.curves.cases[:, None]
