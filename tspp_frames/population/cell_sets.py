"""Sets of subjects, by their disease and readout."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tspp_frames.stats.arrays import Array


@dataclass(frozen=True)
class Cells:
    """For each result, the subjects who have one of some diseases and one of some readouts."""

    diseases: Array
    """A mask of (disease, result)."""
    readouts: Array
    """A mask of (readout, result)."""
    pooled: bool = False
    """The results are exclusive, and their union is the only one."""

    def count(self, values: Array) -> Array:
        """From (..., disease, readout) to (..., disease, result)."""
        # A small product for each group: one large one would set BLAS's threads spinning.
        counted = values @ self.readouts.astype(float)
        counted *= self.diseases
        return np.asarray(counted.sum(axis=-1, keepdims=True) if self.pooled else counted)

    def mask(self, result: int) -> Array:
        """One result's cells, by (disease, readout)."""
        chosen = slice(None) if self.pooled else [result]
        return np.asarray(self.diseases[:, chosen] @ self.readouts[:, chosen].T)
