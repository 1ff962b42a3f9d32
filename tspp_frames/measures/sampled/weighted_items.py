"""A sample's weighted totals as the groups of a result hold them, and rates among them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tspp_frames.counting.counts import Counts
from tspp_frames.counting.sampled_rows import SampledRows
from tspp_frames.stats.arrays import Array, divide, without_rounding_error
from tspp_frames.stats.unit_totals import LinesOfGroups, Sparse, UnitTotals, by_group
from tspp_frames.stats.weighted_rate import WeightedRate


@dataclass(frozen=True)
class WeightedItems:
    """Items are the cells of a population, or the ranked rows of curves. Results are by group."""

    rows: SampledRows
    totals: UnitTotals
    group: Array
    subjects: Array
    """These two are by item."""
    counts: Counts
    """By the same groups."""

    @property
    def groups(self) -> int:
        return len(self.counts.values)

    def total(self, values: Array) -> Array:
        """Σ weight × value."""
        return self.summed(self.totals.weighted * values)

    def summed(self, values: Array) -> Array:
        return np.bincount(self.group, values, self.groups)

    def products(self, first: Array, second: Array) -> Array:
        """Over the units, the sum of the products of their totals of two values."""
        lines = self._lines
        of_first = lines.matrix @ first
        return lines.summed(of_first, of_first if second is first else lines.matrix @ second)

    def variance(self, slopes: Array) -> Array:
        return np.asarray(self.correction * self._squares(slopes))

    def correlation(self, first: Array, second: Array) -> Array:
        """That of two quantities with these slopes. It is 0 if either has no variance."""
        spread = np.sqrt(self._squares(first) * self._squares(second))
        return np.asarray(np.clip(divide(self.products(first, second), spread, 0), -1, 1))

    def covariances(self, slopes: Array) -> Sparse:
        """(group, group), of a quantity that each group has."""
        has_variance = self._squares(slopes) > 0
        scale = (has_variance * np.sqrt(np.nan_to_num(self.correction, nan=1)))[self.group]
        return self.totals.products(by_group(scale * slopes, self.group, self.groups))

    @cached_property
    def units(self) -> Array:
        """Each group's number k of clusters, or else of subjects."""
        units = self._lines.in_use if self.is_clustered else self.summed(self.subjects)
        unverified = self.counts.left_out.unverified
        return units if unverified is None else np.asarray(units + unverified)

    @property
    def correction(self) -> Array:
        return divide(self.units, self.units - 1)

    def typical_unit(self, sizes: Array) -> Array:
        """Σm²/Σm, for each unit's total m of these sizes."""
        return divide(self.products(sizes, sizes), self.total(sizes), 0)

    def rate(
        self, rate: Array, sizes: Array, residuals: Array, unseen: tuple[Array, Array]
    ) -> WeightedRate:
        """Each subject adds its weight times its item's size and residual to those of its unit.

        `unseen` are the sizes of one more unit of events and of non-events, or 0 if not known.
        """
        lines, total = self._lines, self.total(sizes)
        of_sizes, of_residuals = lines.matrix @ sizes, lines.matrix @ residuals
        size_squares, subjects = (
            lines.summed(of_sizes, of_sizes),
            self.summed(self.subjects * (sizes > 0)),
        )
        typical = divide(size_squares, total, 0)
        unseen_event, unseen_other = (np.where(size > 0, size, typical) for size in unseen)
        return WeightedRate(
            rate=rate,
            total=total,
            residual_squares=self._if_real(lines.summed(of_residuals, of_residuals), residuals),
            residual_products=lines.summed(of_residuals, of_sizes),
            size_squares=size_squares,
            unseen_event=unseen_event,
            unseen_other=unseen_other,
            correction=self.correction,
            units=lines.counted(of_sizes > 0) if self.is_clustered else subjects,
            subjects=subjects,
        )

    def _squares(self, values: Array) -> Array:
        return self._if_real(self.products(values, values), values)

    def _if_real(self, squares: Array, values: Array) -> Array:
        """The units' sum of squares, or 0 where their subjects' values cancel but for rounding.

        They do in a cluster that holds all the cases, whose correlations would then be noise.
        """
        of_subjects = self.summed(self.totals.squares * values**2)
        return np.maximum(without_rounding_error(squares, of_subjects), 0)

    @property
    def is_clustered(self) -> bool:
        return self.rows.cluster_column is not None

    @cached_property
    def _lines(self) -> LinesOfGroups:
        return LinesOfGroups.of(self.totals, self.group, self.groups)
