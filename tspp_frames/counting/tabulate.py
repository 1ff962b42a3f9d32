"""From a source and its roles to `Counts`."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from tspp_frames.counting.columns import Columns, find_column
from tspp_frames.counting.counts import Axis, Counts, LeftOut, check_size
from tspp_frames.counting.data_warnings import warn_of_unused_counts
from tspp_frames.counting.group_keys import with_doubts
from tspp_frames.counting.label_rules import Classified
from tspp_frames.counting.roles import Roles
from tspp_frames.counting.sampling_roles import SamplingRoles, check_engine
from tspp_frames.counting.shared_threshold import warn_of_shared_threshold
from tspp_frames.counting.size_limits import GROUPS
from tspp_frames.counting.subjects import Subjects
from tspp_frames.counting.threshold_warnings import warn_of_threshold
from tspp_frames.counting.unnamed_design.advice import on_repeats
from tspp_frames.counting.unnamed_design.glimpse import Glimpse
from tspp_frames.counting.unnamed_design.missing_diseases import with_missing_diseases
from tspp_frames.counting.unnamed_design.repeated_ids import (
    notice_repeated_ids,
    warn_of_split_clusters,
)
from tspp_frames.counting.unnamed_design.unused_weights import warn_of_unused_weights
from tspp_frames.counting.verification_strata import VerificationStrata
from tspp_frames.counting.verified_only_columns import check_known_before
from tspp_frames.engines.pandas_rows import FrameSource
from tspp_frames.engines.tally import Column, Source, Tally
from tspp_frames.errors import TsppError, listing, suggestion
from tspp_frames.labels.matching import label_key
from tspp_frames.stats.arrays import Array

NOT_COLUMNS = "groupby takes column names. Add the values as a column first."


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
            if key is None:
                raise TsppError(NOT_COLUMNS)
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
                    f"There is no column {key!r} to group by{suggestion(key, names)} The columns "
                    f"are {listing(names, 30)}."
                )
            if column in seen:
                raise TsppError(f"The group key {key!r} is repeated. Give it once.")
            for role in ("disease", "readout", "detected", "count", "score", "second", "total"):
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
    """Each tallied row's position in the flattened counts; −1 if it has no counted subject."""

    def row_cells(self) -> Array:
        """The same for each row of the pandas frame that was counted."""
        return self.tally.by_row(self.cell)


def count(
    source: Source,
    roles: Roles,
    by: Sequence[Hashable] = (),
    *,
    staged: bool = False,
    quiet: bool = False,
) -> Counted:
    """Count subjects by group, disease and readout, and by stage if grouped by it or `staged`."""
    check_engine(source, roles)
    names = source.columns
    columns = Columns.find(names, roles, source)
    grouping = Grouping.find(names, columns, by)
    staged = columns.stage is not None and (staged or grouping.stage_key is not None)
    subjects = Subjects.of(source, columns, roles, list(grouping.strata.values()), staged)
    weights, classified = subjects.weights, subjects.classified

    strata, codes = _strata(subjects.tally, weights, grouping)
    stages, stage = subjects.stages() if staged else (None, np.zeros(len(weights), np.intp))
    sizes = {key: len(labels) for axis in strata for key, labels in axis.items()}
    inner = (len(stages or [None]), len(classified.diseases), len(classified.readouts))
    check_size({**sizes, **dict(zip(("stages", "diseases", "readouts"), inner, strict=True))})
    GROUPS.check(sizes)
    shape = (math.prod(sizes.values()), *inner)
    group = np.zeros(len(weights), np.intp)
    for code, size in zip(codes, sizes.values(), strict=True):
        group = group * size + code
    place = (group, stage, classified.disease, classified.readout)
    counted = classified.counted & (weights > 0)
    cell = np.where(counted, np.ravel_multi_index(place, shape, mode="clip"), -1)

    within = [subjects.recoding.merging(subjects.raw.columns[x]) for x in grouping.strata.values()]
    paired = _check_subjects(source, columns.subject, within, roles)
    counts = Counts(
        values=_add_up(cell, weights, counted, math.prod(shape)).reshape(shape),
        diseases=classified.diseases,
        readouts=classified.readouts,
        target=classified.target,
        left_out=_left_out(classified, weights, group, shape[0]),
        strata=tuple(strata),
        stages=stages,
        stage_key=grouping.stage_key,
        paired=tuple(key for key, name in grouping.strata.items() if name in paired),
        shaping=subjects.shaping(grouping.strata),
    )
    if roles.is_sampled:
        counts = _with_sampling(
            counts, source, subjects, grouping.strata.values(), group, cell, quiet=quiet
        )
    for kind, rows in subjects.doubts.items():
        counts = with_doubts(counts, kind, group[rows], weights[rows])
    if not quiet:
        warn_of_unused_counts(source, columns, subjects.raw.columns)
        subjects.warn_of_doubts()
        warn_of_shared_threshold(counts)
        glimpse = Glimpse(source, names, subjects)
        warn_of_unused_weights(glimpse)
        warn_of_split_clusters(glimpse)
        if shared_ids := notice_repeated_ids(glimpse, grouping.strata, cell):
            counts = replace(counts, shared_ids=shared_ids)
    counts = with_missing_diseases(counts, source, subjects, group, quiet=quiet)
    if not quiet and subjects.detection is not None and roles.thresholded:
        sides = _by_side(subjects, group, shape[0])
        warn_of_threshold(
            counts, sides, roles, lambda other: count(source, other, by, quiet=True).counts
        )
    return Counted(counts, subjects.raw, subjects.of_raw_rows(cell))


