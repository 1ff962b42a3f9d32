"""What a result that uses incidence must say: what was assumed, adjusted or borrowed for it."""

from __future__ import annotations

import numpy as np

from tspp_frames.errors import listing, warn
from tspp_frames.measures.analysis import Analysis
from tspp_frames.measures.no_negative_notes import positives_only
from tspp_frames.measures.notes import Note, Notes, group_note, note, note_with_values
from tspp_frames.measures.wording import estimates as say
from tspp_frames.population.population import STAGE, STRATUM
from tspp_frames.stats import few_counts
from tspp_frames.stats.arrays import Array, any_along


def warn_of_unseen_diseases(analysis: Analysis) -> None:
    population = analysis.weighted
    if population is None or not population.unseen.any():
        return
    has_cases = any_along(population.disease_sizes[:, 0, 1:], 1)
    unseen = np.flatnonzero((population.unseen_diseases & has_cases).any(axis=0))
    if unseen.size:
        where = " in at least one group" if len(has_cases) > 1 else ""
        warn(
            f"There is incidence but no case{where} of "
            f"{listing(analysis.diseases[j] for j in unseen)}, which counts as never detected. "
            "If the study has it under another name, make the labels match."
        )


def empty_groups(analysis: Analysis) -> dict[Note, Array]:
    """Why a whole group has no estimate that uses incidence, by (group, 1, 1)."""
    if (population := analysis.weighted) is None:
        return {}
    sizes = population.disease_sizes[..., 0]
    has_unseen = any_along(population.unseen, 1, keepdims=True)
    return {
        say.NO_CONTROLS: sizes[:, :, :1] == 0,
        say.NO_CASES: ~any_along(sizes[:, :, 1:], 2, keepdims=True),
        say.UNSEEN_WITHOUT_NEGATIVE: has_unseen & (not analysis.counts.has_negative),
    }


def assumption_notes(analysis: Analysis) -> list[Notes]:
    """What was assumed or adjusted in each group."""
    population, settings = analysis.weighted, analysis.settings
    nobody_negative = positives_only(analysis.counts)
    if population is None:
        return [note(nobody_negative, say.POSITIVES_ONLY)]

    def unseen(mask: Array) -> Note:
        return say.UNSEEN(diseases=tuple(analysis.diseases[j] for j in np.flatnonzero(mask)))

    def of_groups(groups: Array, said: Note) -> Notes:
        return note(groups[:, None, None], said)

    # A study with no stages takes each disease's one rate for all the stages of the incidence.
    incidence_has_stages = analysis.incidence is not None and analysis.incidence.stage is not None
    study_lacks_stages = incidence_has_stages and not population.by_stage
    notes = [
        note(nobody_negative, say.POSITIVES_ONLY),
        note(nobody_negative, say.INCIDENCE_OF_POSITIVES),
        note(bool(analysis.over), say.STANDARDISED(keys=analysis.over)),
        of_groups(any_along(population.adjusted, 1), say.ADJUSTED(cases=settings.adjust == "all")),
        group_note(population.unseen_diseases, unseen),
        of_groups(population.borrows_along(STAGE) | study_lacks_stages, say.BORROWED_STAGE),
        of_groups(population.borrows_along(STRATUM), say.BORROWED_STRATUM),
    ]
    if analysis.incidence is not None and analysis.incidence.absent is not None:
        rows, first = analysis.incidence.absent
        notes.append(note(True, say.ABSENT_ROWS(rows=rows, first=first)))
    if population.samples.borrowings:
        for who, share in zip(("controls", "cases"), population.borrowed_shares().T, strict=True):
            percent = np.rint(100 * share).astype(int)[:, None, None]
            is_much = share[:, None, None] > few_counts.NEGLIGIBLE_WEIGHT
            notes.append(note_with_values(is_much, say.MUCH_BORROWED(who=who), percent=percent))
    if settings.unbiased:
        _, is_capped = population.unbiased()
        notes.append(of_groups(is_capped, say.CAPPED))
    return notes


def mix_notes(analysis: Analysis, of_controls: Array, *, pools_diseases: bool) -> list[Notes]:
    """Rates that stand beside predictive values say so if those rest on another mix."""
    if (population := analysis.weighted) is None:
        return []
    of_cases: list[object] = []
    if pools_diseases and population.by_disease and len(analysis.diseases) > 2:
        of_cases.append("diseases")
    if population.by_stage:
        of_cases.append("stages")
    of_cases += analysis.over
    return [
        note(of_controls & bool(analysis.over), say.STUDY_MIX(mixes=analysis.over)),
        note(~of_controls & bool(of_cases), say.STUDY_MIX(mixes=tuple(of_cases))),
    ]
