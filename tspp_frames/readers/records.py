"""Where the rows and fields of delimited text begin and end.

The parser forgives stray quotation marks and long rows, and would lose data to both without a
word. So each piece of the text is measured first, with array operations on its bytes.
"""

from __future__ import annotations

import codecs
import csv
import functools
import io
import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NoReturn

import numpy as np

from tspp_frames.errors import TsppError
from tspp_frames.readers.layout import TAIL, Row, Rows, cleaned_row, tail_of, width
from tspp_frames.stats.arrays import Array

_QUOTE, _NEWLINE = b'"\n'
_LONGEST_QUOTED = 2**17
# The bytes that an empty row may have: spaces, quotation marks, and parts of wide spaces.
_NO_CONTENT = ~np.isin(np.arange(256), [b for b in range(0x21, 0x7F) if b != _QUOTE])
_CONTENT = re.compile(rb"[!#-~]")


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
        return _fields(self.text_of(i), self.sep)

    def filled_rows(self, step: int = 1) -> Iterator[tuple[int, Row]]:
        """Each row that is not empty, with its position in the file."""
        filled = np.flatnonzero(~self.blank)[::step].tolist()
        return ((self.first + i, self.row(i)) for i in filled)

    def text_of(self, i: int) -> bytes:
        return self.data[self.starts[i] : self.ends[i]]

    def equal_to(self, text: bytes) -> list[int]:
        """The rows that are this text, perhaps after the byte-order mark of a file joined on."""
        rows, end = [], self.starts[0]
        while (start := self.data.find(text + b"\n", end, self.ends[-1] + 1)) >= 0:
            end = start + len(text)
            rows.append(int(np.searchsorted(self.ends, end)))
        return [i for i in rows if self.text_of(i).removeprefix(codecs.BOM_UTF8) == text]

    def without(self, rows: list[int]) -> Records:
        blank = self.blank.copy()
        blank[rows] = True
        return replace(self, blank=blank)

    def longer_than(self, fields: int) -> Iterator[int]:
        """The rows that have something beyond so many fields."""
        before, count = self._separators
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

    def fewest_fields(self) -> int:
        """The number of fields that every row has, unless it is empty."""
        return int(self._separators[1][~self.blank].min()) + 1

    def field_bounds(self, fields: Sequence[int]) -> tuple[Array, Array]:
        """Where fields that every row has start and end, inside any quotation marks.

        The arrays have a row for each row that is not empty, and a column for each field.
        """
        filled = ~self.blank if self.blank.any() else slice(None)
        before, count = (part[filled] for part in self._separators)
        following = before[:, np.newaxis] + np.array(fields)
        seps = self.seps if len(self.seps) else np.zeros(1, int)
        starts, ends = seps.take(following - 1, mode="clip") + 1, seps.take(following, mode="clip")
        if fields[0] == 0:
            starts[:, 0] = self.starts[filled]
        ends[:, -1] = np.where(count > fields[-1], ends[:, -1], self.ends[filled])
        if self.data.find(_QUOTE, self.starts[0], self.ends[-1]) < 0:
            return starts, ends
        text = np.frombuffer(self.data, np.uint8)
        quoted = (text[starts] == _QUOTE) & (text[ends - 1] == _QUOTE)
        return starts + quoted, ends - quoted

    def field_lines(self, fields: Sequence[int]) -> bytes | None:
        """These fields of the rows that are not empty, a line each. None if they need a parser."""
        if self.fewest_fields() <= fields[-1]:
            return None
        text = np.frombuffer(self.data, np.uint8)
        starts, ends = (bounds.ravel() for bounds in self.field_bounds(fields))
        # Each field is taken with the byte after it, which becomes its line end.
        runs = np.diff(np.column_stack([starts, ends + 1]).ravel(), prepend=0)
        taken = text[: ends[-1] + 1][np.repeat(np.tile([False, True], len(ends)), runs)]
        taken[runs[1::2].cumsum() - 1] = _NEWLINE
        lines = taken.tobytes()
        return None if _QUOTE in lines or lines.count(b"\n") > len(ends) else bytes(lines)

    def padded(self, fields: int) -> bytes:
        """The rows that are not empty, each with at least so many fields."""
        data = self.data[self.starts[0] : self.ends[-1] + 1]
        lacking = np.maximum(fields - 1 - self._separators[1], 0) * ~self.blank
        if not lacking.any() and not self.blank.any():
            return data
        places = np.repeat(self.ends - self.starts[0], lacking)
        text = np.insert(np.frombuffer(data, np.uint8), places, self.sep[0])
        return bytes(text[np.repeat(~self.blank, self.ends + 1 - self.starts + lacking)])

    @functools.cached_property
    def _separators(self) -> tuple[Array, Array]:
        """For each row, the number of separators before it and in it."""
        bounds = np.searchsorted(self.seps, np.append(self.starts[:1], self.ends))
        return bounds[:-1], np.diff(bounds)


