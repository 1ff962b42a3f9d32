"""The incidence that a user gives, as it applies to their study: recoded, and pooled."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from tspp_frames.counting.data import Data
from tspp_frames.counting.recoding import Entry, Recode, Recoding
from tspp_frames.counting.roles import as_columns
from tspp_frames.errors import TsppError, listing
from tspp_frames.labels.matching import label_key
from tspp_frames.population.incidence import Incidence, read_incidence
from tspp_frames.population.one_population import check_averaging, check_one_population
from tspp_frames.population.risk_group_column_checks import check_not_stages
from tspp_frames.population.stray_strata import absent_rows, with_strays_rejoined
from tspp_frames.population.summing_and_averaging_incidence import pooled


@dataclass(frozen=True)
class StudyIncidence(Incidence):
    """An incidence in a study's own labels."""

    recoded: frozenset[Entry] = frozenset()
    """The entries of `recode` that it matched, for `Data.beside`."""
    pooled_over: tuple[Hashable, ...] = ()
    """The table's keys that it no longer has."""
    over: tuple[Hashable, ...] = ()
    """The keys of `over` that are left to average over, since the study is grouped by them."""


def incidence_for(data: Data, given: Any, over: Any = None) -> StudyIncidence:
    """Recode the incidence, check it, and pool it over the keys of `over` that it alone has."""
    read = read_incidence(given, data.columns)
    _check_all_cases(data)
    if isinstance(read, StudyIncidence):
        alone, shared, grouped = _keys_of_over(read, over, data.by)
        if alone or shared:
            check_averaging(read.coded, read.coded, alone, shared)
        table = _pooled_over(read, read, alone) if alone else read
    else:
        table = recoded = StudyIncidence(**vars(read))
        for recodes in _recodes(data):
            recoded = _recoded(recoded, recodes)
        check_not_stages(recoded, data)
        alone, shared, grouped = _keys_of_over(recoded, over, data.by)
        if len(table.value) > 1 or shared or alone:
            table = _checked_and_merged(table, recoded, alone, shared)
        else:
            table = recoded
    return table if grouped == table.over else replace(table, over=grouped)


def _checked_and_merged(
    given: StudyIncidence,
    recoded: StudyIncidence,
    alone: Sequence[Hashable],
    shared: Sequence[Hashable],
) -> StudyIncidence:
    given = with_strays_rejoined(given, recoded)
    check_one_population(given.coded, recoded.coded, alone, shared)
    if absent := absent_rows(given.coded):
        recoded = replace(recoded, absent=absent)
    merges_rows = alone or recoded.recoded or given.parts is not None
    return _pooled_over(given, recoded, alone) if merges_rows else recoded


def _pooled_over(
    given: Incidence, recoded: StudyIncidence, keys: Sequence[Hashable]
) -> StudyIncidence:
    kept = {key: column for key, column in recoded.keys.items() if key not in keys}
    return pooled(given, replace(recoded, keys=kept, pooled_over=(*recoded.pooled_over, *keys)))


def _check_all_cases(data: Data) -> None:
    if cases := (*data.stored.cases, *data.roles.cases):
        chosen = " and ".join(f"{name} {listing(labels)}" for name, labels in cases)
        raise TsppError(
            f"The study keeps only the cases with {chosen}, so it can't take an incidence: the "
            "other cases are in the population too, and test positive too. Use the study "
            'without cases(); its groupby("stage").pvp gives each stage\'s part.'
        )


def _recodes(data: Data) -> list[Sequence[Recode]]:
    """Those of a cube's maker, in turn, and then the study's own."""
    turns: list[Sequence[Recode]] = [[Recode.of_cube(x)] for x in data.stored.renamings]
    if data.roles.recode:
        turns.append(Recoding.find(data.source.columns, data.columns, data.roles).recodes)
    return turns


def _recoded(table: StudyIncidence, recodes: Sequence[Recode]) -> StudyIncidence:
    """The same rows, with new labels."""
    columns = {"disease": table.disease, "stage": table.stage}
    keys, matched = dict(table.keys), set[Entry]()
    for recode in recodes:
        named = recode.of
        if named.role is not None and (column := columns.get(named.role)) is not None:
            matched |= recode.matches(column)
            columns[named.role] = recode.apply(column)
        for key in keys:
            if label_key(key) == label_key(named.name):
                matched |= recode.matches(keys[key])
                keys[key] = recode.apply(keys[key])
    if not matched:
        return table
    disease, stage = columns.values()
    return replace(table, disease=disease, stage=stage, keys=keys, recoded=table.recoded | matched)


def _keys_of_over(
    table: StudyIncidence, over: Any, by: Sequence[Hashable]
) -> tuple[list[Hashable], list[Hashable], tuple[Hashable, ...]]:
    """Those that the table alone has, those that it shares with the groups, and the groups'."""
    grouped, done = set(map(label_key, by)), set(map(label_key, table.pooled_over))
    own = {label_key(key): key for key in table.keys}
    asked = {label_key(key): key for key in as_columns("over", over)}
    for name, key in asked.items():
        if name not in {*grouped, *own, *done}:
            raise _no_such_key(key, table, by)
    alone = [own[name] for name in asked if name in own and name not in grouped]
    shared = [own[name] for name in asked if name in own and name in grouped]
    return alone, shared, tuple(key for name, key in asked.items() if name in grouped)


def _no_such_key(key: Hashable, table: Incidence, by: Sequence[Hashable]) -> TsppError:
    parts = [label_key(column.name) for column in (table.disease, table.stage) if column]
    if label_key(key) in (*parts, "disease", "stage"):
        return TsppError(
            f"over names {key!r}, which splits the cases and not the people, so there is nothing "
            "to average. Leave it out of over; to merge its labels, use recode=."
        )
    return TsppError(
        f"over names {key!r}, which is neither a key of the incidence ({listing(table.keys)}) nor "
        f"a group key ({listing(by)}). Correct it, or group by it first."
    )
