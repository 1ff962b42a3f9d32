"""Putting `.tspp` on pandas, xarray and Dask objects."""

from __future__ import annotations

import importlib.util
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

import pandas as pd
import xarray as xr

_DASK = "dask.dataframe"


class _Accessor:
    """Makes a new `Study` at each use. The libraries' own registries cache it on the object."""

    def __get__(self, data: Any, owner: type | None = None) -> Any:
        from tspp_frames.study import Study

        return Study if data is None else Study(data)


def _attach(kind: Any) -> None:
    kind.tspp = _Accessor()


class _WhenDaskLoads:
    """An import hook. Importing Dask ourselves would cost every user a second."""

    searching = False

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        if name != _DASK or self.searching:
            return None
        self.searching = True
        try:
            spec = importlib.util.find_spec(name)
        finally:
            self.searching = False
        if spec is not None and spec.loader is not None:
            run = spec.loader.exec_module

            def run_then_attach(module: ModuleType) -> None:
                run(module)
                if module.__name__ == _DASK:
                    _attach(module.DataFrame)

            spec.loader.exec_module = run_then_attach  # type: ignore[method-assign]
        return spec


def register() -> None:
    _attach(pd.DataFrame)
    _attach(xr.DataArray)
    if hasattr(sys.modules.get(_DASK), "DataFrame"):
        _attach(sys.modules[_DASK].DataFrame)
    else:
        sys.meta_path.insert(0, _WhenDaskLoads())
