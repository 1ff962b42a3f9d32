"""`Study.cases`: keeping some of the cases, and all controls."""

from __future__ import annotations

import itertools
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from tspp_frames.counting.columns import Columns
from tspp_frames.counting.history import Selection
from tspp_frames.counting.label_rules import Classified
from tspp_frames.counting.role_or_column import Named, present
from tspp_frames.counting.roles import are_labels, as_sequence
from tspp_frames.engines.tally import Column, Tally
from tspp_frames.errors import TsppError, listing, warn
from tspp_frames.labels.matching import Label, clean_label
from tspp_frames.labels.stages import is_within, may_be_within
from tspp_frames.stats.arrays import Array

_RESULTS = ("readout", "detected", "score", "second", "count", "total")


def selections(given: Mapping[str, Any]) -> tuple[Selection, ...]:
    """The keywords of `Study.cases`, checked."""
    if not given:
        raise TsppError('Say which cases to keep, as in cases(stage=["I", "II"]).')
    chosen = []
    for name, value in given.items():
        labels = as_sequence(value)
        if not are_labels(labels):
            raise TsppError(
                f"cases({name}={value!r:.60}) names no labels, so it would keep no cases. Give a "
                "label or a list of labels."
            )
        chosen.append(Selection(name, tuple(dict.fromkeys(map(clean_label, labels)))))
    return tuple(chosen)


@dataclass(frozen=True)
class Subset:
    """A study's selections of cases, matched to its columns. A case must meet them all."""

    chosen: tuple[tuple[Named, tuple[Label, ...]], ...]

    @classmethod
    def find(
        cls, names: Sequence[Hashable], columns: Columns, cases: Sequence[Selection]
    ) -> Subset:
        chosen = tuple((Named.find(name, names, columns), labels) for name, labels in cases)
        for named, _ in chosen:
            if named.column is None:
                raise TsppError(
                    f"There is no role or column {named.name!r} to choose cases by. The columns "
                    f"are {listing(names, 30)}."
                )
            if named.role in _RESULTS:
                raise TsppError(
                    f"Column {named.column!r} is the {named.role}, and cases that are chosen by "
                    "their result say nothing of accuracy. Choose them by another column."
                )
        return cls(chosen)

    @property
    def columns(self) -> list[Hashable]:
        return [named.column for named, _ in self.chosen]

    def others(self, tally: Tally, weights: Array, classified: Classified) -> Array:
        """Which tallied rows are cases outside the subset."""
        case = classified.disease > 0
        kept = case.copy()
        for named, labels in self.chosen:
            column = tally.columns[named.column]
            _check_labels(named, labels, column, classified)
            kept &= named.rows(labels, column)
        if self.chosen and not weights[kept & classified.counted].any():
            asked = " and ".join(f"{named.name} {listing(x)}" for named, x in self.chosen)
            raise TsppError(f"There are no cases with {asked}. Choose a wider subset.")
        return np.asarray(case & ~kept)

    def without(self, others: Array, classified: Classified) -> Classified:
        """Stop counting those rows, and drop the diseases that were not chosen.

        The readouts stay, since the test can still give each of them.
        """
        if not self.chosen:
            return classified
        kept = np.ones(len(classified.diseases), bool)
        for named, labels in self.chosen:
            if named.role == "disease":
                kept[1:] &= named.among(labels, classified.diseases[1:])
        moved = np.append(np.where(kept, np.cumsum(kept) - 1, -1), -1)
        return replace(
            classified,
            diseases=tuple(x for x, keep in zip(classified.diseases, kept, strict=True) if keep),
            target=classified.target[kept],
            disease=moved[classified.disease],
            dropped=classified.dropped | others,
        )

    def stages(self, column: Column) -> Column:
        """The stage column without the categories that were not chosen."""
        values = list(column.values)
        for named, labels in self.chosen:
            if named.column == column.name:
                kept = named.among(labels, values)
                values = [x if keep else None for x, keep in zip(values, kept, strict=True)]
        return replace(column, values=values)

    def record(self, tally: Tally, weights: Array) -> tuple[Selection, ...]:
        """The selections, with the substages that they brought in. `weights` are the kept cases."""
        chosen = []
        for named, labels in self.chosen:
            keys = {named.key(label) for label in labels}
            found = _labels_of(tally.columns[named.column], weights)
            parts = [label for label in found if named.key(label) not in keys]
            chosen.append(Selection(named.name, (*labels, *parts)))
        return tuple(chosen)

    def warn_of_stages_left_out(self, tally: Tally, weights: Array) -> None:
        """`weights` are the cases outside the subset."""
        for named, labels in self.chosen:
            found = _labels_of(tally.columns[named.column], weights)
            left = itertools.compress(found, np.logical_not(named.among(labels, found)))
            if named.role == "stage":
                doubts = [label for label in left if may_be_within(label, labels)]
                way_out = "If they belong there, add their labels to the list."
            elif "stag" in str(named.column).casefold():
                doubts = [label for label in left if is_within(label, labels)]
                way_out = f'A stage includes its substages with df.tspp(stage="{named.column}").'
            else:
                continue
            if doubts:
                warn(
                    f"The cases with {named.name} {listing(doubts)} are left out, though some may "
                    f"be in {listing(labels)}. {way_out}"
                )


def _labels_of(column: Column, weights: Array) -> list[Label]:
    """The labels that some subjects have."""
    labels, codes = column.labels(weights)
    return [labels[i] for i in np.unique(codes[(weights > 0) & (codes >= 0)])]


def _check_labels(
    named: Named, labels: Sequence[Label], column: Column, classified: Classified
) -> None:
    known = classified.diseases[1:] if named.role == "disease" else present(column)
    if lacking := named.lacking(labels, known):
        shown = known if named.role == "disease" else column.labels()[0]
        raise TsppError(
            f"There are no cases with {named.name} {listing(lacking)}. Column {column.name!r} has "
            f"{listing(shown, 40)}. Correct the name, or leave it out; all controls are kept."
        )
