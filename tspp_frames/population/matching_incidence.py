"""Matching an incidence table to a study's groups, stages and diseases, label by label."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from tspp_frames.counting.counts import Counts, axis_length
from tspp_frames.counting.size_limits import AXES, GROUPS, WEIGHTED_CELLS
from tspp_frames.errors import TsppError
from tspp_frames.labels.matching import Key, Label, label_key, label_positions
from tspp_frames.labels.stages import stage_key
from tspp_frames.population.double_counting_checks import check_totals
from tspp_frames.population.incidence import Incidence
from tspp_frames.population.incidence_row_codes import Coded, IncidenceKeys
from tspp_frames.population.missing_row_checks import RowsGiven
from tspp_frames.population.risk_group_column_checks import check_not_diseases
from tspp_frames.population.sum_and_population_checks import check_sums, checked_people
from tspp_frames.stats.arrays import Array


@dataclass(frozen=True)
class Aligned:
    """Incidence by (group, stage, disease but the control).

    An axis that the table does not key has length 1.
    """

    counts: Counts
    """The study's counts, with the table's risk groups and any stages that only it has."""
    diseases: tuple[Label, ...]
    """The study's diseases, then those that only the table has."""
    value: Array
    registry: Array | None
    by_stage: bool
    by_disease: bool
    count_people: Callable[[], Array] | None = None

    @property
    def people(self) -> Array | None:
        """Each group's population, or 0 if it has no rows; None if the table gives none.

        Rows of one stratum may have populations of their own, as a cancer of one sex has, so
        that is an error only here, where one number is needed.
        """
        return None if self.count_people is None else self.count_people()


def align(incidence: Incidence, counts: Counts) -> Aligned:
    """The incidence has one row for each stratum, disease and stage that it gives."""
    table = incidence.coded
    by_disease = incidence.disease is not None
    by_stage = incidence.stage is not None and counts.stages is not None
    diseases = _Extended.of(counts.diseases, table.disease if by_disease else None, label_key)
    stages = _Extended.of(counts.stages or (), table.stage if by_stage else None, stage_key)
    if by_disease and 0 in diseases.places:
        raise TsppError(
            f"The incidence names the control, {counts.diseases[0]!r}. Give the diseases alone: "
            "the controls are the rest of the population."
        )
    check_totals(table, diseases.lacking, stages.lacking if by_stage else None)
    check_sums(table)

    counts, group_places = _with_risk_groups(table, counts)
    counts = _with_stages(counts, stages, len(diseases.labels))
    # The grid's last two axes are the stages, and the diseases without the control.
    inner = (len(stages.labels) if by_stage else 1, len(diseases.labels) - 1 if by_disease else 1)
    stage = stages.places[table.stage.codes] if by_stage else 0
    disease = diseases.places[table.disease.codes] - 1 if by_disease else 0
    grid = _Grid.of(table.rows, counts.shape, group_places, inner, stage * inner[1] + disease)

    if not (has_row := grid.summed(np.ones(table.rows)) > 0).all():
        RowsGiven(counts, diseases.labels, has_row, sorted(group_places), incidence).check()
    return Aligned(
        counts,
        diseases.labels,
        grid.summed(incidence.value),
        None if incidence.registry is None else grid.smallest(incidence.registry),
        by_stage,
        by_disease,
        None
        if incidence.people is None
        else lambda: grid.by_group(checked_people(table, grid.used)),
    )


