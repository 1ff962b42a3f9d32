"""What a report with goals opens with: each goal, its method and limit, and the verdict."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import pandas as pd

from tspp_frames.errors import plural
from tspp_frames.inference.result import LIMITS, stacked
from tspp_frames.render import estimates, goals, names, numbers
from tspp_frames.render.document import Row, Table
from tspp_frames.render.footnotes import footnotes, sentences
from tspp_frames.report.assumptions import incidence_note
from tspp_frames.report.exhibits import level_names, pair_names
from tspp_frames.report.findings import Findings
from tspp_frames.report.goal_results import GoalResult

_NUMBERS = ("events", "total", *LIMITS, "conf_level", "conf_method", *goals.COLUMNS[:-1])


def section(findings: Findings, results: Sequence[GoalResult]) -> Iterator[str | Table]:
    if results:
        yield names.printable(" ".join([_verdict(results), *_why_unknown(results)]))
        yield _table(findings, results)


def _verdict(results: Sequence[GoalResult]) -> str:
    missed = [number for number, result in enumerate(results, 1) if not result.is_met]
    if not missed:
        each = "its goal" if len(results) == 1 else f"each of its {len(results):,} goals"
        return f"The study succeeded: it met {each}."
    if len(results) == 1:
        return "The study did not succeed: it missed its goal."
    return (
        f"The study did not succeed: it met {len(results) - len(missed):,} of its "
        f"{plural(len(results), 'goal')}, and missed goal{'s' * (len(missed) > 1)} "
        f"{names.series(missed)}."
    )


def _why_unknown(results: Sequence[GoalResult]) -> Iterator[str]:
    for number, result in enumerate(results, 1):
        rows = result.rows
        if len(unknown := rows.where(rows["goal_met"].isna() | rows["estimate"].isna())):
            why = dict.fromkeys(said for notes in unknown.notes for said in sentences(notes))
            yield " ".join([f"Goal {number} could not be tested, and so is not met.", *why])


def _table(findings: Findings, results: Sequence[GoalResult]) -> Table:
    titles = [
        names.label(f"Goal {number}" + f": {result.goal.name}" * bool(result.goal.name))
        for number, result in enumerate(results, 1)
        for _ in range(len(result.rows))
    ]
    cells = [line for result in results for line in _cells(result)]
    # The table has a column for the method, so the notes need not name it.
    whole = stacked([result.rows for result in results]).without("conf_method")
    said = footnotes(whole, range(len(whole)), [""] * len(whole))
    estimate = f"Estimate ({names.level_text(whole)})"
    headings = ["Measure", "n/N", estimate, "Method", "Goal", "Limit", "P (goal)", "Met"]
    shown = [i for i in range(len(headings)) if any(line[i] for line in cells)]
    rows = map(Row, titles, ([line[i] for i in shown] for line in cells), said.marks)
    data = pd.concat([_numbers(result) for result in results], ignore_index=True)
    data.insert(0, "row", [line[0] for line in cells])
    data.insert(0, "goal", titles)
    notes = [*_notes(findings, results), *said.general]
    return Table("Goals", [headings[i] for i in shown], 1, list(rows), data, notes, said.marked)


def _cells(result: GoalResult) -> Iterator[tuple[str, ...]]:
    rows = result.rows
    known = rows["estimate"].notna()
    methods = rows["conf_method"].where(known, result.method)
    return zip(
        _lines(result),
        pd.Series(estimates.fractions(rows)).where(known, ""),
        [text.joined("\n") for text in estimates.printed(rows, signed=True)],
        map(names.method, methods),
        goals.texts(rows),
        goals.limits(rows),
        map(numbers.p_value, rows["p_goal"].where(known)),
        ["Yes" if is_met else "No" for is_met in result.met_by_row],
        strict=True,
    )


def _lines(result: GoalResult) -> list[str]:
    """What each row measures, which the user's name for the goal may not say."""
    goal, rows = result.goal, result.rows
    what = names.measure(goal.quantity)
    if goal.measure == "roc":
        what += f" at {numbers.plain(100 * rows['specificity'].iloc[0])}% specificity"
    parts = [what, *map(names.label, (goal.disease, goal.readout, goal.cases))]
    pairs = pair_names(rows, goal.compare) if rows.is_comparison else [""] * len(rows)
    levels = zip(level_names(rows, rows.group_keys), pairs, strict=True)
    return ["; ".join(filter(None, [*parts, *level])) for level in levels]


def _numbers(result: GoalResult) -> pd.DataFrame:
    frame = result.rows.frame().assign(goal_met=result.met_by_row)
    return frame[[name for name in (*_NUMBERS, "goal_met", "note") if name in frame]]


def _notes(findings: Findings, results: Sequence[GoalResult]) -> Iterator[str]:
    scope = findings.scope
    yield goals.EXPLANATION
    yield "Each goal has its own method, so its limits may differ from those of the other tables."
    if any(len(result.rows) > 1 for result in results):
        yield "A goal with several lines is met only if each of them is."
    if any(result.rows.is_comparison for result in results):
        yield "A difference of percentages is in points."
    for number, result in enumerate(results, 1):
        known = result.rows.where(result.rows["estimate"].notna())
        if others := [names.method(m) for m in known["conf_method"] if m != result.method]:
            yield (
                f"For goal {number}, the {names.method(result.method)} method gives no interval "
                f"at these counts, so {others[0]} stands in."
            )
    if scope.sets_threshold and any(r.goal.measure not in ("auc", "roc") for r in results):
        yield "The threshold was set on these controls, and the intervals take it as fixed."
    if scope.predicts and any(result.goal.is_predictive for result in results):
        yield incidence_note(findings, findings.strata)
