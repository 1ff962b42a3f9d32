"""A sample's weighted totals in the cells of its population, and the rates and masses of those."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from tspp_frames.counting.sampled_rows import SampledRows
from tspp_frames.measures.analysis import Analysis
from tspp_frames.measures.sampled.weighted_items import WeightedItems
from tspp_frames.population.population import Population
from tspp_frames.stats.arrays import Array, any_along, divide
from tspp_frames.stats.beta_limits import BetaPair
from tspp_frames.stats.unit_totals import Sparse, matrix_of
from tspp_frames.stats.weighted_rate import WeightedRate


@dataclass(frozen=True)
class WeightedCells:
    """Arrays by cell broadcast to (group, stratum × stage, disease, readout)."""

    items: WeightedItems
    shape: tuple[int, ...]
    unknown: Array
    """(group, readout): whether some with that readout are in a stratum with nobody verified."""

    @classmethod
    def of(cls, analysis: Analysis, rows: SampledRows) -> WeightedCells:
        population = analysis.population
        shape, cells = population.values.shape, population.values.size
        totals = rows.totals(rows.cell, int(np.prod(rows.shape)))
        places = analysis.places.reshape(rows.shape[0], -1)
        if shape != rows.shape or not np.array_equal(places.ravel(), np.arange(shape[0])):
            totals = totals.moved(_to_population(analysis, places, rows.shape))

        unknown = np.zeros((shape[0], shape[3]), bool)
        if rows.verification is not None:
            np.logical_or.at(unknown, places // analysis.strata, rows.verification.unknown[:, None])
        group_of_cell = np.arange(shape[0]).repeat(cells // shape[0])
        subjects = population.values.ravel()
        items = WeightedItems(rows, totals, group_of_cell, subjects, analysis.counts)
        return cls(items, shape, unknown)

    def flat(self, by_cell: Array) -> Array:
        return np.full(self.shape, by_cell, float).ravel()

    @cached_property
    def weighted(self) -> Array:
        return self.items.totals.weighted.reshape(self.shape)

    def weighting(self, plain: Population) -> Population:
        """The population of a given incidence, with weighted totals in place of its counts.

        Sampling weights are scaled to average 1 among each group's controls, and among its cases,
        so that the halves of the adjustment keep their meaning.
        """
        values = self.weighted.copy()
        if self.items.rows.verification is None:
            for side in (slice(1), slice(1, None)):
                subjects, weight = (
                    x[:, :, side].sum((1, 2, 3), keepdims=True) for x in (plain.values, values)
                )
                values[:, :, side] *= divide(subjects, weight, 0)
        return replace(plain, values=values)

    def rate(
        self, is_event: Array, sizes: Array, expected: Array | None = None
    ) -> tuple[WeightedRate, Array]:
        """The weighted share of the sizes that is in some cells, and each cell's residual.

        Where the population's parts have known weights, `expected` is the rate of each cell's part.
        """
        items, events, flat_sizes = self.items, self.flat(is_event * sizes), self.flat(sizes)
        rate = np.minimum(divide(items.total(events), items.total(flat_sizes)), 1)
        if expected is None:
            expected = np.nan_to_num(rate)[:, None, None, None]
        residuals = events - flat_sizes * self.flat(expected)
        unseen = self._unseen(is_event, sizes), self._unseen(~is_event, sizes)
        return items.rate(rate, flat_sizes, residuals, unseen), residuals

    def beta_distributions(self, rate: WeightedRate, level: ArrayLike) -> BetaPair:
        """With clusters alone the unseen unit is one subject, which can't make up for few units."""
        with_unseen = rate.with_unseen_unit()
        if self.items.rows.has_weights:
            return with_unseen
        # Its variance also lacks the k/(k − 1).
        uncorrected = np.maximum(rate.units - 1, 1) / np.maximum(rate.units, 2)
        # Few clusters can show no variance by chance, and one always does.
        capped = with_unseen.at_most(rate.subjects + 1)
        return capped.discounted(uncorrected * rate.discount_for_few_units(level))

    def _unseen(self, cells: Array, sizes: Array) -> Array:
        """The size of one more unit in some cells: that of a typical unit that could have been.

        Sampling weights go with the disease, and the chance of being verified with the readout.
        """
        items, sizes = self.items, np.broadcast_to(cells * sizes, self.shape)
        of_disease = self.flat(sizes.max(axis=3, keepdims=True))
        if not items.rows.has_weights:
            return divide(items.total(of_disease**2), items.total(of_disease), 0)
        if items.rows.verification is None:
            return items.typical_unit(of_disease)
        of_readout = self.flat(any_along(sizes, (1, 2), keepdims=True))
        weight = divide(items.summed(items.totals.squares * of_readout), items.total(of_readout), 0)
        # With no subject of these diseases at all, each would have counted alike.
        largest = sizes.max(axis=(1, 2, 3))
        size = divide(items.total(of_disease**2), items.total(of_disease), np.nan)
        return np.asarray(weight * np.where(np.isnan(size), largest, size))


def _to_population(analysis: Analysis, places: Array, counted: tuple[int, ...]) -> Sparse:
    """(counted cell, cell of the population). `places` is by (counted group, risk group).

    Each risk group has all the counted cells again.
    """
    population = analysis.population
    own_group, stage, disease, readout = np.indices(counted).reshape(4, -1, 1)
    group, stratum = np.divmod(places[own_group[:, 0]], analysis.strata)
    part = stratum * population.stages + stage * (population.stages > 1)
    cell = np.ravel_multi_index((group, part, disease, readout), population.values.shape)
    old = np.arange(len(cell)).repeat(places.shape[1])
    return matrix_of(np.ones(cell.size), old, cell.ravel(), (len(cell), population.values.size))
