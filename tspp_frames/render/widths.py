"""How wide text is, and fitting a table to a page."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace

from tspp_frames.render.document import Picture, Row, Table

PAGE_INCHES = 6.5
UNIT_AND_LEVEL = re.compile(r" ((% (points )?)?\([\d.]+% CI\))$")
GUTTER = 0.1
"""The inches that set a spanning heading's columns apart from those before them."""
_PICTURE_HEIGHT = 7.8
_PADDING = 0.13
_INDENT = 0.11
_MARK = 0.11
_WIDEST_GAP = 0.45
_EASY_LABEL = 1.5
"""Smaller type reads better than labels that are wrapped to fewer inches than this."""
_BOLD = 1.08
_POINTS = (9, 8)
_LONGEST_WORD = 24
_LONGEST_NUMBER = 40
_SHORT_TABLE = 18
"""A table of more lines would leave a third of a page blank, if it were kept whole."""
_NARROW = frozenset(" .,:;/()[]|!'-ijlftrI")


def characters(text: str) -> int:
    """The columns that text takes in a terminal, where Chinese takes two and an accent none."""
    if text.isascii():
        return len(text)
    wide = sum(unicodedata.east_asian_width(character) in "WF" for character in text)
    return len(text) + wide - sum(bool(unicodedata.combining(character)) for character in text)


def inches(text: str, points: float) -> float:
    """About the width of the longest line in Arial, whose digits are 0.556 em."""
    ems = [
        0.57 * characters(line)
        + sum(0.3 * (c in "%mwMW—") + 0.12 * c.isupper() - 0.26 * (c in _NARROW) for c in line)
        for line in text.split("\n")
    ]
    return max(ems) * points / 72


def line_count(text: str, room: float, points: float) -> int:
    """About how many lines text takes, when it is wrapped to `room` inches."""
    count, space = 0, inches(" ", points)
    for line in text.split("\n"):
        count, used = count + 1, -space
        for word in line.split():
            width = inches(word, points)
            if used > 0 and used + space + width > room:
                count, used = count + 1, -space
            broken, used = divmod(used + space + width, room)
            count += int(broken)
    return count


def picture_inches(picture: Picture) -> float:
    """The width at which a picture fits a page, with room for a heading and its caption."""
    width, height = picture.inches
    return width * min(1, PAGE_INCHES / width, _PICTURE_HEIGHT / height)


@dataclass(frozen=True)
class Fitted:
    """A table that fits across a page."""

    table: Table
    inches: Sequence[float]
    points: int

    def heading(self, k: int) -> str:
        """One that must wrap does so before its unit and confidence level, and not within it."""
        text = self.table.headings[k]
        fits = _BOLD * inches(text, self.points) + _PADDING <= self.inches[k]
        return text if fits else UNIT_AND_LEVEL.sub(r"\n\1", text)

    def height(self, line: str | Row | None) -> int:
        """The lines of text in a row, in a section's name, or for None in the headings."""
        rooms = [width - _PADDING for width in self.inches]
        if isinstance(line, str):
            return line_count(line, sum(rooms), _BOLD * self.points)
        if line is None:
            texts, points = list(map(self.heading, range(len(rooms)))), _BOLD * self.points
        else:
            texts, points = list(line.cells), self.points
            texts[self.table.labels - 1] += ",".join(line.marks)
            rooms[0] -= _INDENT * bool(line.section)
        return max(line_count(text, room, points) for text, room in zip(texts, rooms, strict=True))

    def kept_with_next(self) -> list[bool]:
        """For each of the table's lines, whether a page must not end after it.

        A short table stays whole. A long one leaves no section's name at the foot of a page, and
        no lone row with its headings or its notes.
        """
        lines = self.table.lines()
        is_short = len(lines) <= _SHORT_TABLE and sum(map(self.height, lines)) <= _SHORT_TABLE
        kept = [
            is_short or isinstance(line, str) or i < 2 or i >= len(lines) - 3
            for i, line in enumerate(lines)
        ]
        if kept and not (self.table.notes or self.table.footnotes):
            kept[-1] = False
        return kept


def fitted(table: Table, page: float = PAGE_INCHES) -> list[Fitted]:
    """The table in the largest type that fits, or else in parts that each repeat its labels.

    No part has more columns than fit a page, which is far fewer than Word's limit of 63.
    """
    for points in _POINTS:
        least, wanted = _column_inches(table, points)
        easy = [max(least[k], min(wanted[k], _EASY_LABEL)) for k in range(len(least))]
        if sum(easy[: table.labels]) + sum(least[table.labels :]) <= page:
            break
    if table.spans and sum(least) > page:
        # Such a table is better whole, with each interval below its estimate.
        narrow = _with_intervals_below(table)
        if sum(_column_inches(narrow, points)[0]) <= page:
            return fitted(narrow, page)
    parts = _columns_of_parts(table, least, page)
    found = []
    for columns in parts:
        part = _part(table, columns, first=columns is parts[0], last=columns is parts[-1])
        widths = _shared(part, [least[k] for k in columns], [wanted[k] for k in columns], page)
        found.append(Fitted(part, widths, points))
    return found


