"""What a user gives as data, as a source that can be counted."""

from __future__ import annotations
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import Any, Self, cast
import pandas as pd
import xarray as xr
from tspp_frames.counting.columns import Columns, find_column
from tspp_frames.counting.counts import Counts
from tspp_frames.cubes.format import CubeSource
from tspp_frames.cubes.format import to_cube
from tspp_frames.counting.recoding import Entry
from tspp_frames.counting.roles import Roles, as_sequence
from tspp_frames.counting.history import Shaping
from tspp_frames.counting.case_subsets import selections
from tspp_frames.counting.tabulate import NOT_COLUMNS, Counted, count
from tspp_frames.engines.choice import engine_source
from tspp_frames.engines.pandas_rows import FrameSource
from tspp_frames.engines.pandas_scores import FrameScores
from tspp_frames.engines.tally import Source, counts_in
from tspp_frames.errors import TsppError
from tspp_frames.files import INPUTS, SKIPPED
from tspp_frames.stats.arrays import Array


def source_of(data: Any) -> Source:
    if isinstance(data, pd.DataFrame):
        return FrameSource(data)
    if isinstance(data, xr.DataArray):
        return CubeSource(data)
    if hasattr(type(data), "tally") and hasattr(type(data), "repeated"):
        return cast(Source, data)
    if (source := engine_source(data)) is not None:
        return source
    raise TsppError(
        f"A study needs a data frame or a cube, not a {type(data).__name__}. "
        "Read a file with tspp.read."
    )
