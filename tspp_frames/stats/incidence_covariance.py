"""The covariance that estimated incidences give to functions of them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tspp_frames.stats.arrays import Array


@dataclass(frozen=True)
class Registry:
    """Incidences that are multinomial estimates, by (..., stratum, part of it, 1)."""

    incidence: Array
    size: Array
    """The people behind each incidence; infinite for the controls, who are the rest."""
    share: Array
    """Each stratum's share of the population."""

    def of_groups(self, groups: Array) -> Registry:
        return Registry(self.incidence[groups], self.size[groups], self.share[groups])

    def slopes(self, mean: Array) -> Array:
        """A function's slope in each incidence, from its mean slope in each part's mass.

        What an incidence gains, its stratum's controls lose.
        """
        by_stratum = mean.reshape(len(mean), *self.incidence.shape[1:3], mean.shape[-1])
        of_controls = by_stratum[:, :, :1]
        return np.asarray(self.share * (by_stratum - of_controls))

    def covariance(self, first: Array, second: Array, ddof: int) -> Array:
        """The covariance that the incidences w give two functions, from their `slopes` f and g.

        It is (Σ w·f·g − Σ w·f · Σ w·g) / N in each stratum, summed over the strata.
        """
        root_size = np.sqrt(np.maximum(self.size - ddof, 1))
        f, g = first / root_size, second / root_size

        def mean(values: Array) -> Array:
            return np.asarray((self.incidence * values).sum(axis=-2))

        return np.asarray((mean(f * g) - mean(f) * mean(g)).sum(axis=-2))
