"""`ScoreQueries` in Polars and DuckDB. Only counts and the highest controls come back."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Any

from tspp_frames.engines.score_queries import (
    ScoreColumn,
    not_numbers,
    values_of_rows,
    weighted_scores,
)
from tspp_frames.engines.tally import Source, Tally
from tspp_frames.stats.arrays import Array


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
        return weighted_scores(top["score"].to_list(), counts)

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
        for name, (values, blank) in values_of_rows(tally, rows, self.name).items():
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
