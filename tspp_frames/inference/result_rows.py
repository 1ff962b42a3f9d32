"""Laying out arrays by (group, stage, row) as the rows of a result."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tspp_frames.counting.counts import Counts
from tspp_frames.counting.group_keys import group_order, key_columns
from tspp_frames.counting.unnamed_design.repeated_ids import warn_of_unpaired_levels
from tspp_frames.inference.result import Result, ResultKind, check_keys
from tspp_frames.labels.matching import Label, label_array
from tspp_frames.measures.exclusion_and_threshold_notes import notes_by_group
from tspp_frames.measures.notes import Notes, join_all
from tspp_frames.stats.arrays import Array
from tspp_frames.stats.estimate_with_limits import Interval

_MISSING = -1


@dataclass(frozen=True)
class RowBlock:
    """The rows of one quantity, for every group. Arrays broadcast to `shape`."""

    measure: str
    rows: Mapping[str, Sequence[Label]]
    shape: tuple[int, ...]
    """(groups, stages, rows)."""
    values: Mapping[str, ArrayLike]
    """The columns that follow `measure`, but for the note."""
    notes: Sequence[Notes] = ()
    of_controls: Array | bool = False
    """The rows that, by stage, appear once and not in each stage."""
    superseded: Mapping[str, ArrayLike] = field(default_factory=dict)


def schema_values(
    interval: Interval,
    level: float,
    method: ArrayLike,
    events: Array | None = None,
    total: Array | None = None,
) -> dict[str, ArrayLike]:
    """The columns that every estimate has. A negative count is missing."""
    return {
        "estimate": interval.estimate,
        "std_error": interval.std_error,
        "conf_low": interval.low,
        "conf_high": interval.high,
        "conf_level": float(level),
        "conf_method": np.asarray(method, dtype=object),
        "events": _MISSING if events is None else events,
        "total": _MISSING if total is None else total,
    }


def typed_column(name: str, values: Array) -> Any:
    """A flat array as a result holds it."""
    if name in ("events", "total"):
        return pd.arrays.IntegerArray(values.astype(np.int64), values < 0)
    if name == "goal_met":
        return pd.arrays.BooleanArray(values == 1, np.isnan(values))
    if name != "conf_method":
        return values
    methods = list(dict.fromkeys(values.tolist()))
    codes = np.zeros(len(values), np.intp)
    for code, method in enumerate(methods[1:], 1):
        codes[values == method] = code
    return label_array(methods, codes)


def result_of(
    counts: Counts,
    blocks: Sequence[RowBlock],
    kind: ResultKind = ResultKind.ESTIMATES,
    *,
    together: str | None = None,
) -> Result:
    """The blocks one after another in each group, or in each label of the row key `together`."""
    axes, order = group_order(counts)
    group_keys = tuple(key for axis in axes for key in axis)
    labels = _row_labels(blocks)
    value_names = list(blocks[0].values)
    check_keys(group_keys, ["disease", "readout", *labels, *value_names])

    # Each row of the result is a place among the groups, and a row among those of the blocks.
    width = len(labels["measure"])
    place, row = np.indices((len(order), width)).reshape(2, -1)
    if together is not None:
        first_seen, _ = pd.Series(labels[together], dtype=object).factorize()
        row = np.argsort(first_seen, kind="stable")[row]
    if counts.stage_key is not None:
        of_controls = np.concatenate([np.broadcast_to(b.of_controls, b.shape[2]) for b in blocks])
        in_controls_slot = order[place] % counts.values.shape[1] == 0
        kept = of_controls[row] == in_controls_slot
        place, row = place[kept], row[kept]
    position = order[place] * width + row

    def column(arrays: Iterable[ArrayLike]) -> Array:
        whole = [_filled(array, block.shape) for array, block in zip(arrays, blocks, strict=True)]
        return np.asarray(np.concatenate(whole, axis=2).ravel()[position])

    columns = key_columns(axes, place) | key_columns([labels], row)
    for name in value_names:
        columns[name] = typed_column(name, column(block.values[name] for block in blocks))
    superseded: dict[Hashable, Array] = {
        name: column(block.superseded.get(name, np.nan) for block in blocks)
        for name in dict.fromkeys(name for block in blocks for name in block.superseded)
    }
    warn_of_unpaired_levels(counts)
    of_study = notes_by_group(counts)
    distinct_notes, note_codes = join_all(([*b.notes, *of_study], b.shape) for b in blocks)
    row_keys = tuple(key for key in labels if key != "measure")
    return Result(
        columns, kind, group_keys, row_keys, distinct_notes, column(note_codes), superseded
    )


def _filled(values: ArrayLike, shape: tuple[int, ...]) -> Array:
    array = np.asarray(values)
    return array if array.shape == shape else np.full(shape, array)


def _row_labels(blocks: Sequence[RowBlock]) -> dict[Any, list[Label]]:
    """The row keys, and last `measure`, for the rows of all the blocks."""
    keys = dict.fromkeys(key for block in blocks for key in block.rows)
    labels = {
        key: [label for b in blocks for label in b.rows.get(key, [None] * b.shape[2])]
        for key in keys
    }
    return labels | {"measure": [b.measure for b in blocks for _ in range(b.shape[2])]}
