"""The few things that each engine does with a column of scores, where the scores lie.

Scores are turned so that higher is more positive. A score's band among ascending edges is
twice the number of edges under it, plus one if it equals an edge. Bands are few, so a source with
bands in place of scores is tallied like any other.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Protocol

import numpy as np
import pandas as pd

from tspp_frames.counting.aggregated import counts_in
from tspp_frames.counting.frames import FrameSource, encode
from tspp_frames.counting.labels import clean_label
from tspp_frames.counting.tally import Column, Source, Tally
from tspp_frames.errors import TsppError, listing
from tspp_frames.stats.arrays import Array


class ScoreQueries(Protocol):
    @property
    def is_single(self) -> bool:
        """The scores are 32-bit floats."""

    def banded(self, edges: Array) -> Source:
        """The source with each score's band in its place."""

    def against(self, column: Hashable) -> Source:
        """The same where each row has one edge, in this column."""

    def highest(self, tally: Tally, rows: Array, most: int) -> tuple[Array, Array]:
        """The `most` highest scores behind some tallied rows, with the subjects behind each."""

    def lowest_above(self, tally: Tally, rows: Array, edge: float) -> float | None:
        """The lowest score behind some tallied rows that is above an edge."""


@dataclass(frozen=True)
class ScoreColumn:
    source: Any
    name: Hashable
    sign: float
    count: Hashable


def as_numbers(series: pd.Series[Any], role: str) -> Array:
    """A column of scores or thresholds as floats, with NaN for a blank."""
    if series.dtype.kind in "iuf":
        return np.asarray(series.to_numpy(float, na_value=np.nan))
    if series.dtype.kind in "bmMc":
        raise not_numbers(series.name, role, f"has the type {series.dtype}")
    column = encode(series, series.name)
    values = pd.Series([clean_label(value) for value in column.values], dtype=object)
    is_flag = np.array([isinstance(value, bool) for value in values], bool)
    numbers = pd.to_numeric(values, errors="coerce").to_numpy(float, na_value=np.nan)
    odd = is_flag | (np.isnan(numbers) & values.notna().to_numpy())
    if (rows := np.append(odd, False)[column.codes]).any():
        found = listing(series[rows].drop_duplicates(), 5)
        first = listing(series.index[rows][:1])
        raise not_numbers(series.name, role, f"holds {found} (first at index {first})")
    # pandas reads text a digit short of exactly, which would break a tie with the threshold.
    known = ~np.isnan(numbers) & ~odd
    exact = np.full(len(numbers) + 1, np.nan)
    exact[:-1][known] = [float(value) for value in values[known]]
    return np.asarray(exact[column.codes])


def numbers_in(column: Column, role: str) -> Array:
    """The same for each row of a tallied column."""
    values = pd.Series([*column.values, None], name=column.name)
    return np.asarray(as_numbers(values, role)[column.codes])


def not_numbers(name: Hashable, role: str, fault: str) -> TsppError:
    other = " For a yes/no column, use detected=." if role == "score" else ""
    return TsppError(
        f"Column {name!r} {fault}, but a {role} is a number. Make the column numeric; blank the "
        f'values that mean none, and leave those rows out with missing="drop".{other}'
    )


class FrameScores(ScoreColumn):
    @cached_property
    def values(self) -> Array:
        numbers = as_numbers(self.source.column(self.name), "score")
        return numbers if self.sign > 0 else -numbers

    @property
    def is_single(self) -> bool:
        return is_single(self.source.column(self.name).dtype)

    def banded(self, edges: Array) -> Source:
        return self._with(_bands(self.values, edges), 2 * len(edges) + 1, np.isnan(self.values))

    def against(self, column: Hashable) -> Source:
        edge = self.sign * as_numbers(self.source.column(column), "threshold")
        return self._with(_band(self.values, edge), 3, np.isnan(self.values) | np.isnan(edge))

    def highest(self, tally: Tally, rows: Array, most: int) -> tuple[Array, Array]:
        assert tally.positions is not None
        position = tally.positions()
        kept = np.flatnonzero(rows[position])
        if most < len(kept):
            kept = kept[np.argpartition(self.values[kept], -most)[-most:]]
        if self.count is None:
            return self.values[kept], np.ones(len(kept), np.int64)
        return self.values[kept], counts_in(tally.columns[self.count])[position[kept]]

    def lowest_above(self, tally: Tally, rows: Array, edge: float) -> float | None:
        assert tally.positions is not None
        return _lowest_above(self.values[rows[tally.positions()]], edge)

    def _with(self, band: Array, bands: int, missing: Array) -> Source:
        band[missing] = -1
        frame = self.source.frame.copy(deep=False)
        frame[self.name] = pd.Categorical.from_codes(band, pd.RangeIndex(bands), validate=False)
        return FrameSource(frame)


def is_single(dtype: Any) -> bool:
    return bool(getattr(dtype, "numpy_dtype", dtype) == np.float32)


def _band(scores: Array, edge: Array | float) -> Array:
    return np.add(scores > edge, scores >= edge, dtype=np.int8)


def _bands(scores: Array, edges: Array) -> Array:
    if len(edges) > 1:
        return edges.searchsorted(scores) + edges.searchsorted(scores, "right")
    return _band(scores, edges[0]) if len(edges) else np.zeros(len(scores), np.int8)


def _lowest_above(scores: Array, edge: float) -> float | None:
    above = scores[scores > edge]
    return float(above.min()) if len(above) else None


class TalliedScores(ScoreColumn):
    """For a source that can only tally, such as a file: each distinct score is a row."""

    is_single = False

    def banded(self, edges: Array) -> Source:
        return _Banded(self, lambda scores, _: _bands(scores, edges))

    def against(self, column: Hashable) -> Source:
        def band(scores: Array, tally: Tally) -> Array:
            edge = self.sign * numbers_in(tally.columns[column], "threshold")
            return np.where(np.isnan(edge), -1, _band(scores, edge))

        return _Banded(self, band)

    def highest(self, tally: Tally, rows: Array, most: int) -> tuple[Array, Array]:
        counts = 1 if self.count is None else counts_in(tally.columns[self.count])
        return self._scores(tally)[rows], (tally.rows * counts)[rows]

    def lowest_above(self, tally: Tally, rows: Array, edge: float) -> float | None:
        return _lowest_above(self._scores(tally)[rows], edge)

    def _scores(self, tally: Tally) -> Array:
        return self.sign * numbers_in(tally.columns[_Banded], "score")


@dataclass
class _Banded:
    """Its tally keeps the scores themselves too, with this class for their name."""

    of: ScoreColumn
    band: Callable[[Array, Tally], Array]
    lazy: bool = True

    @property
    def columns(self) -> Sequence[Hashable]:
        return list(self.of.source.columns)

    def tally(self, limits: Mapping[Hashable, int | None]) -> Tally:
        tally: Tally = self.of.source.tally(limits)
        name = self.of.name
        scores = self.of.sign * numbers_in(tally.columns[name], "score")
        band = np.where(np.isnan(scores), -1, self.band(scores, tally))
        bands = Column(name, range(band.max(initial=0) + 1), band)
        return replace(tally, columns={**tally.columns, _Banded: tally.columns[name], name: bands})

    def repeated(self, subject: Hashable, within: Sequence[Column]) -> list[Any]:
        return list(self.of.source.repeated(subject, within))
