"""When a score and a threshold that differ only by rounding to 32 bits are one number.

In 32 bits 0.3 is 0.30000001192092896, and it keeps those digits when a reader or a merge widens it.
"""

from __future__ import annotations

import numpy as np

from tspp_frames.engines.score_queries import in_32_bits
from tspp_frames.stats.arrays import Array

_EXACT_WHOLE_NUMBERS = 2**24


def rounding_is_a_tie(thresholds: Array, *, has_single_type: bool) -> Array:
    """For thresholds where one of score and threshold is the other's 32-bit form.

    If neither column has a 32-bit type, that form's digits must show that it was rounded. So
    0.5, which is exact in 32 bits, does not tie with a 64-bit 0.500000001.
    """
    single = in_32_bits(thresholds)
    widened = single.astype(float)
    as_printed = single.astype(str).astype(float)
    shows_rounding = (as_printed != widened) & (np.abs(widened) < _EXACT_WHOLE_NUMBERS)
    # Where no score lies above the controls', the threshold that is set is the very next float.
    is_just_past = (np.nextafter(widened, thresholds) == thresholds) & (widened != thresholds)
    return np.asarray((has_single_type | shows_rounding) & ~is_just_past)
