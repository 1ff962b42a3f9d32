"""The confusion matrix."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from tspp_frames.inference.result import Result
from tspp_frames.render.estimates import has_weights
from tspp_frames.render.plots import fonts, style
from tspp_frames.render.plots.style import Canvas

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FEW = 12
"""More readouts than this get narrower cells, so that a page need not shrink their labels."""


def confusion(canvas: Canvas, rates: Result) -> Axes:
    """Counts from `classification_rates`, shaded by their share of the row.

    Where subjects have weights, a share is no ratio of those counts, so each cell states it first.
    """
    is_weighted = has_weights(rates).any()
    row, diseases = style.positions(rates, [*rates.group_keys, "disease"])
    column, readouts = style.positions(rates, ["readout"])
    shares, counts = np.zeros((2, len(diseases), len(readouts)))
    shares[row, column], counts[row, column] = rates["estimate"], rates["events"]
    rows = [", ".join(filter(None, map(style.text, keys))) for keys in diseases]
    columns = [style.text(readout) for [readout] in readouts]
    rows, columns = (list(map(style.on_two_lines, texts)) for texts in (rows, columns))
    # Slanted labels of two lines would run into each other.
    upright = any("\n" in text for text in columns)
    write = _share_and_count if is_weighted else lambda _, count: f"{count:.0f}"
    texts = {at: write(shares[at], counts[at]) for at in zip(*np.nonzero(counts), strict=True)}
    least = 0.34 if len(columns) <= _FEW else max(style.line_inches(columns), 0.28)
    cell = max(least, 0.075 * style.longest(["", *texts.values()]) + 0.06)
    ax = canvas(
        max(cell * len(columns), 2) + 0.065 * style.longest(rows) + 1.4,
        max(style.line_inches([*rows, *texts.values()]) * len(rows), 1.8)
        + 0.06 * style.longest(columns)
        + 0.7,
    )
    image = ax.imshow(np.nan_to_num(shares), cmap="Blues", vmin=0, vmax=1, aspect="auto")
    for (j, k), text in texts.items():
        colour = "white" if shares[j, k] > 0.6 else "black"
        ax.text(k, j, text, ha="center", va="center", color=colour, fontsize=8)
    slant: dict[str, Any] = {"rotation": 90, "va": "center"} if upright else {"rotation": 45}
    ax.set_xticks(range(len(columns)), columns, ha="right", rotation_mode="anchor", **slant)
    ax.set_yticks(range(len(rows)), rows)
    ax.set(xlabel="Readout", ylabel="Disease")
    ax.tick_params(length=0, labelsize=9)
    ax.spines[:].set_color("#bbbbbb")
    label = "Weighted share of the row, %" if is_weighted else "Share of the row, %"
    bar = ax.figure.colorbar(image, ax=ax, label=label, shrink=0.7, fraction=0.05, pad=0.03)
    style.percent_axis(bar.ax.yaxis)
    fonts.cover(ax)
    return ax


def _share_and_count(share: float, count: float) -> str:
    estimate = "—" if np.isnan(share) else "<0.1%" if 0 < share < 0.0005 else f"{share:.1%}"
    return f"{estimate}\nn = {count:.0f}"
