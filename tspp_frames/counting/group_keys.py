"""The columns that name a study's groups."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from tspp_frames.counting.counts import Axis, Counts, axis_length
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
