"""Weighted sums of estimates whose covariance is known. Levels are the last axis, or last two."""

from __future__ import annotations

import numpy as np

from tspp_frames.stats.arrays import Array, divide, without_rounding_error


def contrast(estimate: Array, covariance: Array, weights: Array) -> tuple[Array, Array]:
    """w′p and √(w′Vw) for each row w of `weights`, which is by (..., contrast, level).

    Both are NaN if a level that has weight has no finite estimate.
    """
    finite = np.isfinite(estimate)
    unknown = ((weights != 0) & ~finite[..., None, :]).any(axis=-1)
    estimate, covariance = np.where(finite, estimate, 0), np.nan_to_num(covariance)

    value = (weights @ estimate[..., None])[..., 0]
    value = without_rounding_error(value, np.abs(estimate).max(axis=-1, keepdims=True))
    variance = ((weights @ covariance) * weights).sum(axis=-1)
    own_variances = np.diagonal(covariance, axis1=-2, axis2=-1)[..., None, :]
    variance = without_rounding_error(variance, (weights**2 * own_variances).sum(axis=-1))
    std_error = np.sqrt(np.maximum(variance, 0))
    return np.where(unknown, np.nan, value), np.where(unknown, np.nan, std_error)


def wald_z(value: Array, std_error: Array) -> Array:
    """With no variance it is 0 if there is no difference either, and otherwise NaN."""
    return np.where(value == 0, 0, divide(value, std_error))
