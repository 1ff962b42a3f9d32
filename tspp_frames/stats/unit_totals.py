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


def matrix_of(values: Array, row: Array, column: Array, shape: tuple[int, int]) -> Sparse:
    """Entries that share a place are added up."""
    from scipy import sparse

    return sparse.csr_array((values, (row, column)), shape=shape)


def by_group(slopes: Array, group: Array, groups: int) -> Sparse:
    """(item, quantity), for one quantity in each group of items."""
    items = np.flatnonzero(slopes)
    return matrix_of(slopes[items], items, group[items], (len(slopes), groups))
