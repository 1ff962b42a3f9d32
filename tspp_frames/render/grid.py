"""A result whose rows are placed in sections, lines and columns, and the table that it makes."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from tspp_frames.inference.result import Result, stacked
from tspp_frames.render import estimates, names, numbers
from tspp_frames.render.document import Row, Table
from tspp_frames.render.footnotes import footnotes, sentences

_MOST_NAMED = 12
_Key = TypeVar("_Key", bound=Hashable)


@dataclass(frozen=True)
class Place:
    section: str
    line: str
    column: str


@dataclass(frozen=True)
class Grid:
    """Places are text beside the result and not columns of it, so no key's name can clash."""

    result: Result
    places: Sequence[Place]

    @classmethod
    def of(
        cls,
        result: Result,
        lines: Sequence[str] | str,
        columns: Sequence[str] | str = "",
        sections: Sequence[str] | str = "",
    ) -> Grid:
        """Each argument has a text for each row of the result, or one text for all."""
        parts = [[p] * len(result) if isinstance(p, str) else p for p in (sections, lines, columns)]
        return cls(result, [Place(*p) for p in zip(*parts, strict=True)])

    @classmethod
    def joined(cls, grids: Sequence[Grid]) -> Grid:
        places = [place for grid in grids for place in grid.places]
        return cls(stacked([grid.result for grid in grids]), places)

    def __bool__(self) -> bool:
        return bool(self.result["estimate"].notna().any())

    @property
    def columns(self) -> list[str]:
        return list(dict.fromkeys(place.column for place in self.places))

    def where(self, mask: Sequence[bool]) -> Grid:
        return Grid(self.result.where(mask), list(itertools.compress(self.places, mask)))

    def lines(self) -> tuple[list[int], list[Place]]:
        """Each row's line, and the lines by section. Rows with one place get a line each."""
        seen: Counter[Place] = Counter()
        keys = []
        for place in self.places:
            keys.append((replace(place, column=""), seen[place]))
            seen[place] += 1
        sections = _positions(place.section for place in self.places)
        order = sorted(dict.fromkeys(keys), key=lambda key: sections[key[0].section])
        position = _positions(order)
        return [position[key] for key in keys], [place for place, _ in order]

    def filled(self) -> tuple[Grid, list[str]]:
        """The grid without lines and columns that have no estimate, and notes that name them."""
        known, line_of = self.result["estimate"].notna().tolist(), self.lines()[0]
        lines = {line for line, is_known in zip(line_of, known, strict=True) if is_known}
        columns = {p.column for p, is_known in zip(self.places, known, strict=True) if is_known}
        absent: dict[str, tuple[str, Place]] = {}
        for place, line, note in zip(self.places, line_of, self.result.notes, strict=True):
            if place.column not in columns or line not in lines:
                name = place.line if place.column in columns else place.column
                absent.setdefault(name, ("".join(sentences(note)[:1]), place))
        kept = [
            p.column in columns and n in lines for p, n in zip(self.places, line_of, strict=True)
        ]
        grid = self.where(kept)
        shown = {text for place in grid.places for text in (place.line, place.column)}
        by_reason: dict[str, list[str]] = {}
        for name, (reason, _) in absent.items():
            by_reason.setdefault(reason, []).append(name + " (in some groups)" * (name in shown))
        return grid, [f"Not listed: {_some(n)}. {why}" for why, n in by_reason.items()]


def _positions(keys: Iterable[_Key]) -> dict[_Key, int]:
    """Each distinct key's position, in the order in which they first come."""
    return {key: i for i, key in enumerate(dict.fromkeys(keys))}


def _some(labels: Sequence[str]) -> str:
    rest = len(labels) - _MOST_NAMED
    return names.series(labels if rest < 2 else [*labels[:_MOST_NAMED], f"{rest:,} more"])


def table(grid: Grid, title: str, stub: str, notes: Sequence[str] = ()) -> Table:
    """Each column of the grid has its fractions, its estimates and any p-values side by side.

    A fraction between two estimates could be either's, so each column's name then spans its own.
    """
    grid, absent = grid.filled()
    line_of, lines = grid.lines()
    rows_of: dict[str, list[int]] = {}
    for i, place in enumerate(grid.places):
        rows_of.setdefault(place.column, []).append(i)
    is_spanned = len(rows_of) > 1 and any(estimates.fractions(grid.result))
    headings, spans, cells = [stub], [""], [[line.line] for line in lines]
    for column, own in rows_of.items():
        result = grid.result.take(np.array(own))
        name = estimates.subheading(result) if is_spanned else estimates.heading(result, column)
        for heading, texts in _side_by_side(result, name):
            headings.append(heading)
            spans.append(column)
            by_line = {line_of[i]: text for i, text in zip(own, texts, strict=True)}
            for i, row in enumerate(cells):
                row.append(by_line.get(i, ""))
    said = footnotes(grid.result, line_of, [place.column for place in grid.places])
    rows = list(map(Row, [line.section for line in lines], cells, said.marks))
    general = [*notes, *said.general, *absent]
    plain = Table(title, headings, 1, rows, grid.result.frame(), general, said.marked)
    return replace(plain, spans=spans) if is_spanned else plain


def _side_by_side(result: Result, heading: str) -> list[tuple[str, list[str]]]:
    columns = [(heading, estimates.texts(result))]
    if any(fractions := estimates.fractions(result)):
        columns.insert(0, ("n/N", fractions))
    if result.is_comparison:
        for test in ("p_value", "p_adjusted"):
            columns.append((names.VALUE_HEADINGS[test], list(map(numbers.p_value, result[test]))))
    return columns


def wide_table(grid: Grid, title: str, stub: str, notes: Sequence[str] = ()) -> Table:
    """One measure in many columns, such as stages. A cell has its interval on a second line."""
    grid, absent = grid.filled()
    line_of, lines = grid.lines()
    result, columns = grid.result, _positions(grid.columns)
    cells = [[line.line, *[numbers.NO_VALUE] * len(columns)] for line in lines]
    known = result["estimate"].notna().tolist()
    printed = zip(estimates.fractions(result), estimates.printed(result, signed=True), strict=True)
    for row, (fraction, text) in enumerate(printed):
        if known[row]:
            cell = f"{fraction} = " * bool(fraction) + text.joined("\n")
            cells[line_of[row]][1 + columns[grid.places[row].column]] = cell
    at = [line for line, is_known in zip(line_of, known, strict=True) if is_known]
    shown = grid.where(known)
    said = footnotes(shown.result, at, [place.column for place in shown.places])
    why = dict.fromkeys(
        s for note in result.where(np.logical_not(known)).notes for s in sentences(note)[:1]
    )
    key = [f"Each estimate has its {names.level_text(result)} below it."]
    key += [f"Dash ({numbers.NO_VALUE}): {' '.join(why)}"] * bool(why)
    rows = list(map(Row, [line.section for line in lines], cells, said.marks))
    general = [*notes, " ".join(key), *said.general, *absent]
    return Table(title, [stub, *columns], 1, rows, result.frame(), general, said.marked)
