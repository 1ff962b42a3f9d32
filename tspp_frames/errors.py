"""The package's error and warning, and the wording that its messages share."""

from __future__ import annotations

import difflib
import inspect
import os
import warnings
from collections.abc import Iterable

_PACKAGE = os.path.dirname(__file__) + os.sep


class TsppError(ValueError):
    """Input that can't be analysed. The message names the cause and the way out."""


class TsppWarning(UserWarning):
    """Input that was analysed, but may not be what was meant."""


def warn(message: str, category: type[Warning] = TsppWarning) -> None:
    """Issue a warning that points at the first line outside this package."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def listing(values: Iterable[object], most: int = 12) -> str:
    """Quote the first `most` values, and count the others."""
    items = list(values)
    shown = ", ".join(repr(str(v)) if isinstance(v, str) else str(v) for v in items[:most])
    return shown + (f" and {len(items) - most:,} more" if len(items) > most else "") or "none"


def nearest(value: object, choices: Iterable[object], likeness: float = 0) -> str | None:
    """The choice that is spelled most like `value`, if any reaches `likeness` (0 to 1)."""
    by_text = {str(choice).casefold(): str(choice) for choice in choices}
    match = difflib.get_close_matches(str(value).casefold(), by_text, n=1, cutoff=likeness)
    return by_text[match[0]] if match else None


def plural(number: int, noun: str) -> str:
    """`1 row`, `2 rows`."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
