"""The population that a study's counts and an incidence describe.

Incidence splits the population into parts of known weight: in each stratum the controls, and the
cases as one or by disease, by stage or by both. A cohort is one part. A part's subjects are its
sample. One with no subjects borrows the rates of others, and one with nobody to borrow from is
unseen, and counts as never detected.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from tspp_frames.counting.counts import NO_TARGET, Counts
from tspp_frames.labels.matching import label_key, label_positions
from tspp_frames.population.alignment import Aligned
from tspp_frames.population.cells import Cells
from tspp_frames.stats.arrays import Array, any_along, divide
from tspp_frames.stats.compound_variance import count_moments
from tspp_frames.stats.few_counts import SPARSE
from tspp_frames.stats.weighted_samples import Registry, Samples, loans

STRATUM, STAGE = 1, 2
_POOLS = ((STAGE,), (STRATUM,), (STRATUM, STAGE))
_CELLS_AT_ONCE = 250_000


@dataclass(frozen=True)
class Population:
    """Arrays have the groups on axis 0."""

    values: Array
    """Subjects by (group, stratum × stage, disease, readout), with incidence's other diseases."""
    weight: Array
    """By (group, stratum, stage, disease). The parts of an axis that is not keyed are one."""
    registry: Array | None
    """The people behind each weight, if the weights are estimates."""
    adjusted: Array
    """By (group, disease): whether ½ is added to each of the row's cells."""
    readouts: Array
    """Which readouts exist: all, or all but Negative."""
    own: Array
    """(disease, readout): each disease's own readout, which its unseen cases may have."""

    @classmethod
    def of_cohort(cls, counts: Counts) -> Population:
        values = counts.grouped
        nobody = np.zeros((len(values), values.shape[2]), bool)
        return cls(
            values,
            np.ones((len(values), 1, 1, 1)),
            None,
            nobody,
            _existing(counts),
            counts.is_target,
        )

    @classmethod
    def of(cls, aligned: Aligned, shares: Array, adjust: bool | str) -> Population:
        """`shares` is by (group, stratum), and the aligned groups are those, flattened."""
        counts = aligned.counts
        values = counts.values if aligned.by_stage else counts.grouped
        if extra := len(aligned.diseases) - len(counts.diseases):
            values = np.pad(values, ((0, 0), (0, 0), (0, extra), (0, 0)))
        values = values.reshape(len(shares), -1, *values.shape[2:])
        cases = aligned.value.reshape(*shares.shape, *aligned.value.shape[1:])
        weight = np.zeros((*cases.shape[:3], cases.shape[3] + 1))
        weight[..., 1:], weight[:, :, 0, 0] = cases, 1 - cases.sum(axis=(2, 3))
        registry = None
        if aligned.registry is not None:
            registry = np.full(weight.shape, np.inf)
            registry[..., 1:] = aligned.registry.reshape(cases.shape)
        adjusted = np.zeros((len(values), values.shape[2]), bool)
        rows = slice(None if adjust == "all" else int(bool(adjust)))
        adjusted[:, rows] = any_along(values[:, :, rows], (1, 3))
        if adjust == "auto":
            adjusted[:, 0] &= (values[:, :, 0, 1:].sum(axis=1) < SPARSE).any(axis=1)
        weight *= shares[..., None, None]
        return cls(values, weight, registry, adjusted, _existing(counts), _own_readouts(aligned))

    def blocks(self) -> Iterator[tuple[slice, Population]]:
        """The groups a block at a time, which bounds the memory of the work on them."""
        step = max(1, _CELLS_AT_ONCE // self.values[0].size)
        if step >= len(self.values):
            yield slice(None), self
            return
        for start in range(0, len(self.values), step):
            part = slice(start, start + step)
            registry = None if self.registry is None else self.registry[part]
            arrays = self.values[part], self.weight[part], registry, self.adjusted[part]
            yield part, Population(*arrays, self.readouts, self.own)

    def unadjusted(self) -> Population:
        return replace(self, adjusted=np.zeros_like(self.adjusted))

    @property
    def strata(self) -> int:
        return int(self.weight.shape[STRATUM])

    @property
    def stages(self) -> int:
        return int(self.values.shape[1]) // self.strata

    @property
    def is_cohort(self) -> bool:
        return bool(self.weight.shape[3] == 1)

    @property
    def by_stage(self) -> bool:
        return bool(self.weight.shape[STAGE] > 1)

    @property
    def by_disease(self) -> bool:
        return bool(self.weight.shape[3] == self.values.shape[2])

    @cached_property
    def _kind(self) -> Array:
        """Each disease's position on the last axis of the parts."""
        return np.asarray(np.minimum(np.arange(self.values.shape[2]), self.weight.shape[3] - 1))

    @cached_property
    def are_cases(self) -> Array:
        """(1, part, 1): whether the part holds cases alone."""
        kind = np.arange(self.weight[0].size) % self.weight.shape[3]
        return np.asarray(kind > 0)[None, :, None]

    def collect(self, array: Array) -> Array:
        """Sum (group, stratum × stage, disease, quantity) into (group, part, quantity)."""
        groups, _, diseases, width = array.shape
        if array.shape[1] > self.strata * self.weight.shape[STAGE]:
            array = array.reshape(groups, self.strata, self.stages, diseases, width).sum(axis=2)
        if not self.by_disease:
            array = (np.arange(self.weight.shape[3])[:, None] == self._kind).astype(float) @ array
        return array.reshape(groups, self.weight[0].size, width)

    def spread(self, array: Array) -> Array:
        """Give each cell of (group, stratum × stage, disease, quantity) the value of its part."""
        part = np.arange(self.weight[0].size).reshape(self.weight.shape[1:])[..., self._kind]
        cells = np.broadcast_to(part, (self.strata, self.stages, len(self._kind)))
        return np.asarray(array[:, cells.reshape(-1, len(self._kind))])

    def holding(self, cells: Cells, readouts: Array | None = None) -> Array:
        """(1, part, quantity): how many of each part's cells, with these readouts, are in a set."""
        table = self.readouts if readouts is None else readouts
        counted = cells.count(np.ones(self.values.shape[2:]) * table)
        kinds = (
            counted
            if self.by_disease
            else np.add.reduceat(counted, np.arange(self.weight.shape[3]))
        )
        times = self.strata * self.weight.shape[STAGE]
        return kinds[None] if times == 1 else np.tile(kinds, (1, times, 1))

    def may_hold(self, cells: Cells) -> Array:
        """(1, part, quantity): whether a part's unseen cases are allowed to be in the cells.

        They may be missed, or be detected at any rate. A wrong origin is not put on any one
        readout, unless the cells are about their disease alone.
        """
        negative = np.arange(len(self.readouts)) == 0
        wide = cells.pooled or cells.readouts[1:].all(axis=0) | (cells.diseases.sum(axis=0) == 1)
        return np.where(wide, self.holding(cells), self.holding(cells, self.own | negative)) > 0

    @cached_property
    def capacity(self) -> Array:
        """(1, part, 1): how many cells each part has."""
        cells = np.bincount(self._kind) * self.readouts.sum()
        return np.tile(cells, self.strata * self.weight.shape[STAGE])[None, :, None]

    def rates(self, cells: Cells, values: Array) -> Array:
        """Each part's rate of being in the cells, from `values` or an adjusted form of them."""
        rates = self.rates_of(cells.count(values))
        if self.unseen.any():
            negative = np.arange(len(self.readouts)) == 0
            rates += self.unseen * (self.holding(cells, negative) > 0)
        return rates

    def rates_of(self, counted: Array) -> Array:
        """From subjects by (group, stratum × stage, disease, quantity) to each part's rates."""
        return self.samples.filled(self.collect(counted) / np.maximum(self.totals, 1))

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
        return self.collect(self.sizes)

    @cached_property
    def unseen(self) -> Array:
        """(group, part, 1): cases with incidence, but with no subjects and none to borrow from."""
        empty = (self.totals == 0) & (self.samples.weight > 0) & self.are_cases
        return np.asarray(empty & ~self.samples.borrows)

    @cached_property
    def unseen_diseases(self) -> Array:
        """The same by (group, disease)."""
        kinds = any_along(self.unseen.reshape(self.weight.shape), (STRATUM, STAGE))
        return np.asarray(kinds[:, self._kind] & self.by_disease)

    def borrows(self, axis: int) -> Array:
        """(group,): whether a part takes rates from other stages, or from other strata."""
        borrows = np.zeros(len(self.values), bool)
        for loan in self.samples.loans:
            if loan.axes[0] == axis:
                borrows |= (loan.borrows[..., 0] & (self.weight > 0)).any(axis=(1, 2, 3))
        return borrows

    @cached_property
    def shrink(self) -> Array:
        """n / (n + (K + 1)/2) for an adjusted row, and otherwise 1, by (group, 1, disease, 1)."""
        added = self.adjusted[:, None, :, None] * self.readouts.sum() / 2
        return divide(self.disease_sizes, self.disease_sizes + added, 1)

    @property
    def _half(self) -> Array:
        """The ½ of an adjusted row, shared among its strata and stages as its subjects are."""
        return np.asarray(
            self.adjusted[:, None, :, None] * divide(self.sizes, 2 * self.disease_sizes, 0)
        )

    @property
    def halves(self) -> Array:
        """What the adjustment adds to `values`."""
        return np.asarray(self._half * self.readouts)

    @cached_property
    def smoothed(self) -> Array:
        """`values` after the adjustment, rescaled so that each row keeps its size."""
        if not self.adjusted.any():
            return self.raw
        smoothed, rows = self.raw.copy(), slice(None if self.adjusted[:, 1:].any() else 1)
        smoothed[:, :, rows] += self._half[:, :, rows] * self.readouts
        smoothed[:, :, rows] *= self.shrink[:, :, rows]
        return smoothed

    def unbiased(self) -> tuple[Array, Array]:
        """`smoothed` with each case rate divided by P(n > 0); and the groups where 1 caps one."""
        sizes = self.sizes if self.by_stage and self.by_disease else self.disease_sizes
        cases = self.disease_sizes[:, :, 1:].sum(axis=2, keepdims=True)
        scale = np.ones(sizes.shape)
        scale[:, :, 1:] = 1 / (1 - count_moments(sizes[:, :, 1:], cases)[0])
        cells = self.smoothed
        room = divide(sizes, cells if sizes is self.sizes else cells.sum(1, keepdims=True), np.inf)
        room = np.where(sizes > 0, room, np.inf)
        return cells * np.minimum(scale, room), any_along(scale > room + 1e-12, (1, 2, 3))

    @cached_property
    def samples(self) -> Samples:
        """The parts, with the halves that the adjustment adds counted in their sizes."""
        size = self.totals
        if self.adjusted.any():
            grown = self.sizes / self.shrink
            if not self.by_disease:
                grown[:, :, 1:] = self.sizes[:, :, 1:]
            size = self.collect(grown)
        grid = self.weight[..., None]
        registry = None
        if self.registry is not None:
            shape = (len(grid), self.strata, -1, 1)
            share = grid.reshape(shape).sum(axis=2, keepdims=True)
            incidence = divide(grid.reshape(shape), share, 0) * self.are_cases.reshape(
                1, *shape[1:]
            )
            registry = Registry(incidence, self.registry.reshape(shape), share)
        pools = [axes for axes in _POOLS if min(grid.shape[axis] for axis in axes) > 1]
        lent = loans(self.totals.reshape(grid.shape), pools)
        return Samples(grid.reshape(size.shape), np.where(size > 0, size, np.inf), registry, lent)


def _existing(counts: Counts) -> Array:
    return np.arange(len(counts.readouts)) >= (not counts.has_negative)


def _own_readouts(aligned: Aligned) -> Array:
    """A disease that only the incidence has is no target, but may have a readout of its name."""
    counts = aligned.counts
    others = aligned.diseases[len(counts.diseases) :]
    named = label_positions(counts.readouts) if others else {}
    target = [*counts.target, *(named.get(label_key(disease), NO_TARGET) for disease in others)]
    return np.asarray(np.array(target)[:, None] == np.arange(len(counts.readouts)))
