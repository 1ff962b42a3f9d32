"""A share of the population, part / (part + rest), such as a predictive value."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from tspp_frames.measures import interval_rules
from tspp_frames.measures.estimators import share_information
from tspp_frames.measures.estimators.function_of_masses import FunctionOfMasses
from tspp_frames.measures.estimators.interface import Estimator
from tspp_frames.measures.estimators.proportion import ProportionEstimator
from tspp_frames.measures.estimators.share_estimate_and_wald_limits import DeltaEstimate, unbiased
from tspp_frames.measures.estimators.share_samples import ShareSamples, limits_by_blocks
from tspp_frames.measures.interval_rules import Count, Rule
from tspp_frames.measures.notes import Note
from tspp_frames.measures.wording import estimates as say
from tspp_frames.population.share_definition import Share
from tspp_frames.population.share_value_from_rates import events, value_and_terms
from tspp_frames.stats import few_counts
from tspp_frames.stats.arrays import Array, any_along
from tspp_frames.stats.delta_method import Term
from tspp_frames.stats.mover import Limits
from tspp_frames.stats.mover_shares import mover_limits
from tspp_frames.stats.score_shares_and_likelihood_ratios import score_limits

_FROM_COUNTS = {"mover": mover_limits, "score": score_limits}


@dataclass(frozen=True, kw_only=True)
class ShareEstimator(FunctionOfMasses):
    share: Share
    in_paper: bool = False
    """The paper gives it an interval, which stays the default however few the counts."""

    @cached_property
    def estimate(self) -> Array:
        population, value = self.population, self._delta.estimate
        has_rest = self.share.rest is not None
        if self.analysis.settings.unbiased and (has_rest or population.by_disease):
            value = unbiased(population, self.share)
        return self._if_defined(self._by_row(value))

    @property
    def std_error(self) -> Array:
        return self._by_row(self._delta.std_error)

    def value_and_terms(self) -> tuple[Array, list[Term]]:
        """The estimate with no work on its variance, by (group, result), and `terms`."""
        population = self.population
        return value_and_terms(population, events(population, self.share, population.smoothed))

    def terms(self) -> list[Term]:
        return self.value_and_terms()[1]

    def cells_of_terms(self, stage: int, row: int) -> list[Array]:
        population = self.population
        masks = [cells.mask(row) for cells in self.share.cells]
        if not self.share.by_stage or population.by_stage:
            return masks
        part, rest = masks
        stages = np.tile(np.arange(population.stages), population.strata)
        in_own_stage = part & (stages == stage)[:, None, None]
        return [in_own_stage, (part | rest) & ~in_own_stage]

    def sparse_limits(self, position: Array, level: ArrayLike) -> Limits:
        """MOVER."""
        group, result = np.divmod(position, self.estimate[0].size)
        return self._samples.limits(mover_limits, group, result, level)

    def information(self, count: Count = Count.EFFECTIVE) -> Array:
        if count is Count.CONTROLS:
            return self._controls
        if count is Count.ADJUSTED_CONTROLS:
            return np.where(self._is_adjusted, self._controls, np.inf)
        by_paper = count is Count.CASES and self.rule is interval_rules.PAPER_SHARE
        enough = few_counts.SPARSE if by_paper else few_counts.AMPLE
        cases = self._by_row(share_information.cases(self.population, self.share, enough))
        return cases if count is Count.CASES else np.asarray(np.minimum(self._controls, cases))

    @property
    def rule(self) -> Rule:
        """The paper has no standardised values."""
        by_paper = self.in_paper and self.population.strata == 1
        return interval_rules.PAPER_SHARE if by_paper else interval_rules.SHARE

    def limits(self, method: str, level: ArrayLike, where: Array) -> tuple[Array, Array]:
        where = where.reshape(len(where), -1)
        level = np.reshape(level, where.shape) if np.ndim(level) else level
        if from_counts := _FROM_COUNTS.get(method):
            low, high = limits_by_blocks(self.population, self.share, from_counts, level, where)
        else:
            low, high = self._delta.limits(method, level, where)
        return self._by_row(low), self._by_row(high)

    def alone(self) -> Estimator:
        """In a cohort a share is a simple proportion."""
        return self._as_proportion() if self.population.is_cohort else self

    @property
    def ample(self) -> int:
        return few_counts.AMPLE_FOR_RATIOS

    @property
    def is_biased(self) -> Array | bool:
        """A share of those with some positive readout is."""
        if self.share.rest is None:
            return False
        has_negative = self.share.part.readouts[0] | self.share.rest.readouts[0]
        return not has_negative.any() if self.share.part.pooled else np.asarray(~has_negative)

    def hypothesis(self, row: int) -> Hashable:
        return ("share", *self.analysis.names_of_cells(*(c.mask(row) for c in self.share.cells)))

    def reasons(self, *, as_level: bool = False) -> dict[Note, Array]:
        return {**self._undefined, say.NOBODY: np.isnan(self.estimate)}

    @cached_property
    def _delta(self) -> DeltaEstimate:
        return DeltaEstimate.of(self.population, self.share, self.analysis.settings.ddof)

    @cached_property
    def _samples(self) -> ShareSamples:
        return ShareSamples(self.population, self.share)

    def _by_row(self, array: Array) -> Array:
        """From (group, result) to (group, stage, row)."""
        stages = self.population.stages if self.share.by_stage else 1
        return array.reshape(len(array), stages, array.shape[1] // stages)

    @property
    def _is_adjusted(self) -> Array:
        return self.population.adjusted[:, :1, None]

    @cached_property
    def _controls(self) -> Array:
        part = self.share.part
        found = self._by_row(share_information.controls(self.population, self.share))
        # The halves of all the positive readouts come out of Negative, however many it has.
        is_negative = ~any_along(part.readouts[1:], (0, 1) if part.pooled else 0)
        return np.where(self._is_adjusted & is_negative, 0, found)

    def _as_proportion(self) -> ProportionEstimator:
        values, part, rest = self.population.values, self.share.part, self.share.rest
        in_part = part.count(values).sum(axis=2)
        if rest is None:
            total = values.sum(axis=(1, 2, 3))[:, None, None]
        else:
            total = (in_part + rest.count(values).sum(axis=2)).sum(axis=1, keepdims=True)

        def cells(row: int) -> tuple[Array, Array]:
            mask = part.mask(row)
            return mask, np.ones_like(mask) if rest is None else mask | rest.mask(row)

        return ProportionEstimator(
            measure=self.measure,
            analysis=self.analysis,
            rows=self.rows,
            undefined=self.undefined,
            notes=self.level_notes(),
            events=in_part.astype(np.int64),
            total=np.broadcast_to(total.astype(np.int64), in_part.shape),
            cells=cells,
            when_empty=say.NO_SUBJECTS if rest is None else say.NOBODY,
            own_rule=interval_rules.SHARE_OF_A_COHORT,
        )
