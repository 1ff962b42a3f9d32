"""Limits from the counts for a share of screens, where one patient's screens may be alike."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from tspp_frames.stats.arrays import Array, divide
from tspp_frames.stats.mid_p import mid_p


def sums(events: Array, total: Array) -> Array:
    """What `ClusteredRate.of` needs of each patient's events and total, summed over them."""
    pairs = ((events, events), (events, total), (total, total), (total * total, total))
    products = [np.einsum("...i,...i", *pair) for pair in pairs]
    return np.array([events.sum(-1), total.sum(-1), np.count_nonzero(total, axis=-1), *products])


def typical_size(cubes: Array, squares: Array, empty: float) -> Array:
    """The patients' mean number of screens, weighted by its square as they are in a variance."""
    return divide(cubes, squares, empty)


@dataclass(frozen=True)
class ClusteredRate:
    """Events out of a total, as sums over patients. Arrays have one shape."""

    events: Array
    total: Array
    patients: Array
    events_squared: Array
    products: Array
    total_squared: Array
    unseen_events: Array
    unseen_others: Array
    """The screens of a patient whom the sample may have missed: all events, or all others."""

    @classmethod
    def of(cls, sums: Array) -> ClusteredRate:
        events, total, patients, events_squared, products, total_squared, total_cubed = sums
        size = typical_size(total_cubed, total_squared, 1)
        return cls(events, total, patients, events_squared, products, total_squared, size, size)

    def each(self, function: Callable[[Array], Array]) -> ClusteredRate:
        """With a function, such as a selection, applied to every array."""
        return ClusteredRate(*map(function, vars(self).values()))

    @property
    def rate(self) -> Array:
        return divide(self.events, self.total)

    def effective_totals(self) -> Array:
        """How many independent screens the total is worth, for the lower and the upper limit.

        It is the total over the design effect, which is at least 1. A few events can't show how
        much they cluster, so the effect is that with one more patient, whose screens are all on the
        limit's side. Where all screens agree, only the patients count.
        """
        size = np.array([self.unseen_others, self.unseen_events])
        added = np.array([0 * self.unseen_others, self.unseen_events])
        rate = (self.events + added) / (self.total + size)
        squares = self.events_squared - 2 * rate * self.products + rate**2 * self.total_squared
        squares += (added - rate * size) ** 2
        effect = np.fmax(divide(squares, (self.total + size) * rate * (1 - rate)), 1)
        agree = (self.events == 0) | (self.events == self.total)
        return np.maximum(np.rint(np.where(agree, self.patients, self.total / effect)), 1)

    def effective_counts(self) -> Array:
        """How many independent screens the events are worth, and how many the others are."""
        counts = np.array([self.events, self.total - self.events])
        return divide(counts * self.effective_totals()[::-1], self.total, 0)

    def limits(self, level: float) -> tuple[Array, Array]:
        """Mid-P limits on the effective totals. With one screen a patient, they are plain mid-P."""
        totals = self.effective_totals()
        events = divide(self.events * totals, self.total, 0)
        whole = np.array([np.floor(events), np.ceil(events)])
        low, high = (x[0] + events % 1 * (x[1] - x[0]) for x in mid_p(whole, totals, level))
        return low[0], high[1]
