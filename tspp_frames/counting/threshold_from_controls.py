"""`specificity`: setting a threshold on the study's controls, or on those of its training rows."""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from tspp_frames.counting.aggregated_rows import check_counted, subjects
from tspp_frames.counting.columns import Columns, role_column
from tspp_frames.counting.detection import ABOVE, BELOW, Detection, Outcome, ThresholdLevels
from tspp_frames.counting.detection_limits import check_sides_are_known
from tspp_frames.counting.history import Thresholds
from tspp_frames.counting.recoding import Recoding
from tspp_frames.counting.roles import Roles
from tspp_frames.counting.sampling_roles import SamplingRoles
from tspp_frames.counting.training_rows import TrainingRows
from tspp_frames.counting.unnamed_design.advice import on_repeats
from tspp_frames.counting.weighted_threshold import WeightedScores
from tspp_frames.engines.pandas_rows import FrameSource
from tspp_frames.engines.score_queries import band_of
from tspp_frames.engines.tally import MAX_LABELS, MAX_STRATA, Column, Source, Tally
from tspp_frames.engines.written_scores import written_in
from tspp_frames.errors import TsppError, listing, plural
from tspp_frames.labels.matching import Label, label_key
from tspp_frames.stats.allowed_false_positives import allowed_at, controls_needed
from tspp_frames.stats.arrays import Array


@dataclass(frozen=True)
class SetOnControls(Detection):
    by: tuple[Hashable, ...]
    edges: dict[tuple[str | None, ...], float]
    """Each level's threshold, turned as the scores are."""

    @classmethod
    def of(
        cls,
        plain: Detection,
        source: Source,
        columns: Columns,
        recoding: Recoding,
        training: TrainingRows,
    ) -> SetOnControls:
        """Count once with nobody detected, to learn which rows are each level's controls."""
        roles = plain.roles
        by = tuple(dict.fromkeys(_level_column(source, columns, x) for x in roles.threshold_by))
        limits = dict.fromkeys(training.columns, MAX_STRATA)
        limits |= dict.fromkeys([columns.disease, columns.readout, *by], MAX_LABELS)
        asked = {**limits, columns.count: None, **plain.limits}
        raw = plain.source().tally({name: n for name, n in asked.items() if name is not None})
        tally = recoding.apply(raw)
        weights = subjects(tally, columns)
        classified = plain.classified(tally, plain.sides(tally), weights, columns)
        check_counted(weights, classified)
        within = [recoding.merging(raw.columns[name]) for name in by]
        _check_subjects(source, columns.subject, within, roles)

        levels = ThresholdLevels.of((tally.columns[name] for name in by), weights)
        if len(levels.labels) > MAX_LABELS:
            raise TsppError(
                f"threshold_by names {listing(by)}, which would make {len(levels.labels):,} "
                f"thresholds, and the limit is {MAX_LABELS:,}. Name fewer columns, or work out "
                "the thresholds yourself and name their column in threshold=."
            )
        counted, is_training = classified.counted & (weights > 0), training.among(tally)
        setting = counted & is_training if training.chosen else counted
        edges, sampled = {}, None
        if columns.weight is not None or roles.verified_by:
            assert isinstance(source, FrameSource)
            sampling = SamplingRoles(source, columns, roles, recoding, raw)
            sampled = WeightedScores.of(plain, sampling, classified, 2 * levels.codes + is_training)
        for i in np.unique(levels.codes[counted & ~is_training]):
            rows = setting & (levels.codes == i)
            controls = rows & (classified.disease == 0)
            rank = _rank(roles, int(weights[controls].sum()), by, levels.labels[i])
            score = (
                _at_rank(plain, raw, controls, rank)
                if sampled is None
                else sampled.first_negative(controls)
            )
            edges[_keys(levels.labels[i])] = edge = _edge(plain, raw, rows, score)
            _check_limits(plain, raw, controls, edge)
        return cls(plain.scores, plain.name, roles, by, edges)

    @property
    def limits(self) -> dict[Hashable, int | None]:
        return {self.name: None, **dict.fromkeys(self.by, MAX_LABELS)}

    def source(self) -> Source:
        return self.scores.banded(self._ascending)

    def sides(self, tally: Tally) -> Array:
        band = super().sides(tally)
        own = 2 * self._ascending.searchsorted(self._levels(tally, tally.rows)[1])
        return np.where(band < 0, -1, np.clip(band - own, BELOW, ABOVE))

    def record(self, outcome: Outcome) -> Thresholds:
        levels, edges = self._levels(outcome.tally, outcome.weights)
        is_own = self.roles.sets_threshold_on_own_controls
        return replace(
            super().record(outcome),
            specificity=self.roles.specificity if is_own else None,
            training_specificity=None if is_own else self.roles.specificity,
            by=tuple(map(str, self.by)),
            cuts=outcome.cuts(levels, self.roles.sign * edges + 0.0),
        )

    @property
    def _ascending(self) -> Array:
        return np.unique(list(self.edges.values()))

    def _levels(self, tally: Tally, weights: Array) -> tuple[ThresholdLevels, Array]:
        """The levels, and each tallied row's edge. Where nobody is counted, any will do."""
        levels = ThresholdLevels.of((tally.columns[name] for name in self.by), weights)
        edges = [self.edges.get(_keys(labels), np.inf) for labels in levels.labels]
        return levels, np.array(edges)[levels.codes]


