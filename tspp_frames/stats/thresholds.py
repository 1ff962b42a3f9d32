"""The threshold on a score that keeps the controls' false-positive rate within a bound."""

from __future__ import annotations

import numpy as np

from tspp_frames.stats.arrays import Array, divide


def allowed(fpr: float, total: Array | int) -> Array:
    """The most false positives that keep the rate at or under `fpr`."""
    most = np.floor(np.multiply(fpr, total))
    most = most + (divide(most + 1, total) <= fpr)
    return np.asarray(most - (divide(most, total) > fpr))


def threshold_for(controls: Array, fpr: float) -> float:
    """The lowest threshold above which at most `fpr` of the controls' scores lie; NaN if none."""
    if not controls.size:
        return np.nan
    rank = controls.size - 1 - int(allowed(fpr, controls.size))
    return float(np.partition(controls, rank)[rank])
