"""Each disease's cost against its benefit."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from tspp_frames.inference.result import Result
from tspp_frames.render import names
from tspp_frames.render.plots import style
from tspp_frames.render.plots.point_labels import label_points
from tspp_frames.render.plots.style import Canvas

if TYPE_CHECKING:
    from matplotlib.axes import Axes

EXAMPLE = (0.5, 0.5)
"""The least benefit and the greatest cost in Figure 1 of DiRienzo et al."""


def cost_benefit(canvas: Canvas, result: Result, min_benefit: float, max_cost: float) -> Axes:
    """Cost against benefit, with their intervals and the target region."""
    groups, rows = result.group_keys, result.of_measure("benefit")
    benefit, cost = rows.numbers(), result.of_measure("cost").numbers()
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
    whose = (
        "the example of DiRienzo et al."
        if (min_benefit, max_cost) == EXAMPLE
        else "chosen by the user"
    )
    style.legend(ax, handles, [f"Target region ({whose})", *entries])
    ax.set(xlim=(-0.04, 1.04), ylim=(-0.04, 1.08))
    cost_name = names.in_sentence(names.measure("pvp"))
    ax.set(xlabel="Benefit: intrinsic accuracy, %", ylabel=f"Cost: 1 − {cost_name}, %")
    style.percent_axis(ax.xaxis)
    style.percent_axis(ax.yaxis)
    style.open_frame(ax)
    points = np.column_stack([benefit[known, 0], cost[known, 0]])
    label_points(ax, points.tolist(), [style.text(name) for name in rows["disease"][known]])
    return ax
