"""Fixtures that hand a pandas frame to each engine."""

import dask
import dask.dataframe as dd
import duckdb
import numpy as np
import polars as pl
import pytest

from tspp_frames.engines.pandas_rows import FrameSource


class OnlyTallied:
    """A source with no queries of its own, as a large file is."""

    lazy = True

    def __init__(self, frame):
        self.source = FrameSource(frame)
        self.columns = self.source.columns

    def tally(self, limits):
        return self.source.tally(limits)

    def repeated(self, subject, within):
        return self.source.repeated(subject, within)


def with_nan(frame):
    """Polars and DuckDB have NaN beside null, and sort it above every number."""
    text = dict.fromkeys(frame.columns[frame.dtypes == np.dtype(object)], "string")
    ordered = [name for name in frame if getattr(frame[name].dtype, "ordered", False)]
    enums = {name: pl.Enum(list(frame[name].cat.categories)) for name in ordered}
    return pl.from_pandas(frame.astype(text), nan_to_null=False).cast(enums)


def in_duckdb(frame):
    """DuckDB takes a pandas category for an enum, and an Arrow one for text."""
    has_categories = (frame.dtypes == "category").any()
    return (
        duckdb.from_df(frame) if has_categories else duckdb.from_arrow(with_nan(frame).to_arrow())
    )


CONVERT = {
    "polars": with_nan,
    "duckdb": in_duckdb,
    "dask": lambda frame: dd.from_pandas(frame, npartitions=2),
    "file": OnlyTallied,
}


@pytest.fixture(params=CONVERT)
def convert(request):
    with dask.config.set(scheduler="synchronous"):
        yield CONVERT[request.param]


@pytest.fixture(params=["pandas", *CONVERT])
def in_engine(request):
    """The same with pandas itself."""
    with dask.config.set(scheduler="synchronous"):
        yield CONVERT.get(request.param, lambda frame: frame)
