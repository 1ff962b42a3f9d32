"""The score interval and test, for any share of two sums over multinomial samples (Lang 2008).

Each cell of each independent sample has a known value in the part, a, and in the rest, b. The
quantity is A / (A + B), where A and B add up the samples' means of a and of b. That it equals t is
the hypothesis Σ E[v] = 0, for v = (1 − t)a − tb.

1. Under the hypothesis, a cell with n subjects has the probability n / (α + λv). Each sample's α
   makes it add up to 1, and λ meets the hypothesis. Any probability that is left over goes to the
   sample's most extreme empty cell.
2. z is the observed Σ mean(v), over its standard error at those probabilities. That comes to
   z² = λ × the observed sum, so a given z fixes λ.

One proportion gives Wilson's interval, a paired difference Tango's, and a ratio Koopman's.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from tspp_frames.stats.arrays import Array, divide, running_sums, runs, without_rounding_error
from tspp_frames.stats.root_finding import illinois

_MOST_STEPS = 60
_SETTLED = 1e-13
_FIRST_Z = 8.0
_DOUBLINGS = 20


@dataclass(frozen=True)
class ScoredSamples:
    """The cells of some results, by result and within it by sample. Empty cells are among them."""

    first_sample: Array
    """Of each result, and then the number of samples."""
    first_cell: Array
    """Of each sample, and then the number of cells."""
    count: Array
    part: Array
    rest: Array

    @classmethod
    def of(
        cls, result: Array, sample: Array, count: Array, part: Array, rest: Array
    ) -> ScoredSamples:
        """From cells in any order. Results are numbered from 0, and samples across all results."""
        kept = np.flatnonzero(np.bincount(sample, count)[sample] > 0)
        kept = kept[np.lexsort((sample[kept], result[kept]))]
        first_cell = np.flatnonzero(np.diff(sample[kept], prepend=-1))
        first_sample = running_sums(np.bincount(result[kept][first_cell]))
        first_cell = np.append(first_cell, len(kept))
        return cls(first_sample, first_cell, count[kept].astype(float), part[kept], rest[kept])

    @classmethod
    def of_grid(cls, count: Array, part: Array, rest: Array, possible: Array) -> ScoredSamples:
        """From arrays that broadcast to (cell, sample, result), with a mask of the cells."""
        count, part, rest, possible = np.broadcast_arrays(count, part, rest, possible)
        _, sample, result = np.nonzero(possible)
        sample = result * count.shape[1] + sample
        return cls.of(result, sample, count[possible], part[possible], rest[possible])

    def limits(self, z: ArrayLike) -> tuple[Array, Array]:
        """The shares whose scores are z and −z, which may be one for each result."""
        each = np.broadcast_to(z, len(self.first_sample) - 1)
        return self._lower_limit(each), 1 - self._swapped()._lower_limit(each)

    def z(self, share: Array) -> Array:
        """The score of the hypothesis that each result's true value is this share."""
        part, rest = self._sums
        observed = without_rounding_error((1 - share) * part - share * rest, part + rest)
        z = np.zeros(len(share))
        if (above := np.flatnonzero(observed > 0)).size:
            z[above] = self.of_results(above)._z_above(share[above])
        if (below := np.flatnonzero(observed < 0)).size:
            z[below] = -self._swapped().of_results(below)._z_above(1 - share[below])
        return z

    def _lower_limit(self, z: Array) -> Array:
        part, rest = self._sums
        estimate = divide(part, part + rest, 0)
        # Towards the estimate λ grows without end, and each sample goes to its lowest value.
        at_estimate = self._by_result(self._lowest(self._values(estimate)))
        at_estimate = without_rounding_error(at_estimate, part + rest)
        limit, searched = estimate.copy(), np.flatnonzero((part > 0) & (at_estimate < 0) & (z > 0))
        if searched.size:

            def fitted(share: Array, chosen: Array) -> Array:
                return self.of_results(searched[chosen])._fitted_sum(share, z[searched[chosen]])

            zero = np.zeros(len(searched))
            at_zero = fitted(zero, np.arange(len(searched)))
            limit[searched] = illinois(
                fitted, zero, at_zero, limit[searched], at_estimate[searched]
            )
        return limit

    def _z_above(self, share: Array) -> Array:
        """For estimates that lie above these shares."""

        def fitted(z: Array, chosen: Array) -> Array:
            return self.of_results(chosen)._fitted_sum(share[chosen], z)

        end = np.full(len(share), _FIRST_Z)
        at_end = self._fitted_sum(share, end)
        for _ in range(_DOUBLINGS):
            if not (short := np.flatnonzero(at_end > 0)).size:
                break
            end[short] *= 2
            at_end[short] = fitted(end[short], short)
        return illinois(fitted, np.zeros(len(share)), self._observed_sum(share), end, at_end)

    def _fitted_sum(self, share: Array, z: Array) -> Array:
        """Σ E[v] at the probabilities that this z implies. It is 0 where z is the share's score."""
        values = self._values(share)
        lowest = self._lowest(values)
        above_lowest = values - lowest[self._sample]
        multiplier = z**2 / np.maximum(self._observed_sum(share), np.finfo(float).eps ** 2)
        gap = multiplier[self._result] * above_lowest
        probability = fitted_probabilities(self.count, gap, self.first_cell)
        # What is left over goes to the lowest value, and so adds nothing above it.
        return self._by_result(lowest + self._by_sample(probability * above_lowest))

    def _values(self, share: Array) -> Array:
        t = share[self._result]
        return np.asarray((1 - t) * self.part - t * self.rest)

    def _observed_sum(self, share: Array) -> Array:
        part, rest = self._sums
        return np.asarray((1 - share) * part - share * rest)

    @cached_property
    def _sums(self) -> tuple[Array, Array]:
        """A and B."""
        rate = self.count / self._by_sample(self.count)[self._sample]
        part, rest = self._by_sample(rate * self.part), self._by_sample(rate * self.rest)
        return self._by_result(part), self._by_result(rest)

    def _swapped(self) -> ScoredSamples:
        return replace(self, part=self.rest, rest=self.part)

    def of_results(self, chosen: Array) -> ScoredSamples:
        """Some results, by positions that rise."""
        if len(chosen) == len(self.first_sample) - 1:
            return self
        _, samples = runs(self.first_sample, chosen)
        _, cells = runs(self.first_cell, samples)
        first_sample = running_sums(np.diff(self.first_sample)[chosen])
        first_cell = running_sums(np.diff(self.first_cell)[samples])
        values = self.count[cells], self.part[cells], self.rest[cells]
        return ScoredSamples(first_sample, first_cell, *values)

    @cached_property
    def _sample(self) -> Array:
        """Each cell's."""
        return np.arange(len(self.first_cell) - 1).repeat(np.diff(self.first_cell))

    @cached_property
    def _result(self) -> Array:
        """Each cell's."""
        of_samples = np.arange(len(self.first_sample) - 1).repeat(np.diff(self.first_sample))
        return np.asarray(of_samples[self._sample])

    def _lowest(self, by_cell: Array) -> Array:
        return np.asarray(np.minimum.reduceat(by_cell, self.first_cell[:-1]))

    def _by_sample(self, by_cell: Array) -> Array:
        return np.asarray(np.add.reduceat(by_cell, self.first_cell[:-1]))

    def _by_result(self, by_sample: Array) -> Array:
        return np.asarray(np.add.reduceat(by_sample, self.first_sample[:-1]))


def fitted_probabilities(count: Array, gap: Array, first_cell: Array) -> Array:
    """n / (α + gap), for the α ≥ 0 at which each sample's add up to 1, or else for 0.

    `gap` is λv less its least in the sample. 1 over the probabilities' sum is concave in α, so
    Newton's method rises to the root from below.
    """
    starts, cells = first_cell[:-1], np.diff(first_cell)
    gap = np.where(count > 0, gap, np.inf)
    alpha = np.maximum(np.maximum.reduceat(count - gap, starts), 0)
    for _ in range(_MOST_STEPS):
        denominator = alpha.repeat(cells) + gap
        probability = count / denominator
        total = np.add.reduceat(probability, starts)
        if (total - 1 < _SETTLED).all():
            break
        slope = np.add.reduceat(probability / denominator, starts)
        alpha += np.maximum(total - 1, 0) * total / slope
    return np.asarray(probability)
