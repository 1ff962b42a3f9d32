"""Who is in each level of a proportion and with what outcome, as its score interval needs it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tspp_frames.inference.shared_subjects import SharedSubjects
from tspp_frames.measures.estimators.interface import Influence
from tspp_frames.stats.arrays import Array, pick, running_sums, runs
from tspp_frames.stats.outcome_patterns import OutcomePatterns

_ABSENT, _PRESENT, _EVENT = 0, 1, 2


@dataclass(frozen=True)
class OutcomesOfLevels:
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
                which, outcome, weight = _rows_of_sums(
                    self.shared, outcomes, group[sums, 0], level[sums]
                )
                rows.append((sums[which], outcome, weight))
        which_sum, outcome, weight = (np.concatenate(column) for column in zip(*rows, strict=True))
        return which_sum, outcome, weight


def outcomes_of(shared: SharedSubjects, influence: Influence) -> Array:
    """Each entry's, in one result."""
    outcome = np.where(pick(influence.members, shared.index), _PRESENT, _ABSENT).astype(np.int8)
    if influence.events is not None:
        outcome[pick(influence.events, shared.index)] = _EVENT
    return outcome


def _rows_of_sums(
    shared: SharedSubjects, outcomes: Array, group: Array, level: Array
) -> tuple[Array, Array, Array]:
    """A row for each unit of each sum's group: the sum, its outcomes by term, its weight."""
    units, first_of_group = _units_by_group(shared)
    by_level = np.zeros((len(units), shared.shape[1]), np.int8)
    unit_of_entry = np.arange(len(units)).repeat(np.diff(shared.starts))
    by_level[unit_of_entry, shared.column % shared.shape[1]] = outcomes
    which_sum, place = runs(first_of_group, group)
    unit = units[place]
    return which_sum, by_level[unit[:, None], level[which_sum]], shared.weight[shared.starts[unit]]


def _units_by_group(shared: SharedSubjects) -> tuple[Array, Array]:
    group = shared.column[shared.starts[:-1]] // shared.shape[1]
    sizes = np.bincount(group, minlength=shared.shape[0])
    return np.argsort(group, kind="stable"), running_sums(sizes)
