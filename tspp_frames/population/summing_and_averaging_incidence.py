"""Merging the rows of an incidence table: diseases and stages add up, and strata are averaged."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from tspp_frames.engines.tally import Column
from tspp_frames.errors import TsppError, listing, warn
from tspp_frames.population.double_counting_checks import check_key_totals, check_rows
from tspp_frames.population.incidence import Incidence
from tspp_frames.population.incidence_row_codes import IncidenceKeys
from tspp_frames.population.sum_and_population_checks import checked_people
from tspp_frames.stats.arrays import Array

AnyIncidence = TypeVar("AnyIncidence", bound=Incidence)


def pooled(before: Incidence, after: AnyIncidence) -> AnyIncidence:
    """`after` has the rows of `before` with new labels or fewer keys. Merge those that now agree.

    Each stratum counts by its population, once. A stratum with no row for a disease has none of it.
    """
    old, new = IncidenceKeys(before), IncidenceKeys(after)
    check_rows(old)  # Merging would add up a row that was pasted twice.
    labels = np.column_stack([new.stratum, new.disease.codes, new.stage.codes])
    _, first, merged_row = np.unique(labels, axis=0, return_index=True, return_inverse=True)
    merged_row, value, people = merged_row.ravel(), after.value, None
    if new.stratum.max() < old.stratum.max():
        own_people = _weights(old, _merged_levels(old, new))
        of_old_strata = _first_of(own_people, old.stratum)
        of_new_strata = np.bincount(_first_of(new.stratum, old.stratum), of_old_strata)
        value = value * own_people / of_new_strata[new.stratum]
        people = of_new_strata[new.stratum[first]]
    elif after.people is not None:
        people = np.full(len(first), np.inf)
        np.minimum.at(people, merged_row, after.people)

    def merge(column: Column) -> Column:
        return replace(column, codes=column.codes[first])

    return replace(
        after,
        value=np.bincount(merged_row, value),
        people=people,
        registry=None if after.registry is None else people,
        disease=after.disease and merge(after.disease),
        stage=after.stage and merge(after.stage),
        keys={key: merge(column) for key, column in after.keys.items()},
    )


def _merged_levels(old: IncidenceKeys, new: IncidenceKeys) -> dict[Hashable, Array]:
    """For each key that loses levels, each row's new level. A key that is gone has one level."""
    levels = {key: new.combinations([key] if key in new.keys else []) for key in old.keys}
    return {key: x for key, x in levels.items() if x.max() < old.combinations([key]).max()}


def check_weights(incidence: Incidence, keys: Sequence[Hashable]) -> None:
    """Check that the table's populations can weight all the levels of these keys."""
    table = IncidenceKeys(incidence)
    _weights(table, dict.fromkeys(keys, table.combinations([])))


def _weights(table: IncidenceKeys, merged: dict[Hashable, Array]) -> Array:
    """Each row's population. For each key that loses levels, `merged` has each row's new one."""
    if table.incidence.people is None:
        raise TsppError(
            f"Averaging the incidence over {listing(merged)} needs the size of each stratum, and "
            "the table has no population column. Add one, or give the table already pooled."
        )
    people = checked_people(table, np.ones(table.rows, bool))
    for key, level in merged.items():
        check_key_totals(table.incidence, key)
        others = table.combinations(name for name in table.keys if name != key)
        pool = np.unique(others * (level.max() + 1) + level, return_inverse=True)[1]
        merges_strata = pool.max() < table.stratum.max()
        if merges_strata and (people == _first_of(people, pool)[pool]).all():
            warn(
                f"The levels of {key!r} in the incidence table all have the same population. If "
                f"{key!r} splits the cases and not the people, pooling counts those people several "
                "times and makes the incidence too low: add up those rows' cases instead."
            )
    return people


def _first_of(values: Array, group: Array) -> Array:
    """The value in each group's first row."""
    return np.asarray(values[np.unique(group, return_index=True)[1]])
