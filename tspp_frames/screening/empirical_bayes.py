"""The parametric empirical Bayes score of a new residual."""

from __future__ import annotations

import numpy as np

from tspp_frames.stats.arrays import Array


def evidence(residual: Array, sigma2: Array, tau2: Array) -> Array:
    """What each residual says of the patient's level, in units of τ: (precision, weighted sum)."""
    return np.column_stack([tau2 / sigma2, np.sqrt(tau2) * residual / sigma2])


def score(residual: Array, sigma2: Array, tau2: Array, earlier: Array) -> Array:
    """The residual, standardised given the summed `evidence` of earlier ones.

    With n earlier residuals of mean m under the same σ² and τ², and B = τ² / (τ² + σ²/n), this
    is (residual − B m) / √(σ² + τ²(1 − B)).
    """
    precision = 1 + earlier[:, 0]
    expected = np.sqrt(tau2) * earlier[:, 1] / precision
    return np.asarray((residual - expected) / np.sqrt(sigma2 + tau2 / precision))
