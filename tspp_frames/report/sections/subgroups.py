"""The pooled results in each subgroup, one factor at a time."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

from tspp_frames.inference.result import Result
from tspp_frames.render import names
from tspp_frames.render.grid import Grid
from tspp_frames.report.assumptions import incidence_note
from tspp_frames.report.exhibits import (
    EstimatesTable,
    Item,
    forest_of,
    group_names,
    label_names,
    level_names,
    measure_names,
    readout_names,
)
from tspp_frames.report.findings import MAIN_RATES, Findings
from tspp_frames.report.key_sets import Keys, among, lacking
from tspp_frames.report.sections import breakdowns, scores


def section(findings: Findings) -> Iterator[Item]:
    scope = findings.scope
    if not scope.factors:
        return
    if measures := [name for name in MAIN_RATES if name in findings.pooled_measures()]:
        grid = _by_factor(
            findings, scope.factors, lambda by: findings.pooled(by).of_measure(*measures)
        )
        if not scope.tests:
            whole = findings.pooled().of_measure(*measures)
            grid = Grid.joined([Grid.of(whole, "All subjects", measure_names(whole)), grid])
        yield EstimatesTable(grid, "Accuracy by subgroup", "Subgroup", _on_their_own(findings))
        yield from forest_of(grid, "Accuracy by subgroup.")
    if scores.can_be_shown(scope):
        grid = _by_factor(findings, scope.factors, lambda by: scores.pooled_areas(findings, by))
        yield EstimatesTable(grid, "Area under the ROC curve by subgroup", "Subgroup")
        yield from forest_of(grid, "Area under the ROC curve by subgroup.") if not measures else []
    if scope.predicts:
        yield from _predictive_values(findings)
    if not scope.tests:
        yield from _details(findings)


def _on_their_own(findings: Findings) -> list[str]:
    several = len(findings.scope.factors) > 1
    return ["Each factor divides all subjects on its own, unadjusted for the others."] * several


def _by_factor(
    findings: Findings, factors: Sequence[Keys], compute: Callable[[Keys], Result]
) -> Grid:
    grids = []
    for factor in factors:
        result, name = compute(factor), names.series(map(names.heading, factor))
        others = group_names(result, factor)
        sections = ["; ".join(filter(None, [other, name])) for other in others]
        grids.append(Grid.of(result, label_names(result, factor), measure_names(result), sections))
    return Grid.joined(grids)


def _predictive_values(findings: Findings) -> Iterator[Item]:
    """A factor has them if the incidence applies to its levels, or to everyone."""
    scope = findings.scope
    factors = [factor for factor in scope.factors if not lacking(findings.strata, factor)]
    if others := [factor for factor in scope.factors if factor not in factors]:
        own = names.series(map(names.key, findings.strata))
        without = names.series((names.key(key) for factor in others for key in factor), "or")
        yield f"The incidence is by {own}, so there are no predictive values by {without} alone."
    # Those by the incidence's own strata are the main results.
    factors = [factor for factor in factors if lacking(factor, findings.strata)]
    if factors:
        grid = _by_factor(findings, factors, findings.pooled_predictive)
        yield EstimatesTable(
            grid, "Predictive values by subgroup", "Subgroup", _assumed(findings, factors)
        )


def _assumed(findings: Findings, factors: Sequence[Keys]) -> list[str]:
    if findings.scope.is_cohort:
        return ["Predictive values are those of each subgroup of the cohort, at its own incidence."]
    notes = []
    for factor in factors:
        said = f"{names.series(map(names.heading, factor))}: {incidence_note(findings, factor)}"
        if not among(factor, findings.population(factor)[0].keys):
            said += " The levels share it, so their values differ by accuracy alone."
        notes.append(said)
    return notes


def _details(findings: Findings) -> Iterator[Item]:
    """Each disease and readout, for the keys by which the study itself is grouped."""
    scope, by = findings.scope, findings.scope.grouped
    if not by:
        return
    keys = names.series(map(names.key, by))
    for measure in breakdowns.main_measures(scope):
        result = breakdowns.of_cases(scope, findings.rates(measure, by))
        grid = Grid.of(result, label_names(result, ["disease"]), level_names(result, by))
        yield EstimatesTable(
            grid, f"{names.measure(measure)} by disease and {keys}", "Disease", wide=True
        )
    if (
        scope.predicts_by_readout
        and lacking(by, findings.strata)
        and not lacking(findings.strata, by)
    ):
        result = findings.of_positive_readouts(by)[0]
        sections = group_names(result, by)
        grid = Grid.of(result, readout_names(result), level_names(result, by), sections)
        title = f"{names.measure('pvp')}s by {keys}"
        yield EstimatesTable(grid, title, "Readout", _assumed(findings, [by]), wide=True)
