"""Counting in Polars, DuckDB or Dask: one group-and-count there, and only counts come back."""

from __future__ import annotations

import math
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from tspp_frames.counting.frames import encode
from tspp_frames.counting.labels import label_key
from tspp_frames.counting.tally import FIRST, SPELLINGS, Column, Source, Tally
from tspp_frames.errors import TsppError, listing
from tspp_frames.extras import require

_MAX_ROWS = 5_000_000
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
    """A Polars frame or a DuckDB relation as a `Source`."""

    lazy = True

    def __init__(self, native: Any) -> None:
        self.native = native
        self.nw = require("narwhals", "scale", "Counting in Polars or DuckDB")

    @property
    def frame(self) -> Any:
        return self.nw.from_native(self.native).lazy()

    @property
    def columns(self) -> Sequence[Hashable]:
        return list(self.frame.collect_schema().names())

    def tally(self, limits: Mapping[Hashable, int | None]) -> Tally:
        # More distinct rows than the labels allow show an ID column, without fetching them all.
        allowed = math.prod(SPELLINGS * (limit or _MAX_ROWS) + 1 for limit in limits.values())
        most = min(allowed, _MAX_ROWS)
        query = self.frame.select(list(limits)).group_by(list(limits))
        counted = self.collect(query.agg(self.nw.len().alias(_ROWS)).head(most + 1))
        columns = {
            name: encode(self.series(name, counted[name].to_list()), name, limit)
            for name, limit in limits.items()
        }
        _check_combinations(list(limits), len(counted), most)
        return Tally(columns, np.array(counted[_ROWS].to_list(), np.int64))

    def repeated(self, subject: Hashable, within: Sequence[Column]) -> list[Any]:
        nw, schema = self.nw, self.frame.collect_schema()
        ids = nw.col(subject)
        known = ~ids.is_nan() if schema[subject].is_float() else ~ids.is_null()
        if self._is_text(schema[subject]):
            ids = ids.cast(nw.String).str.strip_chars()
            known = ids != ""
        keys = {f"key{i}": self._merged(key, schema[key.name]) for i, key in enumerate(within)}
        rows = self.frame.filter(known).select(id=ids, **keys)
        twice = rows.group_by("id", *keys).agg(nw.len().alias(_ROWS)).filter(nw.col(_ROWS) > 1)
        lowest = twice.select("id").unique().sort("id").head(FIRST)
        return list(self.collect(lowest)["id"].to_list())

    def collect(self, query: Any) -> Any:
        # Without streaming, Polars would hold every row of the columns that it counts.
        return query.collect(
            **({"engine": "streaming"} if query.implementation.is_polars() else {})
        )

    def series(self, name: Hashable, values: list[Any]) -> pd.Series[Any]:
        return _as_series(values, self.categories(name))

    def categories(self, name: Hashable) -> list[Any] | None:
        dtype = self.frame.collect_schema()[name]
        return list(dtype.categories) if dtype == self.nw.Enum else None

    def _is_text(self, dtype: Any) -> bool:
        return dtype in (self.nw.String, self.nw.Categorical, self.nw.Enum)

    def _merged(self, column: Column, dtype: Any) -> Any:
        """A key column with one spelling for each label."""
        nw = self.nw
        if not self._is_text(dtype):
            return nw.col(column.name)
        text = nw.col(column.name).cast(nw.String)
        spellings: dict[str | None, list[str]] = {None: [""]}
        for value in column.values:
            spellings.setdefault(label_key(value), []).append(str(value))
        merged = text.fill_null("")
        for first, *others in spellings.values():
            if others:
                merged = nw.when(text.is_in(others)).then(nw.lit(first)).otherwise(merged)
        return merged


class DaskSource:
    """A Dask DataFrame as a `Source`. Its tasks are plain pandas, so workers need nothing else."""

    lazy = True

    def __init__(self, frame: Any) -> None:
        self.frame = frame

    @property
    def columns(self) -> Sequence[Hashable]:
        return list(self.frame.columns)

    def tally(self, limits: Mapping[Hashable, int | None]) -> Tally:
        dask = require("dask", "scale", "Counting in Dask")

        names = list(limits)

        def count(
            part: pd.DataFrame,
        ) -> pd.DataFrame:
            sizes = part.groupby(names, dropna=False, observed=True, sort=False).size()
            return sizes.head(_MAX_ROWS + 1).reset_index(name=_ROWS).astype(object)

        tasks = [dask.delayed(count)(part) for part in self.frame[names].to_delayed()]
        parts = dask.compute(*tasks)
        columns = {}
        for name, limit in limits.items():
            column = self.frame[name]
            known = isinstance(column.dtype, pd.CategoricalDtype) and column.cat.known
            categories = column.dtype.categories.tolist() if known else None
            values = [value for part in parts for value in part[name]]
            columns[name] = encode(_as_series(values, categories), name, limit)
        _check_combinations(names, max(map(len, parts)), _MAX_ROWS)
        return Tally(columns, np.array([n for part in parts for n in part[_ROWS]], np.int64))

    def repeated(self, subject: Hashable, within: Sequence[Column]) -> list[Any]:
        spellings = {c.name: {value: label_key(value) for value in c.values} for c in within}
        text = not pd.api.types.is_numeric_dtype(self.frame[subject].dtype)

        def keys(part: pd.DataFrame) -> pd.DataFrame:
            ids = part[subject].astype("string").str.strip() if text else part[subject]
            labels = [part[name].astype(object).map(one) for name, one in spellings.items()]
            columns = {f"key{i}": label.astype("string") for i, label in enumerate(labels)}
            return pd.DataFrame({"id": ids, **columns})[ids.notna() & (ids != "" if text else True)]

        def lowest(part: pd.DataFrame) -> pd.Series[Any]:
            return part["id"][part.duplicated()].drop_duplicates().sort_values().head(FIRST)

        rows = self.frame[list(dict.fromkeys([subject, *spellings]))].map_partitions(keys)
        return sorted(rows.shuffle("id").map_partitions(lowest).compute().tolist())[:FIRST]


def _check_combinations(names: Sequence[Hashable], found: int, most: int) -> None:
    if found > most:
        raise TsppError(
            f"The columns {listing(names)} have more than {most:,} combinations of labels. "
            "Group by fewer columns, or put continuous ones into bands."
        )
