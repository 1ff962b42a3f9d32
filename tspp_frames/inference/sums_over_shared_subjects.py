"""The subjects whom levels share: sums over them, and their patterns of outcomes."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tspp_frames.measures.estimators.interface import Influence
from tspp_frames.stats.arrays import Array, pick, running_sums, runs
from tspp_frames.stats.outcome_patterns import OutcomePatterns

_ABSENT, _PRESENT, _EVENT = 0, 1, 2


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
        outcome = np.where(pick(influence.members, self.index), _PRESENT, _ABSENT).astype(np.int8)
        if influence.events is not None:
            outcome[pick(influence.events, self.index)] = _EVENT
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


@dataclass(frozen=True)
class SubjectsOfLevels:
    """Who is in each level of one quantity. Arrays are by (group, result, level)."""

    subjects: Array
    events: Array
    shared: SharedSubjects | None
    outcomes: list[Array]
    """For each result, those of the shared subjects' entries."""

    def patterns(self, position: Array, used: Array) -> OutcomePatterns:
        """For sums of the levels at these flat positions, which are by (sum, term)."""
        sums, terms = position.shape
        which_sum, outcome, weight = self._shared_rows(position)
        outcome = outcome * used[which_sum]

        def left_over(totals: Array, among_shared: Array) -> Array:
            counted = [np.bincount(which_sum, weight * column, sums) for column in among_shared.T]
            return np.asarray((totals.flat[position] - np.transpose(counted)) * used)

        # The others are in one level alone, and make two rows for each term.
        events = left_over(self.events, outcome == _EVENT)
        others = left_over(self.subjects, outcome != _ABSENT) - events
        alone = np.tile(np.eye(terms, dtype=np.int8), (sums, 1))
        of_terms = np.arange(sums).repeat(terms)
        which_sum = np.concatenate([which_sum, of_terms, of_terms])
        outcome = np.concatenate([outcome, _EVENT * alone, _PRESENT * alone])
        weight = np.concatenate([weight, events.ravel(), others.ravel()])
        kept = (weight > 0) & outcome.any(axis=1)
        outcome = outcome[kept]
        return OutcomePatterns(which_sum[kept], outcome != _ABSENT, outcome == _EVENT, weight[kept])

    def _shared_rows(self, position: Array) -> tuple[Array, Array, Array]:
        group, result, level = np.unravel_index(position, self.subjects.shape)
        rows = [(np.zeros(0, np.intp), np.zeros((0, position.shape[1]), np.int8), np.zeros(0))]
        if self.shared is not None:
            for one in np.unique(result[:, 0]).tolist():
                sums = np.flatnonzero(result[:, 0] == one)
                outcomes = self.outcomes[one]
                which, outcome, weight = self.shared.of_sums(outcomes, group[sums, 0], level[sums])
                rows.append((sums[which], outcome, weight))
        which_sum, outcome, weight = (np.concatenate(column) for column in zip(*rows, strict=True))
        return which_sum, outcome, weight
