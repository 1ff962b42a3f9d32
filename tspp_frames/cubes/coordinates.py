"""Labels as coordinates that every netCDF engine can store, and back."""

from __future__ import annotations

import datetime
from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from tspp_frames.labels.matching import Label, label_key
from tspp_frames.stats.arrays import Array

_READERS: dict[str, Callable[..., Label]] = {
    "plain": lambda value: value,
    "interval": lambda left, right, closed: pd.Interval(_read(left), _read(right), closed),
    "timestamp": pd.Timestamp,
    "date": datetime.date.fromisoformat,
    "timedelta": pd.Timedelta,
    "period": pd.Period,
    "decimal": Decimal,
}


def encode_labels(labels: Sequence[Label], missing: str) -> tuple[Array, dict[str, Any]]:
    """A coordinate of one type, and a JSON record of the labels whose type it changes.

    Numbers stay numbers, with NaN for a missing one. Otherwise mixed labels become text, and
    a missing one becomes `missing`.
    """
    kinds = {type(label) for label in labels}
    small = all(abs(label) < 2**31 for label in labels if type(label) is int)
    if kinds in ({str}, {float}, {bool}) or (kinds == {int} and small):
        return np.array(labels), {}
    if kinds <= {int, float, type(None)} and kinds != {type(None)} and small:
        stored: list[Any] = [np.nan if label is None else float(label) for label in labels]
    else:
        while label_key(missing) in {label_key(label) for label in labels}:
            missing = f"({missing})"
        stored = [missing if label is None else str(label) for label in labels]
    pairs = zip(stored, labels, strict=True)
    return np.array(stored), {str(s): _write(x) for s, x in pairs if type(s) is not type(x)}


def decode_labels(stored: Sequence[Any], types: Mapping[str, Any] | None) -> list[Label]:
    """The labels behind a coordinate's values."""
    types = types or {}
    return [_read(types[str(value)]) if str(value) in types else value for value in stored]


def _write(label: Label) -> list[Any]:
    if label is None or isinstance(label, str | int | float):
        return ["plain", label]
    if isinstance(label, pd.Interval):
        ends = [e.item() if isinstance(e, np.generic) else e for e in (label.left, label.right)]
        return ["interval", *map(_write, ends), label.closed]
    if isinstance(label, datetime.datetime):
        return ["timestamp", label.isoformat()]
    if isinstance(label, datetime.date):
        return ["date", label.isoformat()]
    if isinstance(label, datetime.timedelta):
        return ["timedelta", pd.Timedelta(label).isoformat()]
    if isinstance(label, pd.Period):
        return ["period", str(label), label.freqstr]
    return ["decimal" if isinstance(label, Decimal) else "plain", str(label)]


def _read(record: Sequence[Any]) -> Label:
    return _READERS[record[0]](*record[1:])
