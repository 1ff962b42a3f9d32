"""Finding where a table's rows end and its footnotes begin.

The rules go up from the last row, and stop at the first that may be a subject:

1. Lone cells below a ruled line, as in CDC WONDER's exports, are notes.
2. A row whose cells are like those above it is data.
3. A marked row, or a lone sentence, is a note.
4. Other lone text is a note if it stands apart from the table. That is a guess, so it warns.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from tspp_frames.errors import TsppError, warn
from tspp_frames.labels.matching import label_key
from tspp_frames.readers.header import Header
from tspp_frames.readers.layout import Row, Rows, cell_at, first_cell, is_marked, row_text, width
from tspp_frames.readers.numbers import is_number

_PROSE = re.compile(r"\w ?[:=] \S|\.$|^[a-z1-9][.)] ")
_RULE = re.compile(r"[-=_]{3,}")


@dataclass(frozen=True)
class Footer:
    row: int
    """The position after the last row of data."""
    skipped: list[str]


def find_footer(header: Header, head: Rows, tail: Rows) -> Footer:
    """The notes among a file's last rows, judged against those and its first."""
    rows = {i: row for i, row in sorted((head | tail).items()) if i > header.row}
    if all(header.may_recur and row == head[header.row] for row in rows.values()):
        raise TsppError("It has a header but no rows of data. Check the export.")
    body = list(rows)
    while len(body) > 1 and body[-1] in tail and width(header.names) > 1:
        notes = _ruled_off(rows, body) or _LastRow(rows, body, len(header.names)).is_note()
        if not notes:
            break
        del body[-notes:]
    return Footer(body[-1] + 1, [row_text(row) for i, row in rows.items() if i > body[-1]])


def _ruled_off(rows: Rows, body: Sequence[int]) -> int:
    """How many of the last rows are lone cells from a ruled line on."""
    notes = 0
    for count, i in enumerate(reversed(body[1:]), 1):
        if width(rows[i]) > 1:
            break
        if _RULE.fullmatch(str(first_cell(rows[i]))):
            notes = count
    return notes


class _LastRow:
    def __init__(self, rows: Rows, body: Sequence[int], columns: int) -> None:
        *before, self.position = body
        self.row, self.columns = rows[self.position], columns
        self.above: list[Row] = [rows[i] for i in before]
        self.text = first_cell(self.row)
        self.alone = width(self.row) == 1
        self.titled = is_marked(self.row) and ":" in str(self.text)
        self.over_notes = len(body) < len(rows)
        # An empty row sets it apart, unless the table has one after every row.
        spaced = len(before) > 1 and before[-1] - before[-2] > 1
        self.apart = self.position - before[-1] > 1 and not spaced
        # A footnote's commas spread it over the columns, but its parts don't belong in them.
        filled = [(k, cell) for k, cell in enumerate(self.row) if cell is not None]
        self.parts = filled if self.alone else filled[1:]

    def is_note(self) -> bool:
        if not isinstance(self.text, str):
            return False
        if not (self.alone or self.apart or is_marked(self.row)):
            return False
        belong = [self.belongs(k, cell) for k, cell in self.parts]
        if all(belong) and len(self.row) <= self.columns and (self.alone or not self.titled):
            return False
        if self.is_plainly_note():
            return True
        if self.is_lone_remark() or (is_marked(self.row) and not any(belong)):
            self.say("was taken as a footnote, and not as data.")
            return True
        if self.apart and not self.alone and not any(belong) and " " in str(self.parts[0][1]):
            self.say("stands apart like a footnote, but was read as data.")
        return False

    def is_plainly_note(self) -> bool:
        sentence = _PROSE.search(self.text) is not None and self.text.count(" ") >= 3
        return self.titled or (self.alone and (is_marked(self.row) or sentence))

    def is_lone_remark(self) -> bool:
        set_off = self.apart or self.over_notes or len(self.row) == 1
        return self.alone and " " in self.text and bool(set_off or _PROSE.search(self.text))

    def belongs(self, k: int, cell: Any) -> bool:
        """Whether a cell is one of the labels above it, or a number among numbers."""
        column = (cell_at(row, k) for row in self.above)
        if is_number(cell):
            return any(map(is_number, column))
        return label_key(cell) in map(label_key, column)

    def say(self, verdict: str) -> None:
        warn(f"Row {self.position + 1}, {row_text(self.row)!r}, {verdict}")
