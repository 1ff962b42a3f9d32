"""Checking for an incidence table whose rows add up impossibly, or disagree on a population."""

from __future__ import annotations

import numpy as np

from tspp_frames.errors import TsppError, warn
from tspp_frames.population.incidence import UNITS
from tspp_frames.population.incidence_row_codes import IncidenceKeys
from tspp_frames.stats.arrays import Array


def check_sums(table: IncidenceKeys) -> None:
    """Refuse a stratum in which nobody, or everybody, has a disease."""
    total = np.bincount(table.stratum, table.incidence.value)
    if (wrong := (total >= 1 - 1e-12) | (total == 0)).any():
        row = int(wrong[table.stratum].argmax())
        raise TsppError(
            f"The incidences{table.describe_stratum(row)} add up to "
            f"{total[table.stratum[row]]:.6g}, which is not between 0 and 1. Leave out the "
            f"controls and any total. {UNITS}"
        )


def checked_people(table: IncidenceKeys, used: Array) -> Array:
    """The population of each used row, on which the rows of its stratum must agree."""
    assert table.incidence.people is not None
    if said := _two_populations(table, table.stratum, used):
        raise TsppError(
            f"{said}, but over= needs one weight for a stratum. Give all its rows the same "
            "population, or add the column that tells them apart, such as sex."
        )
    return np.asarray(table.incidence.people[used])


def check_denominators(table: IncidenceKeys) -> None:
    """The rows of a stratum are added up, which is right only if they are of the same people."""
    every = np.ones(table.rows, bool)
    if table.incidence.parts is not None and (said := _two_populations(table, table.place, every)):
        raise TsppError(
            f"{said}, in rows with the same keys, so their cases can't be added. Keep the column "
            "that tells them apart, such as the age, and name it in incidence.over."
        )
    if said := _two_populations(table, table.stratum, every):
        warn(
            f"{said}, yet its rates are added as shares of one population. That overstates a "
            "disease that is counted among some of the people, such as the men. Give it the "
            "whole population, or add the column that tells them apart, such as sex."
        )


def _two_populations(table: IncidenceKeys, group: Array, used: Array) -> str | None:
    """A clause on the first of the used rows whose population is not that of its group."""
    if (people := table.incidence.people) is None:
        return None
    first = people[np.unique(group, return_index=True)[1]][group]
    if not (differs := used & ~np.isclose(people, first, rtol=1e-9, atol=0)).any():
        return None
    row = int(differs.argmax())
    return (
        f"The incidence table has populations of both {first[row]:,.10g} and "
        f"{people[row]:,.10g}{table.describe_stratum(row)}"
    )
