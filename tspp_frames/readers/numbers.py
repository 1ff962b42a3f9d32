"""Columns of cells as numbers, where they are numbers."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from tspp_frames.counting.labels import label_key
from tspp_frames.errors import TsppError

# Among numbers these are blanks. Among labels they are labels.
_BLANKS = frozenset({"na", "n/a", "#n/a", "nan", "null", "."})
_WHOLE = r"(?:0|[1-9]\d{0,17}|[1-9]\d{0,2}(?:[%s '’]\d{3}){1,5})"
_NUMBER = {
    mark: re.compile(
        rf"[+-]?(?:{_WHOLE % other}(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d{{1,3}})?"
    )
    for mark, other in ((".", ","), (",", "."))
}


def is_blank_marker(cell: Any) -> bool:
    return isinstance(cell, str) and cell.casefold() in _BLANKS


def is_number(cell: Any) -> bool:
    return any(_parse(cell, mark) is not None for mark in _NUMBER)


def typed_columns(
    names: Sequence[str], columns: Sequence[Sequence[Any]], sep: str | None, decimal: str | None
) -> list[pd.Series[Any]]:
    """Type each column. Those that show their decimal mark settle it for those that do not."""
    distinct = [list(dict.fromkeys(column)) for column in columns]
    readings = [_readings(cells) for cells in distinct]
    shown = {mark for reading in readings if len(reading) == 1 for mark in reading}
    typed = []
    for name, column, cells, reading in zip(names, columns, distinct, readings, strict=True):
        if not reading or _merges_labels(reading.get(".", {})):
            typed.append(_labels(column, cells))
            continue
        numbers = next(iter(reading.values()))
        if len(reading) == 2 and reading["."] != reading[","]:
            doubtful = next(c for c in reading["."] if reading["."][c] != reading[","][c])
            numbers = reading[decimal or _decimal_mark(name, doubtful, cells, shown, sep)]
        values = [numbers.get(cell) for cell in column]
        whole = all(isinstance(number, int) for number in numbers.values())
        exact = whole and any(abs(number) >= 2**53 for number in numbers.values())
        dtype = "int64" if whole and len(numbers) == len(cells) else "Int64" if exact else "float64"
        typed.append(pd.Series(values, dtype=dtype))
    return typed


def _merges_labels(numbers: dict[Any, float]) -> bool:
    """Whether codes such as 153.1 and 153.10 would become one."""
    if len(set(numbers.values())) == len(numbers):
        return False
    plain = all(re.fullmatch(r"[\d.eE+-]+", str(cell)) for cell in numbers)
    return plain and len({label_key(cell) for cell in numbers}) > len(set(numbers.values()))


def _decimal_mark(
    name: str, doubtful: str, cells: Sequence[Any], shown: set[str], sep: str | None
) -> str:
    if len(shown) == 1:
        return next(iter(shown))
    # Commas separate the fields only where the decimal mark is a point. Even so, 2.000 is more
    # likely to be two thousand than two.
    pointed = [cell for cell in cells if "." in str(cell)]
    if not shown and sep == "," and not (pointed and all(str(c).endswith(".000") for c in pointed)):
        return "."
    raise TsppError(
        f"In column {name!r}, {doubtful!r} could have a decimal mark or a thousands separator. "
        'Say which mark is the decimal one: decimal="." or decimal=",".'
    )


def _readings(cells: Sequence[Any]) -> dict[str, dict[Any, float]]:
    """The cells as numbers, under each decimal mark that reads them all."""
    filled = [cell for cell in cells if cell is not None and not is_blank_marker(cell)]
    readings = {}
    for mark in _NUMBER if filled else ():
        numbers = {}
        for cell in filled:
            if (number := _parse(cell, mark)) is None:
                break
            numbers[cell] = number
        else:
            readings[mark] = numbers
    return readings


def _parse(cell: Any, mark: str) -> float | None:
    if not isinstance(cell, str):
        return cell if isinstance(cell, int | float) and not isinstance(cell, bool) else None
    text = cell if cell.isascii() else unicodedata.normalize("NFKC", cell).replace("−", "-")
    if not _NUMBER[mark].fullmatch(text):
        return None
    text = re.sub(rf"[^\deE+{mark}-]", "", text).replace(",", ".")
    return int(text) if text.lstrip("+-").isdigit() else float(text)


def _labels(column: Sequence[Any], cells: Sequence[Any]) -> pd.Series[Any]:
    filled = [cell for cell in cells if cell is not None]
    if filled and all(str(cell).casefold() in ("true", "false") for cell in filled):
        truth = [None if cell is None else str(cell).casefold() == "true" for cell in column]
        return pd.Series(truth, dtype=bool if len(filled) == len(cells) else "boolean")
    return pd.Series([np.nan if cell is None else cell for cell in column])
