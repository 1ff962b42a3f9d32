"""A proportion of a sample: the weight of its events, out of the weight of its subjects."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from tspp_frames.measures import interval_rules
from tspp_frames.measures.estimators.interface import limits_where
from tspp_frames.measures.estimators.proportion import ProportionEstimator
from tspp_frames.measures.interval_rules import BETA, KORN_GRAUBARD, Count, Rule
from tspp_frames.measures.sampled.estimator import SampledEstimator
from tspp_frames.measures.sampled.weighted_cells import WeightedCells
from tspp_frames.stats.arrays import Array, any_along, divide, some_of
from tspp_frames.stats.beta_limits import BetaPair
from tspp_frames.stats.mover import Limits
from tspp_frames.stats.weighted_rate import WeightedRate


@dataclass(frozen=True, kw_only=True)
class SampledProportion(SampledEstimator):
    plain: ProportionEstimator
    cells: WeightedCells

    @property
    def estimate(self) -> Array:
        return self.by_row(self._rates.rate)

    @property
    def std_error(self) -> Array:
        return self.by_row(np.sqrt(self._rates.variance))

    def slopes(self, stage: int, row: int) -> Array:
        is_event, is_counted = self._masks(stage, row)
        total = self.by_row(self._rates.total)[:, stage, row, None, None, None]
        rate = np.nan_to_num(self.estimate[:, stage, row, None, None, None])
        return self.cells.flat(divide(is_counted * (is_event - rate), total, 0))

    @property
    def lacks_verified(self) -> Array:
        if not self.cells.unknown.any():
            return np.zeros((), bool)
        readouts = np.array([any_along(self._masks(*at)[1], (0, 1)) for at in self.results])
        return self.by_row(self.cells.unknown @ readouts.T)

    def information(self, count: Count = Count.EFFECTIVE) -> Array:
        return self.by_row(self._rates.information)

    @property
    def rule(self) -> Rule:
        return interval_rules.of_sampled_proportion(has_weights=self.items.rows.has_weights)

    def limits(self, method: str, level: ArrayLike, where: Array) -> tuple[Array, Array]:
        if method not in (BETA, KORN_GRAUBARD):
            return super().limits(method, level, where)
        rates, level = self._rates.take(np.flatnonzero(where)), some_of(level, where)
        return limits_where(where, *self._distributions(rates, method, level).outer_limits(level))

    def sparse_limits(self, position: Array, level: ArrayLike) -> Limits:
        """The mid-P form of its usual limits. MOVER would pass on all the excess of exact ones."""
        rates = self._rates.take(position)
        low, high = self._distributions(rates, self.rule.usual, level).mid_p_limits(level)
        return Limits.around(rates.rate, np.minimum(low, rates.rate), np.maximum(high, rates.rate))

    def _distributions(self, rates: WeightedRate, method: str, level: ArrayLike) -> BetaPair:
        if method == BETA:
            return self.cells.beta_distributions(rates, level)
        return rates.korn_graubard(level)

    @cached_property
    def _rates(self) -> WeightedRate:
        return WeightedRate.stacked([self.cells.rate(*self._masks(*at))[0] for at in self.results])

    def _masks(self, stage: int, row: int) -> tuple[Array, Array]:
        """The events and all that are counted, by (stratum × stage, disease, readout)."""
        is_event, is_counted = self.plain.cells(row)
        _, parts, diseases, _ = self.cells.shape
        # The diseases that only the incidence has are in no proportion.
        absent = np.zeros((diseases - len(is_counted), is_counted.shape[1]), bool)
        is_event = np.vstack([is_event != self.plain.complement, absent])
        is_counted = np.vstack([is_counted, absent])
        by_stage = self.analysis.counts.stage_key is not None
        in_stage = (np.arange(parts) == stage) | (not by_stage)
        return is_event[None], in_stage[:, None, None] & is_counted
