"""Each readout's predictive value, as the sum of its stages' parts."""

from __future__ import annotations

from collections.abc import Hashable
from typing import TYPE_CHECKING

import numpy as np

from tspp_frames.inference.result import Result
from tspp_frames.render import names, numbers
from tspp_frames.render.plots import fonts, style
from tspp_frames.render.plots.style import Canvas

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def stages(canvas: Canvas, parts: Result, stage: Hashable) -> Axes:
    """Each readout's PVP as a bar of its stages' parts."""
    groups = [key for key in parts.group_keys if key != stage]
    parts = parts.take(np.argsort(style.positions(parts, ["readout"])[0], kind="stable"))
    row, labels = style.positions(parts, ["readout", *groups])
    layer, stage_labels = style.positions(parts, [stage])
    texts = [", ".join(map(style.text, values)) for values in labels]
    texts = list(map(style.on_two_lines, texts))
    ax = canvas(5.2 + 0.07 * style.longest(texts), style.line_inches(texts) * len(texts) + 1.4)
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
        printed = numbers.percentage(total)
        ax.annotate(printed, (left[y], y), (4, 0), textcoords="offset points", va="center", size=9)
    style.legend(ax, handles, [style.text(label) for [label] in stage_labels], "Stage")
    ax.set_yticks(range(len(texts)), texts)
    ax.tick_params(axis="y", length=0, labelsize=9)
    ax.set(xlim=(0, 1.12 * left.max(initial=0.001)), ylim=(max(len(texts), 1) - 0.5, -0.5))
    ax.set_xlabel(f"{names.measure('pvp')}, %")
    style.percent_axis(ax.xaxis)
    style.open_frame(ax, "x")
    fonts.cover(ax)
    return ax
