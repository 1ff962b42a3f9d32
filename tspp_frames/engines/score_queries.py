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

from tspp_frames.engines.pandas_rows import encode
from tspp_frames.engines.tally import Column, Source, Tally
from tspp_frames.errors import TsppError, listing
from tspp_frames.labels.matching import clean_label
from tspp_frames.stats.arrays import Array


class ScoreQueries(Protocol):
    @property
    def is_single(self) -> bool:
        """The scores are 32-bit floats."""

    def banded(self, edges: Array) -> Source:
        """The source with each score's band in its place."""

    def against(self, column: Hashable) -> Source:
        """The same where each row has one edge, in this column."""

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


def as_numbers(series: pd.Series[Any], role: str) -> Array:
    """A column of scores or thresholds as floats, with NaN for a blank."""
    if series.dtype.kind in "iuf":
        return np.asarray(series.to_numpy(float, na_value=np.nan))
    if series.dtype.kind in "bmMc":
        raise not_numbers(series.name, role, f"has the type {series.dtype}")
    column = encode(series, series.name)
    values = pd.Series([clean_label(value) for value in column.values], dtype=object)
    is_flag = np.array([isinstance(value, bool) for value in values], bool)
    numbers = pd.to_numeric(values, errors="coerce").to_numpy(float, na_value=np.nan)
    odd = is_flag | (np.isnan(numbers) & values.notna().to_numpy())
    if (rows := np.append(odd, False)[column.codes]).any():
        found = listing(series[rows].drop_duplicates(), 5)
        first = listing(series.index[rows][:1])
        raise not_numbers(series.name, role, f"holds {found} (first at index {first})")
    # pandas reads text a digit short of exactly, which would break a tie with the threshold.
    known = ~np.isnan(numbers) & ~odd
    exact = np.full(len(numbers) + 1, np.nan)
    exact[:-1][known] = [float(value) for value in values[known]]
    return np.asarray(exact[column.codes])


def numbers_in(column: Column, role: str) -> Array:
    """The same for each row of a tallied column."""
    values = pd.Series([*column.values, None], name=column.name)
    return np.asarray(as_numbers(values, role)[column.codes])


def not_numbers(name: Hashable, role: str, fault: str) -> TsppError:
    other = " For a yes/no column, use detected=." if role == "score" else ""
    return TsppError(
        f"Column {name!r} {fault}, but a {role} is a number. Make the column numeric; blank the "
        f'values that mean none, and leave those rows out with missing="drop".{other}'
    )


def is_single(dtype: Any) -> bool:
    return bool(getattr(dtype, "numpy_dtype", dtype) == np.float32)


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
