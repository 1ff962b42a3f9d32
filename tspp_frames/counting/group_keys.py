"""A study's groups: the columns that name them, their order, and regrouping its counts."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from tspp_frames.counting.counts import Axis, Counts, axis_length
from tspp_frames.counting.history import Doubt, DoubtKind
from tspp_frames.labels.matching import Label, label_array
from tspp_frames.stats.arrays import Array


def group_order(counts: Counts) -> tuple[list[Axis], Array]:
    """The result's group axes, and the flat (group, stage) position of each combination."""
    axes, order = list(counts.strata), np.arange(len(counts.values))
    if counts.stage_key is not None:
        assert counts.stages is not None
        place, name = counts.stage_key
        order = np.arange(len(order) * len(counts.stages)).reshape(*counts.shape, -1)
        order = np.moveaxis(order, -1, place).ravel()
        axes.insert(place, {name: counts.stages})
    return axes, order


def key_columns(axes: Sequence[Axis], position: Array) -> dict[Hashable, Any]:
    """The key columns for positions in the product of some axes."""
    if not axes:
        return {}
    codes = np.unravel_index(position, [max(axis_length(axis), 1) for axis in axes])
    return {
        key: _take(labels, code)
        for axis, code in zip(axes, codes, strict=True)
        for key, labels in axis.items()
    }


def _take(labels: Sequence[Label], codes: Array) -> Any:
    # The type follows the labels in use, and not the controls' stage where they have no row.
    if len(labels) > 1 and labels[0] is None and codes.all():
        labels, codes = labels[1:], codes - 1
    return label_array(labels, codes)


def with_doubts(counts: Counts, kind: DoubtKind, group: Array, subjects: Array) -> Counts:
    """The counts with a record of some subjects, each of whom is in a group."""
    totals = np.bincount(group, subjects, len(counts.values)).astype(np.int64)
    by = tuple(str(key) for axis in counts.strata for key in axis)
    doubts = tuple(
        Doubt(kind, by, group_labels(counts, g), int(totals[g]))
        for g in np.flatnonzero(totals).tolist()
    )
    return replace(counts, shaping=replace(counts.shaping, doubts=counts.shaping.doubts + doubts))


def group_labels(counts: Counts, group: int) -> tuple[Label, ...]:
    """A group's label for each key."""
    places = np.unravel_index(group, counts.shape) if counts.strata else ()
    pairs = zip(counts.strata, places, strict=True)
    return tuple(labels[int(place)] for axis, place in pairs for labels in axis.values())


def merged_groups(counts: Counts, axes: Sequence[int], order: Array) -> Counts:
    """The counts without some group axes. Each row of `order` lists the groups that become one."""
    left, stage_key = counts.left_out, counts.stage_key
    together = np.max if left.of_larger_cube else np.sum
    if any(key in counts.paired for axis in axes for key in counts.strata[axis]):
        left = replace(left, noun="result")
    if stage_key is not None:
        stage_key = (stage_key[0] - sum(axis < stage_key[0] for axis in axes), stage_key[1])
    return replace(
        counts,
        values=counts.values[order].sum(axis=1),
        strata=tuple(axis for i, axis in enumerate(counts.strata) if i not in axes),
        stage_key=stage_key,
        left_out=left.changed(lambda numbers: together(numbers[order], axis=1)),
    )


def stages_as_groups(counts: Counts) -> Counts:
    """For counts by stage: the stage as one more group key, without the controls."""
    axes, order = group_order(counts)
    is_first = np.arange(counts.values.shape[1]) == 0
    cases = counts.values * ~is_first[:, None, None]
    return replace(
        counts,
        values=cases.reshape(-1, 1, *cases.shape[2:])[order],
        strata=tuple(axes),
        stages=None,
        stage_key=None,
        # Those who were left out have no stage either, and stay with the first.
        left_out=counts.left_out.changed(
            lambda numbers: np.outer(numbers, is_first).ravel()[order]
        ),
    )
