"""The score test that several sums over multinomial samples are all 0 (Lang 2008).

It is `score_interval`'s test with a vector v in each cell, and a vector λ. The statistic is λ′
times the observed sums. For independent proportions that are all equal, it is Pearson's χ².

Arrays are (result, sample, cell), with the sums last.
"""

from __future__ import annotations

import numpy as np

from tspp_frames.stats.arrays import Array, divide
from tspp_frames.stats.score_interval import fitted_probabilities

_SMOOTHING = 10.0 ** -np.arange(10)
"""Empty cells put corners in the likelihood. A count in each rounds them, and is taken to 0."""
_MOST_STEPS = 30
_MOST_HALVINGS = 40
_SETTLED = 1e-12


def score_chi_square(count: Array, values: Array, possible: Array) -> Array:
    """By result. Every sample has subjects, and no sum is a combination of the others."""
    observed = np.einsum("rsc,rscd->rd", count / count.sum(axis=2, keepdims=True), values)
    multiplier = np.zeros(observed.shape)
    for smoothing in _SMOOTHING:
        smoothed = np.where(possible, np.maximum(count, smoothing), 0)
        multiplier = _fitted_multiplier(smoothed, values, multiplier)
    return np.asarray(np.maximum((multiplier * observed).sum(axis=1), 0))


def _fitted_multiplier(count: Array, values: Array, multiplier: Array) -> Array:
    """The λ at which the fitted sums are 0, by Newton's method with halved steps."""
    probability, objective = _fit(count, values, multiplier)
    for _ in range(_MOST_STEPS):
        gradient = np.einsum("rsc,rscd->rd", probability, values)
        weight = divide(probability**2, count, 0)
        mean = np.einsum("rsc,rscd->rsd", weight, values) / weight.sum(axis=2, keepdims=True)
        centred = values - mean[:, :, None]
        curvature = np.einsum("rsc,rscd,rsce->rde", weight, centred, centred)
        step = (np.linalg.pinv(curvature, hermitian=True) @ gradient[..., None])[..., 0]
        if ((step * gradient).sum(axis=1) < _SETTLED).all():
            return np.asarray(multiplier + step)
        for _ in range(_MOST_HALVINGS):
            probability, reached = _fit(count, values, multiplier + step)
            if not (worse := reached < objective - _SETTLED * np.abs(objective)).any():
                break
            step[worse] /= 2
        multiplier, objective = multiplier + step, reached
    return multiplier


def _fit(count: Array, values: Array, multiplier: Array) -> tuple[Array, Array]:
    """The probabilities for this λ, and the Lagrangian dual, which the right λ maximises."""
    tilt = np.einsum("rscd,rd->rsc", values, multiplier)
    gap = tilt - np.where(count > 0, tilt, np.inf).min(axis=2, keepdims=True)
    first_cell = np.arange(0, count.size + 1, count.shape[2])
    probability = fitted_probabilities(count.ravel(), gap.ravel(), first_cell).reshape(count.shape)
    log_likelihood = count * np.log(np.where(count > 0, probability, 1))
    return probability, (probability * tilt - log_likelihood).sum(axis=(1, 2))
