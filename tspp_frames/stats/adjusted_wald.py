"""Wald's interval for a paired difference with partial verification, with two unseen subjects.

A missed case that nobody has seen can move each level far, but it moves both alike. MOVER can't
cancel that, since it combines one level's long side with the other's short one. So this adds to the
variance the squared influences of two more subjects: the one who would raise the difference most,
and the one who would lower it most. The method is our own, and its authority is our simulation.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from tspp_frames.stats.arrays import Array
from tspp_frames.stats.level_estimates import LevelEstimates, terms_of
from tspp_frames.stats.wald import critical_value


@dataclass(frozen=True)
class AdjustedWaldDifferences:
    """A list of differences of two finite levels, on their own scale or that of their logs."""

    estimate: Array
    std_error: Array
    """With the unseen subjects."""

    @classmethod
    def of(
        cls, levels: LevelEstimates, group: Array, result: Array, weights: Array
    ) -> AdjustedWaldDifferences:
        assert levels.unseen_influences is not None
        level, weight = terms_of(weights)
        term = group[:, None], result[:, None], level
        pair = group[:, None, None], result[:, None, None], level[:, :, None], level[:, None, :]
        variance = np.einsum("si,sij,sj->s", weight, np.nan_to_num(levels.covariance[pair]), weight)

        estimates = levels.estimate[term]
        slope = weight / np.exp(estimates) if levels.scale == "log" else weight
        fall, rise = levels.unseen_influences(levels.position[term], slope)
        adjusted = np.maximum(variance, 0) + fall**2 + rise**2
        return cls((weight * estimates).sum(axis=1), np.sqrt(adjusted))

    def limits(self, level: ArrayLike, chosen: Array) -> tuple[Array, Array]:
        """The limits of some of the differences, at one level or at one for each."""
        distance = critical_value(level) * self.std_error[chosen]
        return self.estimate[chosen] - distance, self.estimate[chosen] + distance
