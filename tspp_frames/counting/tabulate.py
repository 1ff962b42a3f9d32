"""From a source and its roles to `Counts`."""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tspp_frames.counting.columns import Columns, find_column
from tspp_frames.counting.counts import Axis, Counts, LeftOut, check_size
from tspp_frames.counting.frames import encode
from tspp_frames.counting.labels import label_key
from tspp_frames.counting.roles import Roles
from tspp_frames.counting.rules import classify, stage_slots, warn_of_doubtful_labels
from tspp_frames.counting.tally import (
    MAX_LABELS,
    MAX_STRATA,
    Column,
    Source,
    Tally,
    whole_numbers,
)
from tspp_frames.errors import TsppError, listing
from tspp_frames.stats.arrays import Array


@dataclass(frozen=True)
class Grouping:
    """Group keys, matched to the data's columns."""

    strata: dict[Hashable, Hashable]
    """Each key but the stage, as the user wrote it, and its column."""
    stage_key: tuple[int, Hashable] | None

    @classmethod
    def find(cls, names: Sequence[Hashable], columns: Columns, by: Sequence[Hashable]) -> Grouping:
        strata: dict[Hashable, Hashable] = {}
        stage_key, seen = None, []
        for place, key in enumerate(by):
            column = find_column(names, key)
            if label_key(key) == "stage" and column != columns.stage and columns.stage is not None:
                if column is not None:
                    raise TsppError(
                        f"The stage is column {columns.stage!r}, but there is a column {column!r} "
                        f"too. Group by {columns.stage!r}, or rename the other."
                    )
                column = columns.stage
            if column is None:
                raise TsppError(
                    f"There is no column {key!r} to group by. The columns are {listing(names, 30)}."
                )
            if column in seen:
                raise TsppError(f"The group key {key!r} is repeated. Give it once.")
            for role in ("disease", "readout", "detected", "count"):
                if column == getattr(columns, role):
                    raise TsppError(
                        f"Column {column!r} is the {role}, so it can't be a group key too. "
                        "Group by another column."
                    )
            seen.append(column)
            if column == columns.stage:
                stage_key = (place, key)
            else:
                strata[key] = column
        return cls(strata, stage_key)


@dataclass(frozen=True)
class Counted:
    """Counts, with the tally behind them."""

    counts: Counts
    tally: Tally
    cell: Array
    """Each tallied row's position in the flattened counts; −1 if it was left out."""

    def row_cells(self, frame: pd.DataFrame) -> Array:
        """The same for each row of the frame that was counted."""
        columns = self.tally.columns
        tallied = pd.MultiIndex.from_arrays([column.codes for column in columns.values()])
        rows = pd.MultiIndex.from_arrays([encode(frame[name], name).codes for name in columns])
        return np.asarray(self.cell[tallied.get_indexer(rows)])


