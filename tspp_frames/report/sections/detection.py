"""Whether disease is detected at all: the 2 × 2 table, and sensitivity by disease and stage."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from tspp_frames.counting.data import Data
from tspp_frames.counting.roles import Roles
from tspp_frames.inference.estimate import estimate
from tspp_frames.inference.result import Result
from tspp_frames.labels.vocabulary import ANY
from tspp_frames.measures.applicable_options import applicable
from tspp_frames.population.recoding_and_pooling_incidence import incidence_for
from tspp_frames.render import names
from tspp_frames.render.document import Table
from tspp_frames.render.grid import Grid
from tspp_frames.report import sampling
from tspp_frames.report.exhibits import (
    EstimatesTable,
    Item,
    counts_table,
    forest_of,
    level_names,
    measure_names,
)
from tspp_frames.report.findings import Findings, as_reported
from tspp_frames.report.key_sets import Keys, group_frame
from tspp_frames.report.scope import Scope
from tspp_frames.report.sections.breakdowns import by_disease, by_disease_and_stage, by_stage
from tspp_frames.sources import source_of
from tspp_frames.stats.arrays import Array


def section(findings: Findings) -> Iterator[Item]:
    scope = findings.scope
    if not scope.detects:
        return
    if not scope.averaged:
        yield _two_by_two(scope)
    if scope.tests:
        rates = findings.pooled().of_measure("crude_sensitivity", "specificity")
        grid = Grid.of(rates, level_names(rates, scope.tests), measure_names(rates))
        yield from forest_of(grid, f"Detection by {names.series(map(names.key, scope.tests))}.")
    if not scope.averaged:
        yield from _from_the_two_by_two(scope)
    if scope.has_cases:
        yield from by_disease(findings, ["crude_sensitivity"])
        yield from by_stage(findings, ["crude_sensitivity"])
        yield from by_disease_and_stage(findings, "crude_sensitivity")


def of_each_level(scope: Scope) -> Iterator[Item]:
    """What is counted and not averaged."""
    yield _two_by_two(scope)
    yield from _from_the_two_by_two(scope)


def _from_the_two_by_two(scope: Scope) -> Iterator[Item]:
    if scope.has_cases and scope.has_controls:
        yield from _likelihood_ratios(scope)
    yield from _excluded_readouts(scope)


def _cells(scope: Scope) -> Array:
    """By (group, positive then negative, cases then controls)."""
    values = scope.counts.values.sum(axis=1)
    calls = np.stack([values[..., 1:].sum(axis=2), values[..., 0]], axis=1)
    return np.stack([calls[..., 1:].sum(axis=2), calls[..., 0]], axis=2)


def _excluded(scope: Scope) -> Array:
    """By (group, cases then controls)."""
    left = scope.counts.left_out
    if left.excluded_cases is None or left.excluded_controls is None:
        return np.zeros((len(left.excluded), 2), int)
    return np.column_stack([left.excluded_cases, left.excluded_controls])


def _levels(scope: Scope) -> list[str]:
    return level_names(group_frame(scope.counts), [*scope.tests, *scope.averaged])


def _stub(scope: Scope) -> str:
    return names.series(map(names.heading, [*scope.tests, *scope.averaged]))


def _two_by_two(scope: Scope) -> Table:
    cells, excluded = _cells(scope), _excluded(scope)
    title = "Test result against the reference standard"
    sides = {"Cases": scope.has_cases, "Controls": scope.has_controls}
    notes = ["Any positive readout counts, whatever origin it names."] * scope.names_origins
    notes += sampling.on_counts(scope)
    if scope.counts.strata:
        columns = {
            f"{side}, {result}": values[:, j]
            for j, side in enumerate(sides)
            for result, values in (
                ("positive", cells[:, 0]),
                ("negative", cells[:, 1]),
                ("excluded", excluded),
            )
            if sides[side] and (result != "excluded" or excluded.any())
        }
        frame = pd.DataFrame(columns, index=_levels(scope)).iloc[
            np.flatnonzero(cells.any(axis=(1, 2)))
        ]
        return counts_table(
            title, frame.reset_index(names=_stub(scope), allow_duplicates=True), notes
        )
    rows = {"Positive": cells[0, 0], "Negative": cells[0, 1], "Total": cells[0].sum(axis=0)}
    rows |= {"Excluded, and not in the total": excluded[0]} if excluded.any() else {}
    frame = pd.DataFrame(rows, index=list(sides)).T[[side for side in sides if sides[side]]]
    frame = frame.assign(Total=frame.sum(axis=1)) if all(sides.values()) else frame
    return counts_table(title, frame.reset_index(names="Test result"), notes)


def _of_tables(scope: Scope, tables: Array, name: str, incidence: str | None = None) -> Result:
    """A measure of 2 × 2 tables, whose positions are its `table` key."""
    table, result, status = np.indices(tables.shape).reshape(3, -1)
    frame = pd.DataFrame(
        {
            "table": pd.Categorical(table),
            "readout": pd.Categorical.from_codes(result, pd.Index(["Positive", "Negative"])),
            "disease": pd.Categorical.from_codes(status, pd.Index(["Case", "Control"])),
            "n": tables.ravel(),
        }
    )
    data = Data(source_of(frame), Roles(count="n"), ("table",))
    given = None if incidence is None else incidence_for(data, incidence)
    options = applicable(name, given, scope.request.options)
    return estimate(data, name, given, options)


def _named(result: Result, texts: Sequence[str]) -> list[str]:
    return [texts[position] for position in result["table"]]


def _likelihood_ratios(scope: Scope) -> Iterator[Item]:
    """In a simple sample they follow from the 2 × 2 table alone."""
    keys: Keys
    if not scope.is_sampled:
        result = _of_tables(scope, _cells(scope), "one_vs_rest", "observed")
        levels, keys = _named(result, _levels(scope)), ("table",)
        note = "They follow from the table above, and so are in the study's own mix of cases."
    elif not scope.has_readout_called_any:
        data = replace(scope.data, by=(*scope.tests, *scope.averaged))
        cohort = incidence_for(data, "observed")
        options = applicable("one_vs_rest", cohort, scope.request.options, is_sampled=True)
        result = as_reported(estimate(data, "one_vs_rest", cohort, options))
        levels, keys = level_names(result, data.by), result.group_keys
        note = "They allow for the study's design, and are in its own mix of cases."
    else:
        return
    result = result.without(*keys).assign(table=levels)
    result = result.where(result["readout"] == ANY).of_measure("lr_positive", "lr_negative")
    result, measures = result.without("readout"), measure_names(result)
    if scope.counts.strata:
        grid, stub = Grid.of(result, list(result["table"]), measures), _stub(scope)
    else:
        grid, stub = Grid.of(result.without("table"), measures), "Measure"
    yield EstimatesTable(grid, "Likelihood ratios", stub, [note])


def _excluded_readouts(scope: Scope) -> Iterator[Item]:
    """The FDA's guidance asks for both extremes, since leaving such results out can bias."""
    cells, excluded = _cells(scope), _excluded(scope)
    unplaced = int(scope.counts.left_out.total().excluded[0] - excluded.sum())
    unknown = f"It is not known whether {unplaced:,} of the excluded are cases or controls"
    if not excluded.any():
        yield from [f"{unknown}, so they can't be counted as positive or negative."] * bool(
            unplaced
        )
        return
    if scope.is_sampled:
        yield (
            "The excluded readouts are not put back here, since plain counts would lose the "
            "study's design. To see their effect, recode them as positive, and then as negative."
        )
        return
    ways: Mapping[str, Array] = {
        "Left out, as in the main results": cells,
        "Counted as positive": cells + excluded[:, None] * np.array([[1], [0]]),
        "Counted as negative": cells + excluded[:, None] * np.array([[0], [1]]),
    }
    tables = np.stack(list(ways.values()), axis=1).reshape(-1, 2, 2)
    measures = ["crude_sensitivity", "specificity", *["ppv", "npv"] * scope.is_cohort]
    result = _of_tables(scope, tables, "overall", "observed" if scope.is_cohort else None)
    result = result.of_measure(*measures)
    lines = _named(result, list(ways) * len(cells))
    sections = _named(result, np.repeat(_levels(scope), len(ways)).tolist())
    result = result.assign(
        table=[f"{s} {line}".strip() for s, line in zip(sections, lines, strict=True)]
    )
    title = names.label(
        f"Results with the excluded readouts ({scope.counts.left_out.readouts}) put back"
    )
    notes = [f"{unknown}, and they stay out."] * bool(unplaced)
    notes += ["Predictive values are those of the cohort itself."] * scope.is_cohort
    grid = Grid.of(result, lines, measure_names(result), sections)
    yield EstimatesTable(grid, title, "Excluded readouts", notes, wide=scope.is_cohort)
