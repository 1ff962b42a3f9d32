"""A measure at every level of some factors, ready to be compared or averaged."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from tspp_frames.counting.counts import Axis, Counts
from tspp_frames.inference.covariance import Layout
from tspp_frames.inference.design import Design
from tspp_frames.inference.influence import linear
from tspp_frames.labels.matching import Label
from tspp_frames.measures.analysis import Analysis
from tspp_frames.measures.catalogue import Block
from tspp_frames.measures.estimators.proportion import Proportions
from tspp_frames.measures.notes import Notes, note, why_blank
from tspp_frames.measures.tidy import Estimates
from tspp_frames.measures.wording import comparisons as say
from tspp_frames.population.standardising import merged
from tspp_frames.stats.arrays import Array, any_along
from tspp_frames.stats.interval import Interval
from tspp_frames.stats.level_estimates import Levels


@dataclass(frozen=True)
class Compared:
    """Some rows of a measure. Arrays are (group, stage × row, level), as in `levels`."""

    measure: str
    rows: Mapping[str, Sequence[Label]]
    of_controls: Array
    """For each row, whether by stage it appears once and not in each stage."""
    levels: Levels
    reasons: Sequence[Notes]
    """Why a level has no estimate."""
    cautions: Sequence[Notes]

    def notes(self, used: Array, unknown: Array) -> list[Notes]:
        """For (group, result, sum): the notes of the levels that each sum of levels uses.

        `used` is (group, sum, level), and `unknown` says which sums have no value.
        """
        notes = []
        for where, among in ((unknown, self.reasons), (~unknown, self.cautions)):
            for one in among:
                codes = np.broadcast_to(one.codes, self.levels.estimate.shape)
                for code in np.unique(one.codes[one.codes > 0]):
                    applies = (codes == code) @ used.swapaxes(1, 2)
                    notes.append(Notes((None, one.choices[code]), (applies & where) * 1))
        return notes

    def estimates(
        self,
        sums: Axis,
        interval: Interval,
        method: Array,
        notes: Sequence[Notes],
        extras: Mapping[str, Array],
    ) -> Estimates:
        """From arrays of (group, result, sum), and the key columns that name the sums."""
        groups, results, width = shape = interval.estimate.shape
        rows = len(self.of_controls)
        stages = results // rows if rows else 1

        def flat(array: Array) -> Array:
            return np.broadcast_to(array, shape).reshape(groups, stages, rows * width)

        keys = {key: [x for x in labels for _ in range(width)] for key, labels in self.rows.items()}
        return Estimates(
            self.measure,
            keys | {str(key): list(labels) * rows for key, labels in sums.items()},
            Interval(*map(flat, vars(interval).values())),
            flat(method),
            [Notes(one.choices, flat(one.codes)) for one in notes],
            of_controls=self.of_controls.repeat(width),
            extras={name: flat(array) for name, array in extras.items()},
        )


@dataclass(frozen=True)
class Joint:
    factors: Sequence[Hashable]
    labels: Sequence[Sequence[Label]]
    """Each factor's levels. The levels of the arrays are their combinations."""
    groups: Counts
    """The result's groups."""
    occupied: Array
    """(group, level): whether it has subjects."""
    blocks: Sequence[Compared]
    has_subjects: bool
    """Whether there is a subject column to pair the levels by."""

    @classmethod
    def of(cls, design: Design, analysis: Analysis, blocks: Sequence[Block]) -> Joint:
        layout, counts = Layout(design, analysis), analysis.counts
        occupied = any_along(counts.values, (1, 2, 3))
        compared = [_compared(block, layout, occupied) for block in blocks]
        last = len(design.counts.strata) - len(analysis.over)
        axes = range(last - len(design.factors), last)
        order = np.arange(len(counts.values)).reshape(-1, design.combinations, layout.risks)
        groups = merged(counts, axes, order.swapaxes(1, 2).reshape(-1, design.combinations))
        return cls(
            design.factors,
            design.levels,
            groups,
            occupied[layout.units],
            [one for one in compared if one is not None],
            design.pairing is not None,
        )

    def pairing_notes(self, block: Compared, used: Array, known: Array) -> list[Notes]:
        """Say where the levels of a sum, by (group, sum, level), are taken as independent."""
        if not self.has_subjects:
            return [note(known, say.INDEPENDENT)]
        others = 1 - np.eye(used.shape[2])
        shared = (used[:, None] @ (block.levels.overlap * others) * used[:, None]).any(axis=3)
        return [note(known & ~shared & (used.sum(axis=2) > 1)[:, None], say.NONE_SHARED)]


def _compared(block: Block, layout: Layout, occupied: Array) -> Compared | None:
    model = linear(block, layout.analysis.counts.grouped)
    control = (
        block.control if isinstance(block, Proportions) else np.zeros(model.estimate.shape[2], bool)
    )
    rows = np.flatnonzero(~(control & layout.design.of_cases))
    if control.size and not rows.size:
        return None
    blank, reasons = why_blank({say.EMPTY_LEVEL: ~occupied[:, None, None], **model.undefined})

    def by_level(notes: Sequence[Notes]) -> list[Notes]:
        return [
            replace(one, codes=layout.by_level(one.codes, model, rows))
            for one in notes
            if one.codes.any()
        ]

    return Compared(
        block.measure,
        {key: [labels[row] for row in rows.tolist()] for key, labels in block.rows.items()},
        control[rows],
        layout.levels(model, rows, blank),
        by_level(reasons),
        by_level(model.notes),
    )
