"""Differences between tests, or between subgroups."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from dataclasses import replace

from tspp_frames.inference.result import Result, stacked
from tspp_frames.labels.vocabulary import ANY
from tspp_frames.render import names
from tspp_frames.render.grid import Grid
from tspp_frames.report.assumptions import incidence_note
from tspp_frames.report.exhibits import (
    EstimatesTable,
    Item,
    forest_of,
    group_names,
    label_names,
    measure_names,
    pair_names,
)
from tspp_frames.report.findings import PREDICTIVE, Findings
from tspp_frames.report.key_sets import Keys, among, lacking, unique
from tspp_frames.report.scope import Scope
from tspp_frames.report.sections import breakdowns, scores
from tspp_frames.stats.holm import holm

_NOTES = [
    "Each difference is the first level minus the second; for percentages, it is in points. "
    "P (Holm) allows for all the comparisons in this table."
]
_AT_ONE_SPECIFICITY = (
    "Each level's threshold was set on these controls, so sensitivity is compared at one true "
    "specificity, which allows for the error of those thresholds. Specificity is alike by design. "
    "Intrinsic accuracy and predictive values are not compared, since their tests would take the "
    "thresholds as fixed and find differences too often."
)


def section(findings: Findings) -> Iterator[Item]:
    for factor in main_factors(findings.scope):
        yield from of_factor(findings, factor)


def main_factors(scope: Scope) -> Keys:
    """Differences between the levels that are averaged belong with each level's results."""
    return lacking(scope.compared, scope.averaged)


def of_factor(findings: Findings, factor: Hashable) -> Iterator[Item]:
    scope, result = findings.scope, pooled_differences(findings, factor)
    yield table(findings, factor)
    pairs, measures, groups = pair_names(result, factor), measure_names(result), group_names(result)
    main = ["crude_sensitivity", "specificity"] if scope.detects else ["origin_accuracy"]
    plotted = result["measure"].isin([*main, "auc"]).tolist()
    caption = f"Differences by {names.key(factor)}."
    yield from forest_of(Grid.of(result, pairs, measures, groups).where(plotted), caption, least=1)
    if len(set(pairs)) == 1 and scope.has_diseases:
        yield from _by_disease(findings, factor, f"{names.key(factor)} ({pairs[0]})")


def table(findings: Findings, factor: Hashable, subset: str = "") -> EstimatesTable:
    """The pooled differences. In a `subset` of the cases, those of the controls are no news."""
    scope, name = findings.scope, names.key(factor)
    result = pooled_differences(findings, factor)
    result = result.where(result["measure"] != "specificity") if subset else result
    pairs, measures, groups = pair_names(result, factor), measure_names(result), group_names(result)
    notes = list(_NOTES)
    if _at_one_specificity(scope, factor):
        notes.append(_AT_ONE_SPECIFICITY)
    elif scope.data.roles.sets_threshold_on_own_controls:
        notes.append(
            "Thresholds were set on these controls, and are taken as fixed. Levels that have their "
            "own threshold are alike in specificity by design, and their other differences look "
            "more certain than they are."
        )
    if result["measure"].isin(PREDICTIVE).any():
        notes.append(incidence_note(findings, unique([*findings.strata, factor])))
    if len(set(pairs)) == 1:
        name, stub, grid = f"{name} ({pairs[0]})", "Measure", Grid.of(result, measures, "", groups)
    else:
        sections = ["; ".join(filter(None, both)) for both in zip(groups, measures, strict=True)]
        stub, grid = "Comparison", Grid.of(result, pairs, "", sections)
    title = f"{subset}: differences by {name}" if subset else f"Differences by {name}"
    return EstimatesTable(_adjusted(grid), title, stub, notes)


def _is_stage(scope: Scope, factor: Hashable) -> bool:
    return bool(among([factor], ["stage", scope.data.columns.stage]))


def _at_one_specificity(scope: Scope, factor: Hashable) -> bool:
    """Whether each level's threshold was set on these controls, just as its ROC curve sets it."""
    roles = scope.data.roles
    has_curve = roles.specificity != 1 and scores.can_be_shown(scope) and scope.allows("roc")
    if not (roles.sets_threshold_on_own_controls and has_curve):
        return False
    of_curves = [*scope.tests, *scope.averaged, factor]
    return not lacking(of_curves, roles.threshold_by) and not lacking(roles.threshold_by, of_curves)


def _sensitivities(findings: Findings, factor: Hashable) -> Result:
    """At one specificity, for all cases and for each disease."""
    result = findings.differences(factor, "roc")
    return result.without("specificity").assign(measure="crude_sensitivity")


def pooled_differences(findings: Findings, factor: Hashable) -> Result:
    """The differences in all the pooled measures. Stages have no controls of their own."""
    scope, parts = findings.scope, []
    is_stage = _is_stage(scope, factor)
    measures = [m for m in findings.pooled_measures() if not (is_stage and m == "specificity")]
    if matched := _at_one_specificity(scope, factor):
        result = _sensitivities(findings, factor)
        parts.append(result.where(result["disease"] == ANY).without("disease"))
        measures = [measure for measure in measures if measure == "origin_accuracy"]
    if measures:
        parts.append(findings.differences(factor, "overall").of_measure(*measures))
    if scope.predicts and not is_stage and not matched:
        result = findings.differences(factor, "overall", predictive=True)
        parts.append(result.where(result["measure"].isin(set(measures) & set(PREDICTIVE))))
    if scores.can_be_shown(scope):
        result = findings.differences(factor, "auc")
        parts.append(result.where(result["disease"] == ANY).without("disease"))
    return stacked(parts)


def _by_disease(findings: Findings, factor: Hashable, name: str) -> Iterator[Item]:
    scope = findings.scope
    if _at_one_specificity(scope, factor):
        result = _sensitivities(findings, factor)
        results = {"crude_sensitivity": result.where(result["disease"] != ANY)}
    else:
        results = {
            measure: breakdowns.of_cases(scope, findings.differences(factor, measure))
            for measure in breakdowns.main_measures(scope)
        }
    for measure, result in results.items():
        grid = Grid.of(result, label_names(result, ["disease"]), "", group_names(result))
        title = f"{names.measure(measure)} of each disease: differences by {name}"
        yield EstimatesTable(_adjusted(grid), title, "Disease", _NOTES)


def _adjusted(grid: Grid) -> Grid:
    """The family is what the reader sees, and not the rows that the study can't have."""
    adjusted = holm(grid.result["p_value"].to_numpy(float)[None])[0]
    return replace(grid, result=grid.result.assign(p_adjusted=adjusted))
