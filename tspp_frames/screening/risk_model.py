"""A logistic model for diagnosis within a horizon."""

from __future__ import annotations

import copy
import warnings
from typing import Any, Self

import numpy as np
import pandas as pd

from tspp_frames.errors import TsppError, warn
from tspp_frames.screening.model import Model
from tspp_frames.screening.screens import Screens
from tspp_frames.screening.terms import Terms, complete
from tspp_frames.stats.arrays import Array


class RiskModel(Model):
    """The log odds of diagnosis within a horizon of a screen, from a formula.

    It is fitted by generalised estimating equations, with independence as the working
    correlation and sandwich standard errors. Use it as a score, or as the marker of a `PEB`.

    Parameters
    ----------
    formula
        The terms, in patsy's notation, with `log`, `log2`, `log10`, `sqrt` and `np`.
        `change(x)` is x less its value at the patient's last screen, and 0 at the first.
    within
        The horizon.

    Examples
    --------
    >>> import tspp_frames as tspp
    >>> df = tspp.datasets.load("simulated_screening")
    >>> screening = df.tspp.screening(subject="id", time="month", diagnosis="diagnosed_month")
    >>> tspp.RiskModel("log_afp + change(log_afp)", within=6).fit(screening).parameters["term"][2]
    'change(log_afp)'
    """

    _name = "risk"

    def __init__(self, formula: str, *, within: Any) -> None:
        if not isinstance(formula, str) or "~" in formula.lstrip("~ ") or within is None:
            raise TsppError(
                "Give the right-hand side of a formula, and a horizon: RiskModel('afp + age', "
                "within=6). The outcome is always diagnosis within that horizon."
            )
        self._formula, self._within = formula, within

    def __repr__(self) -> str:
        return f"RiskModel({self._formula!r}, within={self._within!r}){self._fitted_text()}"

    def _fit(self, screens: Screens) -> Self:
        import statsmodels.api as sm

        terms = Terms.of(self._formula, screens)
        matrix = terms.matrix(screens)
        kept = complete("The risk model", matrix)
        outcome = screens.in_window(screens.window(self._within, 0))[1][kept].astype(float)
        if len(np.unique(outcome)) < 2:
            raise TsppError(
                f"The risk model needs screens both with and without a diagnosis within "
                f"{self._within}. Check the horizon and the diagnosis column."
            )
        if np.linalg.matrix_rank(matrix[kept]) < matrix.shape[1]:
            raise TsppError(f"The terms {self._formula!r} are collinear or constant. Drop one.")
        family = sm.families.Binomial()
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Convergence is judged below.
            try:
                start = sm.GLM(outcome, matrix[kept], family).fit()
                gee = sm.GEE(outcome, matrix[kept], screens.patient[kept], family=family)
                fit = gee.fit(start_params=start.params)
            except (ValueError, np.linalg.LinAlgError):
                fit = None
        if fit is None or not np.isfinite(fit.params).all():
            raise TsppError(f"The risk model {self._formula!r} did not converge. Use fewer terms.")
        converged = bool(fit.converged) and _is_settled(matrix[kept], outcome, fit.params)
        if not converged:
            warn(
                f"The risk model {self._formula!r} did not converge, or fits some screens "
                "perfectly. Use fewer terms."
            )
        fitted = copy.copy(self)
        fitted._terms = terms
        fitted._parameters = pd.DataFrame(
            {
                "term": terms.names,
                "estimate": fit.params,
                "std_error": fit.bse,
                "converged": converged,
            }
        )
        return fitted

    def _score(self, screens: Screens) -> Array:
        coefficients = self.parameters["estimate"].to_numpy()
        return np.asarray((self._terms.matrix(screens) * coefficients).sum(axis=1))


def _is_settled(matrix: Array, outcome: Array, coefficients: Array) -> bool:
    """Whether one more Newton step would change nothing.

    With separation the score is near 0, which passes for convergence, yet each step still moves
    some log odds by about 1.
    """
    from scipy import special

    logit = matrix @ coefficients
    risk, safe = special.expit(logit), special.expit(-logit)
    root = np.sqrt(np.maximum(risk * safe, 1e-300))
    working = np.where(outcome == 1, safe, -risk) / root
    step = np.linalg.lstsq(matrix * root[:, None], working, rcond=None)[0]
    return bool(np.abs(matrix @ step).max() < 0.1)
