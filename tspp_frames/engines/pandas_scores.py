"""`ScoreQueries` in pandas."""

from __future__ import annotations

from collections.abc import Hashable
from functools import cached_property

import numpy as np
import pandas as pd

from tspp_frames.engines.pandas_rows import FrameSource
from tspp_frames.engines.score_queries import (
    ROUNDED,
    ScoreColumn,
    as_floats,
    band_with_rounding,
    bands_of,
    is_single,
    lowest_score_above,
)
from tspp_frames.engines.tally import Source, Tally, counts_in
from tspp_frames.stats.arrays import Array


class FrameScores(ScoreColumn):
    @cached_property
    def values(self) -> Array:
        numbers = as_floats(self.source.column(self.name))
        return numbers if self.sign > 0 else -numbers

    def is_single(self, name: Hashable) -> bool:
        return is_single(self.source.column(name).dtype)

    def banded(self, edges: Array) -> Source:
        band = bands_of(self.values, edges)
        band[np.isnan(self.values)] = -1
        return self._with(band, 2 * len(edges) + 1)

    def at(self, threshold: float) -> Source:
        return self._with(band_with_rounding(self.values, self.sign * threshold), 2 * ROUNDED)

    def against(self, column: Hashable) -> Source:
        edge = self.sign * as_floats(self.source.column(column))
        return self._with(band_with_rounding(self.values, edge), 2 * ROUNDED)

    def highest(self, tally: Tally, rows: Array, most: int) -> tuple[Array, Array]:
        position = tally.positions()
        kept = np.flatnonzero(rows[position])
        if most < len(kept):
            kept = kept[np.argpartition(self.values[kept], -most)[-most:]]
        if self.count is None:
            return self.values[kept], np.ones(len(kept), np.int64)
        return self.values[kept], counts_in(tally.columns[self.count])[position[kept]]

    def lowest_above(self, tally: Tally, rows: Array, edge: float) -> float | None:
        return lowest_score_above(self.values[tally.by_row(rows)], edge)

    def _with(self, band: Array, bands: int) -> Source:
        frame = self.source.frame.copy(deep=False)
        frame[self.name] = pd.Categorical.from_codes(band, pd.RangeIndex(bands), validate=False)
        return FrameSource(frame)
