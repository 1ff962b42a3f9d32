"""Weighted sums of levels, differences and means alike, each by a method that its counts allow."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tspp_frames.stats import contrasts, few_counts, tango
from tspp_frames.stats.arrays import Array, divide
from tspp_frames.stats.few_counts import AMPLE
from tspp_frames.stats.level_estimates import Levels
from tspp_frames.stats.mover_contrasts import Recovered
from tspp_frames.stats.wald import critical_value

METHODS = ("wald", "mover", "tango")
WALD, MOVER, TANGO = range(3)
_CELLS_AT_ONCE = 1_000_000
_ROUNDING = 1e-9

Places = tuple[Array, ...]


@dataclass(frozen=True)
class Combinations:
    """Results are by (group, result, combination)."""

    levels: Levels
    weights: Array
    """By (group, combination, level)."""
    asked: str | None = None
    """One of `METHODS` for every result, or None to let the counts decide."""

    @cached_property
    def _wald(self) -> tuple[Array, Array, contrasts.Test]:
        finite = np.where(np.isinf(self.levels.estimate), np.nan, self.levels.estimate)
        return contrasts.contrast(finite, self.levels.covariance, self.weights[:, None])

    @property
    def std_error(self) -> Array:
        return self._wald[1]

    @cached_property
    def value(self) -> Array:
        """It is infinite if some terms are, all in one direction, and the method allows that."""
        value, estimate = self._wald[0], self.levels.estimate[:, :, None]
        if self.asked == "wald" or not np.isinf(estimate).any():
            return value
        with np.errstate(invalid="ignore"):
            terms = np.where(self._used, self.weights[:, None] * estimate, 0)
            return np.where(np.isnan(value), terms.sum(axis=-1), value)

    @property
    def _used(self) -> Array:
        return np.asarray(self.weights[:, None] != 0)

    @cached_property
    def ample(self) -> Array:
        """Each side rests on enough events, and the sides disagree on enough subjects."""
        (first, one), (second, other) = self._side(self.weights), self._side(-self.weights)
        with np.errstate(invalid="ignore"):
            discordant = (first + second) * divide(self.std_error**2, one + other, 0)
        enough = np.isinf(second) | (discordant >= AMPLE)
        return np.asarray((np.minimum(first, second) >= self.levels.ample) & enough)

    def _side(self, weights: Array) -> tuple[Array, Array]:
        """The information, and the variance, of the levels with positive weights."""
        levels, weights = self.levels, np.maximum(weights, 0)[:, None]
        variance = ((weights @ np.nan_to_num(levels.covariance)) * weights).sum(axis=-1)
        least = np.where(weights > 0, levels.information[:, :, None], np.inf).min(axis=-1)
        if levels.size is None:
            return least, variance
        # A mean of proportions is linear in the subjects, so its levels' events count together.
        whole = weights.sum(axis=-1)
        mean = divide((weights * np.nan_to_num(levels.estimate)[:, :, None]).sum(axis=-1), whole, 0)
        together = divide((mean * (1 - mean) * whole) ** 2, variance, 0)
        # A small level with no events shows no variance, so the levels' sizes limit that too.
        each = divide(weights**2, levels.size[:, :, None], 0).sum(axis=-1)
        together = np.minimum(together, divide(mean * (1 - mean) * whole**2, each, 0))
        sizes = np.where(weights > 0, levels.size[:, :, None], np.inf).min(axis=-1)
        return np.where(
            sizes >= few_counts.SMALLEST_POOLED_LEVEL, np.maximum(least, together), least
        ), variance

    @cached_property
    def method(self) -> Array:
        """Positions in `METHODS`."""
        if self.asked is not None:
            return np.full(self.value.shape, METHODS.index(self.asked))
        method = np.where(self.ample, WALD, MOVER)
        if self.levels.size is not None:
            first, second = self._pair
            group, result, _ = np.indices(method.shape)
            same = (
                self.levels.overlap[group, result, first[:, None], second[:, None]] > 1 - _ROUNDING
            )
            is_pair = (np.count_nonzero(self.weights, axis=2) == 2) & (self.weights.min(axis=2) < 0)
            method[same & is_pair[:, None] & ~self.ample] = TANGO
        return method

    @property
    def _pair(self) -> tuple[Array, Array]:
        return self.weights.argmax(axis=2), self.weights.argmin(axis=2)

    def limits(self, confidence: float) -> tuple[Array, Array]:
        z = float(critical_value(confidence))
        low, high = self.value - z * self.std_error, self.value + z * self.std_error
        for places, recovered in self._recovered(np.array(True)):
            low[places], high[places] = recovered.limits(confidence)
        for places, weight, counts in self._paired():
            low[places], high[places] = weight * tango.limits(*counts, z)
        span = np.array(self.levels.span)
        with np.errstate(invalid="ignore"):
            reach = np.where(self.weights[..., None] != 0, self.weights[..., None] * span, 0)
        least, most = reach.min(axis=3).sum(axis=2), reach.max(axis=3).sum(axis=2)
        low, high = np.clip([low, high], least[:, None], most[:, None])
        return np.minimum(low, self.value), np.maximum(high, self.value)

    def z(self, confidence: float, where: Array | bool = True) -> Array:
        """The z of the test that the sum is 0, which agrees with the limits at every level."""
        z = np.where(np.isnan(self.value), np.nan, self._wald[2].statistic)
        for places, recovered in self._recovered(np.asarray(where)):
            z[places] = recovered.z(np.sign(self.value[places]), confidence)
        for places, _, counts in self._paired():
            z[places] = tango.score(*counts, 0.0)
        return z + 0.0  # No negative zero.

    def _places(self, method: int, where: Array) -> Places:
        return np.nonzero((self.method == method) & ~np.isnan(self.value) & where)

    def _recovered(self, where: Array) -> Iterator[tuple[Places, Recovered]]:
        """The sums that take mover, a block at a time."""
        everywhere, width = self._places(MOVER, where), self.weights.shape[2]
        used = int(np.count_nonzero(self.weights, axis=2).max())
        step = max(1, _CELLS_AT_ONCE // max(used**2, width, 50 * used))
        for start in range(0, len(everywhere[0]), step):
            group, result, which = places = tuple(p[start : start + step] for p in everywhere)
            weights = self.weights[group, which]
            yield places, Recovered.of(self.levels, group, result, weights)

    def _paired(self) -> Iterator[tuple[Places, Array, tuple[Array, Array, Array]]]:
        """For the sums that take Tango's: their weight, and the gained, lost and all subjects."""
        group, result, which = places = self._places(TANGO, np.array(True))
        if len(group) and self.levels.size is not None:
            first, second = (level[group, which] for level in self._pair)
            size = self.levels.size[group, result, first].astype(float)
            x, y = (size * self.levels.estimate[group, result, one] for one in (first, second))
            covariance = self.levels.covariance[group, result, first, second]
            both = covariance * size * np.maximum(size - 1, 1) + x * y / size
            counts = np.rint(x - both), np.rint(y - both), size
            yield places, self.weights[group, which, first], counts


def p_value(z: Array) -> Array:
    from scipy import special

    return np.asarray(2 * special.ndtr(-np.abs(z)))


def bonferroni(family: Combinations, where: Array) -> Array:
    """(group, result): a p-value for all the sums being 0, from the one that looks least so.

    Only the results of the mask `where` get a valid one.
    """
    low, high = family.limits(0.95)
    with np.errstate(invalid="ignore"):
        near = np.where(family.value > 0, low, -high)
        # An infinite sum has no reach to measure by, so it leads if its limits exclude 0.
        strength = np.where(
            np.isinf(family.value),
            np.where(near > 0, np.inf, 0),
            divide(near, abs(family.value) - near, np.inf) + 1,
        )
    strength = np.where(np.isnan(strength) | (family.value == 0), 0, strength)
    best = strength.argmax(axis=2)[..., None]
    z = family.z(0.95, where[..., None] & (np.arange(strength.shape[2]) == best))
    least = p_value(np.nan_to_num(np.take_along_axis(z, best, axis=2)[..., 0]))
    return np.asarray(np.minimum(least * strength.shape[2], 1))
