"""An incidence table's keys as labels, and each row's position among them."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from tspp_frames.counting.counts import UNKNOWN_STAGE, Axis
from tspp_frames.counting.label_rules import fill
from tspp_frames.engines.tally import MAX_LABELS, Column, stage_labels
from tspp_frames.errors import TsppError, listing
from tspp_frames.labels.age_bands import band_key
from tspp_frames.labels.matching import Label, label_key, label_positions, merge_spellings
from tspp_frames.labels.stages import stage_key
from tspp_frames.stats.arrays import Array, distinct_integers

if TYPE_CHECKING:
    from tspp_frames.population.incidence import Incidence


class Coded(NamedTuple):
    """A column's labels, and each row's position among them (−1 if missing)."""

    labels: list[Label]
    codes: Array


class IncidenceKeys:
    """A table without diseases or stages has the one label None for them."""

    def __init__(self, incidence: Incidence) -> None:
        self.incidence, self.rows = incidence, len(incidence.value)
        self.keys = {name: _levels(column) for name, column in incidence.keys.items()}
        self.stratum = self.combinations(self.keys)
        self.disease = self._in_use(incidence.disease, Column.labels)
        self.stage = self._in_use(incidence.stage, stage_labels)
        if incidence.disease is not None and (blank := self.disease.codes < 0).any():
            raise TsppError(
                f"The incidence table has no disease in row {listing(np.flatnonzero(blank) + 1)}. "
                "Name it or drop it."
            )
        self.has_blank_stage = incidence.stage is not None and bool((self.stage.codes < 0).any())
        if self.has_blank_stage:
            self.stage = Coded(*fill(*self.stage, self.stage.codes < 0, UNKNOWN_STAGE, stage_key))

    def _in_use(
        self, column: Column | None, merge: Callable[[Column], tuple[list[Label], Array]]
    ) -> Coded:
        if column is None:
            return Coded([None], np.zeros(self.rows, np.intp))
        labels, codes = merge(replace(column, declared=False) if column.declared else column)
        used = np.bincount(codes + 1, minlength=len(labels) + 1)[1:] > 0
        if used.all():
            return Coded(labels, codes)
        new_code = np.append(used.cumsum() - 1, -1)  # A missing label stays −1.
        return Coded(list(itertools.compress(labels, used)), new_code[codes])

    @functools.cached_property
    def cell(self) -> Array:
        """A number for each row's disease and stage."""
        return np.asarray(self.disease.codes * len(self.stage.labels) + self.stage.codes)

    @functools.cached_property
    def place(self) -> Array:
        """A number from 0 for each row's stratum, disease and stage."""
        cells = len(self.disease.labels) * len(self.stage.labels)
        return distinct_integers(self.stratum * cells + self.cell)[1]

    @functools.cached_property
    def first_of_stratum(self) -> Array:
        """Each stratum's first row."""
        return np.asarray(np.unique(self.stratum, return_index=True)[1])

    def describe_stratum(self, row: int) -> str:
        """A phrase that names a row's stratum, if there are strata."""
        return replace(self.incidence, disease=None, stage=None).describe(row)

    def combinations(self, keys: Iterable[Hashable]) -> Array:
        """A number for each row's labels in these keys."""
        group = np.zeros(self.rows, np.intp)
        for key in keys:
            labels, codes = self.keys[key]
            group = distinct_integers(group * (len(labels) + 1) + codes + 1)[1]
        return group

    def positions(self, key: Hashable, among: Sequence[Label]) -> Array:
        """Each row's position among a stratum's labels; −1 if the study lacks its label."""
        labels, codes = self.keys[key]
        same = band_key if len(labels) <= MAX_LABELS else label_key
        position = label_positions(among, same)
        if len(position) < len(among):
            twice = [x for i, x in enumerate(among) if position[same(x)] != i][:1]
            raise TsppError(
                f"The study's column {key!r} spells one band in two ways, "
                f"{listing([*twice, among[position[same(twice[0])]]])}. Make them one with recode=."
            )
        return np.array([position.get(same(x), -1) for x in (*labels, None)], np.intp)[codes]

    def risk_groups(self, keys: Sequence[Hashable], used: Array) -> tuple[Axis, Array]:
        """The combinations of the keys that are not grouped, in order."""
        columns = [self.keys[key] for key in keys]
        # A missing label comes after the others.
        codes = np.column_stack([np.where(c.codes < 0, len(c.labels), c.codes) for c in columns])
        # If no row is of the study's groups, a later check says so.
        used = np.broadcast_to(used if used.any() else True, len(codes))
        distinct, inverse = np.unique(codes[used], axis=0, return_inverse=True)
        place = np.full(len(codes), -1)
        place[used] = inverse.ravel()
        axis = {}
        for i, key in enumerate(keys):
            labels = [*self.keys[key].labels, None]
            axis[key] = [labels[code] for code in distinct[:, i]]
        return axis, place


def _levels(column: Column) -> Coded:
    """A key's labels, with the spellings of an age band as one."""
    labels, codes = column.labels()
    if len(labels) > MAX_LABELS or len(set(map(band_key, labels))) == len(labels):
        return Coded(labels, codes)
    rows = np.bincount(codes + 1, minlength=len(labels) + 1)[1:]
    labels, positions = merge_spellings(labels, rows, declared=True, key=band_key)
    return Coded(labels, np.append(positions, -1)[codes])
