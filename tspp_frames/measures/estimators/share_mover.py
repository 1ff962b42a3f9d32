"""A share's mover limits, from the raw counts, for any of its results and at any level."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from tspp_frames.population.population import Population
from tspp_frames.population.shares import Event, Share, events, extremes
from tspp_frames.stats import mover_shares as mover
from tspp_frames.stats.arrays import Array, any_along, divide
from tspp_frames.stats.few_counts import AMPLE
from tspp_frames.stats.mover import Limits
from tspp_frames.stats.mover_corrections import distances_of_borrowed_rates


@dataclass(frozen=True)
class Recovery:
    population: Population
    share: Share

    @cached_property
    def _scenarios(self) -> list[list[Event]]:
        seen = events(self.population, self.share, self.population.raw)
        return (
            extremes(self.population, self.share, seen) if self.population.unseen.any() else [seen]
        )

    def bounds(self, group: Array, quantity: Array, level: ArrayLike) -> Limits:
        """For a list of results."""
        least, low, high = self._limits(self._scenarios[0], group, quantity, level)
        most, doubted = least.copy(), any_along(self.population.unseen, (1, 2))[group]
        if doubted.any():
            own = np.asarray(level)[doubted] if np.ndim(level) else level
            raised = self._limits(self._scenarios[1], group[doubted], quantity[doubted], own)
            most[doubted], _, high[doubted] = raised
        # With nobody in the part or the rest, the share may be anything that its limits allow.
        return Limits(low, np.fmax(least, low), np.fmin(most, high), high)

    def _limits(
        self, among: Sequence[Event], group: Array, quantity: Array, level: ArrayLike
    ) -> tuple[Array, Array, Array]:
        sums = self._sums(among, group, quantity)
        if self.share.rest is None:
            return sums.part, *mover.part_limits(sums, level)
        low, high = mover.share_limits(sums, level)
        no_part, no_rest = _impossible(sums)
        low, high = np.where(no_rest, 1, low), np.where(no_part, 0, high)
        return divide(sums.part, sums.part + sums.rest), low, high

    def _sums(self, among: Sequence[Event], group: Array, quantity: Array) -> mover.TwoSums:
        population, samples = self.population, self.population.samples

        def pick(array: Array) -> Array:
            """From (group, part, quantity) to (part, result)."""
            return np.asarray(array[group % len(array), :, quantity % array.shape[2]].T)

        held = [population.holding(cells) for cells in self.share.cells]
        # A sample that lies wholly in one event says nothing.
        size = np.where(pick(np.max(held, axis=0) == population.capacity), np.inf, 1)
        size = size * pick(np.where(population.totals > 0, population.totals, np.inf))
        proportions = [
            mover.WeightedRates(
                pick(e.rate),
                size,
                pick(samples.carried(e.to_part)),
                pick(samples.carried(e.to_rest)),
            )
            for e in among
        ]
        incidences = None
        if (registry := samples.registry) is not None:
            slopes = (
                registry.slopes(np.asarray(sum(getattr(e, side) * e.rate for e in among)))
                for side in ("to_part", "to_rest")
            )
            arrays = (registry.incidence, registry.size, *slopes)
            incidences = mover.WeightedRates(
                *(pick(array.reshape(len(array), -1, array.shape[3])) for array in arrays)
            )
        cases = pick(population.are_cases)
        bundles = [~cases, cases] if population.strata > 1 else [size < AMPLE]
        anywhere: Array = np.sum(held, axis=0)
        exhaustive = ((anywhere == 0) | (anywhere == population.capacity)).all(
            axis=1, keepdims=True
        )
        doubt = np.zeros((2, len(group)))
        if self.share.by_stage and samples.loans:
            # A stage's own part can't lean on rates that it borrows: they may be from 0 to 1.
            weight, rate = (
                pick(samples.weight * samples.borrows * among[0].to_part),
                proportions[0].rate,
            )
            doubt = distances_of_borrowed_rates(rate, weight)
        return mover.TwoSums(proportions, incidences, bundles, pick(exhaustive)[0], doubt)


def _impossible(sums: mover.TwoSums) -> list[Array]:
    """Where nobody in the population can be in the part, and where nobody can be in the rest."""
    weighed = [*sums.events, *([] if sums.incidences is None else [sums.incidences])]
    sides = ([one.in_part for one in weighed], [one.in_rest for one in weighed])
    return [~np.any(weights, axis=(0, 1)) for weights in sides]
