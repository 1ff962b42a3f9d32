"""`ScoreQueries` for a source that can only tally, such as a large file."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from tspp_frames.engines.score_queries import (
    ScoreColumn,
    band_of,
    bands_of,
    lowest_score_above,
    numbers_in,
)
from tspp_frames.engines.tally import Column, Source, Tally, counts_in
from tspp_frames.stats.arrays import Array

_SCORES = object()
"""A name for the scores themselves, which no user's column can have."""


class TalliedScores(ScoreColumn):
    """For a source that can only tally, such as a file: each distinct score is a row."""

    is_single = False

    def banded(self, edges: Array) -> Source:
        return _Banded(self, lambda scores, _: bands_of(scores, edges))

    def against(self, column: Hashable) -> Source:
        def band(scores: Array, tally: Tally) -> Array:
            edge = self.sign * numbers_in(tally.columns[column], "threshold")
            return np.where(np.isnan(edge), -1, band_of(scores, edge))

        return _Banded(self, band)

    def highest(self, tally: Tally, rows: Array, most: int) -> tuple[Array, Array]:
        counts = 1 if self.count is None else counts_in(tally.columns[self.count])
        return self._scores(tally)[rows], (tally.rows * counts)[rows]

    def lowest_above(self, tally: Tally, rows: Array, edge: float) -> float | None:
        return lowest_score_above(self._scores(tally)[rows], edge)

    def _scores(self, tally: Tally) -> Array:
        return self.sign * numbers_in(tally.columns[_SCORES], "score")


@dataclass
class _Banded:
    """Its tally keeps the scores themselves too, as the column `_SCORES`."""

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
        return replace(tally, columns={**tally.columns, _SCORES: tally.columns[name], name: bands})

    def repeated(self, subject: Hashable, within: Sequence[Column]) -> list[Any]:
        return list(self.of.source.repeated(subject, within))
