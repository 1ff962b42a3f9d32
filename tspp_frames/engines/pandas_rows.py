"""Counting a pandas DataFrame."""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from tspp_frames.engines.arrow_text import (
    LONG,
    arrow_text,
    encode_text,
    has_repeats,
    surely_distinct,
)
from tspp_frames.engines.tally import FIRST, Column, Tally, check_labels
from tspp_frames.errors import TsppError
from tspp_frames.labels.matching import label_key
from tspp_frames.stats.arrays import Array, distinct_integers

# Rows are counted in blocks that stay in the processor's cache.
_BLOCK = 2**15


class FrameSource:
    """A pandas DataFrame as a `Source`. The named levels of its index serve as columns."""

    lazy = False

    def __init__(self, frame: pd.DataFrame) -> None:
        self.given = frame
        self._last_subjects: tuple[Any, tuple[pd.Index[Any], Array]] | None = None

    @property
    def frame(self) -> pd.DataFrame:
        """The rows under their own index, with each of `columns` as a column."""
        return _with_levels(self.given)

    @property
    def columns(self) -> Sequence[Hashable]:
        return [*self._names(), *index_levels(self.given).values()]

    def _names(self) -> list[Hashable]:
        # pandas takes several times as long to list names that Arrow holds.
        index = self.given.columns
        text = None if index.nlevels > 1 else arrow_text(index.array)
        return list(index.tolist() if text is None or text.null_count else text.to_pylist())

    def head(self, rows: int) -> pd.DataFrame:
        return _with_levels(self.given.iloc[:rows])

    def tally(self, limits: Mapping[Hashable, int | None]) -> Tally:
        columns = [self.encoded(name, limit) for name, limit in limits.items()]
        codes, rows, spread = _count(columns)

        def locate(mask: Array) -> list[Any]:
            return self.given.index[np.flatnonzero(spread(mask))[:FIRST]].tolist()

        distinct = {c.name: replace(c, codes=k) for c, k in zip(columns, codes, strict=True)}
        return Tally(distinct, rows, locate, spread)

    def repeated(self, subject: Hashable, within: Sequence[Column]) -> list[Any]:
        column = self.column(subject)
        text = arrow_text(column.array) if len(column) >= LONG and not within else None
        if text is not None and surely_distinct(text):
            return []
        if column.dtype == np.int64 and not within and not has_repeats(column.to_numpy(copy=True)):
            return []
        ids, codes = self.subjects(subject)
        known = codes >= 0
        if len(ids) == known.sum():
            return []
        # One number for each subject in each group.
        place = subjects = codes[known]
        for column_of_groups in within:
            group = column_of_groups.groups()[self.encoded(column_of_groups.name).codes][known]
            _, place = distinct_integers(place * (group.max() + 1) + group)
        is_repeated = np.zeros(len(ids), bool)
        is_repeated[subjects[np.bincount(place)[place] > 1]] = True
        return _first_in_order(ids[is_repeated])

    def subjects(self, name: Hashable) -> tuple[pd.Index[Any], Array]:
        """The `subject_codes` of a column, which are slow to find for text and needed often."""
        column = self.column(name)
        if (text := arrow_text(column.array)) is None:
            return subject_codes(column)
        # An Arrow array never changes: editing the column puts another in its place.
        last = self._last_subjects
        if last is None or last[0] is not text:
            last = self._last_subjects = text, subject_codes(column)
        return last[1]

    def encoded(self, name: Hashable, limit: int | None = None) -> Column:
        text = arrow_text(self._array(name))
        return _encoded_text(text, name, limit) if text else encode(self.column(name), name, limit)

    def is_numeric(self, name: Hashable) -> bool:
        return self.column(name).dtype.kind in "iuf"

    def listed(self, name: Hashable) -> list[Any]:
        array = self._array(name)
        is_numbers = isinstance(array, np.ndarray) and array.dtype.kind in "iuf"
        return list((array if is_numbers else self.column(name)).tolist())

    def _array(self, name: Hashable) -> Any:
        """A column's own array, if pandas will give it without a Series.

        Making a Series takes longer than counting a small study's rows.
        """
        get, names = getattr(type(self.given), "_get_column_array", None), self._names()
        return get(self.given, names.index(name)) if get and names.count(name) == 1 else None

    def column(self, name: Hashable) -> pd.Series[Any]:
        if name in self.given.columns:
            return self.given[name]
        return pd.Series(self.given.index.get_level_values(self.given.index.names.index(name)))


