"""The parametric empirical Bayes algorithm."""

from __future__ import annotations

import copy
import itertools
from collections.abc import Hashable, Sequence
from typing import Any, Self

import numpy as np
import pandas as pd

from tspp_frames.counting.roles import as_sequence
from tspp_frames.docstrings.filling import documented
from tspp_frames.errors import TsppError, warn
from tspp_frames.inference.result import check_keys
from tspp_frames.labels.matching import Label, label_key
from tspp_frames.screening import empirical_bayes, random_intercept
from tspp_frames.screening.covariates import Covariates
from tspp_frames.screening.model import FitError, Model, Refit
from tspp_frames.screening.risk_model import RiskModel
from tspp_frames.screening.screens import Screens
from tspp_frames.screening.terms import complete, finite
from tspp_frames.stats.arrays import Array

_COLUMNS = ("intercept", "sigma2", "tau2", "patients", "screens", "converged")
_LEAST_PATIENTS = 3
_BLOCK = 2**14
_COLLINEAR = 1e-12


@documented
class PEB(Model):
    """Parametric empirical Bayes: how high a marker is, given the patient's earlier screens.

    In patients who are never diagnosed, the marker is taken as normal, with variance σ² about a
    level of the patient's own, and the levels as normal with variance τ². With n earlier
    residuals of mean m, and `B = τ² / (τ² + σ²/n)`, the score of a new residual y is
    `(y − B m) / √(σ² + τ²(1 − B))`. It is standard normal in those patients.

    A fitted model's `parameters` is a frame with a row for each subgroup.

    Parameters
    ----------
    marker : str or RiskModel
        A column, usually on a log scale; or a risk model, for its linear predictor.
    covariates : str or list of str, optional
        Columns on which the marker's mean depends.
    by : str or list of str, optional
        Columns whose combinations each have their own mean, σ² and τ². They may change between
        a patient's screens.
    carry : bool, default False
        By default a patient has a separate level in each subgroup, so only earlier screens in
        the same subgroup count. True uses them all, and assumes that a patient lies equally many τ
        from the mean in every subgroup.

    See Also
    --------
    tspp.RiskModel : A logistic model of several markers.
    Screening.validate : The performance of a model.

    References
    ----------
    $Surveillance

    Examples
    --------
    >>> import tspp_frames as tspp
    >>> df = tspp.datasets.load("simulated_screening")
    >>> screening = df.tspp.screening(subject="id", time="month", diagnosis="diagnosed_month")
    >>> tspp.PEB("log_afp").fit(screening).parameters[["patients", "converged"]]
       patients  converged
    0       655       True
    """

    _name = "peb"
    _terms: Covariates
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
            raise FitError("PEB is fitted on patients who are never diagnosed, and there are none.")
        fitted._terms = Covariates.of(self._covariates, controls)
        values, matrix = fitted._values(controls), fitted._terms.matrix(controls)
        kept = complete("PEB", values, matrix)
        if not kept.any():
            raise FitError(f"No control screen has {self._marker!r} and every covariate.")

        labels, position = controls.group_codes(self._by)
        subgroups, subgroup = list(itertools.product(*labels)), position[controls.rows]
        names = ["intercept", *fitted._terms.names, "sigma2", "tau2"]
        fitted._subgroups, rows, fits = {}, [], []
        for place, i in enumerate(np.unique(subgroup[kept]).tolist()):
            own = np.flatnonzero(kept & (subgroup == i))
            keys, patient = dict(zip(self._by, subgroups[i], strict=True)), controls.patient[own]
            fit, converged = _reml(values[own], matrix[own], patient, np.ones(len(own)), _of(keys))
            if not converged:
                warn(
                    f"The mixed model did not converge{_of(keys)}, so its scores may be "
                    "miscalibrated."
                )
            fitted._subgroups[tuple(map(label_key, subgroups[i]))] = place
            fits.append(fit)
            sizes = {"patients": int(np.count_nonzero(np.diff(patient))) + 1, "screens": len(own)}
            estimates = dict(zip(names, fit, strict=True))
            rows.append({**keys, **estimates, **sizes, "converged": converged})
        fitted._fits, fitted._parameters = np.array(fits), pd.DataFrame(rows)
        return fitted

    def _refit(self, screens: Screens) -> Refit:
        marker = self._marker._refit(screens) if isinstance(self._marker, RiskModel) else None
        given, matrix = self._values(screens), self._terms.matrix(screens)
        subgroup = self._subgroup(screens)
        usable = np.isnan(screens.gap) & ~np.isnan(given + matrix.sum(axis=1))
        members = [np.flatnonzero(usable & (subgroup == i)) for i in range(len(self._fits))]

        def scores(times: Array) -> Array:
            values, fits = given if marker is None else marker(times), []
            for everyone in members:
                own = everyone[times[everyone] > 0]
                fit, converged = _reml(values[own], matrix[own], screens.patient[own], times[own])
                if not converged:
                    raise FitError("The mixed model did not converge.")
                fits.append(fit)
            return self._scores(screens, subgroup, values, matrix, np.array(fits))

        return scores

    def _score(self, screens: Screens) -> Array:
        self.parameters  # noqa: B018  # Raises if the model is not fitted.
        subgroup = self._subgroup(screens)
        values, matrix = self._values(screens), self._terms.matrix(screens)
        return self._scores(screens, subgroup, values, matrix, self._fits)

    def _scores(
        self, screens: Screens, subgroup: Array, values: Array, matrix: Array, fits: Array
    ) -> Array:
        scores = np.empty(len(values))
        # Whole patients, in blocks that stay in the processor's cache.
        starts = np.unique(np.searchsorted(screens.patient, screens.patient[::_BLOCK]))
        for block in map(slice, starts, [*starts[1:], None]):
            fit = fits[subgroup[block]]
            residual = values[block] - fit[:, 0] - (matrix[block] * fit[:, 1:-2]).sum(axis=1)
            own = screens.take(block)
            scores[block] = self._standardised(own, subgroup[block], residual, *fit[:, -2:].T)
        return scores

    def _standardised(
        self, screens: Screens, subgroup: Array, residual: Array, sigma2: Array, tau2: Array
    ) -> Array:
        evidence = empirical_bayes.evidence(residual, sigma2, tau2)
        evidence[np.isnan(residual)] = 0
        history = screens.patient * len(self._fits) + subgroup * (not self._carry)
        order = np.argsort(history, kind="stable")
        earlier = np.empty_like(evidence)
        earlier[order] = _earlier(screens.take(order), history[order], evidence[order])
        return empirical_bayes.score(residual, sigma2, tau2, earlier)

    def _subgroup(self, screens: Screens) -> Array:
        if not self._by:
            return np.zeros(len(screens.rows), np.intp)
        labels, position = screens.group_codes(self._by)
        subgroups, position = list(itertools.product(*labels)), position[screens.rows]
        known = np.array([self._subgroups.get(tuple(map(label_key, x)), -1) for x in subgroups])
        for i in position[known[position] < 0][:1]:
            raise FitError(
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


def _reml(
    values: Array, matrix: Array, patient: Array, times: Array, where: str = ""
) -> tuple[Array, bool]:
    """The coefficients, σ² and τ², and whether the fit converged. Patients count `times` times."""
    first = np.diff(patient, prepend=-1) != 0
    if times[first].sum() < _LEAST_PATIENTS or not np.diff(values)[~first[1:]].any():
        raise FitError(
            f"PEB can't be fitted{where}: it needs at least {_LEAST_PATIENTS} patients who are "
            "never diagnosed, and some whose marker differs between screens. Use larger subgroups."
        )
    if _is_collinear(np.ascontiguousarray(matrix.T)):
        raise FitError(f"The covariates are collinear or constant{where}. Drop one.")
    try:
        fit = random_intercept.fit(values, matrix, patient, times)
    except np.linalg.LinAlgError as error:
        raise FitError(
            f"The mixed model did not converge{where}. Use fewer covariates or subgroups."
        ) from error
    return np.append(fit.coefficients, [fit.sigma2, fit.tau2]), fit.converged


def _is_collinear(covariates: Array) -> bool:
    if not np.ptp(covariates, axis=1).all():
        return True
    return len(covariates) > 1 and bool(np.linalg.eigvalsh(np.corrcoef(covariates))[0] < _COLLINEAR)
