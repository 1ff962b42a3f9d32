"""Counting in Polars, DuckDB or Dask: one group-and-count there, and only counts come back."""

from __future__ import annotations

import copy
import math
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from tspp_frames.counting.frames import FrameSource, encode, index_levels
from tspp_frames.counting.labels import SPACES
from tspp_frames.counting.tally import (
    FIRST,
    MAX_COMBINATIONS,
    SPELLINGS,
    Column,
    Source,
    Tally,
    check_combinations,
)
from tspp_frames.extras import require

_ROWS = "__tspp_rows"


def engine_source(data: Any) -> Source | None:
    """Judged by the type's name, so that no engine is imported to find out."""
    engine = type(data).__module__.partition(".")[0].lstrip("_")
    if type(data).__name__ not in ("DataFrame", "LazyFrame", "DuckDBPyRelation"):
        return None
    if engine == "dask":
        return DaskSource(data)
    return NarwhalsSource(data) if engine in ("polars", "duckdb") else None


def _as_series(values: Sequence[Any], categories: Sequence[Any] | None) -> pd.Series[Any]:
    """A tallied column, with any categories that the engine declares for it."""
    series = pd.Series(values, dtype=object)
    if categories is None:
        return series
    others = sorted(set(series.dropna()) - set(categories), key=str)
    return series.astype(pd.CategoricalDtype(pd.Index([*categories, *others], dtype=object)))


class NarwhalsSource:
    """A Polars frame or a DuckDB relation as a `Source`.

    Queries know each column by its position. An engine would read a name with a dot as a table's
    column or one with a star as a pattern, and DuckDB takes "Site" and "site" for one name.
    """

    lazy = True

    def __init__(self, native: Any) -> None:
        self.native = native
        self.nw = require("narwhals", "scale", "Counting in Polars or DuckDB")
        self._replaced: dict[str, Any] = {}

    @property
    def columns(self) -> Sequence[Hashable]:
        if self._in_duckdb:
            return list(self.native.columns)
        return list(self.native.collect_schema().names())

    @property
    def frame(self) -> Any:
        """The data as a lazy frame of narwhals, in which each column is called by its `alias`."""
        aliases = [f"c{i}" for i in range(len(self.columns))]
        if self._in_duckdb:
            plain = self.native.project(", ".join(f"#{i + 1} {a}" for i, a in enumerate(aliases)))
        else:
            plain = self.native.lazy().rename(dict(zip(self.columns, aliases, strict=True)))
        frame = self.nw.from_native(plain).lazy()
        return frame.with_columns(**self._replaced) if self._replaced else frame

    def alias(self, name: Hashable) -> str:
        return f"c{self.columns.index(name)}"

    def replacing(self, name: Hashable, expression: Any) -> NarwhalsSource:
        """The same source, in which an expression of the data's columns stands for one of them."""
        other = copy.copy(self)
        other._replaced = {**self._replaced, self.alias(name): expression}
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
        counted = self.collect(query.agg(self.nw.len().alias(_ROWS)).head(most + 1))
        columns = {
            name: encode(self.series(name, counted[aliases[name]].to_list()), name, limit)
            for name, limit in limits.items()
        }
        check_combinations(list(limits), len(counted), most)
        return Tally(columns, np.array(counted[_ROWS].to_list(), np.int64))

    def repeated(self, subject: Hashable, within: Sequence[Column]) -> list[Any]:
        nw, ids = self.nw, self._values(subject)
        if self._is_text(subject):
            ids = ids.str.strip_chars(SPACES)
            ids = nw.when(ids != "").then(ids)
        keys = {f"key{i}": self._merged(column) for i, column in enumerate(within)}
        rows = self.frame.select(id=ids, **keys).filter(~nw.col("id").is_null())
        twice = rows.group_by("id", *keys).agg(nw.len().alias(_ROWS)).filter(nw.col(_ROWS) > 1)
        lowest = twice.select("id").unique().sort("id").head(FIRST)
        return list(self.collect(lowest)["id"].to_list())

    def collect(self, query: Any) -> Any:
        # Without streaming, Polars would hold every row of the columns that it counts.
        return query.collect(**({} if self._in_duckdb else {"engine": "streaming"}))

    def series(self, name: Hashable, values: list[Any]) -> pd.Series[Any]:
        return _as_series(values, self.categories(name))

    def categories(self, name: Hashable) -> list[Any] | None:
        dtype = self._dtype(name)
        return list(dtype.categories) if dtype == self.nw.Enum else None

    @property
    def _in_duckdb(self) -> bool:
        return type(self.native).__name__ == "DuckDBPyRelation"

    def _dtype(self, name: Hashable) -> Any:
        return self.frame.collect_schema()[self.alias(name)]

    def _is_text(self, name: Hashable) -> bool:
        return self._dtype(name) in (self.nw.String, self.nw.Categorical, self.nw.Enum)

    def _values(self, name: Hashable) -> Any:
        """A column with categories as text, and with null for NaN, since both are missing."""
        column = self.nw.col(self.alias(name))
        if self._dtype(name).is_float():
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


