"""Which engine serves some data, for its rows and for its scores."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from typing import Any

from tspp_frames.engines.dask_rows import DaskSource
from tspp_frames.engines.dask_scores import DaskScores
from tspp_frames.engines.pandas_rows import FrameSource
from tspp_frames.engines.pandas_scores import FrameScores
from tspp_frames.engines.polars_duckdb_rows import NarwhalsSource
from tspp_frames.engines.polars_duckdb_scores import NarwhalsScores
from tspp_frames.engines.score_queries import ScoreColumn, ScoreQueries
from tspp_frames.engines.tallied_scores import TalliedScores
from tspp_frames.engines.tally import Source
from tspp_frames.labels.matching import Label

_QUERIES: dict[type, Callable[..., ScoreQueries]] = {
    FrameSource: FrameScores,
    NarwhalsSource: NarwhalsScores,
    DaskSource: DaskScores,
}


def engine_source(data: Any) -> Source | None:
    """Judged by the type's name, so that no engine is imported to find out."""
    engine = type(data).__module__.partition(".")[0].lstrip("_")
    if type(data).__name__ not in ("DataFrame", "LazyFrame", "DuckDBPyRelation"):
        return None
    if engine == "dask":
        return DaskSource(data)
    return NarwhalsSource(data) if engine in ("polars", "duckdb") else None


def score_queries(
    scores: ScoreColumn, threshold: Hashable, exclude: Sequence[Label]
) -> ScoreQueries:
    """An engine compares plain numbers itself. `threshold` is the column of thresholds, or None."""
    source = scores.source
    kind = _QUERIES.get(type(source))
    if kind and all(source.is_numeric(x) for x in (scores.name, threshold) if x is not None):
        return kind(source, scores.name, scores.sign, scores.count)
    return TalliedScores(source, scores.name, scores.sign, scores.count, exclude)
