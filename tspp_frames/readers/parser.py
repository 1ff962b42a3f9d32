"""From rows of delimited text to cleaned cells, through pandas' compiled parser.

A file's first rows tell the quickest way to take each column. Every way gives the same cells.
"""

from __future__ import annotations

import io
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait

import numpy as np
import pandas as pd

from tspp_frames.readers.cells import ColumnCells, cleaned_texts
from tspp_frames.readers.guards import is_guarded
from tspp_frames.readers.layout import Row, cell_at
from tspp_frames.readers.numbers import is_number
from tspp_frames.readers.records import Records
from tspp_frames.stats.arrays import Array

_FEW_ROWS = 100
_MOST_SLICED = 10
"""Slicing a column out takes a pass over all of the text, and the parser takes one for them all."""

Piece = dict[int, ColumnCells]


class Parser:
    def __init__(
        self, head: Sequence[Row], fields: int, blanks: frozenset[str], *, guarded: bool
    ) -> None:
        self.fields, self.blanks, self.guarded = fields, blanks, guarded
        columns = range(fields if len(head) >= _FEW_ROWS else 0)
        distinct = {k: {cell_at(row, k) for row in head} for k in columns}
        # In a column of IDs or scores, looking for repeated values costs more than it saves.
        self.varied = {k for k in columns if 10 * len(distinct[k]) > 9 * len(head)}
        self.labels = {
            k
            for k in set(columns) - self.varied
            if not all(cell is None or is_number(cell) for cell in distinct[k])
        }

    def cells(self, records: Records, columns: Sequence[int]) -> Piece:
        """These columns of the rows that are not empty."""
        return self._completed(records, columns, self._sliced(records, columns))

    def all_cells(self, body: Iterable[Records], columns: Sequence[int]) -> list[Piece]:
        """Every piece. The parser frees the interpreter, and runs while more text is measured."""
        jobs = []
        with ThreadPoolExecutor(1) as pool:
            for records in body:
                sliced = self._sliced(records, columns)
                jobs.append(pool.submit(self._completed, records, columns, sliced))
                wait(jobs[-2:-1])  # Text that waits its turn takes memory.
        return [job.result() for job in jobs]

    def _sliced(self, records: Records, columns: Sequence[int]) -> Piece:
        varied = self.varied.intersection(columns)
        if len(varied) > _MOST_SLICED:
            return {}
        fields = {k: records.field_lines([k]) for k in varied}
        return {k: self._from_lines(lines) for k, lines in fields.items() if lines is not None}

    def _completed(self, records: Records, columns: Sequence[int], sliced: Piece) -> Piece:
        found = sliced | self._parsed(records, [k for k in columns if k not in sliced])
        return {k: cells.without(self.blanks) for k, cells in found.items()}

    def _from_lines(self, lines: bytes) -> ColumnCells:
        if _are_bare_digits(lines):
            return ColumnCells(np.fromstring(lines, np.int64, sep="\n"))
        return self._cleaned(np.array(lines.decode().split("\n")[:-1], object), None)

    def _parsed(self, records: Records, columns: Sequence[int]) -> Piece:
        if not columns:
            return {}
        names = records.sep.join(b"%d" % k for k in range(self.fields))
        parsed = pd.read_csv(
            io.BytesIO(names + b"\n" + records.padded(self.fields)),
            sep=records.sep.decode(),
            usecols=list(columns),
            dtype={str(k): "category" if k in self.labels else object for k in columns},
            engine="c",
            index_col=False,
            na_filter=False,
            skipinitialspace=True,
            skip_blank_lines=False,
            low_memory=False,
        )
        found = {}
        for k in columns:
            column = parsed[str(k)]
            if k not in self.labels:
                codes, texts = pd.factorize(column.to_numpy())
                found[k] = self._cleaned(texts, codes.astype(np.int32))
            elif column.cat.categories.inferred_type == "string":
                found[k] = self._cleaned(
                    column.cat.categories.to_numpy(object), column.cat.codes.to_numpy()
                )
            else:  # pandas made numbers or truth values of them, which loses their spelling.
                self.labels.remove(k)
        return found | self._parsed(records, [k for k in columns if k not in found])

    def _cleaned(self, texts: Array, codes: Array | None) -> ColumnCells:
        values = cleaned_texts(texts)
        if self.guarded:
            # A guard stays on until the column has its type, since '+1 is text and +1 a number.
            values = np.where([is_guarded(text) for text in texts], texts, values)
        return ColumnCells(values, codes)


def _are_bare_digits(lines: bytes) -> bool:
    """Whether each line is an integer as Python would print it, of at most 18 digits."""
    if lines.translate(None, b"0123456789\n"):
        return False
    text = np.frombuffer(lines, np.uint8)
    ends = np.flatnonzero(text == ord("\n"))
    lengths = np.diff(ends, prepend=-1) - 1
    padded = (text[ends - lengths] == ord("0")) & (lengths > 1)
    return bool(lengths.min() > 0 and lengths.max() <= 18 and not padded.any())
