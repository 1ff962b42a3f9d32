"""A frame that a user hands back to be tabulated or exported, as a `Result` again.

It may have been sliced, merged or reshaped, so its kind and keys are told by the places of its
columns, and never by a user's choice of name. Group keys come first and may have any name, even
`level` or `score`. The package's own row keys come last, just before the schema's columns.
"""

from __future__ import annotations

import re
from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from tspp_frames.engines.pandas_rows import with_index_as_columns
from tspp_frames.errors import TsppError
from tspp_frames.inference.result import PAIR, ROW_KEYS, SCHEMA, Result, ResultKind, RowNotes
from tspp_frames.measures.interval_rules import NAMES_ON_SCALE
from tspp_frames.measures.notes import Note
from tspp_frames.render import names

SHORT_THRESHOLDS = "tspp_short_thresholds"
"""The key in `attrs` of pairs: a threshold, and a shorter one that selects the same subjects."""

_SCREENING = (["score", "within", "lead", "percentile"], ["score", "within", "lead"])
_SENTENCE_END = re.compile(r"(?<=[^A-Z]\.) (?=[A-Z])")
_AS_WRITTEN = Note("{text}")


def checked_frame(result: Any) -> pd.DataFrame:
    """The frame, with any named index as columns."""
    if not isinstance(result, pd.DataFrame):
        raise TsppError(
            f"A result is a DataFrame, not a {type(result).__name__}. Give a measure's result, "
            "such as df.tspp.summary(); save a cube with cube.to_netcdf."
        )
    frame = with_index_as_columns(result)
    if frame.columns.nlevels > 1:
        frame = frame.set_axis([" ".join(map(names.label, c)) for c in frame.columns], axis=1)
    if not frame.columns.is_unique:
        raise TsppError("The result has a repeated column. Rename or drop it.")
    return frame


def as_result(frame: pd.DataFrame) -> Result:
    columns = {name: column.array for name, column in frame.items() if name != "note"}
    notes = [_sentences(note) for note in frame.get("note", [""] * len(frame))]
    every: list[Hashable] = list(frame.columns)
    end = next((i for i, name in enumerate(every) if name in SCHEMA), None)
    if end is None:
        keys = [name for name in every if not pd.api.types.is_numeric_dtype(frame[name])]
        return Result(columns, ResultKind.RESHAPED, (), tuple(keys), notes, np.arange(len(frame)))

    keys, values = every[:end], every[end:]
    kind = _kind(frame, keys, values)
    own = len(keys) - _own_last_keys(kind, keys, values)
    groups = next((i for i, key in enumerate(keys[:own]) if key in ROW_KEYS), own)
    if groups == len(keys) and "measure" not in values:  # Some key must name the rows.
        groups = max(groups - 1, 0)
    group_keys, row_keys = tuple(keys[:groups]), tuple(keys[groups:])
    return Result(columns, kind, group_keys, row_keys, notes, np.arange(len(frame)))


def short_thresholds(frame: pd.DataFrame) -> dict[float, float]:
    """As far as the frame remembers them."""
    return dict(frame.attrs.get(SHORT_THRESHOLDS, ()))


def _kind(frame: pd.DataFrame, keys: list[Hashable], values: list[Hashable]) -> ResultKind:
    """A comparison is still one if the user has dropped its p-values."""
    has_counts = "events" in values and frame["events"].notna().any()
    looks_like_estimates = has_counts or set(SCHEMA) <= set(values)
    if tuple(keys[-2:]) == PAIR and ("p_value" in values or not looks_like_estimates):
        methods = set(frame.get("conf_method", ()))
        if methods & set(NAMES_ON_SCALE["log"].values()):
            return ResultKind.LOG_RATIOS
        is_logit = methods & set(NAMES_ON_SCALE["logit"].values())
        return ResultKind.LOG_ODDS_RATIOS if is_logit else ResultKind.DIFFERENCES
    return ResultKind.TESTS if "p_value" in values else ResultKind.ESTIMATES


def _own_last_keys(kind: ResultKind, keys: list[Hashable], values: list[Hashable]) -> int:
    """How many of the last keys belong to a comparison, a test or repeated screening."""
    if kind is ResultKind.TESTS:
        return 1 if keys[-1:] == ["term"] else 0
    if kind is not ResultKind.ESTIMATES:
        return len(PAIR)
    if "threshold" in values:
        return next((len(own) for own in _SCREENING if keys[-len(own) :] == own), 0)
    return 0


def _sentences(note: Any) -> RowNotes:
    return tuple(_AS_WRITTEN(text=text) for text in _SENTENCE_END.split(names.label(note)) if text)
