"""Times of screens and diagnoses, as numbers or dates, and windows before a diagnosis."""

from __future__ import annotations

import datetime
import numbers
import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from tspp_frames.errors import TsppError, listing
from tspp_frames.stats.arrays import Array

_MICROSECOND = pd.Timedelta(1, "us")
_DURATIONS = datetime.timedelta | np.timedelta64


@dataclass(frozen=True)
class Window:
    """Screens count for a diagnosis from `within` before it to `lead` before it."""

    within: Any
    lead: Any
    """Both as the user gave them, for the result."""
    longest: float
    shortest: float

    @classmethod
    def of(cls, within: Any, lead: Any, dated: bool) -> Window:
        unbounded = within is None or (isinstance(within, float) and within == np.inf)
        longest = np.inf if unbounded else _duration("within", within, dated)
        shortest = _duration("lead", lead, dated)
        if shortest > longest:
            raise TsppError(
                f"lead={lead} is beyond within={within}, so no screen could count. A screen counts "
                "from `within` before diagnosis to `lead` before it."
            )
        if dated:
            within, lead = pd.NaT if unbounded else pd.Timedelta(within), pd.Timedelta(lead)
        return cls(np.inf if unbounded and not dated else within, lead, longest, shortest)


def _duration(name: str, value: Any, dated: bool) -> float:
    length = np.nan
    if isinstance(value, _DURATIONS):
        if dated:
            length = pd.Timedelta(value) / _MICROSECOND
    elif isinstance(value, numbers.Real) and (not dated or value == 0):
        length = float(value)
    if not 0 <= length < np.inf:
        kind = "a Timedelta, since the times are dates" if dated else "a number, as the times are"
        raise TsppError(f"{name}={value!r} must be {kind}, and not negative.")
    return length


def as_numbers(time: pd.Series[Any], diagnosis: pd.Series[Any]) -> tuple[Array, Array, bool, float]:
    """Both as floats; whether they are dates or durations; and their rounding error."""
    given = [_typed(column) for column in (time, diagnosis)]
    known = [column for column in given if column.notna().any()]
    kinds = {(c.dtype.kind if c.dtype.kind in "mM" else "", hasattr(c.dtype, "tz")) for c in known}
    if len(kinds) > 1:
        raise TsppError(
            f"Column {time.name!r} holds {given[0].dtype} and column {diagnosis.name!r} holds "
            f"{given[1].dtype}. Give both as numbers, or both as dates with or without a time zone."
        )
    dated = bool(known) and known[0].dtype.kind in "mM"
    values = []
    for column in given:
        if not column.notna().any():
            values.append(np.full(len(column), np.nan))
            continue
        numeric = (column - known[0].min()) / _MICROSECOND if dated else column
        values.append(numeric.to_numpy(float, na_value=np.nan))
        if np.isinf(values[-1]).any():
            raise TsppError(f"Column {column.name!r} holds infinity. Leave it missing instead.")
    narrow = any(re.search("float(16|32|\\[)", str(c.dtype).lower()) for c in known)
    rounding = 0 if dated else 4 * float(np.finfo(np.float32 if narrow else float).eps)
    return values[0], values[1], dated, rounding * float(np.nanmax(np.abs(values), initial=0))


def _typed(column: pd.Series[Any]) -> pd.Series[Any]:
    """Numbers, dates or durations. Text is read only as ISO dates, which are not ambiguous."""
    if column.dtype.kind in "iuf" or column.isna().all():
        return column
    if column.dtype.kind in "mM" and not isinstance(column.dtype, pd.ArrowDtype):
        return column
    values = column.astype(object).where(column.notna())
    kind = pd.api.types.infer_dtype(values)
    try:
        numeric = kind == "string" and pd.to_numeric(values.dropna(), errors="coerce").notna().all()
        if numeric or kind in ("integer", "floating", "mixed-integer-float", "decimal"):
            return values.astype(float)
        if kind == "timedelta":
            return pd.to_timedelta(values)
        if kind in ("date", "datetime") or (
            kind == "string" and values.dropna().str.match(r"\d{4}-").all()
        ):
            return pd.to_datetime(values, format="ISO8601" if kind == "string" else None)
    except (ValueError, TypeError):
        pass
    raise TsppError(
        f"Column {column.name!r} holds {listing(column.dropna().unique(), 3)}, not times. Give "
        "numbers, or dates (see pd.to_datetime); a diagnosis is missing if there is none."
    )