def count(
    source: Source,
    roles: Roles,
    by: Sequence[Hashable] = (),
    *,
    staged: bool = False,
    quiet: bool = False,
) -> Counted:
    """Count subjects by group, disease and readout, and by stage if grouped by it or `staged`."""
    names = source.columns
    columns = Columns.find(names, roles)
    grouping = Grouping.find(names, columns, by)
    staged = columns.stage is not None and (staged or grouping.stage_key is not None)

    labelled = [columns.disease, columns.readout, columns.detected]
    limits: dict[Hashable, int | None] = dict.fromkeys(grouping.strata.values(), MAX_STRATA)
    limits |= dict.fromkeys([*labelled, columns.stage if staged else None], MAX_LABELS)
    limits[columns.count] = None
    limits.pop(None, None)
    tally = source.tally(limits)
    weights = _subjects(tally, columns)
    classified = classify(tally, weights, columns, roles)
    if not weights[classified.counted].any():
        raise TsppError(
            "Every row was left out, as excluded or missing. Check exclude= and the columns."
        )

    strata: list[Axis] = []
    codes: list[Array] = []
    for key, name in grouping.strata.items():
        column = tally.columns[name]
        labels, code = column.labels(weights)
        # A cube's missing stratum is a category, and stays when nobody in it was counted.
        if (code < 0).any() or (column.declared and pd.Series(column.values).hasnans):
            labels, code = [*labels, None], np.where(code < 0, len(labels), code)
        strata.append({key: labels})
        codes.append(code)
    stages, stage = None, np.zeros(len(weights), np.intp)
    if staged:
        stages, stage = stage_slots(tally.columns[columns.stage], weights, classified)

    sizes = {key: len(labels) for axis in strata for key, labels in axis.items()}
    inner = (len(stages or [None]), len(classified.diseases), len(classified.readouts))
    check_size({**sizes, **dict(zip(("stages", "diseases", "readouts"), inner, strict=True))})
    shape = (math.prod(sizes.values()), *inner)
    group = np.zeros(len(weights), np.intp)
    for code, size in zip(codes, sizes.values(), strict=True):
        group = group * size + code
    place = (group, stage, classified.disease, classified.readout)
    cell = np.where(classified.counted, np.ravel_multi_index(place, shape, mode="clip"), -1)

    within = [tally.columns[name] for name in grouping.strata.values()]
    paired = _check_subjects(source, columns.subject, within)
    if not quiet:
        warn_of_doubtful_labels(classified, roles)
    counts = Counts(
        values=_add_up(cell, weights, classified.counted, math.prod(shape)).reshape(shape),
        diseases=classified.diseases,
        readouts=classified.readouts,
        target=classified.target,
        left_out=LeftOut(
            _add_up(group, weights, classified.excluded, shape[0]),
            _add_up(group, weights, classified.dropped, shape[0]),
            classified.excluded_readouts,
        ),
        strata=tuple(strata),
        stages=stages,
        stage_key=grouping.stage_key,
        paired=tuple(key for key, name in grouping.strata.items() if name in paired),
    )
    return Counted(counts, tally, cell)


def _subjects(tally: Tally, columns: Columns) -> Array:
    """The number of subjects behind each tallied row."""
    weights = tally.rows
    if columns.count is not None and len(weights):
        column = tally.columns[columns.count]
        blank = [None] if (column.codes < 0).any() else []
        numbers = whole_numbers([*column.values, *blank], f"Column {column.name!r}")[column.codes]
        if columns.subject is not None and (numbers > 1).any():
            raise TsppError(
                f"Column {column.name!r} counts several subjects in a row, but column "
                f"{columns.subject!r} names one. Drop count=, or use df.tspp(subject=None)."
            )
        if weights @ numbers.astype(float) >= 2**53:
            raise TsppError(f"Column {column.name!r} adds up to more than 2^53. Check its values.")
        weights = weights * numbers
    if not weights.any():
        raise TsppError("The data is empty: it has no subjects. Check the file or the filter.")
    return weights


def _add_up(position: Array, weights: Array, rows: Array, size: int) -> Array:
    totals = np.zeros(size, np.int64)
    np.add.at(totals, position[rows], weights[rows])
    return totals


def _check_subjects(source: Source, subject: Hashable, within: list[Column]) -> list[Hashable]:
    """Refuse a subject who is twice in a group. Return the columns across which some repeat."""
    if subject is None or not (anywhere := source.repeated(subject, [])):
        return []
    twice = source.repeated(subject, within) if within else anywhere
    if twice:
        group = f" for one {listing(column.name for column in within)}" if within else ""
        raise TsppError(
            f"Column {subject!r} has repeated subjects{group}, such as {listing(twice)}. Keep one "
            "row a subject, or group by the column that tells their rows apart, such as the test "
            "or reader."
        )
    if len(within) == 1:
        return [within[0].name]
    across = [c for c in within if source.repeated(subject, [o for o in within if o is not c])]
    return [column.name for column in across or within]
