"""Merging the rows of an incidence table: diseases and stages add up, and strata are averaged."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from tspp_frames.engines.tally import Column
from tspp_frames.errors import TsppError, listing, warn
from tspp_frames.population.incidence import Incidence
from tspp_frames.population.incidence_labels import IncidenceLabels
from tspp_frames.population.total_row_checks import check_key_totals
from tspp_frames.stats.arrays import Array

AnyIncidence = TypeVar("AnyIncidence", bound=Incidence)


def pooled(before: Incidence, after: AnyIncidence) -> AnyIncidence:
    """`after` has the rows of `before` with new labels or fewer keys. Merge those that now agree.

    Each stratum counts by its population, once. A stratum with no row for a disease has none of it.
    """
    old, new = IncidenceLabels(before), IncidenceLabels(after)
    old.check_rows()  # Merging would add up a row that was pasted twice.
    place = np.column_stack([new.stratum, new.disease.codes, new.stage.codes])
    _, first, cell = np.unique(place, axis=0, return_index=True, return_inverse=True)
    cell, value, people = cell.ravel(), after.value, after.people
    if new.stratum.max() < old.stratum.max():
        levels = {key: new.combinations(new.keys.keys() & {key}) for key in old.keys}
        merged = {k: x for k, x in levels.items() if x.max() < old.combinations([k]).max()}
        own = _weights(old, merged)
        whole = np.bincount(_first_of(new.stratum, old.stratum), _first_of(own, old.stratum))
        value, people = value * own / whole[new.stratum], whole[new.stratum[first]]
    elif people is not None:
        people, each = np.full(len(first), np.inf), people
        np.minimum.at(people, cell, each)

    def merge(column: Column) -> Column:
        return replace(column, codes=column.codes[first])

    return replace(
        after,
        value=np.bincount(cell, value),
        people=people,
        registry=None if after.registry is None else people,
        disease=after.disease and merge(after.disease),
        stage=after.stage and merge(after.stage),
        keys={key: merge(column) for key, column in after.keys.items()},
    )


def check_weights(incidence: Incidence, keys: Sequence[Hashable]) -> None:
    """Check that the table's populations can weight all the levels of these keys."""
    table = IncidenceLabels(incidence)
    _weights(table, dict.fromkeys(keys, table.combinations([])))


def _weights(table: IncidenceLabels, merged: dict[Hashable, Array]) -> Array:
    """Each row's population. For each key that loses levels, `merged` has each row's new one."""
    if table.incidence.people is None:
        raise TsppError(
            f"Averaging the incidence over {listing(merged)} needs the size of each stratum, and "
            "the table has no population column. Add one, or give the table already pooled."
        )
    people = table.people(np.ones(table.rows, bool))
    for key, level in merged.items():
        check_key_totals(table.incidence, key)
        others = table.combinations(name for name in table.keys if name != key)
        pool = np.unique(others * (level.max() + 1) + level, return_inverse=True)[1]
        if pool.max() < table.stratum.max() and (people == _first_of(people, pool)[pool]).all():
            warn(
                f"The levels of {key!r} in the incidence table all have the same population. If "
                f"{key!r} splits the cases and not the people, pooling counts those people several "
                "times and makes the incidence too low: add up those rows' cases instead."
            )
    return people


def _first_of(values: Array, group: Array) -> Array:
    return np.asarray(values[np.unique(group, return_index=True)[1]])
