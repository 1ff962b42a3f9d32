"""The design of a comparison: its factors' levels, and which subjects they share."""

from __future__ import annotations

import itertools
import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from tspp_frames.counting.counts import Counts
from tspp_frames.counting.data import Data
from tspp_frames.counting.group_keys import group_order, stages_as_groups
from tspp_frames.errors import TsppError, listing, plural
from tspp_frames.inference.pairing import Pairing, units_of_rows
from tspp_frames.labels.matching import Label
from tspp_frames.measures.study_curves import StudyCurves
from tspp_frames.stats.arrays import Array, any_along

_PURPOSE = "Pairing the levels by their subjects"


@dataclass(frozen=True)
class Design:
    counts: Counts
    """Its group keys are the study's, and then the factors."""
    factors: Sequence[Hashable]
    labels: Sequence[Sequence[Label]]
    """Each factor's levels that have subjects."""
    used: Array
    """The positions of their combinations among the combinations of all labels."""
    pairing: Pairing | None
    knows_subjects: bool
    """Whether it is known which subjects the levels share. If not, they are taken to share none."""
    stage_is_factor: bool = False

    @property
    def combinations(self) -> int:
        """The number of combinations of all the factors' labels."""
        return math.prod(self.counts.shape[-len(self.factors) :])

    @classmethod
    def of(cls, data: Data, factors: Sequence[Hashable], *, staged: bool) -> Design:
        """The factors are the last of the data's group keys."""
        if (subject := data.columns.subject) is None:
            counts = data.counts(staged=staged)
            if shared := [factor for factor in factors if factor in counts.paired]:
                raise TsppError(
                    f"The levels of {listing(shared)} share subjects, and a cube does not record "
                    "which. Start from the subjects' rows."
                )
            return cls.of_counts(counts, factors, None)
        counted = data.rows(_PURPOSE, staged=staged)
        counts, source = counted.counts, data.in_pandas(_PURPOSE)
        levels = _counted_levels(counts, factors)
        rows, unit = units_of_rows(source, subject, counted.cell, counts, levels)
        pairing = Pairing.of_counted_rows(unit, counted.cell[rows], counts)
        return cls.of_counts(counts, factors, pairing)

    @classmethod
    def of_counts(
        cls, counts: Counts, factors: Sequence[Hashable], pairing: Pairing | None
    ) -> Design:
        """With the stage as a factor, the controls are in no level."""
        stage_is_factor = _stage_is_factor(counts, factors)
        if stage_is_factor:
            _, order = group_order(counts)
            if pairing is not None:
                pairing = pairing.with_stages_as_groups(
                    order.argsort().reshape(len(counts.values), -1)
                )
            counts = stages_as_groups(counts)
        labels, used = _levels_in_use(counts, factors)
        return cls(counts, factors, labels, used, pairing, pairing is not None, stage_is_factor)

    @classmethod
    def of_curves(
        cls, data: Data, factors: Sequence[Hashable], curves: StudyCurves
    ) -> tuple[Design, StudyCurves]:
        """With the curves in the design's groups. As levels, the stages share all the controls."""
        design, source = cls.of_counts(curves.counts, factors, None), data.in_pandas(_PURPOSE)
        # Without a subject column each row is its own subject, which still pairs the stages.
        unit = np.arange(len(source.given))
        if (subject := data.columns.subject) is not None:
            cell = np.full(len(unit), -1)
            cell[curves.source] = curves.cell
            levels = _counted_levels(curves.counts, factors)
            rows, unit_of_row = units_of_rows(source, subject, cell, curves.counts, levels)
            unit[rows] = unit_of_row
        elif not design.stage_is_factor:
            return design, curves
        if design.stage_is_factor:
            curves = curves.with_stages_as_groups()

        pairing = Pairing.of_curves(unit[curves.source], curves)
        knows_subjects = subject is not None or len(factors) == 1
        return replace(design, pairing=pairing, knows_subjects=knows_subjects), curves

    def check_crossed(self) -> None:
        """Refuse a factor with one level, and combinations of levels that no group has."""
        for factor, labels in zip(self.factors, self.labels, strict=True):
            if len(labels) < 2:
                raise TsppError(
                    f"Column {factor!r} has one level, {listing(labels)}, so there is nothing to "
                    "compare. Check the column and any filter."
                )
        occupied = any_along(self.counts.values, (1, 2, 3)).reshape(-1, self.combinations)
        occupied = occupied[:, self.used]
        empty = ~any_along(occupied, 0)
        grids = occupied.reshape(-1, *map(len, self.labels))
        if empty.any() and not any(crossed_levels(grid) for grid in grids):
            first = next(itertools.compress(itertools.product(*self.labels), empty))
            named = " and ".join(f"{f} {x!r}" for f, x in zip(self.factors, first, strict=True))
            raise TsppError(
                f"The design has {plural(int(empty.sum()), 'empty cell')}: no subject has {named}. "
                "Keep only the levels that are fully crossed."
            )


def crossed_levels(occupied: Array) -> list[Array]:
    """Each factor's levels in a group, if it has subjects in all their combinations; or none."""
    used = _positions_in_use(occupied)
    return used if occupied.any() and occupied[np.ix_(*used)].all() else []


def _positions_in_use(occupied: Array) -> list[Array]:
    """For each axis of a grid, the positions along it that are occupied anywhere."""
    return [np.unique(positions) for positions in np.nonzero(occupied)]


def _stage_is_factor(counts: Counts, factors: Sequence[Hashable]) -> bool:
    return counts.stage_key is not None and counts.stage_key[1] in factors


def _counted_levels(counts: Counts, factors: Sequence[Hashable]) -> int:
    """How many counted groups make one group of the result. The stage is not a counted group."""
    others = len(factors) - 1 if _stage_is_factor(counts, factors) else len(factors)
    return math.prod(counts.shape[len(counts.shape) - others :])


def _levels_in_use(counts: Counts, factors: Sequence[Hashable]) -> tuple[list[list[Label]], Array]:
    shape, axes = counts.shape[-len(factors) :], counts.strata[-len(factors) :]
    occupied = any_along(any_along(counts.values, (1, 2, 3)).reshape(-1, *shape), 0)
    positions, labels = _positions_in_use(occupied), []
    for factor, axis, used in zip(factors, axes, positions, strict=True):
        labels.append([axis[factor][k] for k in used.tolist()])
        if None in labels[-1]:
            raise TsppError(
                f"Column {factor!r} has missing values. Fill them in, or drop the rows."
            )
    return labels, np.arange(occupied.size).reshape(shape)[np.ix_(*positions)].ravel()
