"""Accuracy and predictive values of multi-category screening tests.

Importing the package puts the `.tspp` accessor, a `Study`, on data frames and cubes.
"""

from tspp_frames import accessors as _accessors
from tspp_frames import datasets
from tspp_frames._version import __version__ as __version__
from tspp_frames.counting.combine import combine
from tspp_frames.counting.published import from_table
from tspp_frames.errors import TsppError, TsppWarning
from tspp_frames.measures.risk import minimum_odds_ratio
from tspp_frames.planning.scenario import Scenario
from tspp_frames.readers.read import read
from tspp_frames.reporting.export import export, to_table
from tspp_frames.screening.peb import PEB
from tspp_frames.screening.risk_model import RiskModel
from tspp_frames.study import Study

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