@dataclass(frozen=True)
class _Grid:
    """Where the table's rows go, by (group, stage, disease).

    The table has a place for each level of the group axes that it keys, and one for the others.
    """

    groups: tuple[int, ...]
    keyed: tuple[int, ...]
    """The same lengths, with 1 for the axes that the table does not key."""
    inner: tuple[int, int]
    used: Array
    """The rows that are of one of the study's groups."""
    group: Array
    cell: Array
    """Flat positions, for each row that is used."""

    @classmethod
    def of(
        cls,
        rows: int,
        groups: tuple[int, ...],
        places: Mapping[int, Array],
        inner: tuple[int, int],
        within_group: Array | int,
    ) -> _Grid:
        used, group = np.ones(rows, bool), np.zeros(rows, np.intp)
        for axis, place in sorted(places.items()):
            used &= place >= 0
            group = group * groups[axis] + place
        keyed = tuple(length if axis in places else 1 for axis, length in enumerate(groups))
        cell = group * math.prod(inner) + within_group
        return cls(groups, keyed, inner, used, group[used], cell[used])

    def summed(self, values: Array) -> Array:
        """Rows share a cell where the study has no stages, and the table does."""
        sums = np.bincount(self.cell, values[self.used], math.prod((*self.keyed, *self.inner)))
        return self._for_every_group(sums.astype(float, copy=False), self.inner)

    def smallest(self, values: Array) -> Array:
        least = np.full(math.prod((*self.keyed, *self.inner)), np.inf)
        np.minimum.at(least, self.cell, values[self.used])
        return self._for_every_group(least, self.inner)

    def by_group(self, of_used_rows: Array) -> Array:
        values = np.zeros(math.prod(self.keyed))
        values[self.group] = of_used_rows
        return self._for_every_group(values, ())

    def _for_every_group(self, flat: Array, inner: tuple[int, ...]) -> Array:
        if self.keyed != self.groups:
            flat = np.broadcast_to(flat.reshape((*self.keyed, *inner)), (*self.groups, *inner))
        return flat.reshape((math.prod(self.groups), *inner))


def _with_stages(counts: Counts, stages: _Extended, diseases: int) -> Counts:
    """The counts, with nobody in the stages that only the table has."""
    groups, own_stages, _, readouts = counts.values.shape
    shape = groups, own_stages + len(stages.lacking), diseases, readouts
    WEIGHTED_CELLS.check(dict(zip(AXES, shape, strict=True)))
    if not stages.lacking:
        return counts
    padding = ((0, 0), (0, len(stages.lacking)), (0, 0), (0, 0))
    return replace(counts, stages=stages.labels, values=np.pad(counts.values, padding))


@dataclass(frozen=True)
class _Extended:
    """The study's diseases or stages, then those that only the table has."""

    labels: tuple[Label, ...]
    places: Array
    """The position among them of each of the table's labels."""
    lacking: list[int]
    """The table's labels that the study lacks, by their position in the table."""

    @classmethod
    def of(cls, study: tuple[Label, ...], table: Coded | None, key: Key) -> _Extended:
        if table is None:
            return cls(study, np.zeros(0, np.intp), [])
        position = label_positions(study, key)
        places = [position.setdefault(key(label), len(position)) for label in table.labels]
        lacking = [i for i, place in enumerate(places) if place >= len(study)]
        return cls((*study, *(table.labels[i] for i in lacking)), np.array(places), lacking)


def _with_risk_groups(table: IncidenceKeys, counts: Counts) -> tuple[Counts, dict[int, Array]]:
    """The counts with any risk groups, and each row's place on the group axes that it keys."""
    grouped = {label_key(key): i for i, axis in enumerate(counts.strata) for key in axis}
    places, risk = {}, []
    for key in table.keys:
        if (i := grouped.get(label_key(key))) is None:
            risk.append(key)
        else:
            [labels] = counts.strata[i].values()
            places[i] = table.positions(key, labels)
    if not risk:
        return counts, places
    if table.incidence.disease is None:
        for key in risk:
            check_not_diseases(key, table.keys[key].labels, counts)
    in_the_study = np.all([place >= 0 for place in places.values()], axis=0)
    axis, place = table.risk_groups(risk, in_the_study)
    groups, *rest = counts.values.shape
    sizes = {"groups": groups, "risk groups": axis_length(axis)}
    WEIGHTED_CELLS.check({**sizes, "cells of each": math.prod(rest)})
    GROUPS.check(sizes)
    return counts.repeated(axis), places | {len(counts.strata): place}
