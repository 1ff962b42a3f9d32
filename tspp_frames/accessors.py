"""Putting `.tspp` on pandas, xarray and Dask objects."""

from __future__ import annotations

import importlib.util
import sys
from collections.abc import Callable, Hashable
from dataclasses import replace
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import TYPE_CHECKING, Any

import pandas as pd
from pandas.api.typing import DataFrameGroupBy

from tspp_frames.errors import warn

if TYPE_CHECKING:
    from tspp_frames.study import Study

_NAME = "tspp"
_DASK = "dask.dataframe"


class _Fresh:
    """Makes a new `Study` at each use. xarray, Dask and pandas 2 would keep one on the object."""

    def __get__(self, data: Any, owner: type | None = None) -> Any:
        from tspp_frames.study import Study

        return Study if data is None else Study(data)


def _of_data(data: Any) -> Study:
    from tspp_frames.study import Study

    return Study(data)


def _of_groups(groups: Any) -> Study:
    """`df.groupby(keys).tspp` is `df.tspp.groupby(keys)`.

    It raises nothing, since that would escape `hasattr`. A key that is no column is None, which
    the study refuses when it is used.
    """
    frame, given = groups.obj, vars(groups)
    if given.get("level") is not None:
        names = frame.index.names
        keys = [x if x in names else names[x] for x in _as_list(groups.level)]
    else:
        keys = [_name(key, frame) for key in _as_list(given.get("keys", given.get("by")))]
    if (chosen := _selected_columns(groups)) is not None:
        frame = frame[[name for name in frame.columns if name in (*chosen, *keys)]]
    study = _of_data(frame)
    return study._with(replace(study._data, by=tuple(keys)))


def _selected_columns(groups: Any) -> list[Hashable] | None:
    """Those of `df.groupby(keys)[columns]`. pandas refuses to select twice, which shows that."""
    if not isinstance(groups, DataFrameGroupBy):
        return None
    try:
        groups[[]]
    except IndexError:
        return list(groups.head(0).columns)
    return None


def _as_list(keys: Any) -> list[Any]:
    return list(keys) if isinstance(keys, list | tuple | pd.Index) else [keys]


def _name(key: Any, frame: Any) -> Hashable:
    if isinstance(key, pd.Series):
        return key.name if key.name in frame.columns and key.equals(frame[key.name]) else None
    return key if pd.api.types.is_scalar(key) else None


def _register(register: Callable[[str], Any], kind: Any) -> None:
    """Register in the library's own way, and keep its kind of descriptor but for the cache."""
    register(_NAME)(_of_data)
    theirs = type(vars(kind)[_NAME])
    setattr(kind, _NAME, type(theirs.__name__, (_Fresh, theirs), {})(_NAME, _of_data))


def _register_groups(kind: Any) -> None:
    """No library has a registry for its groups."""
    if hasattr(kind, _NAME):
        warn(f"The accessor {_NAME!r} is overriding a preexisting attribute of {kind.__name__}.")
    setattr(kind, _NAME, property(_of_groups, doc="The study, in these groups."))


def _register_in_dask(module: ModuleType) -> None:
    extensions = importlib.import_module(f"{_DASK}.extensions")
    _register(extensions.register_dataframe_accessor, module.DataFrame)
    _register_groups(importlib.import_module(f"{_DASK}.api").GroupBy)


def _register_in_xarray(module: ModuleType) -> None:
    _register(module.register_dataarray_accessor, module.DataArray)


class _WhenLoaded:
    """An import hook. Importing Dask and xarray ourselves would slow those who use neither."""

    def __init__(self, name: str, register: Callable[[ModuleType], None]) -> None:
        self.name, self.register = name, register
        self.searching = False

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        if name != self.name or self.searching:
            return None
        self.searching = True
        try:
            spec = importlib.util.find_spec(name)
        finally:
            self.searching = False
        if spec is not None and spec.loader is not None:
            run = spec.loader.exec_module

            def run_then_register(module: ModuleType) -> None:
                run(module)
                if module.__name__ == self.name:
                    self.register(module)

            spec.loader.exec_module = run_then_register  # type: ignore[method-assign]
        return spec


def _now_or_when_loaded(name: str, kind: str, register: Callable[[ModuleType], None]) -> None:
    """`kind` is the module's class that takes the accessor."""
    if hasattr(sys.modules.get(name), kind):
        register(sys.modules[name])
    else:
        sys.meta_path.insert(0, _WhenLoaded(name, register))


def register() -> None:
    _register(pd.api.extensions.register_dataframe_accessor, pd.DataFrame)
    _register_groups(DataFrameGroupBy)
    _now_or_when_loaded("xarray", "DataArray", _register_in_xarray)
    _now_or_when_loaded(_DASK, "DataFrame", _register_in_dask)
