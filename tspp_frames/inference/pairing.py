"""Which subjects are in several levels of a group, and where each of them was counted."""

from __future__ import annotations

import itertools
from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from tspp_frames.counting.counts import Counts
from tspp_frames.engines.pandas_rows import FrameSource
from tspp_frames.errors import TsppError, listing, plural, warn
from tspp_frames.labels.near_miss_ids import examples_of, near_miss_ids
from tspp_frames.measures.study_curves import StudyCurves
from tspp_frames.stats.arrays import Array, patterns_of_runs, runs, stable_order

# These bound the search for IDs that nearly match, which reads each one.
_MOST_IDS, _MOST_LEVELS = 20_000, 20


@dataclass(frozen=True)
class Pairing:
    """An entry for each level that an independent unit is in. A unit's entries are together.

    A unit is a subject, or stands for all the subjects who have the same results at every level.
    """

    unit: Array
    group: Array
    """The entry's counted group, which is a level within a group of the result."""
    place: tuple[Array, ...]
    """Its stage, disease and readout; or in `by_score`, its ranked row."""
    weight: Array
    """How many subjects it stands for."""
    by_score: Pairing | None = None
    """For curves, the same subjects one by one, since each score has an influence of its own."""

    @classmethod
    def of_cells(cls, unit: Array, cell: Array, weight: Array, counts: Counts) -> Pairing:
        """`cell` is a flat position in the counts."""
        group, *place = np.unravel_index(cell, counts.values.shape)
        return cls(unit, group, tuple(place), weight)

    @classmethod
    def of_counted_rows(
        cls, unit: Array, cell: Array, counts: Counts, weight: Array | None = None
    ) -> Pairing:
        """From rows in order of unit. Subjects who are in one level alone are left out."""
        starts = np.append(np.flatnonzero(np.diff(unit, prepend=-1)), len(unit))
        shared = np.flatnonzero(np.diff(starts) > 1)
        patterns = patterns_of_runs(cell, starts[shared], np.diff(starts)[shared])
        subjects = np.bincount(patterns, None if weight is None else weight[starts[shared]])
        example = np.zeros(len(subjects), np.intp)
        example[patterns] = shared
        pattern, rows = runs(starts, example)
        return cls.of_cells(pattern, cell[rows], subjects[pattern], counts)

    @classmethod
    def of_curves(cls, unit: Array, curves: StudyCurves) -> Pairing:
        """From the unit of each ranked row."""
        row = stable_order(unit, int(unit.max()) + 1)
        unit, cell, weight = unit[row], curves.cell[row], curves.ranking.weight[row]
        by_score = cls(unit, cell // curves.counts.values[0].size, (row,), weight)
        return replace(cls.of_counted_rows(unit, cell, curves.counts, weight), by_score=by_score)

    def among(self, entries: Array) -> Pairing:
        place = tuple(axis[entries] for axis in self.place)
        return Pairing(self.unit[entries], self.group[entries], place, self.weight[entries])

    def with_stages_as_groups(self, group_of_stage: Array) -> Pairing:
        """`group_of_stage` is by (group, stage). The controls have no stage, and are left out."""
        stage, disease, readout = self.place
        place = (np.zeros_like(stage), disease, readout)
        return replace(self, group=group_of_stage[self.group, stage], place=place).among(stage > 0)


def units_of_rows(
    source: FrameSource, name: Hashable, cell: Array, counts: Counts, levels: int
) -> tuple[Array, Array]:
    """The counted rows in order of subject, and a number for the subject of each.

    `cell` is each row's flat position in the counts, or −1. Each run of `levels` counted groups is
    one group of the result, and in another of those a subject starts afresh.
    """
    ids, subject = source.subjects(name)
    if (blank := (subject < 0) & (cell >= 0)).any():
        raise TsppError(
            f"Column {name!r} is missing in {plural(int(blank.sum()), 'row')} (first at "
            f"index {listing(source.given.index[blank][:5])}), so they can't be paired. Fill them "
            "in."
        )
    rows = np.flatnonzero(cell >= 0)
    rows = rows[stable_order(cell[rows], counts.values.size)]
    unit = cell[rows] // (counts.values[0].size * levels) * len(ids) + subject[rows]
    order = stable_order(unit, len(counts.values) * len(ids))
    rows, unit = rows[order], unit[order]

    group, stage, disease, _ = np.unravel_index(cell[rows], counts.values.shape)
    _warn_of_near_misses(name, ids, subject[rows], group % levels, unit)
    same_subject = unit[1:] == unit[:-1]
    for role, codes, labels in (
        ("disease", disease, counts.diseases),
        ("stage", stage, counts.stages or ()),
    ):
        if (differs := same_subject & (codes[1:] != codes[:-1])).any():
            first = int(differs.argmax())
            raise TsppError(
                f"Subject {listing([ids[subject[rows[first]]]])} has the {role} "
                f"{labels[codes[first]]!r} in one row and {labels[codes[first + 1]]!r} in another. "
                "Correct it, or give different subjects different IDs."
            )
    return rows, unit


def _warn_of_near_misses(
    name: Hashable, ids: pd.Index[Any], subject: Array, level: Array, unit: Array
) -> None:
    """One level's 7 may be another's 007. The rows are in order of their unit."""
    if ids.dtype.kind in "iuf" or len(present := np.flatnonzero(np.bincount(level))) < 2:
        return
    rows_of_unit = np.diff(np.flatnonzero(np.diff(unit, prepend=-1, append=-1)))
    is_incomplete = (rows_of_unit < len(present)).repeat(rows_of_unit)
    first, *others = (
        ids[subject[is_incomplete & (level == one)][:_MOST_IDS]] for one in present[:_MOST_LEVELS]
    )
    if pairs := near_miss_ids(first, itertools.chain(*others)):
        warn(
            f"In column {name!r}, {plural(len(pairs), 'ID')} of one level would match another "
            f"level's but for spaces, zeros, letter case, type or a mark: {examples_of(pairs)}. "
            "They are not paired. If they are the same subjects, write them in one way."
        )
