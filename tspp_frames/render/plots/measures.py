"""The confusion matrix, forest plots, stage parts and the cost-benefit plot."""

from __future__ import annotations

from collections.abc import Hashable
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from tspp_frames.render import names, numbers
from tspp_frames.render.plots import style
from tspp_frames.render.plots.point_labels import label_points
from tspp_frames.render.plots.style import Canvas
from tspp_frames.render.tables import split_keys

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LIMITS = ["estimate", "conf_low", "conf_high"]


def confusion(canvas: Canvas, rates: pd.DataFrame) -> Axes:
    """Counts from `classification_rates`, shaded by their share of the row."""
    groups, _ = split_keys(rates)
    row, diseases = style.positions(rates, [*groups, "disease"])
    column, readouts = style.positions(rates, ["readout"])
    shares, counts = np.zeros((2, len(diseases), len(readouts)))
    shares[row, column], counts[row, column] = rates["estimate"].fillna(0), rates["events"]
    rows = [", ".join(filter(None, map(style.text, keys))) for keys in diseases]
    columns = [style.text(readout) for [readout] in readouts]
    cell = max(0.34, 0.075 * len(f"{counts.max():.0f}") + 0.06)
    ax = canvas(
        max(cell * len(columns), 2) + 0.08 * max(map(len, rows)) + 1.7,
        max(0.28 * len(rows), 1.8) + 0.06 * max(map(len, columns)) + 0.7,
    )
    image = ax.imshow(shares, cmap="Blues", vmin=0, vmax=1, aspect="auto")
    for j, k in zip(*np.nonzero(counts), strict=True):
        colour = "white" if shares[j, k] > 0.6 else "black"
        ax.text(k, j, f"{counts[j, k]:.0f}", ha="center", va="center", color=colour, fontsize=8)
    ax.set_xticks(range(len(columns)), columns, rotation=45, ha="right", rotation_mode="anchor")
    ax.set_yticks(range(len(rows)), rows)
    ax.set(xlabel="Readout", ylabel="Disease")
    ax.tick_params(length=0, labelsize=9)
    ax.spines[:].set_color("#bbbbbb")
    bar = ax.figure.colorbar(image, ax=ax, label="Share of the row, %", shrink=0.7)
    style.percent_axis(bar.ax.yaxis)
    return ax


def forest(canvas: Canvas, result: pd.DataFrame) -> Axes:
    """Estimates and intervals: a line for each row key, and a series for each group or pair."""
    groups, keys = split_keys(result)
    compared = "level" in result
    if compared:
        pairs = zip(result["level"], result["reference"], strict=True)
        result = result.assign(pair=[" − ".join(filter(None, map(names.label, p))) for p in pairs])
        keys = [key for key in keys if key not in ("level", "reference")]
        one_line = result[keys].drop_duplicates().shape[0] <= 1
        (keys if one_line else groups).append("pair")
    row, labels = style.positions(result, keys)
    group, group_names = style.series(result, groups)
    group_names = [name.replace("Pair: ", "") for name in group_names]
    texts = [", ".join(map(style.text, values)) for values in labels]
    line_height = max(0.27, 0.1 + 0.085 * len(group_names))
    ax = canvas(
        5.2 + 0.07 * max(map(len, texts), default=0),
        line_height * len(texts) + 0.9 + (0.2 + 0.1 * len(group_names)) * bool(groups),
    )
    values = result[_LIMITS].to_numpy(float)
    handles = []
    for g in range(len(group_names)):
        y = row[group == g] + 0.7 * ((g + 0.5) / len(group_names) - 0.5)
        estimate, low, high = values[group == g].T
        errors = [estimate - low, high - estimate]
        options = {"linestyle": "none", "markersize": 4.5, "elinewidth": 1.2, **style.look(g)}
        handles.append(ax.errorbar(estimate, y, xerr=errors, **options))
    log_odds = names.is_log_odds(result)
    if len(group_names) == 1:
        for y, limits in zip(row, values, strict=True):
            printed = numbers.interval(*limits, percent=not log_odds)
            ax.text(1.02, y, printed, transform=ax.get_yaxis_transform(), va="center", fontsize=9)
    else:
        for y in range(0, len(texts), 2):
            ax.axhspan(y - 0.5, y + 0.5, color="#f4f4f4", zorder=0, linewidth=0)
    if groups:
        style.legend(ax, handles, group_names)
    ax.set_yticks(range(len(texts)), texts)
    ax.set_ylim(max(len(texts), 1) - 0.5, -0.5)
    ax.tick_params(axis="y", length=0, labelsize=9)
    name = names.MEASURES[result["measure"].iloc[0]] if len(result) else ""
    if compared:
        ax.axvline(0, color=style.GREY, linewidth=0.8)
        name += ":\nlog odds ratio" if log_odds else ":\ndifference, % points"
    else:
        ax.set_xlim(-0.02, 1.02)
        name += ", %"
    if not log_odds:
        style.percent_axis(ax.xaxis)
    ax.set_xlabel(f"{name} ({names.level_text(result)})")
    style.open_frame(ax, "x")
    return ax


