"""`recode`: renaming and merging labels before any other rule reads them."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from tspp_frames.counting.columns import Columns
from tspp_frames.counting.history import Renaming
from tspp_frames.counting.role_or_column import Named, present
from tspp_frames.counting.roles import Roles
from tspp_frames.engines.tally import Column, Tally
from tspp_frames.errors import TsppError, listing, nearest, warn
from tspp_frames.labels.matching import Label, label_key

Entry = tuple[Hashable, Label]
"""An entry of `recode`: the role or column as the user wrote it, and the old label."""

_NOT_LABELS = ("subject", "count", "total", "score")


@dataclass(frozen=True)
class Recode:
    """The new labels of one role or column."""

    of: Named
    old: tuple[Label, ...]
    new: tuple[Label, ...]

    @classmethod
    def of_cube(cls, renaming: Renaming) -> Recode:
        name, old, new = renaming
        return cls(Named(name, str(name) if name in ("disease", "stage") else None), old, new)

    def check(self) -> None:
        """Refuse entries that can't be carried out."""
        named = self.of
        if named.role in _NOT_LABELS and named.column is not None:
            raise TsppError(
                f"recode renames labels, but column {named.column!r} is the {named.role}. "
                "Change its values in the data."
            )
        for old, new, taken in zip(self.old, self.new, self.labels(self.old), strict=True):
            if named.key(new) != named.key(taken):
                raise TsppError(
                    f"recode names the label {old!r} of {named.name!r} twice, in two spellings. "
                    "Keep one entry."
                )

    @property
    def renaming(self) -> Renaming:
        return Renaming(self.of.role or self.of.name, self.old, self.new)

    def labels(self, values: Iterable[Label]) -> list[Label]:
        new = {self.of.key(old): new for old, new in zip(self.old, self.new, strict=True)}
        return [new.get(self.of.key(value), value) for value in values]

    def apply(self, column: Column) -> Column:
        *values, blank = self.labels([*column.values, None])
        if label_key(blank) is None or not (column.codes < 0).any():
            return replace(column, values=values)
        codes = np.where(column.codes < 0, len(values), column.codes.astype(np.intp))
        return replace(column, values=[*values, blank], codes=codes)

    def matches(self, column: Column) -> set[Entry]:
        found = {self.of.key(value) for value in present(column)}
        return {(self.of.name, old) for old in self.old if self.of.key(old) in found}


@dataclass(frozen=True)
class Recoding:
    """A study's `recode`, matched to its columns."""

    recodes: tuple[Recode, ...]
    by_column: dict[Hashable, list[Recode]]

    @classmethod
    def find(cls, names: Sequence[Hashable], columns: Columns, roles: Roles) -> Recoding:
        recodes = tuple(
            Recode(Named.find(name, names, columns), tuple(table), tuple(table.values()))
            for name, table in roles.recode.items()
        )
        by_column: dict[Hashable, list[Recode]] = {}
        for recode in recodes:
            recode.check()
            named = recode.of
            if named.column in by_column:
                raise TsppError(
                    f"recode names column {named.column!r} twice, as {named.name!r} and "
                    f"{by_column[named.column][0].of.name!r}. Put its entries under one of them."
                )
            if named.column is not None:
                by_column[named.column] = [recode]
        # A second choice is a readout too.
        if columns.second is not None and columns.readout in by_column:
            by_column.setdefault(columns.second, []).extend(by_column[columns.readout])
        return cls(recodes, by_column)

    def apply(self, tally: Tally) -> Tally:
        columns = {name: self.recoded(name, column) for name, column in tally.columns.items()}
        return replace(tally, columns=columns)

    def recoded(self, name: Hashable, column: Column) -> Column:
        for recode in self.by_column.get(name, ()):
            column = recode.apply(column)
        return column

    def labels(self, name: Hashable, values: Iterable[Label]) -> list[Label]:
        """What some values of a column become."""
        for recode in self.by_column.get(name, ()):
            values = recode.labels(values)
        return list(values)

    def merging(self, column: Column) -> Column:
        """A column as it was tallied, with the labels that its values stand for."""
        if column.name not in self.by_column:
            return column
        return replace(column, renamed=self.labels(column.name, [*column.values, None]))

    def warn_of_unused_entries(self, tally: Tally, elsewhere: frozenset[Entry] | None) -> None:
        """`elsewhere` are the entries that the incidence matched; None without incidence."""
        used = set(elsewhere or ())
        for name, recodes in self.by_column.items():
            column = tally.columns[name]
            for recode in recodes:
                used |= recode.matches(column)
                column = recode.apply(column)
        for recode in self.recodes:
            if unused := [old for old in recode.old if (recode.of.name, old) not in used]:
                warn(_unused(recode.of, unused, tally, has_incidence=elsewhere is not None))


def _unused(named: Named, unused: Sequence[Label], tally: Tally, *, has_incidence: bool) -> str:
    if named.column is None:
        hint = f"The study has no column {named.name!r}."
    else:
        labels = tally.columns[named.column].labels()[0]
        near = nearest(unused[0], labels)
        hint = f"Did you mean {near!r}?" if near else f"The study has {listing(labels, 30)}."
    lacking, way_out = "neither the study nor the incidence has", "Correct or remove it."
    if not has_incidence:
        lacking = "the study lacks"
        way_out = "If it is meant for an incidence table, it does nothing in this measure."
    return f"recode names {listing(unused)} for {named.name!r}, which {lacking}. {hint} {way_out}"
