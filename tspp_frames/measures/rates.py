"""Measures that need no incidence: proportions of the controls, or of a disease's cases."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from tspp_frames.counting.counts import NO_TARGET, Counts
from tspp_frames.labels.matching import Label
from tspp_frames.measures import origin_notes as caveats
from tspp_frames.measures.estimators.proportion import Proportions
from tspp_frames.measures.notes import Note, Notes, group_note, note
from tspp_frames.measures.wording import estimates as say
from tspp_frames.stats.arrays import Array, any_along


@dataclass(frozen=True)
class Rates:
    """P(readout | disease) for a list of cells, by position; or the complement."""

    disease: Array
    readout: Array
    keys: tuple[str, ...]
    complement: bool = False

    def rows(self, counts: Counts) -> dict[str, list[Label]]:
        labels = {
            "disease": [counts.diseases[j] for j in self.disease],
            "readout": [counts.readouts[k] for k in self.readout],
        }
        return {key: labels[key] for key in self.keys}

    def of(self, measure: str, counts: Counts) -> Proportions:
        values, control = counts.grouped, self.disease == 0
        sizes = values.sum(axis=3)
        total = sizes[:, :, self.disease]

        def cells(row: int) -> tuple[Array, Array]:
            disease, readout = np.indices(values.shape[2:])
            among = disease == self.disease[row]
            return among & (readout == self.readout[row]), among

        return Proportions(
            measure,
            self.rows(counts),
            values[:, :, self.disease, self.readout],
            total,
            cells,
            say.NO_CASES_OF_DISEASE,
            control,
            undefined={
                say.NO_READOUT: self.readout == NO_TARGET,
                say.NO_NEGATIVE: (self.readout == 0) & (not counts.has_negative),
            },
            notes=[*self._origin_notes(counts), _positives_only(counts)],
            cases=np.where(control, total, sizes[:, :, 1:].sum(axis=2, keepdims=True)),
            complement=self.complement,
        )

    def _origin_notes(self, counts: Counts) -> list[Notes]:
        targeted = any_along(counts.is_target, 0)
        if targeted.all():
            return []
        of_controls = np.where(self.disease == 0, self.readout, 0)
        named = targeted[self.readout] & (self.readout > 0)
        blank = caveats.cases_without_origin(counts)[:, :, self.disease]
        return [
            caveats.controls_without_origin(counts, of_controls),
            note(blank & named, say.UNPLACED_CASES),
        ]


def intrinsic_accuracy(counts: Counts) -> Rates:
    """P(own readout | disease)."""
    disease = _diseases(counts, control=True)
    return Rates(disease, counts.target[disease], ("disease",))


def false_negative_rate(counts: Counts) -> Rates:
    """P(Negative | disease)."""
    disease = _diseases(counts, control=False)
    return Rates(disease, np.zeros_like(disease), ("disease",))


def crude_sensitivity(counts: Counts) -> Rates:
    """P(not Negative | disease)."""
    return replace(false_negative_rate(counts), complement=True)


def false_positive_rate(counts: Counts) -> Rates:
    """P(readout | control)."""
    readout = np.arange(1, len(counts.readouts))
    return Rates(np.zeros_like(readout), readout, ("readout",))


def classification_rates(counts: Counts) -> Rates:
    """P(readout | disease)."""
    readouts = np.arange(not counts.has_negative, len(counts.readouts))
    disease, readout = np.meshgrid(_diseases(counts, control=True), readouts, indexing="ij")
    return Rates(disease.ravel(), readout.ravel(), ("disease", "readout"))


def origin_accuracy(counts: Counts) -> Proportions:
    """P(own readout | disease, any positive readout)."""
    undefined = {say.NO_READOUT: counts.target[1:] == NO_TARGET}
    block = _by_disease("origin_accuracy", counts, counts.is_target, _positive(counts), undefined)
    return replace(block, empty=say.NONE_DETECTED)


def wrong_origin_rate(counts: Counts) -> Proportions:
    """P(a positive readout that is not its own | disease)."""
    wrong = _positive(counts) & ~counts.is_target
    block = _by_disease("wrong_origin_rate", counts, wrong, np.ones_like(wrong), {})
    always = note(counts.target[1:] == NO_TARGET, say.ALWAYS_WRONG)
    return replace(block, notes=[*block.notes, always, _positives_only(counts)])


def aggregates(counts: Counts) -> list[Proportions]:
    """The proportions that pool all diseases."""
    disease = np.indices(counts.is_target.shape)[0]
    case, positive = np.asarray(disease > 0), _positive(counts)
    targeted, right = case & (counts.target[disease] != NO_TARGET), case & counts.is_target
    no_negative = caveats.without_negative(counts)
    no_origin = {say.NO_ORIGINS: caveats.names_no_origin(counts)}

    def left_out(mask: Array) -> Note:
        return say.UNTARGETED(diseases=tuple(counts.diseases[j] for j in np.flatnonzero(mask)))

    untargeted = any_along(counts.values, (1, 3)) & (case & ~targeted)[:, 0]
    blank = any_along(caveats.cases_without_origin(counts) & targeted[:, 0], 2, keepdims=True)
    of_origins = [group_note(untargeted, left_out), note(blank, say.UNPLACED_CASES)]
    of_all = [_positives_only(counts)]

    def pooled(
        measure: str,
        events: Array,
        among: Array,
        empty: Note,
        undefined: Mapping[Note, Array],
        notes: list[Notes],
    ) -> Proportions:
        x, n = (counts.grouped[:, :, mask].sum(axis=2, keepdims=True) for mask in (events, among))
        control = np.array([among[0].any()])
        return Proportions(
            measure, {}, x, n, lambda _: (events, among), empty, control, undefined, notes
        )

    return [
        pooled("specificity", ~case & ~positive, ~case, say.NO_CONTROLS, no_negative, of_all),
        pooled("crude_sensitivity", case & positive, case, say.NO_CASES, no_negative, of_all),
        pooled(
            "intrinsic_accuracy", right, targeted, say.NO_TARGETED_CASES, {}, of_origins + of_all
        ),
        pooled(
            "origin_accuracy",
            right,
            targeted & positive,
            say.NO_DETECTED_CASES,
            no_origin,
            of_origins,
        ),
    ]


def _by_disease(
    measure: str, counts: Counts, events: Array, among: Array, undefined: Mapping[Note, Array]
) -> Proportions:
    """A proportion of each disease's cases that depends on the origins, from masks of cells."""
    disease = np.arange(len(counts.diseases))[:, None]
    x, n = ((counts.grouped * mask).sum(axis=3)[:, :, 1:] for mask in (events, among))
    return Proportions(
        measure,
        {"disease": counts.diseases[1:]},
        x,
        n,
        lambda row: (events & (disease == row + 1), among & (disease == row + 1)),
        say.NO_CASES_OF_DISEASE,
        np.zeros(len(disease) - 1, bool),
        {say.NO_ORIGINS: caveats.names_no_origin(counts), **undefined},
        [note(caveats.cases_without_origin(counts)[:, :, 1:], say.UNPLACED_CASES)],
    )


def _positive(counts: Counts) -> Array:
    return np.broadcast_to(np.arange(len(counts.readouts)) > 0, counts.is_target.shape)


def _positives_only(counts: Counts) -> Notes:
    return note(caveats.positives_only(counts), say.POSITIVES_ONLY)


def _diseases(counts: Counts, *, control: bool) -> Array:
    return np.arange(0 if control and counts.has_control else 1, len(counts.diseases))
