"""A measure at every level of some factors, ready to be averaged, compared or tested."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from tspp_frames.counting.counts import Axis, Counts
from tspp_frames.counting.group_keys import merged_groups
from tspp_frames.inference.comparison_design import Design
from tspp_frames.inference.covariance import covariances
from tspp_frames.inference.goals import Goals, RowNames, row_names
from tspp_frames.inference.level_layout import LevelLayout
from tspp_frames.inference.outcome_patterns_of_levels import OutcomesOfLevels
from tspp_frames.inference.result_rows import RowBlock
from tspp_frames.inference.shared_subjects import SharedSubjects
from tspp_frames.labels.matching import Label
from tspp_frames.measures.analysis import Analysis
from tspp_frames.measures.estimators.interface import Estimator
from tspp_frames.measures.interval_rules import Count
from tspp_frames.measures.notes import Note, Notes, note, why_blank
from tspp_frames.measures.sampled.estimator import SampledEstimator
from tspp_frames.measures.sampled.unseen_subjects import UnseenSubjects
from tspp_frames.measures.wording import comparisons as say
from tspp_frames.stats.arrays import Array, any_along
from tspp_frames.stats.level_estimates import LevelEstimates


@dataclass(frozen=True)
class QuantityAtLevels:
    """One quantity. Arrays are (group, result, level), where a result is a flat (stage, row).

    A sum is a mean, a difference or a term of a test. `used` is a mask of the levels that each sum
    uses, by (group, sum, level).
    """

    estimator: Estimator
    rows: Array
    """The estimator's rows that it has: all, or with the stage as a factor, those of the cases."""
    estimates: LevelEstimates
    reasons: Sequence[Notes]
    """Why a level has no estimate."""
    cautions: Sequence[Notes]
    knows_subjects: bool

    @classmethod
    def of(
        cls,
        estimator: Estimator,
        rows: Array,
        layout: LevelLayout,
        in_common: SharedSubjects | None,
    ) -> QuantityAtLevels:
        groups, stages, width = shape = estimator.estimate.shape
        results = (np.arange(stages)[:, None] * width + rows).ravel()
        position = layout.groups[:, None, :] * (stages * width) + results[:, None]

        def by_level(array: ArrayLike) -> Array:
            return np.asarray(np.broadcast_to(array, shape).flat[position])

        def notes_by_level(notes: Sequence[Notes]) -> list[Notes]:
            return [replace(one, codes=by_level(one.codes)) for one in notes if one.codes.any()]

        is_empty = ~any_along(estimator.analysis.counts.values, (1, 2, 3)).reshape(groups, 1, 1)
        is_blank, reasons = why_blank(
            {say.EMPTY_LEVEL: is_empty, **estimator.reasons(as_level=True)}
        )
        shared, total = covariances(layout, in_common, estimator, results), estimator.denominator
        knows_subjects = layout.design.knows_subjects or layout.design.counts.is_clustered
        estimate = by_level(np.where(is_blank, np.nan, estimator.estimate))
        rate = 0 if total is None else np.nan_to_num(estimate)
        events = np.rint(rate * shared.subjects)
        subjects = OutcomesOfLevels(shared.subjects, events, in_common, shared.outcomes)
        is_area, unseen = estimator.rule.of_area, UnseenSubjects.of(estimator)
        df = None
        if isinstance(estimator, SampledEstimator) and estimator.items.is_clustered:
            df = by_level(estimator.df)
        estimates = LevelEstimates(
            estimate=estimate,
            information=by_level(estimator.information()),
            smaller_sample=by_level(estimator.information(Count.SUBJECTS) if is_area else np.inf),
            position=np.arange(position.size).reshape(position.shape),
            sparse_limits=lambda place, level: estimator.sparse_limits(position.flat[place], level),
            patterns=subjects.patterns,
            covariance=shared.covariance,
            overlap=shared.overlap,
            agreement=shared.agreement,
            total=None if total is None else shared.subjects,
            df=df,
            is_biased=by_level(estimator.is_biased),
            is_adjustable=by_level(unseen is not None and unseen.suffice),
            span=estimator.span,
            ample=estimator.ample,
            unseen_influences=None
            if unseen is None
            else lambda place, slope: unseen.influences(position.flat[place], slope),
        )
        reasons, cautions = notes_by_level(reasons), notes_by_level(estimator.level_notes())
        return cls(estimator, rows, estimates, reasons, cautions, knows_subjects)

    @property
    def row_names(self) -> list[RowNames]:
        names = row_names(self.estimator)
        return [names[row] for row in self.rows.tolist()]

    def goals_of_results(self, goals: Goals) -> dict[str, Array]:
        """By side, and then by (result, 1)."""
        stages = self.estimator.estimate.shape[1]
        of_rows = goals.of_rows(self.row_names) if goals else {}
        return {side: np.tile(goal, stages)[:, None] for side, goal in of_rows.items()}

    def notes_of_levels(self, used: Array, known: Array) -> list[Notes]:
        """By (group, result, sum): its levels' cautions, or if it has no value their reasons."""
        notes = []
        for where, of_levels in ((~known, self.reasons), (known, self.cautions)):
            for one in of_levels:
                for code in np.unique(one.codes[one.codes > 0]):
                    applies = (one.codes == code) @ used.swapaxes(1, 2)
                    notes.append(Notes((None, one.choices[code]), (applies & where).astype(int)))
        return notes

    def pairing_notes(self, used: Array, known: Array) -> list[Notes]:
        """Say where the levels of a sum are taken as independent."""
        if not self.knows_subjects:
            return [note(known, say.INDEPENDENT)]
        share_subjects = self.estimates.share_subjects(used)
        has_several = used.sum(axis=2) > 1
        return [note(known & ~share_subjects & has_several[:, None], say.NONE_SHARED)]

    def note_of_infinite_levels(self, used: Array, where: Array) -> Notes:
        """On the sums of a mask that use a level with no finite value on its scale."""
        uses_one = any_along(np.isinf(self.estimates.estimate)[:, :, None] & used[:, None], 3)
        return note(
            where & uses_one, say.NO_LOGIT if self.estimates.scale == "logit" else say.NO_LOG
        )

    def row_block(
        self,
        sums: Axis,
        values: Mapping[str, ArrayLike],
        notes: Sequence[Notes],
        of_goals: Mapping[str, ArrayLike] | None = None,
    ) -> RowBlock:
        """From arrays by (group, result, sum), and the key columns that name the sums."""
        estimator, rows = self.estimator, self.rows
        groups, results, _ = self.estimates.estimate.shape
        _, stages, width = estimator.estimate.shape
        each = max(map(len, sums.values()), default=1)
        shape = (groups, stages, len(rows) * each)

        def by_row(array: ArrayLike) -> Array:
            return np.broadcast_to(array, (groups, results, each)).reshape(shape)

        def for_each_sum(of_rows: Array) -> Array:
            return np.asarray(np.broadcast_to(of_rows, width)[rows].repeat(each))

        labels: dict[str, list[Label]] = {
            key: [own[row] for row in rows.repeat(each).tolist()]
            for key, own in estimator.rows.items()
        }
        labels |= {str(key): list(names) * len(rows) for key, names in sums.items()}
        columns = {name: by_row(array) for name, array in values.items()}
        columns |= {k: for_each_sum(v) for k, v in estimator.columns(averaged=True).items()}
        columns |= {name: by_row(array) for name, array in (of_goals or {}).items()}
        notes = [Notes(one.choices, by_row(one.codes)) for one in notes if one.codes.any()]
        of_controls = for_each_sum(estimator.of_controls)
        return RowBlock(estimator.measure, labels, shape, columns, notes, of_controls)


