"""Refusing rows of an incidence table that repeat its other rows, or are their totals."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np

from tspp_frames.counting.line_sums import DOUBTFUL, SURE, Sum, find_sums, last_digit
from tspp_frames.errors import TsppError, listing, some, warn, words
from tspp_frames.labels.matching import Label
from tspp_frames.labels.stages import is_numbered
from tspp_frames.labels.totals import TotalName, total_name
from tspp_frames.labels.vocabulary import looks_unknown
from tspp_frames.population.incidence import Incidence
from tspp_frames.population.incidence_row_codes import Coded, IncidenceKeys
from tspp_frames.stats.arrays import Array, distinct_integers

_REMAINDER = frozenset({"other", "others", "remaining", "rest"})
_COLUMNS = 256
_OF_ALL_THE_REST = 0.01
"""The chance that suffices for a line that the study lacks, and that sums all the others."""


@dataclass(frozen=True)
class _Lines:
    """The table's diseases or its stages."""

    role: str
    coded: Coded
    other: Coded
    """The stages of diseases, or the diseases of stages."""
    lacking: Sequence[int] | None
    """The lines that the study does not have; None if it has no such column."""

    @property
    def suspects(self) -> list[int]:
        labels = self.coded.labels
        lines = range(len(labels)) if self.lacking is None else self.lacking
        return [i for i in lines if not self._is_surely_a_part(labels[i])]

    def _is_surely_a_part(self, label: Label) -> bool:
        if self.role == "stage" and is_numbered(label):
            return True
        return looks_unknown(label) or not _REMAINDER.isdisjoint(words(label))


def check_totals(
    table: IncidenceKeys, diseases: Sequence[int], stages: Sequence[int] | None
) -> None:
    """Refuse totals, and warn of lines that may add up by chance.

    The arguments are the table's lines that the study lacks. Where it has cases of every line,
    none is a total. `stages` is None if the study has none, and the table's are added up.
    """
    said: list[str] = []
    for lines in (
        _Lines("disease", table.disease, table.stage, diseases),
        _Lines("stage", table.stage, table.disease, stages),
    ):
        if len(lines.coded.labels) > 1 and (lines.lacking is None or lines.lacking):
            said += _totals(table, lines)
    if said:
        raise TsppError(
            f"The incidence has {', and '.join(said)}. A total would be counted on top of its "
            "parts, so drop the rows of one or the other. If a line is no total, give the study "
            "its label as a category."
        )


def _totals(table: IncidenceKeys, lines: _Lines) -> list[str]:
    labels, suspects = lines.coded.labels, lines.suspects
    # A registry's total may include sites that the table does not list, so only its name tells.
    named = [i for i in suspects if total_name(labels[i]) is TotalName.TOTAL]
    if lines.lacking is None:  # A disease that is not staged may have one row, for all stages.
        named = [i for i in named if _has_company(table, lines, i)]
    said = [f"the {lines.role} {labels[i]!r}, which names a total" for i in named]
    for s in _sums(table, lines, [i for i in suspects if i not in named], named):
        phrase = f"the {lines.role} {labels[s.line]!r}, which is the sum of "
        phrase += listing((labels[i] for i in s.parts), 4)
        of_all = not s.left and s.line in (lines.lacking or ())
        if s.chance < (_OF_ALL_THE_REST if of_all else SURE):
            said.append(phrase)
        elif s.chance < DOUBTFUL or (s.exact and not s.left):
            warn(
                f"There is incidence for {phrase}. That can be chance, so it is kept. If it is a "
                "total, drop its rows."
            )
    return said


