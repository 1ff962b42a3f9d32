"""The subjects who are in several levels of a group, as distinct patterns of results."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from tspp_frames.counting.counts import Counts
from tspp_frames.engines.pandas_rows import subject_codes
from tspp_frames.errors import TsppError, listing, plural
from tspp_frames.stats.arrays import Array


@dataclass(frozen=True)
class Pairing:
    """An entry for each level of each pattern. A pattern's entries are together, in order."""

    pattern: Array
    cell: Array
    """The flat position in the counts."""
    subjects: Array
    """How many have the pattern."""

    @classmethod
    def of(cls, column: pd.Series[int], cell: Array, counts: Counts, levels: int) -> Pairing:
        """From each row's subject and cell. Each run of `levels` groups is one of the result."""
        ids, subject = subject_codes(column)
        if (blank := (subject < 0) & (cell >= 0)).any():
            raise TsppError(
                f"Column {column.name!r} is missing in {plural(int(blank.sum()), 'row')} (first at "
                f"index {listing(column.index[blank][:5])}), so they can't be paired. Fill them in."
            )
        subject, cell = subject[cell >= 0], cell[cell >= 0]
        # In another group a subject starts afresh, perhaps with another condition.
        member = cell // (counts.values[0].size * levels) * len(ids) + subject
        order = np.lexsort((cell, member))
        member, cell = member[order], cell[order]
        again = np.flatnonzero(member[1:] == member[:-1])
        _, stage, disease, _ = np.unravel_index(cell, counts.values.shape)
        for role, codes, labels in (
            ("disease", disease, counts.diseases),
            ("stage", stage, counts.stages or ()),
        ):
            for row in again[codes[again] != codes[again + 1]][:1]:
                raise TsppError(
                    f"Subject {listing([ids[member[row] % len(ids)]])} has the {role} "
                    f"{labels[codes[row]]!r} in one row and {labels[codes[row + 1]]!r} in another. "
                    "Correct it, or give different subjects different IDs."
                )
        return _distinct(member, cell)

    def among(self, entries: Array) -> Pairing:
        return Pairing(self.pattern[entries], self.cell[entries], self.subjects[entries])


def _distinct(member: Array, cell: Array) -> Pairing:
    """One subject of each pattern of two cells or more, from rows in order of subject."""
    starts = np.flatnonzero(np.diff(member, prepend=-1))
    lengths = np.diff(starts, append=len(member))
    starts, lengths = starts[lengths > 1], lengths[lengths > 1]
    pattern, width = np.zeros(len(starts), np.int64), int(cell.max()) + 2
    for place in range(lengths.max(initial=0)):
        next_cell = np.where(
            place < lengths, cell[np.minimum(starts + place, len(cell) - 1)] + 1, 0
        )
        pattern = pd.factorize(pattern * width + next_cell)[0]
    _, first, subjects = np.unique(pattern, return_index=True, return_counts=True)
    starts, lengths = starts[first], lengths[first]
    rows = np.arange(lengths.sum()) + np.repeat(starts - (np.cumsum(lengths) - lengths), lengths)
    return Pairing(np.arange(len(first)).repeat(lengths), cell[rows], subjects.repeat(lengths))
