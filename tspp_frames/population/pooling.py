"""Merging the rows of an incidence table: diseases and stages add up, and strata are averaged."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from tspp_frames.counting.labels import Label, label_key
from tspp_frames.counting.named import STAGE
from tspp_frames.counting.tally import Column
from tspp_frames.errors import TsppError, listing, warn
from tspp_frames.population.incidence import Incidence
from tspp_frames.stats.arrays import Array

Table = TypeVar("Table", bound=Incidence)


def pooled(before: Incidence, after: Table) -> Table:
    """`after` has the rows of `before` with new labels or fewer keys. Merge those that now agree.

    Each stratum counts by its population, once. A stratum with no row for a disease has none of it.
    """
    old, new = _strata(before), _strata(after)
    _check_repeats(before, _cells(before, old))
    cell = _cells(after, new)
    first = np.unique(cell, return_index=True)[1]
    value, people = after.value, after.people
    if new.max() < old.max():
        merged = [key for key in before.keys if _merges(before, after, key)]
        own = check_weights(before, merged, after)
        whole = np.bincount(_first_of(new, old), _first_of(own, old))
        people = whole[new]
        value = value * own / people
    elif people is not None:
        least = np.full(len(first), np.inf)
        np.minimum.at(least, cell, people)
        people = least[cell]

    def merge(column: Column) -> Column:
        return replace(column, codes=column.codes[first])

    people = None if people is None else people[first]
    return replace(
        after,
        value=np.bincount(cell, value),
        people=people,
        registry=None if after.registry is None else people,
        disease=after.disease and merge(after.disease),
        stage=after.stage and merge(after.stage),
        keys={key: merge(column) for key, column in after.keys.items()},
    )


def check_weights(table: Incidence, keys: Sequence[Hashable], after: Incidence) -> Array:
    """Each row's population, to average over `keys` with. `after` has what is left of them."""
    if table.people is None:
        raise TsppError(
            f"Pooling the incidence over {listing(keys)} needs the size of each stratum, and the "
            "table has no population column. Add one, or give the table already pooled."
        )
    stratum, people = _strata(table), table.people
    first = _first_of(people, stratum)[stratum]
    for row in np.flatnonzero(~np.isclose(people, first, rtol=1e-9, atol=0))[:1]:
        raise TsppError(
            f"The incidence table gives the populations {first[row]:,.10g} and {people[row]:,.10g}"
            f"{_describe(table.keys.values(), int(row))}, so that stratum has no one weight. Give "
            "its whole population in each of its rows."
        )
    for key in keys:
        others = [column for name, column in table.keys.items() if name != key]
        rest = _combined([*others, *([after.keys[key]] if key in after.keys else [])], len(people))
        if rest.max() < stratum.max() and (people == _first_of(people, rest)[rest]).all():
            warn(
                f"The levels of {key!r} in the incidence table all have the same population. If "
                f"{key!r} splits the cases and not the people, pooling counts those people several "
                "times and makes the incidence too low: add up those rows' cases instead."
            )
    return people


def _merges(before: Incidence, after: Incidence, key: Hashable) -> bool:
    rows = len(before.value)
    left = _combined([after.keys[key]] if key in after.keys else [], rows)
    return bool(left.max() < _combined([before.keys[key]], rows).max())


def _check_repeats(table: Incidence, cell: Array) -> None:
    """Merging would add up a row that was pasted twice."""
    if (twice := np.bincount(cell)[cell] > 1).any():
        columns = filter(None, [*table.keys.values(), table.disease, table.stage])
        raise TsppError(
            f"The incidence table has repeated rows{_describe(columns, int(twice.argmax()))}. "
            "Add them up, or add the column that tells them apart."
        )


def _describe(columns: Iterable[Column], row: int) -> str:
    said = [f"{column.name} {[*column.values, None][column.codes[row]]!r}" for column in columns]
    return " for " + ", ".join(said) if said else ""


def _first_of(values: Array, group: Array) -> Array:
    return np.asarray(values[np.unique(group, return_index=True)[1]])


def _strata(table: Incidence) -> Array:
    return _combined(table.keys.values(), len(table.value))


def _cells(table: Incidence, stratum: Array) -> Array:
    return _split(_split(stratum, table.disease), table.stage, STAGE.key)


def _combined(columns: Iterable[Column], rows: int) -> Array:
    """Each row's number among the combinations of the columns' labels."""
    group = np.zeros(rows, np.intp)
    for column in columns:
        group = _split(group, column)
    return group


def _split(
    group: Array, column: Column | None, key: Callable[[Label], str | None] = label_key
) -> Array:
    if column is None:
        return group
    seen: dict[str | None, int] = {}
    label = np.array([seen.setdefault(key(x), len(seen)) for x in (*column.values, None)])
    return np.unique(group * len(seen) + label[column.codes], return_inverse=True)[1]
