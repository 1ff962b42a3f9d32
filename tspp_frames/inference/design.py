"""The design of a comparison: its factors' levels, and which subjects they share."""

from __future__ import annotations

import itertools
import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from tspp_frames.counting.counts import Counts
from tspp_frames.counting.data import Data
from tspp_frames.errors import TsppError, listing, plural
from tspp_frames.inference.pairing import Pairing
from tspp_frames.labels.matching import Label
from tspp_frames.stats.arrays import Array, any_along


@dataclass(frozen=True)
class Design:
    counts: Counts
    """Its strata are the study's groups, and then the factors."""
    factors: Sequence[Hashable]
    levels: Sequence[Sequence[Label]]
    """Each factor's levels that have subjects."""
    cells: Array
    """The positions of their combinations among the combinations of all labels."""
    pairing: Pairing | None
    """None if there is no subject column."""
    of_cases: bool = False
    """The stage is a factor, so the controls are in no level."""

    @property
    def combinations(self) -> int:
        """The number of combinations of all the factors' labels."""
        return math.prod(self.counts.shape[-len(self.factors) :])

    @classmethod
    def of(cls, data: Data, factors: Sequence[Hashable], *, staged: bool) -> Design:
        if not factors:
            raise TsppError("Name the column whose levels to compare, such as the test.")
        crossed, subject = data.grouped(factors), data.columns.subject
        if subject is None:
            counts = crossed.counts(staged=staged)
            if shared := [factor for factor in factors if factor in counts.paired]:
                raise TsppError(
                    f"The levels of {listing(shared)} share subjects, and a cube does not record "
                    "which. Start from the subjects' rows."
                )
            return cls.of_counts(counts, factors, None)
        purpose = "Pairing the levels by their subjects"
        rows = crossed.rows(purpose, staged=staged)
        by_stage = _stage_is_factor(rows.counts, factors)
        combinations = math.prod(
            rows.counts.shape[len(rows.counts.shape) - len(factors) + by_stage :]
        )
        pairing = Pairing.of(data.frame(purpose)[subject], rows.cell, rows.counts, combinations)
        return cls.of_counts(rows.counts, factors, pairing)

    @classmethod
    def of_counts(
        cls, counts: Counts, factors: Sequence[Hashable], pairing: Pairing | None
    ) -> Design:
        if not _stage_is_factor(counts, factors):
            return cls(counts, factors, *_levels(counts, factors), pairing)
        assert counts.stage_key is not None
        place, before = counts.stage_key[0], (*counts.shape, *counts.values.shape[1:])
        counts = _stages_as_groups(counts)
        if pairing is not None:
            *codes, stage, disease, readout = np.unravel_index(pairing.cell, before)
            codes = [*codes[:place], stage, *codes[place:], disease, readout]
            cell = np.ravel_multi_index(codes, (*counts.shape, *before[-2:]))
            pairing = replace(pairing, cell=cell).among(stage > 0)
        return cls(counts, factors, *_levels(counts, factors), pairing, of_cases=True)

    def check_crossed(self) -> None:
        """Refuse a factor with one level, and combinations of levels that no group has."""
        for factor, labels in zip(self.factors, self.levels, strict=True):
            if len(labels) < 2:
                raise TsppError(
                    f"Column {factor!r} has one level, {listing(labels)}, so there is nothing to "
                    "compare. Check the column and any filter."
                )
        occupied = any_along(self.counts.values, (1, 2, 3)).reshape(-1, self.combinations)
        occupied = occupied[:, self.cells]
        empty = ~any_along(occupied, 0)
        grids = occupied.reshape(-1, *map(len, self.levels))
        if empty.any() and not any(grid.any() and crossed_levels(grid) for grid in grids):
            first = next(itertools.compress(itertools.product(*self.levels), empty))
            named = " and ".join(f"{f} {x!r}" for f, x in zip(self.factors, first, strict=True))
            raise TsppError(
                f"The design has {plural(int(empty.sum()), 'empty cell')}: no subject has {named}. "
                "Keep only the levels that are fully crossed."
            )


def crossed_levels(occupied: Array) -> list[Array]:
    """Each factor's levels in a group, if it has subjects in all their combinations; or none."""
    axes = range(occupied.ndim)
    used = [np.flatnonzero(occupied.any(axis=tuple(set(axes) - {axis}))) for axis in axes]
    return used if occupied.any() and occupied[np.ix_(*used)].all() else []


def _stage_is_factor(counts: Counts, factors: Sequence[Hashable]) -> bool:
    return counts.stage_key is not None and counts.stage_key[1] in factors


def _stages_as_groups(counts: Counts) -> Counts:
    """The stage as one more stratum, without the controls."""
    assert counts.stage_key is not None
    assert counts.stages is not None
    (place, key), stages, left = counts.stage_key, counts.stages, counts.left_out

    def moved(array: Array) -> Array:
        grid = np.moveaxis(array.reshape(*counts.shape, *array.shape[1:]), len(counts.shape), place)
        return grid.reshape(-1, *array.shape[2:])

    first = np.arange(len(stages)) == 0
    return replace(
        counts,
        values=moved(counts.values * ~first[:, None, None])[:, None],
        strata=(*counts.strata[:place], {key: stages}, *counts.strata[place:]),
        stages=None,
        stage_key=None,
        left_out=left.changed(lambda numbers: moved(numbers[:, None] * first)),
    )


def _levels(counts: Counts, factors: Sequence[Hashable]) -> tuple[list[list[Label]], Array]:
    shape = counts.shape[-len(factors) :]
    sizes = counts.values.sum(axis=(1, 2, 3)).reshape(-1, *shape).sum(axis=0)
    levels, places = [], []
    for i, (factor, axis) in enumerate(zip(factors, counts.strata[-len(factors) :], strict=True)):
        used = np.flatnonzero(np.moveaxis(sizes, i, 0).reshape(shape[i], -1).sum(axis=1))
        levels.append([axis[factor][k] for k in used.tolist()])
        places.append(used)
        if None in levels[-1]:
            raise TsppError(
                f"Column {factor!r} has missing values. Fill them in, or drop the rows."
            )
    return levels, np.arange(sizes.size).reshape(shape)[np.ix_(*places)].ravel()
