"""A share's MOVER limits, from the raw counts.

This gathers each result's samples and weights. `stats.mover_shares` has the formula.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from tspp_frames.population.population import Population
from tspp_frames.population.shares import Event, Share, events, extremes
from tspp_frames.stats import few_counts, mover_shares
from tspp_frames.stats.arrays import Array, any_along, divide, pick, some_of
from tspp_frames.stats.mover import Limits
from tspp_frames.stats.mover_corrections import distances_of_borrowed_rates
from tspp_frames.stats.mover_shares import TwoSums, WeightedRates


def mover_limits(
    population: Population, share: Share, level: float, where: Array
) -> tuple[Array, Array]:
    """By (group, result), for the results of a mask. The others have NaN."""
    low, high = np.full((2, *where.shape), np.nan)
    for groups, block in population.blocks():
        group, result = np.nonzero(where[groups])
        if group.size:
            found = ShareMover(block, share).limits(group, result, level)
            low[groups][group, result], high[groups][group, result] = found.low, found.high
    return low, high


@dataclass(frozen=True)
class ShareMover:
    population: Population
    share: Share

    def limits(self, group: Array, result: Array, level: ArrayLike) -> Limits:
        """For a list of results. With unseen cases, each limit is that of their extreme."""
        lowest, highest = self._extremes
        least, low, high = self._estimate_and_limits(lowest, group, result, level)
        most = least.copy()
        if (unseen := any_along(self.population.unseen, (1, 2))[group]).any():
            most[unseen], _, high[unseen] = self._estimate_and_limits(
                highest, group[unseen], result[unseen], some_of(level, unseen)
            )
        # With nobody in the part or the rest, the share may be anything that its limits allow.
        return Limits(low, np.fmax(least, low), np.fmin(most, high), high)

    @cached_property
    def _extremes(self) -> tuple[list[Event], list[Event]]:
        population = self.population
        seen = events(population, self.share, population.raw)
        return extremes(population, self.share, seen) if population.unseen.any() else (seen, seen)

    def _estimate_and_limits(
        self, among: Sequence[Event], group: Array, result: Array, level: ArrayLike
    ) -> tuple[Array, Array, Array]:
        sums = self._sums(among, group, result)
        if self.share.rest is None:
            return sums.part, *mover_shares.part_limits(sums, level)
        low, high = mover_shares.share_limits(sums, level)
        # Where nobody in the population can be in one of the sums, the share is known.
        rates = [*sums.events, *([] if sums.incidences is None else [sums.incidences])]
        can_be_part = any_along(np.concatenate([one.in_part for one in rates]), 0)
        can_be_rest = any_along(np.concatenate([one.in_rest for one in rates]), 0)
        estimate = divide(sums.part, sums.part + sums.rest)
        return estimate, np.where(can_be_rest, low, 1), np.where(can_be_part, high, 0)

    def _sums(self, among: Sequence[Event], group: Array, result: Array) -> TwoSums:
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
        [are_complements] = chosen(self._are_complements)
        return TwoSums(rates, incidences, small_samples, are_complements, borrowed)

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

    @property
    def _are_complements(self) -> Array:
        """Whether each sample that has the part or the rest has nobody else."""
        held = self._cells_held.sum(axis=0)
        all_or_none = (held == 0) | (held == self.population.cells_in_part)
        return np.asarray(all_or_none.all(axis=1, keepdims=True))
