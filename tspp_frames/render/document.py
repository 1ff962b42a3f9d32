"""A document as plain text and pictures, which each format renders in its own way."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import pandas as pd


@dataclass(frozen=True)
class Row:
    section: str
    cells: Sequence[str]
    marks: Sequence[str] = ()
    """The footnotes that apply to the row."""


@dataclass(frozen=True)
class Table:
    title: str
    headings: Sequence[str]
    labels: int
    """How many of the first columns name the row. The others hold numbers."""
    rows: Sequence[Row]
    data: pd.DataFrame
    """The same content at full precision, for a spreadsheet."""
    notes: Sequence[str] = ()
    footnotes: Sequence[tuple[str, str]] = ()

    def lines(self) -> list[str | Row]:
        """The rows, with each section's name before its first."""
        lines: list[str | Row] = []
        for i, row in enumerate(self.rows):
            if row.section and (i == 0 or row.section != self.rows[i - 1].section):
                lines.append(row.section)
            lines.append(row)
        return lines


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Picture:
    caption: str
    png: bytes
    inches: tuple[float, float]


Block = Heading | str | Table | Picture
"""A plain string is a paragraph."""


@dataclass(frozen=True)
class Document:
    title: str
    blocks: Sequence[Block] = field(default=())
