"""Measures that use incidence: shares of the population."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from tspp_frames.counting.labels import Label
from tspp_frames.measures.analysis import Analysis
from tspp_frames.measures.notes import Note, Notes, note, only, why_blank
from tspp_frames.measures.options import POPULATION_METHODS, PROPORTION_METHODS
from tspp_frames.measures.rates import proportions
from tspp_frames.measures.shares import Share, share_interval
from tspp_frames.measures.tidy import Estimates, method_column
from tspp_frames.measures.wording import estimates as say
from tspp_frames.population.samples import SPARSE, Cells
from tspp_frames.stats.arrays import Array, any_along

SHARE_MEASURES = ("pvp", "pvn", "readout_distribution", "differential", "ppv", "npv", "cost")


@dataclass(frozen=True)
class Shares:
    """A measure: a share for each row of the result."""

    share: Share
    rows: Mapping[str, Sequence[Label]]
    undefined: Mapping[Note, Array] = field(default_factory=dict)
    """Reasons for NaN, each with the results that it applies to."""
    notes: Sequence[Notes] = ()


def given_readout(analysis: Analysis, diseases: Array, readouts: Array) -> Shares:
    """P(one of some diseases | readout)."""
    share = Share(analysis.cells(diseases, readouts), analysis.cells(~diseases, readouts))
    return Shares(share, {"readout": [analysis.counts.readouts[k] for k in readouts]})


def pvp(analysis: Analysis) -> Shares:
    """P(target disease | readout)."""
    shares = given_readout(analysis, analysis.is_target, analysis.positive_readouts)
    undefined, notes = target_caveats(analysis, shares.share.part.diseases)
    return replace(shares, undefined=undefined, notes=notes)


def pvn(analysis: Analysis) -> Shares:
    """P(no disease | readout)."""
    return given_readout(analysis, analysis.is_control, analysis.all_readouts)


def readout_distribution(analysis: Analysis) -> Shares:
    """P(readout)."""
    everyone = given_readout(analysis, np.array(True), analysis.all_readouts)
    return replace(everyone, share=Share(everyone.share.part))


def differential(analysis: Analysis) -> list[Shares]:
    """P(disease | readout), a disease at a time."""
    blocks = []
    for j in range(not analysis.counts.has_control, len(analysis.diseases)):
        mask = (np.arange(len(analysis.diseases)) == j)[:, None]
        shares = given_readout(analysis, mask, analysis.all_readouts)
        rows = {**shares.rows, "disease": [analysis.diseases[j]] * len(analysis.all_readouts)}
        blocks.append(replace(shares, rows=rows))
    return blocks


def aggregates(analysis: Analysis) -> dict[str, Shares]:
    """The predictive values that pool all positive readouts, and Negative's."""
    positive, counts = analysis.positive_readouts, analysis.counts
    halves = analysis.population.adjusted[:, :1, None]
    added = note(halves, say.ADDED_IN_ALL(added=len(positive) / 2))
    no_negative = {say.NO_NEGATIVE: np.array(not counts.has_negative)}
    no_target = {say.NO_TARGETS: np.array(not analysis.is_target[1:].any())}

    def pooled(diseases: Array, readouts: Array) -> Share:
        return given_readout(analysis, diseases, readouts).share.pooled()

    return {
        "ppv": Shares(pooled(~analysis.is_control, positive), {}, notes=[added]),
        "npv": Shares(pooled(analysis.is_control, np.array([0])), {}, no_negative),
        "pvp": Shares(pooled(analysis.is_target, positive), {}, no_target, [added]),
    }


def target_caveats(analysis: Analysis, targets: Array) -> tuple[dict[Note, Array], list[Notes]]:
    """Reasons for NaN, and notes, for quantities about the diseases of a (disease, row) mask."""
    population, targeted = analysis.population, any_along(targets, 0)
    undefined = {say.NO_TARGET: ~targeted}
    no_origin = ~analysis.is_target[:, 1:].any(axis=0)
    unplaced = population.values[:, :1, 0, 1:][..., no_origin].any(axis=2, keepdims=True)
    notes = [note(unplaced, say.UNPLACED_CONTROLS)]
    if not analysis.is_cohort:
        absent = np.zeros((), bool)
        if population.by_disease and population.incidence is not None:
            absent = (population.incidence.sum(axis=1, keepdims=True) @ targets[1:]) == 0
            notes.append(note(absent, say.TARGET_ABSENT))
        no_cases = population.disease_sizes[..., 0] @ targets == 0
        undefined[say.NO_CASES_OF_TARGET] = targeted & no_cases & ~absent
    return undefined, notes


def estimate_shares(name: str, shares: Shares, analysis: Analysis) -> Estimates:
    if analysis.is_cohort:
        return _in_cohort(name, shares, analysis)
    settings = analysis.settings
    by_stage = analysis.counts.stage_key is not None
    interval = share_interval(analysis.population, shares.share, settings, stage_parts=by_stage)
    blank, reasons = why_blank(
        {**analysis.empty_groups(), **shares.undefined, say.NOBODY: np.isnan(interval.estimate)}
    )
    interval = interval.blanked(blank)
    method = settings.method(POPULATION_METHODS, "logit")
    sparse = few_false_positives(analysis, shares.share.part) & (method != "mover")
    notes = [
        *shares.notes,
        *analysis.assumption_notes(),
        note(interval.fallback, say.MOVER_INSTEAD(method=method)),
        note(sparse & ~interval.fallback, say.SPARSE),
    ]
    used = method_column(method, interval, "mover")
    return Estimates(name, shares.rows, interval, used, [*reasons, *only(~blank, notes)])


def few_false_positives(analysis: Analysis, cells: Cells) -> Array:
    """(group, 1, quantity): few controls have its positive readouts; for Negative, any of them."""
    controls = analysis.population.values[:, :1, 0]
    readouts = any_along(cells.readouts, 1, keepdims=True) if cells.pooled else cells.readouts
    readouts = np.where(readouts[:1], ~readouts, readouts)
    return np.asarray(controls @ readouts.astype(np.int64) < SPARSE)


def _in_cohort(name: str, shares: Shares, analysis: Analysis) -> Estimates:
    values, share = analysis.population.values, shares.share
    events = share.part.count(values).sum(axis=2).astype(np.int64)
    if share.rest is None:
        total = values.sum(axis=(1, 2, 3))[:, None, None]
    else:
        total = (events + share.rest.count(values).sum(axis=2)).sum(axis=1, keepdims=True)
    settings = analysis.settings
    if settings.conf_method == "mover":  # For one proportion, mover is mid-P.
        settings = replace(settings, conf_method="mid-p")
    result = proportions(
        name,
        shares.rows,
        events,
        np.broadcast_to(total.astype(np.int64), events.shape),
        settings,
        control=np.zeros(events.shape[2], bool),
        undefined=shares.undefined,
        empty=say.NO_SUBJECTS if share.rest is None else say.NOBODY,
        methods=(*PROPORTION_METHODS, *POPULATION_METHODS),
    )
    known = ~np.isnan(result.interval.estimate)
    return replace(result, notes=[*result.notes, *only(known, shares.notes)])
