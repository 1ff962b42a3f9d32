"""Who is in each level of a proportion and with what outcome, as its score interval needs it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tspp_frames.inference.shared_subjects import ABSENT, EVENT, PRESENT, SharedSubjects
from tspp_frames.stats.arrays import Array
from tspp_frames.stats.outcome_patterns import OutcomePatterns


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
        events = left_over(self.events, outcome == EVENT)
        others = left_over(self.subjects, outcome != ABSENT) - events
        alone = np.tile(np.eye(terms, dtype=np.int8), (sums, 1))
        of_terms = np.arange(sums).repeat(terms)
        which_sum = np.concatenate([which_sum, of_terms, of_terms])
        outcome = np.concatenate([outcome, EVENT * alone, PRESENT * alone])
        weight = np.concatenate([weight, events.ravel(), others.ravel()])
        kept = (weight > 0) & outcome.any(axis=1)
        outcome = outcome[kept]
        return OutcomePatterns(which_sum[kept], outcome != ABSENT, outcome == EVENT, weight[kept])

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
