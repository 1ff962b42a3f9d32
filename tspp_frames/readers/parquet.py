"""Parquet files, through pyarrow, whole or in pieces."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tspp_frames.counting.frames import with_index_as_columns
from tspp_frames.counting.labels import clean_label
from tspp_frames.extras import require
from tspp_frames.readers.options import Options
from tspp_frames.readers.stored import trimmed

PIECE_ROWS = 2**20


class ParquetTable:
    def __init__(self, file: Path, options: Options) -> None:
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
        empty = self.schema.empty_table().to_pandas()
        # An index that counts the rows is stored as a range, which an empty table does not get.
        counters = [clean_label(index["name"]) for index in self._ranges()]
        return list(dict.fromkeys([*counters, *self._tidy(empty).columns]))

    def size(self) -> int:
        return self.rows

    def pieces(
        self, names: Sequence[Hashable], coded: Collection[Hashable]
    ) -> Iterator[pd.DataFrame]:
        fields = {name: self.fields[str(name)] for name in names if str(name) in self.fields}
        types = self.arrow.types
        texts = [
            field.name
            for name, field in fields.items()
            if name in coded and (types.is_string(field.type) or types.is_large_string(field.type))
        ]
        with self.library.ParquetFile(
            self.file, read_dictionary=texts, pre_buffer=False
        ) as parquet:
            start, stored = 0, [field.name for field in fields.values()]
            for batch in self._batches(parquet, stored):
                piece = pd.DataFrame(index=range(batch.num_rows))
                if stored:
                    piece = self._tidy(batch.to_pandas())
                for index in self._ranges():
                    rows = np.arange(start, start + len(piece))
                    if (name := clean_label(index["name"])) in names and name not in piece:
                        piece[name] = index["start"] + index["step"] * rows
                start += len(piece)
                yield piece

    def has_categories(self, name: Hashable) -> bool:
        field = self.fields.get(str(name))
        return field is not None and bool(self.arrow.types.is_dictionary(field.type))

    def _batches(self, parquet: Any, columns: list[str]) -> Iterator[Any]:
        """A few row groups at a time, since a reader keeps what it has read until it ends."""
        groups, rows = [], 0
        for group in range(parquet.num_row_groups):
            groups.append(group)
            rows += parquet.metadata.row_group(group).num_rows
            if 2 * rows >= PIECE_ROWS or group == parquet.num_row_groups - 1:
                yield from parquet.iter_batches(PIECE_ROWS, groups, columns)
                groups, rows = [], 0

    def _ranges(self) -> list[dict[str, Any]]:
        indexes = (self.schema.pandas_metadata or {}).get("index_columns", [])
        return [
            index
            for index in indexes
            if isinstance(index, dict)
            and index["name"] is not None
            and len(range(index["start"], index["stop"], index["step"])) == self.rows
        ]

    def _tidy(self, frame: pd.DataFrame) -> pd.DataFrame:
        return trimmed(with_index_as_columns(frame), self.blanks)
