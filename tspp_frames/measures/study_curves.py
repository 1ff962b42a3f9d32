"""A study's scores as ROC curves, one for each group, stage and disease."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from tspp_frames.counting.counts import Counts
from tspp_frames.counting.data import Data
from tspp_frames.counting.group_keys import group_order, key_columns, stages_as_groups
from tspp_frames.counting.roles import Roles
from tspp_frames.errors import TsppError, listing, plural, warn
from tspp_frames.labels.matching import Label, label_key
from tspp_frames.labels.vocabulary import ANY
from tspp_frames.stats.allowed_false_positives import allowed_at, controls_needed
from tspp_frames.stats.arrays import Array, divide
from tspp_frames.stats.ranks_among_controls import Ranking
from tspp_frames.stats.roc_curves import Curves


@dataclass(frozen=True)
class StudyCurves:
    """Curves are by (group, stage, disease). All cases together take the control's place."""

    counts: Counts
    roles: Roles
    ranking: Ranking
    curves: Curves
    cell: Array
    """Each ranked row's own (group, stage, disease), flattened."""
    source: Array
    """Each ranked row's position in the frame."""
    pooled_auc: Array
    """Of each group's cases, whatever their disease and stage."""

    @classmethod
    def of(cls, data: Data, purpose: str) -> StudyCurves:
        rows = data.scores(purpose)
        _check(rows.counts, purpose)
        weight = np.ones(len(rows.cell), np.int8) if rows.weight is None else rows.weight
        used = np.flatnonzero(rows.cell >= 0)
        cell = rows.cell[used].astype(np.int32)
        study = cls._ranked(rows.counts, data.roles, cell, rows.score[used], weight[used], used)
        study._warn_of_direction()
        return study

    @classmethod
    def _ranked(
        cls, counts: Counts, roles: Roles, cell: Array, score: Array, weight: Array, source: Array
    ) -> StudyCurves:
        groups, stages, diseases, _ = counts.values.shape
        group, within_group = np.divmod(cell, stages * diseases)
        ranking = Ranking.of(score, within_group == 0, weight, group, groups)
        cell, cases = cell[ranking.order], np.flatnonzero(~ranking.is_control)
        # Each case is on two curves: that of all cases, and that of its disease.
        of_disease = cell[cases]
        curve = np.concatenate([of_disease - of_disease % diseases, of_disease])
        curves = Curves.of(ranking, np.tile(cases, 2), curve, stages * diseases)
        pooled_auc = _pooled_auc(curves, groups)
        return cls(counts, roles, ranking, curves, cell, source[ranking.order], pooled_auc)

    def with_stages_as_groups(self) -> StudyCurves:
        """For curves by stage: the stage as one more group key. Each has all the controls."""
        _, stages, diseases = self.shape
        ranking, (_, order) = self.ranking, group_order(self.counts)
        group, stage, disease = np.unravel_index(self.cell, self.shape)
        cases, controls = np.flatnonzero(~ranking.is_control), np.flatnonzero(ranking.is_control)
        row = np.concatenate([cases, np.tile(controls, stages - 1)])
        stage = np.concatenate([stage[cases], np.arange(1, stages).repeat(len(controls))])
        cell = np.argsort(order)[group[row] * stages + stage] * diseases + disease[row]
        scores = ranking.score[row], ranking.weight[row], self.source[row]
        regrouped = self._ranked(stages_as_groups(self.counts), self.roles, cell, *scores)
        return replace(regrouped, pooled_auc=self.pooled_auc[order // stages])

    @property
    def shape(self) -> tuple[int, ...]:
        return self.counts.values.shape[:3]

    @property
    def diseases(self) -> list[Label]:
        return [ANY, *self.counts.diseases[1:]]

    @property
    def runs_the_wrong_way(self) -> Array:
        """By group: its cases score as less positive than its controls."""
        return np.asarray(self.pooled_auc < 0.5)

    def members(self, stage: int, disease: int) -> Array:
        """By (stage, disease): who is on a curve. The controls are on all."""
        members = np.zeros(self.shape[1:], bool)
        members[stage, disease or slice(1, None)] = True
        members[0, 0] = True
        return members

    @cached_property
    def controls(self) -> tuple[Array, Array]:
        """Their ranked rows, and the group of each."""
        rows = np.flatnonzero(self.ranking.is_control)
        return rows, self.cell[rows] // self.counts.values[0].size

    def cases_among(self, members: Array) -> tuple[Array, Array]:
        """The ranked rows of the cases on a curve, and the group of each."""
        rows, group, stage_and_disease = self._cases
        chosen = np.flatnonzero(members.ravel()[stage_and_disease])
        return rows[chosen], group[chosen]

    @cached_property
    def _cases(self) -> tuple[Array, Array, Array]:
        rows = np.flatnonzero(~self.ranking.is_control)
        return rows, *np.divmod(self.cell[rows].astype(np.intp), self.counts.values[0].size)

    def threshold(self, group: Array, rank: Array) -> Array:
        """In the user's own scores, the most sensitive one that leaves that control Negative.

        For ratings it is a label, or None if no rating would do.
        """
        row = self.ranking.control_at(group, rank)
        score = self.ranking.next_score(row) if self.roles.inclusive else self.ranking.score[row]
        found = np.asarray(self.roles.sign * score + 0.0)  # No negative zero.
        if ratings := self.counts.shaping.thresholds[0].ratings:
            place = self.roles.sign * np.ceil(score)
            labels = np.array([None, *ratings, None], object)
            return np.asarray(labels[place.astype(np.intp)])
        return found

    def supported(self, specificities: Sequence[float]) -> list[float]:
        """Those that some group has enough controls for. There must be one."""
        most = int(self.ranking.controls.max())
        enough = [value for value in specificities if allowed_at(value, most) > 0]
        if not enough:
            least = min(specificities)
            has = "the largest group has" if len(self.ranking.controls) > 1 else "the study has"
            raise TsppError(
                f"There are too few controls for a specificity of {least:.10g}: it takes "
                f"{controls_needed(least):,} to allow one false positive, and {has} "
                f"{most:,}. Ask for a lower specificity, or group by fewer columns."
            )
        return enough

    def _warn_of_direction(self) -> None:
        wrong, positive_if = np.flatnonzero(self.runs_the_wrong_way), self.roles.positive_if
        if not wrong.size:
            return
        keys = key_columns(self.counts.strata, wrong[:1])
        where = " and".join(f" for {key} {listing(label)}" for key, label in keys.items())
        others = f", and in {plural(wrong.size - 1, 'other group')}" if wrong.size > 1 else ""
        side, other = ("lower", "<") if positive_if.startswith(">") else ("higher", ">")
        warn(
            f"The AUC is under 0.5{where} ({self.pooled_auc[wrong[0]]:.3f}){others}. If a {side} "
            f'score means disease, use df.tspp(positive_if="{other}{positive_if[1:]}").'
        )


def _pooled_auc(curves: Curves, groups: int) -> Array:
    """1 less the share of (case, control) pairs that the control wins. A tie counts as half."""
    lost = curves.total(curves.size * (curves.above + curves.reached).astype(float)) / 2
    pairs = curves.cases * curves.controls.astype(float)
    return 1 - divide(lost.reshape(groups, -1).sum(axis=1), pairs.reshape(groups, -1).sum(axis=1))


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
