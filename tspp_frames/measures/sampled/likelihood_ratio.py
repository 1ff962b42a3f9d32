"""A likelihood ratio of a sample: the ratio of two of its proportions, or of two of its shares."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from tspp_frames.measures import interval_rules
from tspp_frames.measures.interval_rules import Count, Rule
from tspp_frames.measures.sampled.estimator import SampledEstimator
from tspp_frames.stats.arrays import Array, divide
from tspp_frames.stats.mover import Limits
from tspp_frames.stats.mover_two_by_two import any_difference
from tspp_frames.stats.wald import critical_value


@dataclass(frozen=True, kw_only=True)
class SampledLikelihoodRatio(SampledEstimator):
    of_ill: SampledEstimator
    of_well: SampledEstimator
    """The chance of the table's result, for those with its disease and for the others."""

    @cached_property
    def estimate(self) -> Array:
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.asarray(self.of_ill.estimate / self.of_well.estimate)

    def slopes(self, stage: int, row: int) -> Array:
        in_ill, in_well = (x[:, stage, row][self.items.group] for x in self._slopes_in_terms)
        return np.asarray(
            in_ill * self.of_ill.slopes(stage, row) + in_well * self.of_well.slopes(stage, row)
        )

    @property
    def incidence_slopes(self) -> Array | None:
        ill, well = self.of_ill.incidence_slopes, self.of_well.incidence_slopes
        if ill is None or well is None:
            return None
        in_ill, in_well = (x[:, None] for x in self._slopes_in_terms)
        return np.asarray(in_ill * ill + in_well * well)

    @property
    def lacks_verified(self) -> Array:
        return np.asarray(self.of_ill.lacks_verified | self.of_well.lacks_verified)

    def information(self, count: Count = Count.EFFECTIVE) -> Array:
        return np.asarray(np.minimum(self.of_ill.information(), self.of_well.information()))

    @property
    def rule(self) -> Rule:
        return interval_rules.SAMPLED_RATIO

    @property
    def method_names(self) -> dict[str, str]:
        return {"wald": "log"}

    def limits(self, method: str, level: ArrayLike, where: Array) -> tuple[Array, Array]:
        if method != "wald":
            return super().limits(method, level, where)
        ratio = np.where((self.estimate > 0) & (self.std_error > 0), self.estimate, np.nan)
        factor = np.exp(critical_value(level) * self.std_error / ratio)
        return ratio / factor, ratio * factor

    def sparse_limits(self, position: Array, level: ArrayLike) -> Limits:
        """MOVER, on the log scale."""
        ill, well = (one.sparse_limits(position, level) for one in (self.of_ill, self.of_well))
        with np.errstate(divide="ignore", invalid="ignore"):
            logs = any_difference(
                ill.mapped(np.log), well.mapped(np.log), self._correlation[position]
            )
        low, high = np.fmax(np.exp(logs.low), 0), np.fmin(np.exp(logs.high), np.inf)
        return Limits(low, np.exp(logs.least), np.exp(logs.most), high)

    @cached_property
    def _slopes_in_terms(self) -> tuple[Array, Array]:
        """An infinite ratio has none."""
        ill, well = np.nan_to_num(self.of_ill.estimate), np.nan_to_num(self.of_well.estimate)
        return divide(1, well, 0), divide(-ill, well**2, 0)

    @cached_property
    def _correlation(self) -> Array:
        """A cluster may hold both kinds of subject, and the unverified are shared out to both."""
        found = [
            self.items.correlation(self.of_ill.slopes(*at), self.of_well.slopes(*at))
            for at in self.results
        ]
        return np.column_stack(found).ravel()
