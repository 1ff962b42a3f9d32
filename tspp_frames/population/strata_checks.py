"""Before strata are pooled or standardised over, checking that they divide the people."""

from __future__ import annotations

import itertools
from collections.abc import Hashable, Mapping

import numpy as np

from tspp_frames.counting.line_sums import DOUBTFUL, find_sums, last_digit
from tspp_frames.engines.tally import MAX_LABELS
from tspp_frames.errors import TsppError, listing, warn
from tspp_frames.labels.age_bands import band_of
from tspp_frames.labels.totals import names_everyone
from tspp_frames.population.double_counting_checks import MOST_COLUMNS, has_other_labels
from tspp_frames.population.incidence_row_codes import IncidenceKeys
from tspp_frames.population.sum_and_population_checks import checked_people
from tspp_frames.stats.arrays import Array, distinct_integers


def check_strata(table: IncidenceKeys, merged: Mapping[Hashable, Array]) -> None:
    """For each key that loses levels, `merged` has each row's new one."""
    if table.incidence.people is None:
        raise TsppError(
            f"Averaging the incidence over {listing(merged)} needs the size of each stratum, and "
            "the table has no population column. Add one, or give the table already pooled."
        )
    people = checked_people(table, np.ones(table.rows, bool))
    whole = _combined(
        table.combinations(k for k in table.keys if k not in merged), *merged.values()
    )
    for key, level in merged.items():
        others = table.combinations(name for name in table.keys if name != key)
        pool = _combined(others, level)
        _check_names(table, key, whole)
        _check_bands(table, key, pool)
        _check_sums(table, key, others, people)
        _warn_of_the_same_people(table, key, pool, people)


def _combined(group: Array, *levels: Array) -> Array:
    for level in levels:
        group = distinct_integers(group * (level.max() + 1) + level)[1]
    return group


def _check_names(table: IncidenceKeys, key: Hashable, whole: Array) -> None:
    """A level such as All ages may also hold people whom the table lacks, so no sum shows it."""
    labels, codes = table.keys[key]
    for code in np.unique(codes[has_other_labels(codes, whole)])[:MAX_LABELS].tolist():
        if code >= 0 and names_everyone(labels[code]):
            raise TsppError(
                f"In the incidence table, {key} {labels[code]!r} names a total, so averaging "
                "would count its people twice. Leave out its rows, or those of the other levels."
            )


def _check_bands(table: IncidenceKeys, key: Hashable, pool: Array) -> None:
    """Each pool may have bands of its own, as each sex may."""
    labels, codes = table.keys[key]
    bands = {code: band for code, x in enumerate(labels[:MAX_LABELS]) if (band := band_of(x))}
    if all(band.first == band.last for band in bands.values()):
        return
    for one, other in itertools.combinations(bands, 2):
        if (
            bands[one].overlaps(bands[other])
            and np.isin(pool[codes == one], pool[codes == other]).any()
        ):
            raise TsppError(
                f"In the incidence table, {key} {labels[one]!r} and {labels[other]!r} overlap, so "
                "averaging would count some people twice. Keep one set of bands, or correct the "
                "label."
            )


def _check_sums(table: IncidenceKeys, key: Hashable, others: Array, people: Array) -> None:
    """Refuse a level of any name, or of none, whose people and cases are those of some others."""
    labels, codes = [*table.keys[key].labels, None], table.keys[key].codes
    if len(np.unique(codes)) < 3:
        return
    rows = others < MOST_COLUMNS
    sizes, cases = np.zeros((2, len(labels), others[rows].max() + 1))
    sizes[codes[rows], others[rows]] = people[rows]
    np.add.at(cases, (codes[rows], others[rows]), (table.incidence.value * people)[rows])
    # Round numbers of people add up easily, so the unit is the largest that they share.
    units = np.round(sizes / last_digit(people)).astype(np.int64)
    levels = np.flatnonzero(units.any(axis=1)).tolist()
    for s in find_sums(units // np.gcd.reduce(units, axis=None), levels):
        parts = list(s.parts)
        said = (
            f"In the incidence table, the population of {key} {labels[s.line]!r} is that of "
            f"{listing((labels[i] for i in parts), 4)} together"
        )
        # An age band's size can match by chance, but then its cases do not match too.
        if not np.allclose(cases[parts].sum(axis=0), cases[s.line], rtol=0.02, atol=0):
            continue
        if s.chance < DOUBTFUL:
            raise TsppError(f"{said}, so averaging would count them twice. Drop its rows.")
        if not s.left:
            warn(f"{said}. That can be chance, so it is kept. If it is a total, drop its rows.")


def _warn_of_the_same_people(
    table: IncidenceKeys, key: Hashable, pool: Array, people: Array
) -> None:
    """All levels may have one population, or two may have the same population and cases."""
    first = table.first_of_stratum
    if pool.max() == table.stratum.max():
        return
    if not has_other_labels(people, pool).any():
        warn(
            f"The levels of {key!r} in the incidence table all have the same population. If "
            f"{key!r} splits the cases and not the people, pooling counts those people several "
            "times and makes the incidence too low: add up those rows' cases instead."
        )
        return
    total = np.bincount(table.stratum, table.incidence.value)
    facts = np.column_stack([pool[first], people[first], total.round(12)])
    alike = np.unique(facts, axis=0, return_inverse=True)[1].ravel()
    # One incidence throughout is an assumption, and no sign of a copy.
    if np.ptp(facts[:, 2]) > 0 and (twice := np.flatnonzero(np.bincount(alike) > 1)).size:
        one, other = map(table.describe_stratum, first[alike == twice[0]][:2])
        warn(
            f"The incidence table has the same population and incidence{one} as{other}. If they "
            "are one stratum under two names, averaging counts it twice: leave one out."
        )
