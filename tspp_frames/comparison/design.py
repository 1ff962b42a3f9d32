"""The design of a comparison: its factors' levels, and which subjects they share."""

from __future__ import annotations

import itertools
import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tspp_frames.counting.counts import Counts
from tspp_frames.counting.data import Data
from tspp_frames.counting.frames import subject_codes
from tspp_frames.counting.labels import Label
from tspp_frames.counting.tabulate import Grouping, count
from tspp_frames.errors import TsppError, listing, plural
from tspp_frames.stats.arrays import Array, any_along


@dataclass(frozen=True)
class Pairing:
    """Each counted row's subject, and its flat position in the counts."""

    subject: Array
    cell: Array


@dataclass(frozen=True)
class Design:
    counts: Counts
    """Its strata are the study's groups, and then the factors."""
    factors: Sequence[Hashable]
    levels: Sequence[Sequence[Label]]
    """Each factor's levels that have subjects."""
    cells: Array
    """The positions of their combinations among the combinations of all labels."""
    pairing: Pairing | None
    """None if there is no subject column."""

    @property
    def groups(self) -> int:
        return math.prod(self.counts.shape[: -len(self.factors)])

    @property
    def occupied(self) -> Array:
        """(group, combination of levels): whether it has subjects."""
        return any_along(self.counts.values, (1, 2, 3)).reshape(self.groups, -1)[:, self.cells]

    @classmethod
    def of(cls, data: Data, factors: Sequence[Hashable], *, staged: bool) -> Design:
        if not factors:
            raise TsppError("Name the column whose levels to compare, such as the test.")
        crossed, columns = data.grouped(factors), data.columns
        stage_key = Grouping.find(data.source.columns, columns, crossed.by).stage_key
        if stage_key is not None and stage_key[0] >= len(data.by):
            raise TsppError(
                f"{stage_key[1]!r} is the stage, which controls lack. To compare stages, keep the "
                "cases alone and use df.tspp(stage=None) with df.tspp(control=None)."
            )
        pairing = None
        if columns.subject is None:
            counts = crossed.counts(staged=staged)
            if shared := [factor for factor in factors if factor in counts.paired]:
                raise TsppError(
                    f"The levels of {listing(shared)} share subjects, and a cube does not record "
                    "which. Compare them from the subjects' rows."
                )
        else:
            frame = data.frame("A comparison with a subject column")
            counted = count(data.source, data.roles, crossed.by, staged=staged)
            counts = counted.counts
            pairing = _pair(frame[columns.subject], counted.row_cells(frame), counts)
        return cls(counts, factors, *_levels(counts, factors), pairing)


def _levels(counts: Counts, factors: Sequence[Hashable]) -> tuple[list[list[Label]], Array]:
    shape = counts.shape[-len(factors) :]
    sizes = counts.values.sum(axis=(1, 2, 3)).reshape(-1, *shape).sum(axis=0)
    levels, places = [], []
    for i, (factor, axis) in enumerate(zip(factors, counts.strata[-len(factors) :], strict=True)):
        used = np.flatnonzero(np.moveaxis(sizes, i, 0).reshape(shape[i], -1).sum(axis=1))
        labels = [axis[factor][k] for k in used.tolist()]
        if None in labels:
            raise TsppError(
                f"Column {factor!r} has missing values. Fill them in, or drop the rows."
            )
        if len(labels) < 2:
            raise TsppError(
                f"Column {factor!r} has one level, {listing(labels)}, so there is nothing to "
                "compare. Check the column and any filter."
            )
        levels.append(labels)
        places.append(used)
    cells = np.arange(sizes.size).reshape(shape)[np.ix_(*places)].ravel()
    if (empty := sizes.ravel()[cells] == 0).any():
        first = next(itertools.compress(itertools.product(*levels), empty))
        named = " and ".join(f"{f} {x!r}" for f, x in zip(factors, first, strict=True))
        raise TsppError(
            f"The design has {plural(int(empty.sum()), 'empty cell')}: no subject has {named}. "
            "Keep only the levels that are fully crossed."
        )
    return levels, cells


def _pair(column: pd.Series[int], cell: Array, counts: Counts) -> Pairing:
    ids, subject = subject_codes(column)
    if (blank := (subject < 0) & (cell >= 0)).any():
        raise TsppError(
            f"Column {column.name!r} is missing in {plural(int(blank.sum()), 'row')} (first at "
            f"index {listing(column.index[blank][:5])}), so they can't be paired. Fill them in."
        )
    pairing = Pairing(subject[cell >= 0], cell[cell >= 0])
    _, stage, disease, _ = np.unravel_index(pairing.cell, counts.values.shape)
    for role, codes, labels in (
        ("disease", disease, counts.diseases),
        ("stage", stage, counts.stages or ()),
    ):
        one = np.zeros(len(ids), np.intp)
        one[pairing.subject] = codes
        for row in np.flatnonzero(one[pairing.subject] != codes)[:1]:
            who = pairing.subject[row]
            raise TsppError(
                f"Subject {listing([ids[who]])} has the {role} {labels[codes[row]]!r} in one row "
                f"and {labels[one[who]]!r} in another. Correct it, or give different subjects "
                "different IDs."
            )
    return pairing
