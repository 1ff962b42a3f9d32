"""Refusing rows of an incidence table that repeat its other rows, or are their totals."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass

import numpy as np

from tspp_frames.counting.counts import UNKNOWN_STAGE
from tspp_frames.counting.line_sums import DOUBTFUL, SURE, Sum, find_sums
from tspp_frames.errors import TsppError, listing, some, warn, words
from tspp_frames.labels.matching import Label
from tspp_frames.labels.stages import is_numbered, is_within
from tspp_frames.labels.totals import TotalName, total_name
from tspp_frames.labels.vocabulary import looks_unknown
from tspp_frames.population.incidence import Incidence
from tspp_frames.population.incidence_row_codes import Coded, IncidenceKeys
from tspp_frames.stats.arrays import Array, distinct_integers

_REMAINDER = frozenset({"other", "others", "remaining", "rest"})
MOST_COLUMNS = 256
"""A search for sums needs no more than these."""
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
    has_blank: bool = False
    """A blank stage counts as Unknown, but may be how the table writes a total."""

    @property
    def suspects(self) -> list[int]:
        labels = self.coded.labels
        lines = range(len(labels)) if self.lacking is None else self.lacking
        return [i for i in lines if not self._is_surely_a_part(labels[i])]

    def _is_surely_a_part(self, label: Label) -> bool:
        if self.role == "stage" and is_numbered(label):
            return not any(is_within(x, [label]) for x in self.coded.labels if x != label)
        return _is_a_remainder(label) and not (self.has_blank and label == UNKNOWN_STAGE)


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
        _Lines("stage", table.stage, table.disease, stages, table.has_blank_stage),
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
        phrase = _as_sum(lines.role, labels, s)
        of_all = not s.left and s.line in (lines.lacking or ())
        if s.chance < (_OF_ALL_THE_REST if of_all else SURE):
            said.append(phrase)
        else:
            _warn_if_doubtful(phrase, s)
    return said


def _as_sum(name: Hashable, labels: Sequence[Label], s: Sum) -> str:
    parts = listing((labels[i] for i in s.parts), 4)
    return f"the {name} {labels[s.line]!r}, which is the sum of {parts}"


def _warn_if_doubtful(phrase: str, s: Sum) -> None:
    if s.chance < DOUBTFUL or (s.exact and not s.left):
        warn(
            f"There is incidence for {phrase}. That can be chance, so it is kept. If it is a "
            "total, drop its rows."
        )


def _is_a_remainder(label: Label) -> bool:
    return looks_unknown(label) or not _REMAINDER.isdisjoint(words(label))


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
    shared = np.flatnonzero(np.bincount(column, amount > 0) > 1)[:MOST_COLUMNS]
    rows = np.isin(column, shared)
    values = np.zeros((len(lines.labels), len(shared)))
    np.add.at(values, (lines.codes[rows], np.searchsorted(shared, column[rows])), amount[rows])
    return values


def _has_company(table: IncidenceKeys, lines: _Lines, line: int) -> bool:
    """Whether another line has a row for the same stratum and disease."""
    column, own = _columns(table, lines)[0], lines.coded.codes == line
    return bool(np.isin(column[own], column[~own]).any())


def check_added_lines(
    table: IncidenceKeys,
    name: Hashable,
    lines: Coded,
    column: Array,
    merged_into: Array,
    names_total: Callable[[Label], bool],
) -> None:
    """Refuse a total among lines that are about to be added up.

    Each row has a line, a `column` for its other keys, and the line that it is `merged_into`.
    """
    into = np.zeros(len(lines.labels), np.intp)
    into[lines.codes] = merged_into
    sum_of_row = distinct_integers(column * (into.max() + 1) + merged_into)[1]
    in_company = np.unique(lines.codes[has_other_labels(lines.codes, sum_of_row)])
    if not in_company.size:
        return
    way_out = "It would be added to its parts, so leave out the rows of one or the other."
    for line in in_company.tolist():
        if names_total(label := lines.labels[line]):
            raise TsppError(
                f"The incidence has the {name} {label!r}, which names a total. {way_out}"
            )
    suspects = [
        i for i, label in enumerate(lines.labels) if label is None or not _is_a_remainder(label)
    ]
    for s in find_sums(_amounts(table.incidence, lines, column), suspects, rounded=True):
        if len(set(into[[s.line, *s.parts]])) > len(s.parts):
            continue  # None of them is merged with another, so a later check can still see them.
        phrase = _as_sum(name, lines.labels, s)
        if s.chance < SURE:
            raise TsppError(f"The incidence has {phrase}. {way_out}")
        _warn_if_doubtful(phrase, s)


def has_other_labels(label: Array, group: Array) -> Array:
    """For each row, whether its group has a row with another label."""
    first = label[np.unique(group, return_index=True)[1]][group]
    return np.asarray(np.bincount(group, label != first)[group] > 0)


def check_rows(table: IncidenceKeys) -> None:
    """Refuse repeated rows. Those that are to be added up repeat only if they are alike in all."""
    incidence, row = table.incidence, table.place
    way_out = "Add them up, or add the column that tells them apart."
    if incidence.parts is not None:
        # Rows with no cases add nothing, however many they are.
        alone = np.where(incidence.value > 0, -1, np.arange(table.rows))
        told_apart = [row, incidence.value, alone, *(part.codes for part in incidence.parts)]
        row = np.unique(np.column_stack(told_apart), axis=0, return_inverse=True)[1].ravel()
        way_out = "They are alike in every column, so keep one of each."
    if row.max() + 1 == table.rows:
        return
    _, first, times = np.unique(row, return_index=True, return_counts=True)
    twice = np.sort(first[times > 1]).tolist()
    raise TsppError(
        f"The incidence table has repeated rows{some(twice, incidence.describe)}. {way_out}"
    )
