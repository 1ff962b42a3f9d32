"""Refusing an incidence table that has no row for some of the study's subjects."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tspp_frames.counting.counts import Counts
from tspp_frames.errors import TsppError, listing, nearest, some
from tspp_frames.labels.matching import Label
from tspp_frames.population.incidence import Incidence
from tspp_frames.stats.arrays import Array, any_along

_MOST = 40


@dataclass(frozen=True)
class RowsGiven:
    """Which cells of the study the incidence table has a row for."""

    counts: Counts
    diseases: Sequence[Label]
    """The study's diseases, then those that only the table has."""
    given: Array
    """Whether the table has a row, by (group, stage, disease) as in `Aligned`."""
    keyed: Sequence[int]
    """The group axes that the table keys."""
    incidence: Incidence

    @property
    def by_stage(self) -> bool:
        return self.incidence.stage is not None and self.counts.stages is not None

    def check(self) -> None:
        """Name all that is lacking in one error."""
        has_rows = any_along(self.given, (1, 2))
        said = self._strata(any_along(self.counts.values, (1, 2, 3)) & ~has_rows)
        cases = any_along(self.counts.values[:, :, 1:], 3) & has_rows[:, None, None]
        if not self.by_stage:
            cases = any_along(cases, 1, keepdims=True)
        if self.incidence.disease is None:
            cases = any_along(cases, 2, keepdims=True)
        if (lacking := cases & ~self.given[:, :, : cases.shape[2]]).any():
            said += (
                f" The incidence lacks {self._cells(lacking)}, of which the study has cases."
                f"{self._hints(lacking)} Add what is lacking (0 if it does not occur in the "
                "population), or make the labels match, as recode= does."
            )
        if said:
            raise TsppError(said.lstrip())

    def _strata(self, lacking: Array) -> str:
        if not lacking.any():
            return ""
        groups = np.flatnonzero(lacking)
        groups = groups[np.unique(self._stratum(groups), return_index=True)[1]]
        named = some(groups.tolist(), lambda group: ", ".join(self._keys(group)), "; ")
        return (
            f"The incidence table has no row for {named}. Add each such stratum, or leave it out "
            "of the data."
        )

    def _cells(self, lacking: Array) -> str:
        """The diseases and stages that have no row at all, then the other cells that have none."""
        diseases = any_along(lacking, (0, 1)) & ~any_along(self.given, (0, 1))[: lacking.shape[2]]
        stages = any_along(lacking, (0, 2)) & ~self.given.any(axis=(0, 2))
        said = [self._diseases(diseases)] if diseases.any() else []
        said += [self._stages(stages)] if stages.any() else []
        rest = lacking & ~diseases & ~stages[:, None]
        stratum = self._stratum(np.arange(len(rest)))
        _, first, place = np.unique(stratum, return_index=True, return_inverse=True)
        merged = np.zeros((len(first), *rest.shape[1:]), bool)
        np.logical_or.at(merged, place, rest)

        def describe(cell: list[int]) -> str:
            parts = [self._diseases(merged[*cell])] if self.incidence.disease is not None else []
            parts += [self._stages(np.arange(len(stages)) == cell[1])] if self.by_stage else []
            return ", ".join([*parts, *self._keys(first[cell[0]])])

        if cells := np.argwhere(merged.any(axis=2)).tolist():
            said.append(some(cells, describe, "; "))
        return "; ".join(said)

    def _hints(self, lacking: Array) -> str:
        hint = ""
        if unmatched := self.diseases[len(self.counts.diseases) :]:
            names = list(itertools.compress(self.diseases[1:], any_along(lacking, (0, 1))))[:_MOST]
            pairs = [f"{near!r} for {x!r}" for x in names if (near := nearest(x, unmatched))]
            hint = f" Its diseases that the study lacks are {listing(unmatched)}."
            hint = f" It may have {', '.join(pairs)}." if pairs else hint
        if self.incidence.keys:
            hint += f" Each of its other columns ({listing(self.incidence.keys)}) is a key."
        return hint

    def _stratum(self, groups: Array) -> Array:
        """A number for each group's labels on the keyed axes."""
        shape, stratum = self.counts.shape, np.zeros(len(groups), np.intp)
        for i in self.keyed:
            stratum = stratum * shape[i] + np.unravel_index(groups, shape)[i]
        return stratum

    def _keys(self, group: int) -> list[str]:
        place = np.unravel_index(group, self.counts.shape) if self.keyed else ()
        strata = self.counts.strata
        return [f"{k} {x[int(place[i])]!r}" for i in self.keyed for k, x in strata[i].items()]

    def _diseases(self, mask: Array) -> str:
        return f"the disease {listing(itertools.compress(self.diseases[1:], mask), _MOST)}"

    def _stages(self, mask: Array) -> str:
        assert self.counts.stages is not None
        return f"stage {listing(itertools.compress(self.counts.stages, mask), _MOST)}"