@dataclass(frozen=True)
class Levels:
    factors: Sequence[Hashable]
    labels: Sequence[Sequence[Label]]
    """Each factor's levels. The levels of the arrays are their combinations."""
    groups: Counts
    """The result's groups."""
    occupied: Array
    """(group, level): whether it has subjects."""
    quantities: Sequence[QuantityAtLevels]
    random: bool = False
    """The levels of the last factor are a random sample."""

    @classmethod
    def of(cls, design: Design, analysis: Analysis, estimators: Sequence[Estimator]) -> Levels:
        layout, counts, quantities = LevelLayout(design, analysis), analysis.counts, []
        in_common = SharedSubjects.of(layout)
        for estimator in estimators:
            of_controls = np.broadcast_to(estimator.of_controls, estimator.estimate.shape[2])
            rows = np.flatnonzero(~(of_controls & design.stage_is_factor))
            if rows.size or not of_controls.size:
                quantities.append(QuantityAtLevels.of(estimator, rows, layout, in_common))
        # Standardising has merged some group keys, and the risk groups come after the factors.
        end = len(design.counts.strata) - len(analysis.over)
        groups = merged_groups(counts, range(end - len(design.factors), end), layout.all_groups)
        occupied = any_along(counts.values, (1, 2, 3))[layout.groups]
        return cls(design.factors, design.labels, groups, occupied, quantities)

    def note_of_averaging(self, keys: Sequence[Hashable]) -> Note:
        return (say.AVERAGED_AT_RANDOM if self.random else say.AVERAGED)(keys=tuple(keys))

    def on_scale(self, scale: str) -> Levels:
        if scale == "identity":
            return self
        rescaled = [
            replace(one, estimates=one.estimates.on_scale(scale)) for one in self.quantities
        ]
        return replace(self, quantities=rescaled)
