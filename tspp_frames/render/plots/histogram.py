"""Histograms of a score, one above the other."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from tspp_frames.render.plots import fonts, style
from tspp_frames.stats.arrays import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BINS = 40


def histograms(
    canvas: style.Canvas,
    samples: Mapping[str, tuple[Array, Array]],
    score: str,
    threshold: float | None,
) -> Axes:
    """A panel for each sample of scores and their weights, with the same bins."""
    axes = style.split(canvas(6.5, 0.6 + 1.2 * len(samples)), len(samples), 1, sharex=True)
    edges = np.histogram_bin_edges(np.concatenate([x for x, _ in samples.values()]), _BINS)
    for i, (ax, (name, (values, weights))) in enumerate(zip(axes, samples.items(), strict=True)):
        ax.stairs(
            np.histogram(values, edges, weights=weights)[0],
            edges,
            fill=True,
            color=style.COLOURS[i],
        )
        ax.set_ylabel(f"{name}, n")
        ax.locator_params(axis="y", integer=True, nbins=4)
        if threshold is not None:
            ax.axvline(threshold, color="black", linestyle="--", linewidth=1)
        style.open_frame(ax, "y")
    axes[-1].set_xlabel(style.text(score))
    fonts.cover(axes[-1])
    return axes[0]
