"""A result as the package passes it around: its columns, with its kind, its keys and its notes.

Users get `Result.frame()`, a plain DataFrame in which the notes are text.
"""

from __future__ import annotations

import enum
import functools
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tspp_frames.errors import TsppError
from tspp_frames.labels.matching import label_array
from tspp_frames.measures.notes import Note, text
from tspp_frames.stats.arrays import Array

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
LIMITS = ("estimate", "conf_low", "conf_high")
ROW_KEYS = ("disease", "readout")
PAIR = ("level", "reference")
"""The last row keys of a comparison."""

RowNotes = tuple[Note, ...]


class ResultKind(enum.Enum):
    ESTIMATES = enum.auto()
    DIFFERENCES = enum.auto()
    LOG_ODDS_RATIOS = enum.auto()
    LOG_RATIOS = enum.auto()
    TESTS = enum.auto()
    RESHAPED = enum.auto()
    """A user's frame that has none of the schema's columns."""


@dataclass(frozen=True)
class Result:
    columns: Mapping[Hashable, Any]
    """An array for each column but `note`, in their order. The keys come first."""
    kind: ResultKind
    group_keys: tuple[Hashable, ...]
    row_keys: tuple[Hashable, ...]
    distinct_notes: Sequence[RowNotes]
    note_codes: Array
    """Each row's position among `distinct_notes`."""
    superseded: Mapping[Hashable, Any] = field(default_factory=dict)
    """The limits and method of the paper, in the rows where a report has put another in place."""

    def __len__(self) -> int:
        return len(self.note_codes)

    def __contains__(self, name: Hashable) -> bool:
        return name in self.columns

    def __getitem__(self, name: Hashable) -> pd.Series[Any]:
        values = self.columns[name]
        return pd.Series(values, dtype=values.dtype, name=name)

    def numbers(self, names: Iterable[Hashable] = LIMITS) -> Array:
        """Some columns as floats, by (row, column)."""
        return np.column_stack([self[name].to_numpy(float, na_value=np.nan) for name in names])

    @property
    def keys(self) -> tuple[Hashable, ...]:
        return (*self.group_keys, *self.row_keys)

    @property
    def is_comparison(self) -> bool:
        return self.kind in (
            ResultKind.DIFFERENCES,
            ResultKind.LOG_ODDS_RATIOS,
            ResultKind.LOG_RATIOS,
        )

    def has_value(self, name: Hashable) -> bool:
        """Whether the package added this column, as against a user's key of that name."""
        return self.kind is not ResultKind.RESHAPED and name in self and name not in self.keys

    @property
    def notes(self) -> list[RowNotes]:
        return [self.distinct_notes[code] for code in self.note_codes.tolist()]

    def has_note(self, kind: Note) -> Array:
        """Which rows have a note of this kind."""
        has = [any(note.kind == kind for note in notes) for notes in self.distinct_notes]
        return np.asarray(np.array(has, bool)[self.note_codes])

    @property
    def is_superseded(self) -> Array:
        """The rows in which a report has replaced the paper's interval."""
        return np.asarray(pd.notna(self.superseded.get("conf_low", np.full(len(self), np.nan))))

    def where(self, rows: ArrayLike) -> Result:
        """The rows of a mask."""
        return self.take(np.flatnonzero(rows))

    def take(self, rows: Array) -> Result:
        """The rows at some positions."""
        return replace(
            self,
            columns={name: values[rows] for name, values in self.columns.items()},
            note_codes=self.note_codes[rows],
            superseded={name: values[rows] for name, values in self.superseded.items()},
        )

    def of_measure(self, *measures: str) -> Result:
        """Those measures' rows, in that order."""
        return self.take(np.concatenate([np.flatnonzero(self["measure"] == m) for m in measures]))

    def assign(self, **columns: Any) -> Result:
        """With these columns replaced, or added at the end."""
        index = pd.RangeIndex(len(self))
        new = {name: pd.Series(values, index).array for name, values in columns.items()}
        return replace(self, columns={**self.columns, **new})  # type: ignore[dict-item]

    def without(self, *keys: Hashable) -> Result:
        return replace(
            self,
            columns={name: values for name, values in self.columns.items() if name not in keys},
            group_keys=tuple(key for key in self.group_keys if key not in keys),
            row_keys=tuple(key for key in self.row_keys if key not in keys),
        )

    def with_notes(self, notes: Sequence[RowNotes]) -> Result:
        """With these notes, for each row in turn."""
        return replace(self, distinct_notes=notes, note_codes=np.arange(len(self)))

    def frame(self) -> pd.DataFrame:
        """`note` ends the schema's columns, or comes last if the result has only some of them."""
        names, values = list(self.columns), list(self.columns.values())
        place = names.index("total") + 1 if "total" in names else len(names)
        names.insert(place, "note")
        values.insert(place, label_array(list(map(text, self.distinct_notes)), self.note_codes))
        frame = pd.DataFrame(dict(enumerate(values)), pd.RangeIndex(len(self)), copy=False)
        frame.columns = _header(*names).view()
        return frame


@functools.lru_cache(64, typed=True)
def _header(*names: Hashable) -> pd.Index[Any]:
    """Making an index of text takes as long as making the rest of a small result."""
    return pd.Index(names, tupleize_cols=False)


def stacked(results: Sequence[Result]) -> Result:
    """One result from several of one kind. A column that some of them lack is missing there."""

    def keys(each: Iterable[Sequence[Hashable]]) -> tuple[Hashable, ...]:
        # Each stands at its last place, so that a key that only some have comes before a pair.
        backwards = [key for own in each for key in own][::-1]
        return tuple(dict.fromkeys(backwards))[::-1]

    group_keys, row_keys = keys(r.group_keys for r in results), keys(r.row_keys for r in results)
    lengths = [len(result) for result in results]
    # As objects, keys keep their own types beside the blanks of the results that lack them.
    tables = [{**r.columns, **{key: r[key].astype(object) for key in r.keys}} for r in results]
    columns = _concatenated(tables, lengths)
    offsets = np.cumsum([0, *(len(result.distinct_notes) for result in results[:-1])])
    return Result(
        {name: columns[name] for name in (*group_keys, *row_keys, *columns)},
        results[0].kind,
        group_keys,
        row_keys,
        [notes for result in results for notes in result.distinct_notes],
        np.concatenate([r.note_codes + offset for r, offset in zip(results, offsets, strict=True)]),
        _concatenated([result.superseded for result in results], lengths),
    )


def _concatenated(
    tables: Sequence[Mapping[Hashable, Any]], lengths: Sequence[int]
) -> dict[Hashable, Any]:
    frames = [pd.DataFrame(dict(t), pd.RangeIndex(n)) for t, n in zip(tables, lengths, strict=True)]
    return {name: column.array for name, column in pd.concat(frames).items()}


def check_keys(keys: Iterable[Hashable], also: Iterable[str] = ROW_KEYS) -> None:
    """Refuse a key that would share its name with another column of the result."""
    taken: set[Hashable] = {*SCHEMA, *also}
    for key in keys:
        if key in taken:
            raise TsppError(
                f"The key {key!r} has the name of another column of the result. Rename that column."
            )
        taken.add(key)
