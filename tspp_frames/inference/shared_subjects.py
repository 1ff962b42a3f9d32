"""The subjects whom levels share, and the sums over them that give covariances."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tspp_frames.measures.estimators.interface import Influence
from tspp_frames.stats.arrays import Array, pick, running_sums, runs

ABSENT, PRESENT, EVENT = 0, 1, 2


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

    def outcomes(self, influence: Influence) -> Array:
        """Each entry's, in one result."""
        outcome = np.where(pick(influence.members, self.index), PRESENT, ABSENT).astype(np.int8)
        if influence.events is not None:
            outcome[pick(influence.events, self.index)] = EVENT
        return outcome

    def of_sums(self, outcomes: Array, group: Array, level: Array) -> tuple[Array, Array, Array]:
        """A row for each unit of each sum's group: the sum, its outcomes by term, its weight."""
        units, first_of_group = self._units_by_group
        by_level = np.zeros((len(units), self.shape[1]), np.int8)
        unit_of_entry = np.arange(len(units)).repeat(np.diff(self.starts))
        by_level[unit_of_entry, self.column % self.shape[1]] = outcomes
        which_sum, place = runs(first_of_group, group)
        unit = units[place]
        return which_sum, by_level[unit[:, None], level[which_sum]], self.weight[self.starts[unit]]

    @cached_property
    def _units_by_group(self) -> tuple[Array, Array]:
        group = self.column[self.starts[:-1]] // self.shape[1]
        sizes = np.bincount(group, minlength=self.shape[0])
        return np.argsort(group, kind="stable"), running_sums(sizes)
