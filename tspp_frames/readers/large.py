"""Counting a CSV or Parquet file that may be larger than memory, with DuckDB."""

from __future__ import annotations

import contextlib
import importlib.util
import tempfile
import threading
from collections.abc import Hashable, Iterator, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from tspp_frames.counting.engines import NarwhalsSource
from tspp_frames.counting.labels import clean_label, label_key
from tspp_frames.errors import TsppError, warn
from tspp_frames.extras import require
from tspp_frames.progress import progress_bar
from tspp_frames.readers import text
from tspp_frames.readers.layout import find_header
from tspp_frames.readers.numbers import typed_columns
from tspp_frames.readers.read import PARQUET, TEXT, check_options

LARGE_TEXT_BYTES = 50_000_000
LARGE_PARQUET_ROWS = 2_000_000
_MEMORY = "800MB"
_HEAD_BYTES = 2**18
_ENCODINGS = {"cp1252": "latin-1"}  # The nearest that DuckDB has; it refuses what differs.


def is_large(file: Path) -> bool:
    """Whether to count the file where it lies. Without the extra, say so and read it whole."""
    large = file.suffix.lower() in TEXT and file.stat().st_size > LARGE_TEXT_BYTES
    if file.suffix.lower() in PARQUET:
        parquet = require("pyarrow.parquet", "io", "Reading Parquet")
        with contextlib.suppress(ValueError, OSError):  # `read` explains a damaged file.
            large = parquet.read_metadata(file).num_rows > LARGE_PARQUET_ROWS
    if large and not all(importlib.util.find_spec(name) for name in ("duckdb", "narwhals")):
        warn('A large file is read whole into memory, unless you pip install "tspp-frames[scale]".')
        return False
    return large


@contextlib.contextmanager
def large_file(file: Path, options: Mapping[str, Any]) -> Iterator[NarwhalsSource]:
    """The file as a source, for as long as the block lasts. `options` are those of `read`."""
    duckdb = require("duckdb", "scale", "Counting a large file")
    check_options(file, options)
    with tempfile.TemporaryDirectory(prefix="tspp-") as spill:
        limits = {
            "memory_limit": _MEMORY,
            "temp_directory": spill,
            "preserve_insertion_order": False,
        }
        with duckdb.connect(config={**limits, "autoinstall_known_extensions": False}) as connection:
            connection.execute(
                "SET enable_progress_bar = true; SET enable_progress_bar_print = false"
            )
            try:
                yield _FileSource(connection, file, options)
            except duckdb.Error as error:
                cause = " ".join(str(error).split("Possible")[0].split())
                raise TsppError(
                    f"Can't read {file.name!r}: {cause:.300} Correct the file, or save it as "
                    "plain UTF-8 text or as Parquet."
                ) from error


class _FileSource(NarwhalsSource):
    def __init__(self, connection: Any, file: Path, options: Mapping[str, Any]) -> None:
        self.connection, self.options = connection, options
        self.sep: str | None = None
        self.declared: dict[Hashable, list[Any]] = {}
        # DuckDB takes a path for a pattern.
        path = "".join(f"[{c}]" if c in "*?[" else c for c in str(file.resolve()))
        opened = self._parquet if file.suffix.lower() in PARQUET else self._text
        super().__init__(opened(file, path))

    def _parquet(self, file: Path, path: str) -> Any:
        """The file, and the categories that pandas wrote into it, which DuckDB does not keep."""
        with require("pyarrow.parquet", "io", "Reading Parquet").ParquetFile(file) as parquet:
            coded = [
                field.name for field in parquet.schema_arrow if hasattr(field.type, "index_type")
            ]
            first = next(parquet.iter_batches(1, columns=coded)) if coded else None
        if first is not None:
            self.declared = {name: first[name].dictionary.to_pylist() for name in coded}
        return self.connection.read_parquet(path, hive_partitioning=False)

    def _text(self, file: Path, path: str) -> Any:
        with file.open("rb") as stream:
            head = stream.read(_HEAD_BYTES)
        wide = head.startswith(b"\xff\xfe")
        head = head if wide else head[: head.rfind(b"\n") + 1]
        decoded = text.decode(head, self.options.get("encoding"))
        rows, self.sep = text.split(decoded[: decoded.rfind("\n") + 1], self.options.get("sep"))
        header = find_header(rows, self.options.get("header_row"))
        names = [clean_label(name) or f"column {k + 1}" for k, name in enumerate(rows[header])]
        if len({label_key(name) for name in names}) < len(names):
            raise TsppError(f"{file.name!r} has a repeated column name. Rename or drop one.")
        encoding = "utf-16" if wide else "utf-8" if decoded.encode() in head else "cp1252"
        encoding = self.options.get("encoding") or encoding
        columns = ", ".join(f"{_quoted(name)}: 'VARCHAR'" for name in names)
        filled = ", ".join(_quoted(name, '"') for name in names)
        return self.connection.sql(
            f"SELECT * FROM read_csv({_quoted(path)}, columns = {{{columns}}}, "
            "auto_detect = false, "
            f"header = false, skip = {header + 1}, sep = {_quoted(self.sep)}, quote = '\"', "
            f"escape = '\"', encoding = {_quoted(_ENCODINGS.get(encoding, encoding))}, "
            f"hive_partitioning = false) WHERE coalesce({filled}) IS NOT NULL"
        )

    def collect(self, query: Any) -> Any:
        done = threading.Event()
        with progress_bar(100, "%") as bar:

            def watch() -> None:
                while not done.wait(0.2):
                    bar.update(max(int(self.connection.query_progress()) - bar.n, 0))

            watcher = threading.Thread(target=watch, daemon=True)
            watcher.start()
            try:
                return query.collect()
            finally:
                done.set()
                watcher.join()

    def series(self, name: Hashable, values: list[Any]) -> pd.Series[Any]:
        blanks = {None, *map(label_key, self.options.get("na_values", ()))}
        if self.sep is not None or len(blanks) > 1:
            values = [
                None if label_key(value) in blanks else clean_label(value) for value in values
            ]
        if self.sep is not None:
            return typed_columns([str(name)], [values], self.sep, self.options.get("decimal"))[0]
        return super().series(name, values)

    def categories(self, name: Hashable) -> list[Any] | None:
        return self.declared.get(name)


def _quoted(value: str, mark: str = "'") -> str:
    """An SQL literal, or with a double quote an SQL name."""
    return mark + value.replace(mark, 2 * mark) + mark
