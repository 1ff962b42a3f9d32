"""Who was analysed, and what became of everyone else."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from tspp_frames.counting.counts import Counts
from tspp_frames.errors import plural
from tspp_frames.render import names, numbers
from tspp_frames.render.document import Row, Table
from tspp_frames.render.plots.flow import Box, flow
from tspp_frames.report import sampling
from tspp_frames.report.distinct_subjects import counts_subjects_once, distinct_subjects
from tspp_frames.report.exhibits import Figure, Item, label_names, level_names, stage_names
from tspp_frames.report.key_sets import Keys, group_frame
from tspp_frames.report.provenance import Melted, Provenance, Stacked, Step
from tspp_frames.report.scope import Scope
from tspp_frames.stats.arrays import Array

_MOST_TESTS = 20


def section(scope: Scope, provenance: Provenance) -> Iterator[Item]:
    yield from accounts(scope, provenance)
    top = _flow(scope, provenance)
    legend = f"A subject has at most one result for each {_keys(scope)}." * bool(
        scope.counts.paired
    )
    legend = " ".join(filter(None, [legend, *sampling.on_counts(scope)]))
    yield Figure(f"Flow of {_unit(scope)}s.", lambda canvas: flow(canvas, top), legend)
    yield from _characteristics(scope)


def who_was_analysed(scope: Scope) -> list[str]:
    return [_who_was_counted(scope), *sampling.who_was_unverified(scope, _unit(scope))]


def _who_was_counted(scope: Scope) -> str:
    counts = scope.counts
    sizes = counts.values.sum(axis=(1, 3))
    diseases = int(sizes[:, 1:].any(axis=0).sum())
    of = f" of {plural(diseases, 'disease')}" * (diseases > 1)
    if not counts.strata:
        return (
            f"The analysis counts {plural(int(sizes.sum()), 'subject')}: {_status(sizes[0], of)}."
        )
    if scope.averaged:
        return _who_was_averaged(scope, of)
    used = sizes[sizes.any(axis=1)]
    levels = f"{plural(len(used), 'level')} of {_keys(scope)}"
    if (used == used[0]).all():
        said = f"The analysis counts {_status(used[0], of)} at each of {levels}"
    else:
        low, high = (numbers.plain(n) for n in (used.sum(axis=1).min(), used.sum(axis=1).max()))
        said = f"The analysis counts {low} to {high} subjects at each of {levels}"
    which = "Subjects repeat across the levels, so they" if counts.paired else "The levels"
    return f"{said}. {which} are not pooled."


def _who_was_averaged(scope: Scope, of_diseases: str) -> str:
    sizes = scope.counts.values.sum(axis=(1, 3))
    said = f"The analysis counts {plural(int(sizes.sum()), 'result')} at {_levels(scope)}"
    if counts_subjects_once(scope):
        said += f", from {_distinct(scope, of_diseases)}"
    return f"{said}. Each estimate is the mean over {names.series(map(names.key, scope.averaged))}."


def _levels(scope: Scope) -> str:
    """`2 levels of test and 5 levels of reader`."""
    groups = group_frame(scope.counts)[scope.counts.values.any(axis=(1, 2, 3))]
    sizes = {key: labels.nunique(dropna=False) for key, labels in groups.items()}
    return names.series(f"{plural(n, 'level')} of {names.key(key)}" for key, n in sizes.items())


def _distinct(scope: Scope, of_diseases: str = "") -> str:
    sizes = distinct_subjects(scope).values.sum(axis=(0, 1, 3))
    return f"{plural(int(sizes.sum()), 'subject')}: {_status(sizes, of_diseases)}"


def accounts(scope: Scope, provenance: Provenance) -> list[str]:
    """Paragraphs that account for every row of the files."""
    said = provenance.of_the_rows()
    unverified, left = sampling.unverified(scope), _left_out(scope)
    counted = int(scope.counts.values.sum()) + unverified
    whole = plural(counted + sum(left.values()), _unit(scope))
    reasons = names.series(f"{number:,} {reason}" for reason, number in left.items())
    if left:
        said.append(f"Of {whole}, {counted:,} were analysed, leaving out {reasons}.")
    elif not scope.counts.left_out.of_larger_cube:
        said.append(f"All {whole} were analysed." + " Nobody was left out." * (not said))
    if unverified:
        said[-1] += f" Of those analysed, {unverified:,} had no reference standard."
    if scope.counts.left_out.of_larger_cube:
        said.append("The counts are part of a cube, which does not say whom this part left out.")
    if scope.has_controls:
        said[-1] += f" The controls are those labelled “{names.label(scope.counts.diseases[0])}”."
    return [names.printable(paragraph) for paragraph in said]


def _unit(scope: Scope) -> str:
    return "result" if scope.counts.strata else "subject"


def _keys(scope: Scope) -> str:
    return names.series(map(names.key, [*scope.tests, *scope.averaged]))


def _status(sizes: Array, of: str = "") -> str:
    """From the subjects by disease."""
    parts = [plural(int(sizes[1:].sum()), "case") + of, plural(int(sizes[0]), "control")]
    return names.series(
        part for part, n in zip(parts, (sizes[1:].sum(), sizes[0]), strict=True) if n
    )


def _left_out(scope: Scope) -> dict[str, int]:
    """Each reason, and its number of subjects."""
    counts, roles = scope.counts, scope.data.roles
    left = counts.left_out.total()
    if left.of_larger_cube:
        return {}
    result = "readout" if roles.score is None else "score"
    reasons = {
        f"with an excluded readout ({left.readouts})": int(left.excluded[0]),
        f"with a missing disease or {result}": int(left.dropped[0]),
        "in the training set": sum(rows.results for rows in counts.shaping.training),
        "outside the chosen cases": counts.shaping.other_cases,
    }
    return {reason: number for reason, number in reasons.items() if number}


def _flow(scope: Scope, provenance: Provenance) -> Box:
    counted, left, unit = int(scope.counts.values.sum()), _left_out(scope), _unit(scope)
    box = Box([f"{plural(counted, unit)} analysed"], branches=_outcomes(scope))
    if unverified := sampling.unverified(scope):
        verified = replace(box, lines=[f"{counted:,} verified"])
        counted += unverified
        aside = [f"{unverified:,} unverified, who count", "in the estimates"]
        box = Box([f"{plural(counted, unit)} analysed"], aside, [verified])
    if left:
        leaving = [names.printable(f"{number:,} {reason}") for reason, number in left.items()]
        box = Box([plural(counted + sum(left.values()), unit)], ["Left out:", *leaving], [box])
    for step in reversed(provenance.steps):
        box = _before(step, box)
    return box


def _before(step: Step, after: Box) -> Box:
    """The rows as they were before a step of the plan."""
    if isinstance(step, Stacked):
        lines = [f"{plural(part.rows, 'row')} in {names.label(part.file)}" for part in step.files]
        return Box(lines, branches=[after])
    if isinstance(step, Melted):
        each = f"each with {len(step.columns):,} results"
        return Box([f"{plural(step.rows, 'row')}, {each}"], branches=[after])
    if step.kept == step.rows:
        return after
    leaving = [f"{plural(step.rows - step.kept, 'row')} not selected by the plan"]
    return Box([f"{plural(step.rows, 'row')} in {names.label(step.file)}"], leaving, [after])


def _outcomes(scope: Scope) -> list[Box]:
    """As in STARD, the test's result and then the reference standard's."""
    if counts_subjects_once(scope):
        return [Box([_distinct(scope), _levels(scope)])]
    values = scope.counts.values.sum(axis=1)
    if scope.counts.strata:
        levels = level_names(group_frame(scope.counts), [*scope.tests, *scope.averaged])
        lines = [
            f"{name}: {_status(x.sum(axis=1))}"
            for name, x in zip(levels, values, strict=True)
            if x.any()
        ]
        return [Box(lines)] if len(lines) <= _MOST_TESTS else []
    if not scope.detects:
        return _by_reference(values[0], "", "")
    results = (
        ("positive", values[0, :, 1:], "true", "false"),
        ("negative", values[0, :, :1], "false", "true"),
    )
    return [
        Box(
            [f"{int(cells.sum()):,} {result}"],
            branches=_by_reference(cells, f"{case} {result}", f"{control} {result}", scope),
        )
        for result, cells, case, control in results
    ]


def _by_reference(cells: Array, case: str, control: str, scope: Scope | None = None) -> list[Box]:
    sides = (("case", int(cells[1:].sum()), case), ("control", int(cells[0].sum()), control))
    has = (scope.has_cases, scope.has_controls) if scope else [n > 0 for _, n, _ in sides]
    return [
        Box([plural(number, noun), *[f"({called})"] * bool(called)])
        for (noun, number, called), is_there in zip(sides, has, strict=True)
        if is_there
    ]


def _characteristics(scope: Scope) -> list[Table]:
    """Cases and controls by each factor and by stage, for each test unless they are all alike."""
    apart = () if counts_subjects_once(scope) else (*scope.tests, *scope.averaged)
    parts = []
    for factor in scope.factors:
        counts = _subjects_by(scope, factor)
        groups, sizes = group_frame(counts), counts.values.sum(axis=(1, 3))
        parts.append(
            _part(
                level_names(groups, apart),
                names.series(map(names.heading, factor)),
                label_names(groups, factor),
                sizes[:, 1:].sum(axis=1),
                sizes[:, 0],
            )
        )
    if scope.has_stages:
        counts = _subjects_by(scope, ())
        stages = stage_names(
            pd.DataFrame({"stage": pd.Series((counts.stages or ())[1:], dtype=object)})
        )
        tests = np.repeat(level_names(group_frame(counts), apart), len(stages)).tolist()
        cases = counts.values[:, 1:, 1:].sum(axis=(2, 3)).ravel()
        parts.append(_part(tests, "Stage", stages * len(counts.values), cases, np.nan))
    if not parts:
        return []
    frame = pd.concat(parts, ignore_index=True)
    frame = frame[frame[["cases", "controls"]].sum(axis=1) > 0]
    frame = _without_repeats(frame)
    kinds = [kind for kind in ("cases", "controls") if frame[kind].sum()]
    shares = frame[kinds] / frame.groupby(["test", "factor"])[kinds].transform("sum")
    rows = [
        Row(
            "; ".join(filter(None, row[["factor", "test"]])),
            [row["level"], *(_count(row[k], shares.at[i, k]) for k in kinds)],
        )
        for i, row in frame.iterrows()
    ]
    headings = ["Characteristic", *(f"{kind.capitalize()}, n (%)" for kind in kinds)]
    data = frame[["test"] * bool(frame["test"].any()) + ["factor", "level", *kinds]]
    return [
        Table("Characteristics of the subjects", headings, 1, rows, data, sampling.on_counts(scope))
    ]


def _subjects_by(scope: Scope, factor: Keys) -> Counts:
    """With no factor, by stage."""
    if counts_subjects_once(scope):
        return distinct_subjects(scope, factor)
    by = (*scope.tests, *scope.averaged, *factor)
    return replace(scope.data, by=by).counts() if factor else scope.counts


def _without_repeats(frame: pd.DataFrame) -> pd.DataFrame:
    """Tests with the same numbers are listed once, and the commonest numbers come first."""
    alike: dict[str, list[str]] = {}
    for test, rows in frame.groupby("test", sort=False):
        alike.setdefault(rows.drop(columns="test").to_csv(index=False), []).append(str(test))
    most, *others = sorted(alike.values(), key=len, reverse=True)
    called = {
        most[0]: ""
        if not others
        else names.series(most)
        if len(most) <= 3
        else "all but those below"
    }
    called |= {tests[0]: names.series(tests) for tests in others}
    parts = [frame[frame["test"] == test].assign(test=name) for test, name in called.items()]
    return pd.concat(parts, ignore_index=True)


def _part(
    tests: list[str], factor: str, levels: list[str], cases: Array, controls: Array | float
) -> pd.DataFrame:
    return pd.DataFrame(
        {"test": tests, "factor": factor, "level": levels, "cases": cases, "controls": controls}
    )


def _count(number: Any, share: Any) -> str:
    return "" if pd.isna(number) else f"{numbers.plain(number)} ({numbers.percentage(share)})"
