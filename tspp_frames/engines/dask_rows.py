"""Counting in Dask: one group-and-count there, and only counts come back."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any, NamedTuple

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


class Derived(NamedTuple):
    """Columns that are worked out from stored ones, in each partition."""

    names: Sequence[Hashable]
    inputs: Sequence[Hashable]
    function: Callable[[pd.DataFrame], Mapping[Hashable, Any]]
    """A nested function that calls only NumPy and pandas, so that Dask sends it whole."""


class DaskSource:
    """A Dask DataFrame as a `Source`. Its tasks are plain pandas, so workers need nothing else."""

    lazy = True

    def __init__(self, frame: Any, derived: Sequence[Derived] = ()) -> None:
        self.given = frame
        self._derived = derived

    @property
    def frame(self) -> Any:
        """The data with each of `columns` as a column, and no name in its index."""
        return self.select(self.columns)

    @property
    def columns(self) -> Sequence[Hashable]:
        stored = FrameSource(self.given._meta).columns
        return [*stored, *(x for one in self._derived for x in one.names if x not in stored)]

    def dtype(self, name: Hashable) -> Any:
        return self.select([name])._meta[name].dtype

    def is_numeric(self, name: Hashable) -> bool:
        return self.dtype(name).kind in "iuf"

    def deriving(self, derived: Derived) -> DaskSource:
        """The same source with columns that are added, or that stand for stored ones."""
        return DaskSource(self.given, [*self._derived, derived])

    def select(self, names: Sequence[Hashable]) -> Any:
        used = [one for one in self._derived if not set(one.names).isdisjoint(names)]
        if not used:
            return self._stored(names)
        made = [name for one in used for name in one.names]
        inputs = [x for x in names if x not in made] + [x for one in used for x in one.inputs]
        functions = [one.function for one in used]

        def with_derived(part: pd.DataFrame) -> pd.DataFrame:
            new = {name: x for function in functions for name, x in function(part).items()}
            columns = {name: new[name] if name in new else part[name].array for name in names}
            return pd.DataFrame(columns, part.index)

        return self._stored(list(dict.fromkeys(inputs))).map_partitions(with_derived)

    def _stored(self, names: Sequence[Hashable]) -> Any:
        meta = self.given._meta
        # In the frame's own order: after `categorize`, Dask fails to choose them in any other.
        own = [name for name in meta.columns if name in names]
        if all(name is None for name in meta.index.names):
            return self.given[own]
        levels = [i for i, name in index_levels(meta).items() if name in names]

        def flat(part: pd.DataFrame) -> pd.DataFrame:
            return (part.reset_index(levels) if levels else part).reset_index(drop=True)[names]

        # Choosing first lets Dask read only those columns, but it can't choose none.
        return self.given[own or list(meta.columns[:1])].map_partitions(flat, clear_divisions=True)

    def head(self, rows: int) -> pd.DataFrame:
        first: pd.DataFrame = self.frame.partitions[0].compute()
        return first.iloc[:rows]

    def tally(self, limits: Mapping[Hashable, int | None]) -> Tally:
        dask = require("dask", "scale", "Counting in Dask")
        names = list(limits)
        frame = self.select(names)

        def count(part: pd.DataFrame) -> pd.DataFrame:
            sizes = part.groupby(names, dropna=False, observed=True, sort=False).size()
            return sizes.head(MAX_COMBINATIONS + 1).reset_index(name=ROWS_COLUMN).astype(object)

        parts = dask.compute(*[dask.delayed(count)(part) for part in frame.to_delayed()])
        columns = {}
        for name, limit in limits.items():
            column = frame[name]
            values = [value for part in parts for value in part[name]]
            categories = _categories(frame, name, is_labels=limit is not None)
            series = tallied_series(values, categories, ordered=_is_ordered(column))
            columns[name] = encode(series, name, limit)
        check_combinations(names, max(map(len, parts)))
        return Tally(columns, np.array([n for part in parts for n in part[ROWS_COLUMN]], np.int64))

    def repeated(self, subject: Hashable, within: Sequence[Column]) -> list[Any]:
        groups = {}
        for column in within:
            *numbers, missing = column.groups().tolist()
            groups[column.name] = dict(zip(column.values, numbers, strict=True)), missing
        frame = self.select(list(dict.fromkeys([subject, *groups])))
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


def _is_ordered(column: Any) -> bool:
    return isinstance(column.dtype, pd.CategoricalDtype) and bool(column.dtype.ordered)


def _categories(frame: Any, name: Hashable, *, is_labels: bool) -> list[Any] | None:
    """Those that Dask knows. Ratings need their order even if it does not, as after a file."""
    column = frame[name]
    if isinstance(column.dtype, pd.CategoricalDtype) and column.cat.known:
        return list(column.dtype.categories.tolist())
    if _is_ordered(column) and not is_labels:
        return list(frame.partitions[0].compute()[name].dtype.categories.tolist())
    return None