def _sums(table: IncidenceKeys, lines: _Lines, suspects: list[int], named: list[int]) -> list[Sum]:
    """The suspects that add up, and the study's own lines that are sums of lines that it lacks."""
    every = set(range(len(lines.coded.labels)))
    found: dict[int, Sum] = {}
    # A total may have one row in each stratum, and none for each stage.
    for across in _columns(table, lines):
        values = _amounts(table.incidence, lines.coded, across)
        sums = find_sums(values, suspects, among=every - set(named), rounded=True)
        if lines.lacking is not None and len(lines.lacking) > 1:
            own = find_sums(values, every - set(lines.lacking), among=lines.lacking, rounded=True)
            sums += [s for s in own if s.chance < SURE]
        found = {s.line: s for s in sums} | found
    return list(found.values())


def _columns(table: IncidenceKeys, lines: _Lines) -> list[Array]:
    """Ways to give each row a column, from the finest."""
    size = len(lines.other.labels)
    fine = distinct_integers(table.stratum * size + lines.other.codes)[1]
    rows = np.bincount(lines.coded.codes)
    return [fine, table.stratum] if size > 1 and rows.min() < rows.max() else [fine]


def _amounts(incidence: Incidence, lines: Coded, column: Array) -> Array:
    """Cases or rates by (line, column) in units of their last digit, where there is a sum."""
    if incidence.registry is None:
        amount = incidence.value / incidence.step()
    else:
        amount = incidence.value * incidence.registry
    shared = np.flatnonzero(np.bincount(column, amount > 0) > 1)[:_COLUMNS]
    rows = np.isin(column, shared)
    values = np.zeros((len(lines.labels), len(shared)))
    np.add.at(values, (lines.codes[rows], np.searchsorted(shared, column[rows])), amount[rows])
    return values


def _has_company(table: IncidenceKeys, lines: _Lines, line: int) -> bool:
    """Whether another line has a row for the same stratum and disease."""
    column, own = _columns(table, lines)[0], lines.coded.codes == line
    return bool(np.isin(column[own], column[~own]).any())


def check_key_totals(incidence: Incidence, key: Hashable) -> None:
    """Before averaging over a key, refuse a level such as Both, whose people are the others'."""
    table = IncidenceKeys(incidence)
    levels, people = table.keys[key], incidence.people
    if people is None or len(levels.labels) < 3 or (levels.codes < 0).any():
        return
    rest = table.combinations(name for name in table.keys if name != key)
    rows = rest < _COLUMNS
    sizes, cases = np.zeros((2, len(levels.labels), rest[rows].max() + 1))
    sizes[levels.codes[rows], rest[rows]] = people[rows]
    np.add.at(cases, (levels.codes[rows], rest[rows]), (incidence.value * people)[rows])
    # Round numbers of people add up easily, so the unit is the largest that they share.
    units = np.round(sizes / last_digit(people)).astype(np.int64)
    for s in find_sums(units // np.gcd.reduce(units, axis=None), range(len(levels.labels))):
        parts = list(s.parts)
        said = (
            f"In the incidence table, the population of {key} {levels.labels[s.line]!r} is that of "
            f"{listing((levels.labels[i] for i in parts), 4)} together"
        )
        # An age band's size can match by chance, but then its cases do not match too.
        if not np.allclose(cases[parts].sum(axis=0), cases[s.line], rtol=0.02, atol=0):
            continue
        if s.chance < DOUBTFUL:
            raise TsppError(f"{said}, so averaging would count them twice. Drop its rows.")
        if not s.left:
            warn(f"{said}. That can be chance, so it is kept. If it is a total, drop its rows.")


def check_rows(table: IncidenceKeys) -> None:
    """Refuse repeated rows."""
    cell = table.stratum * len(table.disease.labels) + table.disease.codes
    cell = cell * len(table.stage.labels) + table.stage.codes
    if table.rows == 1 or len(distinct_integers(cell)[0]) == table.rows:
        return
    _, first, times = np.unique(cell, return_index=True, return_counts=True)
    twice = np.sort(first[times > 1]).tolist()
    raise TsppError(
        f"The incidence table has repeated rows{some(twice, table.incidence.describe)}. Add "
        "them up, or add the column that tells them apart."
    )
