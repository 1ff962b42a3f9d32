"""Predictive values, and the other shares of the population that follow from Bayes' rule."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from tspp_frames.measures import missing_origin_notes, no_negative_notes
from tspp_frames.measures.analysis import Analysis
from tspp_frames.measures.estimators.share import ShareEstimator
from tspp_frames.measures.notes import Note, Notes, note
from tspp_frames.measures.wording import estimates as say
from tspp_frames.population.share_definition import Share
from tspp_frames.stats.arrays import Array, any_along


def pvp(analysis: Analysis) -> ShareEstimator:
    """P(target disease | readout). By stage, it is P(target disease and stage | readout)."""
    found = _given_readout("pvp", analysis, analysis.is_target, analysis.positive_readouts)
    undefined, notes = target_notes(analysis, found.share.part.diseases)
    share = replace(found.share, by_stage=analysis.counts.stage_key is not None)
    return replace(found, share=share, undefined=undefined, notes=[*found.notes, *notes])


def pvn(analysis: Analysis) -> ShareEstimator:
    """P(no disease | readout)."""
    return _given_readout("pvn", analysis, analysis.is_control, analysis.all_readouts)


def readout_distribution(analysis: Analysis) -> ShareEstimator:
    """P(readout)."""
    everyone = np.array(True)
    found = _given_readout("readout_distribution", analysis, everyone, analysis.all_readouts)
    return replace(found, share=Share(found.share.part))


def differential(analysis: Analysis) -> list[ShareEstimator]:
    """P(disease | readout), a disease at a time."""
    estimators, readouts = [], analysis.all_readouts
    for j, disease in enumerate(analysis.diseases):
        if j > 0 or analysis.counts.has_control:
            is_disease = np.arange(len(analysis.diseases))[:, None] == j
            found = _given_readout("differential", analysis, is_disease, readouts)
            rows = {**found.rows, "disease": [disease] * len(readouts)}
            estimators.append(replace(found, rows=rows, in_paper=False))
    return estimators


def cost(analysis: Analysis) -> ShareEstimator:
    """P(not the target | readout), for each disease's own readout."""
    target = analysis.counts.target[1:]
    found = _given_readout("cost", analysis, ~analysis.is_target, np.maximum(target, 0))
    undefined, notes = target_notes(analysis, ~found.share.part.diseases)
    return replace(
        found,
        rows={"disease": analysis.counts.diseases[1:]},
        undefined={say.NO_READOUT: target < 0, **undefined},
        notes=[*found.notes, *notes],
    )


def pooled_predictive_values(analysis: Analysis) -> list[ShareEstimator]:
    """`ppv` and `pvp`, which pool all the positive readouts, and `npv`, which is Negative's."""
    analysis = analysis.pooling()
    counts, positive, negative = analysis.counts, analysis.positive_readouts, np.array([0])
    is_adjusted = analysis.population.adjusted[:, :1, None]
    added = note(is_adjusted, say.ADDED_IN_ALL(added=len(positive) / 2))
    no_origin = any_along(missing_origin_notes.cases_without_origin(counts), (1, 2), keepdims=True)
    no_negative = no_negative_notes.without_negative(counts)

    def pooled(measure: str, diseases: Array, readouts: Array) -> ShareEstimator:
        share = _share_of_readouts(analysis, diseases, readouts).pooled()
        return ShareEstimator(measure=measure, analysis=analysis, rows={}, share=share)

    return [
        replace(
            pooled("ppv", ~analysis.is_control, positive),
            # Among positives alone a cohort has a PPV, but Bayes' rule would repeat the incidence.
            undefined={} if analysis.is_cohort else no_negative,
            notes=[added],
        ),
        replace(pooled("npv", analysis.is_control, negative), undefined=no_negative),
        replace(
            pooled("pvp", analysis.is_target, positive),
            undefined={say.NO_TARGETS: np.array(not analysis.is_target[1:].any())},
            notes=[added, note(no_origin, say.UNPLACED_CASES)],
        ),
    ]


def target_notes(analysis: Analysis, targets: Array) -> tuple[dict[Note, Array], list[Notes]]:
    """Reasons for NaN, and notes, for quantities about the diseases of a (disease, row) mask."""
    population, targeted = analysis.population, any_along(targets, 0)
    if analysis.is_cohort:
        return {say.NO_TARGET: ~targeted}, []
    absent = np.zeros((), bool)
    if population.by_disease:
        absent = (population.weight.sum(axis=(1, 2))[:, None] @ targets) == 0
    no_cases = population.disease_sizes[..., 0] @ targets == 0
    undefined = {say.NO_TARGET: ~targeted, say.NO_CASES_OF_TARGET: no_cases & ~absent}
    return undefined, [note(absent, say.TARGET_ABSENT)]


def _share_of_readouts(analysis: Analysis, diseases: Array, readouts: Array) -> Share:
    """Of those who have each readout, the share who have one of some diseases."""
    return Share(analysis.cells(diseases, readouts), analysis.cells(~diseases, readouts))


def _given_readout(
    measure: str, analysis: Analysis, diseases: Array, readouts: Array
) -> ShareEstimator:
    return ShareEstimator(
        measure=measure,
        analysis=analysis,
        rows={"readout": [analysis.counts.readouts[k] for k in readouts]},
        notes=missing_origin_notes.of_readouts(analysis.counts, readouts),
        share=_share_of_readouts(analysis, diseases, readouts),
        in_paper=True,
    )
