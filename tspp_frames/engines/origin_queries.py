"""Each engine's way to find the origins with the highest and the next highest score in a row.

Of origins that tie, the one that was listed first wins. A blank score does not compete.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from tspp_frames.engines.dask_rows import DaskSource, Derived
from tspp_frames.engines.pandas_rows import FrameSource
from tspp_frames.engines.polars_duckdb_rows import NarwhalsSource
from tspp_frames.engines.tally import Source
from tspp_frames.engines.written_scores import plain_numbers
from tspp_frames.errors import TsppError
from tspp_frames.labels.matching import Label
from tspp_frames.stats.arrays import Array

FIRST, SECOND, FLAGS = "highest of origin_scores", "second of origin_scores", "origin_scores' flags"
"""The columns that are added. The first two have every origin as a category."""
TIED_FIRST, TIED_SECOND, LACKING = 1, 2, 4
"""`FLAGS` is the sum of those that hold: a tie for either place, or some scores but not all."""

_Meanings = Mapping[Hashable, Mapping[Any, float]]
"""For each column that is not numeric, the number that each of its values stands for."""


def with_origins(source: Source, origins: Mapping[Label, Hashable]) -> Source:
    """The source with those three columns. `origins` gives each one's column of scores."""
    if not isinstance(source, FrameSource | DaskSource | NarwhalsSource):
        raise TsppError(
            "origin_scores= needs the rows in pandas, Polars, DuckDB or Dask. Read the file whole."
        )
    meanings = {x: _meaning(source, x) for x in origins.values() if not source.is_numeric(x)}
    if isinstance(source, NarwhalsSource):
        return _in_narwhals(source, origins, meanings)
    rank = _in_pandas(origins, meanings)
    if isinstance(source, DaskSource):
        return source.deriving(Derived([FIRST, SECOND, FLAGS], list(origins.values()), rank))
    frame = source.frame
    return FrameSource(pd.concat([frame, pd.DataFrame(rank(frame), frame.index)], axis=1))


def _meaning(source: Source, name: Hashable) -> dict[Any, float]:
    tally = source.tally({name: None})
    numbers = plain_numbers(tally, name, "an origin's score").tolist()
    return dict(zip(tally.columns[name].values, numbers, strict=True))


def _in_pandas(
    origins: Mapping[Label, Hashable], meanings: _Meanings
) -> Callable[[pd.DataFrame], dict[Hashable, Any]]:
    """The functions are nested, so that Dask can send them to workers that lack this package."""

    def numbers(column: pd.Series[Any]) -> Array:
        if column.name in meanings:
            column = column.astype(object).map(meanings[column.name])
        return column.to_numpy(float, na_value=np.nan)

    def highest(scores: Array) -> tuple[Array, Array]:
        """From scores by (origin, row): the first origin with the highest, and how many have it."""
        is_highest = scores == np.fmax.reduce(scores)
        sharing = is_highest.sum(axis=0)
        return np.where(sharing > 0, is_highest.argmax(axis=0), -1), sharing

    def rank(rows: pd.DataFrame) -> dict[Hashable, Any]:
        scores = np.array([numbers(rows[name]) for name in origins.values()])
        first, at_first = highest(scores)
        lacks = np.isnan(scores).any(axis=0) & (first >= 0)
        scores[first, np.arange(len(rows))] = np.nan
        second, at_second = highest(scores)
        return {
            FIRST: pd.Categorical.from_codes(first, pd.Index(list(origins))),
            SECOND: pd.Categorical.from_codes(second, pd.Index(list(origins))),
            FLAGS: TIED_FIRST * (at_first > 1) + TIED_SECOND * (at_second > 1) + LACKING * lacks,
        }

    return rank


def _in_narwhals(
    source: NarwhalsSource, origins: Mapping[Label, Hashable], meanings: _Meanings
) -> NarwhalsSource:
    nw, labels = source.nw, list(origins)
    scores = [f"score{i}" for i in range(len(labels))]

    def numbers(name: Hashable) -> Any:
        if name not in meanings:
            return source.numbers(name)
        known = {str(text): x for text, x in meanings[name].items() if not np.isnan(x)}
        text, blank = nw.col(source.alias(name)).cast(nw.String), nw.lit(None, nw.Float64)
        return (
            text.replace_strict(known, default=blank, return_dtype=nw.Float64) if known else blank
        )

    def count(conditions: list[Any]) -> Any:
        return nw.sum_horizontal(*(x.fill_null(False).cast(nw.Int32) for x in conditions))

    def highest(place: str) -> list[dict[str, Any]]:
        """Steps that find the first origin with the highest score, and how many have it."""
        has = [nw.col(score) == nw.col("top") for score in scores]
        first = nw.min_horizontal(*(nw.when(x).then(nw.lit(i)) for i, x in enumerate(has)))
        return [{"top": nw.max_horizontal(*scores)}, {place: first, f"at_{place}": count(has)}]

    def label(place: str) -> Any:
        kind = nw.String if isinstance(labels[0], str) else nw.Int64
        named = dict(enumerate(labels))
        return nw.col(place).replace_strict(named, default=nw.lit(None, kind), return_dtype=kind)

    rest = {x: nw.when(nw.col("first") != i).then(nw.col(x)) for i, x in enumerate(scores)}
    steps = [
        dict(zip(scores, map(numbers, origins.values()), strict=True)),
        *highest("first"),
        {"blanks": count([nw.col(score).is_null() for score in scores])},
        rest,
        *highest("second"),
    ]
    flags = {
        TIED_FIRST: nw.col("at_first") > 1,
        TIED_SECOND: nw.col("at_second") > 1,
        LACKING: nw.col("blanks").is_between(1, len(labels) - 1),
    }
    added = {
        FIRST: label("first"),
        SECOND: label("second"),
        FLAGS: nw.sum_horizontal(*(holds.cast(nw.Int32) * flag for flag, holds in flags.items())),
    }
    return source.adding(steps, added, {FIRST: labels, SECOND: labels})
