"""A document as plain text and pictures, which each format renders in its own way."""

from __future__ import annotations

import itertools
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
    spans: Sequence[str] = ()
    """For each column, the heading that it shares with its neighbours, if the table has any."""

    def column_groups(self) -> list[tuple[str, range]]:
        """The columns under each spanning heading. Any other column is a group of its own."""
        spans = self.spans or [""] * len(self.headings)
        starts = [k for k, name in enumerate(spans) if k == 0 or not name or name != spans[k - 1]]
        return [(spans[k], range(k, end)) for k, end in itertools.pairwise([*starts, len(spans)])]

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
    legend: str = ""
    """What a reader must know, after the caption."""
    data: pd.DataFrame | None = None
    """Its numbers, for a spreadsheet, if no table has them."""


@dataclass(frozen=True)
class Bullets:
    items: Sequence[str]


@dataclass(frozen=True)
class Subheading:
    text: str


@dataclass(frozen=True)
class Verbatim:
    """Text whose lines and spaces matter, such as a plan."""

    text: str


@dataclass(frozen=True)
class Contents:
    """The place for a list of the document's headings."""

    title: str = "Contents"


Block = Heading | Subheading | str | Bullets | Verbatim | Table | Picture | Contents
"""A plain string is a paragraph."""


@dataclass(frozen=True)
class Document:
    title: str
    blocks: Sequence[Block] = field(default=())

    def headings(self) -> dict[int, str]:
        """Each heading, by its position among the blocks."""
        return {i: block.text for i, block in enumerate(self.blocks) if isinstance(block, Heading)}
