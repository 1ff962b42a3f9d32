"""The schema of every result, and the one place that builds it."""

from __future__ import annotations

import functools
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from tspp_frames.counting.counts import Counts
from tspp_frames.counting.group_keys import group_order, key_columns
from tspp_frames.errors import TsppError
from tspp_frames.labels.matching import Label, label_array
from tspp_frames.measures.notes import Note, Notes, join, text
from tspp_frames.measures.study_notes import notes_by_group
from tspp_frames.stats.arrays import Array
from tspp_frames.stats.interval import Interval

SCHEMA = (
    "measure",
    "estimate",
    "std_error",
    "conf_low",
    "conf_high",
    "conf_level",
    "conf_method",
    "events",
    "total",
    "note",
)
ROW_KEYS = ("disease", "readout")


@dataclass(frozen=True)
class Estimates:
    """One measure for every group. Arrays broadcast to (group, stage, row)."""

    measure: str
    rows: Mapping[str, Sequence[Label]]
    interval: Interval
    method: Array
    notes: Sequence[Notes] = field(default=())
    events: Array | None = None
    total: Array | None = None
    of_controls: Array | bool = False
    """The rows that, by stage, appear once and not in each stage."""
    extras: Mapping[str, Array] = field(default_factory=dict)
    """Columns to put after the schema's."""


def check_keys(keys: Iterable[Hashable], also: Iterable[str] = ROW_KEYS) -> None:
    """Refuse a key that would share its name with another column of the result."""
    taken: set[Hashable] = {*SCHEMA, *also}
    for key in keys:
        if key in taken:
            raise TsppError(
                f"The key {key!r} has the name of another column of the result. Rename that column."
            )
        taken.add(key)


def tidy(
    counts: Counts,
    blocks: Sequence[Estimates],
    level: float,
    *,
    together: str | None = None,
    worded: bool = True,
) -> pd.DataFrame:
    """Stack measures within each group, or within each label of the row key `together`.

    Unless `worded`, a row's note is a tuple of `Note`s.
    """
    axes, order = group_order(counts)
    shapes = [block.interval.estimate.shape for block in blocks]
    width = sum(shape[2] for shape in shapes)

    def stack(arrays: Iterable[Any]) -> Array:
        whole = [
            array if np.shape(array) == shape else np.full(shape, array)
            for array, shape in zip(arrays, shapes, strict=True)
        ]
        return (whole[0] if len(whole) == 1 else np.concatenate(whole, axis=2)).ravel()

    place, row = np.indices((len(order), width)).reshape(2, -1)
    if together is not None:
        labels = pd.Series(
            [label for block in blocks for label in block.rows[together]], dtype=object
        )
        row = np.argsort(labels.factorize()[0], kind="stable")[row]
    if counts.stage_key is not None:
        in_control_slot = order[place] % shapes[0][1] == 0
        keep = stack(block.of_controls for block in blocks)[row] == in_control_slot
        place, row = place[keep], row[keep]
    cell = order[place] * width + row

    rows: dict[Hashable, list[Label]] = {
        key: [
            x for b, s in zip(blocks, shapes, strict=True) for x in b.rows.get(key, [None] * s[2])
        ]
        for key in dict.fromkeys(key for block in blocks for key in block.rows)
    }
    rows["measure"] = [b.measure for b, s in zip(blocks, shapes, strict=True) for _ in range(s[2])]
    of_study = notes_by_group(counts)
    said: list[tuple[Note, ...]] = []
    codes = []
    for block, shape in zip(blocks, shapes, strict=True):
        more, code = join([*block.notes, *of_study], shape)
        codes.append(code + len(said))
        said += more
    columns = zip(*(vars(block.interval).values() for block in blocks), strict=True)
    method, methods = _coded(stack(block.method for block in blocks))
    frame = result_frame(
        key_columns(axes, place) | key_columns([rows], row),
        Interval(*(stack(column)[cell] for column in columns)),
        level,
        label_array(methods, method[cell]),
        _note_column(said, stack(codes)[cell], worded),
        stack(-1 if block.events is None else block.events for block in blocks)[cell],
        stack(-1 if block.total is None else block.total for block in blocks)[cell],
    )
    for name in blocks[0].extras:
        frame[name] = stack(block.extras[name] for block in blocks)[cell]
    return frame


def _coded(names: Array) -> tuple[Array, list[Any]]:
    """Each name's position among the few distinct ones, and those."""
    distinct = list(dict.fromkeys(names.tolist()))
    codes = np.zeros(len(names), np.intp)
    for i, name in enumerate(distinct[1:], 1):
        codes[names == name] = i
    return codes, distinct


def _note_column(said: Sequence[tuple[Note, ...]], codes: Array, worded: bool) -> Any:
    if worded:
        return label_array([text(notes) for notes in said], codes)
    return np.fromiter(said, object, len(said))[codes]


def result_frame(
    keys: Mapping[Hashable, Any],
    interval: Interval,
    level: float,
    method: Any,
    notes: Any,
    events: Array | None = None,
    total: Array | None = None,
) -> pd.DataFrame:
    """A result from flat columns. `keys` ends with `measure`; a negative count is missing."""
    size = len(interval.estimate)
    counts = [np.full(size, -1) if c is None else c for c in (events, total)]
    whole = [pd.arrays.IntegerArray(c.astype(np.int64), c < 0) for c in counts]
    numbers = (interval.estimate, interval.std_error, interval.low, interval.high)
    values = (*numbers, np.full(size, float(level)), method, *whole, notes)
    frame = pd.DataFrame(
        dict(enumerate([*keys.values(), *values])), pd.RangeIndex(size), copy=False
    )
    frame.columns = _header(*keys).view()
    return frame


@functools.lru_cache(64, typed=True)
def _header(*keys: Hashable) -> pd.Index[Any]:
    """Making an index of text takes as long as making the rest of a small result."""
    return pd.Index([*keys, *SCHEMA[1:]], tupleize_cols=False)


def method_column(method: str, interval: Interval, fallback: str) -> Array:
    """The method that each result really used."""
    return np.array([method, fallback], dtype=object)[interval.fallback.astype(np.intp)]


def has_note(result: pd.DataFrame, kind: Note) -> Array:
    """Which rows of a result whose notes are not yet worded have one of this kind."""
    return np.array([any(note.kind == kind for note in notes) for notes in result["note"]], bool)


def worded(result: pd.DataFrame) -> pd.DataFrame:
    """The result with its notes as text."""
    return (
        result.assign(note=[text(notes) for notes in result["note"]])
        if "note" in result
        else result
    )
