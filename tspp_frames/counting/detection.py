"""A score and a threshold as the yes/no column that says who is detected."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from tspp_frames.counting.columns import Columns
from tspp_frames.counting.history import Cut, Thresholds
from tspp_frames.counting.label_rules import Classified, classify
from tspp_frames.counting.roles import SCORE_ROLES, Roles
from tspp_frames.counting.single_precision import rounding_is_a_tie
from tspp_frames.engines.score_queries import ROUNDED, ScoreQueries
from tspp_frames.engines.tally import Column, Source, Tally
from tspp_frames.engines.written_scores import ratings_in, threshold_of, thresholds_in, written_in
from tspp_frames.errors import TsppError, plural
from tspp_frames.labels.matching import Label
from tspp_frames.stats.arrays import Array

BELOW, TIED, ABOVE = 0, 1, 2
"""A score's bands around one threshold."""


def check_score_roles(columns: Columns, roles: Roles) -> None:
    """Refuse roles that say too little, or that nothing would use."""
    if columns.score is None:
        if given := roles.given(*SCORE_ROLES):
            raise TsppError(
                f"{given[0]}= applies to a score, and the study has none. Name its column: "
                'df.tspp(score="...").'
            )
    elif roles.threshold_from and roles.specificity is None:
        raise TsppError(
            "threshold_from= names the rows whose controls set the threshold, and needs the "
            "specificity to set it for, as in specificity=0.98."
        )
    elif roles.thresholded and not roles.given("threshold", "specificity"):
        raise TsppError(
            f"The score {columns.score!r} needs a threshold to say who is detected. Give one with "
            "threshold=, or set it on the controls, as in specificity=0.98. Only roc and auc "
            "need neither."
        )


@dataclass(frozen=True)
class Detection:
    """A score with no threshold, which detects nobody. Each subclass has one."""

    scores: ScoreQueries
    name: Hashable
    roles: Roles

    @property
    def limits(self) -> dict[Hashable, int | None]:
        """The columns that it needs in the tally, each with its limit on labels."""
        return {self.name: None}

    def source(self) -> Source:
        """The source with bands in place of its scores."""
        return self.scores.banded(np.zeros(0))

    def sides(self, tally: Tally) -> Array:
        """Where each tallied row lies against its threshold; −1 if that is not known."""
        band = tally.columns[self.name]
        return np.array([*band.values, -1], np.intp)[band.codes]

    def is_positive(self, side: Array) -> Array:
        return np.asarray(side >= (TIED if self.roles.inclusive else ABOVE))

    def classified(self, tally: Tally, side: Array, weights: Array, columns: Columns) -> Classified:
        """The label rules, with a `detected` column in place of the bands."""
        labels: list[Label] = [False, True]
        calls = np.where(side < 0, -1, self.is_positive(side))
        if (written := written_in(tally)) is not None:
            for place in written.excluded:
                calls[written.codes == place] = len(labels)
                labels.append(written.values[place])
        if self.roles.exclude and columns.readout is None and len(labels) == 2:
            raise TsppError(
                f"exclude= names labels that column {self.name!r} lacks, and the study has no "
                "readout column. Name it with readout=, or blank those scores and use "
                'missing="drop".'
            )
        called = {**tally.columns, self.name: Column(self.name, labels, calls)}
        columns = replace(columns, detected=self.name)
        return classify(replace(tally, columns=called), weights, columns, self.roles)

    def record(self, outcome: Outcome) -> Thresholds:
        """The thresholds, for notes and reports."""
        ratings = tuple(map(str, ratings_in(outcome.tally)))
        return Thresholds(str(self.name), self.roles.positive_if, ratings=ratings)


