"""Limits and tests for a weighted sum of levels, recovered from each level's own limits."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from tspp_frames.stats import few_counts
from tspp_frames.stats.arrays import Array, divide
from tspp_frames.stats.level_estimates import Levels
from tspp_frames.stats.wald import critical_value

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
        information = levels.information[group[:, None], result[:, None], level]
        within = _leaned(levels, _correlation(covariance), levels.overlap[pair], information)

        sides = np.maximum(weight[:, None] * [[1], [-1]], 0)
        moments = sides @ covariance @ sides.swapaxes(1, 2)
        spread = np.sqrt(np.maximum(np.diagonal(moments, 0, 1, 2), 0))
        agreement = sides @ np.nan_to_num(levels.agreement[pair]) @ sides.swapaxes(1, 2)
        of_sides = _correlation(moments)[:, 0, 1]
        # A run of subjects on whom two tests agree does not show that they always will.
        lessened = of_sides - divide(agreement[:, 0, 1], spread.prod(axis=1), 0)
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


def _leaned(levels: Levels, seen: Array, overlap: Array, information: Array) -> Array:
    """The correlations of terms that add, moved to the safe side where their events are few.

    Few events say little of how far shared subjects agree. And unless the terms are simple
    proportions, each then has a bias, which does not average out even over separate subjects.
    """
    fewest = np.minimum(information[..., None], information[:, None])
    leaned = seen + np.maximum(overlap - seen, 0) / (1 + fewest)
    if levels.size is None:
        leaned += (
            (1 - leaned)
            * np.minimum(few_counts.BIASED_EVENTS / (1 + fewest), 1)
            * (fewest < levels.ample)
        )
    return np.where(np.eye(seen.shape[1], dtype=bool), 1, leaned)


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
