"""Matching an incidence table to a study's groups, stages and diseases, label by label."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from tspp_frames.counting.counts import Counts, axis_length
from tspp_frames.counting.size_limits import AXES, GROUPS, WEIGHTED_CELLS
from tspp_frames.errors import TsppError
from tspp_frames.labels.matching import Key, Label, label_key, label_positions
from tspp_frames.labels.stages import stage_key
from tspp_frames.population.incidence import Incidence
from tspp_frames.population.incidence_labels import Coded, IncidenceLabels
from tspp_frames.population.missing_row_checks import Coverage
from tspp_frames.population.risk_group_checks import check_not_diseases
from tspp_frames.population.total_row_checks import check_totals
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
    table = IncidenceLabels(incidence)
    table.check_rows()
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
    table.check_sums()

    counts, places = _groups(table, counts)
    groups, own_stages, _, readouts = counts.values.shape
    inner = (len(stages.labels) if by_stage else 1, len(diseases.labels) - 1 if by_disease else 1)
    all_stages = max(inner[0], own_stages)
    shape = groups, all_stages, len(diseases.labels), readouts
    WEIGHTED_CELLS.check(dict(zip(AXES, shape, strict=True)))
    if stages.lacking:
        padding = ((0, 0), (0, len(stages.lacking)), (0, 0), (0, 0))
        counts = replace(counts, stages=stages.labels, values=np.pad(counts.values, padding))

    # The table has a place for each level of the group axes that it keys, and one for the others.
    sizes = [length if i in places else 1 for i, length in enumerate(counts.shape)]
    used, group = np.ones(table.rows, bool), np.zeros(table.rows, np.intp)
    for i, place in sorted(places.items()):
        used, group = used & (place >= 0), group * sizes[i] + place
    disease = diseases.places[table.disease.codes] - 1 if by_disease else 0
    stage = stages.places[table.stage.codes] if by_stage else 0
    cell = ((group * inner[0] + stage) * inner[1] + disease)[used]
    cells = math.prod([*sizes, *inner])

    def spread(flat: Array, last: tuple[int, ...] = inner) -> Array:
        if len(flat) < groups * math.prod(last):
            flat = np.broadcast_to(flat.reshape(*sizes, *last), (*counts.shape, *last))
        return flat.reshape(groups, *last)

    def count_people() -> Array:
        people = np.zeros(math.prod(sizes))
        people[group[used]] = table.people(used)
        return spread(people, ())

    registry = None
    if incidence.registry is not None:
        registry = np.full(cells, np.inf)
        np.minimum.at(registry, cell, incidence.registry[used])
        registry = spread(registry)
    value = spread(np.bincount(cell, incidence.value[used], cells).astype(float, copy=False))
    counter = None if incidence.people is None else count_people
    aligned = Aligned(counts, diseases.labels, value, registry, by_stage, by_disease, counter)
    if not (given := np.bincount(cell, minlength=cells) > 0).all():
        Coverage(counts, diseases.labels, spread(given), sorted(places), incidence).check()
    return aligned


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


def _groups(table: IncidenceLabels, counts: Counts) -> tuple[Counts, dict[int, Array]]:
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
    for key in risk if table.incidence.disease is None else ():
        check_not_diseases(key, table.keys[key].labels, counts)
    axis, place = table.risk_groups(risk, np.all([p >= 0 for p in places.values()], axis=0))
    groups, *rest = counts.values.shape
    sizes = {"groups": groups, "risk groups": axis_length(axis)}
    WEIGHTED_CELLS.check({**sizes, "cells of each": math.prod(rest)})
    GROUPS.check(sizes)
    return counts.repeated(axis), places | {len(counts.strata): place}
