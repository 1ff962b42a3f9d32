"""Where the rows and fields of delimited text begin and end.

The parser forgives stray quotation marks and long rows, and would lose data to both without a
word. So each piece of the text is measured first, with array operations on its bytes.
"""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import NoReturn

import numpy as np

from tspp_frames.errors import TsppError
from tspp_frames.readers.layout import TAIL, Row, cleaned_row, width
from tspp_frames.stats.arrays import Array

_QUOTE, _NEWLINE = b'"\n'
_LONGEST_QUOTED = 2**17
# The UTF-8 of the spaces and invisible characters beyond ASCII.
_WIDE_SPACE = rb"\xc2[\x85\xa0\xad]|\xe2\x80[\x80-\x8b\xa8\xa9\xaf]|\xe2\x81[\x9f\xa0]|"
_WIDE_SPACE += rb"\xe1\x9a\x80|\xe3\x80\x80|\xef\xbb\xbf"


@dataclass(frozen=True)
class Records:
    """Consecutive rows of UTF-8 text. A row spans several lines where a quoted value does."""

    data: bytes
    sep: bytes
    first: int
    """The position of the first of these rows in the file."""
    starts: Array
    ends: Array
    """The position in `data` of each row's line end."""
    blank: Array
    seps: Array
    """The positions of the separators that are not in quotation marks."""
    quoted_line_ends: Array
    is_tail: bool = False

    def __len__(self) -> int:
        return len(self.ends)

    def between(self, start: int, stop: int | None = None) -> Records:
        """Those of the rows whose positions in the file are in this range."""
        start = max(start, self.first)
        part = slice(start - self.first, None if stop is None else max(stop - self.first, 0))
        return replace(
            self,
            first=start,
            starts=self.starts[part],
            ends=self.ends[part],
            blank=self.blank[part],
        )

    def row(self, i: int) -> Row:
        return cleaned_row(self.fields(i))

    def fields(self, i: int) -> list[str]:
        return _fields(self.data[self.starts[i] : self.ends[i]], self.sep)

    def filled_rows(self) -> Iterator[tuple[int, Row]]:
        """Each row that is not empty, with its position in the file."""
        return ((self.first + i, self.row(i)) for i in np.flatnonzero(~self.blank).tolist())

    def longer_than(self, fields: int) -> Iterator[int]:
        """The rows that have something beyond so many fields."""
        before, count = self._separators()
        long = np.flatnonzero(count >= fields)
        beyond = self.ends[long] - self.seps[before[long] + fields - 1]
        suspects = long[beyond > count[long] - fields + 1].tolist()
        return (i for i in suspects if width(self.row(i)[fields:]))

    def swallowing(self) -> Iterator[int]:
        """The rows with a quoted value that seems to hold other rows, as ditto marks make it."""
        if not len(self):
            return
        inside = self.quoted_line_ends
        inside = inside[(inside > self.starts[0]) & (inside < self.ends[-1])]
        sep = self.sep.decode()
        for i in np.unique(np.searchsorted(self.ends, inside)).tolist():
            cells = self.fields(i)
            seps = max(len(cells) - 1, 1)
            for cell in cells:
                _, *lines = cell.split("\n")
                whole_rows = lines and cell.count(sep) == seps * len(lines)
                if whole_rows or any(line.count(sep) >= seps for line in lines):
                    yield i

    def bytes_in(self, field: int) -> int:
        """The total length of one field in the rows that are not empty; −1 if some lack it."""
        before, count = (part[~self.blank] for part in self._separators())
        if (count < field).any():
            return -1
        starts = self.seps[before + field - 1] + 1 if field else self.starts[~self.blank]
        last = count == field
        ends = self.ends[~self.blank][last].sum() + self.seps[(before + field)[~last]].sum()
        return int(ends - starts.sum())

    def padded(self, fields: int) -> bytes:
        """The rows that are not empty, each with at least so many fields."""
        data = self.data[self.starts[0] : self.ends[-1] + 1]
        lacking = np.maximum(fields - 1 - self._separators()[1], 0) * ~self.blank
        if not lacking.any() and not self.blank.any():
            return data
        places = np.repeat(self.ends - self.starts[0], lacking)
        text = np.insert(np.frombuffer(data, np.uint8), places, self.sep[0])
        return bytes(text[np.repeat(~self.blank, self.ends + 1 - self.starts + lacking)])

    def _separators(self) -> tuple[Array, Array]:
        """For each row, the number of separators before it and in it."""
        bounds = np.searchsorted(self.seps, np.append(self.starts[:1], self.ends))
        return bounds[:-1], np.diff(bounds)


