"""Strata of an incidence table that lack rows which the others have.

A row with a mistyped label makes a stratum of its own, with a whole population.
"""

from __future__ import annotations

import itertools
from dataclasses import replace

import numpy as np

from tspp_frames.errors import TsppError, plural, warn
from tspp_frames.population.incidence import AnyIncidence, Incidence
from tspp_frames.population.incidence_row_codes import IncidenceKeys
from tspp_frames.stats.arrays import Array

_MOST_OF_ONE_SIZE = 10
"""Where more strata have one population, it is a standard weight and tells nothing."""


def with_strays_rejoined(given: AnyIncidence, recoded: Incidence) -> AnyIncidence:
    """`given`, where `recode` has corrected a stray row's label. Any other stray is refused."""
    keys = dict(given.keys)
    for stray, home in _strays(given.coded):
        if recoded.coded.stratum[stray[0]] != recoded.coded.stratum[home]:
            table = given.coded
            raise TsppError(
                f"The incidence table has {plural(len(stray), 'row')}"
                f"{table.describe_stratum(stray[0])}, with the population of the rows"
                f"{table.describe_stratum(home)}, which lack just those. They look like one "
                "stratum with a mistyped label. Correct the label, or mend it with recode=."
            )
        for name, column in keys.items():
            codes = column.codes.copy()
            codes[stray] = codes[home]
            keys[name] = replace(column, codes=codes)
        given = replace(given, keys=keys)
    return given


def _strays(table: IncidenceKeys) -> list[tuple[Array, int]]:
    """The rows of each stray stratum, and a row of the stratum that they belong to.

    The two have one population and no disease and stage in common, yet another stratum has rows of
    both. So the men's prostate and the women's ovary are no such pair.
    """
    people, rows = table.incidence.people, np.bincount(table.stratum)
    if people is None or rows.min() == rows.max():
        return []
    short = np.flatnonzero(rows < len(np.unique(table.cell)))
    short = short[np.argsort(rows[short], kind="stable")]
    size = people[table.first_of_stratum[short]]
    sizes, times = np.unique(size, return_counts=True)
    found = {}
    for shared in sizes[(times > 1) & (times <= _MOST_OF_ONE_SIZE)]:
        for stray, home in itertools.combinations(short[size == shared].tolist(), 2):
            if _are_halves(table, stray, home):
                found[stray] = int(table.first_of_stratum[home])
    return [(np.flatnonzero(table.stratum == stray), row) for stray, row in found.items()]


def _are_halves(table: IncidenceKeys, one: int, other: int) -> bool:
    ours, theirs = (table.cell[table.stratum == stratum] for stratum in (one, other))
    with_ours, with_theirs = (table.stratum[np.isin(table.cell, own)] for own in (ours, theirs))
    return not np.isin(ours, theirs).any() and bool(np.isin(with_ours, with_theirs).any())


def warn_of_thin_strata(table: IncidenceKeys) -> None:
    """Before strata are averaged: one with under half of the usual rows dilutes the incidence."""
    rows = np.bincount(table.stratum)
    usual = int(np.sort(rows)[len(rows) // 2])
    if 2 * rows.min() < usual:
        row = int(table.first_of_stratum[rows.argmin()])
        warn(
            f"The incidence table has only {plural(int(rows.min()), 'row')}"
            f"{table.describe_stratum(row)}, where other strata have {usual:,}. Its people count "
            "in full, with none of the other diseases. Correct its label if that is mistyped, or "
            "give the other rows, with 0 where there was no case."
        )


def absent_rows(table: IncidenceKeys) -> tuple[int, str] | None:
    """How many rows count as 0 for want of being there, and a phrase that names the first.

    Every stratum is expected to have as many rows of a disease and stage as any has, and a disease
    with several stages to have them all.
    """
    incidence, strata = table.incidence, int(table.stratum.max()) + 1
    shape = len(table.disease.labels), len(table.stage.labels)
    if incidence.parts is None and table.rows == strata * shape[0] * shape[1]:
        return None
    expected = np.zeros(shape[0] * shape[1], int)
    np.maximum.at(expected, table.cell, np.bincount(table.place)[table.place])
    by_disease = expected.reshape(shape)
    staged = np.count_nonzero(by_disease, axis=1) > 1
    by_disease[staged] = np.maximum(by_disease[staged], by_disease[staged].any(axis=0))
    if not (lacking := strata * int(expected.sum()) - table.rows):
        return None
    stratum = int((np.bincount(table.stratum) < expected.sum()).argmax())
    own = np.bincount(table.cell[table.stratum == stratum], minlength=len(expected))
    disease, stage = divmod(int((own < expected).argmax()), shape[1])
    said = [table.describe_stratum(table.first_of_stratum[stratum]).removeprefix(" for ")]
    if incidence.disease is not None:
        said.append(f"disease {table.disease.labels[disease]!r}")
    if incidence.stage is not None:
        said.append(f"stage {table.stage.labels[stage]!r}")
    return lacking, ", ".join(filter(None, said))
