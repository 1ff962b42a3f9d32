"""How many false positives a specificity allows, and how many controls it needs."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from tspp_frames.stats.arrays import Array, divide


def allowed(fpr: ArrayLike, total: Array | int) -> Array:
    """The most false positives that keep the rate at or under `fpr`."""
    bound = np.asarray(fpr)
    most = np.floor(bound * total)
    # The product can round to the wrong side of a whole number, so the rates themselves decide.
    most = np.where(divide(most + 1, total) <= bound, most + 1, most)
    return np.asarray(np.where(divide(most, total) > bound, most - 1, most))


def allowed_at(specificity: ArrayLike, total: Array | int) -> Array:
    """The most false positives that keep the specificity at or over this."""
    # 1 − 0.9 is just under 0.1 in binary, and would allow 9 of 100.
    return allowed(1 - np.asarray(specificity) + np.finfo(float).eps, total)


def controls_needed(specificity: float) -> int:
    """The fewest controls among whom this specificity allows one false positive."""
    return math.ceil(round(1 / (1 - specificity), 6))
