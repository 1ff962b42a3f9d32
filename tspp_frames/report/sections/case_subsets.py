"""The results in each named subset of the cases, against all controls."""

from __future__ import annotations

from collections.abc import Iterator

from tspp_frames.counting.roles import as_sequence
from tspp_frames.inference.result import Result, stacked
from tspp_frames.render import names
from tspp_frames.render.grid import Grid
from tspp_frames.report.exhibits import EstimatesTable, Item, group_names, measure_names
from tspp_frames.report.findings import Findings
from tspp_frames.report.key_sets import among
from tspp_frames.report.sections import comparisons, scores

_OF_CASES = ("crude_sensitivity", "origin_accuracy")


def section(findings: Findings) -> Iterator[Item]:
    yield from tables(findings)
    for name in findings.scope.subsets:
        for factor in comparisons.main_factors(findings.scope):
            if among([factor], findings.scope.tests):
                yield comparisons.table(findings.of_cases(name), factor, names.label(name))


def tables(findings: Findings) -> Iterator[EstimatesTable]:
    scope, grids, notes = findings.scope, [], []
    for name, labels in scope.subsets.items():
        if (rows := results(findings.of_cases(name))) is not None:
            grids.append(Grid.of(rows, names.label(name), measure_names(rows), group_names(rows)))
        chosen = [f"{names.key(k)} {names.series(as_sequence(v), 'or')}" for k, v in labels.items()]
        notes.append(f"{names.label(name)}: the cases with {' and '.join(chosen)}.")
    if grids:
        notes += ["Each subset stands against all controls."] * scope.has_controls
        yield EstimatesTable(Grid.joined(grids), "Results by subset of the cases", "Cases", notes)


def results(of_subset: Findings) -> Result | None:
    """The main measures that depend on the cases, if the study has any."""
    measures = [name for name in _OF_CASES if name in of_subset.pooled_measures()]
    parts = [of_subset.pooled().of_measure(*measures)] if measures else []
    parts += [scores.pooled_areas(of_subset)] if scores.can_be_shown(of_subset.scope) else []
    return stacked(parts) if parts else None
