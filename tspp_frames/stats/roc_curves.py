"""Where each score stands among its group's controls, and the ROC curves that follow.

A higher score is more positive. Each group is sorted once, however many curves it has.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tspp_frames.stats.arrays import Array, running_sums, runs


@dataclass(frozen=True)
class Ranking:
    """Rows by group, and within it from the highest score down."""

    order: Array
    """Each row's position in the input."""
    score: Array
    weight: Array
    is_control: Array
    above: Array
    """The controls of the row's group with a higher score."""
    reached: Array
    """Those with a higher score or the same."""
    controls: Array
    """The controls of each group."""
    starts: Array
    """Each group's first row, and then the number of rows."""
    edges: Array
    """The same for each run of equal scores."""

    @classmethod
    def of(
        cls, score: Array, is_control: Array, weight: Array, group: Array, groups: int
    ) -> Ranking:
        """`weight` is the number of subjects in each row, from 1 up."""
        order = np.argsort(score)[::-1]
        if groups > 1:
            order = order[_stable_order(group[order], groups)]
        score, is_control, weight = score[order], is_control[order], weight[order]
        sizes = np.bincount(group, minlength=groups)
        starts, controls_so_far = running_sums(sizes), running_sums(weight * is_control)

        # A run of equal scores starts at each new score, and at each group's first row.
        first = np.ones(len(score) + 1, bool)
        first[1:-1] = score[1:] != score[:-1]
        first[starts] = True
        edges = np.flatnonzero(first)
        before, lengths = controls_so_far[starts[:-1]].repeat(sizes), np.diff(edges)
        above = controls_so_far[edges[:-1]].repeat(lengths) - before
        reached = controls_so_far[edges[1:]].repeat(lengths) - before
        controls = np.diff(controls_so_far[starts])
        return cls(order, score, weight, is_control, above, reached, controls, starts, edges)

    def control_at(self, group: Array, rank: Array) -> Array:
        """The row of the control of that rank in a group, from rank 1; −1 if there is none."""
        controls, before = self.controls[group], self._so_far[self.starts[group]]
        row = np.searchsorted(self._so_far, before + rank.astype(np.int64)) - 1
        return np.where((rank >= 1) & (rank <= controls), row, -1)

    def next_score(self, row: Array) -> Array:
        """The lowest score of each row's group above its own; or else the next float."""
        first = self.edges[np.searchsorted(self.edges, row, "right") - 1]
        is_top = np.isin(first, self.starts)
        return np.where(is_top, np.nextafter(self.score[row], np.inf), self.score[first - 1])

    def is_tied(self, group: Array, rank: Array) -> Array:
        """Whether the control of that rank shares its score with another control."""
        above, reached = self.level_with(group, rank)
        return np.asarray(reached - above > 1)

    def level_with(self, group: Array, rank: Array) -> tuple[Array, Array]:
        """`above` and `reached` for the control of that rank: none before the first, all after."""
        row, beyond = self.control_at(group, rank), np.clip(rank, 0, self.controls[group])
        exists = row >= 0
        return np.where(exists, self.above[row], beyond), np.where(
            exists, self.reached[row], beyond
        )

    @cached_property
    def _so_far(self) -> Array:
        """The controls before each row."""
        return running_sums(self.weight * self.is_control)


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
        order = _stable_order(curve, len(controls))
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


def _stable_order(codes: Array, size: int) -> Array:
    # NumPy sorts 16-bit integers by radix, several times faster than wider ones.
    return np.argsort(codes.astype(np.uint16) if size <= 2**16 else codes, kind="stable")
