"""The population that a study's counts and an incidence describe.

Incidence splits the cases into samples whose weight in the population is known: all cases, each
disease, each stage, or each disease in each stage. The controls are one more sample. In a cohort
everyone is one sample. Every measure that uses incidence is a function of masses, each a sum
over the samples of weight × rate.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from tspp_frames.counting.counts import Counts
from tspp_frames.population.alignment import Aligned
from tspp_frames.stats.arrays import Array, any_along, divide
from tspp_frames.stats.compound import count_moments
from tspp_frames.stats.delta import Registry, Samples

SPARSE = 5
"""Fewer controls than this in a positive readout is sparse (DiRienzo et al., section 6)."""

_CELLS_AT_ONCE = 250_000


@dataclass(frozen=True)
class Cells:
    """For each quantity, the subjects who have one of some diseases and one of some readouts."""

    diseases: Array
    """A mask of (disease, quantity)."""
    readouts: Array
    """A mask of (readout, quantity)."""
    pooled: bool = False
    """The quantities are exclusive, and their union is the only one."""

    def count(self, values: Array) -> Array:
        """From (..., disease, readout) to (..., disease, quantity)."""
        # A small product for each group: one large one would set BLAS's threads spinning.
        counted = values @ self.readouts.astype(float)
        counted *= self.diseases
        return np.asarray(counted.sum(axis=-1, keepdims=True) if self.pooled else counted)


@dataclass(frozen=True)
class Population:
    """Arrays have the groups on axis 0."""

    values: Array
    """Subjects by (group, stage, disease, readout), with the diseases that only incidence has."""
    incidence: Array | None
    """By (group, stage, disease), as in `Aligned`; None for a cohort."""
    registry: Array | None
    adjusted: Array
    """By (group, disease): whether ½ is added to each of the row's cells."""
    readouts: Array
    """Which readouts exist: all, or all but Negative."""
    by_stage: bool = False
    by_disease: bool = False

    @classmethod
    def of_cohort(cls, counts: Counts) -> Population:
        values = counts.grouped
        nobody = np.zeros((len(values), values.shape[2]), bool)
        return cls(values, None, None, nobody, _existing(counts))

    @classmethod
    def of(cls, aligned: Aligned, adjust: bool | str) -> Population:
        counts = aligned.counts
        values = counts.values if aligned.by_stage else counts.grouped
        if extra := len(aligned.diseases) - len(counts.diseases):
            values = np.pad(values, ((0, 0), (0, 0), (0, extra), (0, 0)))
        adjusted = np.zeros((len(values), values.shape[2]), bool)
        rows = slice(None if adjust == "all" else int(bool(adjust)))
        adjusted[:, rows] = any_along(values[:, :, rows], (1, 3))
        if adjust == "auto":
            adjusted[:, 0] &= (values[:, 0, 0, 1:] < SPARSE).any(axis=1)
        keyed = (aligned.by_stage, aligned.by_disease)
        return cls(values, aligned.value, aligned.registry, adjusted, _existing(counts), *keyed)

    def blocks(self) -> Iterator[Population]:
        """The groups a block at a time, which bounds the memory of the work on them."""
        step = max(1, _CELLS_AT_ONCE // (self.values[0].size * self.values.shape[1]))
        if step >= len(self.values):
            yield self
            return
        for start in range(0, len(self.values), step):
            part = slice(start, start + step)
            yield replace(
                self,
                values=self.values[part],
                incidence=None if self.incidence is None else self.incidence[part],
                registry=None if self.registry is None else self.registry[part],
                adjusted=self.adjusted[part],
            )

    def collect(self, array: Array) -> Array:
        """Sum (group, stage, disease, quantity) into (group, sample, quantity)."""
        if self.incidence is None:
            return np.asarray(array.sum(axis=(1, 2))[:, None])
        cases = array[:, :, 1:]
        cases = cases if self.by_stage or array.shape[1] == 1 else cases.sum(axis=1, keepdims=True)
        cases = cases if self.by_disease else np.ones((1, cases.shape[2])) @ cases
        cases = cases.reshape(len(array), cases.shape[1] * cases.shape[2], array.shape[3])
        return np.concatenate([array[:, :, :1].sum(axis=1), cases], axis=1)

    def spread(self, array: Array) -> Array:
        """Give each cell of (group, stage, disease, quantity) the value of its sample."""
        sample = np.zeros(self.values.shape[1:3], np.intp)
        if self.incidence is not None:
            sample[:, 1:] = 1 + np.arange(self.incidence[0].size).reshape(self.incidence.shape[1:])
        return np.asarray(array[:, sample])

    def rates(self, counted: Array) -> Array:
        """From subjects by (group, stage, disease, quantity) to each sample's rates."""
        events = self.collect(counted)
        rates: Array = events / np.maximum(self.totals, 1)
        if not self._is_mirrored:
            return rates
        shape = (*self._stage_mix.shape, rates.shape[2])
        own, mix = rates[:, 1:].reshape(shape), self._stage_mix[..., None]
        filled = np.where(mix > 0, own, (mix * own).sum(axis=1, keepdims=True))
        return np.concatenate([rates, filled.reshape(rates[:, 1:].shape)], axis=1)

    @property
    def _is_mirrored(self) -> bool:
        """Whether each case sample has a twin with no mass, which carries its estimated incidence.

        A stage with no cases lends its weight to other samples, but the variance of that weight
        is still its own.
        """
        return self.by_stage and self.registry is not None

    def possible(self, cells: Cells) -> Array:
        """(1, sample, quantity): whether a subject of the sample could be in the cells."""
        mask = self.collect(cells.count(np.ones((1, *self.values.shape[1:])))) > 0
        return np.concatenate([mask, mask[:, 1:]], axis=1) if self._is_mirrored else mask

    @cached_property
    def sizes(self) -> Array:
        """Subjects by (group, stage, disease, 1)."""
        return np.asarray(self.values.sum(axis=3, keepdims=True))

    @cached_property
    def disease_sizes(self) -> Array:
        """Subjects by (group, 1, disease, 1)."""
        return np.asarray(self.sizes.sum(axis=1, keepdims=True))

    @cached_property
    def unseen(self) -> Array:
        """(group, disease): it has incidence but no cases, and so counts as never detected."""
        unseen = np.zeros(self.adjusted.shape, bool)
        if self.incidence is not None and self.by_disease:
            unseen[:, 1:] = self.incidence.any(axis=1) & (self.disease_sizes[:, 0, 1:, 0] == 0)
        return unseen

    @cached_property
    def raw(self) -> Array:
        """The counts, with one Negative stand-in for each stage of an unseen disease."""
        raw = self.values.astype(float)
        raw[..., 0] += self.unseen[:, None]
        return raw

    @cached_property
    def totals(self) -> Array:
        """Subjects and stand-ins by (group, sample, 1)."""
        return self.collect(self.sizes + self.unseen[:, None, :, None])

    @cached_property
    def shrink(self) -> Array:
        """n / (n + (K + 1)/2) for an adjusted row, and otherwise 1, by (group, 1, disease, 1)."""
        added = self.adjusted[:, None, :, None] * self.readouts.sum() / 2
        return divide(self.disease_sizes, self.disease_sizes + added, 1)

    @property
    def _half(self) -> Array:
        """The ½ of an adjusted row, shared among its stages, by (group, stage, disease, 1)."""
        return np.asarray(
            self.adjusted[:, None, :, None] * divide(self.sizes, 2 * self.disease_sizes, 0)
        )

    @property
    def halves(self) -> Array:
        """What the adjustment adds to `values`."""
        return np.asarray(self._half * self.readouts)

    @cached_property
    def smoothed(self) -> Array:
        """`raw` after the adjustment, rescaled so that each row keeps its size."""
        if not self.adjusted.any():
            return self.raw
        rows = slice(None if self.adjusted[:, 1:].any() else 1)
        smoothed = self.raw.copy()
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
    def _stage_mix(self) -> Array:
        """Each sample's share of its disease's cases, by (group, stage, disease)."""
        assert self.incidence is not None
        totals = self.totals[:, 1:, 0].reshape(self.incidence.shape)
        return divide(totals, totals.sum(axis=1, keepdims=True), 0)

    @cached_property
    def borrowed(self) -> Array:
        """The incidence of stages with no cases, which take their disease's pooled rates."""
        return np.asarray(self.incidence * (self._stage_mix == 0) * self.by_stage)

    @cached_property
    def case_weight(self) -> Array:
        """The incidence that each sample's rates stand for, by (group, stage, disease)."""
        lent = self.borrowed.sum(axis=1, keepdims=True) * self._stage_mix
        return np.asarray(self.incidence - self.borrowed + lent)

    def stage_credit(self) -> Array:
        """(group, sample, stage): the fraction of a sample's weight that is each stage's."""
        assert self.incidence is not None
        groups, stages, _ = self.incidence.shape
        own = (self.incidence - self.borrowed)[..., None] * np.eye(stages)[:, None]
        lent = self._stage_mix[..., None] * self.borrowed.transpose(0, 2, 1)[:, None]
        credit = divide(own + lent, self.case_weight[..., None], 0).reshape(groups, -1, stages)
        twins = np.eye(stages).repeat(self.incidence.shape[2], axis=0)
        mirrors = [np.broadcast_to(twins, credit.shape)] * self._is_mirrored
        return np.concatenate([np.zeros((groups, 1, stages)), credit, *mirrors], axis=1)

    @cached_property
    def raw_samples(self) -> Samples:
        return self._samples_of(self.sizes)

    @cached_property
    def samples(self) -> Samples:
        """The samples, with the halves that the adjustment adds counted in their sizes."""
        if not self.adjusted.any():
            return self.raw_samples
        grown = self.sizes / self.shrink
        if not self.by_disease:
            grown[:, :, 1:] = self.sizes[:, :, 1:]
        return self._samples_of(grown)

    def _samples_of(self, sizes: Array) -> Samples:
        size = self.collect(sizes)
        size = np.where(size > 0, size, np.inf)
        if self.incidence is None:
            return Samples(np.ones(size.shape), size)
        cases = self.case_weight.reshape(len(size), -1, 1)
        weight = np.concatenate([1 - cases.sum(axis=1, keepdims=True), cases], axis=1)
        if self.registry is None:
            return Samples(weight, size)
        estimated, people = (x.reshape(cases.shape) for x in (self.incidence, self.registry))
        if self._is_mirrored:
            none, exact = np.zeros(cases.shape), np.full(cases.shape, np.inf)
            weight, size = np.hstack([weight, none]), np.hstack([size, exact])
            estimated, people = np.hstack([none, estimated]), np.hstack([exact, people])
        return Samples(weight, size, Registry(estimated, people))


def _existing(counts: Counts) -> Array:
    return np.arange(len(counts.readouts)) >= (not counts.has_negative)
