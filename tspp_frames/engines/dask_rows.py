"""Counting in Dask: one group-and-count there, and only counts come back."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from tspp_frames.engines.pandas_rows import FrameSource, encode, index_levels, tallied_series
from tspp_frames.engines.tally import (
    FIRST,
    MAX_COMBINATIONS,
    ROWS_COLUMN,
    Column,
    Tally,
    check_combinations,
)
from tspp_frames.extras import require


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
            return sizes.head(MAX_COMBINATIONS + 1).reset_index(name=ROWS_COLUMN).astype(object)

        parts = dask.compute(*[dask.delayed(count)(part) for part in frame.to_delayed()])
        columns = {}
        for name, limit in limits.items():
            column = frame[name]
            known = isinstance(column.dtype, pd.CategoricalDtype) and column.cat.known
            categories = column.dtype.categories.tolist() if known else None
            values = [value for part in parts for value in part[name]]
            columns[name] = encode(tallied_series(values, categories), name, limit)
        check_combinations(names, max(map(len, parts)))
        return Tally(columns, np.array([n for part in parts for n in part[ROWS_COLUMN]], np.int64))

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
