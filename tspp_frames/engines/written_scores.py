"""Scores that are not plain numbers: text such as "<0.1", and ratings as ordered categories.

They are read from a tally's distinct values, so every engine reads them alike.
"""

from __future__ import annotations

import re
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from tspp_frames.engines.tally import Column, Tally
from tspp_frames.errors import TsppError, culprits, listing
from tspp_frames.labels.matching import Label, clean_label, label_key, label_positions
from tspp_frames.labels.vocabulary import is_number
from tspp_frames.stats.arrays import Array

WRITTEN = object()
"""The name of `WrittenScores` in a tally, which no user's column can have."""

_BLANKS = frozenset({None, "na", "n/a", "#n/a", "nan", "null", "<na>", "."})
_LIMIT = re.compile(r"(<=|>=|[<>≤≥]?) ?(.*)")
_SIDES = {"": 0, "<": -1, "<=": -1, "≤": -1, ">": 1, ">=": 1, "≥": 1}
_NUMBER = re.compile(r"[+-]?(([0-9]+\.?[0-9]*|\.[0-9]+)(e[+-]?[0-9]+)?|inf|infinity)")
_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2}(,[0-9]{3})+(\.[0-9]*)?")
_ADVICE = (
    "Write a value beyond a limit of detection as <0.1 or >1000, since leaving it out would bias "
    "the result. Make ratings an ordered category, or an Enum. Name the word for a failed test in "
    "exclude=, or read its file with na_values=. For a yes/no column, use detected=."
)


@dataclass(frozen=True, kw_only=True)
class WrittenScores(Column):
    """A tallied column of scores as they were written, and what each tallied row's means."""

    number_of_value: Array
    """For "<0.1" the highest float under 0.1, and for a rating its place from 1. Last is NaN."""
    side_of_value: Array
    """−1 if the true value may be any lower than that, 1 if any higher, and otherwise 0."""
    ratings: tuple[Label, ...]
    """From the lowest up; none for measurements."""
    excluded: tuple[int, ...]
    """The places of the values that `exclude` names, which have no number."""

    @classmethod
    def of(cls, tally: Tally, name: Hashable, exclude: Sequence[Label]) -> WrittenScores:
        column = tally.columns[name]
        numbers, sides, is_word = _read(column.values)
        is_rated = column.ordered and _are_ratings(column.values, numbers, is_word)
        # A number may be a readout's label too, and is not excluded as a score.
        suspects = np.flatnonzero(is_word | np.isnan(numbers) | is_rated).tolist()
        keys = label_positions(exclude)
        excluded = [i for i in suspects if label_key(column.values[i]) in keys]
        is_word[excluded] = False
        ratings: tuple[Label, ...] = ()
        if column.ordered and _are_ratings(column.values, numbers, is_word):
            kept = [x for x in column.values if not is_blank(x) and label_key(x) not in keys]
            ratings = tuple(clean_label(kept[i]) for i in label_positions(kept).values())
            numbers, sides = places_among(ratings, column.values), np.zeros_like(sides)
        else:
            _refuse(tally, column, is_word, f"a score is a number. {_ADVICE}")
        return cls(
            name,
            column.values,
            column.codes,
            number_of_value=np.append(numbers, np.nan),
            side_of_value=np.append(sides, 0),
            ratings=ratings,
            excluded=tuple(excluded),
        )

    @property
    def numbers(self) -> Array:
        return np.asarray(self.number_of_value[self.codes])

    @property
    def beyond(self) -> Array:
        """The side on which each tallied row's true value is unknown; 0 if it was measured."""
        return np.asarray(self.side_of_value[self.codes])


def written_in(tally: Tally) -> WrittenScores | None:
    """None if the engine compared the scores itself, as it does plain numbers."""
    column = tally.columns.get(WRITTEN)
    return column if isinstance(column, WrittenScores) else None


def ratings_in(tally: Tally) -> tuple[Label, ...]:
    return () if (written := written_in(tally)) is None else written.ratings


def is_blank(value: Any) -> bool:
    """Whether a value among results says that there is none, as R's NA does."""
    return label_key(value) in _BLANKS


def places_among(ratings: Sequence[Label], values: Sequence[Any]) -> Array:
    """Each value's place among the ratings, from 1; NaN if it is none of them."""
    places = label_positions(ratings)
    return np.array([places.get(label_key(value), np.nan) + 1 for value in values], float)


