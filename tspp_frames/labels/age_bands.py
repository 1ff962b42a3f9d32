"""When two labels are one age band, and when two bands overlap. Ages are whole years."""

from __future__ import annotations

import functools
import math
import re
from typing import NamedTuple

from tspp_frames.labels.matching import Label, label_key

_WORDS = re.compile(r"\b(aged?|ages|of age|old)\b|(?<![a-z])(years?|yrs?|y)(?![a-z])\.?")
_NUMBER = r"(\d{1,4})(?:\.0+)?"
_ONE = re.compile(_NUMBER)
_RANGE = re.compile(rf"{_NUMBER} ?(?:[-‐‑‒–—−_]|to) ?(<)? ?{_NUMBER}")
_INTERVAL = re.compile(rf"([\[(]){_NUMBER}, ?(?:{_NUMBER}|inf)([\])])")
_FROM = re.compile(
    rf"(?:>=|≥) ?{_NUMBER}|{_NUMBER} ?(?:\+|plus|(?:and|or|&) (?:over|older|above|more|up))"
)
_OVER = re.compile(rf"(?:>|over|above) ?{_NUMBER}")
_UP_TO = re.compile(rf"(?:<=|≤|up to) ?{_NUMBER}|{_NUMBER} (?:and|or|&) (?:under|younger|less)")
_UNDER = re.compile(rf"(?:<|under|below) ?{_NUMBER}")


class Band(NamedTuple):
    """Both ends are in it."""

    first: float
    last: float

    def overlaps(self, other: Band) -> bool:
        """Bands such as 50-60 and 60-70 only touch, which is how some write 50-59 and 60-69."""
        earlier, later = sorted((self, other))
        return later.first == earlier.first or later.first < earlier.last


def band_of(label: Label) -> Band | None:
    """The years that a label such as "50–59 years", "[50, 60)" or "85+" stands for, if any."""
    key = label_key(label)
    return None if key is None else _band(key)


def band_key(label: Label) -> str | None:
    """Text that is equal for a band's spellings. For any other label it is `label_key`."""
    key = label_key(label)
    # A bare number may be a code, such as 007, and stays as it is.
    if key is None or key.isdigit() or (band := _band(key)) is None:
        return key
    return f"{band.first:g}" if band.first == band.last else f"{band.first:g}-{band.last:g}"


@functools.lru_cache(4096)
def _band(key: str) -> Band | None:
    text = " ".join(_WORDS.sub(" ", key).split())
    if match := _ONE.fullmatch(text):
        return Band(int(match[1]), int(match[1]))
    if match := _RANGE.fullmatch(text):
        return _if_in_order(int(match[1]), int(match[3]) - bool(match[2]))
    if match := _INTERVAL.fullmatch(text):
        last = int(match[3]) - (match[4] == ")") if match[3] else math.inf
        return _if_in_order(int(match[2]) + (match[1] == "("), last)
    if match := _FROM.fullmatch(text):
        return Band(int(match[1] or match[2]), math.inf)
    if match := _OVER.fullmatch(text):
        return Band(int(match[1]) + 1, math.inf)
    if match := _UP_TO.fullmatch(text):
        return Band(0, int(match[1] or match[2]))
    if match := _UNDER.fullmatch(text):
        return _if_in_order(0, int(match[1]) - 1)
    return None


def _if_in_order(first: float, last: float) -> Band | None:
    return Band(first, last) if first < last else None
