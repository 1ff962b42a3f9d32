"""The notes that every result of a study has, whatever the measure."""

from __future__ import annotations

import numpy as np

from tspp_frames.counting.counts import Counts, LeftOut
from tspp_frames.measures.notes import Note, Notes, group_note
from tspp_frames.measures.wording import studies as say
from tspp_frames.stats.arrays import Array


def notes_by_group(counts: Counts) -> list[Notes]:
    return [_left_out(counts.left_out)]


def notes_of_study(counts: Counts) -> list[Note]:
    """The same for all groups as one."""
    return [note for note in _left_out(counts.left_out.total()).choices if note is not None]


def _left_out(left: LeftOut) -> Notes:
    def choose(numbers: Array) -> Note:
        excluded, dropped = numbers.tolist()
        return say.LEFT_OUT(
            excluded=excluded,
            dropped=dropped,
            readouts=left.readouts,
            of_larger_cube=left.of_larger_cube,
        )

    return group_note(np.column_stack([left.excluded, left.dropped]), choose)
