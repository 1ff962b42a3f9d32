"""The check that an incidence table describes one population, before any rows are merged.

Every table passes here, whether it came from a call or from a plan. The checks that need the
study's own diseases and stages follow when the table is matched to it.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence

import numpy as np

from tspp_frames.errors import warn, words
from tspp_frames.labels.age_bands import band_of
from tspp_frames.labels.matching import Label
from tspp_frames.labels.totals import TotalName, names_everyone, total_name
from tspp_frames.population.double_counting_checks import (
    check_added_lines,
    check_rows,
    has_other_labels,
)
from tspp_frames.population.incidence_row_codes import Coded, IncidenceKeys
from tspp_frames.population.strata_checks import check_strata
from tspp_frames.population.stray_strata import warn_of_thin_strata
from tspp_frames.population.sum_and_population_checks import check_denominators
from tspp_frames.stats.arrays import Array, distinct_integers

Keys = Sequence[Hashable]

_MOST_PARTS = 100
"""A column with more labels holds values, such as rates, and not the names of parts."""
_OF_PEOPLE = frozenset({"age", "ages", "sex", "gender", "year", "years", "period", "race"})


def check_one_population(
    given: IncidenceKeys, recoded: IncidenceKeys, pooled: Keys, standardised: Keys
) -> None:
    """Both tables have the same rows. Some keys are to be `pooled` or `standardised` over."""
    check_rows(given)
    if not check_averaging(given, recoded, pooled, standardised):
        check_denominators(given)
    axes = [("disease", given.disease, recoded.disease), ("stage", given.stage, recoded.stage)]
    for (name, lines, merged), (_, other, _) in zip(axes, axes[::-1], strict=True):
        if len(merged.labels) < len(lines.labels):
            column = distinct_integers(given.stratum * len(other.labels) + other.codes)[1]
            check_added_lines(given, name, lines, column, merged.codes, _names_a_total)
    for part in given.incidence.parts or ():
        labels, codes = part.labels()
        if len(labels) <= _MOST_PARTS:
            _check_parts(given, part.name, Coded([*labels, None], codes % (len(labels) + 1)))


def check_averaging(
    given: IncidenceKeys, recoded: IncidenceKeys, pooled: Keys, standardised: Keys
) -> bool:
    """Check the strata that `recode` merges or that are averaged. Returns whether there are any."""
    merged: dict[Hashable, Array] = {}
    for key in given.keys:
        level = recoded.combinations([] if key in (*pooled, *standardised) else [key])
        if key in standardised or level.max() < given.combinations([key]).max():
            merged[key] = level
    if merged:
        check_strata(given, merged)
        warn_of_thin_strata(given)
    return bool(merged)


def _names_a_total(label: Label) -> bool:
    return total_name(label) is TotalName.TOTAL


def _check_parts(table: IncidenceKeys, name: Hashable, lines: Coded) -> None:
    """A column that is left out must split the cases, with no total, and not the people."""
    check_added_lines(table, name, lines, table.place, np.zeros(table.rows, int), names_everyone)
    has_ranges = any((band := band_of(x)) and band.first < band.last for x in lines.labels)
    is_of_people = has_ranges or not _OF_PEOPLE.isdisjoint(words(name))
    if is_of_people and has_other_labels(lines.codes, table.place).any():
        warn(
            f"The incidence's cases are added up over column {name!r}, and its population is not. "
            f"If each {name} has its own people or person-years, that makes the incidence too "
            "high: keep the column, and name it in incidence.over."
        )
