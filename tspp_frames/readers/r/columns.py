"""R's vectors as pandas arrays, with the types that the same columns have in other formats."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from tspp_frames.readers.r.objects import ATOMIC, RObject
from tspp_frames.readers.r.stream import INTEGER_NA
from tspp_frames.readers.stored import categorical
from tspp_frames.readers.value_labels import labelled
from tspp_frames.stats.arrays import Array

_DAY = 86_400
_LATEST = 9e12
"""The most seconds from 1970 that pandas can hold in microseconds."""


def column(vector: RObject, blanks: Collection[str] = ()) -> Any:
    """The values of an atomic vector or a list. A matrix gives its columns end to end."""
    if vector.inherits("factor"):
        positions = np.maximum(vector.values, 0).astype(int) - 1
        levels = list(vector.attribute("levels"))
        return categorical(levels, positions, ordered=vector.inherits("ordered"))
    if vector.inherits("POSIXlt"):
        return _clock_times(vector)
    if vector.kind == "list":
        return _listed(vector)
    if vector.inherits("Date") and vector.kind != "character":
        return _times(np.floor(_floats(vector)) * _DAY).array
    if vector.inherits("POSIXct"):
        return _zoned_times(vector)
    if vector.inherits("integer64"):
        # The bit64 package, which data.table uses for long IDs, keeps them in a float's bits.
        numbers = vector.values.view(np.int64)
        return pd.arrays.IntegerArray(numbers, numbers == np.iinfo(np.int64).min)
    if vector.inherits("haven_labelled") or vector.inherits("labelled"):
        return _labelled(vector, blanks)
    return _plain(vector)


def _plain(vector: RObject) -> Any:
    if vector.kind == "character":
        return pd.Series(vector.values, dtype=None if vector.values else object).array
    if vector.kind == "double":
        return _floats(vector)
    if vector.kind not in ("logical", "integer"):
        return vector.values
    missing = vector.values == INTEGER_NA
    if vector.kind == "integer":
        return _floats(vector) if missing.any() else vector.values.astype(np.int64)
    truths = vector.values != 0
    return pd.arrays.BooleanArray(truths, missing) if missing.any() else truths


def _floats(vector: RObject) -> Array:
    """R's NA is a NaN that signals, of which NumPy would warn at each sum."""
    values = vector.values
    missing = np.isnan(values) if vector.kind == "double" else values == INTEGER_NA
    return np.where(missing, np.nan, values)


def _times(seconds: Array) -> pd.DatetimeIndex:
    """A time such as Inf, which is R's earliest of no dates, is missing."""
    known = abs(seconds) < _LATEST
    times = np.round(np.where(known, seconds, 0) * 1e6).astype(np.int64).astype("datetime64[us]")
    return pd.DatetimeIndex(np.where(known, times, np.datetime64("NaT", "us")))


def _zoned_times(vector: RObject) -> Any:
    times = _times(_floats(vector)).tz_localize("UTC")
    try:
        return times.tz_convert(next(iter(vector.attribute("tzone")), "") or "UTC").array
    except (KeyError, ValueError):  # R too takes a zone that it does not know as UTC.
        return times.array


def _clock_times(vector: RObject) -> Any:
    """What strptime gives: a list of the seconds, minutes and so on."""
    second, minute, hour, day, month, year = map(_floats, vector.values[:6])
    months = np.nan_to_num(12 * (year - 70) + month).astype(np.int64).astype("datetime64[M]")
    days = months.astype("datetime64[D]").astype(np.int64) + day - 1
    return _times(days * _DAY + hour * 3600 + minute * 60 + second).array


def _listed(vector: RObject) -> Any:
    """A list for each row, or a plain column if no row has more than one value."""
    rows = [column(one).tolist() if one.kind in ATOMIC else _nested(one) for one in vector.values]
    if any(len(row) > 1 for row in rows):
        return pd.Series(rows, dtype=object).array
    return pd.Series([row[0] if row else None for row in rows]).array


def _nested(found: RObject) -> list[str]:
    return [] if found.kind == "NULL" else [f"<{found.kind}>"]


def _labelled(vector: RObject, blanks: Collection[str]) -> Any:
    """A column that the haven package read from SPSS, Stata or SAS."""
    given = vector.attributes.get("labels")
    if given is None or "names" not in given.attributes:
        given = RObject("character")
    labels = dict(zip(_codes(given).tolist(), given.attribute("names"), strict=True))
    declared, span = list(vector.attribute("na_values")), vector.attribute("na_range")

    def is_missing(code: Any) -> bool:
        if isinstance(code, str) and (vector.kind != "character" or not code):
            return True
        return code in declared or (len(span) == 2 and bool(span[0] <= code <= span[1]))

    if not labels and not declared and not len(span):
        return _plain(vector)
    return labelled(_codes(vector), labels, is_missing, blanks)


def _codes(vector: RObject) -> pd.Series[Any]:
    """haven keeps the letter of a missing value such as Stata's .a in the fifth byte of an NA."""
    codes = pd.Series(_plain(vector))
    if vector.kind != "double":
        return codes
    letters = np.where(np.isnan(vector.values), vector.values.view(np.uint64) >> 32 & 255, 0)
    if not letters.any():
        return codes
    return codes.astype(object).mask(letters > 0, pd.Series(letters).map(chr))
