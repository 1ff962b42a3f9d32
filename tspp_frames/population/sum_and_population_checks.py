"""Refusing an incidence table whose rows add up impossibly, or disagree on a population."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from tspp_frames.errors import TsppError
from tspp_frames.population.incidence import UNITS
from tspp_frames.population.incidence_row_codes import IncidenceKeys
from tspp_frames.stats.arrays import Array


def check_sums(table: IncidenceKeys) -> None:
    """Refuse a stratum in which nobody, or everybody, has a disease."""
    total = np.bincount(table.stratum, table.incidence.value)
    if (wrong := (total >= 1 - 1e-12) | (total == 0)).any():
        row = int(wrong[table.stratum].argmax())
        raise TsppError(
            f"The incidences{_stratum_of(table, row)} add up to {total[table.stratum[row]]:.6g}, "
            f"which is not between 0 and 1. Leave out the controls and any total. {UNITS}"
        )


def checked_people(table: IncidenceKeys, used: Array) -> Array:
    """The population of each used row, on which the rows of its stratum must agree."""
    people = table.incidence.people
    assert people is not None
    first = people[np.unique(table.stratum, return_index=True)[1]][table.stratum]
    if (differs := used & ~np.isclose(people, first, rtol=1e-9, atol=0)).any():
        row = int(differs.argmax())
        raise TsppError(
            f"The incidence table has populations of both {first[row]:,.10g} and "
            f"{people[row]:,.10g}{_stratum_of(table, row)}, but over= needs one weight for a "
            "stratum. Give all its rows the same population, or add the column that tells "
            "them apart, such as sex."
        )
    return np.asarray(people[used])


def _stratum_of(table: IncidenceKeys, row: int) -> str:
    return replace(table.incidence, disease=None, stage=None).describe(row)
