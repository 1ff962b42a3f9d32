"""Rates by disease, by stage and by both, which detection and origin each have."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from tspp_frames.inference.result import Result
from tspp_frames.render import names
from tspp_frames.render.grid import Grid
from tspp_frames.report.exhibits import (
    EstimatesTable,
    Item,
    by_measure,
    forest_of,
    label_names,
    stage_names,
    tables_of,
)
from tspp_frames.report.findings import Findings
from tspp_frames.report.scope import Scope

_MOST_TESTS_IN_DETAIL = 2


def main_measures(scope: Scope) -> list[str]:
    """For each disease, one of detection and one of origin, as far as the study has them."""
    of_origin = "intrinsic_accuracy" if scope.detects else "origin_accuracy"
    return ["crude_sensitivity"] * (scope.detects and scope.has_diseases) + [
        of_origin
    ] * scope.names_origins


def of_cases(scope: Scope, result: Result) -> Result:
    """A result by disease, without the controls' row. Origins are of targeted diseases alone."""
    of_detection = result["measure"] == "crude_sensitivity"
    return result.where(of_detection | result["disease"].isin(scope.targeted))


def by_disease(
    findings: Findings, measures: Sequence[str], notes: Sequence[str] = ()
) -> Iterator[Item]:
    """Tables of the measures, and a forest plot of the first."""
    scope = findings.scope
    if not scope.has_diseases and measures == ["crude_sensitivity"]:
        return
    results = [of_cases(scope, findings.rates(measure)) for measure in measures]
    grids = [by_measure(scope, result, label_names(result, ["disease"])) for result in results]
    yield from tables_of(scope, grids, "by disease", "Disease", notes)
    yield from forest_of(grids[0], f"{names.measure(measures[0])} by disease.")


def by_stage(findings: Findings, measures: Sequence[str]) -> Iterator[Item]:
    """The same for all diseases together."""
    scope = findings.scope
    if not scope.has_stages:
        return
    results = [findings.pooled(("stage",)).of_measure(measure) for measure in measures]
    grids = [by_measure(scope, r, stage_names(r), besides=("stage",)) for r in results]
    yield from tables_of(scope, grids, "by stage", "Stage", in_paper=False)
    if measures == ["crude_sensitivity"]:
        yield from forest_of(grids[0], f"{names.measure(measures[0])} by stage.")


def by_disease_and_stage(findings: Findings, measure: str) -> Iterator[Item]:
    """One wide table, or one for each of a few tests."""
    scope = findings.scope
    if not (scope.has_stages and scope.has_diseases):
        return
    result, title = (
        of_cases(scope, findings.rates(measure, ("stage",))),
        f"{names.measure(measure)} by disease and stage",
    )
    tests = names.group_names(result, scope.tests)
    if len(set(tests)) > _MOST_TESTS_IN_DETAIL:
        levels = f"{_MOST_TESTS_IN_DETAIL} levels of {names.series(map(names.key, scope.tests))}"
        yield f"With more than {levels}, {names.in_sentence(title)} is not tabulated."
        return
    grid = Grid.of(result, label_names(result, ["disease"]), stage_names(result))
    for test in dict.fromkeys(tests):
        own = grid.where([name == test for name in tests])
        yield EstimatesTable(
            own, title + f" ({test})" * bool(test), "Disease", wide=True, in_paper=False
        )
