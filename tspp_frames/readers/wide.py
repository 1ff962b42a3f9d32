"""A text table with very many columns, such as one for each marker.

Typing columns one by one takes far longer than parsing them. So the columns that are plainly
labels are read together, and so are those of plain numbers. Each comes out as it would alone.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd

from tspp_frames.labels.matching import label_key
from tspp_frames.readers.cells import ColumnCells, cleaned_texts, joined_cells
from tspp_frames.readers.column_types import ColumnTypes, as_labels, is_word
from tspp_frames.readers.layout import Row, cell_at
from tspp_frames.readers.numbers import is_blank_marker, is_number
from tspp_frames.readers.parser import Parser, Piece
from tspp_frames.readers.plain_numbers import plain_numbers
from tspp_frames.readers.records import Records

WIDE = 50
"""From so many columns on, a table is wide."""


class WideTable:
    """Until the end, each column is named by its position in the file."""

    def __init__(self, body: Sequence[Records], parser: Parser, types: ColumnTypes) -> None:
        self.body, self.parser, self.types = body, parser, types
        self.singles: list[Piece] = [{} for _ in body]
        """The columns that are read one by one."""

    def frame(self, head: Sequence[Row]) -> pd.DataFrame:
        """The whole table. Its first rows tell which columns to try together."""
        in_every_row = self.types.given[: min(part.fewest_fields() for part in self.body)]
        named = [k for k, name in enumerate(in_every_row) if name is not None]
        firsts = {k: _first_value(head, k, self.parser.blanks) for k in named}
        words = set(filter(is_word, set(firsts.values())))
        labels = self._labels([k for k in named if firsts[k] in words])
        numbers = self._numbers({k: v for k, v in firsts.items() if v not in words}, labels)
        singles = self.types.columns(self.singles)
        return self.types.named(pd.concat([labels, numbers, singles], axis=1))

    def _labels(self, columns: Sequence[int]) -> pd.DataFrame:
        """Columns that each have a word in them, read as one long column and then cut apart."""
        cells = self._end_to_end(columns) if columns else None
        if cells is None or cells.codes is None:
            return pd.DataFrame()
        by_column = cells.codes.reshape(-1, len(columns)).T
        labels, rows = as_labels(cells).array.take(by_column.ravel()), by_column.shape[1]
        parts = {k: labels[i * rows : (i + 1) * rows] for i, k in enumerate(columns)}
        return pd.DataFrame(parts, copy=False)

    def _numbers(self, firsts: dict[int, str], labels: pd.DataFrame) -> pd.DataFrame:
        """The columns of plain numbers. Those that are neither these nor labels become singles."""
        left = set(range(self.parser.fields)) - set(labels.columns)
        mark = self.types.decimal or ("," if any("," in v for v in firsts.values()) else ".")
        # Given 0.5 or 9 as missing, pandas would also take 0.50 or 9,0, which are other labels.
        inexact = any(is_number(x) and (mark == "," or "." in x) for x in self.parser.blanks)
        if inexact or not firsts:
            self._add_singles(left)
            return pd.DataFrame()
        numbers = plain_numbers(self.body, list(firsts), mark, self.parser.blanks)
        self._add_singles(left - set(numbers.frame.columns))
        if numbers.shows_mark:
            self.types.show_mark(mark)
        if self.types.common_mark() == mark:
            return numbers.frame
        self._add_singles(numbers.doubting_mark)
        return numbers.frame.drop(columns=numbers.doubting_mark)

    def _add_singles(self, columns: Collection[int]) -> None:
        for records, piece in zip(self.body, self.singles, strict=True):
            cells = self.parser.cells(records, sorted(columns))
            self.types.add(cells)
            piece.update(cells)

    def _end_to_end(self, columns: Sequence[int]) -> ColumnCells | None:
        """These columns' cells, row after row. None if some cell needs a parser."""
        pieces = []
        for records in self.body:
            if (lines := records.field_lines(columns)) is None:
                return None
            codes, texts = pd.factorize(np.array(lines.decode().split("\n")[:-1], object))
            pieces.append(ColumnCells(cleaned_texts(texts), codes).without(self.parser.blanks))
        return joined_cells(pieces)


def _first_value(head: Sequence[Row], k: int, blanks: Collection[str]) -> str:
    """A column's first cell that could not mean missing, or "" if it has none."""
    for row in head:
        cell = cell_at(row, k)
        if not (cell is None or is_blank_marker(cell) or (blanks and label_key(cell) in blanks)):
            return str(cell)
    return ""
