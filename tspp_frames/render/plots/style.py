"""What the plots share: axes, colours and safe text."""

from __future__ import annotations

import io
import warnings
from collections.abc import Callable, Hashable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from tspp_frames.errors import TsppError
from tspp_frames.extras import require
from tspp_frames.inference.result import Result
from tspp_frames.render import names
from tspp_frames.render.document import Picture
from tspp_frames.render.plots import fonts
from tspp_frames.render.widths import characters

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Okabe and Ito's colours, which people with colour blindness can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
MARKERS = ("o", "s", "^", "D", "v", "P", "X", "*")
GREY = "#666666"
MAX_GROUPS = 16
_DPI = 220
_MOST_PIXELS = 5000
_LONGEST_LABEL = 70
_LONGEST_LINE = 30

Canvas = Callable[[float, float], "Axes"]
"""Gives the axes to draw on, when told the width and height in inches that would suit."""


def canvas(ax: Axes | None) -> Canvas:
    """The user's axes, or those of a new pyplot figure."""

    def axes(width: float, height: float) -> Axes:
        pyplot = require("matplotlib.pyplot", "report", "Plotting")
        made: Axes = ax or pyplot.subplots(figsize=(width, height), layout="constrained")[1]
        return made

    return axes


def picture(caption: str, draw: Callable[[Canvas], Axes]) -> Picture:
    """Draw for a document, away from pyplot's open figures."""
    module = require("matplotlib.figure", "report", "Plotting")
    from matplotlib import style

    def axes(width: float, height: float) -> Axes:
        figure.set_size_inches(width, height)
        made: Axes = figure.add_subplot()
        return made

    buffer = io.BytesIO()
    # The user's own settings must not change a document.
    with style.context("default"), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # `fonts` has said it, once.
        figure = module.Figure(layout="constrained")
        draw(axes)
        dpi = min(_DPI, _MOST_PIXELS / max(figure.get_size_inches()))
        figure.savefig(buffer, format="png", dpi=dpi, metadata={"Software": None})
    return Picture(caption, buffer.getvalue(), tuple(figure.get_size_inches()))


def split(ax: Axes, rows: int, columns: int, **shared: bool) -> list[Axes]:
    """Panels in the place of a figure's only axes."""
    figure: Any = ax.figure
    ax.remove()
    return list(figure.subplots(rows, columns, squeeze=False, **shared).flat)


def text(label: Any) -> str:
    """A label that leaves room for the plot, and that matplotlib will not take for mathematics."""
    name = names.label(label)
    if len(name) > _LONGEST_LABEL:
        name = f"{name[: _LONGEST_LABEL - 21]}…{name[-20:]}"
    return name.replace("$", r"\$")


def on_two_lines(text: str) -> str:
    """A long `text`, broken between the words that are nearest to its middle."""
    breaks = [i + 1 for i, character in enumerate(text[:-1]) if character in " _/"]
    if len(text) <= _LONGEST_LINE or not breaks:
        return text
    at = min(breaks, key=lambda i: abs(2 * i - len(text)))
    return f"{text[:at].rstrip()}\n{text[at:]}"


def line_inches(texts: Sequence[str]) -> float:
    """The room along an axis for each of these labels."""
    return 0.33 if any("\n" in text for text in texts) else 0.24


def longest(texts: Sequence[str]) -> int:
    """The characters in the longest line."""
    return max((characters(line) for text in texts for line in text.split("\n")), default=0)


def open_frame(ax: Axes, grid: Any = None) -> None:
    ax.spines[["top", "right"]].set_visible(False)
    if grid:
        ax.grid(axis=grid, color="#e6e6e6", linewidth=0.8)
        ax.set_axisbelow(True)


def percent_axis(axis: Any) -> None:
    """The data stay proportions, and the ticks read as percentages."""
    axis.set_major_formatter(lambda value, _: f"{round(100 * value, 9) + 0:g}".replace("-", "−"))


def legend(
    ax: Axes,
    handles: Sequence[Any],
    labels: Sequence[str],
    title: str | None = None,
    lift: float = 0,
) -> None:
    """A legend above the axes, and `lift` points more, where it hides nothing."""
    from matplotlib.transforms import offset_copy

    figure = ax.get_figure(root=True)
    widths = [characters(label) + 6 for label in labels]
    columns = len(labels) if sum(widths) <= 62 else max(1, 62 // max(widths))
    ax.legend(
        handles,
        labels,
        title=title,
        loc="lower left",
        bbox_to_anchor=(0, 1),
        bbox_transform=offset_copy(ax.transAxes, figure, y=lift, units="points"),
        ncols=columns,
        frameon=False,
        columnspacing=1.2,
        handlelength=1.4,
        fontsize=9,
        alignment="left",
    )
    fonts.cover(ax)


def positions(result: Result, keys: Sequence[Hashable]) -> tuple[Any, list[list[Any]]]:
    """Each row's position among the distinct values of some keys, and those values."""
    if not keys:
        return np.zeros(len(result), int), [[]]
    frame = pd.concat([result[key] for key in keys], axis=1, ignore_index=True)
    codes = frame.groupby(list(frame), sort=False, dropna=False).ngroup().to_numpy()
    first = np.unique(codes, return_index=True)[1]
    return codes, frame.astype(object).iloc[first].to_numpy().tolist()


def series(result: Result, keys: Sequence[Hashable]) -> tuple[Any, list[str]]:
    """Each row's series, and the series' names."""
    codes, values = positions(result, keys)
    check_series(len(values))
    return codes, [text(names.group_name(dict(zip(keys, row, strict=True)))) for row in values]


def check_series(number: int) -> None:
    if number > MAX_GROUPS:
        raise TsppError(
            f"A plot can tell {MAX_GROUPS} groups apart, and there are {number:,}. Group by "
            "fewer columns, or plot a subset."
        )


def look(position: int) -> dict[str, Any]:
    """A series' colour and marker."""
    return {"color": COLOURS[position % len(COLOURS)], "marker": MARKERS[position % len(MARKERS)]}
