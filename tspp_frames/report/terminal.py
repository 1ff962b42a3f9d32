"""What `tspp summary` prints: the report's main tables, with the pooled results first."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from tspp_frames.inference.result import Result
from tspp_frames.measures.exclusion_and_threshold_notes import notes_of_study, rule_of
from tspp_frames.measures.wording import exclusions_and_thresholds
from tspp_frames.render.formats import text
from tspp_frames.render.grid import Grid
from tspp_frames.report import sampling
from tspp_frames.report.assumptions import assumptions, incidence_note, rounding_note, thresholds
from tspp_frames.report.exhibits import (
    EstimatesTable,
    group_names,
    label_names,
    measure_names,
    readout_names,
)
from tspp_frames.report.findings import Findings
from tspp_frames.report.goal_results import goal_results
from tspp_frames.report.job import Job
from tspp_frames.report.provenance import Provenance
from tspp_frames.report.sections import case_subsets, goals, scores
from tspp_frames.report.sections.breakdowns import main_measures

_BY_THE_PAPER = "The logit intervals of DiRienzo et al., where they may be too narrow"


def summary(job: Job) -> str:
    scope, provenance = job.scope(), job.plan or Provenance()
    findings = Findings(scope)
    # Groups only choose what to see, and must not change the verdict.
    whole = Findings(replace(job, by=()).scope()) if job.by and scope.goals else findings
    of_goals = [
        f"{text.paragraph(item)}\n" if isinstance(item, str) else text.terminal(item)
        for item in goals.section(whole, goal_results(whole))
    ]
    pooled, *details = [*_tables(findings), *case_subsets.tables(findings)]
    said = [
        note
        for note in notes_of_study(scope.printed_counts)
        if note.kind not in (exclusions_and_thresholds.SET_THRESHOLD, *sampling.NOTES)
    ]
    rules = [f"{rule_of(rule)} {rounding_note(scope)}".strip() for rule in thresholds(scope)]
    remarks = [*rules, *assumptions(findings), *map(str, said), *provenance.of_the_rows()]
    details = [table for table in details if table.grid]
    parts = [text.terminal(pooled.table()), "".join(f"{text.paragraph(x)}\n" for x in remarks)]
    parts += [text.terminal(table.table()) for table in details]
    for table in filter(None, (table.by_the_paper() for table in details if table.notes)):
        parts.append(text.terminal(replace(table, title=_BY_THE_PAPER, notes=()).table()))
    return "\n".join([*of_goals, *parts])


def _tables(findings: Findings) -> Iterator[EstimatesTable]:
    scope = findings.scope
    if not scope.data.roles.thresholded:
        areas = scores.pooled_areas(findings)
        yield EstimatesTable(_grid(areas, measure_names(areas), ""), "Main results", "Measure")
        return
    parts = [findings.pooled().of_measure(*findings.pooled_measures())]
    parts += [findings.pooled_predictive(findings.strata)] if scope.predicts else []
    grid = Grid.joined([_grid(part, measure_names(part), "") for part in parts])
    yield EstimatesTable(grid, "Main results, of all diseases together", "Measure")

    if results := [findings.rates(measure) for measure in main_measures(scope)]:
        results = [rows.where(rows["disease"].isin(scope.counts.diseases[1:])) for rows in results]
        grids = [_grid(r, label_names(r, ["disease"]), measure_names(r)) for r in results]
        yield EstimatesTable(Grid.joined(grids), "By disease", "Disease")
    if scope.predicts_by_readout:
        results = findings.of_positive_readouts(findings.strata)
        grids = [_grid(r, readout_names(r), measure_names(r)) for r in results]
        assumed = [incidence_note(findings, findings.strata)]
        yield EstimatesTable(Grid.joined(grids), "By positive readout", "Readout", assumed)


def _grid(result: Result, lines: list[str], columns: list[str] | str) -> Grid:
    return Grid.of(result, lines, columns, group_names(result))
