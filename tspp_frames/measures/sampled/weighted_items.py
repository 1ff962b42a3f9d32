"""A sample's weighted totals as the groups of a result hold them, and rates among them."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from tspp_frames.counting.counts import Counts
from tspp_frames.counting.sampled_rows import SampledRows
from tspp_frames.stats.arrays import Array, divide
from tspp_frames.stats.unit_totals import Sparse, UnitTotals, by_group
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
    _clusters: dict[bytes, Array] = field(default_factory=dict)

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
        units, known = self._within_groups
        return self.summed(first * (units.T @ (units @ second) - known.T @ (known @ second)))

    def variance(self, slopes: Array) -> Array:
        return np.asarray(self.correction * np.maximum(self.products(slopes, slopes), 0))

    def covariances(self, slopes: Array) -> Sparse:
        """(group, group), of a quantity that each group has."""
        scale = np.sqrt(np.nan_to_num(self.correction, nan=1))[self.group]
        return self.totals.products(by_group(scale * slopes, self.group, self.groups))

    @cached_property
    def correction(self) -> Array:
        """k/(k − 1), for each group's k units."""
        units = self.units_in(np.ones(len(self.group), bool))
        if (unverified := self.counts.left_out.unverified) is not None:
            units = units + unverified
        return divide(units, units - 1)

    def units_in(self, items: Array) -> Array:
        """How many have a subject in the items of a mask."""
        if self.rows.cluster_column is None:
            return self.summed(self.subjects * items)
        if (key := items.tobytes()) not in self._clusters:
            is_in = self._split_units @ items.astype(float) > 0
            self._clusters[key] = np.bincount(self._group_of_line[is_in], minlength=self.groups)
        return self._clusters[key]

    def typical_unit(self, sizes: Array) -> Array:
        """Σm²/Σm, for each unit's total m of these sizes."""
        return divide(self.products(sizes, sizes), self.total(sizes), 0)

    def rate(
        self, rate: Array, sizes: Array, residuals: Array, unseen: tuple[Array, Array]
    ) -> WeightedRate:
        """Each subject adds its weight times its item's size and residual to those of its unit.

        `unseen` are the sizes of one more unit of events and of non-events, or 0 if not known.
        """
        typical = self.typical_unit(sizes)
        unseen_event, unseen_other = (np.where(size > 0, size, typical) for size in unseen)
        return WeightedRate(
            rate=rate,
            total=self.total(sizes),
            residual_squares=np.maximum(self.products(residuals, residuals), 0),
            residual_products=self.products(residuals, sizes),
            size_squares=self.products(sizes, sizes),
            unseen_event=unseen_event,
            unseen_other=unseen_other,
            correction=self.correction,
            units=self.units_in(sizes > 0),
            subjects=self.summed(self.subjects * (sizes > 0)),
        )

    @cached_property
    def _within_groups(self) -> tuple[Sparse, Sparse]:
        return self._split_units, self._split(self.totals.known)

    @cached_property
    def _split_units(self) -> Sparse:
        return self._split(self.totals.units)

    @cached_property
    def _group_of_line(self) -> Array:
        lines = self._split_units
        first = np.minimum(lines.indptr[:-1], max(lines.nnz - 1, 0))
        return np.asarray(self.group[lines.indices[first]])

    def _split(self, lines: Sparse) -> Sparse:
        """With each line's entries of each group as a line of their own."""
        from scipy import sparse

        if self.groups == 1:
            return lines
        lines = lines.sorted_indices()
        starts = np.union1d(lines.indptr, np.flatnonzero(np.diff(self.group[lines.indices])) + 1)
        shape = (len(starts) - 1, lines.shape[1])
        return sparse.csr_array((lines.data, lines.indices, starts), shape=shape)
