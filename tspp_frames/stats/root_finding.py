"""The Illinois method, for many roots at once."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from tspp_frames.stats.arrays import Array, divide

_PRECISION = 1e-11
_MOST_STEPS = 100


def illinois(
    function: Callable[[Array, Array], Array],
    one: Array,
    at_one: Array,
    other: Array,
    at_other: Array,
) -> Array:
    """The roots between two ends, at which the function has values of opposite signs.

    `function` takes some points, and the positions of the roots that they are for.
    """
    root, moving = other.copy(), np.arange(len(other))
    for _ in range(_MOST_STEPS):
        if not moving.size:
            break
        with np.errstate(invalid="ignore"):
            secant = divide(at_other, at_other - at_one)
        # An infinite end gives no secant, and the interval is halved instead.
        new = other + (one - other) * np.where((secant > 0) & (secant < 1), secant, 0.5)
        at_new = function(new, moving)
        root[moving] = new

        crossed = (at_new > 0) != (at_other > 0)
        one, at_one = np.where(crossed, other, one), np.where(crossed, at_other, at_one / 2)
        unsettled = (np.abs(new - other) > _PRECISION) & (at_new != 0)
        moving, one, at_one = moving[unsettled], one[unsettled], at_one[unsettled]
        other, at_other = new[unsettled], at_new[unsettled]
    return root
