"""The parametric empirical Bayes algorithm."""

from __future__ import annotations

import copy
import itertools
import warnings
from collections.abc import Hashable, Sequence
from typing import Any, Self

import numpy as np
import pandas as pd

from tspp_frames.counting.labels import Label, label_key
from tspp_frames.counting.roles import as_sequence
from tspp_frames.errors import TsppError, warn
from tspp_frames.measures.tidy import check_keys
from tspp_frames.screening.model import Model
from tspp_frames.screening.risk_model import RiskModel
from tspp_frames.screening.screens import Screens
from tspp_frames.screening.terms import Terms, complete, finite
from tspp_frames.stats import bayes
from tspp_frames.stats.arrays import Array

_COLUMNS = ("intercept", "sigma2", "tau2", "patients", "screens", "converged")
_LEAST_PATIENTS = 3
_BLOCK = 2**14


class PEB(Model):
    """Parametric empirical Bayes: how high a marker is, given the patient's earlier screens.

    In patients who are never diagnosed, the marker is taken as normal, with variance σ² about a
    level of the patient's own, and the levels as normal with variance τ². With n earlier
    residuals of mean m, and B = τ² / (τ² + σ²/n), the score of a new residual y is
    (y − B m) / √(σ² + τ²(1 − B)). It is standard normal in those patients.

    Parameters
    ----------
    marker
        A column, usually on a log scale; or a `RiskModel`, for its linear predictor.
    covariates
        Columns in the mean.
    by
        Columns whose combinations each have their own mean, σ² and τ². They may change between
        a patient's screens.
    carry
        By default a patient has a separate level in each subgroup, so only earlier screens in
        the same subgroup count. True uses them all, assuming that a patient lies equally many τ
        from the mean in every subgroup.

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

    _name = "peb"
    _subgroups: dict[tuple[str | None, ...], int]
    _fits: Array
    """For each subgroup: the coefficients, σ² and τ²."""

    def __init__(
        self,
        marker: Hashable | RiskModel,
        *,
        covariates: Hashable | Sequence[Hashable] = (),
        by: Hashable | Sequence[Hashable] = (),
        carry: bool = False,
    ) -> None:
        self._marker, self._carry = marker, carry
        self._covariates, self._by = (() if x is None else as_sequence(x) for x in (covariates, by))
        check_keys([*self._by, *self._covariates], _COLUMNS)
        if carry and not self._by:
            raise TsppError("carry=True does not apply without by=. Leave it out.")

    def __repr__(self) -> str:
        marker = repr(self._marker).partition("\n")[0]
        options = f"covariates={list(self._covariates)}, by={list(self._by)}, carry={self._carry}"
        return f"PEB({marker}, {options}){self._fitted_text()}"

    def _values(self, screens: Screens) -> Array:
        if isinstance(self._marker, RiskModel):
            return self._marker._score(screens)
        values = finite(self._marker, screens.numbers(self._marker))
        screens.check_missing(self._marker, np.isnan(values))
        return values

    def _fit(self, screens: Screens) -> Self:
        fitted = copy.copy(self)
        if isinstance(self._marker, RiskModel):
            fitted._marker = self._marker._fit(screens)
        controls = screens.take(np.isnan(screens.gap))
        if not controls.rows.size:
            raise TsppError(
                "PEB is fitted on patients who are never diagnosed, and there are none."
            )
        quoted = {f"Q({controls.column(name).name!r})": str(name) for name in self._covariates}
        fitted._terms = Terms.of(" + ".join(quoted) or "1", controls)
        values, matrix = fitted._values(controls), fitted._terms.matrix(controls)
        kept = complete("PEB", values, matrix)
        names = ["intercept", *fitted._terms.names[1:]]
        for term, name in quoted.items():
            names = [column.replace(term, name) for column in names]

        labels, position = controls.group_codes(self._by)
        subgroups, subgroup = list(itertools.product(*labels)), position[controls.rows]
        fitted._subgroups, rows = {}, []
        fits: list[Array] = []
        for i in np.unique(subgroup[kept]).tolist():
            own, keys = kept & (subgroup == i), dict(zip(self._by, subgroups[i], strict=True))
            fit, converged = _random_intercepts(
                values[own], matrix[own], controls.patient[own], keys
            )
            fitted._subgroups[tuple(map(label_key, subgroups[i]))] = len(fits)
            fits.append(fit)
            sizes = {"patients": len(np.unique(controls.patient[own])), "screens": int(own.sum())}
            estimates = dict(zip([*names, "sigma2", "tau2"], fit, strict=True))
            rows.append({**keys, **estimates, **sizes, "converged": converged})
        if not fits:
            raise TsppError(f"No control screen has {self._marker!r} and every covariate.")
        fitted._fits, fitted._parameters = np.array(fits), pd.DataFrame(rows)
        return fitted

    def _score(self, screens: Screens) -> Array:
        self.parameters  # noqa: B018  # Raises if the model is not fitted.
        subgroup = self._subgroup(screens)
        values, matrix = self._values(screens), self._terms.matrix(screens)
        scores = np.empty(len(values))
        # Whole patients, in blocks that stay in the processor's cache.
        starts = np.unique(np.searchsorted(screens.patient, screens.patient[::_BLOCK]))
        for block in map(slice, starts, [*starts[1:], None]):
            fit = self._fits[subgroup[block]]
            residual = values[block] - (matrix[block] * fit[:, :-2]).sum(axis=1)
            own = screens.take(block)
            scores[block] = self._standardised(own, subgroup[block], residual, *fit[:, -2:].T)
        return scores

    def _standardised(
        self, screens: Screens, subgroup: Array, residual: Array, sigma2: Array, tau2: Array
    ) -> Array:
        evidence = bayes.evidence(residual, sigma2, tau2)
        evidence[np.isnan(residual)] = 0
        history = screens.patient * len(self._fits) + subgroup * (not self._carry)
        order = np.argsort(history, kind="stable")
        earlier = np.empty_like(evidence)
        earlier[order] = _earlier(screens.take(order), history[order], evidence[order])
        return bayes.score(residual, sigma2, tau2, earlier)

    def _subgroup(self, screens: Screens) -> Array:
        if not self._by:
            return np.zeros(len(screens.rows), np.intp)
        labels, position = screens.group_codes(self._by)
        subgroups, position = list(itertools.product(*labels)), position[screens.rows]
        known = np.array([self._subgroups.get(tuple(map(label_key, x)), -1) for x in subgroups])
        for i in position[known[position] < 0][:1]:
            raise TsppError(
                f"There are no parameters{_of(dict(zip(self._by, subgroups[i], strict=True)))}, "
                "since no control in its fit had that. Merge it with another subgroup."
            )
        return np.asarray(known[position])


def _earlier(screens: Screens, history: Array, values: Array) -> Array:
    """The sums of `values` over each history's strictly earlier times."""
    visit, owner = screens.visits(history)
    sums = np.column_stack([np.bincount(visit, column) for column in values.T])
    # Summed within each history, so that no other patient's values round these.
    running = pd.DataFrame(sums).groupby(owner, sort=False).cumsum().to_numpy()
    before = np.zeros_like(running)
    before[1:] = np.where((owner[1:] == owner[:-1])[:, None], running[:-1], 0)
    return np.asarray(before[visit])


