"""A share of a population whose incidence is given, a/(a + b), from a sample.

Each of the masses a and b is a weighted proportion of the parts that can hold it, once each part's
subjects are weighted up to its incidence. MOVER gives the share's limits from theirs.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from tspp_frames.measures import interval_rules
from tspp_frames.measures.estimators.share import ShareEstimator
from tspp_frames.measures.interval_rules import Count, Rule
from tspp_frames.measures.notes import Note
from tspp_frames.measures.sampled.estimator import SampledEstimator
from tspp_frames.measures.sampled.weighted_cells import WeightedCells
from tspp_frames.measures.wording import sampling as say
from tspp_frames.population.population import Population
from tspp_frames.population.share_value_from_rates import Event, events, extremes
from tspp_frames.stats import mover
from tspp_frames.stats.arrays import Array, any_along, divide
from tspp_frames.stats.beta_limits import BetaForm, BetaPair
from tspp_frames.stats.delta_method import share_slopes
from tspp_frames.stats.mover import Limits
from tspp_frames.stats.wald import critical_value
from tspp_frames.stats.weighted_rate import WeightedRate

_ROUNDING = 1e-9


@dataclass(frozen=True, kw_only=True)
class SampledShare(SampledEstimator):
    """Private arrays are flat, by group and then by result. Lists have a, and b if there is one."""

    plain: ShareEstimator
    cells: WeightedCells

    @property
    def estimate(self) -> Array:
        return np.where(self._has_weightless_part, np.nan, self._weighted.estimate)

    def reasons(self, *, as_level: bool = False) -> dict[Note, Array]:
        reasons = super().reasons(as_level=as_level)
        return {say.PART_WITHOUT_WEIGHT: self._has_weightless_part, **reasons}

    def slopes(self, stage: int, row: int) -> Array:
        residuals = [self._mass(which, row)[1] for which in range(len(self._events))]
        if len(residuals) == 1:
            return residuals[0]
        population = self._population
        masses = (population.samples.mass(t.rate[..., [row]]) for t in self._weighted.terms())
        in_part, in_rest = (
            np.nan_to_num(x).ravel()[self.items.group] for x in share_slopes(*masses)
        )
        return np.asarray(in_part * residuals[0] + in_rest * residuals[1])

    @property
    def incidence_slopes(self) -> Array | None:
        return self._weighted.incidence_slopes

    @property
    def lacks_verified(self) -> Array:
        return any_along(self.cells.unknown, 1)[:, None, None]

    @property
    def has_range(self) -> Array:
        """The estimates that depend on the detection of a disease with no cases."""
        lowest, highest = np.array(self._extremes)
        return self.by_row((lowest != highest).any(axis=0))

    def information(self, count: Count = Count.EFFECTIVE) -> Array:
        rates, _ = self._rates_and_correlation
        if len(rates) == 1:
            return self.by_row(rates[0].information)
        if count is Count.CONTROLS:
            return self.by_row(rates[1].effective_events)
        return self.by_row(np.fmin(rates[0].effective_events, rates[1].effective_events))

    @property
    def rule(self) -> Rule:
        return interval_rules.SAMPLED_SHARE

    def own_limits(self, position: Array, level: ArrayLike) -> Limits:
        """A share that is one proportion, such as a sensitivity, has a proportion's limits."""
        rates, _ = self._rates_and_correlation
        is_proportion = (len(rates) == 1) | _are_complements(rates[0], rates[-1])[position]
        mid_p = self.sparse_limits(position, level)
        if not is_proportion.any():
            return mid_p
        outer = self._mover(BetaPair.outer_limits, position, level)
        return replace(
            mid_p,
            low=np.where(is_proportion, outer.low, mid_p.low),
            high=np.where(is_proportion, outer.high, mid_p.high),
        )

    def sparse_limits(self, position: Array, level: ArrayLike) -> Limits:
        return self._mover(BetaPair.mid_p_limits, position, level)

    def _mover(self, form: BetaForm, position: Array, level: ArrayLike) -> Limits:
        """With unseen cases, each limit is that of their extreme."""
        rates, correlation = self._rates_and_correlation
        distances = [self._distances(form, rate.take(position), level) for rate in rates]
        by_incidence = critical_value(level) ** 2 * self._incidence_covariances[..., position]
        lowest, highest = ([mass[position] for mass in masses] for masses in self._extremes)
        if len(rates) == 1:
            down, up = np.sqrt(distances[0] ** 2 + by_incidence[0, 0])
            [least], [most] = lowest, highest
            return Limits(np.maximum(least - down, 0), least, most, np.minimum(most + up, 1))

        # The share goes down as its rest goes up.
        part, rest = distances[0], distances[1][::-1]
        of_part, of_rest = part**2 + by_incidence[0, 0], rest**2 + by_incidence[1, 1]
        product = correlation[position] * part * rest + by_incidence[0, 1]
        down, up = mover.DOWN, mover.UP
        low = mover.lowest_share(lowest[0], lowest[1], of_part[down], of_rest[down], product[down])
        high = 1 - mover.lowest_share(highest[1], highest[0], of_rest[up], of_part[up], product[up])
        least, most = (divide(a, a + b) for a, b in (lowest, highest))
        return Limits(low, np.fmax(least, low), np.fmin(most, high), high)

    def _distances(self, form: BetaForm, rate: WeightedRate, level: ArrayLike) -> Array:
        """A mass's, down and up. They are 0 where no part can hold it."""
        low, high = form(self.cells.beta_distributions(rate, level), level)
        distances = np.maximum([rate.rate - low, high - rate.rate], 0)
        return np.asarray(np.nan_to_num(rate.total * distances))

    @cached_property
    def _weighted(self) -> ShareEstimator:
        """The plain estimator, of the weighted totals. Only its estimate and slopes hold."""
        population = self.cells.weighting(self.plain.population)
        return replace(self.plain, analysis=replace(self.analysis, weighted=population))

    @cached_property
    def _has_weightless_part(self) -> Array:
        """By (group, 1, 1). The notes on parts with no subjects would not speak of such a part."""
        population = self.plain.population
        subjects, weight = (
            population.sum_by_part(x.sum(axis=3, keepdims=True))
            for x in (population.values, self.cells.weighted)
        )
        return any_along((subjects > 0) & (weight == 0), 1, keepdims=True)

    @property
    def _population(self) -> Population:
        return self._weighted.population

    @cached_property
    def _events(self) -> list[Event]:
        return events(self._population, self.plain.share, self._population.raw)

    def _mass(self, which: int, row: int) -> tuple[WeightedRate, Array]:
        """a or b, as a rate of the parts that can hold it; and its slope in each cell."""
        population, event = self._population, self._events[which]
        can_hold = (event.to_part | event.to_rest)[..., [row]]
        of_subjects = population.sum_by_part(self.cells.weighted.sum(axis=3, keepdims=True))
        sizes = divide(population.samples.slope_in_rates(can_hold), of_subjects, 0)
        is_event = self.plain.share.cells[which].mask(row)
        expected = population.by_cell(event.rate[..., [row]])
        return self.cells.rate(is_event, population.by_cell(sizes), expected)

    @cached_property
    def _rates_and_correlation(self) -> tuple[list[WeightedRate], Array]:
        rates, correlations = [], []
        for _, row in self.results:
            masses = [self._mass(which, row) for which in range(len(self._events))]
            rates.append([rate for rate, _ in masses])
            correlations.append(self.items.correlation(masses[0][1], masses[-1][1]))
        stacked = [WeightedRate.stacked(of_mass) for of_mass in zip(*rates, strict=True)]
        part, rest = stacked[0], stacked[-1]
        spread = np.sqrt(part.residual_squares * rest.residual_squares)
        correlation = np.column_stack(correlations).ravel()
        # With no spread to show it, a subject who leaves one of two complements enters the other.
        has_no_spread = spread <= _ROUNDING * part.size_squares
        return stacked, np.where(_are_complements(part, rest) & has_no_spread, -1, correlation)

    @cached_property
    def _extremes(self) -> list[list[Array]]:
        """The masses if the unseen cases make the share least, and if they make it most."""
        population, seen = self._population, self._events
        both: Sequence[Sequence[Event]] = (seen, seen)
        if population.unseen.any():
            both = extremes(population, self.plain.share, seen)
        return [[population.samples.mass(event.rate).ravel() for event in one] for one in both]

    @cached_property
    def _incidence_covariances(self) -> Array:
        """(mass, mass, result): those that an estimated incidence gives."""
        masses, registry = len(self._events), self._population.samples.registry
        if registry is None:
            return np.zeros((masses, masses, self.estimate.size))
        slopes = [registry.slopes(event.rate) for event in self._events]
        return np.array(
            [[registry.covariance(f, g, ddof=0).ravel() for g in slopes] for f in slopes]
        )


def _are_complements(part: WeightedRate, rest: WeightedRate) -> Array:
    return np.asarray(np.isclose(part.total, rest.total) & np.isclose(part.rate + rest.rate, 1))
