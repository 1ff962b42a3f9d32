"""`ScoreQueries` on a tally, in which each distinct score is a row.

It serves scores that are not plain numbers in any engine, and a source that can only tally, such
as a large file.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from tspp_frames.engines.score_queries import (
    ScoreColumn,
    band_with_rounding,
    bands_of,
    is_single,
    lowest_score_above,
)
from tspp_frames.engines.tally import Column, HasHead, Source, Tally, counts_in
from tspp_frames.engines.written_scores import (
    WRITTEN,
    WrittenScores,
    threshold_of,
    thresholds_in,
    written_in,
)
from tspp_frames.labels.matching import Label
from tspp_frames.stats.arrays import Array


@dataclass(frozen=True)
class TalliedScores(ScoreColumn):
    exclude: Sequence[Label]
    """Labels that may stand in place of a score."""

    def is_single(self, name: Hashable) -> bool:
        return isinstance(self.source, HasHead) and is_single(self.source.head(1)[name].dtype)

    def banded(self, edges: Array) -> Source:
        return _Banded(self, lambda scores, _: bands_of(scores, edges))

    def at(self, threshold: Label) -> Source:
        def band(scores: Array, tally: Tally) -> Array:
            return band_with_rounding(scores, self.sign * threshold_of(tally, threshold))

        return _Banded(self, band)

    def against(self, column: Hashable) -> Source:
        def band(scores: Array, tally: Tally) -> Array:
            return band_with_rounding(scores, self.sign * thresholds_in(tally, column))

        return _Banded(self, band)

    def highest(self, tally: Tally, rows: Array, most: int) -> tuple[Array, Array]:
        counts = 1 if self.count is None else counts_in(tally.columns[self.count])
        return self.turned(tally)[rows], (tally.rows * counts)[rows]

    def lowest_above(self, tally: Tally, rows: Array, edge: float) -> float | None:
        return lowest_score_above(self.turned(tally)[rows], edge)

    def turned(self, tally: Tally) -> Array:
        written = written_in(tally)
        assert written is not None
        return self.sign * written.numbers


@dataclass
class _Banded:
    """Its tally keeps the scores themselves too, as the column `WRITTEN`."""

    of: TalliedScores
    band: Callable[[Array, Tally], Array]
    lazy: bool = True

    @property
    def columns(self) -> Sequence[Hashable]:
        return list(self.of.source.columns)

    def tally(self, limits: Mapping[Hashable, int | None]) -> Tally:
        tally: Tally = self.of.source.tally(limits)
        name = self.of.name
        written = WrittenScores.of(tally, name, self.of.exclude)
        tally = replace(tally, columns={**tally.columns, WRITTEN: written})
        scores = self.of.turned(tally)
        band = np.where(np.isnan(scores), -1, self.band(scores, tally))
        bands = Column(name, range(int(band.max(initial=0)) + 1), band)
        return replace(tally, columns={**tally.columns, name: bands})

    def repeated(self, subject: Hashable, within: Sequence[Column]) -> list[Any]:
        return list(self.of.source.repeated(subject, within))