def _of(keys: dict[Any, Label]) -> str:
    return " for " + ", ".join(f"{key} {label!r}" for key, label in keys.items()) if keys else ""


def _random_intercepts(
    values: Array, matrix: Array, patient: Array, keys: dict[Any, Label]
) -> tuple[Array, bool]:
    """The coefficients, σ² and τ² by REML, and whether the fit converged."""
    from statsmodels.regression.mixed_linear_model import MixedLM

    repeats = np.diff(patient) == 0
    if (~repeats).sum() + 1 < _LEAST_PATIENTS or not (repeats & (np.diff(values) != 0)).any():
        raise TsppError(
            f"PEB can't be fitted{_of(keys)}: it needs at least {_LEAST_PATIENTS} patients who are "
            "never diagnosed, and some whose marker differs between screens. Use larger subgroups."
        )
    if np.linalg.matrix_rank(matrix) < matrix.shape[1]:
        raise TsppError(f"The covariates are collinear or constant{_of(keys)}. Drop one.")
    # The optimiser's tolerances are absolute, so it works in standard units.
    unit, units = values.std(), np.append(1, matrix[:, 1:].std(axis=0))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # Convergence is judged below.
        try:
            model = MixedLM(values / unit, matrix / units, patient)
            fit = model.fit(method=["bfgs", "powell"])
            variances = unit**2 * np.array([fit.scale, np.asarray(fit.cov_re).item()])
            estimates = np.append(fit.fe_params * unit / units, variances)
        except (ValueError, np.linalg.LinAlgError):
            estimates = np.array([np.nan])
    if not np.isfinite(estimates).all() or estimates[-2] <= 0:
        raise TsppError(
            f"The mixed model did not converge{_of(keys)}. Use fewer covariates or subgroups."
        )
    if not fit.converged:
        warn(f"The mixed model did not converge{_of(keys)}, so its scores may be miscalibrated.")
    return estimates, bool(fit.converged)
