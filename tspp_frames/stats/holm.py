"""Holm's step-down adjustment of p-values."""

from __future__ import annotations

import numpy as np

from tspp_frames.stats.arrays import Array


def holm(p_values: Array) -> Array:
    """The family is the last axis. NaNs are not in it.

    The k-th smallest of m is multiplied by m − k + 1, and is never less than the one before.
    """
    order = np.argsort(p_values, axis=-1)
    ascending = np.take_along_axis(p_values, order, axis=-1)
    family = (~np.isnan(p_values)).sum(axis=-1, keepdims=True)
    remaining = family - np.arange(p_values.shape[-1])
    adjusted = np.minimum(np.maximum.accumulate(remaining * ascending, axis=-1), 1)
    return np.take_along_axis(adjusted, np.argsort(order, axis=-1), axis=-1)
