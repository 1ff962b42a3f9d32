"""A measure of the ROC curve at every level of some factors, ready to be compared or averaged."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tspp_frames.counting.counts import check_size
from tspp_frames.counting.data import Data
from tspp_frames.counting.roles import as_sequence
from tspp_frames.engines.pandas_rows import subject_codes
from tspp_frames.inference.design import Design
from tspp_frames.inference.levels import Compared, Joint
from tspp_frames.labels.matching import label_key
from tspp_frames.measures.notes import Notes, note, why_blank
from tspp_frames.measures.options import Settings
from tspp_frames.measures.study_curves import StudyCurves
from tspp_frames.measures.wording import scores as say
from tspp_frames.measures.wording.comparisons import EMPTY_LEVEL
from tspp_frames.population.standardising import merged
from tspp_frames.stats.arrays import Array, any_along, divide
from tspp_frames.stats.auc import Area
from tspp_frames.stats.level_estimates import Levels
from tspp_frames.stats.mover import Limits
from tspp_frames.stats.roc_curves import runs
from tspp_frames.stats.sensitivity_at_specificity import Sensitivity

# No value between 0 and 1 can vary more than this.
_LARGEST_VARIANCE = 0.25


def joint(
    data: Data, factors: Sequence[Hashable], over: Any, options: Mapping[str, Any]
) -> tuple[Joint, Settings]:
    """For a comparison of AUCs. The model's factors are these, and then those to average over."""
    allowed = ("conf_level", "conf_method")
    settings = Settings.check("a comparison of auc", options, allowed, ("wald", "mover"))
    averaged = () if over is None else as_sequence(over)
    data, factors = ungrouped(data, averaged), [*factors, *averaged]
    study = StudyCurves.of(data.grouped(factors), "A comparison of auc")
    crossed = CrossedCurves.of(data, factors, study)
    crossed.design.check_crossed()
    return crossed.joint([crossed.compared("auc", Area(study.curves), 0)]), settings


def ungrouped(data: Data, keys: Sequence[Hashable]) -> Data:
    gone = set(map(label_key, keys))
    return replace(data, by=tuple(key for key in data.by if label_key(key) not in gone))


@dataclass(frozen=True)
class CrossedCurves:
    study: StudyCurves
    design: Design
    subject: Array | None
    """Each ranked row's, if there is a subject column."""

    @classmethod
    def of(cls, data: Data, factors: Sequence[Hashable], study: StudyCurves) -> CrossedCurves:
        """`study` is that of the data grouped by the factors too."""
        design, column = (
            Design.of(data.without_threshold(), factors, staged=False),
            data.columns.subject,
        )
        if column is None:
            return cls(study, design, None)
        return cls(study, design, subject_codes(data.frame("Pairing")[column])[1][study.source])

    @cached_property
    def places(self) -> Array:
        """The curve of each (group, stage × disease, level)."""
        counts, design = self.study.counts, self.design
        curves = np.arange(len(self.study.groups)).reshape(*counts.shape, *self.study.shape[1:])
        if design.of_cases:
            assert counts.stage_key is not None
            curves = np.moveaxis(curves, -2, counts.stage_key[0])
        by_level = curves.reshape(len(self._occupied), design.combinations, -1)[:, design.cells]
        return np.asarray(by_level.swapaxes(1, 2))

    def joint(self, blocks: Sequence[Compared]) -> Joint:
        design, counts = self.design, self.design.counts
        axes = range(len(counts.strata) - len(design.factors), len(counts.strata))
        groups = merged(
            counts, axes, np.arange(len(counts.values)).reshape(-1, design.combinations)
        )
        # Stages share their controls and no cases, which is known without a subject column.
        paired = self.subject is not None or (design.of_cases and len(design.factors) == 1)
        return Joint(design.factors, design.levels, groups, self._occupied, blocks, paired)

    def compared(self, name: str, measure: Area | Sensitivity, specificity: float) -> Compared:
        """From a measure of each of the study's curves."""
        places, study = self.places, self.study
        undefined = {
            reason: np.broadcast_to(where, (len(study.groups), 1))[places, 0]
            for reason, where in study.undefined(np.array(specificity)).items()
        }
        blank, reasons = why_blank({EMPTY_LEVEL: ~self._occupied[:, None], **undefined})
        direction = study.direction_note()
        cautions = [
            note(np.isnan(measure.std_error[places]), say.LARGEST_SPREAD),
            Notes(direction.choices, direction.codes[places, 0]),
        ]
        levels = self._levels(measure, np.where(blank, np.nan, measure.estimate[places]))
        of_controls = np.zeros(study.shape[2], bool)
        return Compared(name, {"disease": study.diseases}, of_controls, levels, reasons, cautions)

    @cached_property
    def _occupied(self) -> Array:
        occupied = any_along(self.design.counts.values, (1, 2, 3))
        return np.asarray(occupied.reshape(-1, self.design.combinations)[:, self.design.cells])

    def _levels(self, measure: Area | Sensitivity, estimate: Array) -> Levels:
        places, curves, each = self.places, self.study.curves, np.arange(self.places.shape[2])
        check_size({"results": places[..., 0].size, "levels": len(each), "levels again": len(each)})
        covariance, shared = np.zeros((2, *places.shape, len(each)))
        for result, sums in enumerate(self._sums(measure)):
            covariance[:, result], shared[:, result] = sums
        variance = np.nan_to_num(measure.std_error**2, nan=_LARGEST_VARIANCE)
        covariance[..., each, each] = variance[places]
        size = np.sqrt(curves.cases + curves.controls)[places]
        # Two scores may disagree on a kind of subject that the sample lacks. A case that one of
        # them misses scores like a control, so on average halfway along the scale, and vice versa.
        ends = np.nan_to_num([estimate, 1 - estimate]) / 2
        kinds = np.concatenate(
            [divide(ends, n[places], 0) for n in (curves.cases, curves.controls)]
        )

        def bounds(group: Array, result: Array, level: Array, confidence: ArrayLike) -> Limits:
            return measure.bounds(places[group, result, level], confidence)

        return Levels(
            estimate,
            covariance,
            measure.information[places],
            bounds,
            overlap=divide(shared, size[..., None] * size[..., None, :], 0),
            agreement=np.einsum("k...i,k...j->...ij", kinds, kinds) * (shared > 0),
        )

    def _sums(self, measure: Area | Sensitivity) -> Iterator[list[Array]]:
        """For each result, the products of influences and the subjects that two levels share."""
        from scipy import sparse

        if self.subject is None and not self.design.of_cases:
            return
        ranking, (groups, results, levels) = self.study.ranking, self.places.shape
        column, row = runs(ranking.starts, self.study.groups[self.places[:, 0].ravel()])
        subject = row if self.subject is None else self.subject[row]
        member = column // levels * (int(subject.max()) + 1) + subject
        order = np.argsort(member, kind="stable")
        starts = np.append(np.flatnonzero(np.diff(member[order], prepend=-1)), len(row))
        columns, weight = column[order], np.sqrt(ranking.weight[row].astype(float))

        def products(values: Array) -> Array:
            matrix = sparse.csr_array(((values * weight)[order], columns, starts))
            found, sums = (matrix.T @ matrix).tocoo(), np.zeros((groups * levels, levels))
            sums[found.row, found.col % levels] = found.data
            return sums.reshape(groups, levels, levels)

        for result in range(results):
            curve = self.places[:, result].ravel()[column]
            yield [products(values) for values in self.study.influences(measure, curve, row)]
