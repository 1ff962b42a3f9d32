"""`ScoreQueries` in Dask. Only counts and the highest controls come back."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from tspp_frames.engines.dask_rows import DaskSource
from tspp_frames.engines.score_queries import (
    ScoreColumn,
    is_single,
    not_numbers,
    values_of_rows,
    weighted_scores,
)
from tspp_frames.engines.tally import Source, Tally
from tspp_frames.stats.arrays import Array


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
        return weighted_scores(top[self.name], None if self.count is None else top[self.count])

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
        name, wanted = self.name, values_of_rows(tally, rows, self.name)

        def behind(part: pd.DataFrame) -> pd.DataFrame:
            kept = part[name].notna().to_numpy()
            for key, (values, blank) in wanted.items():
                column = part[key].astype(object)
                kept = kept & np.where(column.isna(), blank, column.isin(values))
            return part[kept]

        frame = self._with(self._numbers(name, "score")).frame[list(tally.columns)]
        return frame.map_partitions(behind)