def _with_intervals_below(table: Table) -> Table:
    def broken(row: Row) -> Row:
        numbers = [cell.replace(" (", "\n(") for cell in row.cells[table.labels :]]
        return replace(row, cells=[*row.cells[: table.labels], *numbers])

    return replace(table, rows=list(map(broken, table.rows)))


def _column_inches(table: Table, points: int) -> tuple[list[float], list[float]]:
    """What each column needs, and would like. Words and numbers do not wrap, but labels may."""
    rooms = [_PADDING] * len(table.headings)
    for name, columns in table.column_groups():
        rooms[columns[0]] += GUTTER * bool(name)
    if rooms:
        rooms[0] += _INDENT * any(row.section for row in table.rows)
        rooms[table.labels - 1] += _MARK * bool(table.footnotes)
    least, wanted = [], []
    for k, (heading, room) in enumerate(zip(table.headings, rooms, strict=True)):
        cells = {row.cells[k] for row in table.rows}
        if k < table.labels:
            unbroken = [word[:_LONGEST_WORD] for text in cells for word in text.split()]
        else:
            unbroken = [line[:_LONGEST_NUMBER] for text in cells for line in text.split("\n")]
        words = [inches(text, points) for text in unbroken]
        words += [_BOLD * inches(word[:_LONGEST_WORD], points) for word in heading.split()]
        least.append(room + max(words, default=0.1) + 0.01)
        whole = [inches(text, points) for text in cells] + [0.62 * inches(heading, points)]
        wanted.append(max(least[-1], room + min(max(whole), PAGE_INCHES / 2)) + 0.05)
    return least, wanted


def _columns_of_parts(table: Table, least: Sequence[float], page: float) -> list[list[int]]:
    """As few parts as fit, and about equal. Columns under one heading stay together."""
    if sum(least) <= page:
        return [list(range(len(least)))]
    every = [columns for _, columns in table.column_groups()]
    widest = max((sum(least[k] for k in columns) for columns in every[table.labels :]), default=0)
    # A row is known by all its labels, so each part has them if they leave room for anything else.
    stub = list(range(table.labels if sum(least[: table.labels]) + widest <= page else 1))
    groups = every[len(stub) :]

    def packed(most_groups: int) -> list[list[int]]:
        parts, count = [list(stub)], 0
        for group in groups:
            is_full = count == most_groups or sum(least[k] for k in [*parts[-1], *group]) > page
            if count and is_full:
                parts.append(list(stub))
                count = 0
            parts[-1] += group
            count += 1
        return parts

    fewest = packed(len(groups))
    even = packed(math.ceil(len(groups) / len(fewest)))
    return even if len(even) == len(fewest) else fewest


def _shared(
    table: Table, least: Sequence[float], wanted: Sequence[float], page: float
) -> list[float]:
    """Spare room goes to text that wraps, then between groups of columns, then to the labels."""
    spare = max(page - sum(least), 0) / (sum(wanted) - sum(least) or 1)
    widths = [low + min(spare, 1) * (high - low) for low, high in zip(least, wanted, strict=True)]
    starts = [columns[0] for _, columns in table.column_groups()]
    gap = min(max(page - sum(widths), 0) / max(len(starts), 1), _WIDEST_GAP)
    for k in starts:
        widths[k] += gap
    if widths:
        widths[table.labels - 1] += max(page - sum(widths), 0)
    return [page * width / sum(widths) for width in widths]


def continued(title: str) -> str:
    """The title of a table's later parts, and of their later pages."""
    return title if title.endswith("(continued)") else f"{title} (continued)".strip()


def _part(table: Table, columns: Sequence[int], *, first: bool, last: bool) -> Table:
    return replace(
        table,
        title=table.title if first else continued(table.title),
        headings=[table.headings[k] for k in columns],
        labels=max(sum(k < table.labels for k in columns), 1),
        rows=[replace(row, cells=[row.cells[k] for k in columns]) for row in table.rows],
        notes=table.notes if last else (),
        footnotes=table.footnotes if last else (),
        spans=[table.spans[k] for k in columns] if table.spans else (),
    )