def split_records(texts: Iterable[str], sep: str) -> Iterator[Records]:
    """The rows of texts that each end at a line end, which may be inside a quoted value."""
    unfinished, first = b"", 0
    for text in texts:
        records = _measure(unfinished + text.encode(), sep.encode(), first)
        unfinished = records.data[records.ends[-1] + 1 if len(records) else 0 :]
        first += len(records)
        yield records
    if unfinished:
        refuse_quote(first)


def with_tail(pieces: Iterable[Records]) -> Iterator[tuple[Records, Rows]]:
    """Each piece, and with those that reach into the file's tail, that tail.

    The tail is the same wherever the pieces were cut.
    """
    held: list[Records] = []
    for records in pieces:
        held.append(records)
        while sum(np.count_nonzero(~later.blank) for later in held[1:]) >= TAIL:
            yield held.pop(0), {}
    backwards = (row for records in reversed(held) for row in records.filled_rows(step=-1))
    tail = tail_of(itertools.islice(backwards, TAIL))
    yield from ((records, tail) for records in held)


def refuse_quote(row: int) -> NoReturn:
    raise TsppError(
        f"Row {row + 1} has a stray or unclosed quotation mark, or another separator than was "
        'taken. Correct the mark, writing "" for one inside a quoted value, or set sep=.'
    )


def _measure(data: bytes, sep: bytes, first: int) -> Records:
    text = np.frombuffer(data, np.uint8)
    seps, ends = np.flatnonzero(text == sep[0]), np.flatnonzero(text == _NEWLINE)
    quoted_line_ends = ends[:0]
    if _QUOTE in data:
        quoted, stray = _regular_quotes(text, sep) or _any_quotes(data, sep)
        quoted_line_ends, ends = ends[quoted[ends]], ends[~quoted[ends]]
        seps = seps[~quoted[seps]]
        # A mark that is never closed must not draw the rest of a large file into memory.
        if np.diff(ends, prepend=0, append=len(data)).max() > _LONGEST_QUOTED:
            opens, closes = (
                np.flatnonzero(np.diff(quoted, prepend=False, append=False)).reshape(-1, 2).T
            )
            stray += opens[closes - opens >= _LONGEST_QUOTED].tolist()
        if stray:
            refuse_quote(first + int(np.searchsorted(ends, min(stray))))
    starts = np.append(0, ends + 1)[:-1]
    blank = _blank(data, sep, starts, ends)
    return Records(data, sep, first, starts, ends, blank, seps, quoted_line_ends)


def _regular_quotes(text: Array, sep: bytes) -> tuple[Array, list[int]] | None:
    """As `_any_quotes`, and much quicker, if every mark opens or closes a field or is doubled."""
    marks = np.flatnonzero(text == _QUOTE)
    may_adjoin = np.isin(np.arange(256), [sep[0], _NEWLINE, _QUOTE])
    # The text ends in a line end, which also serves as the byte before its first.
    if not (may_adjoin[text[marks[::2] - 1]].all() and may_adjoin[text[marks[1::2] + 1]].all()):
        return None
    runs = np.diff(marks, prepend=0, append=len(text))
    is_quoted = np.zeros(len(runs), bool)
    is_quoted[1::2] = True
    return np.repeat(is_quoted, runs), []


def _any_quotes(data: bytes, sep: bytes) -> tuple[Array, list[int]]:
    """Which bytes are quoted, and where a quoted value starts that is closed in mid-field.

    A mark within an unquoted value is part of it, as in 5".
    """
    ends = re.escape(sep) + b"\n"
    value = rb'(?<![^%b]) *("[^"]*(?:""[^"]*)*)(?:"[ \t]*?(?=[%b])|(")|\Z)' % (ends, ends)
    quoted, stray = np.zeros(len(data), bool), []
    for match in re.finditer(value, data):
        quoted[match.start(1) : match.end(1)] = True
        if match[2]:
            stray.append(match.start(1))
    return quoted, stray


def _blank(data: bytes, sep: bytes, starts: Array, ends: Array) -> Array:
    """Which rows have only separators and spaces."""
    text, blank = np.frombuffer(data, np.uint8), np.zeros(len(ends), bool)
    may_be_nothing = _NO_CONTENT | (np.arange(256) == sep[0])
    # A few bytes of each row rule out nearly all.
    rows = np.flatnonzero(may_be_nothing[text[starts]])
    for share in (0.1, 0.3, 0.5, 0.7, 0.9):
        places = starts[rows] + (share * (ends[rows] - starts[rows])).astype(np.intp)
        rows = rows[may_be_nothing[text[places]]]
    for i, start, end in zip(rows, starts[rows].tolist(), ends[rows].tolist(), strict=True):
        record = data[start:end]
        if not record.strip(sep + b" "):
            blank[i] = True
        elif not _CONTENT.search(record.replace(sep, b"")):
            blank[i] = not width(cleaned_row(_fields(record, sep)))
    return blank


def _fields(record: bytes, sep: bytes) -> list[str]:
    lines = io.StringIO(record.decode())
    return next(csv.reader(lines, delimiter=sep.decode(), skipinitialspace=True), [])
