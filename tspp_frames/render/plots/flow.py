"""The flow diagram of a study's subjects, after the one in STARD 2015."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from tspp_frames.render.plots import fonts
from tspp_frames.render.plots.style import Canvas
from tspp_frames.render.widths import characters

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# In inches.
_WIDTH = 6.5
_LINE = 0.16
_GAP = 0.28
_CHARACTER = 0.075


@dataclass(frozen=True)
class Box:
    lines: Sequence[str]
    leaving: Sequence[str] = ()
    """Those who go no further, in a box at the side."""
    branches: Sequence[Box] = ()


def flow(canvas: Canvas, top: Box) -> Axes:
    """Boxes from the top down, each above its branches."""
    ax = canvas(_WIDTH, 1)
    height = _draw(ax, top, 0, _WIDTH, 0.05) + 0.05
    figure: Any = ax.figure
    figure.set_size_inches(_WIDTH, height)
    figure.set_layout_engine("none")
    ax.set(xlim=(0, _WIDTH), ylim=(height, 0), position=(0, 0, 1, 1))
    ax.set_axis_off()
    fonts.cover(ax)
    return ax


def _draw(ax: Axes, box: Box, left: float, right: float, y: float) -> float:
    """Draw a box and all below it between two sides, and return where they end."""
    middle = (left + right) / 2
    start = y = _box(ax, box.lines, middle, y, min(right - left - 0.15, 5.2))
    if box.leaving:
        side, width = middle + 0.4, right - middle - 0.45
        y = _box(ax, box.leaving, side + width / 2, y + 0.1, width, fill="#f2f2f2", fit=False)
        _arrow(ax, (middle, (start + 0.1 + y) / 2), (side, (start + 0.1 + y) / 2))
        y -= _GAP / 2
    ends, share = [y], (right - left) / max(len(box.branches), 1)
    for i, branch in enumerate(box.branches):
        x, fork = left + share * (i + 0.5), y + _GAP / 2.5
        ax.plot([middle, middle, x], [start, fork, fork], color="black", linewidth=0.8)
        _arrow(ax, (x, fork), (x, y + _GAP))
        ends.append(_draw(ax, branch, x - share / 2, x + share / 2, y + _GAP))
    return max(ends)


def _box(
    ax: Axes,
    lines: Sequence[str],
    x: float,
    y: float,
    room: float,
    fill: str = "white",
    *,
    fit: bool = True,
) -> float:
    from matplotlib.patches import Rectangle

    wrapped = [part for line in lines for part in textwrap.wrap(line, int(room / _CHARACTER) - 1)]
    width = min(room, max(_CHARACTER * max(map(characters, wrapped)) + 0.2, 2.2)) if fit else room
    height = _LINE * len(wrapped) + 0.12
    ax.add_patch(Rectangle((x - width / 2, y), width, height, fc=fill, ec="black", lw=0.8))
    for i, text in enumerate(wrapped):
        place = (x, y + 0.07 + _LINE * (i + 0.5))
        ax.text(*place, text, ha="center", va="center", fontsize=8.5, parse_math=False)
    return y + height


def _arrow(ax: Axes, start: tuple[float, float], end: tuple[float, float]) -> None:
    look = {"arrowstyle": "-|>", "color": "black", "linewidth": 0.8, "shrinkA": 0, "shrinkB": 0}
    ax.annotate("", end, start, arrowprops=look)
