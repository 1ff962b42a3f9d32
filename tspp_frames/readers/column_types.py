"""Whether each column holds numbers, truth values or labels.

Evidence adds up piece by piece, so that a file has the same types however it is read.
"""

from __future__ import annotations

import contextlib
import itertools
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from tspp_frames.errors import TsppError
from tspp_frames.labels.matching import label_key
from tspp_frames.readers.cells import ColumnCells, joined_cells
from tspp_frames.readers.layout import Row
from tspp_frames.readers.numbers import (
    MARKS,
    are_numbers,
    are_whole,
    as_lines,
    is_blank_marker,
    is_grouped,
    numerals,
    without_infinities,
    without_limits,
)

# Beyond so many distinct numbers a column holds measurements, and no codes.
_MOST_CODES = 20_000
_TRUTHS = {"true": True, "false": False}
_WITH_MARK = re.compile(r"[^\n]*[.,][^\n]*")


@dataclass
class Evidence:
    """What the cells of a column have shown so far."""

    marks: set[str] = field(default_factory=lambda: set(MARKS))
    """The decimal marks under which every cell is a number."""
    whole: set[str] = field(default_factory=lambda: set(MARKS))
    """Those under which every number is whole."""
    all_truths: bool = True
    """Every cell is true, false or a marker such as NA."""
    has_values: bool = False
    has_truths: bool = False
    has_numbers: bool = False
    has_blanks: bool = False
    has_limits: bool = False
    """Some cell, such as <0.1, lies beyond a limit of detection."""
    doubtful: str | None = None
    """The first cell that is one number or another, by the decimal mark."""
    points: int = 0
    round_points: int = 0
    """How many cells have a point, and how many of those end in .000."""
    huge: bool = False
    """Some number may be too long for a float to hold exactly."""
    grouped: bool = False
    spellings: dict[float, str] = field(default_factory=dict)
    has_codes: bool = False
    """Two labels, such as 153.1 and 153.10, would become one number."""

    @property
    def is_open(self) -> bool:
        """Whether more cells could change the type."""
        return bool(self.marks) or self.all_truths

    def add(self, cells: ColumnCells) -> None:
        if cells.are_digits:
            self.has_values = self.has_numbers = True
            self.all_truths = False
            self.huge |= bool(cells.values.max() >= 2**53)
            return
        texts, stored = cells.texts_and_others()
        self.has_values |= bool(texts or stored)
        self.has_blanks |= len(texts) + len(stored) < len(cells.values)
        if self.all_truths:
            self._add_truths(itertools.chain(texts, stored))
        self._add_stored(stored)
        if self.marks:
            self._add_text(as_lines(texts))
        if self.marks and self.spellings:
            self._add_spellings(map(str, stored))

    def _add_truths(self, values: Iterable[Any]) -> None:
        for value in values:
            if str(value).casefold() in _TRUTHS:
                self.has_truths = True
            elif is_blank_marker(value):
                self.has_blanks = True
            else:
                self.all_truths = False
                break

    def _add_stored(self, values: Sequence[Any]) -> None:
        """Take in what a workbook stores as other than text."""
        kinds = set(map(type, values))
        if not kinds <= {int, float}:
            self.marks.clear()
        elif kinds:
            self.has_numbers = True
            largest = max(map(abs, values))
            self.huge |= largest >= 2**53
            if float in kinds or largest >= 2**63:
                self.whole.clear()

    def _add_text(self, lines: str) -> None:
        measured = without_limits(lines)
        self.has_limits |= len(measured) < len(lines)
        finite = without_infinities(measured)
        if len(finite) < len(measured):
            self.whole.clear()
        self._add_numerals(finite)

    def _add_numerals(self, lines: str) -> None:
        if len(self.marks) == 2 and "." not in lines and "," not in lines:
            self.marks &= set(MARKS) if are_numbers(lines, ".") else set()
        else:
            self.marks = {mark for mark in self.marks if are_numbers(lines, mark)}
        if not self.marks:
            return
        self.has_blanks |= "\n\n" in lines
        self.has_numbers |= bool(lines.strip())
        self.whole = {mark for mark in self.whole if are_whole(lines, mark)}
        self.grouped |= is_grouped(lines)
        if len(self.marks) == 2 and ("." in lines or "," in lines):
            self.doubtful = self.doubtful or next(_WITH_MARK.finditer(lines))[0]
            self.points += lines.count(".")
            self.round_points += lines.count(".000\n")
        if self.whole & self.marks and not self.huge:
            digits = numerals(lines, min(self.whole & self.marks))
            self.huge = any(abs(int(text)) >= 2**53 for text in digits if len(text) > 15)
        if "." in self.marks and not self.grouped and len(self.spellings) < _MOST_CODES:
            self._add_spellings(lines.split())

    def _add_spellings(self, texts: Iterable[str]) -> None:
        for text in texts:
            # Codes have no signs, and start with a digit: -0.0 is 0.0, and .5 is 0.5.
            if "-" in text or "+" in text or text.startswith("."):
                continue
            known = self.spellings.setdefault(int(text) if text.isdigit() else float(text), text)
            self.has_codes |= known != text and label_key(known) != label_key(text)
            if len(self.spellings) >= _MOST_CODES:
                break

    @property
    def all_numerals(self) -> bool:
        """Whether the cells spell numbers, even if limits or codes keep the column as text."""
        return bool(self.marks) and self.has_numbers

    @property
    def is_numeric(self) -> bool:
        return self.all_numerals and not self.has_limits and (self.grouped or not self.has_codes)


def is_word(cell: str) -> bool:
    """Whether a cell makes its column one of labels, whatever the other cells are."""
    line = without_infinities(without_limits(as_lines([cell])))
    return not any(are_numbers(line, mark) for mark in MARKS) and cell.casefold() not in _TRUTHS


