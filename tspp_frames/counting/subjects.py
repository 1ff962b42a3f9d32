"""Who the rows of a source are: its tally, with the roles applied in their order."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from tspp_frames.counting.aggregated_rows import (
    check_counted,
    split_totals,
    subjects,
    warn_of_repeated_totals,
)
from tspp_frames.counting.case_subsets import Subset
from tspp_frames.counting.columns import Columns, find_column, role_column
from tspp_frames.counting.counts import NO_TARGET
from tspp_frames.counting.data_warnings import warn_of_doubtful_labels, warn_of_unrated
from tspp_frames.counting.detection import (
    Detection,
    GivenColumn,
    GivenValue,
    Outcome,
    check_score_roles,
)
from tspp_frames.counting.detection_limits import check_sides_are_known
from tspp_frames.counting.history import DoubtKind, Shaping, Training
from tspp_frames.counting.label_rules import Classified, classify, stage_slots
from tspp_frames.counting.origin_scores import (
    doubtful_origins,
    warn_of_lacking_scores,
    with_origins,
)
from tspp_frames.counting.recoding import Recoding
from tspp_frames.counting.roles import Roles
from tspp_frames.counting.second_choice import warn_of_unknown_choices, with_second_choices
from tspp_frames.counting.threshold_from_controls import SetOnControls
from tspp_frames.counting.training_rows import TrainingRows, without_rows
from tspp_frames.engines.choice import score_queries
from tspp_frames.engines.origin_queries import FIRST, FLAGS, SECOND
from tspp_frames.engines.score_queries import ScoreColumn
from tspp_frames.engines.tallied_scores import TalliedScores
from tspp_frames.engines.tally import MAX_LABELS, MAX_STRATA, Source, Tally
from tspp_frames.errors import TsppError
from tspp_frames.labels.matching import Label
from tspp_frames.stats.arrays import Array


@dataclass(frozen=True)
class Subjects:
    columns: Columns
    roles: Roles
    recoding: Recoding
    subset: Subset
    training: TrainingRows
    detection: Detection | None
    raw: Tally
    """With the data's own labels, and with bands for scores."""
    is_training: Array
    """For each row of `raw`."""
    tally: Tally
    """Without those, with the labels that `recode` gives, and with a yes/no column for a total."""
    all_weights: Array
    all_classified: Classified
    """These two are of the whole study, whatever subset of its cases is kept."""

    @classmethod
    def of(
        cls, source: Source, columns: Columns, roles: Roles, keys: Sequence[Hashable], staged: bool
    ) -> Subjects:
        """`keys` are the columns to group by."""
        _check_roles(columns, roles)
        recoding = Recoding.find(source.columns, columns, roles)
        subset = Subset.find(source.columns, columns, roles.cases)
        training = TrainingRows.find(source.columns, columns, roles)
        columns = _needed(columns, roles, staged=staged)
        limits = _limits(columns, [*keys, *recoding.by_column, *subset.columns, *training.columns])
        if roles.origin_scores and not limits.keys().isdisjoint([FIRST, SECOND]):
            source, limits = with_origins(source, roles), limits | {FLAGS: None}
        detection = _detection(source, columns, roles, recoding, training)
        if detection is not None:
            source, limits = detection.source(), limits | detection.limits
        raw = source.tally(limits)
        tally = recoding.apply(raw)
        if (is_training := training.among(tally)).any():
            tally = without_rows(tally, is_training, keys, columns.disease, roles)
        classified = _classified(tally, columns, roles, detection)
        parts = recoding, subset, training, detection
        return cls(columns, roles, *parts, raw, is_training, *classified)

    @cached_property
    def others(self) -> Array:
        """Which tallied rows are cases outside the subset."""
        return self.subset.others(self.tally, self.all_weights, self.all_classified)

    @cached_property
    def weights(self) -> Array:
        """The subjects behind each tallied row."""
        return np.asarray(self.all_weights * ~self.others)

    @cached_property
    def classified(self) -> Classified:
        return self.subset.without(self.others, self.all_classified)

    def stages(self) -> tuple[tuple[Label, ...], Array]:
        column = self.subset.stages(self.tally.columns[self.columns.stage])
        return stage_slots(column, self.weights, self.classified)

    @cached_property
    def sides(self) -> Array:
        """Where each tallied row's score lies against its threshold."""
        assert self.detection is not None
        return self.detection.sides(self.tally)

    @cached_property
    def doubts(self) -> dict[DoubtKind, Array]:
        """The tallied rows for which a rule settled what their scores leave open."""
        if FLAGS not in self.tally.columns or not self.roles.thresholded:
            return {}
        return doubtful_origins(self.tally, self.classified, self.columns)

    def of_raw_rows(self, cell: Array) -> Array:
        """From a cell for each row of `tally`, one for each of `raw`. Training rows have −1."""
        if not self.is_training.any():
            return cell
        whole = np.full(len(self.is_training), -1)
        whole[~self.is_training] = cell
        return whole

    def shaping(self, strata: Mapping[Hashable, Hashable]) -> Shaping:
        """`strata` gives the column of each group key."""
        thresholds, training = [], []
        if self.detection is not None:
            keys = {key: self.tally.columns[name] for key, name in strata.items()}
            outcome = Outcome(self.tally, self.weights, self.classified, self.sides, keys)
            thresholds.append(self.detection.record(outcome))
            if self.roles.thresholded:
                is_positive = self.detection.is_positive(self.sides)
                check_sides_are_known(self.tally, outcome.counted, is_positive, self.roles.sign)
        if self.roles.threshold_from:
            results = int(subjects(self.raw, self.columns)[self.is_training].sum())
            training.append(Training(self.roles.threshold_from, results))
        return Shaping(
            thresholds=tuple(thresholds),
            cases=self.subset.record(self.tally, self.weights * (self.classified.disease > 0)),
            other_cases=int(self.all_weights[self.others].sum()),
            renamings=tuple(recode.renaming for recode in self.recoding.recodes),
            top=self.roles.top,
            training=tuple(training),
        )

    def warn_of_doubts(self) -> None:
        self.recoding.warn_of_unused_entries(self.raw, self.roles.recoded_elsewhere)
        warn_of_doubtful_labels(self.all_classified, self.all_weights, self.columns, self.roles)
        warn_of_unrated(self.tally, self.classified.counted & (self.weights > 0))
        if self.training.chosen:
            self.training.warn_of_blanks(self.recoding.apply(self.raw))
        if self.doubts:
            warn_of_lacking_scores(self.tally, self.doubts[DoubtKind.LACKING_ORIGINS])
        self.subset.warn_of_stages_left_out(self.tally, self.all_weights * self.others)
        if self.columns.second is not None and not self.roles.origin_scores:
            warn_of_unknown_choices(self.all_classified, self.tally.columns[self.columns.second])
        if self.columns.total is not None:
            warn_of_repeated_totals(self.tally, self.all_classified, self.columns)


