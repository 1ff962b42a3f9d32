"""What shares and 2 × 2 statistics have in common: each is a function of population masses."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tspp_frames.measures.assumption_notes import assumption_notes, empty_groups
from tspp_frames.measures.estimators.interface import Estimator, Influence, sum_over_cells
from tspp_frames.measures.notes import Note, Notes, why_blank
from tspp_frames.population.population import Population
from tspp_frames.stats import delta_method
from tspp_frames.stats.arrays import Array
from tspp_frames.stats.delta_method import Term
from tspp_frames.stats.estimate_with_limits import Interval


@dataclass(frozen=True, kw_only=True)
class FunctionOfMasses(Estimator):
    @property
    def population(self) -> Population:
        return self.analysis.population

    @abstractmethod
    def terms(self) -> list[Term]:
        """The delta method's, by (group, part, result), from the counts after any adjustment."""

    @abstractmethod
    def cells_of_terms(self, stage: int, row: int) -> list[Array]:
        """For one result, each term's event as a mask of (stratum × stage, disease, readout)."""

    def influence(self, stage: int, row: int) -> Influence:
        """A subject's is the slope of its own event, less the mean of those in its sample."""
        population, result = self.population, stage * self.estimate.shape[2] + row
        terms = [Term(t.slope[..., [result]], t.rate[..., [result]]) for t in self._scaled_terms]
        values = -population.by_cell(delta_method.mean_score(terms))
        for term, cells in zip(terms, self.cells_of_terms(stage, row), strict=True):
            values = values + population.by_cell(term.slope) * cells
        steps = np.hstack([t.slope * ((t.rate > 0) & (t.rate < 1)) for t in terms])[..., 0]

        groups, _, diseases, readouts = population.values.shape
        shape = (groups, population.strata, population.stages, diseases, readouts)
        everyone = np.ones((1,) * len(shape), bool)
        subjects, variance = population.values, population.with_halves * values**2
        return Influence(
            values.reshape(shape),
            everyone,
            sum_over_cells(subjects),
            sum_over_cells(variance),
            steps,
        )

    @property
    def incidence_slopes(self) -> Array | None:
        if (registry := self.population.samples.registry) is None:
            return None
        return registry.slopes(delta_method.mean_score(self.terms()))

    def row_notes(self, interval: Interval, of_method: Sequence[Notes]) -> list[Notes]:
        return [*self.level_notes(), *of_method]

    def level_notes(self) -> list[Notes]:
        return [*self.notes, *assumption_notes(self.analysis)]

    @cached_property
    def _undefined(self) -> dict[Note, Array]:
        """The reasons for having no estimate that are known before it is worked out."""
        return {**empty_groups(self.analysis), **self.undefined}

    def _if_defined(self, estimate: Array) -> Array:
        is_undefined, _ = why_blank(self._undefined)
        return np.where(is_undefined, np.nan, estimate)

    @cached_property
    def _scaled_terms(self) -> list[Term]:
        samples = self.population.samples
        scale = 1 / np.sqrt(samples.size * np.maximum(samples.size - 1, 1))
        terms = delta_method.in_own_rates(samples, self.terms())
        return [Term(np.nan_to_num(scale * term.slope), term.rate) for term in terms]
