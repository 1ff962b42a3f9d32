"""Finding the table among a sheet's titles, empty rows and footnotes."""

from __future__ import annotations

import itertools
import re
from collections.abc import Collection, Iterable, Sequence
from typing import Any, NamedTuple

import pandas as pd

from tspp_frames.counting.labels import clean_label, label_key
from tspp_frames.errors import TsppError, warn
from tspp_frames.files import SKIPPED
from tspp_frames.readers.numbers import is_blank_marker, is_number, typed_columns

Row = list[Any]
Rows = dict[int, Row]
"""Rows that are not empty, by their position from 0. A blank cell is None."""

HEAD = 2000
TAIL = 500
"""How many rows at each end the rules see."""


_KNOWN_HEADERS = frozenset(
    {"disease", "readout", "stage", "stratum", "subject"}
    | {"incidence", "per_100k", "cases", "population"}
)
_MARKED = re.compile(
    r"[*†‡§¶`©]|# ?\S|((foot)?notes?|sources?|abbreviations?) ?:|table \w+[.:]|.*:$", re.I
)
_PROSE = re.compile(r"\w ?[:=] \S|\.$|^[a-z1-9][.)] ")
_TOP = 40
_SAMPLE = 2000


def find_table(
    cells: Iterable[Sequence[Any]],
    *,
    sep: str | None,
    decimal: str | None,
    header_row: int | None,
    na_values: Collection[Any],
) -> pd.DataFrame:
    """The table in a grid of cells. What is skipped around it is listed in `attrs`."""
    rows = _cleaned(cells)
    filled = [i for i, row in enumerate(rows) if _width(row)]
    header = find_header(rows[: _SAMPLE + (header_row or 0) + next(iter(filled), 0)], header_row)
    body = [i for i in filled if i > header]
    notes = _footnotes(rows, header, body)
    body = body[: len(body) - len(notes)]
    if not body:
        raise TsppError("It has a header but no rows of data. Check the export.")

    names = rows[header]
    for i in body:
        if _width(rows[i][len(names) :]):
            raise TsppError(
                f"Row {i + 1} has {len(rows[i])} fields, but the header in row {header + 1} has "
                f"{len(names)}. Give every column a name, row names too; put quotes around values "
                "that hold the separator; or set sep= or header_row=."
            )
    blanks = {label_key(value) for value in na_values}
    headers, columns = [], []
    for k, name in enumerate(names):
        column = [rows[i][k] if k < len(rows[i]) else None for i in body]
        if blanks:
            column = [None if label_key(cell) in blanks else cell for cell in column]
        if name is not None or _width(column):
            headers.append(f"column {k + 1}" if name is None else str(name))
            columns.append(column)
    frame = pd.concat(typed_columns(headers, columns, sep, decimal), axis=1, ignore_index=True)
    frame.columns = pd.Index(headers)
    if skipped := [*(i for i in filled if i < header), *notes]:
        frame.attrs[SKIPPED] = [_text(rows[i]) for i in skipped]
    return frame


def find_header(cells: Iterable[Sequence[Any]], header_row: int | None) -> int:
    """The position of the row of column names, among a sheet's first rows."""
    rows = _cleaned(cells)
    filled = [i for i, row in enumerate(rows) if _width(row)]
    if not filled:
        raise TsppError("It is empty. Check the export.")
    if header_row is not None and header_row - 1 not in filled:
        raise TsppError(f"header_row={header_row} is not a row with names in it.")
    return _guess_header(rows, filled) if header_row is None else header_row - 1


def _cleaned(cells: Iterable[Sequence[Any]]) -> list[Row]:
    seen: dict[str, Any] = {}

    def clean(cell: Any) -> Any:
        if not isinstance(cell, str):
            return clean_label(cell)
        return seen[cell] if cell in seen else seen.setdefault(cell, clean_label(cell))

    return [[clean(cell) for cell in row] for row in cells]


def _width(row: Row) -> int:
    return len(row) - row.count(None)


def _text(row: Row) -> str:
    return ", ".join(str(cell) for cell in row if cell is not None)


def _first(row: Row) -> Any:
    return next(cell for cell in row if cell is not None)


