"""Which engine serves some data, for its rows and for its scores."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

from tspp_frames.engines.dask_rows import DaskSource
from tspp_frames.engines.dask_scores import DaskScores
from tspp_frames.engines.pandas_rows import FrameSource
from tspp_frames.engines.pandas_scores import FrameScores
from tspp_frames.engines.polars_duckdb_rows import NarwhalsSource
from tspp_frames.engines.polars_duckdb_scores import NarwhalsScores
from tspp_frames.engines.score_queries import ScoreQueries
from tspp_frames.engines.tallied_scores import TalliedScores
from tspp_frames.engines.tally import (
    Source,
)


def engine_source(data: Any) -> Source | None:
    """Judged by the type's name, so that no engine is imported to find out."""
    engine = type(data).__module__.partition(".")[0].lstrip("_")
    if type(data).__name__ not in ("DataFrame", "LazyFrame", "DuckDBPyRelation"):
        return None
    if engine == "dask":
        return DaskSource(data)
    return NarwhalsSource(data) if engine in ("polars", "duckdb") else None


def score_queries(source: Source, score: Hashable, sign: float, count: Hashable) -> ScoreQueries:
    if isinstance(source, FrameSource):
        return FrameScores(source, score, sign, count)
    if isinstance(source, NarwhalsSource):
        return NarwhalsScores(source, score, sign, count)
    if isinstance(source, DaskSource):
        return DaskScores(source, score, sign, count)
    return TalliedScores(source, score, sign, count)
