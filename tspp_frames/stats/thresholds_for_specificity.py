"""The threshold on a score that keeps the controls' false-positive rate within a bound."""

from __future__ import annotations

import numpy as np

from tspp_frames.stats.allowed_false_positives import allowed
from tspp_frames.stats.arrays import Array


def threshold_for(controls: Array, fpr: float) -> float:
    """The lowest threshold above which at most `fpr` of the controls' scores lie; NaN if none."""
    if not controls.size:
        return np.nan
    rank = controls.size - 1 - int(allowed(fpr, controls.size))
    return float(np.partition(controls, rank)[rank])
