"""A population in parts of known weight, each with a sample of its own or with borrowed rates.

A mass is a sum over the parts of weight × rate. Arrays are (groups, parts, results). The parts
come a stratum at a time, and each stratum's first is its controls.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tspp_frames.stats.arrays import Array
from tspp_frames.stats.borrowed_rates import Borrowing
from tspp_frames.stats.incidence_covariance import Registry


@dataclass(frozen=True)
class Samples:
    """The parts' weights, and how well their rates and weights are known."""

    weight: Array
    size: Array
    """The subjects of each part; infinite where it has none, and so no variance of its own."""
    registry: Registry | None = None
    borrowings: Sequence[Borrowing] = ()

    def mass(self, rate: Array) -> Array:
        return np.asarray((self.weight * rate).sum(axis=-2))

    def with_borrowed(self, rate: Array) -> Array:
        """The samples' own rates, with those that empty parts borrow."""
        return rate + sum(borrowing.borrowed_rates(rate) for borrowing in self.borrowings)

    def slope_in_rates(self, slope: Array) -> Array:
        """From a function's slope in each part's mass to its slope in each sample's own rate."""
        weighted = self.weight * slope
        for borrowing in self.borrowings:
            weighted = borrowing.passed_to_lenders(weighted)
        return np.asarray(weighted)

    @property
    def borrows(self) -> Array:
        """Which parts with any weight take others' rates."""
        borrows = np.zeros(self.weight.shape, bool)
        for borrowing in self.borrowings:
            borrows |= borrowing.borrows.reshape(self.weight.shape)
        return np.asarray(borrows & (self.weight > 0))
