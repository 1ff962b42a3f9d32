"""Parquet files, through pyarrow, whole or in pieces."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Iterator, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from tspp_frames.engines.pandas_rows import with_index_as_columns
from tspp_frames.extras import require
from tspp_frames.labels.matching import clean_label
from tspp_frames.readers.options import ReadOptions
from tspp_frames.readers.stored import trimmed

PIECE_ROWS = 2**20


class ParquetTable:
    def __init__(self, file: Path, options: ReadOptions) -> None:
        self.arrow = require("pyarrow", "io", "Reading Parquet")
        self.library = require("pyarrow.parquet", "io", "Reading Parquet")
        self.file, self.blanks = file, options.blanks
        self.skipped: list[str] = []
        with self.library.ParquetFile(file) as parquet:
            self.schema, self.rows = parquet.schema_arrow, int(parquet.metadata.num_rows)
        self.fields = {clean_label(field.name): field for field in self.schema}

    def whole(self) -> pd.DataFrame:
        return self._tidy(pd.read_parquet(self.file))

    def columns(self) -> list[Hashable]:
        names = self._tidy(self.schema.empty_table().to_pandas()).columns.tolist()
        return [*(name for name in self._counters() if name not in names), *names]

    def size(self) -> int:
        return self.rows

    def head(self, rows: int) -> pd.DataFrame:
        empty = pd.DataFrame(columns=self.columns())
        return next(self._pieces(self.columns(), (), rows), empty)

    def pieces(
        self, names: Sequence[Hashable], coded: Collection[Hashable]
    ) -> Iterator[pd.DataFrame]:
        return self._pieces(names, coded, PIECE_ROWS)

    def has_categories(self, name: Hashable) -> bool:
        field = self.fields.get(str(name))
        return field is not None and bool(self.arrow.types.is_dictionary(field.type))

    def _pieces(
        self, names: Sequence[Hashable], coded: Collection[Hashable], rows: int
    ) -> Iterator[pd.DataFrame]:
        fields = {name: self.fields[str(name)] for name in names if str(name) in self.fields}
        texts = [self.arrow.string(), self.arrow.large_string()]
        as_codes = [
            field.name for name, field in fields.items() if name in coded and field.type in texts
        ]
        counters = {name: index for name, index in self._counters().items() if name in names}
        start = 0
        for batch in self._batches([field.name for field in fields.values()], as_codes, rows):
            piece = (
                self._tidy(batch.to_pandas()) if fields else pd.DataFrame(index=range(len(batch)))
            )
            for name in counters.keys() - fields.keys():
                piece[name] = pd.Index(counters[name][start : start + len(piece)])
            start += len(piece)
            yield piece

    def _batches(self, columns: list[str], as_codes: list[str], rows: int) -> Iterator[Any]:
        """A few row groups at a time, since a reader keeps what it has read until it ends."""
        buffers = {"pre_buffer": False, "buffer_size": 2**16}
        with self.library.ParquetFile(self.file, read_dictionary=as_codes, **buffers) as parquet:
            groups, held = [], 0
            for group in range(parquet.num_row_groups):
                groups.append(group)
                held += parquet.metadata.row_group(group).num_rows
                if 2 * held >= rows or group == parquet.num_row_groups - 1:
                    yield from parquet.iter_batches(rows, groups, columns)
                    groups, held = [], 0

    def _counters(self) -> dict[Hashable, range]:
        """A named index that counts the rows, which pandas stores as a range and not a column."""
        ranges = {
            clean_label(index["name"]): range(index["start"], index["stop"], index["step"])
            for index in (self.schema.pandas_metadata or {}).get("index_columns", [])
            if isinstance(index, dict) and index["name"] is not None
        }
        return {name: numbers for name, numbers in ranges.items() if len(numbers) == self.rows}

    def _tidy(self, frame: pd.DataFrame) -> pd.DataFrame:
        return trimmed(with_index_as_columns(frame), self.blanks)
