"""Laying out a result as a table for people."""

from __future__ import annotations

import itertools
import re
import string
from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import pandas as pd

from tspp_frames.counting.frames import with_index_as_columns
from tspp_frames.errors import TsppError
from tspp_frames.measures.tidy import SCHEMA
from tspp_frames.render import names, numbers
from tspp_frames.render.document import Row, Table

# Keys that name a row. Any other key before `measure` is a group, and names a section.
_ROW_KEYS = ("disease", "readout", "level", "reference", "term", "score", "percentile")
_PERCENTS = ("truth", "bias", "coverage", "coverage_error", "width", "no_estimate", "power")
_SENTENCE_END = re.compile(r"(?<=[^A-Z]\.) (?=[A-Z])")


def check_result(result: Any) -> pd.DataFrame:
    """The frame, with any named index as columns."""
    if not isinstance(result, pd.DataFrame):
        raise TsppError(
            f"A result is a DataFrame, not a {type(result).__name__}. Give a measure's result, "
            "such as df.tspp.summary(); save a cube with cube.to_netcdf."
        )
    frame = with_index_as_columns(result)
    if frame.columns.nlevels > 1:
        frame = frame.set_axis([" ".join(map(names.label, c)) for c in frame.columns], axis=1)
    if not frame.columns.is_unique:
        raise TsppError("The result has a repeated column. Rename or drop it.")
    return frame


def split_keys(result: pd.DataFrame) -> tuple[list[Hashable], list[Hashable]]:
    """A result's group keys and row keys."""
    columns: list[Hashable] = list(result.columns)
    end = next((i for i, name in enumerate(columns) if name in SCHEMA), None)
    if end is None:
        return [], [c for c in columns if not pd.api.types.is_numeric_dtype(result[c])]
    rows: list[Hashable] = [key for key in columns[:end] if key in _ROW_KEYS]
    groups = [key for key in columns[:end] if key not in rows]
    return (groups, rows) if rows or "measure" in result else (groups[:-1], groups[-1:])


def describe(
    result: pd.DataFrame, title: str | None = None, beside: Sequence[pd.DataFrame] = ()
) -> Table:
    """A table of a result, and of any others `beside` it that have the same rows."""
    groups, keys = split_keys(result)
    unused = [key for key in keys if result[key].isna().all()]
    result, keys = result.drop(columns=unused), [key for key in keys if key not in unused]
    measures = [names.MEASURES.get(m, names.label(m)) for m in result.get("measure", [])]
    sections = [names.group_name(row) for row in _records(result, groups)]
    labels = {names.heading(key): [names.label(value) for value in result[key]] for key in keys}
    if "Percentile" in labels and pd.api.types.is_float_dtype(result["percentile"]):
        labels["Percentile"] = [numbers.interval(p, percent=True) for p in result["percentile"]]
    if {"Disease", "Readout"} <= set(labels) and result[["disease", "readout"]].count(
        axis=1
    ).max() < 2:
        either = zip(labels.pop("Disease"), labels.pop("Readout"), strict=True)
        labels = {"Disease or readout": [one or other for one, other in either], **labels}
    if len(set(measures)) > 1 and labels:
        runs = sum(one != other for one, other in itertools.pairwise(measures)) + 1
        if 2 * runs <= len(measures) or len(labels) > 1:
            more = measures
        else:  # Each row key has its own run of measures.
            [more], labels = labels.values(), {"Measure": measures}
        sections = ["; ".join(filter(None, pair)) for pair in zip(sections, more, strict=True)]
    elif measures and not labels:
        labels = {"Measure": measures}

    columns = dict(labels)
    results = [result, *beside]
    for one in results:
        columns |= _value_columns(one, [*groups, *keys], results)
    notes, footnotes, marks = _footnotes(results)
    cells = zip(*columns.values(), strict=True)
    rows = [Row(*parts) for parts in zip(sections, cells, marks, strict=True)]
    order = {section: i for i, section in enumerate(dict.fromkeys(sections))}
    rows.sort(key=lambda row: order[row.section])
    if title is None:
        title = measures[0] if len(set(measures)) == 1 else ""
    data = pd.concat(results, ignore_index=True) if beside else result
    headings = [heading.strip() for heading in columns]
    return Table(names.label(title), headings, max(len(labels), 1), rows, data, notes, footnotes)


def _records(result: pd.DataFrame, keys: Sequence[Hashable]) -> list[Mapping[Hashable, Any]]:
    columns = [result[key].tolist() for key in keys]
    return [{k: c[i] for k, c in zip(keys, columns, strict=True)} for i in range(len(result))]


