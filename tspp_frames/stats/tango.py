"""Tango's score interval for the difference of two proportions of the same subjects."""

from __future__ import annotations

import numpy as np

from tspp_frames.stats.arrays import Array, divide

_HALVINGS = 55


def score(gained: Array, lost: Array, size: Array, difference: Array | float) -> Array:
    """The z of a true difference. For 0 it is McNemar's."""
    middle = (2 * size - gained + lost) * difference - gained - lost
    spread = difference * (1 - difference)
    # The likeliest chance of a loss, given the difference.
    loss = (np.sqrt(np.maximum(middle**2 + 8 * size * lost * spread, 0)) - middle) / (4 * size)
    variance = np.maximum(size * (2 * loss + spread), 0)
    return divide(gained - lost - size * difference, np.sqrt(variance), 0)


def limits(gained: Array, lost: Array, size: Array, z: float) -> tuple[Array, Array]:
    return _lower(gained, lost, size, z), -_lower(lost, gained, size, z)


def _lower(gained: Array, lost: Array, size: Array, z: float) -> Array:
    low, high = np.full(size.shape, -1.0), (gained - lost) / size
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        rejected = score(gained, lost, size, middle) > z
        low, high = np.where(rejected, middle, low), np.where(rejected, high, middle)
    return np.asarray(high)
