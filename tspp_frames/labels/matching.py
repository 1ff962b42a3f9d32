"""When two values are one label, how a label is spelled, and how labels are ordered."""

from __future__ import annotations

import datetime
import functools
import numbers
import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from tspp_frames.stats.arrays import Array

Label = Any
"""A hashable value, or None for a missing one."""
Key = Callable[[Label], str | None]
"""A rule for when values are one label, such as `label_key`."""

SPACES = "".join(filter(str.isspace, map(chr, range(0x3001))))
"""What `str.strip` removes, for engines whose own idea of a space is narrower."""

_REMEMBERED = 4096
_TEXT: Any = pd.Series([""]).dtype
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u2060\ufeff\u00ad"))
_WHOLE = re.compile(r"(-?\d+)\.0+")
_NUMBER = re.compile(r"-?\d+(\.\d+)?")
_DIGITS = re.compile(r"(\d+)")
_INTERVAL = re.compile(r"([\[(]) ?(-?(?:[\d.]+|inf)) ?, ?(-?(?:[\d.]+|inf)) ?([\])])")
# NFKC would make 121 of 12¹.
_RAISED_DIGIT = re.compile(r"(?<=[0-9])(?=[⁰¹²³⁴-⁹₀-₉¼-¾⅐-⅞])")
_NINE = re.compile(r"\b(x*)ix\b")


def clean_label(value: Any) -> Label:
    """The value as a plain Python object without stray spaces; None if missing or blank."""
    if type(value) is int:
        return value
    if isinstance(value, bytes):
        value = value.decode("utf-8", "backslashreplace")
    if isinstance(value, str):
        if not value.isascii():
            value = unicodedata.normalize("NFC", value).translate(_INVISIBLE)
        return " ".join(value.split()) or None
    if pd.isna(value) is True or value is None:
        return None
    if isinstance(value, np.datetime64):
        return pd.Timestamp(value)
    if isinstance(value, np.timedelta64):
        return pd.Timedelta(value)
    return value.item() if isinstance(value, np.generic) else value


def label_key(value: Any) -> str | None:
    """Text that is equal for values that are one label; None if missing or blank."""
    if type(value) is int:
        return str(value)
    return _text_key(value) if type(value) is str else _key(value)


def _key(value: Any) -> str | None:
    label = clean_label(value)
    if label is None:
        return None
    if isinstance(label, datetime.datetime) and label.time() == datetime.time():
        label = label.date()
    text = str(label)
    if not text.isascii():
        text = unicodedata.normalize("NFKC", _RAISED_DIGIT.sub("^", text))
    if interval := _INTERVAL.fullmatch(text):
        opening, left, right, closing = interval.groups()
        return f"{opening}{_without_zeros(left)}, {_without_zeros(right)}{closing}"
    return _without_zeros(text).casefold()


def _without_zeros(text: str) -> str:
    whole = _WHOLE.fullmatch(text)
    return whole[1] if whole else text


_text_key = functools.lru_cache(_REMEMBERED)(_key)


def label_positions(labels: Iterable[Label], key: Key = label_key) -> dict[str | None, int]:
    """Each label's position, by its key."""
    return {key(label): position for position, label in enumerate(labels)}


def natural_order(label: Label) -> tuple[Any, ...]:
    """A sort key: numbers by value, then text with 2 before 10 and V before IX."""
    if type(label) is int:
        return (0, label)
    key = label_key(label) or ""
    if isinstance(label, pd.Interval) and isinstance(label.left, numbers.Real):
        return (0, float(label.left), key)
    if isinstance(label, datetime.timedelta):
        return (0, label.total_seconds(), key)
    return (0, float(key), key) if isinstance(label, float | Decimal) else _text_order(key)


@functools.lru_cache(_REMEMBERED)
def _text_order(key: str) -> tuple[Any, ...]:
    if _NUMBER.fullmatch(key):
        return (0, float(key), key)
    # Roman numerals are in alphabetical order, but for IX.
    text = _NINE.sub(r"\1viiii", key.lstrip("<≤>≥= "))
    parts = [int(part) if i % 2 else part for i, part in enumerate(_DIGITS.split(text))]
    if key.startswith(("<", "≤")):
        parts[2:] = [""]
    return (1, parts, not key.startswith(("<", "≤")), key)


def merge_spellings(
    values: Sequence[Any], weights: Array, *, declared: bool = False, key: Key = label_key
) -> tuple[list[Label], Array]:
    """Merge distinct values into ordered labels, each in its commonest spelling.

    Returns the labels, and each value's position among them (−1 if missing).
    `declared` values are categories, and keep their order.
    """
    keys = [key(value) for value in values]
    if key is label_key and None not in keys and len(set(keys)) == len(keys):
        return _in_order(values, declared)
    spellings: dict[str, list[tuple[Label, float]]] = {}
    for k, value, weight in zip(keys, values, weights.tolist(), strict=True):
        if k is not None:
            spellings.setdefault(k, []).append((clean_label(value), weight))
    labels = {
        k: seen[0][0] if len(seen) == 1 else _commonest(seen) for k, seen in spellings.items()
    }
    order = list(labels) if declared else sorted(labels, key=lambda k: natural_order(labels[k]))
    position: dict[str | None, int] = {k: i for i, k in enumerate(order)}
    return [labels[k] for k in order], np.array([position.get(k, -1) for k in keys], np.intp)


def _in_order(values: Sequence[Any], declared: bool) -> tuple[list[Label], Array]:
    """The same for the usual case, in which each value is a label of its own."""
    facts = [_text_facts(x) if type(x) is str else _facts(x) for x in values]
    places = range(len(facts))
    order = places if declared else sorted(places, key=lambda i: facts[i][1])
    return [facts[i][0] for i in order], np.array(order, np.intp).argsort()


def _facts(value: Any) -> tuple[Label, tuple[Any, ...]]:
    label = clean_label(value)
    return label, natural_order(label)


_text_facts = functools.lru_cache(_REMEMBERED)(_facts)


def _commonest(spellings: Sequence[tuple[Label, float]]) -> Label:
    seen: dict[tuple[type, Label], float] = {}
    for label, weight in spellings:
        seen[type(label), label] = seen.get((type(label), label), 0) + weight

    def rank(spelling: tuple[type, Label]) -> tuple[float, bool, str]:
        # Ties go to "Lung" over "LUNG" and "lung", and never depend on row order.
        text = str(spelling[1])
        return -seen[spelling], text.isupper() or text.islower(), text + spelling[0].__name__

    return min(seen, key=rank)[1]


def label_array(labels: Sequence[Label], codes: Array | None = None) -> Any:
    """The labels, or those at `codes`, as a pandas array that keeps their type beside a blank."""
    kinds = {type(label) for label in labels if label is not None}
    if kinds == {str} and getattr(_TEXT, "storage", None) == "pyarrow":
        import pyarrow as pa

        # pandas' own checks cost more than all of a small study's arithmetic.
        text = pa.array(labels, pa.large_string())
        return _TEXT.__from_arrow__(text if codes is None else text.take(codes))
    array = _typed(labels, kinds)
    return array if codes is None else array.take(codes)


def _typed(labels: Sequence[Label], kinds: set[type]) -> Any:
    if kinds == {str} and np.dtype(object) != _TEXT:
        return pd.array(list(labels), dtype=_TEXT)
    if len(kinds) > 1:
        return pd.Series(list(labels), dtype=object).array
    if kinds <= {int, bool} and kinds and any(label is None for label in labels):
        return pd.array(list(labels))
    return pd.Index(labels, tupleize_cols=False).array
