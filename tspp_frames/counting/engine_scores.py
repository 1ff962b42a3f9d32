"""`ScoreQueries` in Polars, DuckDB and Dask. Only counts and the highest controls come back."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from tspp_frames.counting.engines import DaskSource
from tspp_frames.counting.score_queries import ScoreColumn, is_single, not_numbers
from tspp_frames.counting.tally import Source, Tally
from tspp_frames.stats.arrays import Array


def _wanted(tally: Tally, rows: Array, score: Hashable) -> dict[Hashable, tuple[list[Any], bool]]:
    """For each column, the values that some tallied rows have, and whether a blank is one.

    The label rules judge each column on its own, so these conditions find just those rows.
    """
    wanted = {}
    for name, column in tally.columns.items():
        codes = np.unique(column.codes[rows])
        if name != score and np.isin(column.codes, codes, invert=True).any():
            wanted[name] = [column.values[i] for i in codes if i >= 0], bool((codes < 0).any())
    return wanted


def _weighted(scores: Sequence[float], counts: Sequence[Any] | None) -> tuple[Array, Array]:
    weights = np.ones(len(scores)) if counts is None else [float(count) for count in counts]
    return np.array(scores, float), np.array(weights, np.int64)


class NarwhalsScores(ScoreColumn):
    @property
    def is_single(self) -> bool:
        return bool(self._dtype(self.name) == self.source.nw.Float32)

    def banded(self, edges: Array) -> Source:
        nw, score = self.source.nw, self._numbers(self.name, "score")
        return self._with(score, [nw.lit(float(edge), nw.Float64) for edge in edges], _has(score))

    def against(self, column: Hashable) -> Source:
        score, edge = self._numbers(self.name, "score"), self._numbers(column, "threshold")
        return self._with(score, [edge], _has(score) & _has(edge))

    def highest(self, tally: Tally, rows: Array, most: int) -> tuple[Array, Array]:
        query = self._behind(tally, rows).sort("score", descending=True).head(most)
        top = self.source.collect(query)
        counts = None if self.count is None else top["count"].to_list()
        return _weighted(top["score"].to_list(), counts)

    def lowest_above(self, tally: Tally, rows: Array, edge: float) -> float | None:
        nw = self.source.nw
        above = self._behind(tally, rows).filter(nw.col("score") > nw.lit(edge, nw.Float64))
        lowest: float | None = self.source.collect(above.select(nw.col("score").min())).item()
        return lowest

    def _numbers(self, name: Hashable, role: str) -> Any:
        nw, dtype = self.source.nw, self._dtype(name)
        if not dtype.is_numeric():
            raise not_numbers(name, role, f"has the type {dtype}")
        return self._column(name).cast(nw.Float64) * self.sign

    def _column(self, name: Hashable) -> Any:
        return self.source.nw.col(self.source.alias(name))

    def _dtype(self, name: Hashable) -> Any:
        return self.source.frame.collect_schema()[self.source.alias(name)]

    def _with(self, score: Any, edges: Sequence[Any], known: Any) -> Source:
        nw = self.source.nw
        steps = [(score > edge).cast(nw.Int32) + (score >= edge).cast(nw.Int32) for edge in edges]
        # Added in pairs, since engines limit how deep an expression may be.
        while len(steps) > 1:
            steps = [*steps[2:], steps[0] + steps[1]]
        band = nw.when(known).then(steps[0] if steps else nw.lit(0))
        source: Source = self.source.replacing(self.name, band)
        return source

    def _behind(self, tally: Tally, rows: Array) -> Any:
        nw, score = self.source.nw, self._numbers(self.name, "score")
        frame = self.source.frame.filter(_has(score))
        for name, (values, blank) in _wanted(tally, rows, self.name).items():
            column, dtype = self._column(name), self._dtype(name)
            if dtype in (nw.Categorical, nw.Enum):
                column = column.cast(nw.String)
            known = _has(column) if dtype.is_float() else ~column.is_null()
            among = known & column.is_in(values) if values else nw.lit(False)
            frame = frame.filter(~known | among if blank else among)
        counts = {} if self.count is None else {"count": self._column(self.count)}
        return frame.select(score=score, **counts)


def _has(number: Any) -> Any:
    """Whether a float is neither null nor NaN, which engines take for the highest number."""
    return ~number.is_nan().fill_null(True)


class DaskScores(ScoreColumn):
    @property
    def is_single(self) -> bool:
        return is_single(self.source.frame[self.name].dtype)

    def banded(self, edges: Array) -> Source:
        def band(score: pd.Series[Any]) -> pd.Series[Any]:
            bands = edges.searchsorted(score) + edges.searchsorted(score, "right")
            return pd.Series(bands, score.index, float).where(score.notna().to_numpy())

        score = self._numbers(self.name, "score")
        return self._with(score.map_partitions(band, meta=(self.name, float)))

    def against(self, column: Hashable) -> Source:
        score, edge = self._numbers(self.name, "score"), self._numbers(column, "threshold")
        band = (score > edge).astype(float) + (score >= edge).astype(float)
        return self._with(band.mask(score.isna() | edge.isna()))

    def highest(self, tally: Tally, rows: Array, most: int) -> tuple[Array, Array]:
        top = self._behind(tally, rows).nlargest(most, [self.name]).compute()
        return _weighted(top[self.name], None if self.count is None else top[self.count])

    def lowest_above(self, tally: Tally, rows: Array, edge: float) -> float | None:
        score = self._behind(tally, rows)[self.name]
        lowest = score[score > edge].min().compute()
        return None if pd.isna(lowest) else float(lowest)

    def _numbers(self, name: Hashable, role: str) -> Any:
        column = self.source.frame[name]
        if column.dtype.kind not in "iuf":
            raise not_numbers(name, role, f"has the type {column.dtype}")
        return column.astype(float) * self.sign

    def _with(self, values: Any) -> DaskSource:
        frame = self.source.frame.copy()
        frame[self.name] = values
        return DaskSource(frame)

    def _behind(self, tally: Tally, rows: Array) -> Any:
        name, wanted = self.name, _wanted(tally, rows, self.name)

        def behind(part: pd.DataFrame) -> pd.DataFrame:
            kept = part[name].notna().to_numpy()
            for key, (values, blank) in wanted.items():
                column = part[key].astype(object)
                kept = kept & np.where(column.isna(), blank, column.isin(values))
            return part[kept]

        frame = self._with(self._numbers(name, "score")).frame[list(tally.columns)]
        return frame.map_partitions(behind)