def _value_columns(
    result: pd.DataFrame, keys: Sequence[Hashable], among: Sequence[pd.DataFrame]
) -> dict[str, list[str]]:
    columns: dict[str, list[str]] = {}
    place = next(i for i, other in enumerate(among) if other is result)
    shown = [*keys, "measure", "note", "conf_level", "conf_method"]
    if {"events", "total"} <= set(result):
        shown += ["events", "total"]
        pairs = zip(result["events"], result["total"], strict=True)
        counts = ["" if pd.isna(n) else f"{numbers.plain(x)}/{numbers.plain(n)}" for x, n in pairs]
        if any(counts):
            columns["n/N" + " " * place] = counts
    if "estimate" in result:
        limited = {"conf_low", "conf_high"} <= set(result)
        parts = ["estimate", "conf_low", "conf_high"] if limited else ["estimate"]
        shown += [*parts, "std_error"] if limited else parts
        log_odds = names.is_log_odds(result)
        percent = [
            measure not in names.NOT_PERCENT and not log_odds
            for measure in result.get("measure", [None] * len(result))
        ]
        mixed = len(set(percent)) > 1
        texts = []
        for limits, as_percent in zip(result[parts].to_numpy(float), percent, strict=True):
            text = numbers.interval(*limits, percent=as_percent)
            # With percentages and ratios in one column, each percentage carries its sign.
            texts.append(
                re.sub(r"(?<=\d)( |$)", r"%\1", text, count=1) if mixed and as_percent else text
            )
        unit = ", %" if all(percent) else ""
        name = "Estimate"
        if "level" in result:
            name, unit = ("Log odds ratio", "") if log_odds else ("Difference", ", % points")
        elif len(among) > 1:
            name = _distinguishing_name(result, among)
        columns[name + unit + (f" ({names.level_text(result)})" if limited else "")] = texts
    for column in result.columns.difference(pd.Index(shown, dtype=object), sort=False):
        values = result[column]
        if pd.api.types.is_bool_dtype(values):
            texts = [numbers.NO_VALUE if pd.isna(v) else "Yes" if v else "No" for v in values]
        elif not pd.api.types.is_numeric_dtype(values):
            texts = [names.label(value) for value in values]
        elif column in ("p_value", "p_adjusted"):
            texts = [numbers.p_value(value) for value in values]
        elif column in ("statistic", "df"):
            texts = [numbers.NO_VALUE if pd.isna(v) else numbers.fixed(v, 2) for v in values]
        elif column in _PERCENTS:
            columns[f"{names.heading(column)}, %"] = [
                numbers.interval(value, percent=True) for value in values
            ]
            continue
        else:
            texts = [numbers.plain(value) for value in values]
        heading = names.heading(column)
        columns[heading + " " * (heading in columns)] = texts
    return columns


def _distinguishing_name(result: pd.DataFrame, among: Sequence[pd.DataFrame]) -> str:
    if result is not among[0] and result["measure"].equals(among[0]["measure"]):
        return f"By {_method(result['conf_method'].mode()[0])}"
    measures = result["measure"].unique()
    return names.MEASURES[measures[0]] if len(measures) == 1 else "Estimate"


def _method(method: str) -> str:
    return names.METHODS.get(method, method)


def _footnotes(
    results: Sequence[pd.DataFrame],
) -> tuple[list[str], list[tuple[str, str]], list[list[str]]]:
    """Notes on the whole table, marked footnotes, and each row's marks."""
    by_row: list[list[str]] = [[] for _ in range(len(results[0]))]
    general = []
    for result in results:
        for sentences, note in zip(by_row, result.get("note", []), strict=False):
            sentences += filter(None, _SENTENCE_END.split(names.label(note)))
    first = results[0]
    if {"conf_method", "conf_low"} <= set(first):
        used = first["conf_method"][first["conf_low"].notna()]
        for common, _ in Counter(used).most_common(1):
            general.append(f"CI, confidence interval, by the {_method(common)} method.")
            for i, method in zip(used.index, used, strict=True):
                said = " ".join(by_row[i]).casefold()
                if method != common and f"is {method}." not in said:
                    by_row[i].append(f"The interval is {_method(method)}.")
    said_once = dict.fromkeys(sentence for row in by_row for sentence in row)
    # What holds for every estimate needs no mark.
    known = first["estimate"].notna() if "estimate" in first else [True] * len(first)
    estimated = [row for row, is_known in zip(by_row, known, strict=True) if is_known] or by_row
    everywhere = [sentence for sentence in said_once if all(sentence in row for row in estimated)]
    general += everywhere
    marked = [sentence for sentence in said_once if sentence not in everywhere]
    letters = string.ascii_lowercase
    mark = {s: letters[i] if len(marked) <= 26 else str(i + 1) for i, s in enumerate(marked)}
    marks = [[mark[sentence] for sentence in marked if sentence in row] for row in by_row]
    return general, [(mark[sentence], sentence) for sentence in marked], marks
