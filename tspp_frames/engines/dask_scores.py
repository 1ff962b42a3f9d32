"""`ScoreQueries` in Dask. Only counts and the highest controls come back."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from tspp_frames.engines.dask_rows import DaskSource, Derived
from tspp_frames.engines.score_queries import (
    ROUNDED,
    ScoreColumn,
    is_single,
    values_of_rows,
    weighted_scores,
)
from tspp_frames.engines.tally import Source, Tally
from tspp_frames.stats.arrays import Array


class DaskScores(ScoreColumn):
    def is_single(self, name: Hashable) -> bool:
        return is_single(self.source.dtype(name))

    def banded(self, edges: Array) -> Source:
        def band(score: Array) -> Array:
            bands = edges.searchsorted(score) + edges.searchsorted(score, "right")
            return np.where(np.isnan(score), np.nan, bands)

        return self._with(band)

    def at(self, threshold: float) -> Source:
        band, edge = _band_with_rounding(), np.array(self.sign * threshold)
        return self._with(lambda score: band(score, edge))

    def against(self, column: Hashable) -> Source:
        return self._with(_band_with_rounding(), [column])

    def highest(self, tally: Tally, rows: Array, most: int) -> tuple[Array, Array]:
        top = self._behind(tally, rows).nlargest(most, [self.name]).compute()
        return weighted_scores(top[self.name], None if self.count is None else top[self.count])

    def lowest_above(self, tally: Tally, rows: Array, edge: float) -> float | None:
        score = self._behind(tally, rows)[self.name]
        lowest = score[score > edge].min().compute()
        return None if pd.isna(lowest) else float(lowest)

    def _with(self, function: Callable[..., Array], others: Sequence[Hashable] = ()) -> DaskSource:
        """In place of the scores, a function of them and of other columns, all turned."""
        name, sign, inputs = self.name, self.sign, [self.name, *others]

        def derive(part: pd.DataFrame) -> dict[Hashable, Any]:
            turned = [sign * part[x].to_numpy(float, na_value=np.nan) for x in inputs]
            return {name: function(*turned)}

        source: DaskSource = self.source.deriving(Derived([name], inputs, derive))
        return source

    def _behind(self, tally: Tally, rows: Array) -> Any:
        name, wanted = self.name, values_of_rows(tally, rows, self.name)

        def behind(part: pd.DataFrame) -> pd.DataFrame:
            kept = part[name].notna().to_numpy()
            for key, (values, blank) in wanted.items():
                column = part[key].astype(object)
                kept = kept & np.where(column.isna(), blank, column.isin(values))
            return part[kept]

        return self._with(lambda score: score).select(list(tally.columns)).map_partitions(behind)


def _band_with_rounding() -> Callable[[Array, Array], Array]:
    """`score_queries.band_with_rounding`, for workers that lack this package."""

    def band(score: Array, edge: Array) -> Array:
        with np.errstate(over="ignore"):
            rounded_score = score.astype(np.float32).astype(float)
            is_rounded = (rounded_score == edge) | (score == edge.astype(np.float32))
        bands = np.add(score > edge, score >= edge, dtype=float) + ROUNDED * is_rounded
        return np.where(np.isnan(score) | np.isnan(edge), np.nan, bands)

    return band
