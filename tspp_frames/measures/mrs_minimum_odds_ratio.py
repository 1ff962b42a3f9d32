"""The odds ratio that a share of the largest mean risk stratification needs."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, overload

import numpy as np

from tspp_frames.checks import check_fraction
from tspp_frames.docstrings.filling import documented
from tspp_frames.stats.arrays import Array, divide


@overload
def minimum_odds_ratio(fraction: float, specificity: float | None = None) -> float: ...
@overload
def minimum_odds_ratio(
    fraction: Sequence[float] | Array, specificity: float | None = None
) -> Array: ...
@documented
def minimum_odds_ratio(fraction: Any, specificity: float | None = None) -> Any:
    """The least odds ratio with which a marker reaches a share of the largest possible MRS.

    MRS is mean risk stratification, and that share is Youden's index J. The odds ratio is least
    when the sensitivity equals the specificity, at `((1 + J)/(1 − J))²`.

    Parameters
    ----------
    fraction : float or list of float
        The share, from 0 to 1.
    specificity : float, optional
        Fixes the specificity, so that the sensitivity must be `J + 1 − specificity`.

    Returns
    -------
    float or numpy.ndarray
        The odds ratio. It is infinite if the sensitivity would have to be 1 or more.

    See Also
    --------
    DataFrame.tspp.risk_stratification : A study's MRS and odds ratio.

    References
    ----------
    $Katki

    Examples
    --------
    >>> import tspp_frames as tspp
    >>> round(tspp.minimum_odds_ratio(0.5), 1), round(tspp.minimum_odds_ratio(0.5, 0.95), 1)
    (9.0, 23.2)
    """
    given = np.asarray(fraction, dtype=object)
    youden = np.reshape([check_fraction("fraction", f, ends=True) for f in given.flat], given.shape)
    true_negative = (
        (1 + youden) / 2 if specificity is None else check_fraction("specificity", specificity)
    )
    missed = np.maximum(true_negative - youden, 0)
    ratio = divide((1 - missed) * true_negative, missed * (1 - true_negative), np.inf)
    return float(ratio) if ratio.ndim == 0 else ratio
