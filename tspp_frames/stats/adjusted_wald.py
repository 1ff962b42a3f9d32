"""Wald's interval for a paired difference with partial verification, with two unseen subjects.

A missed case that nobody has seen can move each level far, but it moves both alike. MOVER can't
cancel that, since it combines one level's long side with the other's short one. So this adds to the
variance the squared influences of two more subjects: the one who would raise the difference most,
and the one who would lower it most. The method is our own, and its authority is our simulation.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from tspp_frames.stats.arrays import Array, divide
from tspp_frames.stats.level_estimates import LevelEstimates, terms_of
from tspp_frames.stats.wald import critical_value

_DOWN_AND_UP = np.array([[-1], [1]])


@dataclass(frozen=True)
class AdjustedWaldDifferences:
    """A list of differences of two finite levels, on their own scale or that of their logs."""

    levels: LevelEstimates
    estimates: Array
    position: Array
    weight: Array
    """These three are by (difference, term)."""
    covariance: Array

    @classmethod
    def of(
        cls, levels: LevelEstimates, group: Array, result: Array, weights: Array
    ) -> AdjustedWaldDifferences:
        level, weight = terms_of(weights)
        term = group[:, None], result[:, None], level
        pair = group[:, None, None], result[:, None, None], level[:, :, None], level[:, None, :]
        covariance = np.nan_to_num(levels.covariance[pair])
        return cls(levels, levels.estimate[term], levels.position[term], weight, covariance)

    def limits(self, level: ArrayLike, chosen: Array) -> tuple[Array, Array]:
        """The limits of some of the differences, at one level or at one for each."""
        estimate, std_error = (x[chosen] for x in self._difference)
        low, high = estimate + _DOWN_AND_UP * critical_value(level) * std_error
        if self.levels.scale == "log":
            return low, high
        least, most = self._range_through_ratio(level, chosen)
        return np.fmax(low, least), np.fmin(high, most)

    def _range_through_ratio(self, level: ArrayLike, chosen: Array) -> tuple[Array, Array]:
        """That of (p₁ + p₂)(ρ − 1)/(ρ + 1), within the limits of the levels and of their ratio ρ.

        Missed cases scale a difference of sensitivities, but can't change its sign or their ratio.
        """
        log_ratio, std_error = (x[chosen] for x in self._log_ratio)
        shares = np.tanh((log_ratio + _DOWN_AND_UP * critical_value(level) * std_error) / 2)
        first, second = (self.levels.sparse_limits(x, level) for x in self.position[chosen].T)
        corners = np.concatenate(
            [shares * (first.low + second.low), shares * (first.high + second.high)]
        )
        return corners.min(axis=0), corners.max(axis=0)

    @cached_property
    def _difference(self) -> tuple[Array, Array]:
        """The estimate and its standard error, with the unseen subjects."""
        return (self.weight * self.estimates).sum(axis=1), self._adjusted_error(self.weight)

    @cached_property
    def _log_ratio(self) -> tuple[Array, Array]:
        """The same. The estimate is NaN where a level is 0."""
        logs = np.log(np.where(self.estimates > 0, self.estimates, np.nan))
        std_error = self._adjusted_error(divide(self.weight, self.estimates, 0))
        return (self.weight * logs).sum(axis=1), std_error

    def _adjusted_error(self, slope: Array) -> Array:
        """For a function of the two levels with these slopes."""
        assert self.levels.unseen_influences is not None
        variance = np.einsum("si,sij,sj->s", slope, self.covariance, slope)
        if self.levels.scale == "log":
            slope = slope / np.exp(self.estimates)
        fall, rise = self.levels.unseen_influences(self.position, slope)
        return np.asarray(np.sqrt(np.maximum(variance, 0) + fall**2 + rise**2))
