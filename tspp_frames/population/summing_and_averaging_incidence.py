"""Merging the rows of an incidence table: diseases and stages add up, and strata are averaged."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from tspp_frames.engines.tally import Column
from tspp_frames.population.incidence import AnyIncidence, Incidence


def pooled(before: Incidence, after: AnyIncidence) -> AnyIncidence:
    """`after` has the rows of `before` with new labels or fewer keys. Merge those that now agree.

    Each stratum counts by its population, once. A stratum with no row for a disease has none of it.
    """
    old, new = before.coded, after.coded
    labels = np.column_stack([new.stratum, new.disease.codes, new.stage.codes])
    _, first, merged_row = np.unique(labels, axis=0, return_index=True, return_inverse=True)
    merged_row, value, people = merged_row.ravel(), after.value, None
    if new.stratum.max() < old.stratum.max():
        assert before.people is not None
        of_old_strata = before.people[old.first_of_stratum]
        of_new_strata = np.bincount(new.stratum[old.first_of_stratum], of_old_strata)
        value = value * before.people / of_new_strata[new.stratum]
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
        parts=None,
        registry=None if after.registry is None else people,
        disease=after.disease and merge(after.disease),
        stage=after.stage and merge(after.stage),
        keys={key: merge(column) for key, column in after.keys.items()},
    )
