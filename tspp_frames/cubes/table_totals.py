"""Taking the totals and subtotals out of a matrix of counts, whatever they are called."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from tspp_frames.counting.line_sums import (
    DOUBTFUL,
    SURE,
    Sum,
    chance_of,
    differences_from_total,
    find_sums,
)
from tspp_frames.errors import TsppError, listing, warn
from tspp_frames.labels.matching import Label, label_key, label_positions
from tspp_frames.labels.totals import TotalName, total_name
from tspp_frames.stats.arrays import Array

_FEW = 3
_TOO_FEW = 0.1


@dataclass(frozen=True)
class Side:
    """A matrix seen as its rows, or as its columns."""

    name: str
    labels: Sequence[Label]
    across: Sequence[Label]
    values: Array
    first: Collection[int]
    """The lines of the controls, or of Negative."""
    declared: Collection[int]
    """The lines that the user's roles name, which are no totals."""

    def sums(self, named: Collection[int], skip: Collection[int] = ()) -> dict[int, Sum]:
        """The lines that add up. `skip` has the other side's totals, which are no new evidence."""
        lines = set(range(len(self.labels)))
        suspects = lines - {*self.first, *self.declared}
        values = np.delete(self.values, list(skip), axis=1)
        found = find_sums(values, suspects, among=lines - set(named), apart=self.first)
        return {s.line: replace(s, chance=s.chance * self._odds(s)) for s in found}

    def is_expected(self, s: Sum) -> bool:
        """Whether a sum is that of all lines or of all the cases, as most totals are."""
        return set(s.left) <= set(self.first)

    def _odds(self, s: Sum) -> float:
        """How much more often a real line adds up like this than unrelated numbers do."""
        if self.first and not s.left:
            return 0.1  # Hardly any disease outnumbers the controls and the others together.
        parts = {label_key(self.labels[i]) for i in s.parts}
        has_origins = len(self.across) > _FEW + 1 or parts & label_positions(self.across).keys()
        planned = not (self.values[list(s.parts)].sum(axis=1) % 5).any()
        if has_origins or (self.is_expected(s) and len(s.parts) > _FEW and not planned):
            return 1
        # Groups of 50, 50 and 100 add up by design, and if they are detected alike, their counts
        # differ by only about a square root. So one column is no evidence, and the rest is less.
        line = self.values[s.line]
        return float((line.max() + 1) * np.sqrt(np.sort(line)[:-1] + 1).prod())

    def named(self, keys: Collection[str | None] = ()) -> list[int]:
        """The lines that are surely meant as totals. It is an error if one does not add up."""
        return [
            i
            for i, label in enumerate(self.labels)
            if label_key(label) in keys or total_name(label) >= TotalName.SUBTOTAL
        ]


def totals_of(rows: Side, columns: Side) -> tuple[list[int], list[int]]:
    """The rows and the columns to drop. A line that may add up by chance stays, with a warning."""
    first = [side.sums(side.named()) for side in (rows, columns)]
    whole = [
        {label_key(side.labels[i]): s.chance for i, s in sums.items() if not s.left}
        for side, sums in zip((rows, columns), first, strict=True)
    ]
    # A grand total on both sides, or a sure one on either, tells what this table calls its totals.
    keys = whole[0].keys() & whole[1].keys()
    keys |= {key for chances in whole for key, chance in chances.items() if chance < SURE}
    row_totals = _totals(rows, rows.named(keys), first[1])
    return row_totals, _totals(columns, columns.named(keys), row_totals)


def _totals(side: Side, named: list[int], skip: Collection[int]) -> list[int]:
    sums = side.sums(named, skip)
    totals = {*named, *(i for i, s in sums.items() if _is_sure(side, s))}
    # A grand total counts each real line once, so it settles every doubt about the others.
    grand = [s for i, s in sums.items() if i in totals and side.is_expected(s)]
    real = {part for s in grand for part in s.parts}
    if grand:
        totals |= {i for i, s in sums.items() if i not in real and set(s.parts) <= real}
    _check_named(side, named, totals, sums)
    doubts = [s for i, s in sums.items() if i not in totals | real and _is_doubtful(side, s)]
    for s in doubts:
        warn(
            f"The table's {side.name} {side.labels[s.line]!r} is the sum of "
            f"{listing(side.labels[i] for i in s.parts)}. That can be chance, so it is kept. If it "
            "is a total, drop it, or its subjects count twice."
        )
    if not grand:
        _warn_of_near_totals(side, totals | set(sums))
    return sorted(totals)


def _is_sure(side: Side, s: Sum) -> bool:
    return s.chance < SURE or (
        total_name(side.labels[s.line]) >= TotalName.PERHAPS and len(s.left) <= 1
    )


def _is_doubtful(side: Side, s: Sum) -> bool:
    """An expected sum is worth a warning unless its counts are so few that most lines match."""
    if not s.left or s.chance < DOUBTFUL:
        return True
    return side.is_expected(s) and chance_of(side.values[s.line]) < _TOO_FEW


def _check_named(side: Side, named: list[int], totals: set[int], sums: dict[int, Sum]) -> None:
    """Refuse a line that is called a total and does not add up."""
    body = np.delete(side.values, list(totals), axis=0)
    whole, wrong = body.sum(axis=0), []
    for i in named:
        line, s = side.values[i], sums.get(i)
        if (whole == line).all() or (len(body) > 1 and (whole - body == line).all(axis=1).any()):
            continue
        if s is not None and (s.chance < DOUBTFUL or not s.scattered) and s.left:
            continue
        cases = whole - side.values[list(side.first)].sum(axis=0)
        meant = min(whole, cases, key=lambda total: np.count_nonzero(total != line))
        wrong += [
            f"{side.name} {side.labels[i]!r} gives {line[k]:,} for {side.across[k]!r}, but the "
            f"counts add up to {meant[k]:,}"
            for k in np.flatnonzero(meant != line).tolist()
        ]
    if wrong:
        more = f"; and {len(wrong) - _FEW} more do not add up" if len(wrong) > _FEW else ""
        raise TsppError(
            f"The table's {'; its '.join(wrong[:_FEW])}{more}. Check for a typing error, and that "
            "the cells are numbers of subjects and not percentages. A table of the detected and "
            "their totals needs no from_table: name its columns with count= and total=."
        )


def _warn_of_near_totals(side: Side, found: set[int]) -> None:
    """Warn of a line that would be a total but for one cell, as after a typing error."""
    rest = [i for i in range(len(side.labels)) if i not in found and side.values[i].any()]
    for lines in (rest, [i for i in rest if i not in side.first]):
        off = differences_from_total(side.values[lines]) != 0
        for place in np.flatnonzero(off.sum(axis=1) == 1) if len(lines) > 2 else ():
            i, k = lines[place], int(off[place].argmax())
            chance = chance_of(np.delete(side.values[i], k)) * len(side.across)
            if chance < DOUBTFUL and i not in {*side.first, *side.declared}:
                warn(
                    f"The table's {side.name} {side.labels[i]!r} is the sum of others but for "
                    f"{side.across[k]!r}, and is kept. If it is a total, drop it, and check the "
                    f"counts of {side.across[k]!r} for a typing error."
                )
                return
