"""A study's data, with its roles and group keys: the one way in to counts."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd
import xarray as xr

from tspp_frames.counting.columns import Columns, find_column
from tspp_frames.counting.counts import Counts
from tspp_frames.counting.cube import CubeSource, to_cube
from tspp_frames.counting.engines import NarwhalsSource, engine_source
from tspp_frames.counting.frames import FrameSource
from tspp_frames.counting.roles import Roles, as_sequence
from tspp_frames.counting.tabulate import count
from tspp_frames.counting.tally import Source
from tspp_frames.errors import TsppError
from tspp_frames.files import INPUTS, SKIPPED


def source_of(data: Any) -> Source:
    if isinstance(data, pd.DataFrame):
        return FrameSource(data)
    if isinstance(data, xr.DataArray):
        return CubeSource(data)
    if isinstance(data, NarwhalsSource):
        return data
    if (source := engine_source(data)) is not None:
        return source
    raise TsppError(
        f"A study needs a data frame or a cube, not a {type(data).__name__}. "
        "Read a file with tspp.read."
    )


@dataclass(frozen=True)
class Data:
    source: Source
    roles: Roles = field(default_factory=Roles)
    by: tuple[Hashable, ...] = ()

    @property
    def columns(self) -> Columns:
        return Columns.find(self.source.columns, self.roles)

    @property
    def attrs(self) -> Mapping[Any, Any]:
        """What the frame says of where it comes from."""
        if isinstance(self.source, CubeSource):
            # xarray's own "source" there is a path, and no credit.
            return {k: v for k, v in self.source.cube.encoding.items() if k in (INPUTS, SKIPPED)}
        return self.source.frame.attrs if isinstance(self.source, FrameSource) else {}

    def grouped(self, by: Any) -> Data:
        keys = as_sequence(by)
        if not all(isinstance(key, Hashable) and key is not None for key in keys) or isinstance(
            by, pd.Series
        ):
            raise TsppError("groupby takes column names. Add the values as a column first.")
        return replace(self, by=(*self.by, *keys))

    def counts(self, *, staged: bool = False, quiet: bool = False) -> Counts:
        """Count by the group keys; by stage too if `staged` and there is one."""
        if isinstance(self.source, CubeSource):
            return self.source.count(self.roles, self.by, staged=staged, quiet=quiet)
        return count(self.source, self.roles, self.by, staged=staged, quiet=quiet).counts

    def cube_counts(self) -> Counts:
        """Count by everything that the cube keeps."""
        return Data(self.source, self.roles, self.by or self._default_strata()).counts(staged=True)

    def cube(self) -> xr.DataArray:
        cube = to_cube(self.cube_counts())
        # In the encoding and not in attrs, so that this machine's paths are never stored.
        cube.encoding = {key: self.attrs[key] for key in (INPUTS, SKIPPED) if key in self.attrs}
        return cube

    def frame(self, purpose: str) -> pd.DataFrame:
        """The rows themselves, for work that counts do not suffice for."""
        if not isinstance(self.source, FrameSource):
            raise TsppError(
                f"{purpose} needs each subject's rows in a pandas DataFrame; counts do not "
                "suffice. Start from the rows, converted to pandas."
            )
        return self.source.frame

    def _default_strata(self) -> tuple[Hashable, ...]:
        names: Sequence[Hashable] = self.source.columns
        taken = vars(self.columns).values()
        if isinstance(self.source, CubeSource):
            return tuple(name for name in names if name not in taken)
        stratum = find_column(names, "stratum", exact_wins=False)
        return () if stratum is None or stratum in taken else ("stratum",)
