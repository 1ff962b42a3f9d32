"""What the rules for a table's header and footnotes share.

The rules see only a file's head and tail, and so give one answer at any size.
"""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from tspp_frames.readers.cells import cleaned_texts

Row = list[Any]
Rows = dict[int, Row]
"""Rows that are not empty, by their position from 0. A blank cell is None."""

HEAD = 2000
TAIL = 500
"""How many rows at each end the rules see."""
_MOST_VALUES, _LEAST_ROWS = 30_000, 10
"""They see fewer rows of a wide table, where each row says much and takes long."""

_MARKED = re.compile(
    r"[*†‡§¶`©]|# ?\S|((foot)?notes?|sources?|abbreviations?) ?:|table \w+[.:]|.*:$", re.I
)


class Merged(NamedTuple):
    """A range of merged cells, with its ends included."""

    top: int
    left: int
    bottom: int
    right: int


def head_of(rows: Iterable[tuple[int, Row]], header_row: int | None) -> Rows:
    return _seen(rows, HEAD + (header_row or 0), _LEAST_ROWS + (header_row or 0))


def tail_of(last_to_first: Iterable[tuple[int, Row]]) -> Rows:
    return dict(reversed(_seen(last_to_first, TAIL, _LEAST_ROWS).items()))


def _seen(rows: Iterable[tuple[int, Row]], most: int, least: int) -> Rows:
    seen, values = {}, 0
    for i, row in itertools.islice(rows, most):
        seen[i] = row
        values += width(row)
        if values >= _MOST_VALUES and len(seen) >= least:
            break
    return seen


def cleaned_row(cells: list[str]) -> Row:
    return list(cleaned_texts(np.array(cells, object)).tolist())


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
