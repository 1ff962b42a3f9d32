"""Risk, predictive values and positive rates against the risk percentile."""

from __future__ import annotations

from typing import Any

import numpy as np

from tspp_frames.errors import TsppError
from tspp_frames.extras import require
from tspp_frames.inference.result import Result
from tspp_frames.render.plots import style

# Each panel's axis label, and its solid and dashed measure.
_PANELS = (
    ("Risk of diagnosis\nin the window, %", ("risk",)),
    ("PPV (solid) and\nNPV (dashed), %", ("ppv", "npv")),
    ("Patients' TPR (solid) and\nscreens' FPR (dashed), %", ("tpr", "fpr")),
)


def curves(axes: Any, result: Result, marks: Any, start: float) -> Any:
    """Three panels, with a dotted line at each series' percentile in `marks`."""
    if axes is None:
        pyplot = require("matplotlib.pyplot", "report", "Plotting")
        _, axes = pyplot.subplots(3, sharex=True, figsize=(6.5, 7.5), layout="constrained")
    if np.shape(axes) != (3,):
        raise TsppError(
            "This plot has three panels. Give ax= as three axes, as plt.subplots(3) does."
        )
    keys = [key for key in result.keys if key != "percentile"]
    keys = [key for key in keys if key == "score" or result[key].nunique(dropna=False) > 1]
    series, labels = style.series(result, keys)
    handles: list[Any] = []
    for i, mark in enumerate(marks):
        rows, look = (
            result.where((series == i) & (result["percentile"] >= start - 0.005)),
            style.look(i),
        )
        for ax, (_, measures) in zip(axes, _PANELS, strict=True):
            for measure, dashes in zip(measures, ("-", "--"), strict=False):
                line = rows.of_measure(measure)
                drawn = ax.plot(
                    line["percentile"], line["estimate"], linestyle=dashes, ms=3, **look
                )
                handles += drawn if measure == "risk" else []
            ax.axvline(mark, color=look["color"], linestyle=":", linewidth=1)
    for ax, (label, _) in zip(axes, _PANELS, strict=True):
        ax.set(xlim=(start, 1), ylabel=label)
        ax.set_ylim(0, None if ax is axes[0] else 1.03)
        ax.locator_params(axis="x", steps=[1, 2, 5, 10])
        style.percent_axis(ax.xaxis)
        style.percent_axis(ax.yaxis)
        style.open_frame(ax, "y")
    axes[-1].set_xlabel("Risk percentile (dotted: at the target FPR)")
    style.legend(axes[0], handles, [label.replace("Score: ", "") for label in labels])
    return axes
