"""The package's error and warning, and the wording that its messages share."""

from __future__ import annotations

import difflib
import inspect
import os
import re
import warnings
from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

Item = TypeVar("Item")

_PACKAGE = os.path.dirname(__file__) + os.sep
_NUMERAL = re.compile(r"[+\-−]?[0-9.,'’\s]*[0-9]([eE][+-]?[0-9]+)?")
_WORD = re.compile(r"[^\W_]+")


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


def some(items: Sequence[Item], describe: Callable[[Item], str], between: str = ";") -> str:
    """Describe the first five items, and count the others."""
    shown = between.join(map(describe, items[:5]))
    return shown + (f"{between.rstrip()} and {len(items) - 5:,} more" if len(items) > 5 else "")


def spelt_like(value: object, choices: Iterable[object], likeness: float) -> str | None:
    """The choice that is spelled most like `value`, if any reaches `likeness` (0 to 1)."""
    by_text = {str(choice).casefold(): str(choice) for choice in choices}
    match = difflib.get_close_matches(str(value).casefold(), by_text, n=1, cutoff=likeness)
    return by_text[match[0]] if match else None


def nearest(value: object, choices: Iterable[object], likeness: float = 0.7) -> str | None:
    """The choice that `value` may stand for: a near spelling, or a longer or shorter name."""
    names, own = list(choices), words(value)
    related = [name for name in names if _is_part(own, words(name)) or _is_part(words(name), own)]
    return spelt_like(value, names, likeness) or spelt_like(value, related, 0)


def _is_part(short: list[str], long: list[str]) -> bool:
    """Whether each word of one name is in the other, as "Colon" is in "Colon and rectum"."""
    return len("".join(short)) > 2 and set(short) <= set(long)


def words(value: object) -> list[str]:
    """The runs of letters and digits in a name, in lower case."""
    return _WORD.findall(str(value).casefold())


def suggestion(value: object, choices: Iterable[object]) -> str:
    """The end of a sentence: a question if a choice is near, and otherwise a full stop."""
    near = nearest(value, choices)
    return "." if near is None else f"; did you mean {near!r}?"


def culprits(cells: Sequence[object]) -> list[int]:
    """The places to blame among cells that are not numbers.

    One mark, such as ^, keeps a file's whole column as text. Its 60,5 or 1,200 is not at fault.
    """
    odd = [i for i, x in enumerate(cells) if not (isinstance(x, str) and _NUMERAL.fullmatch(x))]
    return odd or list(range(len(cells)))


def plural(number: int, noun: str) -> str:
    """`1 row`, `2 rows`."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
