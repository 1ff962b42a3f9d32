"""The two measures of a ROC curve: the area under it, and the sensitivity at a specificity."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from tspp_frames.measures import interval_rules
from tspp_frames.measures.estimators.interface import Estimator, Influence, limits_where
from tspp_frames.measures.interval_rules import Count, Rule
from tspp_frames.measures.notes import Note, Notes, note, note_with_values
from tspp_frames.measures.study_curves import StudyCurves
from tspp_frames.measures.wording import estimates as why
from tspp_frames.measures.wording import roc_and_auc as say
from tspp_frames.stats.allowed_false_positives import allowed_at
from tspp_frames.stats.arrays import Array, divide, some_of
from tspp_frames.stats.auc import Area
from tspp_frames.stats.estimate_with_limits import Interval
from tspp_frames.stats.mover import Limits
from tspp_frames.stats.sensitivity_at_specificity import Sensitivity
from tspp_frames.stats.wald import wald_limits

_LARGEST_VARIANCE = 0.25
"""No value between 0 and 1 can vary more than this."""
_NOTABLE_LOSS = 0.1
"""The share of the allowed false positives that ties must cost for a note to say so."""


@dataclass(frozen=True, kw_only=True)
class CurveEstimator(Estimator):
    """Its rows are disease × specificity. A point is a flat position among its results."""

    specificities: Array

    @property
    @abstractmethod
    def statistic(self) -> Area | Sensitivity:
        """By point."""

    @property
    def study(self) -> StudyCurves:
        assert self.analysis.curves is not None
        return self.analysis.curves

    @property
    def estimate(self) -> Array:
        return self._by_row(self.statistic.estimate)

    @property
    def std_error(self) -> Array:
        return self._by_row(self.statistic.std_error)

    def influence(self, stage: int, row: int) -> Influence:
        study, ranking, statistic = self.study, self.study.ranking, self.statistic
        shape = self.estimate.shape
        point_of_group = np.ravel_multi_index((np.arange(shape[0]), stage, row), shape)
        members = study.members(stage, row // len(self.specificities))
        values = np.zeros(len(study.cell))
        controls, group = study.controls
        values[controls] = statistic.control_influence(
            point_of_group[group], ranking.reached[controls]
        )
        cases, group = study.cases_among(members)
        values[cases] = statistic.case_influence(
            point_of_group[group], ranking.above[cases], ranking.reached[cases]
        )

        sizes = np.column_stack([self._cases[:, stage, row], self._controls[:, stage, row]])
        return Influence(
            values=np.where(np.isnan(values), 0, values)[None, None],
            members=members[None, None, :, :, None],
            subjects=sizes.sum(axis=1),
            variance=np.nan_to_num(self.std_error[:, stage, row] ** 2, nan=_LARGEST_VARIANCE),
            # Newcombe's correction for paired data takes half of one subject's product.
            steps=divide(np.sqrt(0.5), sizes, 0),
        )

    def information(self, count: Count = Count.EFFECTIVE) -> Array:
        if count is Count.SUBJECTS:
            return np.asarray(np.minimum(self._cases, np.round(self._controls * self.unit, 6)))
        return self._by_row(self.statistic.information)

    @property
    def is_biased(self) -> bool:
        """The few controls who score high set its thresholds."""
        return True

    def hypothesis(self, row: int) -> Hashable:
        disease, specificity = divmod(row, len(self.specificities))
        with_cases = np.flatnonzero(self.study.counts.values[:, :, 1:].any(axis=(0, 1, 3))) + 1
        diseases = tuple(with_cases.tolist()) if disease == 0 else (disease,)
        return self.measure, diseases, float(self.specificities[specificity])

    def reasons(self, *, as_level: bool = False) -> dict[Note, Array]:
        of_all_cases = np.arange(self._cases.shape[2]) < len(self.specificities)
        return {
            why.NO_CONTROLS: self._controls == 0,
            why.NO_CASES: (self._cases == 0) & of_all_cases,
            why.NO_CASES_OF_DISEASE: self._cases == 0,
            say.TOO_FEW_CONTROLS: allowed_at(self._specificity_of_row, self._controls) == 0,
        }

    def level_notes(self) -> list[Notes]:
        return [note(np.isnan(self.std_error), say.LARGEST_SPREAD), self._direction_note]

    @property
    def _direction_note(self) -> Notes:
        return note(self.study.runs_the_wrong_way[:, None, None], say.WRONG_WAY)

    @cached_property
    def _curve(self) -> Array:
        """Each point's."""
        return np.arange(len(self.study.curves.controls)).repeat(len(self.specificities))

    @property
    def _specificity_of_row(self) -> Array:
        return np.tile(self.specificities, len(self.study.diseases))

    @cached_property
    def _cases(self) -> Array:
        return self._by_row(self.study.curves.cases[self._curve])

    @cached_property
    def _controls(self) -> Array:
        return self._by_row(self.study.curves.controls[self._curve])

    def _by_row(self, by_point: Array) -> Array:
        groups, stages, _ = self.study.shape
        return by_point.reshape(groups, stages, -1)


