"""Accuracy and error rates: proportions of the controls or the cases, which need no incidence."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from tspp_frames.counting.counts import NO_TARGET, Counts
from tspp_frames.measures import interval_rules, missing_origin_notes, no_negative_notes
from tspp_frames.measures.analysis import Analysis
from tspp_frames.measures.assumption_notes import mix_notes
from tspp_frames.measures.estimators.proportion import ProportionEstimator
from tspp_frames.measures.notes import Note, Notes, group_note, note
from tspp_frames.measures.wording import estimates as say
from tspp_frames.stats.arrays import Array, any_along

_NEGATIVE = _CONTROL = 0


def intrinsic_accuracy(analysis: Analysis) -> ProportionEstimator:
    """P(own readout | disease). The control's own readout is Negative."""
    disease = _diseases(analysis.counts)
    return _of_cells("intrinsic_accuracy", analysis, disease, analysis.counts.target[disease])


def benefit(analysis: Analysis) -> ProportionEstimator:
    """The same without the control."""
    disease = _cases(analysis.counts)
    return _of_cells("benefit", analysis, disease, analysis.counts.target[disease])


def false_negative_rate(analysis: Analysis) -> ProportionEstimator:
    """P(Negative | disease)."""
    disease = _cases(analysis.counts)
    return _of_cells("false_negative_rate", analysis, disease, np.full_like(disease, _NEGATIVE))


def crude_sensitivity(analysis: Analysis) -> ProportionEstimator:
    """P(not Negative | disease)."""
    return replace(false_negative_rate(analysis), measure="crude_sensitivity", complement=True)


def false_positive_rate(analysis: Analysis) -> ProportionEstimator:
    """P(readout | control)."""
    readout = np.arange(1, len(analysis.counts.readouts))
    disease = np.full_like(readout, _CONTROL)
    return _of_cells("false_positive_rate", analysis, disease, readout, ("readout",))


def classification_rates(analysis: Analysis) -> ProportionEstimator:
    """P(readout | disease)."""
    diseases, readouts = _diseases(analysis.counts), np.flatnonzero(analysis.counts.has_readout)
    disease, readout = diseases.repeat(len(readouts)), np.tile(readouts, len(diseases))
    return _of_cells("classification_rates", analysis, disease, readout, ("disease", "readout"))


def origin_accuracy(analysis: Analysis) -> ProportionEstimator:
    """P(own readout | disease, any positive readout)."""
    counts = analysis.counts
    found = _of_origins("origin_accuracy", analysis, counts.is_target, _is_positive(counts))
    undefined = {**found.undefined, say.NO_READOUT: counts.target[1:] == NO_TARGET}
    return replace(found, undefined=undefined, when_empty=say.NONE_DETECTED)


def wrong_origin_rate(analysis: Analysis) -> ProportionEstimator:
    """P(a positive readout that is not its own | disease)."""
    counts = analysis.counts
    is_wrong = _is_positive(counts) & ~counts.is_target
    found = _of_origins("wrong_origin_rate", analysis, is_wrong, np.ones_like(is_wrong))
    always_wrong = note(counts.target[1:] == NO_TARGET, say.ALWAYS_WRONG)
    return replace(found, notes=[*found.notes, always_wrong, _positives_only(counts)])


def pooled_rates(analysis: Analysis) -> list[ProportionEstimator]:
    """The proportions that pool all diseases."""
    counts = analysis.counts
    disease, _ = np.indices(counts.is_target.shape)
    is_case, is_positive = np.asarray(disease != _CONTROL), _is_positive(counts)
    is_targeted = is_case & (counts.target[disease] != NO_TARGET)
    is_right = is_case & counts.is_target
    no_negative = no_negative_notes.without_negative(counts)
    of_origins, of_all = _pooled_origin_notes(counts, is_targeted[:, 0]), [_positives_only(counts)]

    def pooled(
        measure: str,
        events: Array,
        among: Array,
        when_empty: Note,
        undefined: Mapping[Note, Array],
        notes: list[Notes],
    ) -> ProportionEstimator:
        of_controls = np.array([among[_CONTROL].any()])
        return ProportionEstimator(
            measure=measure,
            analysis=analysis,
            rows={},
            of_controls=of_controls,
            undefined=undefined,
            notes=[*notes, *mix_notes(analysis, of_controls, pools_diseases=True)],
            events=counts.grouped[:, :, events].sum(axis=2, keepdims=True),
            total=counts.grouped[:, :, among].sum(axis=2, keepdims=True),
            cells=lambda row: (events, among),
            when_empty=when_empty,
        )

    return [
        pooled(
            "specificity", ~is_case & ~is_positive, ~is_case, say.NO_CONTROLS, no_negative, of_all
        ),
        pooled(
            "crude_sensitivity", is_case & is_positive, is_case, say.NO_CASES, no_negative, of_all
        ),
        pooled(
            "intrinsic_accuracy",
            is_right,
            is_targeted,
            say.NO_TARGETED_CASES,
            {},
            of_origins + of_all,
        ),
        pooled(
            "origin_accuracy",
            is_right,
            is_targeted & is_positive,
            say.NO_DETECTED_CASES,
            {say.NO_ORIGINS: missing_origin_notes.names_no_origin(counts)},
            of_origins,
        ),
    ]


