"""The linear mixed model with one random intercept, fitted by REML.

Given the ratio τ²/σ², the coefficients and σ² have closed forms, so the likelihood is searched in
that ratio alone. Patients enter only through their means, and those with equally many screens
share one matrix of cross-products, so a step of the search does not grow with the cohort.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tspp_frames.stats.arrays import Array

# The likelihood may have two peaks, so the search starts from the best ratio on a grid.
_RATIOS = np.append(0, np.logspace(-4, 14, 55))
_FLAT = 1e-6


@dataclass(frozen=True)
class Fit:
    coefficients: Array
    """The intercept, and then one for each covariate."""
    sigma2: float
    tau2: float
    converged: bool
    """False if the likelihood has no peak, so that the data don't settle τ²/σ²."""


def fit(values: Array, covariates: Array, patient: Array, times: Array) -> Fit:
    """For screens in order of patient, whose patients each count `times` times.

    Raises `LinAlgError` if the covariates are collinear, or leave nothing unexplained.
    """
    # In standard units, cross-products lose no digits to a large mean or an odd scale.
    columns = np.vstack([np.ones(len(values)), covariates.T, values])
    centre, unit = columns.mean(axis=1), columns.std(axis=1)
    centre[0], unit[0] = 0, 1
    profile = _Profile.of((columns - centre[:, None]) / unit[:, None], patient, times)
    ratio, converged = profile.peak()
    root = profile.root(np.array(ratio))
    coefficients = np.linalg.solve(root[:-1, :-1].T, root[-1, :-1]) * unit[-1] / unit[:-1]
    coefficients[0] += centre[-1] - coefficients @ centre[:-1]
    sigma2 = float((root[-1, -1] * unit[-1]) ** 2 / profile.freedom)
    return Fit(coefficients, sigma2, ratio * sigma2, converged)


@dataclass(frozen=True)
class _Profile:
    """The restricted likelihood as a function of τ²/σ². The response is the last column."""

    within: Array
    """The cross-products of the screens about their patients' means."""
    sizes: Array
    """The distinct numbers of screens that patients have."""
    patients: Array
    between: Array
    """For each size, the cross-products of its patients' means."""

    @classmethod
    def of(cls, columns: Array, patient: Array, times: Array) -> _Profile:
        starts = np.flatnonzero(np.diff(patient, prepend=-1))
        size, weight = np.diff(starts, append=len(patient)), times[starts]
        means = np.add.reduceat(columns, starts, axis=1) / size
        about = columns - means.repeat(size, axis=1)
        patients = np.bincount(size, weight)
        sizes = np.flatnonzero(patients)
        members = [np.flatnonzero(size == n) for n in sizes]
        between = np.array([(means[:, own] * weight[own]) @ means[:, own].T for own in members])
        return cls((about * times) @ about.T, sizes, patients[sizes], between)

    @property
    def freedom(self) -> float:
        return float(self.sizes @ self.patients - len(self.within) + 1)

    def root(self, ratio: Array) -> Array:
        """The Cholesky factor of the cross-products, weighted by the inverse covariance."""
        weights = self.sizes / (1 + ratio[..., None] * self.sizes)
        between = weights @ self.between.reshape(len(self.sizes), -1)
        return np.linalg.cholesky(self.within + between.reshape(*ratio.shape, *self.within.shape))

    def deviance(self, ratio: Array) -> Array:
        """−2 log likelihood, up to a constant."""
        logs = 2 * np.log(self.root(ratio).diagonal(axis1=-2, axis2=-1))
        of_covariance = np.log1p(ratio[..., None] * self.sizes) @ self.patients
        return np.asarray(self.freedom * logs[..., -1] + logs[..., :-1].sum(-1) + of_covariance)

    def peak(self) -> tuple[float, bool]:
        """The likeliest ratio, and whether the likelihood falls again beyond it."""
        ratios, deviances = _RATIOS, self._on_grid()
        best = int(deviances.argmin())
        if deviances[-1] - deviances[best] < _FLAT:
            return float(ratios[best]), False
        # A whole grid costs little more than one point, so finer grids beat a scalar optimiser.
        for _ in range(3):
            ratios = np.linspace(
                ratios[max(best - 1, 0)], ratios[min(best + 1, len(ratios) - 1)], 21
            )
            deviances = self.deviance(ratios)
            best = int(deviances.argmin())
        if best in (0, len(ratios) - 1):
            return float(ratios[best]), True
        left, right = deviances[[best - 1, best + 1]] - deviances[best]
        vertex = (left - right) / (left + right) / 2
        return float(ratios[best] + vertex * (ratios[1] - ratios[0])), True

    def _on_grid(self) -> Array:
        # Covariates that differ by a constant for each patient, as age and time do, can't be
        # told apart once τ² dwarfs σ², so the grid ends where the cross-products are singular.
        for end in range(len(_RATIOS), 6, -6):
            try:
                return self.deviance(_RATIOS[:end])
            except np.linalg.LinAlgError:
                continue
        raise np.linalg.LinAlgError("The cross-products are singular.")
