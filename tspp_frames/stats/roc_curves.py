"""ROC curves, as the steps that their cases make among the ranked controls."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tspp_frames.stats.arrays import Array, running_sums, runs, stable_order
from tspp_frames.stats.ranks_among_controls import Ranking


@dataclass(frozen=True)
class Curves:
    """Empirical ROC curves. A step is those cases of a curve that stand alike among its controls.

    Steps run by curve, and within it from the highest score down. Every group has as many
    curves as any other, and the groups' curves follow each other.
    """

    curve: Array
    size: Array
    """The cases of each step."""
    above: Array
    reached: Array
    controls: Array
    """The controls of each curve."""

    @classmethod
    def of(cls, ranking: Ranking, rows: Array, curve: Array, per_group: int) -> Curves:
        """From rows of the ranking, in its order within each curve, and the curve of each."""
        controls = ranking.controls.repeat(per_group)
        order = stable_order(curve, len(controls))
        rows, curve = rows[order], curve[order]
        above, reached = ranking.above[rows], ranking.reached[rows]
        first = np.ones(len(rows) + 1, bool)
        # Both counts only rise along a curve, so their sum changes whenever either does.
        first[1:-1] = (curve[1:] != curve[:-1]) | (np.diff(above + reached) != 0)
        edges = np.flatnonzero(first)
        size, steps = np.diff(running_sums(ranking.weight[rows])[edges]), edges[:-1]
        return cls(curve[steps], size, above[steps], reached[steps], controls)

    @cached_property
    def starts(self) -> Array:
        """Each curve's first step, and then the number of steps."""
        return np.searchsorted(self.curve, np.arange(len(self.controls) + 1))

    @cached_property
    def cases(self) -> Array:
        """The cases of each curve."""
        return np.diff(self._so_far[self.starts])

    def total(self, values: Array) -> Array:
        """Each curve's sum over its steps."""
        return np.bincount(self.curve, values, len(self.controls)).astype(float)

    def largest(self, counts: Array) -> Array:
        """Each curve's largest over its steps."""
        most = np.zeros(len(self.controls), np.int64)
        np.maximum.at(most, self.curve, counts)
        return most

    def where(self, steps: Array) -> Curves:
        """With the steps of a mask alone."""
        size, above, reached = (array[steps] for array in (self.size, self.above, self.reached))
        return Curves(self.curve[steps], size, above, reached, self.controls)

    def take(self, chosen: Array) -> Curves:
        """Some curves by position, which may repeat."""
        curve, steps = runs(self.starts, chosen)
        size, above, reached = (array[steps] for array in (self.size, self.above, self.reached))
        return Curves(curve, size, above, reached, self.controls[chosen])

    def detected(self, curve: Array, rank: Array) -> Array:
        """The cases of a curve that score higher than the control of that rank.

        None do at rank 0, and all do past the last control.
        """
        return self.cases_before(curve, self.step_at(curve, rank))

    def step_at(self, curve: Array, rank: Array) -> Array:
        """The first step of a curve that scores no higher than the control of that rank.

        If there is none, it is the position past the curve's last step.
        """
        return np.searchsorted(self._places, self._offsets[curve] + rank.astype(np.int64))

    def cases_before(self, curve: Array, step: Array) -> Array:
        return np.asarray(self._so_far[step] - self._so_far[self.starts[curve]])

    def is_level(self, curve: Array, step: Array, rank: Array) -> Array:
        """Whether that step from `step_at` ties with the control."""
        return np.asarray((step < self.starts[curve + 1]) & (np.append(self.above, 0)[step] < rank))

    @cached_property
    def _so_far(self) -> Array:
        """The cases before each step."""
        return running_sums(self.size)

    @cached_property
    def _offsets(self) -> Array:
        """Lays the curves' ranks end to end, so that one search serves them all."""
        return running_sums(self.controls + 1)[:-1]

    @cached_property
    def _places(self) -> Array:
        return np.asarray(self._offsets[self.curve] + self.reached)
