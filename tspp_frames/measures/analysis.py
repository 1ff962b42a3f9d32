"""What a measure works from: a study's counts, its options, and its population or its curves."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from tspp_frames.counting.counts import NO_TARGET, Counts
from tspp_frames.labels.matching import Label
from tspp_frames.measures.options import Settings
from tspp_frames.measures.study_curves import StudyCurves
from tspp_frames.population.cell_sets import Cells
from tspp_frames.population.incidence import Incidence
from tspp_frames.population.matching_incidence import Aligned
from tspp_frames.population.population import Population
from tspp_frames.population.standardising import Strata
from tspp_frames.stats.arrays import Array


@dataclass(frozen=True)
class Analysis:
    counts: Counts
    settings: Settings
    diseases: tuple[Label, ...]
    """The study's diseases, then those that only the incidence has."""
    places: Array
    """For each counted group and risk group, its flat (group, stratum) in the population."""
    incidence: Incidence | None = None
    weighted: Population | None = None
    """The population that a given incidence describes."""
    over: tuple[Hashable, ...] = ()
    """The keys that the population is standardised over."""
    readout: int | Sequence[int] | None = None
    """If given, measures that have a row for each readout have these rows alone."""
    curves: StudyCurves | None = None
    specificities: tuple[float, ...] = ()
    """Those that were asked of the curves."""

    @classmethod
    def of(
        cls,
        counts: Counts,
        incidence: Incidence | None,
        settings: Settings,
        over: tuple[Hashable, ...] = (),
    ) -> Analysis:
        if incidence is None or incidence.observed:
            return cls(counts, settings, counts.diseases, np.arange(len(counts.values)), incidence)
        return cls._of_strata(Strata.of(incidence, counts, over), incidence, settings, over)

    @classmethod
    def of_aligned(cls, aligned: Aligned, incidence: Incidence, settings: Settings) -> Analysis:
        return cls._of_strata(Strata.single(aligned), incidence, settings, ())

    @classmethod
    def of_curves(
        cls, curves: StudyCurves, specificities: tuple[float, ...], settings: Settings
    ) -> Analysis:
        analysis = cls.of(curves.counts, None, settings)
        return replace(analysis, curves=curves, specificities=specificities)

    @classmethod
    def _of_strata(
        cls, strata: Strata, incidence: Incidence, settings: Settings, over: tuple[Hashable, ...]
    ) -> Analysis:
        population = Population.of(strata.aligned, strata.shares, settings.adjust)
        diseases = strata.aligned.diseases
        return cls(strata.counts, settings, diseases, strata.places, incidence, population, over)

    def pooling(self) -> Analysis:
        """For quantities that pool the readouts: adjusted only if that was asked for outright.

        The halves would make them depend on how many readouts there are.
        """
        weighted = self.weighted
        if weighted is not None and self.settings.adjust == "auto" and weighted.adjusted.any():
            weighted = weighted.unadjusted()
        return replace(self, weighted=weighted, readout=None)

    @cached_property
    def population(self) -> Population:
        """With no incidence to weight it, the study is its own population."""
        return Population.of_cohort(self.counts) if self.weighted is None else self.weighted

    @property
    def strata(self) -> int:
        """How many each group is made of."""
        return self.population.strata if self.over else 1

    @property
    def is_cohort(self) -> bool:
        return self.weighted is None

    @cached_property
    def is_target(self) -> Array:
        """(disease, readout), for `diseases`. A disease that only incidence has is no target."""
        target = np.full(len(self.diseases), NO_TARGET)
        target[: len(self.counts.target)] = self.counts.target
        return np.asarray(target[:, None] == np.arange(len(self.counts.readouts)))

    @property
    def is_control(self) -> Array:
        """(disease, 1)."""
        return np.asarray(np.arange(len(self.diseases))[:, None] == 0)

    @property
    def positive_readouts(self) -> Array:
        return self._chosen(np.arange(1, len(self.counts.readouts)))

    @property
    def all_readouts(self) -> Array:
        return self._chosen(np.flatnonzero(self.counts.has_readout))

    def _chosen(self, readouts: Array) -> Array:
        return readouts if self.readout is None else np.intersect1d(readouts, self.readout)

    def names_of_cells(self, *masks: Array) -> list[bytes]:
        """The same for masks of (disease, readout) that differ only in labels that nobody has."""
        table = self.counts.values.sum(axis=(0, 1))
        in_use = np.outer(table.any(axis=1), table.any(axis=0))
        return [(mask[: len(table)] & in_use).tobytes() for mask in masks]

    def cells(self, diseases: Array, readouts: Array) -> Cells:
        """A result for each of `readouts`, from a mask that broadcasts to (disease, readout)."""
        mask = np.broadcast_to(diseases, self.is_target.shape)[:, readouts]
        return Cells(mask, np.arange(len(self.counts.readouts))[:, None] == readouts)
