"""`ScoreQueries` in Polars and DuckDB. Only counts and the highest controls come back."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import numpy as np

from tspp_frames.engines.score_queries import (
    ROUNDED,
    ScoreColumn,
    values_of_rows,
    weighted_scores,
)
from tspp_frames.engines.tally import Source, Tally
from tspp_frames.stats.arrays import Array

_LARGEST_SINGLE = float(np.finfo(np.float32).max)


class NarwhalsScores(ScoreColumn):
    def is_single(self, name: Hashable) -> bool:
        return bool(self.source.dtype(name) == self.source.nw.Float32)

    def banded(self, edges: Array) -> Source:
        nw, score = self.source.nw, self._turned(self.name)
        steps = [self._band(score, nw.lit(float(edge), nw.Float64)) for edge in edges]
        # Added in pairs, since engines limit how deep an expression may be.
        while len(steps) > 1:
            steps = [*steps[2:], steps[0] + steps[1]]
        return self._with(nw.when(~score.is_null()).then(steps[0] if steps else nw.lit(0)))

    def at(self, threshold: float) -> Source:
        nw = self.source.nw
        return self._with_rounding(nw.lit(self.sign * threshold, nw.Float64))

    def against(self, column: Hashable) -> Source:
        return self._with_rounding(self._turned(column))

    def highest(self, tally: Tally, rows: Array, most: int) -> tuple[Array, Array]:
        query = self._behind(tally, rows).sort("score", descending=True).head(most)
        top = self.source.collect(query)
        counts = None if self.count is None else top["count"].to_list()
        return weighted_scores(top["score"].to_list(), counts)

    def lowest_above(self, tally: Tally, rows: Array, edge: float) -> float | None:
        nw = self.source.nw
        above = self._behind(tally, rows).filter(nw.col("score") > nw.lit(edge, nw.Float64))
        lowest: float | None = self.source.collect(above.select(nw.col("score").min())).item()
        return lowest

    def _turned(self, name: Hashable) -> Any:
        return self.source.numbers(name) * self.sign

    def _column(self, name: Hashable) -> Any:
        return self.source.nw.col(self.source.alias(name))

    def _band(self, score: Any, edge: Any) -> Any:
        """Null where either is."""
        whole = self.source.nw.Int32
        return (score > edge).cast(whole) + (score >= edge).cast(whole)

    def _with_rounding(self, edge: Any) -> Source:
        nw, score = self.source.nw, self._turned(self.name)

        def in_32_bits(number: Any) -> Any:
            # DuckDB refuses to cast a number that is too large.
            fitting = number.clip(-_LARGEST_SINGLE, _LARGEST_SINGLE)
            return fitting.cast(nw.Float32).cast(nw.Float64)

        is_rounded = (in_32_bits(score) == edge) | (score == in_32_bits(edge))
        return self._with(self._band(score, edge) + is_rounded.cast(nw.Int32) * ROUNDED)

    def _with(self, band: Any) -> Source:
        source: Source = self.source.replacing(self.name, band)
        return source

    def _behind(self, tally: Tally, rows: Array) -> Any:
        nw, score = self.source.nw, self._turned(self.name)
        frame = self.source.frame.filter(~score.is_null())
        for name, (values, blank) in values_of_rows(tally, rows, self.name).items():
            column, dtype = self._column(name), self.source.dtype(name)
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