def plain_numbers(tally: Tally, name: Hashable, what: str) -> Array:
    """Each distinct value of a tallied column as a number, with NaN for a blank."""
    column = tally.columns[name]
    numbers, sides, is_word = _read(column.values)
    _refuse(tally, column, is_word | (sides != 0), f"{what} is a number. Correct those values.")
    return numbers


def thresholds_in(tally: Tally, name: Hashable) -> Array:
    """Each tallied row's threshold from a column of them, on the scale of the scores."""
    column = tally.columns[name]
    if ratings := ratings_in(tally):
        numbers = places_among(ratings, column.values)
        is_odd = np.isnan(numbers) & ~np.array([is_blank(x) for x in column.values], bool)
        _refuse(tally, column, is_odd, f"a threshold is a rating. Give one of {listing(ratings)}.")
    else:
        numbers = plain_numbers(tally, name, "a threshold")
    return np.asarray(np.append(numbers, np.nan)[column.codes])


def threshold_of(tally: Tally, given: Label) -> float:
    """One threshold for all rows, on the scale of the scores."""
    if ratings := ratings_in(tally):
        if np.isnan(place := places_among(ratings, [given])[0]):
            raise TsppError(
                f"threshold={given!r} is none of the score's ratings, and no column. Give one of "
                f"{listing(ratings, 30)}."
            )
        return float(place)
    if not isinstance(given, float):
        raise TsppError(
            f"There is no column {given!r} for the threshold, and the score has no ratings. Give "
            "a number or a column's name."
        )
    return given


def _are_ratings(categories: Sequence[Any], numbers: Array, is_word: Array) -> bool:
    """Ordered categories that are numbers stay numbers, unless they are in an order of their own.

    To be sorted as text, with 10 before 2, is no such order.
    """
    has_number = ~np.isnan(numbers)
    texts = [str(x) for x, has in zip(categories, has_number, strict=True) if has]
    is_sorted = (np.diff(numbers[has_number]) >= 0).all() or texts == sorted(texts)
    return bool(is_word.any() or not is_sorted)


def _read(values: Sequence[Any]) -> tuple[Array, Array, Array]:
    """Each value's number, the side of its limit, and whether it is neither number nor blank."""
    numbers, sides = np.full(len(values), np.nan), np.zeros(len(values), np.int8)
    is_word = np.zeros(len(values), bool)
    written = {}
    for i, value in enumerate(values):
        if type(value) is float or (is_number(value) and not isinstance(value, complex)):
            numbers[i] = float(value)
        elif (key := label_key(value)) not in _BLANKS:
            written[i] = _LIMIT.findall(str(key).replace("−", "-"))[0]
    numerals = _with_decimal_points([numeral for _, numeral in written.values()])
    for (i, (sign, _)), numeral in zip(written.items(), numerals, strict=True):
        if _NUMBER.fullmatch(numeral):
            numbers[i], sides[i] = float(numeral), _SIDES[sign]
            if sign in ("<", ">"):
                numbers[i] = np.nextafter(numbers[i], sides[i] * np.inf)
        else:
            is_word[i] = True
    return numbers, sides, is_word


def _with_decimal_points(numerals: list[str]) -> list[str]:
    """Commas are read only if the column shows what they mean. Alone, 1,200 may be 1.2."""
    if not (with_comma := [x for x in numerals if "," in x]):
        return numerals
    if any("." in x and _NUMBER.fullmatch(x.replace(",", "")) for x in numerals):
        return [x.replace(",", "") if _THOUSANDS.fullmatch(x) else x for x in numerals]
    if any(
        _NUMBER.fullmatch(x.replace(",", ".")) for x in with_comma if not _THOUSANDS.fullmatch(x)
    ):
        return [x.replace(",", ".") for x in numerals]
    return numerals


def _refuse(tally: Tally, column: Column, is_odd: Array, reason: str) -> None:
    """`is_odd` is by value. A category that no row has does no harm."""
    if (rows := np.append(is_odd, False)[column.codes]).any():
        found = [column.values[i] for i in np.unique(column.codes[rows])]
        shown = listing([found[i] for i in culprits(found)], 5)
        raise TsppError(f"Column {column.name!r} holds {shown}{tally.where(rows)}, but {reason}")
