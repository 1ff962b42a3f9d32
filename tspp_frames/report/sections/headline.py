"""The first page: the main results, what they assume, and the cautions that matter."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from tspp_frames.errors import plural
from tspp_frames.inference.result import Result, stacked
from tspp_frames.measures.exclusion_and_threshold_notes import notes_of_study
from tspp_frames.measures.notes import Note
from tspp_frames.measures.wording import comparisons, exclusions_and_thresholds
from tspp_frames.measures.wording import estimates as say
from tspp_frames.render import estimates, names
from tspp_frames.render.document import Bullets, Subheading
from tspp_frames.render.footnotes import NAMING_A_METHOD
from tspp_frames.render.grid import Grid
from tspp_frames.report import sampling
from tspp_frames.report.assumptions import assumptions, incidence_note, thresholds_in_brief
from tspp_frames.report.exhibits import (
    EstimatesTable,
    Item,
    group_names,
    level_names,
    measure_names,
    pair_names,
)
from tspp_frames.report.findings import PREDICTIVE, Findings
from tspp_frames.report.provenance import Provenance
from tspp_frames.report.sections import case_subsets, scores, subjects
from tspp_frames.report.sections.comparisons import main_factors, pooled_differences
from tspp_frames.stats import few_counts

_MOST_NAMED = 3
_TOP_TWO = "Origin accuracy, top two"
_TOPICS = {
    **{name: names.measure(name) for name in ("crude_sensitivity", "specificity", "auc")},
    **dict.fromkeys(("origin_accuracy", "intrinsic_accuracy"), "Origin"),
    **dict.fromkeys(PREDICTIVE, "Predictive values"),
}
_ASSUMED = (say.STANDARDISED, comparisons.AVERAGED, comparisons.AVERAGED_AT_RANDOM)
_ASSUMED_OF_STUDY = (
    exclusions_and_thresholds.SET_THRESHOLD,
    exclusions_and_thresholds.GIVEN_THRESHOLD,
    *sampling.NOTES,
)
_SENTENCES = {
    "crude_sensitivity": "Detection sensitivity was {}",
    "specificity": "specificity was {}",
    "origin_accuracy": "Among detected cases, the origin was right in {}",
    "ppv": "The positive predictive value is {}",
    "npv": "the negative predictive value is {}",
}


def section(findings: Findings, provenance: Provenance) -> Iterator[Item]:
    result = _results(findings)
    yield " ".join([*subjects.who_was_analysed(findings.scope), *_in_words(findings, result)])
    if failed := provenance.failed_joins():  # Among the cautions they could slip to a later page.
        yield names.printable(" ".join(failed))
    if result is not None:
        yield _table(findings, _without_cautions(result))
    for title, items in (
        ("Assumptions", [*thresholds_in_brief(findings.scope), *assumptions(findings)]),
        ("Cautions", _cautions(findings, result)),
    ):
        if said := [names.printable(item) for item in items]:
            yield Subheading(title)
            yield Bullets(said)


def _results(findings: Findings) -> Result | None:
    """The main measures that the study can have, if it can have any."""
    # Beside the positive predictive value, the pooled readouts' would read as a second answer.
    measures = [m for m in findings.pooled_measures() if m != "pvp" or not findings.scope.detects]
    parts = [findings.pooled()] if measures else []
    if measures and findings.scope.predicts:
        parts.append(findings.pooled_predictive(findings.strata))
    if findings.scope.averaged and scores.can_be_shown(findings.scope):
        parts, measures = [*parts, scores.pooled_areas(findings)], [*measures, "auc"]
    return stacked(parts).of_measure(*measures) if measures else None


def _top_two(findings: Findings) -> list[Result]:
    """The origin accuracy that counts a second choice, if the test makes one."""
    if not findings.scope.has_second_origins:
        return []
    first, both = (findings.pooled(top=top).of_measure("origin_accuracy") for top in (1, 2))
    return [both.where(first["estimate"].notna())]


def _table(findings: Findings, result: Result) -> EstimatesTable:
    scope = findings.scope
    notes = [incidence_note(findings, findings.strata)] if scope.predicts else []
    if scope.tests:  # The others have their own sections, and a page has little room.
        result = result.where(result["measure"].isin([*_SENTENCES, "pvp", "auc"]))
    called = measure_names(result)
    for top_two in _top_two(findings):
        after = np.flatnonzero(result["measure"] == "origin_accuracy")[-1] + 1
        order = np.insert(np.arange(len(result)), after, len(result) + np.arange(len(top_two)))
        result = stacked([result, _without_cautions(top_two)]).take(order)
        called[after:after] = [_TOP_TWO] * len(top_two)
    sections = group_names(result, scope.tests)
    if not scope.tests:
        return EstimatesTable(
            Grid.of(result, called, "", sections), "Main results", "Measure", notes
        )
    grid = Grid.of(result, level_names(result, scope.tests), called, sections)
    stub = names.series(map(names.heading, scope.tests))
    return EstimatesTable(grid, "Main results", stub, notes, wide=True)


def _without_cautions(result: Result) -> Result:
    """The table keeps the notes that say why there is no estimate, or which interval it has."""
    rows = zip(result.notes, result["estimate"].isna(), strict=True)
    return result.with_notes(
        [tuple(n for n in notes if blank or n.kind in NAMING_A_METHOD) for notes, blank in rows]
    )


def _known(result: Result) -> Result:
    return result.where(result["estimate"].notna())


def _in_words(findings: Findings, result: Result | None) -> list[str]:
    said = [] if result is None else _sentences(_known(result), _top_two(findings))
    if scores.can_be_shown(findings.scope) and len(area := _known(scores.pooled_areas(findings))):
        said.append(f"The area under the ROC curve (AUC) was {_numbers(area)}.")
    return [*said, *_of_subsets(findings), *_differences(findings)]


def _of_subsets(findings: Findings) -> Iterator[str]:
    """The first of their measures, if there are few enough to list."""
    for name in findings.scope.subsets if len(findings.scope.subsets) <= _MOST_NAMED else ():
        rows = case_subsets.results(findings.of_cases(name))
        if rows is not None and len(rows := _known(rows)):
            measure = rows["measure"].iloc[0]
            what = names.in_sentence(names.measure(measure))
            yield f"For “{names.label(name)}”, {what} was {_numbers(rows.of_measure(measure))}."


def _sentences(known: Result, top_two: Sequence[Result]) -> list[str]:
    said = []
    for measures in (["crude_sensitivity", "specificity"], ["origin_accuracy"], ["ppv", "npv"]):
        rows = [known.of_measure(measure) for measure in measures]
        parts = [
            _SENTENCES[m].format(_numbers(r)) for m, r in zip(measures, rows, strict=True) if len(r)
        ]
        if parts and measures == ["origin_accuracy"]:
            parts += [f"among the top two in {_numbers(_known(rows))}" for rows in top_two]
        if sentence := ", and ".join(parts):
            said.append(f"{sentence[0].upper()}{sentence[1:]}.")
    return said


def _differences(findings: Findings) -> Iterator[str]:
    """In the first of the main measures, if there are few enough to list.

    A comparison of means, as in a reader study, is the study's question and is given in full.
    """
    scope = findings.scope
    measures = findings.pooled_measures()[: 2 if scope.averaged and scope.detects else 1]
    measures += ["auc"] * bool(scope.averaged and scores.can_be_shown(scope))
    for factor, measure in itertools.product(main_factors(scope), measures):
        rows = _known(pooled_differences(findings, factor).of_measure(measure))
        if 0 < len(rows) <= _MOST_NAMED and not rows.group_keys:
            level, unit = f"{names.level_text(rows)} ", " " if measure == "auc" else " points "
            texts = [text.joined(unit, level) for text in estimates.printed(rows)]
            each = names.series(map("{} for {}".format, texts, pair_names(rows, factor)))
            yield f"The difference in {names.in_sentence(names.measure(measure))} was {each}."


def _numbers(rows: Result) -> str:
    """One estimate with its interval and fraction; a few with their groups; or else their range."""
    keys = [key for key in rows.group_keys if rows[key].notna().any()]
    texts = estimates.printed(rows, signed=True)
    if not keys:
        [text], [fraction] = texts, estimates.fractions(rows)
        return text.joined(" ", "; ".join(filter(None, [fraction, f"{names.level_text(rows)} "])))
    values = [text.estimate for text in texts]
    if len(rows) > 1 and len(set(values)) == 1:
        return f"{values[0]} for each {names.series(map(names.key, keys))}"
    groups = level_names(rows, keys)
    each = [f"{value} for {group}" for value, group in zip(values, groups, strict=True)]
    if len(rows) <= _MOST_NAMED:
        return names.series(each)
    order = rows["estimate"].to_numpy().argsort()
    return f"between {each[order[0]]} and {each[order[-1]]}"


def _cautions(findings: Findings, result: Result | None) -> Iterator[str]:
    scope = findings.scope
    counts = scope.printed_counts
    yield from (str(note) for note in notes_of_study(counts) if note.kind not in _ASSUMED_OF_STUDY)
    if scope.sets_threshold:
        yield (
            "The threshold was chosen on these controls, so their specificity is a target that "
            "was met, and needs confirming in new subjects."
        )
    fewest = int(counts.values[:, :, 0, 1:].sum(axis=(1, 2)).min())
    if scope.predicts and scope.detects and scope.has_controls and fewest < few_counts.AMPLE:
        how_many = f"{'as few as ' * (len(counts.values) > 1)}{plural(fewest, 'false positive')}"
        yield f"With {how_many}, the positive predictive value is imprecise. Read its interval."
    if scope.predicts and not scope.is_cohort:
        yield (
            "Predictive values are projected, not observed. They hold only if the study's cases "
            "and controls are like those of the population to be tested."
        )
    if scope.predicts and scope.detects and scope.has_registry_mix:
        yield (
            "Sensitivity is in the study's own mix of cases, while the predictive values are in "
            "the population's."
        )
    if result is not None:
        yield from _notes_of(findings, result)


def _notes_of(findings: Findings, result: Result) -> Iterator[str]:
    """The notes on the main results, each after the topics that it concerns."""
    concerned: dict[Note, dict[str, None]] = {}
    known = _known(result)
    for measure, notes in zip(known["measure"], known.notes, strict=True):
        for note in notes:
            if note.kind not in (*NAMING_A_METHOD, *_ASSUMED):
                concerned.setdefault(note, {})[_TOPICS[measure]] = None
    scope = findings.scope
    if scope.predicts and scope.names_origins and not scope.predicts_by_readout:
        yield (
            "No false positive has an origin. A single readout's predictive value would then rest "
            "on no control at all, so those values are left out."
        )
    elif scope.predicts_by_readout:
        readouts = findings.in_population("pvp", findings.strata)
        if readouts.has_note(say.UNPLACED_CONTROLS).any():
            yield (
                "Some false positives have no origin. They count against the positive predictive "
                "value but against no readout, so each readout's predictive value may be too high."
            )
    for note, (first, *others) in concerned.items():
        yield f"{names.series([first, *map(names.in_sentence, others)])}: {note}"
