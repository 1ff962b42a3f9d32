"""A study's scores as ROC curves, one for each group, stage and row of a result."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tspp_frames.counting.counts import Counts
from tspp_frames.counting.data import Data
from tspp_frames.counting.group_keys import key_columns
from tspp_frames.errors import TsppError, listing, plural, warn
from tspp_frames.labels.matching import Label, label_key
from tspp_frames.measures.minimum_odds_ratio import ANY
from tspp_frames.measures.notes import Note, Notes, note
from tspp_frames.measures.wording import estimates as why
from tspp_frames.measures.wording import scores as say
from tspp_frames.stats.arrays import Array, divide
from tspp_frames.stats.auc import Area
from tspp_frames.stats.roc_curves import Curves, Ranking
from tspp_frames.stats.score_thresholds import allowed_at
from tspp_frames.stats.sensitivity_at_specificity import Sensitivity


@dataclass(frozen=True)
class StudyCurves:
    """Curves are by (group, stage, disease). All cases together take the control's place."""

    counts: Counts
    ranking: Ranking
    curves: Curves
    cell: Array
    """Each ranked row's own (group, stage, disease), flattened."""
    source: Array
    """Each ranked row's position in the frame."""

    @classmethod
    def of(cls, data: Data, purpose: str) -> StudyCurves:
        rows = data.scores(purpose)
        _check(rows.counts, purpose)
        groups, stages, diseases, _ = rows.counts.values.shape
        weight = np.ones(len(rows.cell), np.int8) if rows.weight is None else rows.weight
        used = np.flatnonzero(rows.cell >= 0)
        cell = rows.cell[used].astype(np.int32)
        group, within = np.divmod(cell, stages * diseases)
        ranking = Ranking.of(rows.score[used], within == 0, weight[used], group, groups)

        cell, cases = cell[ranking.order], np.flatnonzero(~ranking.is_control)
        own = cell[cases]
        curve = np.concatenate([own - own % diseases, own])
        curves = Curves.of(ranking, np.tile(cases, 2), curve, stages * diseases)
        made = cls(rows.counts, ranking, curves, cell, used[ranking.order])
        made._warn_of_direction(data.roles.positive_if)
        return made

    @property
    def shape(self) -> tuple[int, ...]:
        return self.counts.values.shape[:3]

    @property
    def groups(self) -> Array:
        """Each curve's group."""
        return np.arange(self.shape[0]).repeat(self.shape[1] * self.shape[2])

    @property
    def diseases(self) -> list[Label]:
        return [ANY, *self.counts.diseases[1:]]

    def undefined(self, specificity: Array) -> dict[Note, Array]:
        """Why a (curve, specificity) has no estimate."""
        controls, no_cases = self.curves.controls[:, None], self.curves.cases[:, None] == 0
        is_pooled = np.arange(len(controls))[:, None] % self.shape[2] == 0
        return {
            why.NO_CONTROLS: controls == 0,
            why.NO_CASES: no_cases & is_pooled,
            why.NO_CASES_OF_DISEASE: no_cases,
            say.TOO_FEW_CONTROLS: allowed_at(specificity, controls) == 0,
        }

    def direction_note(self) -> Notes:
        """By (curve, 1)."""
        return note((self._pooled_auc < 0.5)[self.groups, None], say.WRONG_WAY)

    def sensitivity(self, specificity: Array) -> Sensitivity:
        """By (curve, specificity)."""
        curve = np.arange(len(self.groups))[:, None]
        return Sensitivity(self.ranking, self.curves, curve, specificity)

    def influences(self, measure: Area | Sensitivity, curve: Array, row: Array) -> list[Array]:
        """Of each ranked row on a curve of its group, and whether it has any part in that curve."""
        ranking, cell = self.ranking, self.cell[row]
        control = ranking.is_control[row]
        case = ~control & ((cell == curve) | (cell - cell % self.shape[2] == curve))
        values = np.zeros(len(row))
        for mask, of in ((control, measure.control_influence), (case, measure.case_influence)):
            values[mask] = of(curve[mask], ranking.above[row[mask]], ranking.reached[row[mask]])
        return [np.nan_to_num(values), control | case]

    def supported(self, specificities: Sequence[float]) -> list[float]:
        """Those that some group has enough controls for. There must be one."""
        most = int(self.ranking.controls.max())
        enough = [value for value in specificities if allowed_at(value, most) > 0]
        if not enough:
            least = min(specificities)
            has = "the largest group has" if len(self.ranking.controls) > 1 else "the study has"
            raise TsppError(
                f"There are too few controls for a specificity of {least:.10g}: it takes "
                f"{math.ceil(round(1 / (1 - least), 6)):,} to allow one false positive, and {has} "
                f"{most:,}. Ask for a lower specificity, or group by fewer columns."
            )
        return enough

    @cached_property
    def _pooled_auc(self) -> Array:
        """Of each group's cases, whatever their disease and stage."""
        curves, by_group = self.curves, (self.shape[0], -1)
        lost = curves.total(curves.size * (curves.above + curves.reached).astype(float)) / 2
        pairs = curves.cases * curves.controls.astype(float)
        return 1 - divide(lost.reshape(by_group).sum(1), pairs.reshape(by_group).sum(1))

    def _warn_of_direction(self, positive_if: str) -> None:
        wrong = np.flatnonzero(self._pooled_auc < 0.5)
        if not wrong.size:
            return
        keys = key_columns(self.counts.strata, wrong[:1])
        where = " and".join(f" for {key} {listing(label)}" for key, label in keys.items())
        others = f", and in {plural(wrong.size - 1, 'other group')}" * (wrong.size > 1)
        side, other = ("lower", "<") if positive_if.startswith(">") else ("higher", ">")
        warn(
            f"The AUC is under 0.5{where} ({self._pooled_auc[wrong[0]]:.3f}){others}. If a {side} "
            f'score means disease, use df.tspp(positive_if="{other}{positive_if[1:]}").'
        )


def _check(counts: Counts, purpose: str) -> None:
    if not counts.values[:, :, 0].any():
        raise TsppError(
            f"{purpose} ranks cases among controls, and the study has no controls with a score. "
            'Check any filter, or name their label: df.tspp(control="...").'
        )
    if label_key(ANY) in map(label_key, counts.diseases[1:]):
        raise TsppError(
            f"The disease {ANY!r} has the name of the row for all cases. Rename it with recode=."
        )
