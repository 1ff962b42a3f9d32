"""Laying out any result as a table for people, a line for each of its rows."""

from __future__ import annotations

import itertools
from collections.abc import Hashable, Sequence
from typing import Any

import pandas as pd

from tspp_frames.inference.result import LIMITS, ROW_KEYS, Result
from tspp_frames.render import estimates, goals, names, numbers
from tspp_frames.render.document import Row, Table
from tspp_frames.render.footnotes import footnotes
from tspp_frames.render.user_frames import as_result, short_thresholds

Column = tuple[str, list[str]]
"""A heading and its cells. Users' columns may share a heading, so these are never in a dict."""

_SIMULATED = ("truth", "bias", "coverage", "coverage_error", "width", "no_estimate", "power")


def frame_table(frame: pd.DataFrame, title: str | None = None) -> Table:
    """The table of a frame that a user hands back."""
    result, short = as_result(frame), short_thresholds(frame)
    if short and result.has_value("threshold"):
        result = result.assign(threshold=[short.get(x, x) for x in result["threshold"]])
    return result_table(result, title)


def result_table(result: Result, title: str | None = None) -> Table:
    """Groups become sections, and notes become footnotes."""
    groups, keys = result.group_keys, result.row_keys
    measures = list(map(names.measure, result["measure"])) if "measure" in result else []
    sections = names.group_names(result, groups)
    labels = _label_columns(result, [key for key in keys if result[key].notna().any()])
    if result.has_value("specificity"):  # It tells the rows of a ROC curve apart.
        labels.append(("Specificity, %", _percentages(result["specificity"])))
        keys = (*keys, "specificity")
    if len(set(measures)) > 1 and labels:
        runs = sum(one != other for one, other in itertools.pairwise(measures)) + 1
        if 2 * runs <= len(measures) or len(labels) > 1:
            more = measures
        else:  # Each row key has its own run of measures.
            [(_, more)], labels = labels, [("Measure", measures)]
        sections = ["; ".join(filter(None, pair)) for pair in zip(sections, more, strict=True)]
    elif measures and not labels:
        labels = [("Measure", measures)]

    columns = [*labels, *_value_columns(result, [*groups, *keys])]
    notes = footnotes(result, range(len(result)), [""] * len(result))
    cells = [[texts[i] for _, texts in columns] for i in range(len(result))]
    rows = [Row(*parts) for parts in zip(sections, cells, notes.marks, strict=True)]
    order = {section: i for i, section in enumerate(dict.fromkeys(sections))}
    rows.sort(key=lambda row: order[row.section])
    if title is None:
        title = measures[0] if len(set(measures)) == 1 else ""
    headings = [heading for heading, _ in columns]
    stub = max(len(labels), 1)
    general = notes.general + [goals.EXPLANATION] * goals.has_goals(result)
    return Table(names.label(title), headings, stub, rows, result.frame(), general, notes.marked)


def _label_columns(result: Result, keys: Sequence[Hashable]) -> list[Column]:
    columns = {key: (names.heading(key), list(map(names.label, result[key]))) for key in keys}
    if result.has_value("threshold") and "percentile" in keys:
        columns["percentile"] = ("Percentile", _percentages(result["percentile"]))
    if (
        set(ROW_KEYS) <= set(keys)
        and not (result["disease"].notna() & result["readout"].notna()).any()
    ):
        either = zip(columns["disease"][1], columns.pop("readout")[1], strict=True)
        columns["disease"] = ("Disease or readout", [one or other for one, other in either])
    return list(columns.values())


def _value_columns(result: Result, keys: Sequence[Hashable]) -> list[Column]:
    columns: list[Column] = []
    shown = [*keys, "measure", "conf_level", "conf_method"]
    if "events" in result and "total" in result:
        shown += ["events", "total"]
        if any(fractions := estimates.fractions(result)):
            columns.append(("n/N", fractions))
    if "estimate" in result:
        shown += [*LIMITS, "std_error"] if estimates.has_limits(result) else ["estimate"]
        columns.append((estimates.heading(result), estimates.texts(result)))
    of_goals: list[Column] = []
    if goals.has_goals(result):
        shown += goals.COLUMNS
        of_goals = _goal_columns(result)
    others = [_other_column(result, name) for name in result.columns if name not in shown]
    return columns + others + of_goals


def _goal_columns(result: Result) -> list[Column]:
    """They are blank in the rows with no goal."""
    texts = goals.texts(result)
    tests = [_other_column(result, name) for name in ("p_goal", "goal_met") if name in result]
    return [("Goal", texts)] + [
        (heading, [cell if text else "" for cell, text in zip(cells, texts, strict=True)])
        for heading, cells in tests
    ]


def _other_column(result: Result, name: Any) -> Column:
    values, ours = result[name], result.has_value(name)
    heading = names.VALUE_HEADINGS[name] if ours and name in names.VALUE_HEADINGS else None
    heading = heading or names.heading(name)
    if pd.api.types.is_bool_dtype(values):
        return heading, [numbers.NO_VALUE if pd.isna(v) else "Yes" if v else "No" for v in values]
    if not pd.api.types.is_numeric_dtype(values):
        return heading, [names.label(value) for value in values]
    if ours and name in ("p_value", "p_adjusted", "p_goal"):
        return heading, [numbers.p_value(value) for value in values]
    if name == "threshold":  # A rounded one would move the subject who lies on it.
        return heading, [numbers.exact(value) for value in values]
    if ours and name in ("statistic", "df"):
        return heading, [numbers.NO_VALUE if pd.isna(v) else numbers.fixed(v, 2) for v in values]
    if name in _SIMULATED and result.has_value("truth"):
        return f"{heading}, %", _percentages(values)
    return heading, [numbers.plain(value) for value in values]


def _percentages(values: pd.Series[float]) -> list[str]:
    return [numbers.percentage(value) for value in values]
