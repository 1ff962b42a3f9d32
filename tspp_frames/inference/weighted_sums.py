"""Weighted sums of levels, such as differences and means: their values, limits and tests."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tspp_frames.measures.interval_rules import Count
from tspp_frames.stats import few_counts, tango
from tspp_frames.stats.arrays import Array, divide
from tspp_frames.stats.level_estimates import LevelEstimates
from tspp_frames.stats.linear_combinations import contrast, wald_z
from tspp_frames.stats.mover_contrasts import MoverContrasts
from tspp_frames.stats.p_value_from_limits import z_from_limits
from tspp_frames.stats.wald import critical_value

_CELLS_AT_ONCE = 1_000_000
_CELLS_OF_A_LIMIT = 50
_ROUNDING = 1e-9


class _Side(NamedTuple):
    """The levels of a sum that have weights of one sign."""

    information: Array
    """Infinite if there are none."""
    variance: Array


@dataclass(frozen=True)
class WeightedSums:
    """Results are by (group, result, sum)."""

    levels: LevelEstimates
    weights: Array
    """By (group, sum, level)."""
    allows_infinite: bool = True
    """A sum whose infinite terms all pull one way is infinite. Wald's method can't have that."""

    @cached_property
    def estimate(self) -> Array:
        value, estimate = self._wald[0], self.levels.estimate[:, :, None]
        if not (self.allows_infinite and np.isinf(estimate).any()):
            return value
        weights = self.weights[:, None]
        with np.errstate(invalid="ignore"):
            terms = np.where(weights != 0, weights * estimate, 0)
            return np.where(np.isnan(value), terms.sum(axis=-1), value)

    @property
    def std_error(self) -> Array:
        return self._wald[1]

    def information(self, count: Count) -> Array:
        positive, negative = self._sides
        events = np.minimum(positive.information, negative.information)
        if count is Count.EFFECTIVE:
            return np.asarray(events)
        # Of the two sides' events, the share that their pairing leaves in the variance.
        with np.errstate(invalid="ignore"):
            unshared = divide(self.std_error**2, positive.variance + negative.variance, 0)
            discordant = (positive.information + negative.information) * unshared
        if count is Count.DISCORDANT:
            return np.asarray(discordant)
        return np.where(self._are_paired_proportions, np.minimum(events, discordant), np.inf)

    def limits(self, method: str, level: float, where: Array) -> tuple[Array, Array]:
        """By `wald`, `mover` or `tango`, cut to the least and the most that the sum can be."""
        z = float(critical_value(level))
        low, high = self.estimate - z * self.std_error, self.estimate + z * self.std_error
        if method == "mover":
            for places, sums in self._by_mover(where):
                low[places], high[places] = sums.limits(level, np.arange(len(places[0])))
        elif method == "tango":
            weight, gained, lost, size = self._discordant_pairs(where)
            low[where], high[where] = weight * tango.limits(gained, lost, size, z)
        least, most = self._span
        return np.clip(low, least, most), np.clip(high, least, most)

    def z(self, method: Array, level: float, where: Array | bool = True) -> Array:
        """The z of the test that the sum is 0, which agrees with each one's limits at any level."""
        known = ~np.isnan(self.estimate)
        z = np.where(known, wald_z(*self._wald), np.nan)
        for places, sums in self._by_mover((method == "mover") & known & where):
            z[places] = z_from_limits(sums.limits, np.sign(self.estimate[places]), level)
        if (paired := (method == "tango") & known).any():
            _, gained, lost, size = self._discordant_pairs(paired)
            z[paired] = tango.score(gained, lost, size, 0.0)
        return z + 0.0  # No negative zero.

    @cached_property
    def _wald(self) -> tuple[Array, Array]:
        return contrast(self.levels.estimate, self.levels.covariance, self.weights[:, None])

    @cached_property
    def _span(self) -> tuple[Array, Array]:
        weights = self.weights[:, None, :, :, None]
        with np.errstate(invalid="ignore"):
            ends = np.where(weights != 0, weights * self.levels.span, 0)
        return ends.min(axis=-1).sum(axis=-1), ends.max(axis=-1).sum(axis=-1)

    @cached_property
    def _sides(self) -> tuple[_Side, _Side]:
        return self._side(np.maximum(self.weights, 0)), self._side(np.maximum(-self.weights, 0))

    def _side(self, weights: Array) -> _Side:
        levels, weights = self.levels, weights[:, None]
        variance = ((weights @ np.nan_to_num(levels.covariance)) * weights).sum(axis=-1)

        def least_of(by_level: Array) -> Array:
            return np.asarray(np.where(weights > 0, by_level[:, :, None], np.inf).min(axis=-1))

        information = least_of(levels.information)
        if levels.total is None:
            return _Side(information, variance)

        # A mean of proportions is linear in the subjects, so its levels' events count together.
        whole = weights.sum(axis=-1)
        mean = divide((weights * np.nan_to_num(levels.estimate)[:, :, None]).sum(axis=-1), whole, 0)
        spread = mean * (1 - mean)
        by_variance = divide((spread * whole) ** 2, variance, 0)
        # A small level with no events shows no variance, so Kish's effective size limits that too.
        size = divide(whole**2, divide(weights**2, levels.total[:, :, None], 0).sum(axis=-1), 0)
        together = np.maximum(information, np.minimum(by_variance, spread * size))
        can_pool = least_of(levels.total) >= few_counts.SMALLEST_POOLED_LEVEL
        return _Side(np.where(can_pool, together, information), variance)

    def _by_mover(self, where: Array) -> Iterator[tuple[tuple[Array, ...], MoverContrasts]]:
        """The sums of a mask, a block at a time."""
        everywhere = np.nonzero(where)
        terms = int(np.count_nonzero(self.weights, axis=2).max())
        cells = max(terms**2, self.weights.shape[2], _CELLS_OF_A_LIMIT * terms)
        step = max(1, _CELLS_AT_ONCE // cells)
        for start in range(0, len(everywhere[0]), step):
            group, result, which = places = tuple(p[start : start + step] for p in everywhere)
            yield places, MoverContrasts.of(self.levels, group, result, self.weights[group, which])

    @property
    def _pair(self) -> tuple[Array, Array]:
        """By (group, sum): the levels with the highest weight, and with the lowest."""
        return self.weights.argmax(axis=2), self.weights.argmin(axis=2)

    @cached_property
    def _are_paired_proportions(self) -> Array:
        """The sums that are a difference of two proportions of the very same subjects."""
        if self.levels.total is None:
            return np.zeros((), bool)
        first, second = self._pair
        group, result, _ = np.indices(self.estimate.shape)
        overlap = self.levels.overlap[group, result, first[:, None], second[:, None]]
        is_pair = np.count_nonzero(self.weights, axis=2) == 2
        return np.asarray(is_pair[:, None] & (overlap > 1 - _ROUNDING))

    def _discordant_pairs(self, where: Array) -> tuple[Array, Array, Array, Array]:
        """For such sums: their weight, and the subjects who are gained, lost and in all."""
        levels, (group, result, which) = self.levels, np.nonzero(where)
        assert levels.total is not None
        first, second = (level[group, which] for level in self._pair)
        size = levels.total[group, result, first].astype(float)
        x = size * levels.estimate[group, result, first]
        y = size * levels.estimate[group, result, second]
        # The covariance is (both − xy/n) / (n(n − 1)), for those with the event at both levels.
        covariance = levels.covariance[group, result, first, second]
        both = covariance * size * np.maximum(size - 1, 1) + x * y / size
        return self.weights[group, which, first], np.rint(x - both), np.rint(y - both), size
