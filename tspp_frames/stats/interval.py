"""An estimate with its interval, and the one for a simple proportion."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from tspp_frames.stats import compound_variance as compound
from tspp_frames.stats import delta_method as delta
from tspp_frames.stats.arrays import Array, divide
from tspp_frames.stats.binomial import COUNT_METHODS, count_limits
from tspp_frames.stats.wald import wald_limits
from tspp_frames.stats.weighted_samples import Samples


@dataclass(frozen=True)
class Interval:
    """Arrays of one shape."""

    estimate: Array
    std_error: Array
    low: Array
    high: Array
    fallback: Array
    """Where the method asked for does not exist, and the one for sparse counts was used."""

    @classmethod
    def concatenate(cls, parts: Sequence[Interval], axis: int) -> Interval:
        columns = zip(*(vars(part).values() for part in parts), strict=True)
        return cls(*(np.concatenate(column, axis=axis) for column in columns))

    def reshape(self, *shape: int) -> Interval:
        return Interval(*(array.reshape(shape) for array in vars(self).values()))

    def around(self, estimate: Array) -> Interval:
        """With another estimate, and widened if need be to hold it."""
        low, high = np.minimum(self.low, estimate), np.maximum(self.high, estimate)
        return replace(self, estimate=estimate, low=low, high=high)

    def blanked(self, where: Array) -> Interval:
        """With NaN where nothing can be estimated."""
        numbers = (self.estimate, self.std_error, self.low, self.high)
        estimate, std_error, low, high = (np.where(where, np.nan, array) for array in numbers)
        return Interval(estimate, std_error, low, high, self.fallback & ~where)

    def complement(self) -> Interval:
        return replace(self, estimate=1 - self.estimate, low=1 - self.high, high=1 - self.low)


def proportion(
    events: Array,
    total: Array,
    method: str,
    level: float,
    ddof: int,
    cases: Array | None = None,
    least: int = 1,
) -> Interval:
    """events / total, by one of `COUNT_METHODS` or `WALD_METHODS`; NaN where total is 0.

    With `cases`, the total is itself a random count out of that many, and the variance is the
    compound one. Wald-type limits fall back on mid-P with under `least` events or non-events.
    """
    events, total = np.broadcast_arrays(events, total)
    rate, known = divide(events, total), total > 0
    empty, inverse = np.zeros(()), divide(1, total, 0)
    if cases is not None:
        empty, inverse = compound.count_moments(total, cases)
    inverse = inverse * total / np.maximum(total - ddof, 1)
    std_error = np.sqrt(compound.rate_variance(rate, empty, inverse))
    if method in COUNT_METHODS:
        low, high = np.full((2, *rate.shape), np.nan)
        exact, fallback = known, np.zeros(rate.shape, bool)
    else:
        df = _degrees_of_freedom(rate, total) if method.endswith("-t") else None
        low, high = wald_limits(rate, std_error, method, level, df)
        exact = fallback = known & (np.isnan(low) | (np.minimum(events, total - events) < least))
        method = "mid-p"
    if exact.any():
        low[exact], high[exact] = count_limits(events[exact], total[exact], method, level)
    return Interval(rate, std_error, low, high, fallback).around(rate)


def _degrees_of_freedom(rate: Array, total: Array) -> Array:
    one = np.ones((1, 1))
    sample = Samples(one, np.maximum(total, 1)[..., None, :])
    return delta.degrees_of_freedom(sample, [(one, rate[..., None, :])])
