"""From the scale on which a statistic's interval is worked out to the one that is reported."""

from __future__ import annotations

import numpy as np

from tspp_frames.stats.arrays import Array, divide


class ReportingScale:
    """The same scale. Each subclass is a function of it."""

    def value(self, x: Array) -> Array:
        return x

    def slope(self, x: Array) -> Array:
        return np.ones_like(x)

    def limits(self, x: Array, low: Array, high: Array) -> tuple[Array, Array]:
        return self.value(low), self.value(high)

    def span(self, least: float, most: float) -> tuple[float, float]:
        low, high = self.value(np.array([least, most], float)).tolist()
        return low, high


class Halfway(ReportingScale):
    """(1 + x)/2, as from Youden's index to the area under a yes/no test's ROC curve."""

    def value(self, x: Array) -> Array:
        return np.asarray((1 + x) / 2)

    def slope(self, x: Array) -> Array:
        return np.full_like(x, 0.5)


class Ratio(ReportingScale):
    """A ratio, from its logarithm."""

    def value(self, x: Array) -> Array:
        with np.errstate(over="ignore"):
            return np.asarray(np.exp(x))

    def slope(self, x: Array) -> Array:
        return self.value(x)


class NumberNeeded(ReportingScale):
    """2/x, as from mean risk stratification to the number needed to test."""

    def value(self, x: Array) -> Array:
        return divide(2, x, np.inf)

    def slope(self, x: Array) -> Array:
        return divide(-2, x**2)

    def limits(self, x: Array, low: Array, high: Array) -> tuple[Array, Array]:
        """An interval that spans 0 becomes two rays. This holds the positive one, and x's."""
        spans_zero = (low <= 0) & (high >= 0)
        lower = np.where(spans_zero & (x < 0), -np.inf, self.value(high))
        return lower, np.where(spans_zero, np.inf, self.value(low))

    def span(self, least: float, most: float) -> tuple[float, float]:
        return -np.inf, np.inf