def stages(canvas: Canvas, parts: pd.DataFrame, stage: Hashable) -> Axes:
    """Each readout's PVP as a bar of its stages' parts."""
    groups = [key for key in split_keys(parts)[0] if key != stage]
    parts = parts.iloc[np.argsort(style.positions(parts, ["readout"])[0], kind="stable")]
    row, labels = style.positions(parts, ["readout", *groups])
    layer, stage_labels = style.positions(parts, [stage])
    texts = [", ".join(map(style.text, values)) for values in labels]
    ax = canvas(5.2 + 0.07 * max(map(len, texts), default=0), 0.28 * len(texts) + 1.4)
    from matplotlib import colormaps

    widths = np.full((len(stage_labels), len(texts)), np.nan)
    widths[layer, row] = parts["estimate"]
    colours = colormaps["viridis"](np.linspace(0.92, 0.05, len(stage_labels)))
    left, handles = np.zeros(len(texts)), []
    for width, colour in zip(np.nan_to_num(widths), colours, strict=True):
        handles.append(
            ax.barh(range(len(texts)), width, 0.7, left, color=colour, ec="white", lw=0.5)
        )
        left = left + width
    for y, total in enumerate(widths.sum(axis=0)):
        printed = numbers.interval(total, percent=True)
        ax.annotate(printed, (left[y], y), (4, 0), textcoords="offset points", va="center", size=9)
    style.legend(ax, handles, [style.text(label) for [label] in stage_labels], "Stage")
    ax.set_yticks(range(len(texts)), texts)
    ax.tick_params(axis="y", length=0, labelsize=9)
    ax.set(xlim=(0, 1.12 * left.max(initial=0.001)), ylim=(max(len(texts), 1) - 0.5, -0.5))
    ax.set_xlabel("Predictive value positive, %")
    style.percent_axis(ax.xaxis)
    style.open_frame(ax, "x")
    return ax


def cost_benefit(canvas: Canvas, result: pd.DataFrame, min_benefit: float, max_cost: float) -> Axes:
    """Cost against benefit, with their intervals and the target region."""
    groups, _ = split_keys(result)
    rows = result[result["measure"] == "benefit"]
    benefit = rows[_LIMITS].to_numpy(float)
    cost = result.loc[result["measure"] == "cost", _LIMITS].to_numpy(float)
    known = ~np.isnan(benefit[:, 0] + cost[:, 0])
    group, group_names = style.series(rows, groups)
    ax = canvas(6.5, 6.0)
    shade = {"facecolor": "#e3f1ec", "edgecolor": "#009E73", "linestyle": "--", "linewidth": 0.8}
    handles: list[object] = [ax.fill_between([min_benefit, 1], 0, max_cost, **shade)]  # type: ignore[arg-type]
    for g in range(len(group_names)):
        x, y, look = benefit[known & (group == g)].T, cost[known & (group == g)].T, style.look(g)
        ax.hlines(y[0], x[1], x[2], color=look["color"], linewidth=0.8, alpha=0.3)
        ax.vlines(x[0], y[1], y[2], color=look["color"], linewidth=0.8, alpha=0.3)
        handles += ax.plot(x[0], y[0], linestyle="none", markersize=5, **look)
    entries = group_names if groups else [f"Estimate ({names.level_text(result)})"]
    style.legend(ax, handles, ["Target region", *entries])
    ax.set(xlim=(-0.04, 1.04), ylim=(-0.04, 1.08))
    ax.set(xlabel="Benefit: intrinsic accuracy, %", ylabel="Cost: 1 − predictive value positive, %")
    style.percent_axis(ax.xaxis)
    style.percent_axis(ax.yaxis)
    style.open_frame(ax)
    points = np.column_stack([benefit[known, 0], cost[known, 0]])
    label_points(ax, points.tolist(), [style.text(name) for name in rows["disease"][known]])
    return ax
