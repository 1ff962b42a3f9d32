"""A logistic model for diagnosis within a horizon."""

from __future__ import annotations

import copy
import warnings
from typing import Any, Self

import numpy as np
import pandas as pd

from tspp_frames.docstrings.filling import documented
from tspp_frames.errors import TsppError, warn
from tspp_frames.screening.model import FitError, Model, Refit
from tspp_frames.screening.screens import Screens
from tspp_frames.screening.terms import Terms, complete
from tspp_frames.screening.times import Window
from tspp_frames.stats.arrays import Array


@documented
class RiskModel(Model):
    """The log odds of a diagnosis soon after a screen, from a formula.

    It is a logistic regression with sandwich standard errors by patient, which is what generalised
    estimating equations (GEE) give with independence as the working correlation. Use it as a score,
    or as the marker of a `PEB`. A fitted model's `parameters` is a frame with a row for each term.

    Parameters
    ----------
    formula : str
        The terms, in patsy's notation, with `log`, `log2`, `log10`, `sqrt` and `np`. `change(x)` is
        x less its value at the patient's last screen, and 0 at the first. A formula is Python code,
        so run only your own.
    within : float or Timedelta
        The outcome is a diagnosis within this time of the screen.

    See Also
    --------
    tspp.PEB : A marker against the patient's own history.
    Screening.validate : The performance of a model.

    References
    ----------
    $Surveillance

    Examples
    --------
    >>> import tspp_frames as tspp
    >>> df = tspp.datasets.load("simulated_screening")
    >>> screening = df.tspp.screening(subject="id", time="month", diagnosis="diagnosed_month")
    >>> model = tspp.RiskModel("log_afp + change(log_afp)", within=6).fit(screening)
    >>> model.parameters[["term", "estimate"]].round(1)
                  term  estimate
    0        Intercept      -6.3
    1          log_afp       1.1
    2  change(log_afp)       0.6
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
        outcome = self._outcome(screens)[kept]
        self._check(outcome, matrix[kept])
        estimate, std_error, converged = self._regression(
            outcome, matrix[kept], screens.patient[kept]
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
        shared, outcome = np.asfortranarray(self._terms.matrix(screens)), self._outcome(screens)
        usable = ~np.isnan(shared.sum(axis=1))
        start = self.parameters["estimate"].to_numpy()

        def scores(times: Array) -> Array:
            drawn, matrix = np.arange(len(times)).repeat(times), shared
            if self._terms.depend_on_sample:
                matrix = Terms.of(self._formula, screens.take(drawn)).matrix(screens)
            drawn = drawn[usable[drawn]]
            # Laid out by column, the fit's cross-products take half the time.
            sample = outcome[drawn], matrix.T.take(drawn, axis=1).T
            self._check(*sample)
            estimate = _from_nearby(*sample, start)
            if estimate is None:
                estimate, _, converged = self._regression(*sample, screens.patient[drawn])
                if not converged:
                    raise FitError("The risk model did not converge.")
            return _log_odds(matrix, estimate)

        return scores

    def _score(self, screens: Screens) -> Array:
        coefficients = self.parameters["estimate"].to_numpy()
        return _log_odds(self._terms.matrix(screens), coefficients)

    def _outcome(self, screens: Screens) -> Array:
        return screens.in_window(Window.of(self._within, 0, screens.dated))[1].astype(float)

    def _check(self, outcome: Array, matrix: Array) -> None:
        if not outcome.size:
            raise FitError(f"No screen has every term of {self._formula!r}. Drop the missing one.")
        if outcome.all() or not outcome.any():
            raise FitError(
                f"The risk model needs screens both with and without a diagnosis within "
                f"{self._within}. Check the horizon and the diagnosis column."
            )
        if np.linalg.matrix_rank(matrix) < matrix.shape[1]:
            raise FitError(f"The terms {self._formula!r} are collinear or constant. Drop one.")

    def _regression(
        self, outcome: Array, matrix: Array, patient: Array
    ) -> tuple[Array, Array, bool]:
        """The coefficients, their standard errors, and whether the fit converged."""
        import statsmodels.api as sm

        sandwich = {"groups": patient, "use_correction": False}
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Convergence is judged below.
            try:
                model = sm.GLM(outcome, matrix, sm.families.Binomial())
                fit = model.fit(cov_type="cluster", cov_kwds=sandwich)
            except (ValueError, np.linalg.LinAlgError):
                fit = None
            if fit is None or not np.isfinite(fit.params).all():
                raise FitError(
                    f"The risk model {self._formula!r} did not converge. Use fewer terms."
                )
            settled = _is_settled(matrix, outcome, fit.params)
            return fit.params, fit.bse, bool(fit.converged) and settled


def _from_nearby(outcome: Array, matrix: Array, start: Array) -> Array | None:
    """The coefficients, if a few Newton steps from `start` settle on them."""
    import statsmodels.api as sm

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # From afar the steps can overshoot, which is seen below.
        try:
            model = sm.Logit(outcome, matrix, check_rank=False, hasconst=False)
            fit = model.fit(start, maxiter=10, tol=1e-5, disp=False, skip_hessian=True)
        except (ValueError, np.linalg.LinAlgError):
            return None
    settled = fit.mle_retvals["converged"] and np.isfinite(fit.params).all()
    return np.asarray(fit.params) if settled else None


def _log_odds(matrix: Array, coefficients: Array) -> Array:
    # A matrix product may round equal rows differently, which would break ties between scores.
    return np.asarray((matrix * coefficients).sum(axis=1))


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