def _guess_header(rows: Sequence[Row], filled: Sequence[int]) -> int:
    """The first row that spans the table, unless a later one is plainly the header."""
    sample = filled[:_SAMPLE]
    widest = max(_width(rows[i]) for i in sample)

    def spans(i: int) -> bool:
        width = _width(rows[i])
        if width == 1:  # A matrix with one column has an empty corner above its labels.
            return widest == 1 or (
                widest == 2 and rows[i][0] is None and _width(rows[i][:2]) == 1 and is_matrix(i)
            )
        return 2 * width > widest and not (_MARKED.match(str(_first(rows[i]))) and width < widest)

    def is_matrix(i: int) -> bool:
        following = next((rows[j] for j in sample if j > i), [None, None])
        return following[0] is not None and len(following) > 1 and is_number(following[1])

    def below(i: int, k: int) -> list[Any]:
        return [rows[j][k] for j in sample if j > i and k < len(rows[j]) and _width(rows[j]) > 1]

    def holds_names(i: int) -> bool:
        return not any(
            is_number(cell) or is_blank_marker(cell) or cell in below(i, k)
            for k, cell in enumerate(rows[i])
            if cell is not None
        )

    def heads_numbers(i: int) -> bool:
        columns = ([c for c in below(i, k) if c is not None] for k in range(len(rows[i])))
        return any(
            cell is not None and column and all(map(is_number, column))
            for cell, column in zip(rows[i], columns, strict=True)
        )

    top = [i for i in filled[:_TOP] if _width(rows[i]) > 1]
    first = next((i for i in filled[:_TOP] if spans(i)), filled[0])
    for i in top:
        known = sum(label_key(cell) in _KNOWN_HEADERS for cell in rows[i])
        # One known name beside a number is a title, such as "Incidence, 2020".
        alone = known == 1 and i == first and not any(map(is_number, rows[i]))
        if alone or (known > 1 and i <= first):
            return i
        after_gap = i > first and not _width(rows[i - 1])
        titled = i > first and all(_MARKED.match(str(_first(rows[j]))) for j in top if j < i)
        titled = titled and not _MARKED.match(str(_first(rows[i])))
        plain = (known and i > first) or titled or (after_gap and heads_numbers(i))
        if plain and spans(i) and holds_names(i) and _all_differ(rows, first, i, sample):
            return i
    return first


def _all_differ(rows: Sequence[Row], first: int, header: int, sample: Sequence[int]) -> bool:
    """Whether the rows above a header share no label with those below it, as data would."""

    def labels(numbers: Iterable[int]) -> set[tuple[int, Any]]:
        return {(k, c) for i in numbers for k, c in enumerate(rows[i]) if isinstance(c, str)}

    return not labels(range(first, header)) & labels(i for i in sample if i > header)


def _footnotes(rows: Sequence[Row], header: int, body: Sequence[int]) -> list[int]:
    """The last rows, if they are notes. A row that may be a subject stays."""
    notes: list[int] = []
    for place in range(len(body) - 1, max(len(body) - _TOP, 0), -1):
        row, above = rows[body[place]], body[:place]
        text = _first(row)
        if not isinstance(text, str) or _width(rows[header]) == 1:
            break
        k, alone = row.index(text), _width(row) == 1
        # A footnote's commas spread it over the columns, but its parts don't belong in them.
        others = [i for i in range(k + 1, len(row)) if row[i] is not None]
        fits = [_belongs(row[i], i, rows, above) for i in ([k] if alone else others)]
        titled = _MARKED.match(text) and ":" in text
        if (alone or not titled) and len(row) <= len(rows[header]) and all(fits):
            break
        apart = body[place] - above[-1] > 1 and (place < 2 or above[-1] - above[-2] == 1)
        said = f"Row {body[place] + 1}, {_text(row)!r},"
        if _MARKED.match(text) and (alone or titled or not any(fits)):
            if not (alone or titled):
                warn(f"{said} was taken as a footnote, and not as data.")
        elif alone and _PROSE.search(text) and text.count(" ") >= 3:
            pass
        elif alone and " " in text and (apart or _PROSE.search(text) or len(row) == 1 or notes):
            warn(f"{said} was taken as a footnote, and not as data.")
        else:
            if apart and not alone and not any(fits) and " " in str(row[others[0]]):
                warn(f"{said} stands apart like a footnote, but was read as data.")
            break
        notes.insert(0, body[place])
    return notes


def _belongs(cell: Any, k: int, rows: Sequence[Row], above: Sequence[int]) -> bool:
    """Whether a cell is like those above it: one of their labels, or a number among numbers."""
    column = (rows[i][k] for i in above if k < len(rows[i]))
    if is_number(cell):
        return any(map(is_number, column))
    return label_key(cell) in map(label_key, column)


class Merged(NamedTuple):
    """A range of merged cells, with its ends included."""

    top: int
    left: int
    bottom: int
    right: int


def head_of(rows: Iterable[tuple[int, Row]], header_row: int | None) -> Rows:
    return dict(itertools.islice(rows, HEAD + (header_row or 0)))


def cleaned_row(cells: Iterable[Any]) -> Row:
    return [clean_label(cell) for cell in cells]


def width(row: Row) -> int:
    """The number of cells that are not blank."""
    return len(row) - row.count(None)


def cell_at(row: Row, k: int) -> Any:
    return row[k] if k < len(row) else None


def first_cell(row: Row) -> Any:
    return next(cell for cell in row if cell is not None)


def row_text(row: Row) -> str:
    return ", ".join(str(cell) for cell in row if cell is not None)


def is_marked(row: Row) -> bool:
    """Whether a row starts as titles and notes do: with *, "Source:" or "Table 2."."""
    return _MARKED.match(str(first_cell(row))) is not None
