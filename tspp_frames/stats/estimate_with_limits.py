"""An estimate with its standard error and its limits."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from tspp_frames.stats.arrays import Array


@dataclass(frozen=True)
class Interval:
    """Arrays of one shape."""

    estimate: Array
    std_error: Array
    low: Array
    high: Array

    def each(self, function: Callable[[Array], Array]) -> Interval:
        """With a function, such as a selection, applied to all four."""
        return Interval(
            function(self.estimate),
            function(self.std_error),
            function(self.low),
            function(self.high),
        )

    def widened_to_estimate(self) -> Interval:
        """An adjusted estimate may lie outside limits that come from the raw counts."""
        low, high = np.minimum(self.low, self.estimate), np.maximum(self.high, self.estimate)
        return replace(self, low=low, high=high)

    def blanked(self, where: Array) -> Interval:
        """With NaN where nothing can be estimated."""
        return self.each(lambda values: np.where(where, np.nan, values)) if where.any() else self
