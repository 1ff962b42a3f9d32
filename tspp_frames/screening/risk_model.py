"""A logistic model for diagnosis within a horizon."""

from __future__ import annotations

import copy
import warnings
from typing import Any, Self

import numpy as np
import pandas as pd

from tspp_frames.errors import TsppError, warn
from tspp_frames.screening.model import FitError, Model, Refit
from tspp_frames.screening.screens import Screens
from tspp_frames.screening.terms import Terms, complete
from tspp_frames.screening.times import Window
from tspp_frames.stats.arrays import Array


class RiskModel(Model):
    """The log odds of diagnosis within a horizon of a screen, from a formula.

    It is a logistic regression with sandwich standard errors by patient, which is what generalised
    estimating equations give with independence as the working correlation. Use it as a score, or
    as the marker of a `PEB`.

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
    _terms: Terms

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
        fitted = copy.copy(self)
        fitted._terms = Terms.of(self._formula, screens)
        matrix = fitted._terms.matrix(screens)
        kept = complete("The risk model", matrix)
        sandwich = {"groups": screens.patient[kept], "use_correction": False}
        estimate, std_error, converged = self._regression(
            self._outcome(screens)[kept], matrix[kept], None, cov_type="cluster", cov_kwds=sandwich
        )
        if not converged:
            warn(
                f"The risk model {self._formula!r} did not converge, or fits some screens "
                "perfectly. Use fewer terms."
            )
        columns = {"term": fitted._terms.names, "estimate": estimate, "std_error": std_error}
        fitted._parameters = pd.DataFrame({**columns, "converged": converged})
        return fitted

    def _refit(self, screens: Screens) -> Refit:
        shared, outcome = self._terms.matrix(screens), self._outcome(screens)
        usable = ~np.isnan(shared.sum(axis=1))
        # The whole cohort's fit saves most of the steps, but from afar they can also overshoot.
        starts = (self.parameters["estimate"].to_numpy(), None)

        def scores(times: Array) -> Array:
            matrix, own = shared, np.flatnonzero(usable & (times > 0))
            if self._terms.depend_on_sample:
                drawn = screens.take(np.arange(len(times)).repeat(times))
                matrix = Terms.of(self._formula, drawn).matrix(screens)
            for start in starts if matrix.shape == shared.shape else [None]:
                estimate, _, converged = self._regression(
                    outcome[own], matrix[own], times[own], start_params=start
                )
                if converged:
                    return _log_odds(matrix, estimate)
            raise FitError("The risk model did not converge.")

        return scores

    def _score(self, screens: Screens) -> Array:
        coefficients = self.parameters["estimate"].to_numpy()
        return _log_odds(self._terms.matrix(screens), coefficients)

    def _outcome(self, screens: Screens) -> Array:
        return screens.in_window(Window.of(self._within, 0, screens.dated))[1].astype(float)

    def _regression(
        self, outcome: Array, matrix: Array, times: Array | None, **options: Any
    ) -> tuple[Array, Array, bool]:
        """The coefficients, their standard errors, and whether the fit converged."""
        from statsmodels.genmod.families import Binomial
        from statsmodels.genmod.generalized_linear_model import GLM

        if outcome.all() or not outcome.any():
            raise FitError(
                f"The risk model needs screens both with and without a diagnosis within "
                f"{self._within}. Check the horizon and the diagnosis column."
            )
        if np.linalg.matrix_rank(matrix) < matrix.shape[1]:
            raise FitError(f"The terms {self._formula!r} are collinear or constant. Drop one.")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Convergence is judged below.
            try:
                fit = GLM(outcome, matrix, Binomial(), freq_weights=times).fit(**options)
            except (ValueError, np.linalg.LinAlgError):
                fit = None
            if fit is None or not np.isfinite(fit.params).all():
                raise FitError(
                    f"The risk model {self._formula!r} did not converge. Use fewer terms."
                )
            settled = _is_settled(matrix, outcome, fit.params, 1 if times is None else times)
            return fit.params, fit.bse, bool(fit.converged) and settled


def _log_odds(matrix: Array, coefficients: Array) -> Array:
    # A matrix product may round equal rows differently, which would break ties between scores.
    return np.asarray((matrix * coefficients).sum(axis=1))


def _is_settled(matrix: Array, outcome: Array, coefficients: Array, times: Array | int) -> bool:
    """Whether one more Newton step would change nothing.

    With separation the score is near 0, which passes for convergence, yet each step still moves
    some log odds by about 1.
    """
    from scipy import special

    logit = matrix @ coefficients
    risk, safe = special.expit(logit), special.expit(-logit)
    root = np.sqrt(np.maximum(times * risk * safe, 1e-300))
    working = times * np.where(outcome == 1, safe, -risk) / root
    step = np.linalg.lstsq(matrix * root[:, None], working, rcond=None)[0]
    return bool(np.abs(matrix @ step).max() < 0.1)
