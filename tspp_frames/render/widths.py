"""How wide text is, and fitting a table to a page."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace

from tspp_frames.render.document import Table

PAGE_INCHES = 6.5
UNIT_AND_LEVEL = re.compile(r" ((% (points )?)?\([\d.]+% CI\))$")
_PADDING = 0.13
_BOLD = 1.08
_POINTS = (9, 8)
_LONGEST_WORD = 24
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


def fitted(table: Table) -> list[Fitted]:
    """The table in the largest type that fits, or else in parts that each repeat its labels.

    No part has more columns than fit a page, which is far fewer than Word's limit of 63.
    """
    for points in _POINTS:
        least, wanted = _column_inches(table, points)
        if sum(least) <= PAGE_INCHES:
            break
    stub = list(range(table.labels if sum(least[: table.labels]) <= PAGE_INCHES / 2 else 1))
    parts = [stub[: len(least)]]
    for k in range(len(stub), len(least)):
        if len(parts[-1]) > len(stub) and sum(least[i] for i in [*parts[-1], k]) > PAGE_INCHES:
            parts.append(list(stub))
        parts[-1].append(k)
    return [
        Fitted(
            _part(table, part, first=part is parts[0], last=part is parts[-1]),
            _shared([least[k] for k in part], [wanted[k] for k in part]),
            points,
        )
        for part in parts
    ]


def _column_inches(table: Table, points: int) -> tuple[list[float], list[float]]:
    """What each column needs, and would like. Words and numbers do not wrap, but labels may."""
    least, wanted = [], []
    for k, heading in enumerate(table.headings):
        cells = {row.cells[k] for row in table.rows}
        if k < table.labels:
            unbroken = [word for text in cells for word in text.split()]
        else:
            unbroken = [line for text in cells for line in text.split("\n")]
        room = _PADDING + 0.22 * (k == table.labels - 1)  # For an indent, or a footnote's mark.
        words = [inches(text[:_LONGEST_WORD], points) for text in unbroken]
        words += [_BOLD * inches(word[:_LONGEST_WORD], points) for word in heading.split()]
        least.append(room + max(words, default=0.1))
        whole = [inches(text, points) for text in cells] + [0.62 * inches(heading, points)]
        wanted.append(max(least[-1], room + min(max(whole), PAGE_INCHES / 2)) + 0.05)
    return least, wanted


def _shared(least: Sequence[float], wanted: Sequence[float]) -> list[float]:
    spare = max(PAGE_INCHES - sum(least), 0) / (sum(wanted) - sum(least) or 1)
    widths = [low + min(spare, 1) * (high - low) for low, high in zip(least, wanted, strict=True)]
    return [PAGE_INCHES * width / sum(widths) for width in widths]


def _part(table: Table, columns: Sequence[int], *, first: bool, last: bool) -> Table:
    return replace(
        table,
        title=table.title if first else f"{table.title} (continued)".strip(),
        headings=[table.headings[k] for k in columns],
        labels=max(sum(k < table.labels for k in columns), 1),
        rows=[replace(row, cells=[row.cells[k] for k in columns]) for row in table.rows],
        notes=table.notes if last else (),
        footnotes=table.footnotes if last else (),
    )