def split_records(texts: Iterable[str], sep: str) -> Iterator[Records]:
    """The rows of texts that each end at a line end.

    The last that are yielded are the file's tail, which is the same wherever the texts were cut.
    """
    carried, first = b"", 0
    for text in texts:
        records = _measure(carried + text.encode(), sep.encode(), first)
        filled = np.flatnonzero(~records.blank)
        ready = int(filled[-TAIL]) if len(filled) >= TAIL else 0
        if ready:
            yield records.between(first, first + ready)
        carried, first = records.data[records.starts[ready] if ready else 0 :], first + ready
    tail = _measure(carried, sep.encode(), first)
    if (tail.ends[-1] + 1 if len(tail) else 0) < len(carried):
        refuse_quote(first + len(tail))
    yield replace(tail, is_tail=True)


def refuse_quote(row: int) -> NoReturn:
    raise TsppError(f"Row {row + 1} has a stray or unclosed quotation mark. Correct it.")


def _measure(data: bytes, sep: bytes, first: int) -> Records:
    text = np.frombuffer(data, np.uint8)
    ends, seps = np.flatnonzero(text == _NEWLINE), np.flatnonzero(text == sep[0])
    quoted_line_ends = ends[:0]
    if _QUOTE in data:
        quotes, stray = _quotes(data, sep)
        switches = np.zeros(len(data), bool)
        switches[quotes] = True
        quoted = np.logical_xor.accumulate(switches)
        quoted_line_ends, ends, seps = ends[quoted[ends]], ends[~quoted[ends]], seps[~quoted[seps]]
        lengths = np.diff(np.append(quotes, len(data)))[::2]
        if stray := [*stray, *quotes[::2][lengths > _LONGEST_QUOTED]]:
            refuse_quote(first + int(np.searchsorted(ends, min(stray))))
    starts = np.append(0, ends + 1)[:-1]
    blank = _blank(data, sep, starts, ends)
    return Records(data, sep, first, starts, ends, blank, seps, quoted_line_ends)


def _quotes(data: bytes, sep: bytes) -> tuple[Array, list[int]]:
    """The marks that in turn open and close quoted values, and any that close one mid-field."""
    text = np.frombuffer(data, np.uint8)
    marks = np.flatnonzero(text == _QUOTE)
    border = np.zeros(256, bool)
    border[[sep[0], _NEWLINE, _QUOTE]] = True
    if border[text[marks[::2] - 1]].all() and border[text[marks[1::2] + 1]].all():
        return marks, []
    # Some marks are part of the text, as in 5" or in: said "no".
    ends = re.escape(sep) + b"\n"
    quoted = re.compile(
        rb'(?<![^%b]) *(")[^"]*(?:""[^"]*)*(?:(")[ \t]*?(?=[%b])|(")|\Z)' % (ends, ends)
    )
    found, stray = [], []
    for match in quoted.finditer(data):
        found += [match.start(group) for group in (1, 2, 3) if match[group]]
        stray += [match.start(1)] if match[3] else []
    return np.array(found, np.intp), stray


def _blank(data: bytes, sep: bytes, starts: Array, ends: Array) -> Array:
    """Which rows have only separators and spaces."""
    nothing = re.compile(
        rb'\n((?:[ \t\v\f\x1c-\x1f"%b]|%b)*)(?=\n)' % (re.escape(sep), _WIDE_SPACE)
    )
    lines = [
        match.span(1)
        for match in nothing.finditer(b"\n" + data)
        if _QUOTE not in match[1] or not width(cleaned_row(_fields(match[1], sep)))
    ]
    begin, end = np.array(lines, np.intp).reshape(-1, 2).T - 1
    blank = np.zeros(len(ends), bool)
    whole = np.isin(begin, starts) & np.isin(end, ends) if lines else slice(0)
    blank[np.searchsorted(ends, end[whole])] = True
    return blank


def _fields(record: bytes, sep: bytes) -> list[str]:
    lines = io.StringIO(record.decode())
    return next(csv.reader(lines, delimiter=sep.decode(), skipinitialspace=True), [])
