"""A proportion from weighted or clustered units, p = Σx/Σm, and its limits.

Unit i has the weighted events xᵢ of mᵢ, and the residual xᵢ − p·mᵢ. Over k units the variance is
k/(k − 1) × Σ residual² / (Σm)².
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from tspp_frames.stats.arrays import Array, divide
from tspp_frames.stats.beta_limits import Beta, BetaPair
from tspp_frames.stats.wald import critical_value

_ROUNDING = 1e-12


@dataclass(frozen=True)
class WeightedRate:
    """Arrays have one shape, with an entry for each proportion."""

    rate: Array
    total: Array
    """Σm."""
    residual_squares: Array
    residual_products: Array
    """Σ residual × m."""
    size_squares: Array
    """Σm²."""
    unseen_event: Array
    unseen_other: Array
    """The m of one more unit that is all events, and of one that has none."""
    correction: Array
    """k/(k − 1)."""
    units: Array
    subjects: Array
    """Those that have any m."""

    @classmethod
    def stacked(cls, rates: Sequence[WeightedRate]) -> WeightedRate:
        """From one for each result, by group, to a flat list by group and then by result."""
        names = cls.__dataclass_fields__
        return cls(*(np.column_stack([getattr(r, name) for r in rates]).ravel() for name in names))

    def take(self, position: Array) -> WeightedRate:
        return WeightedRate(*(getattr(self, name)[position] for name in self.__dataclass_fields__))

    @property
    def variance(self) -> Array:
        return self.correction * divide(self.residual_squares, self.total**2)

    @property
    def effective_units(self) -> Array:
        """Kish's (Σm)²/Σm²."""
        return divide(self.total**2, self.size_squares, 0)

    @property
    def effective_events(self) -> Array:
        """Those of a simple sample that would have the same upper `beta` limit.

        A few large clusters are few counts, so it is at most the number of effective units.
        """
        return np.asarray(np.clip(self._with_one_more(1).events - 1, 0, self.effective_units))

    @property
    def information(self) -> Array:
        """xy/(x + y), for the effective events x and non-events y; at most that of the units."""
        events = np.maximum(self._with_one_more(1).events - 1, 0)
        others = np.maximum(self._with_one_more(0).others - 1, 0)
        return np.fmin(divide(events * others, events + others, 0), self.effective_units / 4)

    def with_unseen_unit(self) -> BetaPair:
        """Those of the `beta` limits. With equal weights they are Clopper and Pearson's.

        A heavy stratum with no events shows no variance, yet one event in it would count for much.
        """
        return BetaPair(self._with_one_more(0), self._with_one_more(1))

    def korn_graubard(self, level: ArrayLike) -> BetaPair:
        """Clopper and Pearson's at the effective size p(1 − p)/variance (Korn and Graubard 1998).

        That size is at most the number of subjects, and is discounted where the units are few.
        At 0 or 1, or with one unit, it is that of the effective units.
        """
        p = self.rate
        size = np.fmin(divide(p * (1 - p), self.variance, np.inf), self.subjects)
        size = size * self.discount_for_few_units(level)
        size = np.where((p > 0) & (p < 1) & (self.units > 1), size, self.effective_units)
        events, others = size * p, size * (1 - p)
        return BetaPair(Beta(events, others + 1), Beta(events + 1, others))

    def discount_for_few_units(self, level: ArrayLike) -> Array:
        """(t₁/t₂)², for Student's quantiles at the subjects' degrees of freedom and the units'."""
        with_subjects = critical_value(level, np.maximum(self.subjects - 1, 1))
        with_units = critical_value(level, np.maximum(self.units - 1, 1))
        return divide(with_subjects, with_units, 1) ** 2

    def _with_one_more(self, outcome: int) -> Beta:
        """The effective events and non-events, after one more unit with the outcome 0 or 1."""
        unseen = self.unseen_event if outcome else self.unseen_other
        total = self.total + unseen
        p = divide(self.rate * self.total + outcome * unseen, total)
        shift = self.rate - p
        squares = self.residual_squares + 2 * shift * self.residual_products
        squares += shift**2 * self.size_squares + (unseen * (outcome - p)) ** 2
        size = divide(p * (1 - p) * total**2, squares, 0)
        # Where all the units agree with the unseen one, any size gives the limit of 0 or 1.
        size = np.where(p * (1 - p) < _ROUNDING, 1, size)
        return Beta(size * p, size * (1 - p))
