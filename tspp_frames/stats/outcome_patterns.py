"""The subjects of a weighted sum of proportions, as samples for its score interval.

The subjects who are in the same levels are one sample, so partly paired subjects are three: those
in both levels, and those in either alone. A subject's value is Σ w·y·m/n over its levels, for a
level's weight w and its n subjects, the subject's outcome y, and the m subjects of its sample. The
samples' means then add up to the weighted sum of the proportions.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tspp_frames.stats.arrays import Array, distinct_integers, divide
from tspp_frames.stats.score_interval import ScoredSamples


@dataclass(frozen=True)
class OutcomePatterns:
    """For a list of sums, rows of subjects who are alike. Terms are a sum's levels."""

    which_sum: Array
    present: Array
    event: Array
    """Masks of (row, term)."""
    subjects: Array

    def of_difference(self, weight: Array) -> ScoredSamples:
        """The share is how far each sum lies from the least that it can be towards the most."""
        scale = self._scale(weight)
        least, most = np.minimum(scale, 0).sum(axis=1), np.maximum(scale, 0).sum(axis=1)
        value = (scale * self.event).sum(axis=1)
        return self._with_extremes(value - least, most - value, most - least, most - least)

    def of_ratio(self, weight: Array) -> ScoredSamples:
        """The share is p / (p + q), for p with the positive weight and q with the negative."""
        scale = self._scale(weight)
        above, below = np.maximum(scale, 0), np.maximum(-scale, 0)
        part, rest = (above * self.event).sum(axis=1), (below * self.event).sum(axis=1)
        return self._with_extremes(part, rest, above.sum(axis=1), below.sum(axis=1))

    def of_contrasts(self, contrasts: Array) -> tuple[Array, Array, Array]:
        """For `score_chi_square`: every outcome's subjects and values, and which are possible.

        Each sum has all the levels. A sample's cells are the binary numbers of its outcomes.
        """
        sums, (sample, first) = int(self.which_sum.max()) + 1, self._samples
        place = np.arange(len(first)) - np.searchsorted(
            self.which_sum[first], self.which_sum[first]
        )
        digit = np.where(self.present, 2 ** np.maximum(self.present.cumsum(axis=1) - 1, 0), 0)
        outcomes = np.arange(digit.sum(axis=1).max() + 1)
        shape, own = (sums, int(place.max()) + 1, len(outcomes)), (self.which_sum[first], place)

        count, possible = np.zeros(shape), np.zeros(shape, bool)
        cell = (self.which_sum, place[sample], (digit * self.event).sum(axis=1))
        np.add.at(count, cell, self.subjects)
        possible[own] = outcomes <= digit[first].sum(axis=1, keepdims=True)
        has_event = (outcomes[:, None] & digit[first, None, :]) > 0
        scale = self._scale(np.ones((sums, self.present.shape[1])))[first, None, :]
        values = np.zeros((*shape, len(contrasts)))
        values[own] = (has_event * scale) @ contrasts.T
        # A sum with fewer samples than the others is filled with ones that add nothing.
        unused = count.sum(axis=2) == 0
        count[unused, 0], possible[unused, 0] = 1, True
        return count, values, possible

    def weight_on_small_samples(self, weight: Array, enough: int) -> Array:
        """By sum: the share of its weights that rests on samples of fewer subjects than this."""
        _, first = self._samples
        carried, which = np.abs(self._scale(weight)[first]).sum(axis=1), self.which_sum[first]
        is_small = self._sample_sizes < enough
        return divide(np.bincount(which, carried * is_small), np.bincount(which, carried))

    def paired(self, weight: Array) -> tuple[Array, Array]:
        """By sum: the subjects who are on both of its sides, and those on one."""
        signs = np.sign(weight)[self.which_sum] * self.present
        on_both = (signs.max(axis=1) > 0) & (signs.min(axis=1) < 0)
        paired = np.bincount(self.which_sum, self.subjects * on_both, len(weight))
        return paired, np.bincount(self.which_sum, self.subjects, len(weight)) - paired

    @property
    def most_samples(self) -> int:
        """That any sum has."""
        return int(np.bincount(self.which_sum[self._samples[1]]).max())

    @cached_property
    def _samples(self) -> tuple[Array, Array]:
        """Each row's sample, in the order of the sums, and a row of each sample."""
        sample = self.which_sum
        for byte in np.packbits(self.present, axis=1).T:
            _, sample = distinct_integers(sample * 256 + byte)
        first = np.zeros(int(sample.max()) + 1, np.intp)
        first[sample] = np.arange(len(sample))
        return sample, first

    @cached_property
    def _sample_sizes(self) -> Array:
        return np.bincount(self._samples[0], self.subjects)

    def _scale(self, weight: Array) -> Array:
        """w·m/n, by (row, term)."""
        sizes = np.zeros(weight.shape)
        np.add.at(sizes, self.which_sum, self.present * self.subjects[:, None])
        per_subject = divide(weight, sizes, 0)[self.which_sum] * self.present
        return np.asarray(per_subject * self._sample_sizes[self._samples[0], None])

    def _with_extremes(
        self, part: Array, rest: Array, most_part: Array, most_rest: Array
    ) -> ScoredSamples:
        """Of a sample's empty cells, only the two most extreme can get any probability."""
        sample, first = self._samples
        none, each = np.zeros(len(first)), np.arange(len(first))
        return ScoredSamples.of(
            result=np.concatenate([self.which_sum, self.which_sum[first], self.which_sum[first]]),
            sample=np.concatenate([sample, each, each]),
            count=np.concatenate([self.subjects, none, none]),
            part=np.concatenate([part, most_part[first], none]),
            rest=np.concatenate([rest, none, most_rest[first]]),
        )
