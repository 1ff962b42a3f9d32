"""Matching an incidence table to a study's groups, stages and diseases, label by label."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from tspp_frames.counting.counts import UNKNOWN_STAGE, Axis, Counts, axis_length, check_size
from tspp_frames.counting.labels import Label, label_key, label_positions
from tspp_frames.counting.tally import Column
from tspp_frames.errors import TsppError, listing
from tspp_frames.population.incidence import UNITS, Incidence
from tspp_frames.stats.arrays import Array, any_along

_TOTALS = frozenset(
    {"total", "overall", "all sites", "all cancers", "all stages", "all sites combined"}
)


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
    rows = len(incidence.value)
    table = _Table(incidence)
    grouped = {label_key(key): i for i, axis in enumerate(counts.strata) for key in axis}
    matched = {grouped[label_key(k)]: k for k in incidence.keys if label_key(k) in grouped}
    risk = [key for key in incidence.keys if key not in matched.values()]
    places = [np.zeros(rows, np.intp)] * len(counts.strata)
    sizes = [1] * len(counts.strata)
    for i, key in matched.items():
        [labels] = counts.strata[i].values()
        places[i], sizes[i] = table.positions(key, labels), len(labels)
    if risk and incidence.disease is None:
        table.check_no_diseases(risk, counts.diseases)
    if risk:
        axis, place = table.risk_groups(risk, np.all([p >= 0 for p in places], axis=0))
        check_size({"risk groups": axis_length(axis), "cells of the study": counts.values.size})
        counts = counts.repeated(axis)
        places.append(place)
        sizes.append(axis_length(axis))

    diseases, disease = counts.diseases, np.zeros(rows, np.intp)
    if incidence.disease is not None:
        diseases, disease = table.diseases(counts.diseases)
    stage = np.zeros(rows, np.intp)
    by_stage = incidence.stage is not None and counts.stages is not None
    if by_stage:
        assert counts.stages is not None
        stages, stage = table.stages(counts.stages)
        padding = ((0, 0), (0, len(stages) - len(counts.stages)), (0, 0), (0, 0))
        counts = replace(counts, stages=stages, values=np.pad(counts.values, padding))
    by_disease = incidence.disease is not None
    inner = (counts.values.shape[1] if by_stage else 1, len(diseases) - 1 if by_disease else 1)
    groups, stages_now, _, readouts = counts.values.shape
    check_size(
        {"groups": groups, "stages": stages_now, "diseases": len(diseases), "readouts": readouts}
    )

    used = np.all([place >= 0 for place in (*places, stage)], axis=0)
    cell = tuple(place[used] for place in (*places, stage, disease))

    def spread(array: Array) -> Array:
        return np.broadcast_to(array, (*counts.shape, *inner)).reshape(groups, *inner)

    value, given = np.zeros((*sizes, *inner)), np.zeros((*sizes, *inner), bool)
    np.add.at(value, cell, incidence.value[used])
    given[cell] = True
    registry = None
    if incidence.registry is not None:
        registry = np.full(value.shape, np.inf)
        np.minimum.at(registry, cell, incidence.registry[used])
        registry = spread(registry)

    def count_people() -> Array:
        people = np.zeros((*sizes, 1, 1))
        first = np.zeros(used.sum(), np.intp)
        people[(*cell[:-2], first, first)] = table.people(used)
        return spread(people)[:, 0, 0]

    counter = None if incidence.people is None else count_people
    aligned = Aligned(counts, diseases, spread(value), registry, by_stage, by_disease, counter)
    keyed = [*matched, len(sizes) - 1] if risk else list(matched)
    _check_coverage(aligned, spread(given), keyed, table)
    return aligned


class _Table:
    """The table's keys as labels, checked for repeats and for sums."""

    def __init__(self, incidence: Incidence) -> None:
        self.incidence = incidence
        self.keys = {name: column.labels() for name, column in incidence.keys.items()}
        self.disease = self._labels(incidence.disease)
        self.stage = self._labels(incidence.stage)
        if (self.disease[1] < 0).any():
            raise TsppError("The incidence table has a row with no disease. Name it or drop it.")
        if (blank := self.stage[1] < 0).any():
            stages = self.stage[0]
            unknown = label_positions(stages).get(label_key(UNKNOWN_STAGE), len(stages))
            stages = stages if unknown < len(stages) else [*stages, UNKNOWN_STAGE]
            self.stage = stages, np.where(blank, unknown, self.stage[1])
        self._check_rows()

    def _labels(self, column: Column | None) -> tuple[list[Label], Array]:
        if column is None:
            return [None], np.zeros(len(self.incidence.value), np.intp)
        labels, codes = replace(column, declared=False).labels()
        used = np.unique(codes[codes >= 0])
        return [labels[i] for i in used], np.where(codes < 0, -1, np.searchsorted(used, codes))

    def _describe(self, row: int, *, whole: bool) -> str:
        keys = dict(self.keys)
        if whole:
            keys |= {"disease": self.disease, "stage": self.stage}
        said = [f"{k} {[*x, None][c[row]]!r}" for k, (x, c) in keys.items() if x != [None]]
        return " for " + ", ".join(said) if said else ""

    def _strata(self) -> Array:
        """A number for each row's combination of keys."""
        group = np.zeros(len(self.incidence.value), np.int64)
        for labels, codes in self.keys.values():
            group = np.unique(group * (len(labels) + 1) + codes, return_inverse=True)[1]
        return group

    def people(self, used: Array) -> Array:
        """The population of each used row, on which the rows of its stratum must agree."""
        assert self.incidence.people is not None
        people, stratum = self.incidence.people, self._strata()
        first = people[np.unique(stratum, return_index=True)[1]][stratum]
        if (differs := used & ~np.isclose(people, first, rtol=1e-9, atol=0)).any():
            row = int(differs.argmax())
            raise TsppError(
                f"The incidence table has populations of both {first[row]:,.10g} and "
                f"{people[row]:,.10g}{self._describe(row, whole=False)}, but over= needs one "
                "weight for a stratum. Give all its rows the same population, or add the column "
                "that tells them apart, such as sex."
            )
        return np.asarray(people[used])

    def _check_rows(self) -> None:
        value = self.incidence.value
        if len(value) == 1 and value[0] > 0:
            return
        group = self._strata()
        cell = (group * len(self.disease[0]) + self.disease[1]) * len(self.stage[0]) + self.stage[1]
        _, first, times = np.unique(cell, return_index=True, return_counts=True)
        if (times > 1).any():
            raise TsppError(
                "The incidence table has repeated rows"
                f"{self._describe(first[times > 1][0], whole=True)}. Add them up, or add the "
                "column that tells them apart."
            )
        total = np.bincount(group, value)[group]
        if (wrong := (total >= 1 - 1e-12) | (total == 0)).any():
            row = int(wrong.argmax())
            raise TsppError(
                f"The incidences{self._describe(row, whole=False)} add up to {total[row]:.6g}, "
                f"which is not between 0 and 1. Leave out the controls and any total. {UNITS}"
            )

    def positions(self, key: Hashable, among: Sequence[Label]) -> Array:
        """Each row's position among a stratum's labels; −1 if the study lacks its label."""
        labels, codes = self.keys[key]
        position = label_positions(among)
        return np.array([position.get(label_key(x), -1) for x in (*labels, None)], np.intp)[codes]

    def check_no_diseases(self, keys: Sequence[Hashable], study: Sequence[Label]) -> None:
        """Refuse a disease column under another name."""
        diseases = set(label_positions(study))
        for key in keys:
            if len(diseases & set(label_positions(self.keys[key][0]))) > 1:
                raise TsppError(
                    f"The incidence table's column {key!r} holds the study's diseases, but would "
                    "be taken for risk groups. Call it disease."
                )

    def risk_groups(self, keys: Sequence[Hashable], used: Array) -> tuple[Axis, Array]:
        """The combinations of the keys that are not grouped, in order."""
        codes = np.column_stack([self.keys[k][1] % (len(self.keys[k][0]) + 1) for k in keys])
        used = np.broadcast_to(used if used.any() else True, len(codes))
        distinct, inverse = np.unique(codes[used], axis=0, return_inverse=True)
        place = np.full(len(codes), -1)
        place[used] = inverse.ravel()
        axis = {}
        for i, key in enumerate(keys):
            labels = [*self.keys[key][0], None]
            axis[key] = [labels[code] for code in distinct[:, i]]
        return axis, place

    def diseases(self, study: tuple[Label, ...]) -> tuple[tuple[Label, ...], Array]:
        labels, place = _extend(study, *self.disease, "disease")
        if (place == 0).any():
            raise TsppError(
                f"The incidence names the control, {study[0]!r}. Give the diseases alone: the "
                "controls are the rest of the population."
            )
        return labels, place - 1

    def stages(self, study: tuple[Label, ...]) -> tuple[tuple[Label, ...], Array]:
        return _extend(study, *self.stage, "stage")