class ColumnTypes:
    """The columns under a header: `add` every piece, then ask for them `typed`."""

    def __init__(self, names: Row, sep: str | None, decimal: str | None) -> None:
        self.given, self.sep, self.decimal = names, sep, decimal
        self.evidence = [Evidence() for _ in names]
        self._shown: set[str] | None = None
        self._shown_elsewhere: set[str] = set()

    @property
    def names(self) -> dict[int, str]:
        """By position. A column with neither a name nor a value is no column."""
        return {
            k: f"column {k + 1}" if name is None else str(name)
            for k, name in enumerate(self.given)
            if name is not None or self.evidence[k].has_values
        }

    def undecided(self) -> list[int]:
        return [k for k, evidence in enumerate(self.evidence) if evidence.is_open]

    def add(self, piece: Mapping[int, ColumnCells]) -> None:
        self._shown = None
        for k, cells in piece.items():
            if self.evidence[k].is_open:
                self.evidence[k].add(cells)

    def show_mark(self, mark: str) -> None:
        """Take in the decimal mark of columns that are typed elsewhere."""
        self._shown = None
        self._shown_elsewhere.add(mark)

    def frame(self, pieces: Sequence[Mapping[int, ColumnCells]]) -> pd.DataFrame:
        """The whole table, from all of its pieces."""
        for piece in pieces:
            self.add(piece)
        return self.named(self.columns(pieces))

    def columns(self, pieces: Sequence[Mapping[int, ColumnCells]]) -> pd.DataFrame:
        """The columns of pieces that were added, each named by its position."""
        present = [k for k in self.names if k in pieces[0]]
        columns = {k: self.typed(k, joined_cells([piece[k] for piece in pieces])) for k in present}
        return pd.DataFrame(columns, copy=False)

    def named(self, columns: pd.DataFrame) -> pd.DataFrame:
        """Columns that are named by their positions, in order and under the header's names."""
        in_order = columns.columns.is_monotonic_increasing
        frame = columns if in_order else columns.sort_index(axis="columns")
        frame.columns = pd.Index(list(self.names.values()))
        return frame

    def typed(self, k: int, cells: ColumnCells) -> pd.Series[Any]:
        evidence = self.evidence[k]
        if evidence.is_numeric:
            values = _numbers(cells, self.decimal_mark(k), evidence)
        elif evidence.all_truths and evidence.has_truths:
            truths = [_TRUTHS.get(str(value).casefold()) for value in cells.values]
            values = pd.Series(truths, dtype="boolean" if evidence.has_blanks else bool)
        elif evidence.all_numerals and evidence.has_blanks:
            values = as_labels(_without_markers(cells.as_objects()))
        else:
            values = as_labels(cells.as_objects())
        if cells.codes is None:
            return values
        return pd.Series(values.array.take(cells.codes), dtype=values.dtype, copy=False)

    def decimal_mark(self, k: int) -> str:
        """A column's own mark. Those that show theirs settle it for those that do not."""
        evidence = self.evidence[k]
        if len(evidence.marks) == 1 or evidence.doubtful is None:
            return max(evidence.marks)
        if mark := self.common_mark(all_round=0 < evidence.points == evidence.round_points):
            return mark
        raise TsppError(
            f"In column {self.names[k]!r}, {evidence.doubtful!r} could have a decimal mark or a "
            'thousands separator. Say which mark is the decimal one: decimal="." or decimal=",".'
        )

    def common_mark(self, *, all_round: bool = False) -> str | None:
        """The mark of the columns that do not show their own, if anything settles it."""
        if self._shown is None:
            own = {min(e.marks) for e in self.evidence if len(e.marks) == 1}
            self._shown = own | self._shown_elsewhere
        if self.decimal or len(self._shown) == 1:
            return self.decimal or min(self._shown)
        # Commas separate the fields only where the decimal mark is a point. Even so, 2.000 is more
        # likely to be two thousand than two.
        return "." if not self._shown and self.sep == "," and not all_round else None


def _numbers(cells: ColumnCells, mark: str, evidence: Evidence) -> pd.Series[Any]:
    whole = mark in evidence.whole
    exact = whole and (evidence.huge or not evidence.has_blanks)
    blank = np.zeros(len(cells.values), bool)
    numbers = cells.values
    if not cells.are_digits:
        if mark == "." and not evidence.grouped and not evidence.has_blanks:
            with contextlib.suppress(ValueError):  # Such as a minus sign that is no hyphen.
                return pd.Series(numbers.astype(np.int64 if exact else np.float64), copy=False)
        numbers, text = numbers.copy(), cells.are_text()
        numbers[text] = numerals(as_lines(numbers[text].tolist()), mark)
        if evidence.has_blanks:
            blank = pd.isna(numbers) | (numbers == "")
            numbers[blank] = 0 if exact else np.nan
    numbers = numbers.astype(np.int64 if exact else np.float64, copy=False)
    if exact and evidence.has_blanks:
        return pd.Series(pd.arrays.IntegerArray(numbers, blank))
    return pd.Series(numbers, copy=False)


def _without_markers(cells: ColumnCells) -> ColumnCells:
    values = cells.values.copy()
    values[[is_blank_marker(value) for value in values]] = None
    return ColumnCells(values, cells.codes)


def as_labels(cells: ColumnCells) -> pd.Series[Any]:
    values = cells.values
    if cells.are_all_text():
        return pd.Series(values)
    blank = pd.isna(values)
    if blank.all():
        return pd.Series(np.full(len(values), np.nan))
    return pd.Series(np.where(blank, np.nan, values)).infer_objects()
