"""Labels that a spreadsheet would run as formulas, guarded in a CSV export and read back.

A guard is a leading apostrophe. Other people's labels may start with one too, so guards are taken
off only in a file that starts as a guarded export does: a byte-order mark, then a quoted name.
"""

from __future__ import annotations

import codecs
import csv
import re
from pathlib import Path
from typing import Any

import pandas as pd

_SIGNATURE = codecs.BOM_UTF8 + b'"'
# A label that looks guarded already gets a guard too, so that taking one off is always right.
_RUNS = re.compile(r"'*[=+\-@\t\r]")
# Reading makes a line feed of every carriage return.
_GUARDED = re.compile(r"'+[=+\-@\t\n]")


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    """Write plain CSV, unless some text needs a guard."""
    guarded = frame.rename(columns=_guard)
    needed = not guarded.columns.equals(frame.columns)
    for k in range(frame.shape[1]):
        column = frame.iloc[:, k]
        if column.dtype.kind in "OU" and any(map(_would_run, column)):
            guarded.isetitem(k, pd.array([_guard(cell) for cell in column], dtype=object))
            needed = True
    if needed:
        guarded.to_csv(path, index=False, encoding="utf-8-sig", quoting=csv.QUOTE_NONNUMERIC)
    else:
        frame.to_csv(path, index=False)


def may_hold_guards(file: Path) -> bool:
    with file.open("rb") as stream:
        return stream.read(len(_SIGNATURE)) == _SIGNATURE


def is_guarded(cell: Any) -> bool:
    return isinstance(cell, str) and _GUARDED.match(cell) is not None


def unguard(cell: Any) -> Any:
    return re.sub(r"^('*)\n", "\\1\r", cell[1:]) if is_guarded(cell) else cell


def _would_run(cell: Any) -> bool:
    return isinstance(cell, str) and _RUNS.match(cell) is not None


def _guard(cell: Any) -> Any:
    return f"'{cell}" if _would_run(cell) else cell
