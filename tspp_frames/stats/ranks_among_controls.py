"""Where each score stands among its group's controls.

A higher score is more positive. Each group is sorted once, however many curves it has.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tspp_frames.stats.arrays import Array, running_sums, stable_order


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
            order = order[stable_order(group[order], groups)]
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
