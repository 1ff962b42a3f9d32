"""Two sums of weight × rate over independent samples: the part and the rest of a share.

Arrays are (samples, results).
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tspp_frames.stats.arrays import Array, divide


@dataclass(frozen=True)
class WeightedRates:
    """An event's rate in each sample, and the weight that it has in each of the two sums."""

    rate: Array
    size: Array
    """Infinite where the rate is not an estimate."""
    in_part: Array
    in_rest: Array


@dataclass(frozen=True)
class TwoSums:
    """The part and the rest."""

    events: Sequence[WeightedRates]
    """Exclusive events in the same samples."""
    incidences: WeightedRates | None
    """The estimated incidences. Their weights are the two sums' slopes in them."""
    small_samples: Sequence[Array]
    """Masks of the samples that are too small for their distances to add in squares alone."""
    borrowed: Array
    """How much further the part may go, down and up, through rates that it borrows."""
    can_be_in: Array
    can_be_out: Array
    """Whether a sample's subject can be in one of the events, and whether in none of them."""
    everyone: Array | None = None
    """Each sample's whole weight, if the part is a share of everyone and there is no rest."""

    @property
    def estimate(self) -> Array:
        return self.part if self.everyone is not None else divide(self.part, self.part + self.rest)

    @property
    def part(self) -> Array:
        return np.asarray(sum((event.in_part * event.rate).sum(axis=0) for event in self.events))

    @property
    def rest(self) -> Array:
        return np.asarray(sum((event.in_rest * event.rate).sum(axis=0) for event in self.events))
