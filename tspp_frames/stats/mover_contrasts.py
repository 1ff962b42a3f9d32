"""MOVER limits of a weighted sum of levels, such as a difference or a mean.

The levels with positive weights are one side of the sum, and those with negative weights the
other. Each side's distances are combined first, and the sum is the difference of the two sides.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from tspp_frames.stats import mover
from tspp_frames.stats import mover_corrections as corrections
from tspp_frames.stats.arrays import Array, divide, some_of
from tspp_frames.stats.level_estimates import LevelEstimates, terms_of
from tspp_frames.stats.mover import Limits


@dataclass(frozen=True)
class _Side:
    weight: Array
    """By (sum, term): the size of each weight, or 0 for a term of the other side."""
    std_error: Array

    @classmethod
    def of(cls, weight: Array, covariance: Array) -> _Side:
        variance = np.maximum(_bilinear(weight, covariance, weight), 0)
        return cls(weight, np.sqrt(variance))

    def limits(self, terms: Limits, correlations: Array, level: ArrayLike, chosen: Array) -> Limits:
        """From the limits of each term of the chosen sums. Infinite terms are for the caller."""
        weight = self.weight[chosen]

        def weighted(values: Array) -> Array:
            return np.asarray(weight * np.where(np.isfinite(values), values, 0))

        def combined(distances: Array) -> Array:
            distance = mover.distance_of_many(weighted(distances), correlations)
            widened = corrections.at_least_wald(distance, self.std_error[chosen], level)
            return np.where(np.count_nonzero(weight, axis=1) > 1, widened, distance)

        least, most = weighted(terms.least).sum(axis=1), weighted(terms.most).sum(axis=1)
        with np.errstate(invalid="ignore"):
            down, up = combined(terms.distance_down), combined(terms.distance_up)
        return Limits(least - down, least, most, most + up)


@dataclass(frozen=True)
class MoverContrasts:
    """A list of sums. Arrays are by sum, and then by term: the levels that the sum uses."""

    levels: LevelEstimates
    position: Array
    weight: Array
    positive: _Side
    negative: _Side
    within: Array
    """The correlations of the terms of one side."""
    between: Array
    """The correlation of the two sides."""

    @classmethod
    def of(
        cls, levels: LevelEstimates, group: Array, result: Array, weights: Array
    ) -> MoverContrasts:
        """Each sum has a group, a result, and a row of `weights` by level."""
        level, weight = terms_of(weights)
        term = group[:, None], result[:, None], level
        pair = group[:, None, None], result[:, None, None], level[:, :, None], level[:, None, :]
        covariance = np.nan_to_num(levels.covariance[pair])
        agreement = np.nan_to_num(levels.agreement[pair])

        positive = _Side.of(np.maximum(weight, 0), covariance)
        negative = _Side.of(np.maximum(-weight, 0), covariance)
        std_errors = positive.std_error * negative.std_error
        estimated = divide(_bilinear(positive.weight, covariance, negative.weight), std_errors, 0)
        lost = _bilinear(positive.weight, agreement, negative.weight)
        between = corrections.correlation_after_disagreement(
            np.clip(estimated, -1, 1), lost, std_errors
        )
        events = np.where(levels.is_biased[term], levels.information[term], np.inf)
        within = _within(covariance, events, levels.ample)
        return cls(levels, levels.position[term], weight, positive, negative, within, between)

    def limits(self, level: ArrayLike, chosen: Array) -> tuple[Array, Array]:
        """The limits of some of the sums, at one level or at one for each."""
        terms, within = self._terms(level, chosen), self.within[chosen]
        positive = self.positive.limits(terms, within, level, chosen)
        negative = self.negative.limits(terms, within, level, chosen)
        found = mover.difference(positive, negative, self.between[chosen])

        signed = terms.mapped(lambda values: self.weight[chosen] * values)
        low = corrections.own_limits_if_infinite(found.low, signed.least.T, signed.low.T)
        high = corrections.own_limits_if_infinite(found.high, signed.most.T, signed.high.T)
        # Infinite terms that pull both ways leave no limit at all.
        return np.fmax(low, -np.inf), np.fmin(high, np.inf)

    def _terms(self, level: ArrayLike, chosen: Array) -> Limits:
        """Each term's own limits. A sum with fewer terms than the longest is filled with 0."""
        used = self.weight[chosen] != 0
        which_sum, _ = np.nonzero(used)
        found = self.levels.sparse_limits(self.position[chosen][used], some_of(level, which_sum))
        filled = np.zeros((4, *used.shape))
        filled[:, used] = found.low, found.least, found.most, found.high
        return Limits(*filled)


def _within(covariance: Array, events: Array, ample: int) -> Array:
    """The correlations of terms that add, moved to the safe side where their events are few."""
    std_error = np.sqrt(np.maximum(np.diagonal(covariance, axis1=1, axis2=2), 0))
    estimated = np.clip(divide(covariance, std_error[:, :, None] * std_error[:, None, :], 0), -1, 1)
    fewer = np.minimum(events[:, :, None], events[:, None, :])
    correlation = corrections.correlation_for_bias(estimated, fewer, ample)
    return np.where(np.eye(correlation.shape[1], dtype=bool), 1, correlation)


def _bilinear(left: Array, matrix: Array, right: Array) -> Array:
    """Σ leftᵢ · matrixᵢⱼ · rightⱼ for each sum."""
    return np.asarray(np.einsum("si,sij,sj->s", left, matrix, right))
