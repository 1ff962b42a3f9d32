"""The adjustment for sparse counts: ½ is added to each cell of a row (DiRienzo et al., 4.5).

A row is a group's controls, or its cases of one disease. Counts are by (group, stratum × stage,
disease, readout).
"""

from __future__ import annotations

import numpy as np

from tspp_frames.stats import few_counts
from tspp_frames.stats.arrays import Array, any_along, divide


def rows_to_adjust(values: Array, adjust: bool | str) -> Array:
    """By (group, disease). A row with no subjects is never adjusted."""
    adjusted = np.zeros((len(values), values.shape[2]), bool)
    if adjust == "all":
        return any_along(values, (1, 3))
    controls = values[:, :, 0].sum(axis=1)
    if adjust == "auto":
        is_sparse = any_along(controls[:, 1:] < few_counts.SPARSE, 1)
        adjusted[:, 0] = any_along(controls, 1) & is_sparse
    elif adjust:
        adjusted[:, 0] = any_along(controls, 1)
    return adjusted


def halves(sizes: Array, adjusted: Array, readouts: Array) -> Array:
    """What is added to each cell. A row's strata and stages share each ½ as they do its subjects.

    `sizes` has the counts summed over the readouts, and `readouts` says which of those exist.
    """
    share_of_row = divide(sizes, sizes.sum(axis=1, keepdims=True), 0)
    return np.asarray(adjusted[:, None, :, None] * share_of_row / 2 * readouts)


def shrinkage(row_sizes: Array, adjusted: Array, readouts: Array) -> Array:
    """n / (n + (K + 1)/2) for an adjusted row, and otherwise 1, by (group, 1, disease, 1)."""
    added = adjusted[:, None, :, None] * readouts.sum() / 2
    return divide(row_sizes, row_sizes + added, 1)
