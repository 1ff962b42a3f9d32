"""The subjects whom levels share, and the sums over them that give covariances."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tspp_frames.stats.arrays import Array, pick


@dataclass(frozen=True)
class SharedSubjects:
    """A sparse matrix of independent units by levels, with an entry for each level of a unit."""

    starts: Array
    """Each unit's first entry, and then the number of entries."""
    column: Array
    """Each entry's flat (group of the result, level)."""
    index: tuple[Array, ...]
    """Where each entry is in an `Influence`."""
    weight: Array
    """The subjects that each entry stands for."""
    shape: tuple[int, ...]

    def sum_of_products(self, values: Array) -> Array:
        """(group, level, level): over the subjects whom the two levels share."""
        from scipy import sparse

        groups, levels = self.shape
        entries = pick(values, self.index) * np.sqrt(self.weight)
        matrix = sparse.csr_array((entries, self.column, self.starts))
        products, sums = (matrix.T @ matrix).tocoo(), np.zeros((groups * levels, levels))
        sums[products.row, products.col % levels] = products.data
        return sums.reshape(groups, levels, levels)