def index_levels(frame: pd.DataFrame) -> dict[int, Hashable]:
    """The levels of the index that serve as columns: those whose names no column has."""
    named = {i: name for i, name in enumerate(frame.index.names) if name is not None}
    if not named or frame.columns.nlevels > 1:
        return {}
    taken = {label_key(name) for name in frame.columns}
    return {i: name for i, name in named.items() if label_key(name) not in taken}


def _with_levels(frame: pd.DataFrame) -> pd.DataFrame:
    if all(name is None for name in frame.index.names):
        return frame
    whole = frame.copy(deep=False)
    # pandas refuses to group by a name that is both a level and a column.
    whole.index = frame.index.set_names([None] * frame.index.nlevels)
    for i, name in index_levels(frame).items():
        whole.insert(whole.shape[1], name, frame.index.get_level_values(i), allow_duplicates=True)
    return whole


def encode(series: pd.Series[Any], name: Hashable, limit: int | None = None) -> Column:
    """A column's distinct values, and each row's position among them."""
    dtype = series.dtype
    arrow = getattr(dtype, "pyarrow_dtype", None)
    if arrow is not None and hasattr(arrow, "index_type"):
        # An Arrow dictionary's order is that of the rows, unless it is declared as ordered.
        if arrow.ordered:
            series = series.array.__arrow_array__().to_pandas()
        else:
            series = series.astype(pd.ArrowDtype(arrow.value_type))
    array = series.array
    if isinstance(array, pd.Categorical):
        check_labels(name, len(array.categories), limit)
        categories = array.categories.tolist()
        return Column(name, categories, array.codes, declared=True, ordered=bool(array.ordered))
    if len(array) and (text := arrow_text(array)) is not None:
        return _encoded_text(text, name, limit)
    plain = isinstance(dtype, np.dtype) and dtype.kind in "Oiufb"
    if plain and dtype.kind == "i" and len(series):
        numbers = series.to_numpy()
        if numbers.min() >= 0 and numbers.max() <= len(numbers):  # Codes need no hashing.
            found, positions = distinct_integers(numbers)
            check_labels(name, len(found), limit)
            return Column(name, found.tolist(), positions)
    try:
        codes, distinct = pd.factorize(series.to_numpy() if plain else array)
    except (TypeError, NotImplementedError) as error:
        raise TsppError(
            f"Column {name!r} holds values that are not labels, such as lists. "
            "Give each row one text or number."
        ) from error
    check_labels(name, len(distinct), limit)
    values = distinct.tolist()
    if plain and dtype.kind == "O" and not all(isinstance(value, str) for value in values):
        # Hashing takes 1, 1.0 and True for one value, and would keep whichever came first.
        typed: dict[tuple[type, Any], int] = {}
        known = np.flatnonzero(codes >= 0)
        codes[known] = [typed.setdefault((type(v), v), len(typed)) for v in series.iloc[known]]
        values = [value for _, value in typed]
    return Column(name, values, codes)


def _encoded_text(text: Any, name: Hashable, limit: int | None) -> Column:
    positions, texts = encode_text(text)
    check_labels(name, len(texts), limit)
    return Column(name, texts.to_pylist(), positions)


def subject_codes(series: pd.Series[Any]) -> tuple[pd.Index[Any], Array]:
    """The distinct subjects, and each row's position among them (−1 if missing or blank).

    IDs match across outer spaces, and a number matches its text. Letter case counts.
    """
    # An Arrow or a masked column can hold NaN beside null, and would take it for an ID.
    codes, distinct = pd.factorize(series.astype(float) if series.dtype.kind == "f" else series)
    ids = pd.Index(np.asarray(distinct)) if isinstance(distinct, pd.CategoricalIndex) else distinct
    kind = pd.api.types.infer_dtype(ids)
    if kind == "string":
        text = ids.str.strip()
    elif kind.startswith("mixed"):
        text = pd.Index([v.strip() if isinstance(v, str) else label_key(v) for v in ids])
    else:
        return ids, codes
    if text.equals(ids) and not (text == "").any():
        return ids, codes
    merged, ids = pd.factorize(text.where(text != ""))
    return ids, np.append(merged, -1)[codes]


