"""Measures that use incidence: shares of the population."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from tspp_frames.measures import origin_notes as caveats
from tspp_frames.measures.analysis import Analysis
from tspp_frames.measures.estimators.share import Shares
from tspp_frames.measures.notes import Note, Notes, note
from tspp_frames.measures.wording import estimates as say
from tspp_frames.population.shares import Share
from tspp_frames.stats.arrays import Array, any_along


def given_readout(measure: str, analysis: Analysis, diseases: Array, readouts: Array) -> Shares:
    """P(one of some diseases | readout)."""
    share = Share(analysis.cells(diseases, readouts), analysis.cells(~diseases, readouts))
    rows = {"readout": [analysis.counts.readouts[k] for k in readouts]}
    notes = caveats.origin_notes(analysis.counts, readouts)
    return Shares(measure, analysis, share, rows, notes=notes, in_paper=True)


def pvp(analysis: Analysis) -> Shares:
    """P(target disease | readout)."""
    shares = given_readout("pvp", analysis, analysis.is_target, analysis.positive_readouts)
    undefined, notes = target_caveats(analysis, shares.share.part.diseases)
    share = replace(shares.share, by_stage=analysis.counts.stage_key is not None)
    return replace(shares, share=share, undefined=undefined, notes=[*shares.notes, *notes])


def pvn(analysis: Analysis) -> Shares:
    """P(no disease | readout)."""
    return given_readout("pvn", analysis, analysis.is_control, analysis.all_readouts)


def readout_distribution(analysis: Analysis) -> Shares:
    """P(readout)."""
    all_of = given_readout("readout_distribution", analysis, np.array(True), analysis.all_readouts)
    return replace(all_of, share=Share(all_of.share.part))


def differential(analysis: Analysis) -> list[Shares]:
    """P(disease | readout), a disease at a time."""
    blocks = []
    for j in range(not analysis.counts.has_control, len(analysis.diseases)):
        mask = (np.arange(len(analysis.diseases)) == j)[:, None]
        shares = given_readout("differential", analysis, mask, analysis.all_readouts)
        rows = {**shares.rows, "disease": [analysis.diseases[j]] * len(analysis.all_readouts)}
        blocks.append(replace(shares, rows=rows, in_paper=False))
    return blocks


def cost(analysis: Analysis) -> Shares:
    """P(not the target | readout), for each disease's own readout."""
    target = analysis.counts.target[1:]
    shares = given_readout("cost", analysis, ~analysis.is_target, np.maximum(target, 0))
    undefined, notes = target_caveats(analysis, ~shares.share.part.diseases)
    return replace(
        shares,
        rows={"disease": analysis.counts.diseases[1:]},
        undefined={say.NO_READOUT: target < 0, **undefined},
        notes=[*shares.notes, *notes],
    )


def aggregates(analysis: Analysis) -> list[Shares]:
    """The predictive values that pool all positive readouts, and Negative's."""
    analysis = analysis.pooling()
    positive, counts = analysis.positive_readouts, analysis.counts
    added = note(
        analysis.population.adjusted[:, :1, None], say.ADDED_IN_ALL(added=len(positive) / 2)
    )
    blank = any_along(caveats.cases_without_origin(counts), (1, 2), keepdims=True)
    no_negative = caveats.without_negative(counts)
    no_target = {say.NO_TARGETS: np.array(not analysis.is_target[1:].any())}

    def pooled(
        name: str, diseases: Array, readouts: Array, undefined: dict[Note, Array], *notes: Notes
    ) -> Shares:
        share = given_readout(name, analysis, diseases, readouts).share.pooled()
        return Shares(name, analysis, share, {}, undefined, notes)

    # Among positives alone a cohort has a PPV, but Bayes' rule would only repeat the incidence.
    return [
        pooled(
            "ppv", ~analysis.is_control, positive, {} if analysis.is_cohort else no_negative, added
        ),
        pooled("npv", analysis.is_control, np.array([0]), no_negative),
        pooled(
            "pvp", analysis.is_target, positive, no_target, added, note(blank, say.UNPLACED_CASES)
        ),
    ]


def target_caveats(analysis: Analysis, targets: Array) -> tuple[dict[Note, Array], list[Notes]]:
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
