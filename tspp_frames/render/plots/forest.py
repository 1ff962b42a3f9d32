"""Forest plots: estimates and their intervals, a line for each."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from tspp_frames.inference.result import PAIR, Result, ResultKind
from tspp_frames.render import estimates, goals, names, numbers
from tspp_frames.render.grid import Grid
from tspp_frames.render.plots import fonts, style
from tspp_frames.render.plots.style import Canvas

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def forest(canvas: Canvas, result: Result) -> Axes:
    """A line for each row key, and a series for each group or pair."""
    lines, series = _lines_and_series(result)
    labels, series_names = list(dict.fromkeys(lines)), list(dict.fromkeys(series)) or [()]
    style.check_series(len(series_names))
    row = np.array([labels.index(line) for line in lines], int)
    group = np.array([series_names.index(name) for name in series], int)
    texts = [", ".join(map(style.text, line)) for line in labels]
    line_height = max(0.27, 0.1 + 0.085 * len(series_names))
    ax = canvas(
        5.2 + 0.07 * style.longest(texts),
        line_height * len(texts)
        + 0.9
        + (0.2 + 0.1 * len(series_names)) * (any(series) or goals.has_goals(result)),
    )
    shift = 0.7 * ((group + 0.5) / len(series_names) - 0.5)
    handles = [
        _points(ax, result.where(group == g), (row + shift)[group == g], g)
        for g in range(len(series_names))
    ]
    if len(series_names) == 1:
        _print_beside(ax, _with_verdicts(result), row)
    else:
        for y in range(0, len(texts), 2):
            _stripe(ax, y)
    _name_lines(ax, texts)
    measures = {names.measure(name) for name in result["measure"]}
    _scale(ax, result, measures.pop() if len(measures) == 1 else "")
    entries = ["; ".join(map(style.text, name)) for name in series_names if name]
    handles = handles[: len(entries)]
    if goals.has_goals(result):
        handles.append(_mark_goals(ax, result, row))
        entries.append("Goal")
    if entries:
        style.legend(ax, handles, entries)
    return ax


def _mark_goals(ax: Axes, result: Result, row: Any) -> Any:
    """A dashed stroke across each line that has a goal."""
    each = zip(goals.bounds(result).ravel(), row.repeat(2), strict=True)
    x, y = np.array(sorted({mark for mark in each if not np.isnan(mark[0])})).reshape(-1, 2).T
    return ax.vlines(x, y - 0.5, y + 0.5, color="black", linestyle=(0, (3, 2)), linewidth=1)


def _with_verdicts(result: Result) -> list[str]:
    texts = estimates.texts(result)
    if not result.has_value("goal_met"):
        return texts
    verdicts = result["goal_met"].map({True: ", met", False: ", not met"}).fillna("")
    return [text + verdict for text, verdict in zip(texts, verdicts, strict=True)]


def _lines_and_series(result: Result) -> tuple[list[tuple[str, ...]], list[tuple[str, ...]]]:
    groups, keys, compared = result.group_keys, result.row_keys, result.is_comparison
    lines = [list(map(names.label, result[key])) for key in keys if not (compared and key in PAIR)]
    if result.has_value("specificity"):
        lines.append([f"specificity {numbers.plain(100 * x)}%" for x in result["specificity"]])
    if result["measure"].nunique() > 1:
        lines.append([names.measure(name) for name in result["measure"]])
    series = [names.group_names(result, groups)] if groups else []
    if compared:
        one_line = len(set(zip(*lines, strict=True))) <= 1
        (lines if one_line else series).append(names.pair_names(result))
    rows = range(len(result))
    return [tuple(c[i] for c in lines) for i in rows], [tuple(c[i] for c in series) for i in rows]


def panels(canvas: Canvas, grid: Grid) -> Axes:
    """A panel for each column of a grid, with its sections as headings among the lines.

    The numbers are not printed, since a report has them in a table.
    """
    grid, _ = grid.filled()
    line_of, lines = grid.lines()
    texts: list[str] = []
    headings, heights = [], []
    for i, line in enumerate(lines):
        if line.section and (i == 0 or line.section != lines[i - 1].section):
            headings.append(len(texts))
            texts.append(style.text(line.section))
        heights.append(len(texts))
        texts.append(style.text(line.line))
    columns = grid.columns
    first = canvas(
        max(6.5, max(3.6, 1.3 * len(columns)) + 0.065 * style.longest(texts)),
        0.185 * len(texts) + 0.6 + 0.25 * (len(columns) > 1),
    )
    axes = style.split(first, 1, len(columns), sharey=True)
    for ax, column in zip(axes, columns, strict=True):
        mine = [place.column == column for place in grid.places]
        result, y = grid.where(mine).result, np.take(heights, line_of)[mine]
        _points(ax, result, y, 0)
        _name_lines(ax, texts)
        _scale(ax, result, style.text(column), zoom=len(columns) > 1)
        for stripe in heights[::2] if len(heights) > 1 else []:
            _stripe(ax, stripe)
    for position in headings:
        axes[0].get_yticklabels()[position].set_fontweight("bold")
    return axes[0]


def _points(ax: Axes, result: Result, y: Any, series: int) -> Any:
    estimate, low, high = estimates.shown(result).T
    options = {"linestyle": "none", "markersize": 4.5, "elinewidth": 1.2, **style.look(series)}
    return ax.errorbar(estimate, y, xerr=[estimate - low, high - estimate], **options)


def _stripe(ax: Axes, y: int) -> None:
    ax.axhspan(y - 0.5, y + 0.5, color="#f4f4f4", zorder=0, linewidth=0)


def _print_beside(ax: Axes, texts: Sequence[str], heights: Any) -> None:
    place: dict[str, Any] = {"xycoords": ax.get_yaxis_transform(), "textcoords": "offset points"}
    for text, y in zip(texts, heights, strict=True):
        ax.annotate(text, (1, y), (6, 0), ha="left", va="center", fontsize=9, **place)


def _name_lines(ax: Axes, texts: Sequence[str]) -> None:
    ax.set_yticks(range(len(texts)), texts)
    ax.set_ylim(max(len(texts), 1) - 0.5, -0.5)
    ax.tick_params(axis="y", length=0, labelsize=9)


def _scale(ax: Axes, result: Result, name: str, *, zoom: bool = False) -> None:
    """A proportion's axis runs from 0 to 1. With `zoom`, one that is near 1 throughout does not."""
    label = estimates.heading(result, name, after_name="\n")
    lowest = result["conf_low"].min()
    if result.is_comparison:
        is_ratio = result.kind is ResultKind.LOG_RATIOS
        ax.axvline(1 if is_ratio else 0, color=style.GREY, linewidth=0.8)
    elif zoom and lowest > 0.7:
        ax.set_xlim(1 - 1.15 * (1 - lowest), 1 + 0.03 * (1 - lowest))
    else:
        ax.set_xlim(-0.02, 1.02)
    if all(estimates.in_percent(result)):
        style.percent_axis(ax.xaxis)
    if zoom:
        label = textwrap.fill(label.replace(" CI", "\u00a0CI"), 22, break_on_hyphens=False)
        ax.locator_params(axis="x", nbins=4, steps=[1, 2, 2.5, 5, 10])
        ax.tick_params(axis="x", labelsize=9)
    ax.set_xlabel(label, fontsize=9 if zoom else None)
    style.open_frame(ax, "x")
    fonts.cover(ax)
