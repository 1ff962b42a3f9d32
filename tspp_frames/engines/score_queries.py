"""The few things that each engine does with a column of scores, where the scores lie.

Scores are turned so that higher is more positive. A score's band among ascending edges is
twice the number of edges under it, plus one if it equals an edge. Bands are few, so a source with
bands in place of scores is tallied like any other.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
import pandas as pd

from tspp_frames.engines.tally import Source, Tally
from tspp_frames.labels.matching import Label
from tspp_frames.stats.arrays import Array

ROUNDED = 3
"""Added to a band if one of score and threshold is the other, rounded to 32 bits."""


class ScoreQueries(Protocol):
    def is_single(self, name: Hashable) -> bool:
        """Whether a column's type is a 32-bit float."""

    def banded(self, edges: Array) -> Source:
        """The source with each score's band in its place."""

    def at(self, threshold: Label) -> Source:
        """The same around one threshold as the user gave it, with `ROUNDED`."""

    def against(self, column: Hashable) -> Source:
        """The same where each row has its own, in this column."""

    def highest(self, tally: Tally, rows: Array, most: int) -> tuple[Array, Array]:
        """The `most` highest scores behind some tallied rows, with the subjects behind each."""

    def lowest_above(self, tally: Tally, rows: Array, edge: float) -> float | None:
        """The lowest score behind some tallied rows that is above an edge."""


@dataclass(frozen=True)
class ScoreColumn:
    source: Any
    name: Hashable
    sign: float
    count: Hashable


def as_floats(series: pd.Series[Any]) -> Array:
    """A numeric column, with NaN for a blank."""
    return np.asarray(series.to_numpy(float, na_value=np.nan))


def is_single(dtype: Any) -> bool:
    return bool(getattr(dtype, "numpy_dtype", dtype) == np.float32)


def in_32_bits(numbers: Array | float) -> Array:
    with np.errstate(over="ignore"):
        return np.asarray(numbers).astype(np.float32)


def band_with_rounding(scores: Array, edge: Array | float) -> Array:
    """Around one threshold, or each row's own; −1 where either is missing."""
    edge = np.atleast_1d(edge)  # NumPy 1 would round a scalar to 32 bits to compare it.
    is_rounded = (in_32_bits(scores) == edge) | (scores == in_32_bits(edge))
    band = band_of(scores, edge) + np.int8(ROUNDED) * is_rounded
    return np.where(np.isnan(scores) | np.isnan(edge), np.int8(-1), band)


def band_of(scores: Array, edge: Array | float) -> Array:
    return np.add(scores > edge, scores >= edge, dtype=np.int8)


def bands_of(scores: Array, edges: Array) -> Array:
    if len(edges) > 1:
        return edges.searchsorted(scores) + edges.searchsorted(scores, "right")
    return band_of(scores, edges[0]) if len(edges) else np.zeros(len(scores), np.int8)


def lowest_score_above(scores: Array, edge: float) -> float | None:
    above = scores[scores > edge]
    return float(above.min()) if len(above) else None


def values_of_rows(
    tally: Tally, rows: Array, score: Hashable
) -> dict[Hashable, tuple[list[Any], bool]]:
    """For each column, the values that some tallied rows have, and whether a blank is one.

    The label rules judge each column on its own, so these conditions find just those rows.
    """
    wanted = {}
    for name, column in tally.columns.items():
        codes = np.unique(column.codes[rows])
        if name != score and np.isin(column.codes, codes, invert=True).any():
            wanted[name] = [column.values[i] for i in codes if i >= 0], bool((codes < 0).any())
    return wanted


def weighted_scores(scores: Sequence[float], counts: Sequence[Any] | None) -> tuple[Array, Array]:
    weights = np.ones(len(scores)) if counts is None else [float(count) for count in counts]
    return np.array(scores, float), np.array(weights, np.int64)