def _of_cells(
    measure: str,
    analysis: Analysis,
    disease: Array,
    readout: Array,
    keys: tuple[str, ...] = ("disease",),
) -> ProportionEstimator:
    """P(readout | disease) for a list of cells, by position. These are the paper's rates."""
    counts, values = analysis.counts, analysis.counts.grouped
    sizes, of_controls = values.sum(axis=3), disease == _CONTROL
    labels = {
        "disease": [counts.diseases[j] for j in disease],
        "readout": [counts.readouts[k] for k in readout],
    }

    def cells(row: int) -> tuple[Array, Array]:
        diseases, readouts = np.indices(values.shape[2:])
        among = diseases == disease[row]
        return among & (readouts == readout[row]), among

    total, all_cases = sizes[:, :, disease], sizes[:, :, 1:].sum(axis=2, keepdims=True)
    return ProportionEstimator(
        measure=measure,
        analysis=analysis,
        rows={key: labels[key] for key in keys},
        of_controls=of_controls,
        undefined={
            say.NO_READOUT: readout == NO_TARGET,
            say.NO_NEGATIVE: (readout == _NEGATIVE) & (not counts.has_negative),
        },
        notes=[
            *missing_origin_notes.of_cells(counts, disease, readout),
            _positives_only(counts),
            *mix_notes(analysis, of_controls, pools_diseases=False),
        ],
        events=values[:, :, disease, readout],
        total=total,
        cells=cells,
        when_empty=say.NO_CASES_OF_DISEASE,
        cases=np.where(of_controls, total, all_cases),
        own_rule=interval_rules.PAPER_RATE,
    )


def _of_origins(
    measure: str, analysis: Analysis, events: Array, among: Array
) -> ProportionEstimator:
    """A proportion of each disease's cases that depends on the origins, from masks of cells."""
    counts = analysis.counts

    def cells(row: int) -> tuple[Array, Array]:
        is_disease = np.arange(len(counts.diseases))[:, None] == row + 1
        return events & is_disease, among & is_disease

    return ProportionEstimator(
        measure=measure,
        analysis=analysis,
        rows={"disease": counts.diseases[1:]},
        undefined={say.NO_ORIGINS: missing_origin_notes.names_no_origin(counts)},
        notes=[
            note(missing_origin_notes.cases_without_origin(counts)[:, :, 1:], say.UNPLACED_CASES)
        ],
        events=(counts.grouped * events).sum(axis=3)[:, :, 1:],
        total=(counts.grouped * among).sum(axis=3)[:, :, 1:],
        cells=cells,
        when_empty=say.NO_CASES_OF_DISEASE,
    )


def _pooled_origin_notes(counts: Counts, is_targeted: Array) -> list[Notes]:
    def left_out(mask: Array) -> Note:
        return say.UNTARGETED(diseases=tuple(counts.diseases[j] for j in np.flatnonzero(mask)))

    untargeted = any_along(counts.values, (1, 3)) & (counts.target == NO_TARGET)
    untargeted[:, _CONTROL] = False
    no_origin = missing_origin_notes.cases_without_origin(counts) & is_targeted
    return [
        group_note(untargeted, left_out),
        note(any_along(no_origin, 2, keepdims=True), say.UNPLACED_CASES),
    ]


def _is_positive(counts: Counts) -> Array:
    """By (disease, readout)."""
    return np.broadcast_to(np.arange(len(counts.readouts)) != _NEGATIVE, counts.is_target.shape)


def _positives_only(counts: Counts) -> Notes:
    return note(no_negative_notes.positives_only(counts), say.POSITIVES_ONLY)


def _cases(counts: Counts) -> Array:
    return np.arange(1, len(counts.diseases))


def _diseases(counts: Counts) -> Array:
    """With the control, if the study has one."""
    return np.arange(len(counts.diseases)) if counts.has_control else _cases(counts)
