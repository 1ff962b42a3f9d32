"""A name that may be a role's or a column's, as `recode` and `cases` take."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np

from tspp_frames.counting.columns import Columns, find_column
from tspp_frames.counting.counts import UNKNOWN_STAGE
from tspp_frames.engines.tally import Column
from tspp_frames.errors import TsppError
from tspp_frames.labels.age_bands import band_key
from tspp_frames.labels.matching import Label, label_key
from tspp_frames.labels.stages import is_within, stage_key
from tspp_frames.stats.arrays import Array


@dataclass(frozen=True)
class Named:
    name: Hashable
    """As the user wrote it."""
    role: str | None = None
    column: Hashable = None
    """None if the study has no such column."""

    @classmethod
    def find(cls, name: Hashable, names: Sequence[Hashable], columns: Columns) -> Named:
        playing = vars(columns)
        column, role = find_column(names, name), label_key(name)
        if role in playing and playing[role] is not None and column != playing[role]:
            if column is not None:
                raise TsppError(
                    f"The {role} is column {playing[role]!r}, but there is a column {column!r} "
                    f"too. Name {playing[role]!r}, or rename the other."
                )
            column = playing[role]
        plays = [r for r, its in playing.items() if column is not None and its == column]
        # A table of incidence may have stages where the study has none.
        return cls(name, plays[0] if plays else "stage" if role == "stage" else None, column)

    def key(self, label: Label) -> str | None:
        """Text that is equal for the spellings of one of its labels."""
        rules = {"stage": stage_key, None: band_key}
        key = rules.get(self.role, label_key)(label)
        # Results call a blank stage Unknown, so either name finds it.
        return label_key(UNKNOWN_STAGE) if key is None and self.role == "stage" else key

    def among(self, labels: Sequence[Label], values: Sequence[Label]) -> list[bool]:
        """Which of its values some labels choose. A stage includes its substages."""
        keys, is_stage = {self.key(label) for label in labels}, self.role == "stage"
        return [self.key(x) in keys or (is_stage and is_within(x, labels)) for x in values]

    def lacking(self, labels: Sequence[Label], values: Sequence[Label]) -> list[Label]:
        """The labels that choose none of its values."""
        keys = {self.key(value) for value in values}
        others = [label for label in labels if self.key(label) not in keys]
        return [x for x in others if self.role != "stage" or not any(self.among([x], values))]

    def rows(self, labels: Sequence[Label], column: Column) -> Array:
        """Which rows of its tallied column some labels choose."""
        return np.asarray(np.array(self.among(labels, [*column.values, None]))[column.codes])


def present(column: Column) -> list[Label]:
    """The values that a name may refer to, with None if some are missing."""
    return [*column.values, None] if (column.codes < 0).any() else list(column.values)