def _extend(
    study: tuple[Label, ...], labels: Sequence[Label], codes: Array, role: str
) -> tuple[tuple[Label, ...], Array]:
    """The study's labels, then the table's others; and each row's position among them."""
    position = label_positions(study)
    extra = [label for label in labels if label_key(label) not in position]
    if totals := [x for x in extra if label_key(x) in _TOTALS or x in ("All", "all")]:
        raise TsppError(
            f"The incidence has the {role} {listing(totals)}, which would be counted on top of "
            "its parts. Drop those rows."
        )
    position |= {label_key(label): len(study) + i for i, label in enumerate(extra)}
    return (*study, *extra), np.array([position[label_key(x)] for x in labels], np.intp)[codes]


def _check_coverage(aligned: Aligned, given: Array, keyed: Sequence[int], table: _Table) -> None:
    """Refuse a table that lacks a stratum with subjects, or a disease or stage with cases."""
    if given.all():
        return
    counts = aligned.counts

    def describe(group: int) -> list[str]:
        place = np.unravel_index(group, counts.shape) if keyed else ()
        return [f"{k} {x[int(place[i])]!r}" for i in keyed for k, x in counts.strata[i].items()]

    lacking = counts.values.any(axis=(1, 2, 3)) & ~given.any(axis=(1, 2))
    if lacking.any():
        raise TsppError(
            f"The incidence table has no row for {', '.join(describe(int(lacking.argmax())))}. "
            "Add it, or leave that stratum out of the data."
        )
    cases = any_along(counts.values[:, :, 1:], 3)
    cases = cases if aligned.by_stage else any_along(cases, 1, keepdims=True)
    cases = cases if aligned.by_disease else any_along(cases, 2, keepdims=True)
    lacking = cases & ~given[:, :, : cases.shape[2]]
    if not lacking.any():
        return
    group, stage, _ = (int(i) for i in np.argwhere(lacking)[0])
    said, hint = describe(group), ""
    if aligned.by_stage and counts.stages is not None:
        said.insert(0, f"stage {counts.stages[stage]!r}")
    if aligned.by_disease:
        names = [counts.diseases[j + 1] for j in np.flatnonzero(lacking[group, stage])]
        said.insert(0, f"the disease {listing(names)}")
        if unmatched := aligned.diseases[len(counts.diseases) :]:
            hint = f" Its unmatched diseases are {listing(unmatched)}."
    if table.keys:
        hint += f" Each of its other columns ({listing(table.keys)}) is a key."
    raise TsppError(
        f"The incidence lacks {', '.join(said)}, of which the study has cases.{hint} Add it (0 if "
        "it does not occur in the population), or make the labels match."
    )
