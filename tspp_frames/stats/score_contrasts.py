"""Score limits and tests of a weighted sum of proportions, or of the ratio of two.

For two independent proportions the variance is multiplied by N/(N − 1), which gives Miettinen and
Nurminen's (1985) interval. The others are Tango's (1998) for a paired difference, and Koopman's
(1984) and Tang, Tang and Chan's (2003) for an independent and a paired ratio.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from tspp_frames.stats.arrays import Array
from tspp_frames.stats.level_estimates import LevelEstimates, terms_of
from tspp_frames.stats.outcome_patterns import OutcomePatterns
from tspp_frames.stats.score_interval import ScoredSamples
from tspp_frames.stats.wald import critical_value


@dataclass(frozen=True)
class ScoreContrasts:
    """A list of sums."""

    patterns: OutcomePatterns
    weight: Array
    """By (sum, term)."""
    is_log_ratio: bool

    @classmethod
    def of(
        cls, levels: LevelEstimates, group: Array, result: Array, weights: Array
    ) -> ScoreContrasts:
        """Each sum has a group, a result, and a row of `weights` by level."""
        level, weight = terms_of(weights)
        position = levels.position[group[:, None], result[:, None], level]
        return cls(levels.patterns(position, weight != 0), weight, levels.scale == "log")

    def limits(self, level: ArrayLike, chosen: Array) -> tuple[Array, Array]:
        """The limits of some of the sums, at one level or at one for each."""
        from scipy.special import logit

        z = critical_value(level) * self._inflation[chosen]
        low, high = self._samples.of_results(chosen).limits(z)
        least, most = self._least[chosen], self._most[chosen]
        if self.is_log_ratio:
            return most * logit(low), most * logit(high)
        return least + low * (most - least), least + high * (most - least)

    def z(self) -> Array:
        """Of the test that each sum is 0."""
        at_zero = -self._least / (self._most - self._least)
        return np.asarray(self._samples.z(at_zero) / self._inflation)

    @cached_property
    def _samples(self) -> ScoredSamples:
        if self.is_log_ratio:
            return self.patterns.of_ratio(self.weight)
        return self.patterns.of_difference(self.weight)

    @property
    def _least(self) -> Array:
        return np.asarray(np.minimum(self.weight, 0).sum(axis=1))

    @property
    def _most(self) -> Array:
        return np.asarray(np.maximum(self.weight, 0).sum(axis=1))

    @cached_property
    def _inflation(self) -> Array:
        """√(N/(N − 1)) for a difference of two independent proportions, and otherwise 1."""
        paired, unpaired = self.patterns.paired(self.weight)
        is_pair = (np.count_nonzero(self.weight, axis=1) == 2) & (self._least < 0)
        applies = is_pair & (paired == 0) & (not self.is_log_ratio)
        return np.asarray(np.sqrt(1 + applies / np.maximum(unpaired - 1, 1)))
