"""Counting a text or Parquet file that may be larger than memory.

It is read by the rules of `read`, a piece at a time, and only each piece's counts are kept.
"""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Collection, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

import pandas as pd

from tspp_frames.engines.pandas_rows import encode
from tspp_frames.engines.tally import FIRST, Column, Tally
from tspp_frames.files import INPUTS, SKIPPED
from tspp_frames.progress import progress_bar
from tspp_frames.readers.formats import PARQUET, TEXT, checked_options, explained
from tspp_frames.readers.options import ReadOptions
from tspp_frames.readers.parquet import ParquetTable
from tspp_frames.readers.pieces import are_among, distinct_rows, repeated_subjects
from tspp_frames.readers.text import TextTable

LARGE_TEXT_BYTES = 50_000_000
LARGE_PARQUET_ROWS = 2_000_000


class PiecewiseFile(Protocol):
    """A file that can be read in pieces."""

    @property
    def skipped(self) -> list[str]: ...

    def columns(self) -> list[Hashable]: ...

    def size(self) -> int: ...

    def head(self, rows: int) -> pd.DataFrame: ...

    def pieces(
        self, names: Sequence[Hashable], coded: Collection[Hashable]
    ) -> Iterator[pd.DataFrame]:
        """These columns. Those that are `coded` may come as categories, if that is quicker."""

    def has_categories(self, name: Hashable) -> bool:
        """Whether the file itself declares a column's categories."""


def is_large(file: Path) -> bool:
    """Whether to count the file in pieces."""
    if file.suffix.lower() in PARQUET:
        with explained(file):
            return ParquetTable(file, ReadOptions()).size() > LARGE_PARQUET_ROWS
    return file.suffix.lower() in TEXT and file.stat().st_size > LARGE_TEXT_BYTES


@contextlib.contextmanager
def large_file(file: Path, options: Mapping[str, Any]) -> Iterator[FileSource]:
    """The file as a source. `options` are those of `read`."""
    checked = checked_options(file, options)
    with explained(file):
        table = (ParquetTable if file.suffix.lower() in PARQUET else TextTable)(file, checked)
    yield FileSource(file, table)


@dataclass(frozen=True)
class FileSource:
    """A file as a `Source`."""

    file: Path
    table: PiecewiseFile
    lazy = True

    @property
    def columns(self) -> Sequence[Hashable]:
        with explained(self.file):
            return self.table.columns()

    @property
    def attrs(self) -> dict[str, list[str]]:
        """As `read` gives them. The footnotes are among them once the file has been counted."""
        skipped = self.table.skipped
        return {INPUTS: [str(self.file.resolve())], **({SKIPPED: skipped} if skipped else {})}

    def head(self, rows: int) -> pd.DataFrame:
        with explained(self.file):
            return self.table.head(rows)

    def tally(self, limits: Mapping[Hashable, int | None]) -> Tally:
        names = list(limits)
        labelled = [name for name, limit in limits.items() if limit is not None]
        distinct, rows = distinct_rows(self._pieces(names, labelled), limits)
        columns = {}
        for name, limit in limits.items():
            column, declared = distinct[name], self.table.has_categories(name)
            if isinstance(column.dtype, pd.CategoricalDtype) and not declared:
                column = column.astype(object)
            columns[name] = encode(column, name, limit)
        return Tally(columns, rows, lambda mask: self._locate(distinct[mask]))

    def repeated(self, subject: Hashable, within: Sequence[Column]) -> list[Any]:
        keys = [column.name for column in within]
        pieces = functools.partial(self._pieces, list(dict.fromkeys([subject, *keys])), keys)
        return repeated_subjects(pieces, self._size(), subject, within)

    def _size(self) -> int:
        with explained(self.file):
            return self.table.size()

    def _pieces(
        self, names: Sequence[Hashable], coded: Collection[Hashable] = ()
    ) -> Iterator[pd.DataFrame]:
        """These columns, under the index that they have when the file is read whole."""
        start = 0
        with progress_bar(self._size(), " rows") as bar, explained(self.file):
            for piece in self.table.pieces(names, coded):
                piece.index = pd.RangeIndex(start, start + len(piece))
                start += len(piece)
                bar.update(len(piece))
                yield piece

    def _locate(self, wanted: pd.DataFrame) -> list[Any]:
        """The index of the first rows that are like these."""
        found: list[Any] = []
        for piece in self._pieces(list(wanted)):
            found += piece.index[are_among(piece, wanted)][:FIRST].tolist()
            if len(found) >= FIRST:
                break
        return found[:FIRST]
