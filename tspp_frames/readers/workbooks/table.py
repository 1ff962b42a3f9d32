"""The table on a workbook's sheet, by the same rules as in a text file."""

from __future__ import annotations

import datetime
import itertools
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tspp_frames.errors import TsppError, listing, warn
from tspp_frames.files import SKIPPED
from tspp_frames.readers.cells import ColumnCells, cleaned_texts, joined_cells
from tspp_frames.readers.column_types import ColumnTypes
from tspp_frames.readers.footnotes import find_footer
from tspp_frames.readers.header import find_header, warn_of_repeated_header
from tspp_frames.readers.layout import Merged, Row, head_of, tail_of
from tspp_frames.readers.numbers import is_number
from tspp_frames.readers.options import ReadOptions
from tspp_frames.readers.workbooks.book import Sheet, open_sheet
from tspp_frames.readers.workbooks.features import cell_name, warn_of_features
from tspp_frames.stats.arrays import Array

_PIECE_CELLS, _LEAST_ROWS = 2**19, 512


def read_workbook(file: Path, options: ReadOptions) -> pd.DataFrame:
    sheet = open_sheet(file, options.sheet)
    grid, features = _Grid(sheet), sheet.features
    del sheet
    filled = grid.filled_rows()
    head = head_of(grid.rows(filled), options.header_row)
    try:
        header = find_header(head, options.header_row, features.merged)
        body = filled[filled > header.row]
        merged = [cells for cells in features.merged if cells.top > header.row]
        # A footnote is often merged across the table, and is known by being one cell.
        grid.fill(cells for cells in merged if cells.left == cells.right)
        footer = find_footer(header, head, tail_of(grid.rows(body[::-1])))
    except TsppError:
        warn_of_features(features, 0, set())  # Formulas without values may be the cause.
        raise
    body = body[body < footer.row]
    if header.may_recur and len(again := grid.equal_to(header.row, body)):
        warn_of_repeated_header(again.tolist())
        body = np.setdiff1d(body, again)
    merged = [cells for cells in merged if cells.top < footer.row]
    grid.fill(cells for cells in merged if grid.is_part_of_row(cells))
    _warn_of_merged_numbers(grid, merged, len(body))
    warn_of_features(features, header.row, set(body.tolist()) if features.hidden else set())
    columns = {k: grid.column(k, body).without(options.blanks) for k in grid.used}
    frame = ColumnTypes(header.names, None, options.decimal).frame([columns])
    if skipped := header.skipped + footer.skipped:
        frame.attrs[SKIPPED] = skipped
    return frame


class _Grid:
    """A sheet's cleaned cells, as each column's distinct values and a code for each row."""

    def __init__(self, sheet: Sheet) -> None:
        rows, pieces = sheet.rows(), []
        size = max(_PIECE_CELLS // (sheet.cells.total_width + 1), _LEAST_ROWS)
        while piece := list(itertools.islice(rows, size)):
            pieces.append([_distinct(column) for column in zip(*piece, strict=True)])
        columns = [joined_cells(parts) for parts in zip(*pieces, strict=True)]
        # The last value of each is a blank, for the code −1.
        self.values = [np.append(column.values, np.array([None])) for column in columns]
        self.codes = np.array([column.codes for column in columns], np.int32, ndmin=2)
        self.used = [k for k, values in enumerate(self.values) if pd.notna(values).any()]
        for row, k in sheet.features.errors:
            self.codes[k : k + 1, row : row + 1] = -1

    def filled_rows(self) -> Array:
        filled = np.zeros(self.codes.shape[1], bool)
        for k in self.used:
            filled |= pd.notna(self.values[k])[self.codes[k]]
        return np.flatnonzero(filled)

    def rows(self, positions: Array) -> Iterator[tuple[int, Row]]:
        for start in range(0, len(positions), _LEAST_ROWS):
            some = positions[start : start + _LEAST_ROWS]
            cells = np.full((len(some), len(self.values)), None)
            for k in self.used:
                cells[:, k] = self.values[k][self.codes[k, some]]
            yield from zip(some.tolist(), cells.tolist(), strict=True)

    def equal_to(self, row: int, rows: Array) -> Array:
        """Those of the rows that have the same cells as this one."""
        for k in self.used:
            rows = rows[self.values[k][self.codes[k, rows]] == self.cell(row, k)]
        return rows

    def cell(self, row: int, k: int) -> Any:
        inside = k < len(self.values) and row < self.codes.shape[1]
        return self.values[k][self.codes[k, row]] if inside else None

    def column(self, k: int, rows: Array) -> ColumnCells:
        codes, used = pd.factorize(self.codes[k, rows])
        return ColumnCells(self.values[k][used], codes)

    def is_part_of_row(self, cells: Merged) -> bool:
        """A heading merged across the table is no subject's value, so it fills nothing."""
        others = (k for k in self.used if not cells.left <= k <= cells.right)
        return cells.left < cells.right and any(self.cell(cells.top, k) is not None for k in others)

    def fill(self, merged: Iterable[Merged]) -> None:
        """Give every cell of each range the value of its first."""
        added: dict[int, list[Any]] = {}
        for cells in merged:
            if (value := self.cell(cells.top, cells.left)) is None:
                continue
            rows = slice(cells.top, cells.bottom + 1)
            self.codes[cells.left, rows] = self.codes[cells.left, cells.top]
            for k in (k for k in self.used if cells.left < k <= cells.right):
                self.codes[k, rows] = len(self.values[k]) + len(added.setdefault(k, []))
                added[k].append(value)
        for k, values in added.items():
            self.values[k] = np.append(self.values[k], np.array([*values, None], object))


def _distinct(column: Sequence[Any]) -> ColumnCells:
    if column.count("") == len(column):
        return ColumnCells(np.array([None]), np.zeros(len(column), np.int8))
    values = np.array(column, object)
    kinds = set(map(type, column))
    if bool in kinds:  # Hashing takes TRUE for 1.
        values[:] = [(cell,) if type(cell) is bool else cell for cell in column]
    codes, values = pd.factorize(values, use_na_sentinel=False)
    text = ColumnCells(values).are_text()
    values[text] = cleaned_texts(values[text])
    values[~text] = [_stored(value) for value in values[~text]]
    return ColumnCells(values, codes.astype(np.int32))


def _stored(value: Any) -> Any:
    """A workbook has one kind of number, and one kind of date."""
    if type(value) is float:
        return int(value) if value.is_integer() else value
    if type(value) is datetime.date:
        return datetime.datetime.combine(value, datetime.time())
    return value[0] if type(value) is tuple else value


def _warn_of_merged_numbers(grid: _Grid, merged: Sequence[Merged], rows: int) -> None:
    """A stratum's number is merged all down its column. Elsewhere it may be a pooled count."""
    covered = np.zeros(len(grid.values), int)
    for cells in merged:
        covered[cells.left : cells.left + 1] += cells.bottom - cells.top + 1
    doubtful = [
        cell_name((cells.top, cells.left))
        for cells in merged
        if is_number(grid.cell(cells.top, cells.left))
        and (cells.left < cells.right or 2 * covered[cells.left] <= rows)
    ]
    if doubtful:
        warn(
            f"The number in the merged cells at {listing(doubtful, 5)} was given to each of them. "
            "If it is a count, it is counted more than once: unmerge the cells."
        )
