"""Newcombe's (1998) interval for two independent proportions: MOVER, from Wilson's limits."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from tspp_frames.stats import mover
from tspp_frames.stats.arrays import Array
from tspp_frames.stats.binomial import count_limits
from tspp_frames.stats.level_estimates import LevelEstimates


@dataclass(frozen=True)
class NewcombeDifferences:
    """A list of differences. Arrays are by (first or second, difference)."""

    rate: Array
    total: Array
    weight: Array
    """By difference: that of the first."""

    @classmethod
    def of(
        cls, levels: LevelEstimates, group: Array, result: Array, weights: Array
    ) -> NewcombeDifferences:
        assert levels.total is not None
        pair = group, result, np.array([weights.argmax(axis=1), weights.argmin(axis=1)])
        return cls(levels.estimate[pair], levels.total[pair], weights.max(axis=1))

    def limits(self, level: ArrayLike, chosen: Array) -> tuple[Array, Array]:
        """The limits of some of the differences, at one level or at one for each."""
        first, second = (
            mover.Limits.around(rate, *count_limits(np.rint(rate * total), total, "wilson", level))
            for rate, total in zip(self.rate[:, chosen], self.total[:, chosen], strict=True)
        )
        found = mover.difference(first, second)
        return self.weight[chosen] * found.low, self.weight[chosen] * found.high
