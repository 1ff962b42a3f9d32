"""The appendix of a report on means: the results of each reader, or whatever is averaged."""

from __future__ import annotations

from collections.abc import Iterator

from tspp_frames.inference.result import stacked
from tspp_frames.render import names
from tspp_frames.render.grid import Grid
from tspp_frames.report.assumptions import threshold_tables
from tspp_frames.report.exhibits import EstimatesTable, Item, label_names, measure_names
from tspp_frames.report.findings import MAIN_RATES, Findings
from tspp_frames.report.key_sets import among
from tspp_frames.report.scope import Scope
from tspp_frames.report.sections import comparisons, detection, scores


def title(scope: Scope) -> str:
    return f"Appendix: each {names.series(map(names.key, scope.averaged))}"


def section(findings: Findings) -> Iterator[Item]:
    scope = findings.scope
    if not scope.averaged:
        return
    yield from _results(scope)
    yield from threshold_tables(scope)
    if scope.detects:
        yield from detection.of_each_level(scope)
    yield from scores.of_each_level(scope)
    for factor in among(scope.compared, scope.averaged):
        yield from comparisons.of_factor(findings, factor)


def _results(scope: Scope) -> Iterator[Item]:
    each = Findings(scope.without_means())
    measures = [name for name in MAIN_RATES if name in each.pooled_measures()]
    parts = [each.pooled().of_measure(*measures)] if measures else []
    parts += [scores.pooled_areas(each)] if scores.can_be_shown(scope) else []
    if parts:
        rows = stacked(parts)
        lines, sections = label_names(rows, scope.averaged), names.group_names(rows, scope.tests)
        grid = Grid.of(rows, lines, measure_names(rows), sections)
        title = f"Results of each {names.series(map(names.key, scope.averaged))}"
        stub = names.series(map(names.heading, scope.averaged))
        yield EstimatesTable(grid, title, stub, in_paper=False)
