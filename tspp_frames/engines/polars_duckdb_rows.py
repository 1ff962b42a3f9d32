"""Counting in Polars or DuckDB: one group-and-count there, and only counts come back."""

from __future__ import annotations

import copy
import math
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from tspp_frames.engines.pandas_rows import encode, tallied_series
from tspp_frames.engines.tally import (
    FIRST,
    MAX_COMBINATIONS,
    ROWS_COLUMN,
    SPELLINGS,
    Column,
    Tally,
    check_combinations,
)
from tspp_frames.extras import require
from tspp_frames.labels.matching import SPACES


class NarwhalsSource:
    """A Polars frame or a DuckDB relation as a `Source`.

    Queries know each column by its position. An engine would read a name with a dot as a table's
    column or one with a star as a pattern, and DuckDB takes "Site" and "site" for one name.
    """

    lazy = True

    def __init__(self, native: Any) -> None:
        self.native = native
        self.nw = require("narwhals", "scale", "Counting in Polars or DuckDB")
        self._steps: list[Mapping[str, Any]] = []
        """Expressions by alias. Each step sees the columns of those before it."""
        self._added: list[Hashable] = []
        self._declared: Mapping[Hashable, list[Any]] = {}

    @property
    def columns(self) -> Sequence[Hashable]:
        return [*self._stored, *self._added]

    @property
    def _stored(self) -> list[Hashable]:
        if self._in_duckdb:
            return list(self.native.columns)
        return list(self.native.collect_schema().names())

    @property
    def frame(self) -> Any:
        """The data as a lazy frame of narwhals, in which each column is called by its `alias`."""
        aliases = [f"c{i}" for i in range(len(self._stored))]
        if self._in_duckdb:
            plain = self.native.project(", ".join(f"#{i + 1} {a}" for i, a in enumerate(aliases)))
        else:
            plain = self.native.lazy().rename(dict(zip(self._stored, aliases, strict=True)))
        frame = self.nw.from_native(plain).lazy()
        for step in self._steps:
            frame = frame.with_columns(**step)
        return frame

    def alias(self, name: Hashable) -> str:
        return f"c{self.columns.index(name)}"

    def is_numeric(self, name: Hashable) -> bool:
        return bool(self.dtype(name).is_numeric())

    def numbers(self, name: Hashable) -> Any:
        """A numeric column as 64-bit floats, with null for NaN, which engines rank highest."""
        nw, column = self.nw, self.nw.col(self.alias(name))
        if self.dtype(name) == nw.Decimal:  # A direct cast can be a digit off, and break a tie.
            column = column.cast(nw.String)
        column = column.cast(nw.Float64)
        return nw.when(~column.is_nan()).then(column)

    def replacing(self, name: Hashable, expression: Any) -> NarwhalsSource:
        """The same source, in which an expression of the data's columns stands for one of them."""
        other = copy.copy(self)
        other._steps = [*self._steps, {self.alias(name): expression}]
        return other

    def adding(
        self,
        steps: Sequence[Mapping[str, Any]],
        columns: Mapping[str, Any],
        categories: Mapping[Hashable, list[Any]],
    ) -> NarwhalsSource:
        """The same source with more columns, which may use what some earlier steps work out."""
        other = copy.copy(self)
        other._added, other._declared = [*self._added, *columns], {**self._declared, **categories}
        last = {other.alias(name): expression for name, expression in columns.items()}
        other._steps = [*self._steps, *steps, last]
        return other

    def head(self, rows: int) -> pd.DataFrame:
        first, names = self.collect(self.frame.head(rows)), self.columns
        columns = [self.series(name, first[f"c{i}"].to_list()) for i, name in enumerate(names)]
        return pd.concat(columns, axis=1).set_axis(pd.Index(names), axis=1)

    def tally(self, limits: Mapping[Hashable, int | None]) -> Tally:
        # More distinct rows than the labels allow show an ID column, without fetching them all.
        allowed = math.prod(
            SPELLINGS * (limit or MAX_COMBINATIONS) + 1 for limit in limits.values()
        )
        most = min(allowed, MAX_COMBINATIONS)
        aliases = {name: self.alias(name) for name in limits}
        query = self.frame.select(*aliases.values()).group_by(*aliases.values())
        counted = self.collect(query.agg(self.nw.len().alias(ROWS_COLUMN)).head(most + 1))
        columns = {
            name: encode(self.series(name, counted[aliases[name]].to_list()), name, limit)
            for name, limit in limits.items()
        }
        check_combinations(list(limits), len(counted), most)
        return Tally(columns, np.array(counted[ROWS_COLUMN].to_list(), np.int64))

    def repeated(self, subject: Hashable, within: Sequence[Column]) -> list[Any]:
        nw, ids = self.nw, self._values(subject)
        if self._is_text(subject):
            ids = ids.str.strip_chars(SPACES)
            ids = nw.when(ids != "").then(ids)
        keys = {f"key{i}": self._merged(column) for i, column in enumerate(within)}
        rows = self.frame.select(id=ids, **keys).filter(~nw.col("id").is_null())
        twice = (
            rows.group_by("id", *keys)
            .agg(nw.len().alias(ROWS_COLUMN))
            .filter(nw.col(ROWS_COLUMN) > 1)
        )
        lowest = twice.select("id").unique().sort("id").head(FIRST)
        return list(self.collect(lowest)["id"].to_list())

    def collect(self, query: Any) -> Any:
        # Without streaming, Polars would hold every row of the columns that it counts.
        return query.collect(**({} if self._in_duckdb else {"engine": "streaming"}))

    def series(self, name: Hashable, values: list[Any]) -> pd.Series[Any]:
        return tallied_series(values, self.categories(name), ordered=True)

    def categories(self, name: Hashable) -> list[Any] | None:
        dtype = self.dtype(name)
        return list(dtype.categories) if dtype == self.nw.Enum else self._declared.get(name)

    @property
    def _in_duckdb(self) -> bool:
        return type(self.native).__name__ == "DuckDBPyRelation"

    def dtype(self, name: Hashable) -> Any:
        return self.frame.collect_schema()[self.alias(name)]

    def _is_text(self, name: Hashable) -> bool:
        return self.dtype(name) in (self.nw.String, self.nw.Categorical, self.nw.Enum)

    def _values(self, name: Hashable) -> Any:
        """A column with categories as text, and with null for NaN, since both are missing."""
        column = self.nw.col(self.alias(name))
        if self.dtype(name).is_float():
            return self.nw.when(~column.is_nan()).then(column)
        return column.cast(self.nw.String) if self._is_text(name) else column

    def _merged(self, column: Column) -> Any:
        """A key column with one value for each label."""
        merged = raw = self._values(column.name)
        values = list(map(str, column.values)) if self._is_text(column.name) else column.values
        *groups, missing = column.groups().tolist()
        pairs = list(zip(values, groups, strict=True))
        one = {group: value for value, group in pairs}
        if others := {value: one[group] for value, group in pairs if value != one[group]}:
            merged = raw.replace_strict(others, default=raw)
        if missing in one:
            merged = self.nw.when(merged != one[missing]).then(merged)
        return merged
