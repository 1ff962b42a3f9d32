"""Putting `.tspp` on pandas and xarray objects."""

from __future__ import annotations

from typing import Any

import pandas as pd
import xarray as xr

from tspp_frames.study import Study


class _Accessor:
    """Makes a new `Study` at each use. The libraries' own registries cache it on the object."""

    def __get__(self, data: Any, owner: type | None = None) -> Any:
        return Study if data is None else Study(data)


def register() -> None:
    for kind in (pd.DataFrame, xr.DataArray):
        setattr(kind, "tspp", _Accessor())  # noqa: B010
