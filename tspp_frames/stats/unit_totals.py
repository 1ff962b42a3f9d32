"""Weighted totals of a sample's independent units, and the covariance of what is made of them.

An item is a cell of a table, or a row. Every quantity here is a function of the items' weighted
totals that does not change when all are multiplied alike. A unit's influence on it is the sum of
its weights times the function's slopes in their items, and two quantities covary by the sum of the
products of the units' influences. That is Taylor linearisation, for units drawn with replacement.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from tspp_frames.stats.arrays import Array

Sparse = Any
"""A SciPy sparse array."""


@dataclass(frozen=True)
class UnitTotals:
    weighted: Array
    """Each item's total."""
    squares: Array
    """Each item's sum of its subjects' squared weights."""
    units: Sparse
    """(unit, item): each unit's weight. Subjects who are units of their own share a line."""
    known: Sparse
    """(stratum, item): what the squares lose because the unverified are known to be in it."""

    def moved(self, to: Sparse) -> UnitTotals:
        """For other items, from a matrix of 0 and 1 by (old, new)."""
        return UnitTotals(self.weighted @ to, self.squares @ to, self.units @ to, self.known @ to)

    def products(self, slopes: Sparse | None = None) -> Sparse:
        """The items' covariances; or those of quantities with slopes by (item, quantity)."""
        units, known = self.units, self.known
        if slopes is not None:
            units, known = units @ slopes, known @ slopes
        return (units.T @ units - known.T @ known).tocoo()


@dataclass(frozen=True)
class LinesOfGroups:
    """The lines of `UnitTotals`, cut so that each has the items of one group alone."""

    matrix: Sparse
    group: Array
    sign: Array
    """These two are by line. The sign is −1 for what is known."""
    groups: int

    @classmethod
    def of(cls, totals: UnitTotals, group_of_item: Array, groups: int) -> LinesOfGroups:
        """The items are in the order of their groups."""
        from scipy import sparse

        lines, units = totals.units, totals.units.shape[0]
        if totals.known.shape[0]:
            lines = sparse.vstack([lines, totals.known], format="csc")
        sign = np.where(np.arange(lines.shape[0]) < units, 1.0, -1.0)
        if groups == 1:
            return cls(lines, np.zeros(len(sign), np.intp), sign, groups)
        lines = lines.tocsr().sorted_indices()
        group = group_of_item[lines.indices]
        starts = np.union1d(lines.indptr, np.flatnonzero(np.diff(group)) + 1)
        cut = sparse.csr_array(
            (lines.data, lines.indices, starts), (len(starts) - 1, lines.shape[1])
        )
        whole_line = np.searchsorted(lines.indptr, starts[:-1], "right") - 1
        return cls(cut, group[starts[:-1]], sign[whole_line], groups)

    def summed(self, first: Array, second: Array) -> Array:
        """By group, the sum of the products of two values by line."""
        if self.groups == 1:
            return np.array([np.einsum("i,i,i", first, second, self.sign)])
        return np.bincount(self.group, first * second * self.sign, self.groups)

    def counted(self, lines: Array) -> Array:
        if self.groups == 1:
            return np.array([np.count_nonzero(lines)])
        return np.bincount(self.group[lines], minlength=self.groups)

    @property
    def in_use(self) -> Array:
        return self.counted(self.matrix @ np.ones(self.matrix.shape[1]) > 0)


def matrix_of(values: Array, row: Array, column: Array, shape: tuple[int, int]) -> Sparse:
    """Entries that share a place add up in every product, and so need not be merged here."""
    from scipy import sparse

    entries = sparse.coo_array((values, (row, column)), shape=shape)
    entries.has_canonical_format = True
    return entries.tocsc()


def by_group(slopes: Array, group: Array, groups: int) -> Sparse:
    """(item, quantity), for one quantity in each group of items."""
    items = np.flatnonzero(slopes)
    return matrix_of(slopes[items], items, group[items], (len(slopes), groups))
