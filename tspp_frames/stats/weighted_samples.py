"""A population in parts of known weight, each with a sample of its own or with borrowed rates.

A mass is a sum over the parts of weight × rate. Arrays are (groups, parts, results). The parts
come a stratum at a time, and each stratum's first is its controls.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tspp_frames.stats.arrays import Array, divide


@dataclass(frozen=True)
class Borrowing:
    """Parts with no subjects take the pooled rate of the parts along some axes of their grid."""

    axes: tuple[int, ...]
    borrows: Array
    """A mask of the grid."""
    share_of_pool: Array
    """Each part's share of its pool's subjects."""

    def borrowed_rates(self, rate: Array) -> Array:
        """The pool's rate in the parts that borrow, and 0 in the others."""
        pooled = (self.share_of_pool * self._on_grid(rate)).sum(axis=self.axes, keepdims=True)
        return np.asarray(self.borrows * pooled).reshape(rate.shape)

    def passed_to_lenders(self, slope: Array) -> Array:
        """A slope in a borrowed rate is a slope in the rates that were pooled for it."""
        grid = self._on_grid(slope)
        owed = (self.borrows * grid).sum(axis=self.axes, keepdims=True)
        return np.asarray(grid * ~self.borrows + self.share_of_pool * owed).reshape(slope.shape)

    def _on_grid(self, array: Array) -> Array:
        return array.reshape(*self.borrows.shape[:-1], array.shape[-1])


def borrowings(sizes: Array, pools: Sequence[tuple[int, ...]]) -> list[Borrowing]:
    """Let each empty part of a grid of sizes borrow from the first of its pools with subjects."""
    found, empty = [], sizes == 0
    for axes in pools:
        pooled = sizes.sum(axis=axes, keepdims=True)
        if (borrows := empty & (pooled > 0)).any():
            found.append(Borrowing(axes, borrows, divide(sizes, pooled, 0)))
            empty = empty & ~borrows
    return found


@dataclass(frozen=True)
class Registry:
    """Incidences that are multinomial estimates, by (..., stratum, part of it, 1)."""

    incidence: Array
    size: Array
    """The people behind each incidence; infinite for the controls, who are the rest."""
    share: Array
    """Each stratum's share of the population."""

    def of_groups(self, groups: Array) -> Registry:
        return Registry(self.incidence[groups], self.size[groups], self.share[groups])

    def slopes(self, mean: Array) -> Array:
        """A function's slope in each incidence, from its mean slope in each part's mass.

        What an incidence gains, its stratum's controls lose.
        """
        by_stratum = mean.reshape(len(mean), *self.incidence.shape[1:3], mean.shape[-1])
        of_controls = by_stratum[:, :, :1]
        return np.asarray(self.share * (by_stratum - of_controls))

    def covariance(self, first: Array, second: Array, ddof: int) -> Array:
        """The covariance that the incidences w give two functions, from their `slopes` f and g.

        It is (Σ w·f·g − Σ w·f · Σ w·g) / N in each stratum, summed over the strata.
        """
        root_size = np.sqrt(np.maximum(self.size - ddof, 1))
        f, g = first / root_size, second / root_size

        def mean(values: Array) -> Array:
            return np.asarray((self.incidence * values).sum(axis=-2))

        return np.asarray((mean(f * g) - mean(f) * mean(g)).sum(axis=-2))


@dataclass(frozen=True)
class Samples:
    """The parts' weights, and how well their rates and weights are known."""

    weight: Array
    size: Array
    """The subjects of each part; infinite where it has none, and so no variance of its own."""
    registry: Registry | None = None
    borrowings: Sequence[Borrowing] = ()

    def mass(self, rate: Array) -> Array:
        return np.asarray((self.weight * rate).sum(axis=-2))

    def with_borrowed(self, rate: Array) -> Array:
        """The samples' own rates, with those that empty parts borrow."""
        return rate + sum(borrowing.borrowed_rates(rate) for borrowing in self.borrowings)

    def slope_in_rates(self, slope: Array) -> Array:
        """From a function's slope in each part's mass to its slope in each sample's own rate."""
        weighted = self.weight * slope
        for borrowing in self.borrowings:
            weighted = borrowing.passed_to_lenders(weighted)
        return np.asarray(weighted)

    @property
    def borrows(self) -> Array:
        """Which parts with any weight take others' rates."""
        borrows = np.zeros(self.weight.shape, bool)
        for borrowing in self.borrowings:
            borrows |= borrowing.borrows.reshape(self.weight.shape)
        return np.asarray(borrows & (self.weight > 0))
