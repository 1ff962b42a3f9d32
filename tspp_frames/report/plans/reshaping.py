"""Stacking a plan's files, and melting columns into rows."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from tspp_frames.counting.columns import find_column
from tspp_frames.errors import TsppError, listing
from tspp_frames.labels.matching import label_key
from tspp_frames.report.plans.rows import column_of
from tspp_frames.report.provenance import StackedFile


def stacked(frames: Mapping[str, pd.DataFrame]) -> tuple[pd.DataFrame, list[StackedFile]]:
    """The files' rows, one file after another. Columns match in any letter case."""
    starts = np.cumsum([0, *map(len, frames.values())])
    parts: dict[Hashable, dict[str, pd.Series[Any]]] = {}
    for (file, frame), start in zip(frames.items(), starts[:-1], strict=True):
        earlier = {label_key(name): name for name in parts}
        for name, column in frame.set_axis(range(start, start + len(frame))).items():
            match = earlier.get(label_key(name), name)
            is_twin = name in parts or (match != name and match in frame.columns)
            parts.setdefault(name if is_twin else match, {})[file] = column
    if not any(len(own) == len(frames) for own in parts.values()):
        each = "; ".join(f"{file} has {listing(frame, 6)}" for file, frame in frames.items())
        raise TsppError(f"The files share no column: {each}. Give their columns the same names.")
    rows = pd.RangeIndex(starts[-1])
    whole = {name: with_rows(_joined(list(own.values())), rows) for name, own in parts.items()}
    record = [
        StackedFile(file, len(frame), [name for name, own in parts.items() if file not in own])
        for file, frame in frames.items()
    ]
    return pd.DataFrame(whole), record


def with_rows(column: pd.Series[Any], rows: Any) -> pd.Series[Any]:
    """Blank in the rows that it lacks. A long ID would lose digits as a float."""
    if column.dtype.kind in "iu" and not pd.Index(rows).isin(column.index).all():
        column = column.convert_dtypes()
    return column.reindex(rows)


def melted(frame: pd.DataFrame, columns: Sequence[str], key: str, value: str) -> pd.DataFrame:
    """Each row once for each of the columns in turn, with its name as `key` and its `value`."""
    found = [column_of(frame, name, "the data") for name in columns]
    if len(set(found)) < len(found):
        raise TsppError(f"A column is repeated among {listing(columns)}. Name each once.")
    rest = frame.drop(columns=found)
    for name in (key, value):
        if find_column(list(rest.columns), name) is not None or label_key(key) == label_key(value):
            raise TsppError(f"There would be two columns called {name!r}. Choose another name.")
    row, which = np.divmod(np.arange(len(frame) * len(found)), len(found))
    long = rest.iloc[row].reset_index(drop=True)
    long[key] = pd.Categorical.from_codes(which, pd.Index(found))
    long[value] = _joined([frame[name] for name in found]).array[which * len(frame) + row]
    return long


def _joined(columns: Sequence[pd.Series[Any]]) -> pd.Series[Any]:
    """One after another. Where their types differ, each value stays as its own file gives it."""
    filled = [column for column in columns if column.notna().any()] or columns[:1]
    dtype = filled[0].dtype
    if dtype.kind in "iub" and len(filled) < len(columns):
        dtype = filled[0].convert_dtypes().dtype
    is_mixed = len({column.dtype for column in filled}) > 1
    parts = [_as_objects(column) if is_mixed else column.astype(dtype) for column in columns]
    whole: pd.Series[Any] = pd.concat(parts)
    return whole


def _as_objects(column: pd.Series[Any]) -> pd.Series[Any]:
    """Widened as it is, a 32-bit 0.1 would no longer equal a threshold of 0.1."""
    if column.dtype == np.float32:
        column = column.astype(str).astype(float)
    return column.astype(object)
