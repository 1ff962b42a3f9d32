"""The population that a study's counts and an incidence describe.

Incidence splits the population into parts of known weight: in each stratum the controls, and the
cases as one or by disease, by stage or by both. A cohort is one part. A part's subjects are its
sample. One with no subjects borrows the rates of others, and one with nobody to borrow from is
unseen, and counts as never detected.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from tspp_frames.counting.counts import NO_TARGET, Counts
from tspp_frames.labels.matching import label_key, label_positions
from tspp_frames.population import sparse_adjustment
from tspp_frames.population.cell_sets import Cells
from tspp_frames.population.matching_incidence import Aligned
from tspp_frames.stats.arrays import Array, any_along, divide
from tspp_frames.stats.borrowed_rates import borrowings
from tspp_frames.stats.incidence_covariance import Registry
from tspp_frames.stats.random_denominator_variance import count_moments
from tspp_frames.stats.weighted_samples import Samples

STRATUM, STAGE, DISEASE = 1, 2, 3
"""The axes of `Population.weight`."""
_POOLS = ((STAGE,), (STRATUM,), (STRATUM, STAGE))
"""Where an empty part borrows, in order: from other stages, from other strata, or from both."""
_CELLS_AT_ONCE = 250_000
_ROUNDING = 1e-12


@dataclass(frozen=True)
class Population:
    """Arrays have the groups on axis 0. The parts are the other axes of `weight`, flattened."""

    values: Array
    """Subjects by (group, stratum × stage, disease, readout), with incidence's other diseases."""
    weight: Array
    """By (group, stratum, stage, disease). Without incidence by stage, that axis has length 1.

    Without incidence by disease, the last axis has the controls and the cases.
    """
    registry: Array | None
    """The people behind each weight, if the weights are estimates."""
    adjusted: Array
    """By (group, disease): whether ½ is added to each of the row's cells."""
    readouts: Array
    """Which readouts exist: all, or all but Negative."""
    own_readout: Array
    """(disease, readout): each disease's own readout, which its unseen cases may have."""

    @classmethod
    def of_cohort(cls, counts: Counts) -> Population:
        values = counts.grouped
        return cls(
            values,
            weight=np.ones((len(values), 1, 1, 1)),
            registry=None,
            adjusted=np.zeros((len(values), values.shape[2]), bool),
            readouts=counts.has_readout,
            own_readout=counts.is_target,
        )

    @classmethod
    def of(cls, aligned: Aligned, shares: Array, adjust: bool | str) -> Population:
        """`shares` is by (group, stratum), and the aligned groups are those, flattened."""
        counts = aligned.counts
        values = counts.values if aligned.by_stage else counts.grouped
        if extra := len(aligned.diseases) - len(counts.diseases):
            values = np.pad(values, ((0, 0), (0, 0), (0, extra), (0, 0)))
        values = values.reshape(len(shares), -1, *values.shape[2:])

        incidence = aligned.value.reshape(*shares.shape, *aligned.value.shape[1:])
        weight = np.zeros((*incidence.shape[:DISEASE], 1 + incidence.shape[DISEASE]))
        weight[..., 1:] = incidence
        weight[:, :, 0, 0] = 1 - incidence.sum(axis=(STAGE, DISEASE))
        weight *= shares[..., None, None]
        registry = None
        if aligned.registry is not None:
            registry = np.full(weight.shape, np.inf)
            registry[..., 1:] = aligned.registry.reshape(incidence.shape)
        adjusted = sparse_adjustment.rows_to_adjust(values, adjust)
        return cls(values, weight, registry, adjusted, counts.has_readout, _own_readouts(aligned))

    def blocks(self) -> list[tuple[slice, Population]]:
        """The groups a block at a time, which bounds the memory of the work on them."""
        return self._blocks or [(slice(None), self)]

    @cached_property
    def _blocks(self) -> list[tuple[slice, Population]]:
        step = max(1, _CELLS_AT_ONCE // self.values[0].size)
        if step >= len(self.values):
            return []
        slices = [slice(start, start + step) for start in range(0, len(self.values), step)]
        return [(groups, self._of_groups(groups)) for groups in slices]

    def _of_groups(self, groups: slice) -> Population:
        return replace(
            self,
            values=self.values[groups],
            weight=self.weight[groups],
            registry=None if self.registry is None else self.registry[groups],
            adjusted=self.adjusted[groups],
        )

    def unadjusted(self) -> Population:
        return replace(self, adjusted=np.zeros_like(self.adjusted))

    # The parts

    @property
    def strata(self) -> int:
        return int(self.weight.shape[STRATUM])

    @property
    def stages(self) -> int:
        """Those of the counts, whether or not the incidence has them."""
        return int(self.values.shape[1]) // self.strata

    @property
    def parts(self) -> int:
        return int(self.weight[0].size)

    @property
    def is_cohort(self) -> bool:
        return bool(self.weight.shape[DISEASE] == 1)

    @property
    def by_stage(self) -> bool:
        return bool(self.weight.shape[STAGE] > 1)

    @property
    def by_disease(self) -> bool:
        return bool(self.weight.shape[DISEASE] == self.values.shape[2])

    @cached_property
    def are_cases(self) -> Array:
        """(1, part, 1): whether the part holds cases alone."""
        disease = np.indices(self.weight.shape[STRATUM:])[-1]
        return np.asarray(disease > 0).reshape(1, -1, 1)

    @cached_property
    def _part_of_disease(self) -> Array:
        """Each disease's position on the last axis of `weight`."""
        diseases = np.arange(self.values.shape[2])
        return np.asarray(np.minimum(diseases, self.weight.shape[DISEASE] - 1))

    def sum_by_part(self, array: Array) -> Array:
        """From (group, stratum × stage, disease, result) to (group, part, result)."""
        groups, strata_and_stages, diseases, results = array.shape
        if strata_and_stages > self.strata and not self.by_stage:
            array = array.reshape(groups, self.strata, self.stages, diseases, results).sum(axis=2)
        return self._summed_over_diseases(array).reshape(groups, self.parts, results)

    def by_cell(self, array: Array) -> Array:
        """From (group, part, result) to (group, stratum × stage, disease, result)."""
        part = np.arange(self.parts).reshape(self.weight.shape[STRATUM:])
        diseases = len(self._part_of_disease)
        shape = (self.strata, self.stages, diseases)
        part_of_cell = np.broadcast_to(part[..., self._part_of_disease], shape)
        return np.asarray(array[:, part_of_cell.reshape(-1, diseases)])

    def _summed_over_diseases(self, array: Array) -> Array:
        """With the diseases of one part added up, on the last axis but one."""
        if self.by_disease:
            return array
        in_part = np.arange(self.weight.shape[DISEASE])[:, None] == self._part_of_disease
        return np.asarray(in_part.astype(float) @ array)

    # Which cells a part has

    def cells_held(self, cells: Cells, readouts: Array | None = None) -> Array:
        """(1, part, result): how many of each part's cells, with these readouts, are in a set."""
        exists = np.ones(self.values.shape[2:]) * (self.readouts if readouts is None else readouts)
        return self._for_each_part(cells.count(exists))

    @cached_property
    def cells_in_part(self) -> Array:
        """(1, part, 1): how many cells each part has."""
        return self._for_each_part(np.full((self.values.shape[2], 1), self.readouts.sum()))

    def _for_each_part(self, by_disease: Array) -> Array:
        of_one_stage = self._summed_over_diseases(by_disease)[None]
        times = self.strata * self.weight.shape[STAGE]
        return of_one_stage if times == 1 else np.tile(of_one_stage, (1, times, 1))

    def unseen_may_be_in(self, cells: Cells) -> Array:
        """(1, part, result): whether a part's unseen cases are allowed to be in the cells.

        They may be missed, or be detected at any rate. A wrong origin is not put on any one
        readout, unless the cells are about their disease alone.
        """
        if cells.pooled:
            return np.asarray(self.cells_held(cells) > 0)
        has_every_positive = cells.readouts[1:].all(axis=0)
        of_one_disease = cells.diseases.sum(axis=0) == 1
        right_or_missed = self.cells_held(cells, self.own_readout | self._is_negative)
        held = np.where(
            has_every_positive | of_one_disease, self.cells_held(cells), right_or_missed
        )
        return np.asarray(held > 0)

    @property
    def _is_negative(self) -> Array:
        return np.asarray(np.arange(len(self.readouts)) == 0)

    # Subjects and rates

    def rates(self, cells: Cells, values: Array) -> Array:
        """Each part's rate of being in the cells, from `raw` or an adjusted form of it."""
        rates = self.rates_of(cells.count(values))
        if self.unseen.any():
            rates += self.unseen * (self.cells_held(cells, self._is_negative) > 0)
        return rates

    def rates_of(self, counted: Array) -> Array:
        """From subjects by (group, stratum × stage, disease, result) to each part's rates."""
        return self.samples.with_borrowed(self.sum_by_part(counted) / self._denominators)

    @cached_property
    def raw(self) -> Array:
        """`values` as floats, which products need."""
        return self.values.astype(float)

    @cached_property
    def sizes(self) -> Array:
        """Subjects by (group, stratum × stage, disease, 1)."""
        return np.asarray(self.values.sum(axis=3, keepdims=True))

    @cached_property
    def disease_sizes(self) -> Array:
        """Subjects by (group, 1, disease, 1)."""
        return np.asarray(self.sizes.sum(axis=1, keepdims=True))

    @cached_property
    def totals(self) -> Array:
        """Subjects by (group, part, 1)."""
        return self.sum_by_part(self.sizes)

    @cached_property
    def _denominators(self) -> Array:
        return np.where(self.totals > 0, self.totals, 1)

    @cached_property
    def samples(self) -> Samples:
        """The parts, with the halves that the adjustment adds counted in their sizes."""
        size = self.totals
        if self.adjusted.any():
            with_halves = self.sizes / self.shrinkage
            if not self.by_disease:  # The cases are one sample, which keeps its size.
                with_halves[:, :, 1:] = self.sizes[:, :, 1:]
            size = self.sum_by_part(with_halves)
        grid = (*self.weight.shape, 1)
        pools = [axes for axes in _POOLS if all(grid[axis] > 1 for axis in axes)]
        return Samples(
            self.weight.reshape(size.shape),
            np.where(size > 0, size, np.inf),
            self._registry(),
            borrowings(self.totals.reshape(grid), pools),
        )

    def _registry(self) -> Registry | None:
        if self.registry is None:
            return None
        by_stratum = (len(self.weight), self.strata, -1, 1)
        weight = self.weight.reshape(by_stratum)
        share = weight.sum(axis=2, keepdims=True)
        incidence = divide(weight, share, 0) * self.are_cases.reshape(1, *by_stratum[1:])
        return Registry(incidence, self.registry.reshape(by_stratum), share)

    # Parts with no subjects

    @cached_property
    def unseen(self) -> Array:
        """(group, part, 1): cases with incidence, but with no subjects and none to borrow from."""
        empty = (self.totals == 0) & (self.samples.weight > 0) & self.are_cases
        return np.asarray(empty & ~self.samples.borrows)

    @cached_property
    def unseen_diseases(self) -> Array:
        """The same by (group, disease)."""
        unseen = any_along(self.unseen.reshape(self.weight.shape), (STRATUM, STAGE))
        return np.asarray(unseen[:, self._part_of_disease] & self.by_disease)

    def borrows_along(self, axis: int) -> Array:
        """(group,): whether a part takes rates from other stages, or from other strata."""
        borrows = np.zeros(len(self.values), bool)
        for borrowing in self.samples.borrowings:
            if borrowing.axes[0] == axis:
                matters = borrowing.borrows[..., 0] & (self.weight > 0)
                borrows |= matters.any(axis=(STRATUM, STAGE, DISEASE))
        return borrows

    def borrowed_shares(self) -> Array:
        """(group, 2): of the controls' weight, and of the cases', the share that borrows rates."""
        weight, sides = self.samples.weight, (~self.are_cases, self.are_cases)
        borrowed = weight * self.samples.borrows
        return np.column_stack(
            [
                divide((borrowed * side).sum(axis=1), (weight * side).sum(axis=1), 0)
                for side in sides
            ]
        )

    # Adjusted counts

    @cached_property
    def shrinkage(self) -> Array:
        return sparse_adjustment.shrinkage(self.disease_sizes, self.adjusted, self.readouts)

    @cached_property
    def with_halves(self) -> Array:
        """`values` and what the adjustment adds to them."""
        return self.raw + sparse_adjustment.halves(self.sizes, self.adjusted, self.readouts)

    @cached_property
    def smoothed(self) -> Array:
        """`with_halves`, rescaled so that each row keeps its size."""
        if not self.adjusted.any():
            return self.raw
        # Mostly the controls alone are adjusted, and the other rows need no work.
        rows = slice(None) if self.adjusted[:, 1:].any() else slice(1)
        sizes, adjusted = self.sizes[:, :, rows], self.adjusted[:, rows]
        smoothed = self.raw.copy()
        smoothed[:, :, rows] += sparse_adjustment.halves(sizes, adjusted, self.readouts)
        smoothed[:, :, rows] *= self.shrinkage[:, :, rows]
        return smoothed

    def unbiased(self) -> tuple[Array, Array]:
        """`smoothed` with each case rate divided by P(n > 0); and the groups where 1 caps one."""
        if self.by_stage and self.by_disease:
            size, events = self.sizes, self.smoothed
        else:
            size, events = self.disease_sizes, self.smoothed.sum(axis=1, keepdims=True)
        cases = self.disease_sizes[:, :, 1:].sum(axis=2, keepdims=True)
        chance_of_none, _ = count_moments(size[:, :, 1:], cases)
        factor = np.ones(size.shape)
        factor[:, :, 1:] = 1 / (1 - chance_of_none)
        most = np.where(size > 0, divide(size, events, np.inf), np.inf)
        capped = any_along(factor > most + _ROUNDING, (1, 2, 3))
        return self.smoothed * np.minimum(factor, most), capped


def _own_readouts(aligned: Aligned) -> Array:
    """A disease that only the incidence has is no target, but may have a readout of its name."""
    counts = aligned.counts
    others = aligned.diseases[len(counts.diseases) :]
    named = label_positions(counts.readouts) if others else {}
    target = [*counts.target, *(named.get(label_key(disease), NO_TARGET) for disease in others)]
    return np.asarray(np.array(target)[:, None] == np.arange(len(counts.readouts)))
