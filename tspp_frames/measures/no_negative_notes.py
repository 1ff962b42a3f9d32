"""Studies that have no Negative readout, or in which nobody has it."""

from __future__ import annotations

import numpy as np

from tspp_frames.counting.counts import Counts
from tspp_frames.measures.notes import Note
from tspp_frames.measures.wording import estimates as say
from tspp_frames.stats.arrays import Array, any_along


def positives_only(counts: Counts) -> Array:
    """(group, 1, 1): there is no Negative, or there are controls and yet nobody has it."""
    nobody = ~any_along(counts.values[..., 0], (1, 2)) & any_along(counts.values[:, :, 0], (1, 2))
    if (unverified := counts.left_out.unverified) is not None:
        nobody &= unverified == 0  # They may be the Negatives.
    return np.asarray(nobody | (not counts.has_negative))[:, None, None]


def without_negative(counts: Counts) -> dict[Note, Array]:
    return {say.NO_NEGATIVE: np.array(not counts.has_negative)}
