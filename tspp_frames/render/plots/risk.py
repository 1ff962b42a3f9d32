"""The two figures of Katki and Schiffman, with a study's readouts on them."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from tspp_frames.inference.result import Result
from tspp_frames.render import names, numbers
from tspp_frames.render.plots import style
from tspp_frames.render.plots.point_labels import label_points
from tspp_frames.render.plots.style import Canvas
from tspp_frames.stats.arrays import divide

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_DASHES = ("-", "--", ":", "-.")


def risk_stratification(canvas: Canvas, result: Result, lines: pd.DataFrame, against: str) -> Axes:
    """MRS on a log scale, against AUC or the risk difference."""
    rows = result.of_measure("mrs")
    mrs, low, high = rows.numbers().T
    x = result.of_measure(against)["estimate"].to_numpy(float)
    shown = (mrs > 0) & ~np.isnan(x)
    group, group_names = style.series(rows, result.group_keys)
    ax = canvas(6.5, 5.6)
    handles: list[Any] = []
    labels = []
    for i, (share, line) in enumerate(lines.groupby("share", sort=False)):
        dashes = _DASHES[i % len(_DASHES)]
        handles += ax.plot(line[against], line["mrs"], color=style.GREY, linestyle=dashes, lw=1)
        what = "Prevalence" if against == "auc" else "Positivity"
        labels.append(f"{what} {numbers.plain(100 * float(str(share)))}%")
    heights = np.append(mrs[shown], lines.groupby("share")["mrs"].max() / 2)
    bottom, top = heights.min(initial=0.01) / 5, min(4 * heights.max(initial=0.001), 0.6)
    for g, name in enumerate(group_names):
        mine, look = shown & (group == g), style.look(g)
        ax.vlines(
            x[mine], np.maximum(low[mine], bottom), high[mine], color=look["color"], alpha=0.4
        )
        handles += ax.plot(x[mine], mrs[mine], linestyle="none", markersize=5, **look)
        labels.append(name or f"Estimate ({names.level_text(result)})")
    ax.set(yscale="log", ylim=(bottom, top), xlim=(0.5 if against == "auc" else 0, 1))
    hidden = f"\nNot shown: {int((~shown).sum())} without a positive MRS" * (not shown.all())
    ax.set(xlabel=f"{names.measure(against)}, %{hidden}", ylabel="Mean risk stratification, %")
    style.percent_axis(ax.xaxis)
    style.percent_axis(ax.yaxis)

    def reciprocal(values: Any) -> Any:
        return divide(2, values, 1e30)

    needed = ax.secondary_yaxis("right", functions=(reciprocal, reciprocal))
    needed.set_ylabel("Number needed to test")
    needed.yaxis.set_major_formatter(lambda value, _: numbers.plain(value))
    for axis in (ax.yaxis, needed.yaxis):
        axis.set_minor_formatter("")
    if against == "auc":
        reached = ax.secondary_xaxis("top", functions=(lambda a: 2 * a - 1, lambda j: (j + 1) / 2))  # type: ignore[operator]
        reached.set_xlabel("Share of the largest possible MRS, %")
        style.percent_axis(reached.xaxis)
    style.legend(ax, handles, labels, lift=32 if against == "auc" else 0)
    points = np.column_stack([x, mrs])[shown].tolist()
    label_points(ax, points, [style.text(readout) for readout in rows["readout"][shown]])
    return ax
