"""What the models for repeated screening share."""

from __future__ import annotations

import abc
from collections.abc import Callable
from typing import Any, Self

import pandas as pd

from tspp_frames.errors import TsppError
from tspp_frames.screening.screens import Screens
from tspp_frames.stats.arrays import Array

Refit = Callable[[Array], Array]
"""Given how often each screen's patient is drawn, every screen's score under that resample's fit.

It raises a `TsppError` if the fit fails or does not converge.
"""


class FitError(TsppError):
    """These patients are too few or too alike for the model, which others may suit."""


class Model(abc.ABC):
    _name: str
    _parameters: pd.DataFrame | None = None

    @abc.abstractmethod
    def _fit(self, screens: Screens) -> Self: ...

    @abc.abstractmethod
    def _score(self, screens: Screens) -> Array: ...

    @abc.abstractmethod
    def _refit(self, screens: Screens) -> Refit:
        """For a model that was fitted on `screens`. What resamples share is worked out once."""

    def fit(self, screening: Any) -> Self:
        """A fitted copy of the model. One that does not converge warns, or raises an error."""
        return self._fit(_screens(screening))

    def score(self, screening: Any) -> pd.Series[float]:
        """A score for each screen, on its frame's index; NaN after diagnosis or if dropped."""
        screens = _screens(screening)
        return screens.on_index(self._score(screens), self._name)

    @property
    def parameters(self) -> pd.DataFrame:
        """The fitted parameters, and whether the fit `converged`."""
        if self._parameters is None:
            raise TsppError("The model is not fitted. Use the result of model.fit(screening).")
        return self._parameters.copy()

    def _fitted_text(self) -> str:
        return ", not fitted" if self._parameters is None else f"\n\n{self._parameters.to_string()}"


def _screens(screening: Any) -> Screens:
    screens = getattr(screening, "_screens", None)
    if not isinstance(screens, Screens):
        raise TsppError("A model needs the result of df.tspp.screening(...), not the frame.")
    if screening._by:
        raise TsppError("A model takes a screening without groups. For subgroups, use PEB(by=...).")
    return screens