def _classified(
    tally: Tally, columns: Columns, roles: Roles, detection: Detection | None
) -> tuple[Tally, Array, Classified]:
    """A score or a total becomes a `detected` column, so the label rules know of neither."""
    if columns.total is not None:
        tally, weights = split_totals(tally, columns)
        columns = replace(columns, detected=columns.count)
    else:
        weights = subjects(tally, columns)
    if detection is None:
        classified = classify(tally, weights, columns, roles)
    else:
        classified = detection.classified(tally, detection.sides(tally), weights, columns)
    check_counted(weights, classified)
    if not roles.thresholded:
        classified = _undetected(classified)
    if columns.second is not None:
        classified = with_second_choices(classified, tally.columns[columns.second], roles)
    return tally, weights, classified


def _check_roles(columns: Columns, roles: Roles) -> None:
    check_score_roles(columns, roles)
    if columns.total is not None and columns.count is None:
        raise TsppError(
            f"total={columns.total!r} needs the column that counts the detected among them too. "
            'Name it with count="...". If each row is simply that many subjects, it is the count.'
        )
    if columns.second is not None and columns.readout is None:
        raise TsppError(
            f"second={columns.second!r} is the test's second choice, and the study has no column "
            'of first choices. Name it with readout="...".'
        )


def _needed(columns: Columns, roles: Roles, *, staged: bool) -> Columns:
    """The columns without those that this count does not read."""
    return replace(
        columns,
        stage=columns.stage if staged else None,
        second=columns.second if roles.top == 2 else None,
        readout=columns.readout if roles.thresholded or roles.exclude else None,
    )


def _limits(columns: Columns, keys: list[Hashable]) -> dict[Hashable, int | None]:
    labelled = [columns.disease, columns.readout, columns.detected, columns.stage, columns.second]
    limits: dict[Hashable, int | None] = dict.fromkeys(keys, MAX_STRATA)
    limits |= dict.fromkeys(labelled, MAX_LABELS)
    limits |= dict.fromkeys([columns.count, columns.total])
    limits.pop(None, None)
    return limits


def _detection(
    source: Source, columns: Columns, roles: Roles, recoding: Recoding, training: TrainingRows
) -> Detection | None:
    if columns.score is None:
        return None
    is_named = roles.thresholded and not isinstance(roles.threshold, float | None)
    column = find_column(source.columns, roles.threshold) if is_named else None
    scored = ScoreColumn(source, columns.score, roles.sign, columns.count)
    scores = score_queries(scored, column, roles.exclude)
    plain = Detection(scores, columns.score, roles)
    if not roles.thresholded:
        return plain
    if roles.specificity is not None:
        return SetOnControls.of(plain, source, columns, recoding, training)
    # Only scores that are not plain numbers can be ratings, whose threshold is a label.
    if not is_named or (column is None and isinstance(scores, TalliedScores)):
        return GivenValue(scores, columns.score, roles, roles.threshold)
    column = role_column(source.columns, "threshold", roles.threshold)
    if column in vars(columns).values() or column in recoding.by_column:
        raise TsppError(
            f"Column {column!r} is given as the threshold, and for another role too. Name a "
            "column for each."
        )
    return GivenColumn(scores, columns.score, roles, column)


def _undetected(classified: Classified) -> Classified:
    """With Negative as the only readout."""
    target = np.where(np.arange(len(classified.diseases)) == 0, 0, NO_TARGET)
    return replace(classified, readouts=classified.readouts[:1], target=target)