@dataclass(frozen=True)
class Outcome:
    """What became of each tallied row."""

    tally: Tally
    weights: Array
    classified: Classified
    side: Array
    strata: Mapping[Hashable, Column]

    @property
    def counted(self) -> Array:
        return np.asarray(self.classified.counted & (self.weights > 0))

    def cuts(self, levels: ThresholdLevels, values: Array) -> tuple[Cut, ...]:
        """A cut for each level that has subjects, from each tallied row's threshold."""
        rows = self.counted
        level, size = levels.codes[rows], len(levels.labels)
        lowest, highest = np.full(size, np.inf), np.full(size, -np.inf)
        np.minimum.at(lowest, level, values[rows])
        np.maximum.at(highest, level, values[rows])
        control = self.classified.disease == 0
        sums = [
            np.bincount(level, (self.weights * mask)[rows], size).astype(np.int64).tolist()
            for mask in (control, control & (self.classified.readout > 0), self.side == TIED)
        ]
        cuts = zip(levels.labels, lowest.tolist(), highest.tolist(), *sums, strict=True)
        return tuple(cut for cut in map(Cut._make, cuts) if cut.value <= cut.highest)


@dataclass(frozen=True)
class ThresholdLevels:
    """The combinations of some columns' labels that occur, and each tallied row's."""

    labels: list[tuple[Label, ...]]
    codes: Array

    @classmethod
    def of(cls, columns: Iterable[Column], weights: Array) -> ThresholdLevels:
        levels = cls([()], np.zeros(len(weights), np.intp))
        for column in columns:
            labels, codes = column.labels(weights)
            labels.append(None)
            width = len(labels)
            found, place = np.unique(levels.codes * width + codes % width, return_inverse=True)
            levels = cls([(*levels.labels[i // width], labels[i % width]) for i in found], place)
        return levels


@dataclass(frozen=True)
class _Given(Detection):
    def sides(self, tally: Tally) -> Array:
        band, thresholds = super().sides(tally), self.values(tally)
        side = np.where(band >= ROUNDED, band - ROUNDED, band)
        if (rows := np.flatnonzero((band >= ROUNDED) & (side != TIED))).size:
            is_single = any(map(self.scores.is_single, self.limits))
            rows = rows[rounding_is_a_tie(thresholds[rows], has_single_type=is_single)]
            # "<0.3" is under a threshold that ties with 0.3.
            written = written_in(tally)
            side[rows] = TIED + (0 if written is None else self.roles.sign * written.beyond[rows])
        return side

    def record(self, outcome: Outcome) -> Thresholds:
        levels = ThresholdLevels.of(outcome.strata.values(), outcome.weights)
        cuts = outcome.cuts(levels, self.values(outcome.tally))
        return replace(super().record(outcome), by=tuple(map(str, outcome.strata)), cuts=cuts)

    def values(self, tally: Tally) -> Array:
        """Each tallied row's threshold."""
        raise NotImplementedError


@dataclass(frozen=True)
class GivenValue(_Given):
    """`threshold=0.83`, or for ratings `threshold="Suspicious"`."""

    value: Label

    def source(self) -> Source:
        return self.scores.at(self.value)

    def values(self, tally: Tally) -> Array:
        return np.full(len(tally.rows), threshold_of(tally, self.value))


@dataclass(frozen=True)
class GivenColumn(_Given):
    """`threshold="cutoff"`."""

    column: Hashable

    @property
    def limits(self) -> dict[Hashable, int | None]:
        return {self.name: None, self.column: None}

    def source(self) -> Source:
        return self.scores.against(self.column)

    def sides(self, tally: Tally) -> Array:
        side = super().sides(tally)
        if self.roles.missing == "drop":
            return side
        # The label rules would blame the score. `record` blames the threshold.
        return np.where(np.isnan(self.values(tally)), BELOW, side)

    def record(self, outcome: Outcome) -> Thresholds:
        tally = outcome.tally
        if (blank := np.isnan(self.values(tally)) & outcome.counted).any():
            raise TsppError(
                f"Column {self.column!r} is missing in "
                f"{plural(int(tally.rows[blank].sum()), 'row')}{tally.where(blank)}. Fill in "
                'their thresholds, or leave them out: df.tspp(missing="drop").'
            )
        return replace(super().record(outcome), column=str(self.column))

    def values(self, tally: Tally) -> Array:
        return thresholds_in(tally, self.column)
