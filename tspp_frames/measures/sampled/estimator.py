"""What the estimators of a sample share. Each stands in for the plain one of the same quantity.

The plain one says what the quantity is, and gives its rows, its counts and its notes. This one
gives the numbers, from the quantity's slope in each of the sample's weighted totals.
"""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tspp_frames.measures.estimators.interface import Estimator, Influence, limits_where
from tspp_frames.measures.notes import Note, Notes
from tspp_frames.measures.sampled.weighted_items import WeightedItems
from tspp_frames.measures.wording import sampling as say
from tspp_frames.stats.arrays import Array, some_of
from tspp_frames.stats.estimate_with_limits import Interval
from tspp_frames.stats.mover import Limits
from tspp_frames.stats.wald import WALD_METHODS, uses_student, wald_limits


def described_by(plain: Estimator) -> dict[str, Any]:
    """The fields that a sampled estimator takes over."""
    return {name: getattr(plain, name) for name in Estimator.__dataclass_fields__}


@dataclass(frozen=True, kw_only=True)
class SampledEstimator(Estimator):
    plain: Estimator
    items: WeightedItems

    @abstractmethod
    def slopes(self, stage: int, row: int) -> Array:
        """Those of one result, in the total of each item of its group."""

    @property
    @abstractmethod
    def lacks_verified(self) -> Array:
        """The results that rest on a stratum in which nobody was verified."""

    @property
    def results(self) -> Iterator[tuple[int, ...]]:
        """Each stage and row."""
        return np.ndindex(self.plain.estimate.shape[1:])

    def by_row(self, flat: Array) -> Array:
        return flat.reshape(self.plain.estimate.shape)

    @cached_property
    def std_error(self) -> Array:
        variance = np.column_stack([self.items.variance(self.slopes(*at)) for at in self.results])
        if (slopes := self.incidence_slopes) is not None:
            registry = self.analysis.population.samples.registry
            assert registry is not None
            variance += registry.covariance(slopes, slopes, ddof=0)
        return self.by_row(np.sqrt(variance))

    @property
    def df(self) -> Array:
        """The degrees of freedom of the t forms: one less than the units of the result's group."""
        return np.asarray(np.maximum(self.items.units - 1, 1)[:, None, None])

    def limits(self, method: str, level: ArrayLike, where: Array) -> tuple[Array, Array]:
        if method in WALD_METHODS:
            df = self.df if uses_student(method) else None
            return wald_limits(self.estimate, self.std_error, method, level, df)
        found = self.own_limits(np.flatnonzero(where), some_of(level, where))
        return limits_where(where, found.low, found.high)

    def own_limits(self, position: Array, level: ArrayLike) -> Limits:
        """Those that a row shows. `sparse_limits` are those that MOVER starts from."""
        return self.sparse_limits(position, level)

    def influence(self, stage: int, row: int) -> Influence:
        """The plain one, which says whom levels share. Their covariance comes from `slopes`."""
        return replace(self.plain.influence(stage, row), events=None)

    @property
    def span(self) -> tuple[float, float]:
        return self.plain.span

    @property
    def ample(self) -> int:
        return self.plain.ample

    @property
    def is_biased(self) -> Array | bool:
        """With partial verification all are, since most studies see fewer than their share of
        the missed cases. One who is unseen would also move paired levels together."""
        return self.items.rows.verification is not None or self.plain.is_biased

    def hypothesis(self, row: int) -> Hashable:
        return self.plain.hypothesis(row)

    def reasons(self, *, as_level: bool = False) -> dict[Note, Array]:
        reasons = {say.NOBODY_VERIFIED: self.lacks_verified}
        return {
            **reasons,
            **self.plain.reasons(as_level=as_level),
            say.NO_WEIGHT: np.isnan(self.estimate),
        }

    def row_notes(self, interval: Interval, of_method: Sequence[Notes]) -> list[Notes]:
        return [*self.level_notes(), *of_method]

    def level_notes(self) -> list[Notes]:
        return self.plain.level_notes()

    def fraction(self) -> tuple[Array | None, Array | None]:
        return self.plain.fraction()
