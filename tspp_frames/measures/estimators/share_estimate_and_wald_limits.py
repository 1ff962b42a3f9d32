"""A share's estimate, its standard error by the delta method, and its logit and Wald limits.

Arrays are by (group, result). The groups are worked on a block at a time.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from tspp_frames.population.population import Population
from tspp_frames.population.share_definition import Share
from tspp_frames.population.share_value_from_rates import Event, events, extremes, value_and_terms
from tspp_frames.stats import delta_method, random_denominator_variance
from tspp_frames.stats.arrays import Array, any_along, divide, some_of
from tspp_frames.stats.degrees_of_freedom import degrees_of_freedom
from tspp_frames.stats.delta_method import Term
from tspp_frames.stats.wald import uses_student, wald_limits


@dataclass(frozen=True)
class DeltaEstimate:
    population: Population
    share: Share
    ddof: int
    estimate: Array
    std_error: Array

    @classmethod
    def of(cls, population: Population, share: Share, ddof: int) -> DeltaEstimate:
        estimates, std_errors = [], []
        for _, block in population.blocks():
            estimate, terms = value_and_terms(block, events(block, share, block.smoothed))
            estimates.append(estimate)
            std_errors.append(_std_error(block, share, terms, ddof))
        return cls(population, share, ddof, np.concatenate(estimates), np.concatenate(std_errors))

    def limits(self, method: str, level: ArrayLike, where: Array) -> tuple[Array, Array]:
        """With unseen cases, each limit is the further of its own and that of their extreme."""
        low, high = wald_limits(self.estimate, self.std_error, method, level)
        for groups, block in self.population.blocks():
            has_unseen = (any_along(block.unseen, 1) & where[groups]).any()
            if not (has_unseen or uses_student(method)):
                continue
            seen, own_level = events(block, self.share, block.smoothed), some_of(level, groups)
            low[groups], high[groups] = self._limits_of(block, seen, method, own_level)
            if has_unseen:
                least, most = extremes(block, self.share, seen)
                lowest, _ = self._limits_of(block, least, method, own_level)
                _, highest = self._limits_of(block, most, method, own_level)
                low[groups] = np.minimum(low[groups], lowest)
                high[groups] = np.maximum(high[groups], highest)
        return low, high

    def _limits_of(
        self, block: Population, among: Sequence[Event], method: str, level: ArrayLike
    ) -> tuple[Array, Array]:
        estimate, terms = value_and_terms(block, among)
        std_error = _std_error(block, self.share, terms, self.ddof)
        df = degrees_of_freedom(block.samples, terms) if uses_student(method) else None
        return wald_limits(estimate, std_error, method, level, df)


def unbiased(population: Population, share: Share) -> Array:
    """The estimate from rates that are divided by P(n > 0)."""
    estimates = []
    for _, block in population.blocks():
        values, _ = block.unbiased()
        estimates.append(value_and_terms(block, events(block, share, values))[0])
    return np.concatenate(estimates)


def _std_error(population: Population, share: Share, terms: Sequence[Term], ddof: int) -> Array:
    variance = delta_method.variance(population.samples, terms, ddof)
    if _has_compound_variance(population, share):
        variance = variance + _compound_excess(population, share, terms)
    return np.asarray(np.sqrt(np.maximum(variance, 0)))


def _has_compound_variance(population: Population, share: Share) -> bool:
    """The paper's is for a share of a readout, from rates by disease alone.

    Its readout distribution pools the cases, unless the incidence is by disease.
    """
    if population.is_cohort or share.by_stage or population.by_stage or population.strata > 1:
        return False
    if share.rest is None:
        return population.by_disease
    return np.array_equal(share.part.readouts, share.rest.readouts)


def _compound_excess(population: Population, share: Share, terms: Sequence[Term]) -> Array:
    samples, total = population.samples, population.disease_sizes[:, 0, 1:]
    weight = samples.weight[:, 1:]
    if not population.by_disease:
        weight = weight * divide(total, total.sum(axis=1, keepdims=True), 0)
    masses = [samples.mass(term.rate) for term in terms]
    slopes = [np.ones_like(masses[0])[:, None]]
    if share.rest is not None:
        slopes = list(delta_method.share_slopes(*masses))
    cases = [cells.count(population.smoothed)[:, :, 1:].sum(axis=1) for cells in share.cells]
    return random_denominator_variance.excess_variance(
        [(slope[:, 0], subjects) for slope, subjects in zip(slopes, cases, strict=True)],
        weight,
        total,
        estimated_mix=not population.by_disease,
        shrink=population.shrinkage[:, 0, 1:],
    )