class DaskSource:
    """A Dask DataFrame as a `Source`. Its tasks are plain pandas, so workers need nothing else."""

    lazy = True

    def __init__(self, frame: Any) -> None:
        self.given = frame

    @property
    def frame(self) -> Any:
        """The data with each of `columns` as a column, and no name in its index."""
        return self._select(self.columns)

    @property
    def columns(self) -> Sequence[Hashable]:
        return FrameSource(self.given._meta).columns

    def _select(self, names: Sequence[Hashable]) -> Any:
        meta = self.given._meta
        if all(name is None for name in meta.index.names):
            return self.given[names]
        levels = [i for i, name in index_levels(meta).items() if name in names]

        def flat(part: pd.DataFrame) -> pd.DataFrame:
            return (part.reset_index(levels) if levels else part).reset_index(drop=True)[names]

        # Choosing first lets Dask read only those columns, but it can't choose none.
        own = [name for name in names if name in meta.columns] or list(meta.columns[:1])
        return self.given[own].map_partitions(flat, clear_divisions=True)

    def head(self, rows: int) -> pd.DataFrame:
        first: pd.DataFrame = self.frame.partitions[0].compute()
        return first.iloc[:rows]

    def tally(self, limits: Mapping[Hashable, int | None]) -> Tally:
        dask = require("dask", "scale", "Counting in Dask")
        names = list(limits)
        frame = self._select(names)

        def count(part: pd.DataFrame) -> pd.DataFrame:
            sizes = part.groupby(names, dropna=False, observed=True, sort=False).size()
            return sizes.head(MAX_COMBINATIONS + 1).reset_index(name=_ROWS).astype(object)

        parts = dask.compute(*[dask.delayed(count)(part) for part in frame.to_delayed()])
        columns = {}
        for name, limit in limits.items():
            column = frame[name]
            known = isinstance(column.dtype, pd.CategoricalDtype) and column.cat.known
            categories = column.dtype.categories.tolist() if known else None
            values = [value for part in parts for value in part[name]]
            columns[name] = encode(_as_series(values, categories), name, limit)
        check_combinations(names, max(map(len, parts)))
        return Tally(columns, np.array([n for part in parts for n in part[_ROWS]], np.int64))

    def repeated(self, subject: Hashable, within: Sequence[Column]) -> list[Any]:
        groups = {}
        for column in within:
            *numbers, missing = column.groups().tolist()
            groups[column.name] = dict(zip(column.values, numbers, strict=True)), missing
        frame = self._select(list(dict.fromkeys([subject, *groups])))
        text = not pd.api.types.is_numeric_dtype(frame[subject].dtype)

        def keys(part: pd.DataFrame) -> pd.DataFrame:
            ids = part[subject].astype("string").str.strip() if text else part[subject]
            ids = ids.astype(float) if ids.dtype.kind == "f" else ids
            columns = {
                f"key{i}": part[name].astype(object).map(number).fillna(missing).astype("int64")
                for i, (name, (number, missing)) in enumerate(groups.items())
            }
            return pd.DataFrame({"id": ids, **columns})[ids.notna() & (ids != "" if text else True)]

        def lowest(part: pd.DataFrame) -> pd.Series[Any]:
            return part["id"][part.duplicated()].drop_duplicates().sort_values().head(FIRST)

        rows = frame.map_partitions(keys)
        return sorted(rows.shuffle("id").map_partitions(lowest).compute().tolist())[:FIRST]
