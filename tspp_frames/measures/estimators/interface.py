"""What every quantity gives, and all that estimating, averaging, comparing and testing need.

1. `estimate` and `std_error`.
2. `influence`: how far each subject moves the estimate, which gives the covariance of two levels.
3. `sparse_limits`: limits that hold however few the counts, at any level.
4. `information`: the counts that the estimate rests on, which decide its interval.

The rest describes its rows: their labels, why one has no estimate, and their notes.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from tspp_frames.labels.matching import Label
from tspp_frames.measures.analysis import Analysis
from tspp_frames.measures.interval_rules import Count, Rule
from tspp_frames.measures.notes import Note, Notes
from tspp_frames.stats import few_counts
from tspp_frames.stats.arrays import Array
from tspp_frames.stats.estimate_with_limits import Interval
from tspp_frames.stats.mover import Limits


@dataclass(frozen=True)
class Influence:
    """On one result of every group.

    A subject is found at (group, stratum, stage, disease, readout), or in a curve's `values` at
    (group, stratum, ranked row). An axis that makes no difference has length 1.
    """

    values: Array
    """Each subject's influence, divided by √(n(n − 1)) for the n of its sample.

    The sum of their products, over the subjects whom two levels share, is then their covariance.
    """
    members: Array
    """The subjects that the result is about."""
    subjects: Array
    """By group: how many those are."""
    variance: Array
    """By group: the variance that the subjects give the estimate."""
    steps: Array
    """By (group, kind of event): how far one more subject who had it would move the estimate."""
    events: Array | None = None
    """For a simple proportion, the subjects who have its event."""


def sum_over_cells(values: Array) -> Array:
    """By group."""
    return np.asarray(values.sum(axis=tuple(range(1, values.ndim))))


@dataclass(frozen=True, kw_only=True)
class Estimator(ABC):
    """One quantity for every group. Arrays broadcast to (group, stage, row)."""

    measure: str
    """The quantity's name in the catalogue."""
    analysis: Analysis
    rows: Mapping[str, Sequence[Label]]
    """Each row's labels, by the name of their key."""
    of_controls: Array = field(default_factory=lambda: np.zeros((), bool))
    """The rows about the controls. By stage, they appear once and not in each stage."""
    undefined: Mapping[Note, Array] = field(default_factory=dict)
    """Reasons for having no estimate, each with the results that it applies to."""
    notes: Sequence[Notes] = ()

    # The numbers

    @property
    @abstractmethod
    def estimate(self) -> Array:
        """With the full shape of the results."""

    @property
    @abstractmethod
    def std_error(self) -> Array: ...

    @abstractmethod
    def influence(self, stage: int, row: int) -> Influence: ...

    @abstractmethod
    def sparse_limits(self, position: Array, level: ArrayLike) -> Limits:
        """For some flat positions among the results, at one level or at one for each."""

    @abstractmethod
    def information(self, count: Count = Count.EFFECTIVE) -> Array:
        """`Count.EFFECTIVE`, or one that its rule checks."""

    # Its own interval

    @property
    @abstractmethod
    def rule(self) -> Rule: ...

    @abstractmethod
    def limits(self, method: str, level: ArrayLike, where: Array) -> tuple[Array, Array]:
        """By a method of its rule, at least for the results of a mask. NaN where it has none.

        The level is one number, or has the shape of the results.
        """

    @property
    def method_names(self) -> Mapping[str, str]:
        """What a result calls some of those methods, if it has other names for them."""
        return {}

    def alone(self) -> Estimator:
        """What gives its interval when it is not averaged or compared."""
        return self

    # What a mean or a comparison must know of it

    @property
    def span(self) -> tuple[float, float]:
        """The least and the most that it can be."""
        return 0, 1

    @property
    def ample(self) -> int:
        """The information from which a Wald interval holds on its own scale."""
        return few_counts.AMPLE

    @property
    def is_biased(self) -> Array | bool:
        """By row: whether it divides by the false positives, and so has a bias if they are few."""
        return False

    @property
    def denominator(self) -> Array | None:
        """Its subjects, if it is a simple proportion."""
        return None

    @property
    def incidence_slopes(self) -> Array | None:
        """Its slope in each incidence, if those are estimates."""
        return None

    @abstractmethod
    def hypothesis(self, row: int) -> Hashable:
        """Equal for rows that are one quantity under two names, like `Any` and a lone disease."""

    # Its rows

    @property
    def unit(self) -> float:
        """What its numbers are multiplied by in a result, as a partial area's are by its width."""
        return 1

    def reasons(self, *, as_level: bool = False) -> Mapping[Note, Array]:
        """Why a result has no estimate. The first reason that applies is the one that is given."""
        return self.undefined

    def row_notes(self, interval: Interval, of_method: Sequence[Notes]) -> list[Notes]:
        """The notes on results that have an estimate, with those on their method in place."""
        return [*self.notes, *of_method]

    def level_notes(self) -> list[Notes]:
        """Those that pass to a mean or a difference that it enters."""
        return list(self.notes)

    def fraction(self) -> tuple[Array | None, Array | None]:
        """The `events` and `total` of a result, if it has them. A negative number is missing."""
        return None, None

    def columns(self, *, averaged: bool = False) -> dict[str, Array]:
        """Any that a result has after those of the schema."""
        return {}


def limits_where(where: Array, low: Array, high: Array) -> tuple[Array, Array]:
    """From the limits of the results of a mask to those of all, with NaN for the others."""
    limits = np.full((2, *where.shape), np.nan)
    limits[:, where] = low, high
    return limits[0], limits[1]
