"""Frames from the formats that store their columns' types: cleaning their labels."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import pandas as pd

from tspp_frames.engines.arrow_text import arrow_text, is_tidy
from tspp_frames.labels.matching import clean_label, label_key
from tspp_frames.readers.cells import ColumnCells, cleaned_texts

_USUAL_TEXT = pd.Series([""]).dtype


def trimmed(frame: pd.DataFrame, blanks: Collection[str]) -> pd.DataFrame:
    """The frame without stray spaces, and with blank text and `blanks` as missing."""
    changed = {}
    for k, (_, column) in enumerate(frame.items()):
        if isinstance(column.dtype, pd.CategoricalDtype):
            changed[k] = _trimmed_categories(column, blanks)
        elif pd.api.types.infer_dtype(column) == "string":
            changed[k] = trimmed_text(column, blanks)
        elif blanks and column.dtype.kind != "M":
            gone = [value for value in _distinct(column) if label_key(value) in blanks]
            if gone:
                changed[k] = column.mask(column.isin(gone)).array
    return with_columns(frame, changed).rename(columns=clean_label)


def with_columns(frame: pd.DataFrame, changed: Mapping[int, Any]) -> pd.DataFrame:
    """With other values at these positions. Set one by one, each would take time for them all."""
    if not changed:
        return frame
    columns = {k: changed.get(k, column) for k, (_, column) in enumerate(frame.items())}
    result = pd.DataFrame(columns, frame.index, copy=False)
    result.columns, result.attrs = frame.columns, frame.attrs
    return result


def _distinct(column: pd.Series[Any]) -> list[Any]:
    try:
        return list(column.dropna().unique().tolist())
    except (TypeError, NotImplementedError):  # Lists and the like are no labels.
        return []


def trimmed_text(column: pd.Series[Any], blanks: Collection[str]) -> Any:
    """The array of a column of text, as `trimmed` gives it."""
    if not blanks and _needs_no_trimming(column):
        return column.array
    codes, distinct = pd.factorize(column)
    values = ColumnCells(cleaned_texts(distinct.to_numpy(object))).without(blanks).values
    labels = np.append(np.where(pd.isna(values), np.nan, values), np.nan)
    return pd.Series(labels).infer_objects().array.take(codes)


def _needs_no_trimming(column: pd.Series[Any]) -> bool:
    """A quick test, which spares a column of IDs a look at each."""
    text = arrow_text(column.array) if column.dtype == _USUAL_TEXT else None
    return text is not None and text.null_count < len(text) and is_tidy(text)


def _trimmed_categories(column: pd.Series[Any], blanks: Collection[str]) -> Any:
    """The other categories keep their order, and stay even if they are unused."""
    given = column.cat.categories.tolist()
    labels = [None if label_key(label) in blanks else clean_label(label) for label in given]
    if labels == given:
        return column.array
    return categorical(labels, column.cat.codes.to_numpy(), ordered=bool(column.cat.ordered))


def categorical(labels: list[Any], codes: Any, *, ordered: bool) -> Any:
    """From labels that may repeat or be None, and each row's position among them or −1."""
    categories = list(dict.fromkeys(label for label in labels if label is not None))
    position = {label: i for i, label in enumerate(categories)}
    positions = np.array([*(position.get(label, -1) for label in labels), -1])
    return pd.Categorical.from_codes(positions[codes], pd.Index(categories), ordered=ordered)
