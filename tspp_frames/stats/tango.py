"""Tango's (1998) score interval for the difference of two proportions of the same subjects.

Of `size` subjects, `gained` have the event at the first level alone, and `lost` at the second.
"""

from __future__ import annotations

import numpy as np

from tspp_frames.stats.arrays import Array, divide

_HALVINGS = 55


def score(gained: Array, lost: Array, size: Array, difference: Array | float) -> Array:
    """The z of a true difference d. For 0 it is McNemar's.

    The likeliest chance q of a loss, given d, solves 2n·q² + b·q − lost·d(1 − d) = 0.
    """
    b = (2 * size - gained + lost) * difference - gained - lost
    spread = difference * (1 - difference)
    chance_of_loss = (np.sqrt(np.maximum(b**2 + 8 * size * lost * spread, 0)) - b) / (4 * size)
    variance = np.maximum(size * (2 * chance_of_loss + spread), 0)
    return divide(gained - lost - size * difference, np.sqrt(variance), 0)


def limits(gained: Array, lost: Array, size: Array, z: float) -> tuple[Array, Array]:
    """The differences whose scores are z and −z."""
    return _lower_limit(gained, lost, size, z), -_lower_limit(lost, gained, size, z)


def _lower_limit(gained: Array, lost: Array, size: Array, z: float) -> Array:
    rejected, accepted = np.full(size.shape, -1.0), (gained - lost) / size
    for _ in range(_HALVINGS):
        middle = (rejected + accepted) / 2
        too_low = score(gained, lost, size, middle) > z
        rejected = np.where(too_low, middle, rejected)
        accepted = np.where(too_low, accepted, middle)
    return np.asarray(accepted)
