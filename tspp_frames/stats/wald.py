"""Intervals from an estimate and its standard error."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from tspp_frames.stats.arrays import Array, divide

WALD_METHODS = ("logit", "logit-t", "wald", "wald-t")


def critical_value(level: ArrayLike, df: Array | None = None) -> Array:
    """The two-sided normal quantile, or Student's where `df` is given."""
    from scipy import special

    upper = (1 + np.asarray(level)) / 2
    if df is None:
        return np.asarray(special.ndtri(upper))
    return np.asarray(special.stdtrit(np.minimum(df, 1e12), upper))


def wald_limits(
    estimate: Array, std_error: Array, method: str, level: ArrayLike, df: Array | None = None
) -> tuple[Array, Array]:
    """Limits in [0, 1] by one of `WALD_METHODS`; NaN at 0 or 1, or with no standard error."""
    from scipy import special

    # A standard error a billion times smaller than the estimate is rounding error.
    exists = (estimate > 0) & (estimate < 1) & (std_error > 1e-9 * estimate * (1 - estimate))
    centre = np.where(exists, estimate, np.nan)
    reach = critical_value(level, df) * std_error
    if method.startswith("wald"):
        return np.maximum(centre - reach, 0), np.minimum(centre + reach, 1)
    logit, reach = special.logit(centre), divide(reach, centre * (1 - centre))
    return special.expit(logit - reach), special.expit(logit + reach)
