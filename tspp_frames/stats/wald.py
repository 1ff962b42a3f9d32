"""Intervals from an estimate and its standard error, on its own scale or on the logit scale."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from tspp_frames.stats.arrays import Array, divide

WALD_METHODS = ("logit", "logit-t", "wald", "wald-t")
_ROUNDING = 1e-9
"""A standard error this small beside p(1 − p) is rounding error."""
_AS_GOOD_AS_NORMAL = 1e12


def critical_value(level: ArrayLike, df: Array | None = None) -> Array:
    """The two-sided normal quantile, or Student's where `df` is given."""
    from scipy import special

    upper = (1 + np.asarray(level)) / 2
    if df is None:
        return np.asarray(special.ndtri(upper))
    return np.asarray(special.stdtrit(np.minimum(df, _AS_GOOD_AS_NORMAL), upper))


def uses_student(method: str) -> bool:
    return method in ("logit-t", "wald-t")


def wald_limits(
    estimate: Array, std_error: Array, method: str, level: ArrayLike, df: Array | None = None
) -> tuple[Array, Array]:
    """The limits of a probability p, by one of `WALD_METHODS`.

    `wald` is p ± z·SE, cut to 0 and 1. `logit` is logit(p) ± z·SE / (p(1 − p)), taken back to a
    probability. Both are NaN at 0 or 1, and where there is no standard error.
    """
    from scipy import special

    exists = (estimate > 0) & (estimate < 1) & (std_error > _ROUNDING * estimate * (1 - estimate))
    p = np.where(exists, estimate, np.nan)
    distance = critical_value(level, df) * std_error
    if method in ("wald", "wald-t"):
        return np.maximum(p - distance, 0), np.minimum(p + distance, 1)
    logit, distance = special.logit(p), divide(distance, p * (1 - p))
    return special.expit(logit - distance), special.expit(logit + distance)
