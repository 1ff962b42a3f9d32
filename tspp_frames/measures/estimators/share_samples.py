"""The samples that a share rests on, with their weights, from the raw counts.

Its MOVER and score limits both start from these.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from tspp_frames.population.population import Population
from tspp_frames.population.share_definition import Share
from tspp_frames.population.share_value_from_rates import Event, events, extremes
from tspp_frames.stats import few_counts
from tspp_frames.stats.arrays import Array, any_along, pick, some_of
from tspp_frames.stats.mover import Limits
from tspp_frames.stats.mover_corrections import distances_of_borrowed_rates
from tspp_frames.stats.share_inputs import TwoSums, WeightedRates

ShareMethod = Callable[[TwoSums, ArrayLike], tuple[Array, Array]]
"""From some results' sums and a level to their limits."""


def limits_by_blocks(
    population: Population, share: Share, method: ShareMethod, level: ArrayLike, where: Array
) -> tuple[Array, Array]:
    """By (group, result), for the results of a mask. The others have NaN."""
    low, high = np.full((2, *where.shape), np.nan)
    for groups, block in population.blocks():
        chosen = where[groups]
        if chosen.any():
            (group, result), own_level = np.nonzero(chosen), some_of(some_of(level, groups), chosen)
            found = ShareSamples(block, share).limits(method, group, result, own_level)
            low[groups][chosen], high[groups][chosen] = found.low, found.high
    return low, high


@dataclass(frozen=True)
class ShareSamples:
    population: Population
    share: Share

    def limits(self, method: ShareMethod, group: Array, result: Array, level: ArrayLike) -> Limits:
        """For a list of results. With unseen cases, each limit is that of their extreme."""
        lowest, highest = self.extremes
        sums = self.sums(lowest, group, result)
        least, (low, high) = sums.estimate, method(sums, level)
        most = least.copy()
        if (unseen := any_along(self.population.unseen, (1, 2))[group]).any():
            sums = self.sums(highest, group[unseen], result[unseen])
            most[unseen], (_, high[unseen]) = sums.estimate, method(sums, some_of(level, unseen))
        # With nobody in the part or the rest, the share may be anything that its limits allow.
        return Limits(low, np.fmax(least, low), np.fmin(most, high), high)

    @cached_property
    def extremes(self) -> tuple[list[Event], list[Event]]:
        """The events that make the share least and most. They differ only with unseen cases."""
        population = self.population
        seen = events(population, self.share, population.raw)
        return extremes(population, self.share, seen) if population.unseen.any() else (seen, seen)

    def sums(self, among: Sequence[Event], group: Array, result: Array) -> TwoSums:
        population, samples = self.population, self.population.samples

        def chosen(array: Array) -> Array:
            """From (group, part, result), where the parts may be a grid, to (part, chosen)."""
            flat = array.reshape(len(array), -1, array.shape[-1])
            return pick(flat, (group, slice(None), result)).T

        is_estimate = chosen(population.totals > 0) & ~chosen(self._is_all_in_one_event)
        size = np.where(is_estimate, chosen(population.totals), np.inf)
        rates = [
            WeightedRates(
                chosen(event.rate),
                size,
                in_part=chosen(samples.slope_in_rates(event.to_part)),
                in_rest=chosen(samples.slope_in_rates(event.to_rest)),
            )
            for event in among
        ]

        incidences = None
        if (registry := samples.registry) is not None:
            incidences = WeightedRates(
                chosen(registry.incidence),
                chosen(registry.size),
                in_part=chosen(registry.slopes(np.asarray(sum(e.to_part * e.rate for e in among)))),
                in_rest=chosen(registry.slopes(np.asarray(sum(e.to_rest * e.rate for e in among)))),
            )

        if population.strata > 1:
            small_samples = [~chosen(population.are_cases), chosen(population.are_cases)]
        else:
            small_samples = [size < few_counts.AMPLE]

        borrowed = np.zeros((2, len(group)))
        if self.share.by_stage and samples.borrowings:
            weight = chosen(samples.weight * samples.borrows * among[0].to_part)
            borrowed = distances_of_borrowed_rates(rates[0].rate, weight)
        held, everyone = self._cells_held.sum(axis=0), None
        if self.share.rest is None:
            everyone = chosen(samples.slope_in_rates(np.ones(1)))
        return TwoSums(
            rates,
            incidences,
            small_samples,
            borrowed,
            can_be_in=chosen(held > 0),
            can_be_out=chosen(held < population.cells_in_part),
            everyone=everyone,
        )

    @cached_property
    def _cells_held(self) -> Array:
        """By (event, 1, part, result)."""
        population, share = self.population, self.share
        held = [population.cells_held(cells) for cells in share.cells]
        return share.for_each_stage(population, np.array(held))

    @property
    def _is_all_in_one_event(self) -> Array:
        """Such a sample says nothing: its rate is 1 whatever its subjects' readouts."""
        return np.asarray(self._cells_held.max(axis=0) == self.population.cells_in_part)
