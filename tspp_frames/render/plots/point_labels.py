"""Labelling points so that no label covers another, or a point."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from tspp_frames.render.plots import fonts
from tspp_frames.render.plots.style import GREY

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_ANGLES = np.radians([45, 135, 315, 225, 0, 180, 90, 270, 22, 158, 338, 202, 68, 112, 292, 248])
_DISTANCES = (5, 10, 17, 25, 34, 45, 58, 73, 90, 110, 135, 165)  # In points.
_LEADER_FROM = 10
_MOST_CHARACTERS = 260


def label_points(ax: Axes, points: Any, labels: Sequence[str]) -> None:
    """Put each label at the nearest free place, with a line to its point if that is far."""
    from matplotlib.transforms import Bbox

    figure: Any = ax.figure
    if sum(map(len, labels)) > _MOST_CHARACTERS:
        labels = _numbered(ax, labels)
    style: dict[str, Any] = {"textcoords": "offset points", "annotation_clip": False}
    texts = [
        ax.annotate(label, point, (0, 0), ha="center", va="center", fontsize=8, **style)
        for point, label in zip(points, labels, strict=True)
    ]
    for text in texts:
        text.set_in_layout(False)
    fonts.cover(ax)
    figure.get_figure(root=True).draw_without_rendering()
    scale, frame = figure.dpi / 72, ax.get_window_extent()
    pixels = ax.transData.transform(np.reshape(points, (-1, 2)))
    taken = [Bbox([pixel - 3.4 * scale, pixel + 3.4 * scale]) for pixel in pixels]
    directions = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])
    for point, pixel, text in zip(points, pixels, texts, strict=True):
        half = np.array(text.get_window_extent().size) / 2 + scale
        places = [
            (d, u, d * scale * u + half * np.sign(u.round(6)))
            for d in _DISTANCES
            for u in directions
        ]

        def clashes(place: Any, pixel: Any = pixel, half: Any = half) -> int:
            box = Bbox([pixel + place[2] - half, pixel + place[2] + half])
            inside = frame.contains(*box.min) and frame.contains(*box.max)
            return box.count_overlaps(taken) + 100 * (not inside)

        distance, direction, offset = next(
            (place for place in places if not clashes(place)), None
        ) or min(places, key=clashes)
        text.xyann = tuple(offset / scale)
        taken.append(Bbox([pixel + offset - half, pixel + offset + half]))
        if distance >= _LEADER_FROM:
            line = {"arrowstyle": "-", "color": GREY, "linewidth": 0.6, "shrinkA": 0, "shrinkB": 2}
            leader = ax.annotate("", point, tuple(distance * direction), arrowprops=line, **style)
            leader.set_in_layout(False)


def _numbered(ax: Axes, labels: Sequence[str]) -> list[str]:
    """Numbers in place of names that would not fit, with a key below the axes."""
    number = {name: str(i) for i, name in enumerate(dict.fromkeys(labels), 1)}
    entries = [f"{i}\u00a0{name.replace(' ', chr(0xA0))}" for name, i in number.items()]
    key = textwrap.fill(";  ".join(entries), 95, break_on_hyphens=False)
    ax.annotate(
        key, (0.5, 0), (0, -4), ax.xaxis.label, "offset points", ha="center", va="top", size=7.5
    )
    return [number[name] for name in labels]
