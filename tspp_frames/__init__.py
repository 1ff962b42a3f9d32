"""Accuracy and predictive values of multi-category screening tests.

Importing the package puts the `.tspp` accessor, a `Study`, on data frames and cubes.
"""

import gc as _gc
import importlib as _importlib
import typing as _typing

from tspp_frames._version import __version__ as __version__
from tspp_frames.errors import TsppError, TsppWarning

# Importing pandas makes many objects and no garbage, which the collector would keep scanning.
_collecting = _gc.isenabled()
_gc.disable()
try:
    from tspp_frames import accessors as _accessors
    from tspp_frames import datasets
finally:
    if _collecting:
        _gc.enable()

# Each of these loads at its first use, which keeps the import as quick as pandas'.
_HOMES = {
    "PEB": "screening.peb",
    "RiskModel": "screening.risk_model",
    "Scenario": "planning.scenario",
    "Study": "study",
    "combine": "cubes.combine",
    "export": "render.export",
    "from_table": "cubes.published_tables",
    "minimum_odds_ratio": "measures.mrs_minimum_odds_ratio",
    "read": "readers.read",
    "to_table": "render.export",
}

if _typing.TYPE_CHECKING:
    from tspp_frames.cubes.combine import combine
    from tspp_frames.cubes.published_tables import from_table
    from tspp_frames.measures.mrs_minimum_odds_ratio import minimum_odds_ratio
    from tspp_frames.planning.scenario import Scenario
    from tspp_frames.readers.read import read
    from tspp_frames.render.export import export, to_table
    from tspp_frames.screening.peb import PEB
    from tspp_frames.screening.risk_model import RiskModel
    from tspp_frames.study import Study
else:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(_importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]


__all__ = [
    "PEB",
    "RiskModel",
    "Scenario",
    "Study",
    "TsppError",
    "TsppWarning",
    "combine",
    "datasets",
    "export",
    "from_table",
    "minimum_odds_ratio",
    "read",
    "to_table",
]

_accessors.register()
