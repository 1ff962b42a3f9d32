"""What a result means for a person in the population."""

from __future__ import annotations

from collections.abc import Iterator

from tspp_frames.labels.vocabulary import ANY
from tspp_frames.render import names
from tspp_frames.render.grid import Grid
from tspp_frames.render.plots.cost_benefit import EXAMPLE, cost_benefit
from tspp_frames.render.plots.stages import stages
from tspp_frames.render.plots.style import MAX_GROUPS
from tspp_frames.report.assumptions import incidence_note, incidence_table
from tspp_frames.report.exhibits import (
    EstimatesTable,
    Figure,
    Item,
    by_measure,
    by_test,
    forest_of,
    group_names,
    measure_names,
    readout_names,
    stage_names,
    tables_of,
)
from tspp_frames.report.findings import Findings

_MOST_POINTS = 30
_MOST_BARS = 40


def section(findings: Findings) -> Iterator[Item]:
    scope = findings.scope
    if not scope.predicts:
        return
    assumed = incidence_note(findings, findings.strata)
    yield from _pooled(findings, assumed)
    if scope.predicts_by_readout:
        results = findings.of_positive_readouts(findings.strata)
        grids = [by_measure(scope, result, readout_names(result)) for result in results]
        if scope.tests:
            yield from tables_of(scope, grids[:1], "by readout", "Readout", [assumed])
        else:
            title = "Predictive values of each positive readout"
            yield EstimatesTable(Grid.joined(grids), title, "Readout", [assumed])
        yield from forest_of(grids[0], f"{names.measure('pvp')}s.", assumed)
        yield from _cost_benefit(findings, assumed)
        yield from _stage_parts(findings, assumed)
    yield from incidence_table(findings)


def _pooled(findings: Findings, assumed: str) -> Iterator[Item]:
    """With the rates that a reader needs to retrace them by Bayes' rule."""
    scope = findings.scope
    parts = [findings.pooled_predictive(findings.strata)]
    notes = [assumed]
    if scope.detects and scope.allows("one_vs_rest") and not scope.has_readout_called_any:
        rows = findings.in_population("one_vs_rest", findings.strata)
        rows = rows.where(rows["readout"] == ANY).of_measure(
            "positivity", *["sensitivity"] * scope.has_registry_mix
        )
        called = [
            name if name == "positivity" else "weighted_sensitivity" for name in rows["measure"]
        ]
        parts.append(rows.without("readout").assign(measure=called))
    grid = Grid.joined([by_test(scope, part, measure_names(part)) for part in parts])
    title = (
        "Predictive values of all positive readouts together"
        if scope.names_origins
        else "Predictive values"
    )
    yield EstimatesTable(grid, title, "Measure", notes, wide=bool(scope.tests))


def _cost_benefit(findings: Findings, assumed: str) -> Iterator[Item]:
    if not (findings.scope.detects and findings.scope.allows("cost_benefit")):
        return
    counts = findings.scope.counts
    result = findings.in_population("cost_benefit", findings.strata)
    own = dict(zip(counts.diseases, (counts.readouts[k] for k in counts.target), strict=True))
    result = findings.if_given(result, [own[disease] for disease in result["disease"]])
    benefit, cost = (
        result.of_measure(name)["estimate"].notna().to_numpy() for name in ("benefit", "cost")
    )
    groups = len(set(group_names(result)))
    if 2 <= (benefit & cost).sum() <= _MOST_POINTS and groups <= MAX_GROUPS:
        legend = (
            "The target region, with a benefit of 50% or more and a cost of 50% or less, is the "
            f"example in the paper of DiRienzo et al., and not a goal of this study. {assumed}"
        )
        caption = "Cost against benefit, for each disease that has both."
        yield Figure(caption, lambda canvas: cost_benefit(canvas, result, *EXAMPLE), legend, 0.85)


def _stage_parts(findings: Findings, assumed: str) -> Iterator[Item]:
    scope = findings.scope
    if not scope.has_stages or scope.tests or scope.averaged or scope.is_sampled:
        return
    parts = findings.in_population("pvp", (*findings.strata, "stage"))
    parts = findings.if_given(parts, parts["readout"])
    groups = group_names(parts, ("stage",))
    # A stage that neither the study nor the population has would be a column of zeros.
    occurs = parts["estimate"].groupby(parts["stage"], sort=False).transform("max") > 0
    grid = Grid.of(parts, readout_names(parts), stage_names(parts), groups).where(occurs.tolist())
    notes = [
        "Each cell is the probability of the readout's disease in that stage, given the readout. "
        "A line adds up to the readout's predictive value.",
        assumed,
    ]
    title = f"{names.measure('pvp')}s, divided among the stages"
    yield EstimatesTable(grid, title, "Readout", notes, wide=True, in_paper=False)
    if grid and len((shown := grid.filled()[0]).lines()[1]) <= _MOST_BARS:
        yield Figure(f"{title}.", lambda c: stages(c, shown.result, "stage"), assumed, 0.8)
