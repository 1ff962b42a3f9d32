"""What a user gives as data, as a source that can be counted."""

from __future__ import annotations

from typing import Any, cast

import pandas as pd

from tspp_frames.engines.choice import engine_source
from tspp_frames.engines.pandas_rows import FrameSource
from tspp_frames.engines.tally import Source
from tspp_frames.errors import TsppError


def source_of(data: Any) -> Source:
    if isinstance(data, pd.DataFrame):
        return FrameSource(data)
    if hasattr(type(data), "tally") and hasattr(type(data), "repeated"):
        return cast(Source, data)
    if (source := engine_source(data)) is not None:
        return source

    # Only now, since xarray is slow to import.
    import xarray as xr

    from tspp_frames.cubes.format import CubeSource

    if isinstance(data, xr.DataArray):
        return CubeSource(data)
    raise TsppError(
        f"A study needs a data frame or a cube, not a {type(data).__name__}. "
        "Read a file with tspp.read."
    )
