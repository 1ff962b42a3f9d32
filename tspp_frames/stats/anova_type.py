"""The ANOVA-type statistic of a factorial design (Lange and Brunner 2013, section 2.3)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tspp_frames.stats.arrays import Array, divide, without_rounding_error


@dataclass(frozen=True)
class AnovaTypeTest:
    statistic: Array
    df: Array
    p_value: Array
    no_variance: Array
    """With no effect either, the statistic is 0 and p is 1; otherwise both are NaN."""


def anova_type(estimate: Array, covariance: Array, projection: Array) -> AnovaTypeTest:
    """p′Tp / tr(TV), for estimates p, their covariance V and a term's projection T.

    It is about χ²/df, with df = tr(TV)² / tr(TVTV). Levels are the last axis, or the last two.
    """
    from scipy import special

    estimate = np.where(np.isfinite(estimate), estimate, np.nan)
    largest = np.abs(estimate).max(axis=-1, keepdims=True)
    effect = (without_rounding_error(estimate @ projection, largest) ** 2).sum(axis=-1)
    known = ~np.isnan(effect)

    projected = projection @ covariance
    variance = without_rounding_error(_trace(projected), _trace(covariance))
    trace_of_square = (projected * projected.swapaxes(-1, -2)).sum(axis=(-1, -2))
    df = np.where(known & (variance > 0), divide(variance**2, trace_of_square), np.nan)
    statistic = np.where(effect == 0, 0, divide(effect, variance))
    p_value = np.where(effect == 0, 1, special.chdtrc(df, statistic * df))
    return AnovaTypeTest(statistic, df, p_value, known & (variance == 0))


def _trace(matrices: Array) -> Array:
    return np.asarray(np.trace(matrices, axis1=-2, axis2=-1))