def _keys(labels: Sequence[Label]) -> tuple[str | None, ...]:
    return tuple(map(label_key, labels))


def _level_column(source: Source, columns: Columns, name: Hashable) -> Hashable:
    column: Hashable = role_column(source.columns, "threshold_by", name)
    for role, its in vars(columns).items():
        if its == column:
            raise TsppError(
                f"Column {column!r} is the {role}, so its levels can't each have controls to set "
                "a threshold on. Give threshold_by= a column such as the classifier or the site."
            )
    return column


def _check_subjects(
    source: Source, subject: Hashable, within: Sequence[Column], roles: Roles
) -> None:
    if subject is not None and (twice := source.repeated(subject, within)):
        level = f" for one {listing(column.name for column in within)}" if within else ""
        both = ", or set and tested on the same subject" if roles.threshold_from else ""
        or_cluster = f" {on_repeats(subject, roles, is_subject=True)}"
        if roles.threshold_from:
            # Nothing checks that a cluster lies on one side of the split.
            or_cluster += " In any case, no subject may be in both sets."
        raise TsppError(
            f"Column {subject!r} has repeated subjects{level}, such as {listing(twice)}, so one "
            f"threshold would be set on several scores of a subject{both}. Keep one row a "
            "subject, or name the columns that tell their rows apart, as in "
            f'threshold_by="classifier".{or_cluster}'
        )


def _rank(roles: Roles, controls: int, by: Sequence[Hashable], level: Sequence[Label]) -> int:
    """The place, from the most positive, of the first control who must be Negative."""
    specificity = roles.specificity
    assert specificity is not None
    where = " and ".join(f"{name} {listing([x])}" for name, x in zip(by, level, strict=True))
    who = "The rows of threshold_from have " if roles.threshold_from else "The study has "
    who += plural(controls, "control") if controls else "no controls"
    who += f" with {where}" if where else ""
    shared = ", share one by leaving out threshold_by=" if by else ""
    if not controls:
        raise TsppError(
            f"{who} to set a threshold on. Check control={shared}, or give one with threshold=."
        )
    if not (allowed := int(allowed_at(specificity, controls))) and specificity < 1:
        needed = controls_needed(specificity)
        raise TsppError(
            f"{who}, too few to set a threshold at specificity={specificity}: that needs at least "
            f"{needed:,}. Ask for a lower specificity{shared}, or give a threshold with threshold=."
        )
    return allowed + 1


def _at_rank(plain: Detection, tally: Tally, controls: Array, rank: int) -> float:
    """The score of the control of this rank."""
    scores, weights = plain.scores.highest(tally, controls, rank)
    order = np.argsort(-scores)
    place = np.cumsum(weights[order]).searchsorted(rank)
    return float(scores[order[place]])


def _edge(plain: Detection, tally: Tally, rows: Array, edge: float) -> float:
    """The most sensitive threshold that leaves a control with this score Negative."""
    if not plain.roles.inclusive:
        return edge
    if edge == np.inf:
        raise TsppError(
            f"So many controls have an infinite score in column {plain.name!r} that no threshold "
            "reaches the specificity. Correct those scores, or ask for a lower specificity."
        )
    above = plain.scores.lowest_above(tally, rows, edge)
    return math.nextafter(edge, math.inf) if above is None else above


def _check_limits(plain: Detection, tally: Tally, controls: Array, edge: float) -> None:
    """The controls reach the specificity only if each one's side of the threshold is known."""
    if (written := written_in(tally)) is not None:
        sign = plain.roles.sign
        is_positive = plain.is_positive(band_of(sign * written.numbers, edge))
        check_sides_are_known(tally, controls, is_positive, sign)