@dataclass(frozen=True, kw_only=True)
class AreaEstimator(CurveEstimator):
    """The area from one specificity to 1, as a share of its width. For the whole area that is 0."""

    @cached_property
    def statistic(self) -> Area:
        return Area(self.study.curves, width=round(self.unit, 15))

    def sparse_limits(self, position: Array, level: ArrayLike) -> Limits:
        """MOVER; but the shorter logit limits where DeLong's variance can be trusted."""
        area = self.statistic
        estimate = area.estimate[position]
        low, high = wald_limits(estimate, area.std_error[position], "logit", level)
        if (few := (area.information[position] == 0) | np.isnan(low)).any():
            low[few], high[few] = area.mover_limits(position[few], some_of(level, few))
        return Limits.around(estimate, low, high)

    @property
    def rule(self) -> Rule:
        return interval_rules.AREA

    def limits(self, method: str, level: ArrayLike, where: Array) -> tuple[Array, Array]:
        if method == "mover":
            return limits_where(
                where, *self.statistic.mover_limits(np.flatnonzero(where), some_of(level, where))
            )
        return wald_limits(self.estimate, self.std_error, method, level)

    @property
    def unit(self) -> float:
        return 1 - float(self.specificities[0])

    def row_notes(self, interval: Interval, of_method: Sequence[Notes]) -> list[Notes]:
        return [note(np.isnan(self.std_error), say.NO_SPREAD), *of_method, self._direction_note]

    def fraction(self) -> tuple[None, Array]:
        return None, self._cases

    def columns(self, *, averaged: bool = False) -> dict[str, Array]:
        return {"specificity": self._specificity_of_row} if self.unit < 1 else {}


@dataclass(frozen=True, kw_only=True)
class SensitivityEstimator(CurveEstimator):
    """The sensitivity at each of some specificities."""

    @cached_property
    def statistic(self) -> Sensitivity:
        specificity = np.resize(self.specificities, len(self._curve))
        return Sensitivity(self.study.ranking, self.study.curves, self._curve, specificity)

    def sparse_limits(self, position: Array, level: ArrayLike) -> Limits:
        return self.statistic.at(position).limits(level)

    @property
    def rule(self) -> Rule:
        return interval_rules.SENSITIVITY_AT_SPECIFICITY

    def limits(self, method: str, level: ArrayLike, where: Array) -> tuple[Array, Array]:
        found = self.sparse_limits(np.flatnonzero(where), some_of(level, where))
        return limits_where(where, found.low, found.high)

    def row_notes(self, interval: Interval, of_method: Sequence[Notes]) -> list[Notes]:
        reached = 100 - 100 * divide(self._by_row(self.statistic.false_positives), self._controls)
        tied = note_with_values(self._loses_to_ties, say.TIED_CONTROLS, percent=reached)
        return [tied, *of_method, self._direction_note]

    def level_notes(self) -> list[Notes]:
        return [*super().level_notes(), note(self._loses_to_ties, say.TIED_LEVEL)]

    def fraction(self) -> tuple[Array, Array]:
        detected = np.where(self._has_threshold, self.statistic.detected, -1)
        return self._by_row(detected), self._cases

    def columns(self, *, averaged: bool = False) -> dict[str, Array]:
        """The levels of a mean each have their own threshold."""
        threshold = np.array(np.nan)
        if not averaged:
            found = self.study.threshold(self.statistic.group, self.statistic.rank)
            threshold = self._by_row(np.where(self._has_threshold, found, np.nan))
        return {"specificity": self._specificity_of_row, "threshold": threshold}

    @property
    def _has_threshold(self) -> Array:
        """By point: the controls allow a false positive."""
        return np.asarray(self.statistic.rank > 1)

    @property
    def _loses_to_ties(self) -> Array:
        allowed = self.statistic.rank - 1
        return self._by_row(self.statistic.false_positives < (1 - _NOTABLE_LOSS) * allowed)
