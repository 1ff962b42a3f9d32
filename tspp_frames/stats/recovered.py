"""Limits and tests for a weighted sum of levels, recovered from each level's own limits."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from tspp_frames.stats.arrays import Array, divide
from tspp_frames.stats.levels import Levels
from tspp_frames.stats.wald import critical_value

_CONCORDANT = 1
"""The subjects taken out of each concordant cell, so that few discordant ones are not trusted.

With half a subject, two tests that nearly always agree had their difference covered only 90%.
"""
_LARGEST_Z = 7.0
"""Beyond this a confidence level can't be told from 1, and the limits are extrapolated."""
_PRECISION = 1e-9


@dataclass(frozen=True)
class Recovered:
    """A list of sums, each of two sides: its levels with positive weights, and the others.

    Arrays are by sum, and then by side or by each level that the sum uses.
    """

    levels: Levels
    group: Array
    result: Array
    level: Array
    weight: Array
    within: Array
    """The correlations of the levels on one side."""
    between: Array
    """The correlation of the two sides."""
    floor: Array
    """The standard error of a side with several levels, whose limits can add up to too little."""

    @classmethod
    def of(cls, levels: Levels, group: Array, result: Array, weights: Array) -> Recovered:
        level = np.argsort(weights == 0, axis=1, kind="stable")
        level = level[:, : np.count_nonzero(weights, axis=1).max()]
        weight = np.take_along_axis(weights, level, axis=1)
        pair = group[:, None, None], result[:, None, None], level[..., None], level[:, None]
        covariance = np.nan_to_num(levels.covariance[pair])
        # Few events say little of how levels agree, so each correlation leans to the safe side.
        seen = _correlation(covariance)
        few = 1 / (1 + levels.information[group[:, None], result[:, None], level])
        within = seen + np.maximum(levels.overlap[pair] - seen, 0) * np.maximum(
            few[..., None], few[:, None]
        )
        within[:, *np.diag_indices(level.shape[1])] = 1

        sides = np.maximum(weight[:, None] * [[1], [-1]], 0)
        moments = sides @ covariance @ sides.swapaxes(1, 2)
        spread = np.sqrt(np.maximum(np.diagonal(moments, 0, 1, 2), 0))
        agreement = sides @ np.nan_to_num(levels.agreement[pair]) @ sides.swapaxes(1, 2)
        of_sides = _correlation(moments)[:, 0, 1]
        lessened = of_sides - _CONCORDANT * divide(agreement[:, 0, 1], spread.prod(axis=1), 0)
        between = np.clip(lessened, np.minimum(of_sides, 0), np.maximum(of_sides, 0))
        floor = spread * (np.count_nonzero(sides, axis=2) > 1)
        return cls(levels, group, result, level, weight, within, between, floor)

    def limits(self, confidence: ArrayLike, chosen: Array | slice = slice(None)) -> Array:
        """The lower and upper limits of some of the sums."""
        weight, level = self.weight[chosen], self.level[chosen]
        sums, places = np.nonzero(weight)
        own = np.asarray(confidence)[sums] if np.ndim(confidence) else confidence
        found = self.levels.bounds(
            self.group[chosen][sums], self.result[chosen][sums], level[sums, places], own
        )
        terms = np.zeros((4, *weight.shape))
        terms[:, sums, places] = weight[sums, places] * list(vars(found).values())
        low, least, most, high = np.where(weight < 0, terms[::-1], terms)
        floor = (critical_value(confidence) * self.floor[chosen].T).T
        return np.array(
            [self._lowest(least, low, floor, chosen), -self._lowest(-most, -high, floor, chosen)]
        )

    def _lowest(self, centre: Array, limit: Array, floor: Array, chosen: Array | slice) -> Array:
        with np.errstate(invalid="ignore"):
            distance, middle, corner = centre - limit, centre.sum(axis=1), limit.sum(axis=1)
        finite = np.isfinite(distance)
        sides = np.where(finite, distance, 0)[:, None] * (
            self.weight[chosen][:, None] * [[1], [-1]] > 0
        )
        squares = (sides @ self.within[chosen] * sides).sum(axis=2)
        one, other = np.maximum(np.sqrt(np.maximum(squares, 0)), floor).T
        reach = np.sqrt(np.maximum(one**2 + other**2 - 2 * self.between[chosen] * one * other, 0))
        # An infinite term has no distance. The terms' own limits then bound the sum.
        return np.asarray(np.where(finite.all(axis=1), middle - reach, np.fmax(corner, -np.inf)))

    def z(self, sign: Array, confidence: float) -> Array:
        """The z of the level at which the limit that faces 0 reaches it."""
        from scipy import special

        def gap(z: Array, chosen: Array) -> Array:
            low, high = self.limits(1 - 2 * special.ndtr(-z), chosen)
            return np.asarray(np.where(sign[chosen] > 0, low, -high))

        # The asked level splits the search, so that the test and the interval can't disagree.
        everyone, split = np.arange(len(sign)), min(float(critical_value(confidence)), _LARGEST_Z)
        low, high = self.limits(confidence)
        at_split = np.where(sign > 0, low, -high)
        end = np.where(at_split > 0, _LARGEST_Z, 0.0)
        at_end = gap(end, everyone)
        open_ = (sign != 0) & ((at_end > 0) != (at_split > 0))
        z = np.where(
            open_, _root(gap, open_, np.full(len(sign), split), at_split, end, at_end), end
        )
        with np.errstate(invalid="ignore"):
            further = np.nan_to_num(divide(at_end, at_split - at_end, 0)) * (_LARGEST_Z - split)
        return np.asarray(sign * (z + np.where(~open_ & (end > 0), np.maximum(further, 0), 0)))


def _correlation(covariance: Array) -> Array:
    spread = np.sqrt(np.maximum(np.diagonal(covariance, 0, 1, 2), 0))
    return np.clip(divide(covariance, spread[..., None] * spread[:, None], 0), -1, 1)


def _root(
    function: Callable[[Array, Array], Array],
    where: Array,
    one: Array,
    at_one: Array,
    other: Array,
    at_other: Array,
) -> Array:
    """The Illinois method, on the positions of a mask, from ends with opposite signs."""
    root, chosen = other.copy(), np.flatnonzero(where)
    one, at_one, other, at_other = (array[chosen] for array in (one, at_one, other, at_other))
    for _ in range(100):
        if not chosen.size:
            break
        with np.errstate(invalid="ignore"):
            step = divide(at_other, at_other - at_one)
        new = other + (one - other) * np.where((step > 0) & (step < 1), step, 0.5)
        at_new = function(new, chosen)
        crossed = (at_new > 0) != (at_other > 0)
        one, at_one = np.where(crossed, other, one), np.where(crossed, at_other, at_one / 2)
        moving = (np.abs(new - other) > _PRECISION) & (at_new != 0)
        root[chosen] = new
        chosen, one, at_one, other, at_other = (
            a[moving] for a in (chosen, one, at_one, new, at_new)
        )
    return root
