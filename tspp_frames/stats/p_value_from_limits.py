"""The test that belongs to an interval: its z is that of the level at which a limit reaches 0."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from tspp_frames.stats.arrays import Array, divide
from tspp_frames.stats.root_finding import illinois
from tspp_frames.stats.wald import critical_value

_LARGEST_Z = 7.0
"""Beyond this a confidence level can't be told from 1, and the limits are extrapolated."""

LimitsAt = Callable[[ArrayLike, Array], tuple[Array, Array]]
"""From a level, or one for each, and the positions of some results, to their limits."""


def two_sided_p(z: Array) -> Array:
    from scipy import special

    return np.asarray(2 * special.ndtr(-np.abs(z)))


def one_sided_p(z: Array) -> Array:
    """It is small where z is large."""
    from scipy import special

    return np.asarray(special.ndtr(-z))


def z_from_limits(limits: LimitsAt, sign: Array, level: float) -> Array:
    """For estimates with these signs.

    The search starts from the interval's own `level`, so the test and that interval can't disagree.
    """

    def clearance(at_level: ArrayLike, chosen: Array) -> Array:
        """How far the limit that faces 0 stays from it. It is negative once it has crossed."""
        low, high = limits(at_level, chosen)
        return np.where(sign[chosen] > 0, low, -high)

    everyone = np.arange(len(sign))
    start = np.full(len(sign), min(float(critical_value(level)), _LARGEST_Z))
    at_start = clearance(level, everyone)
    end = np.where(at_start > 0, _LARGEST_Z, 0.0)
    at_end = clearance(1 - two_sided_p(end), everyone)

    crosses = (sign != 0) & ((at_end > 0) != (at_start > 0))
    searched, z = np.flatnonzero(crosses), end.copy()
    z[searched] = illinois(
        lambda points, chosen: clearance(1 - two_sided_p(points), searched[chosen]),
        start[searched],
        at_start[searched],
        end[searched],
        at_end[searched],
    )
    # A limit that is still clear of 0 at the largest z is followed along a straight line.
    with np.errstate(invalid="ignore"):
        further = np.nan_to_num(divide(at_end, at_start - at_end, 0)) * (end - start)
    return np.asarray(sign * (z + np.where(~crosses & (end > 0), np.maximum(further, 0), 0)))
