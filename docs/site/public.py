"""Every public callable, under the name by which a user calls it."""

from __future__ import annotations

import inspect

import tspp_frames as tspp
from tspp_frames.report.plot_methods import Plots
from tspp_frames.screening.screening import Screening


def _with_methods(name: str, kind: type) -> dict[str, object]:
    return {name: kind, **_methods(name, kind)}


def _methods(prefix: str, kind: type) -> dict[str, object]:
    """In the order of the source."""
    names = [name for base in kind.__mro__ for name in vars(base) if not name.startswith("_")]
    members = {f"{prefix}.{name}": getattr(kind, name) for name in names}
    return {name: member for name, member in members.items() if inspect.isroutine(member)}


_FUNCTIONS = [name for name in tspp.__all__ if inspect.isfunction(getattr(tspp, name))]

PUBLIC = {
    "The accessor": _with_methods("DataFrame.tspp", tspp.Study),
    "Plots": _methods("DataFrame.tspp.plot", Plots),
    "Functions and errors": {
        **{f"tspp.{name}": getattr(tspp, name) for name in _FUNCTIONS},
        "tspp.datasets.load": tspp.datasets.load,
        "tspp.TsppError": tspp.TsppError,
        "tspp.TsppWarning": tspp.TsppWarning,
    },
    "Scenarios": _with_methods("tspp.Scenario", tspp.Scenario),
    "Repeated screens": {
        **_with_methods("Screening", Screening),
        **_with_methods("tspp.PEB", tspp.PEB),
        **_with_methods("tspp.RiskModel", tspp.RiskModel),
    },
}