def _with_sampling(
    counts: Counts,
    source: Source,
    subjects: Subjects,
    keys: Iterable[Hashable],
    group: Array,
    cell: Array,
    *,
    quiet: bool,
) -> Counts:
    """`keys` are the columns of the group keys."""
    assert isinstance(source, FrameSource)
    shape, is_paired, raw_rows = counts.values.shape, bool(counts.paired), subjects.of_raw_rows
    sampling = SamplingRoles(
        source, subjects.columns, subjects.roles, subjects.recoding, subjects.raw
    )
    # The cases outside a subset were verified all the same.
    classified = subjects.all_classified
    strata = VerificationStrata(
        sampling,
        group=raw_rows(np.where(classified.dropped, -1, group)),
        readout=raw_rows(classified.first_choice),
        is_no_origin=raw_rows(classified.is_no_origin) > 0,
        is_excluded=raw_rows(classified.excluded) > 0,
        is_verified=raw_rows(classified.disease) >= 0,
        is_paired=is_paired,
    )
    left_out = counts.left_out
    if (verification := strata.verification(shape[0], shape[3])) is not None:
        is_case = classified.counted & (classified.disease > 0)
        masks = (raw_rows(mask) > 0 for mask in (is_case, classified.unverified))
        check_known_before(sampling, [*keys, *strata.other_columns], *masks, quiet=quiet)
        unverified = _add_up(group, subjects.all_weights, classified.unverified, shape[0])
        left_out = replace(left_out, unverified=unverified)
    rows = sampling.rows(raw_rows(cell), shape, verification, is_paired=is_paired)
    return replace(counts, sampling=rows, left_out=left_out)


def _strata(tally: Tally, weights: Array, grouping: Grouping) -> tuple[list[Axis], list[Array]]:
    """Each group key's labels, and each tallied row's place among them."""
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
    return strata, codes


def _left_out(classified: Classified, weights: Array, group: Array, groups: int) -> LeftOut:
    excluded, disease = classified.excluded, classified.disease
    return LeftOut(
        _add_up(group, weights, excluded, groups),
        _add_up(group, weights, classified.dropped, groups),
        classified.excluded_readouts,
        excluded_controls=_add_up(group, weights, excluded & (disease == 0), groups),
        excluded_cases=_add_up(group, weights, excluded & (disease > 0), groups),
    )


def _by_side(subjects: Subjects, group: Array, groups: int) -> Array:
    """Subjects by (group, control or case, side of the threshold)."""
    shape, classified = (groups, 2, 3), subjects.classified
    place = np.ravel_multi_index((group, classified.disease > 0, subjects.sides), shape, "clip")
    return _add_up(place, subjects.weights, classified.counted, math.prod(shape)).reshape(shape)


def _add_up(position: Array, weights: Array, rows: Array, size: int) -> Array:
    totals = np.zeros(size, np.int64)
    np.add.at(totals, position[rows], weights[rows])
    return totals


def _check_subjects(
    source: Source, subject: Hashable, within: list[Column], roles: Roles
) -> list[Hashable]:
    """Refuse a subject who is twice in a group. Return the columns across which some repeat."""
    if subject is None or not (anywhere := source.repeated(subject, [])):
        return []
    twice = source.repeated(subject, within) if within else anywhere
    if twice:
        group = f" for one {listing(column.name for column in within)}" if within else ""
        raise TsppError(
            f"Column {subject!r} has repeated subjects{group}, such as {listing(twice)}. Keep one "
            "row a subject, or group by the column that tells their rows apart, such as the test "
            f"or reader. {on_repeats(subject, roles, is_subject=True)}"
        )
    if len(within) == 1:
        return [within[0].name]
    across = [c for c in within if source.repeated(subject, [o for o in within if o is not c])]
    return [column.name for column in across or within]