def _first_in_order(ids: pd.Index[Any]) -> list[Any]:
    """Without sorting them all, which in a paired study is every ID."""
    if len(ids) > FIRST and (text := arrow_text(ids.array)) is not None:
        import pyarrow.compute as pc

        ids = ids[pc.bottom_k_unstable(text, FIRST).to_numpy()]
    return heapq.nsmallest(FIRST, ids.tolist())


def _count(columns: Sequence[Column]) -> tuple[list[Array], Array, Callable[[Array], Array]]:
    """The distinct combinations of codes, the number of rows with each, and `Tally.spread`."""
    sizes = [len(column.values) + 1 for column in columns]
    cells, length = math.prod(sizes), len(columns[0].codes)
    if cells > max(2 * length, 2**20):
        return _count_sparse(columns)
    counts = np.zeros(cells, np.int64)
    for cell in _cells(columns, sizes):
        if cells <= _BLOCK // 4:
            counts += np.bincount(cell, minlength=cells)
        else:
            np.add.at(counts, cell, 1)
    found = np.flatnonzero(counts > 0)

    def spread(values: Array) -> Array:
        by_cell, rows = np.zeros(cells, values.dtype), np.empty(length, values.dtype)
        by_cell[found] = values
        for i, cell in enumerate(_cells(columns, sizes)):
            by_cell.take(cell, out=rows[i * _BLOCK : (i + 1) * _BLOCK], mode="clip")
        return rows

    return [code - 1 for code in np.unravel_index(found, sizes)], counts[found], spread


def _cells(columns: Sequence[Column], sizes: Sequence[int]) -> Iterator[Array]:
    """Each row's place in the table of all combinations, block by block."""
    # Every code is one too low, so that −1 (missing) can have a cell.
    offset = sum(math.prod(sizes[i + 1 :]) for i in range(len(sizes)))
    narrow = np.int16 if math.prod(sizes) < 2**15 and columns[0].codes.itemsize <= 2 else np.intp
    for start in range(0, len(columns[0].codes), _BLOCK):
        cell: Array = columns[0].codes[start : start + _BLOCK].astype(narrow)
        for column, size in zip(columns[1:], sizes[1:], strict=True):
            cell *= size
            cell += column.codes[start : start + _BLOCK]
        cell += offset
        yield cell


def _count_sparse(columns: Sequence[Column]) -> tuple[list[Array], Array, Callable[[Array], Array]]:
    """The same by hashing, where the table of all combinations would be mostly empty."""
    codes = pd.DataFrame({i: column.codes for i, column in enumerate(columns)})
    groups = codes.groupby(list(codes), sort=False)
    counted = groups.size().reset_index(name="rows")
    distinct = [counted[i].to_numpy(np.intp) for i in codes]
    return distinct, counted["rows"].to_numpy(np.int64), lambda x: x[groups.ngroup().to_numpy()]


def with_index_as_columns(frame: pd.DataFrame) -> pd.DataFrame:
    """The frame with a default index, and with any named levels of its own as columns."""
    named = [name for name in frame.index.names if name is not None and name not in frame]
    return (frame.reset_index(named) if named else frame).reset_index(drop=True)


def tallied_series(
    values: Sequence[Any], categories: Sequence[Any] | None, *, ordered: bool
) -> pd.Series[Any]:
    """A tallied column, with any categories that the engine declares for it."""
    series = pd.Series(values, dtype=object)
    if categories is None:
        return series
    others = sorted(set(series.dropna()) - set(categories), key=str)
    labels = pd.Index([*categories, *others], dtype=object)
    return series.astype(pd.CategoricalDtype(labels, ordered=ordered and not others))
