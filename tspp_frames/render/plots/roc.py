"""ROC curves, whole or zoomed to high specificity."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import pandas as pd

from tspp_frames.inference.result import Result
from tspp_frames.render import names
from tspp_frames.render.plots import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# More bands than this would hide the curves.
_MOST_BANDS = 4
_DASHES = ("-", "--", ":")


def roc(canvas: style.Canvas, corners: Result, specificity: float | None) -> Axes:
    """A curve for each group, from a specificity of 1 down to this one, or to 0."""
    series, labels = style.series(corners, corners.keys)
    banded, start = len(labels) <= _MOST_BANDS, specificity or 0
    ax = canvas(6, 5.4 + 0.2 * len(labels))
    handles, entries = [], []
    for i, label in enumerate(labels):
        rows = corners.where(series == i)
        handles.append(_curve(ax, rows, i, banded))
        area = rows["auc"].iloc[0]
        figure = "no cases or no controls" if pd.isna(area) else f"AUC {area:.3f}"
        entries.append(f"{label} ({figure})" if label else figure)
    ax.plot([1, 0], [0, 1], color=style.GREY, linestyle=":", linewidth=0.8)

    band = f" (shaded: {names.level_text(corners)} at each specificity)" if banded else ""
    # The margin keeps a curve's first rise off the axis.
    ax.set(xlim=(1 + 0.01 * (1 - start), start), ylim=(0, 1.01))
    ax.set(xlabel="Specificity, %", ylabel=f"Sensitivity, %{band}")
    ax.locator_params(steps=[1, 2, 5, 10])
    style.percent_axis(ax.xaxis)
    style.percent_axis(ax.yaxis)
    style.open_frame(ax, "both")
    style.legend(ax, handles, entries)
    return ax


def _curve(ax: Axes, rows: Result, position: int, banded: bool) -> Any:
    colour = style.look(position)["color"]
    if banded:
        known = rows.where(rows["conf_low"].notna())
        limits = known["specificity"], known["conf_low"], known["conf_high"]
        ax.fill_between(*limits, color=colour, alpha=0.15, linewidth=0)
    drawn = rows.where(rows["estimate"].notna())
    origin = [(1.0, 0.0)] if len(drawn) else []
    points = pd.DataFrame([*origin, *drawn.numbers(["specificity", "estimate"])], columns=[0, 1])
    dashes = _DASHES[position // len(style.COLOURS)]
    return ax.plot(points[0], points[1], color=colour, linestyle=dashes, linewidth=1.5)[0]
