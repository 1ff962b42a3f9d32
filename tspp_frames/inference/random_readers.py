"""Means and differences over readers who are a sample, and so are about new readers too."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from tspp_frames.errors import TsppError, listing
from tspp_frames.inference.measure_at_levels import Levels
from tspp_frames.inference.weighted_sums import Places, WeightedSums
from tspp_frames.measures.interval_rules import Count
from tspp_frames.stats.arrays import Array, any_along, divide
from tspp_frames.stats.contrast_standard_errors import contrast
from tspp_frames.stats.obuchowski_rockette import std_error_and_df
from tspp_frames.stats.p_value_from_limits import LimitsAt
from tspp_frames.stats.wald import critical_value


@dataclass(frozen=True)
class SumsOverRandomReaders(WeightedSums):
    """The reader is the last factor, and each sum gives its readers equal weights."""

    readers: int = 1

    @classmethod
    def of(cls, fixed: WeightedSums, levels: Levels) -> SumsOverRandomReaders:
        name, readers = levels.factors[-1], levels.labels[-1]
        if len(readers) < 2:
            raise TsppError(
                f"Column {name!r} has one level, {listing(readers)}, which can't show how its "
                "levels vary. Check any filter, or leave out random=True to speak of this one."
            )
        if not levels.quantities[0].knows_subjects:
            raise TsppError(
                f"random=True must know which subjects the levels of {name!r} share. Name the "
                'column of their IDs: df.tspp(subject="...").'
            )
        return cls(fixed.levels, fixed.weights, False, len(readers))

    @cached_property
    def estimate(self) -> Array:
        return np.where(self.has_one_reader, np.nan, self._wald[0])

    @property
    def std_error(self) -> Array:
        return self._std_error_and_df[0]

    @property
    def df(self) -> Array:
        return self._std_error_and_df[1]

    @property
    def is_clustered_area(self) -> bool:
        return self.levels.df is not None and bool(np.isfinite(self.levels.smaller_sample).any())

    @property
    def has_one_reader(self) -> Array:
        return np.asarray(self._present.sum(axis=-1) < 2)

    def information(self, count: Count) -> Array:
        if count is not Count.OF_MEAN_LEVEL:
            return super().information(count)
        levels, used = self.levels, (self.weights != 0)[:, None]
        counts, is_area = levels.information.astype(float), np.isfinite(levels.smaller_sample)
        area = levels.estimate[is_area]
        counts[is_area] = levels.smaller_sample[is_area] * np.minimum(area, 1 - area)
        of_levels = np.where(used, counts[:, :, None], 0)
        return divide(of_levels.sum(axis=-1), used.sum(axis=-1))

    def takes(self, method: str) -> Array:
        return np.ones(self.estimate.shape, bool)

    def sparse_method(self, where: Array) -> Array:
        return np.full(self.estimate.shape, "mover", dtype=object)

    @property
    def more_columns(self) -> dict[str, Array]:
        return {"df": self.df}

    def _limits_at(self, method: str, places: Places) -> LimitsAt:
        """`mover` is the outer limits of that interval and of MOVER's for these very readers."""
        estimate = self.estimate[places]
        std_error, df = (array[places] for array in self._std_error_and_df)
        of_these_readers = super()._limits_at(method, places) if method == "mover" else None

        def limits(level: ArrayLike, chosen: Array) -> tuple[Array, Array]:
            distance = critical_value(level, df[chosen]) * std_error[chosen]
            low, high = estimate[chosen] - distance, estimate[chosen] + distance
            if of_these_readers is None:
                return low, high
            fixed_low, fixed_high = of_these_readers(level, chosen)
            return np.minimum(low, fixed_low), np.maximum(high, fixed_high)

        return limits

    @cached_property
    def _present(self) -> Array:
        """By (group, 1, sum, reader)."""
        groups, sums, _ = self.weights.shape
        return any_along(self.weights.reshape(groups, 1, sums, -1, self.readers), 3)

    @cached_property
    def _std_error_and_df(self) -> tuple[Array, Array]:
        groups, _, levels = self.weights.shape
        is_own = np.arange(self.readers)[:, None] == np.arange(levels) % self.readers
        readers = self._present.sum(axis=-1)[..., None, None]
        of_each = (readers * self.weights[:, None, :, None, :] * is_own).reshape(
            groups, 1, -1, levels
        )
        each, own_error = contrast(self.levels.estimate, self.levels.covariance, of_each)
        shape = (*self._wald[0].shape, self.readers)
        std_error, df = std_error_and_df(
            each.reshape(shape), own_error.reshape(shape) ** 2, self._wald[1] ** 2, self._present
        )
        # Hillis takes the variance over subjects as known, which few clusters do not make it.
        return std_error, df if self.levels.df is None else np.minimum(df, super().df)
