"""What the models for repeated screening share."""

from __future__ import annotations

import abc
from collections.abc import Callable
from typing import Any, Self

import pandas as pd

from tspp_frames.docstrings.filling import documented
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

    @documented
    def fit(self, screening: Any) -> Self:
        """Fit the model to some patients' screens.

        A fit that does not converge gives a warning, or raises `TsppError`.

        Parameters
        ----------
        $screening

        Returns
        -------
        PEB or RiskModel
            A fitted copy, whose `parameters` has the estimates. The model itself is unchanged.

        See Also
        --------
        Screening.split : Patients to fit on, and others to test on.

        References
        ----------
        $Surveillance

        Examples
        --------
        >>> import tspp_frames as tspp
        >>> df = tspp.datasets.load("simulated_screening")
        >>> screening = df.tspp.screening(subject="id", time="month", diagnosis="diagnosed_month")
        >>> tspp.PEB("log_afp").fit(screening).parameters[["sigma2", "tau2"]].round(2)
           sigma2  tau2
        0     0.1  0.53
        """
        return self._fit(_screens(screening))

    @documented
    def score(self, screening: Any) -> pd.Series[float]:
        """Score each screen with the fitted model.

        Parameters
        ----------
        $screening

        Returns
        -------
        Series
            The scores, on the index of the screens' frame. A screen that was after the diagnosis,
            or was dropped, has NaN.

        See Also
        --------
        Screening.performance : The rates of a score.

        References
        ----------
        $Surveillance

        Examples
        --------
        >>> import tspp_frames as tspp
        >>> df = tspp.datasets.load("simulated_screening")
        >>> screening = df.tspp.screening(subject="id", time="month", diagnosis="diagnosed_month")
        >>> train, test = screening.split(seed=1)
        >>> scores = tspp.PEB("log_afp").fit(train).score(test)
        >>> test.performance(scores, fpr=0.1, within=6)["measure"].tolist()
        ['tpr', 'fpr', 'ppv', 'npv']
        """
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
