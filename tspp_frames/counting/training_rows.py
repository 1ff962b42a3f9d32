"""`threshold_from`: the rows that set the threshold, and are left out of the analysis."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from tspp_frames.counting.columns import Columns
from tspp_frames.counting.role_or_column import Named, present
from tspp_frames.counting.roles import Auto, Roles
from tspp_frames.engines.tally import Column, Tally
from tspp_frames.errors import TsppError, listing, plural, suggestion, warn
from tspp_frames.labels.matching import Label, label_key, label_positions
from tspp_frames.labels.vocabulary import CONTROLS, plain
from tspp_frames.stats.arrays import Array


@dataclass(frozen=True)
class TrainingRows:
    """A study's `threshold_from`, matched to its columns. A row must meet all its conditions."""

    chosen: tuple[tuple[Named, tuple[Label, ...]], ...]

    @classmethod
    def find(cls, names: Sequence[Hashable], columns: Columns, roles: Roles) -> TrainingRows:
        chosen = tuple((Named.find(name, names, columns), x) for name, x in roles.threshold_from)
        for named, _ in chosen:
            if named.column is None:
                raise TsppError(
                    f"There is no column {named.name!r} for threshold_from"
                    f"{suggestion(named.name, names)} The columns are {listing(names, 30)}."
                )
            if named.role not in (None, "subject"):
                raise TsppError(
                    f"Column {named.column!r} is the {named.role}, so it can't say which rows set "
                    "the threshold. Give threshold_from= a column that marks the training set."
                )
        return cls(chosen)

    @property
    def columns(self) -> list[Hashable]:
        return [named.column for named, _ in self.chosen]

    def among(self, tally: Tally) -> Array:
        """Which tallied rows they are. Without the role there are none."""
        rows = np.full(len(tally.rows), bool(self.chosen))
        for named, labels in self.chosen:
            column = tally.columns[named.column]
            if lacking := named.lacking(labels, present(column)):
                raise TsppError(
                    f"threshold_from names {listing(lacking)}, which column {column.name!r} lacks. "
                    f"Its labels are {listing(column.labels()[0], 40)}. Correct the name."
                )
            rows &= named.rows(labels, column)
        if self.chosen and rows.all():
            raise TsppError(
                "threshold_from names every row, so none is left to analyse. Check any filter; or, "
                "to set the threshold on the study's own controls, leave out threshold_from=."
            )
        return rows

    def warn_of_blanks(self, tally: Tally) -> None:
        """Beside a named validation set, a blank may be a training row that lost its label."""
        analysed = ~self.among(tally)
        for name in self.columns:
            is_blank = tally.columns[name].labels()[1] < 0
            if (blank := analysed & is_blank).any() and (analysed & ~is_blank).any():
                warn(
                    f"Column {name!r} is missing in {plural(int(tally.rows[blank].sum()), 'row')}"
                    f"{tally.where(blank)}, which are analysed. If they belong to the training "
                    "set, fill them in."
                )


def without_rows(
    tally: Tally, training: Array, keys: Collection[Hashable], disease: Hashable, roles: Roles
) -> Tally:
    """The other rows, without the groups and diseases that only the training rows have.

    The control stays, and so do the readouts, since the test can still give each of them.
    """
    tally = tally.among(~training)
    columns = dict(tally.columns)
    for name in keys:
        columns[name] = _without_unused(columns[name], ())
    diseases = columns[disease].values
    if isinstance(roles.control, Auto):
        controls = [label for label in diseases if plain(label) in CONTROLS]
    else:
        controls = list(roles.control)
    columns[disease] = _without_unused(columns[disease], controls)
    return replace(tally, columns=columns)


def _without_unused(column: Column, but: Sequence[Label]) -> Column:
    if column.declared:
        return column
    used, kept = set(column.codes.tolist()), label_positions(but)
    values = [x if i in used or label_key(x) in kept else None for i, x in enumerate(column.values)]
    return replace(column, values=values)
