"""What counts remember of how they were made: thresholds, a subset of cases, renamed labels."""

from __future__ import annotations

import enum
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeVar

from tspp_frames.labels.matching import Label


class Cut(NamedTuple):
    """The threshold of some subjects, and what it did to them."""

    level: tuple[Label, ...]
    """Their label in each of the columns `Thresholds.by`."""
    value: float
    highest: float
    """The same as `value`, unless a column gives these subjects several thresholds."""
    controls: int
    false_positives: int
    ties: int
    """The subjects whose score equals their threshold."""


@dataclass(frozen=True)
class Thresholds:
    """How a score decided who is detected."""

    score: str
    positive_if: str
    specificity: float | None = None
    """None unless the thresholds were set on the controls who are analysed."""
    column: str | None = None
    """The column that gave them, if one did."""
    by: tuple[str, ...] = ()
    """`threshold_by` for thresholds that were set, and the strata for those that were given."""
    cuts: tuple[Cut, ...] = ()
    ratings: tuple[str, ...] = ()
    """From the lowest up, if the scores are ratings. A cut's value is a place in them, from 1."""
    training_specificity: float | None = None
    """In place of `specificity`, if they were set on training rows and so are fixed for these."""

    @property
    def were_set(self) -> bool:
        """For a specificity, on these controls or on others."""
        return self.specificity is not None or self.training_specificity is not None


class Selection(NamedTuple):
    """The labels of a role or a column that the kept cases have."""

    name: Hashable
    labels: tuple[Label, ...]


class Training(NamedTuple):
    """The rows that `threshold_from` left out."""

    chosen: tuple[Selection, ...]
    results: int
    """Their subjects in all groups. One who is in several groups counts in each."""


class Renaming(NamedTuple):
    """The entries of `recode` for one role or column."""

    name: Hashable
    old: tuple[Label, ...]
    new: tuple[Label, ...]


class DoubtKind(enum.StrEnum):
    """A rule that settled what some subjects' data leave open. Cubes store these names."""

    TIED_BEYOND_LIMIT = "tied beyond limit"
    TIED_FIRST_ORIGIN = "tied first origin"
    TIED_SECOND_ORIGIN = "tied second origin"
    LACKING_ORIGINS = "lacking origins"
    SELECTIVELY_VERIFIED = "selectively verified"


class Doubt(NamedTuple):
    """The subjects of one group for whom a rule did that."""

    kind: DoubtKind
    by: tuple[str, ...]
    level: tuple[Label, ...]
    """The group's label in each of the columns `by`."""
    subjects: int


OfLevel = TypeVar("OfLevel", Cut, Doubt)
"""A record of the subjects who have some labels, its `level`."""


class DroppedTotal(NamedTuple):
    """A line of a published table that was taken for the sum of others."""

    side: str
    """Either "row" or "column"."""
    label: str


@dataclass(frozen=True)
class Shaping:
    """It holds labels and no arrays, so it stays true when counts are regrouped or repeated."""

    thresholds: tuple[Thresholds, ...] = ()
    """One for a study with a score. Cubes that were added may bring several."""
    cases: tuple[Selection, ...] = ()
    other_cases: int = 0
    """The cases outside that subset."""
    renamings: tuple[Renaming, ...] = ()
    """They apply to the incidence too, one after the other."""
    top: int = 1
    """2 if a right second choice counts as right."""
    totals: tuple[DroppedTotal, ...] = ()
    doubts: tuple[Doubt, ...] = ()
    training: tuple[Training, ...] = ()
    """At most one, unless cubes were added."""

    @classmethod
    def joined(cls, parts: Sequence[Shaping]) -> Shaping:
        """The record of counts that were added up."""
        cuts: dict[Thresholds, tuple[Cut, ...]] = {}
        for thresholds in (thresholds for part in parts for thresholds in part.thresholds):
            rule = replace(thresholds, cuts=())
            cuts[rule] = cuts.get(rule, ()) + thresholds.cuts
        return cls(
            tuple(replace(rule, cuts=its) for rule, its in cuts.items()),
            tuple(dict.fromkeys(selection for part in parts for selection in part.cases)),
            sum(part.other_cases for part in parts),
            sum(dict.fromkeys(part.renamings for part in parts), ()),
            max(part.top for part in parts),
            tuple(dict.fromkeys(total for part in parts for total in part.totals)),
            tuple(doubt for part in parts for doubt in part.doubts),
            tuple(training for part in parts for training in part.training),
        )
