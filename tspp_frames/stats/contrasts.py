"""Tests on estimates with a known covariance. Levels are the last axis, or the last two."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tspp_frames.stats.arrays import Array, divide

# A variance this small beside its terms, or a difference this small, is rounding error.
_ROUNDING = 1e-12


@dataclass(frozen=True)
class Test:
    statistic: Array
    p_value: Array
    no_variance: Array
    """With no difference either, the statistic is 0 and p is 1; otherwise both are NaN."""


def contrast(estimate: Array, covariance: Array, weights: Array) -> tuple[Array, Array, Test]:
    """Each row of `weights` (..., contrast, level): its value, standard error and z test."""
    from scipy import special

    unknown = ((weights != 0) & np.isnan(estimate)[..., None, :]).any(axis=-1)
    estimate, covariance = np.nan_to_num(estimate), np.nan_to_num(covariance)
    value = _cleaned((weights @ estimate[..., None])[..., 0], np.abs(estimate).max(-1)[..., None])
    size = (weights**2 * np.diagonal(covariance, 0, -2, -1)[..., None, :]).sum(axis=-1)
    variance = np.maximum(_cleaned(((weights @ covariance) * weights).sum(axis=-1), size), 0)
    value, std_error = (np.where(unknown, np.nan, x) for x in (value, np.sqrt(variance)))
    z = np.where(value == 0, 0, divide(value, std_error))
    return value, std_error, Test(z, 2 * special.ndtr(-np.abs(z)), std_error == 0)


def anova_type(estimate: Array, covariance: Array, projection: Array) -> tuple[Array, Test]:
    """The degrees of freedom and test of p'Tp / tr(TV) (Lange and Brunner, section 2.3)."""
    from scipy import special

    effect = _cleaned(estimate @ projection, np.abs(estimate).max(axis=-1, keepdims=True))
    product = projection @ covariance
    trace = _cleaned(np.trace(product, 0, -2, -1), np.trace(covariance, 0, -2, -1))
    square = (effect**2).sum(axis=-1)
    df = divide(trace**2, (product * product.swapaxes(-1, -2)).sum(axis=(-1, -2)))
    df = np.where((trace > 0) & ~np.isnan(square), df, np.nan)
    statistic = np.where(square == 0, 0, divide(square, trace))
    p_value = np.where(square == 0, 1, special.chdtrc(df, statistic * df))
    return df, Test(statistic, p_value, (trace == 0) & ~np.isnan(square))


def holm(p_values: Array) -> Array:
    """Holm's adjustment along the last axis. NaNs are not in the family."""
    order = np.argsort(p_values, axis=-1)
    left = (~np.isnan(p_values)).sum(axis=-1, keepdims=True) - np.arange(p_values.shape[-1])
    stepped = np.maximum.accumulate(left * np.take_along_axis(p_values, order, -1), axis=-1)
    return np.take_along_axis(np.minimum(stepped, 1), np.argsort(order, axis=-1), -1)


def _cleaned(values: Array, size: Array) -> Array:
    return np.where(np.abs(values) <= _ROUNDING * size, 0, values)
