"""Multinomial draws that are spread evenly, so that a few hundred do the work of thousands."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from tspp_frames.stats.arrays import Array

# Multiples of these fill the unit cube evenly (a Kronecker sequence).
_IRRATIONALS = ((5**0.5 - 1) / 2, 2**0.5, 3**0.5, 7**0.5, 11**0.5, 19**0.5)
_NEARLY_NORMAL = 100


class EvenDraws:
    """One draw for each of some points, which are numbered within a set of `total`.

    The first few binomials come from evenly spread quantiles, and the rest from `rng`. A point
    has the same quantiles at any size, so the draws of two sizes differ by little else.
    """

    def __init__(self, points: Array, total: int, rng: np.random.Generator) -> None:
        steps = (1 / total, *_IRRATIONALS)
        self._levels = ((points + 0.5) * step % 1 for step in steps)
        self._count = len(points)
        self._rng = rng

    def multinomial(self, size: ArrayLike, chances: Array, classes: Array) -> Array:
        """Counts by (point, cell). It is the totals of the cells' `classes` that are even."""
        left = np.broadcast_to(np.asarray(size, np.int64), self._count)
        counts = np.zeros((self._count, len(chances)), np.int64)
        for label in np.unique(classes):
            cells = classes == label
            share = chances[cells].sum()
            total = self._binomial(left, share / chances[classes >= label].sum())
            counts[:, cells] = self._rng.multinomial(total, chances[cells] / share)
            left = left - total
        return counts

    def _binomial(self, size: Array, chance: float) -> Array:
        if chance >= 1:
            return size
        levels = next(self._levels, None)
        if levels is None:
            return np.asarray(self._rng.binomial(size, chance))
        return binomial_quantile(levels, size, chance)


def binomial_quantile(level: Array, size: Array, chance: float) -> Array:
    """The least count whose distribution function reaches `level`.

    SciPy's takes up to 100 times as long at the sizes of a plan. This is the Cornish-Fisher
    quantile, whose level is within 0.0002 from a variance of 100, and is made exact below that.
    """
    from scipy import special

    z, variance = special.ndtri(level), size * chance * (1 - chance)
    guess = size * chance + z * np.sqrt(variance) + (z**2 - 1) * (1 - 2 * chance) / 6
    count: Array = np.clip(np.rint(guess), 0, size).astype(np.int64)

    def reached(x: Array, where: Array) -> Array:
        n = size[where]
        above = special.betainc(np.maximum(x + 1, 1), np.maximum(n - x, 1), chance)
        return np.asarray((x >= n) | ((x >= 0) & (1 - above >= level[where])))

    low = high = np.flatnonzero(variance < _NEARLY_NORMAL)
    while (low := low[~reached(count[low], low)]).size:
        count[low] += 1
    while (high := high[reached(count[high] - 1, high)]).size:
        count[high] -= 1
    return count
