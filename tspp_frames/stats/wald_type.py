"""The Wald-type statistic of a factorial design, which weights each level by its precision."""

from __future__ import annotations

import numpy as np

from tspp_frames.stats.arrays import Array


def wald_chi_square(estimate: Array, covariance: Array, contrasts: Array) -> Array:
    """(Cp)′(CVC′)⁻¹(Cp), for estimates p, their covariance V and independent contrasts C."""
    effect = estimate @ contrasts.T
    precision = np.linalg.pinv(contrasts @ covariance @ contrasts.T, hermitian=True)
    return np.asarray(np.einsum("...i,...ij,...j->...", effect, precision, effect))
