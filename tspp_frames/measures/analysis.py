"""What a measure works from: counts, settings and, with incidence, a population."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from tspp_frames.counting.counts import NO_TARGET, Counts
from tspp_frames.errors import listing, warn
from tspp_frames.labels.matching import Label
from tspp_frames.measures import origin_notes as caveats
from tspp_frames.measures.estimators.proportion import Proportions
from tspp_frames.measures.notes import Note, Notes, group_note, note
from tspp_frames.measures.options import Settings
from tspp_frames.measures.wording import estimates as say
from tspp_frames.population.alignment import Aligned
from tspp_frames.population.cells import Cells
from tspp_frames.population.incidence import Incidence
from tspp_frames.population.population import STAGE, STRATUM, Population
from tspp_frames.population.standardising import Strata
from tspp_frames.stats.arrays import Array, any_along


@dataclass(frozen=True)
class Analysis:
    counts: Counts
    settings: Settings
    incidence: Incidence | None
    _population: Population | None
    diseases: tuple[Label, ...]
    """The study's diseases, then those that only the incidence has."""
    places: Array
    """For each counted group and risk group, its flat (group, stratum) in the population."""
    over: tuple[Hashable, ...] = ()
    """The keys that the population is standardised over."""
    readout: int | Sequence[int] | None = None
    """If given, measures that have a row for each readout have these rows alone."""

    @classmethod
    def of(
        cls,
        counts: Counts,
        incidence: Incidence | None,
        settings: Settings,
        over: tuple[Hashable, ...] = (),
    ) -> Analysis:
        if incidence is None or incidence.observed:
            cohort = None if incidence is None else Population.of_cohort(counts)
            places = np.arange(len(counts.values))
            return cls(counts, settings, incidence, cohort, counts.diseases, places)
        return cls._of_strata(Strata.of(incidence, counts, over), incidence, settings, over)

    @classmethod
    def of_aligned(cls, aligned: Aligned, incidence: Incidence, settings: Settings) -> Analysis:
        return cls._of_strata(Strata.single(aligned), incidence, settings, ())

    @classmethod
    def _of_strata(
        cls, strata: Strata, incidence: Incidence, settings: Settings, over: tuple[Hashable, ...]
    ) -> Analysis:
        population = Population.of(strata.aligned, strata.shares, settings.adjust)
        diseases = strata.aligned.diseases
        return cls(strata.counts, settings, incidence, population, diseases, strata.places, over)

    def pooling(self) -> Analysis:
        """For quantities that pool the readouts: adjusted only if that was asked for outright.

        The halves would make them depend on how many readouts there are.
        """
        population = self.population
        if self.settings.adjust == "auto" and population.adjusted.any():
            population = population.unadjusted()
        return replace(self, _population=population, readout=None)

    @property
    def population(self) -> Population:
        assert self._population is not None
        return self._population

    @property
    def strata(self) -> int:
        """How many each group is made of."""
        return self.population.strata if self.over else 1

    @property
    def is_cohort(self) -> bool:
        return self.population.is_cohort

    @cached_property
    def is_target(self) -> Array:
        """(disease, readout), for `diseases`. A disease that only incidence has is no target."""
        target = np.full(len(self.diseases), NO_TARGET)
        target[: len(self.counts.target)] = self.counts.target
        return np.asarray(target[:, None] == np.arange(len(self.counts.readouts)))

    @property
    def is_control(self) -> Array:
        """(disease, 1)."""
        return np.eye(len(self.diseases), 1, dtype=bool)

    @property
    def positive_readouts(self) -> Array:
        return self._chosen(np.arange(1, len(self.counts.readouts)))

    @property
    def all_readouts(self) -> Array:
        return self._chosen(np.flatnonzero(self.population.readouts))

    def _chosen(self, readouts: Array) -> Array:
        return readouts if self.readout is None else np.intersect1d(readouts, self.readout)

    def cells(self, diseases: Array, readouts: Array) -> Cells:
        """A quantity for each of `readouts`, from a mask that broadcasts to (disease, readout)."""
        mask = np.broadcast_to(diseases, self.is_target.shape)[:, readouts]
        return Cells(mask, np.arange(len(self.counts.readouts))[:, None] == readouts)

    def warn_of_unseen_diseases(self) -> None:
        if self._population is None or not self._population.unseen.any():
            return
        has_cases = any_along(self.population.disease_sizes[:, 0, 1:], 1)
        unseen = np.flatnonzero((self.population.unseen_diseases & has_cases).any(axis=0))
        if unseen.size:
            where = " in at least one group" if len(has_cases) > 1 else ""
            warn(
                f"There is incidence but no case{where} of "
                f"{listing(self.diseases[j] for j in unseen)}, which counts as never detected. "
                "If the study has it under another name, make the labels match."
            )

    def empty_groups(self) -> dict[Note, Array]:
        """Why a whole group has no estimate that uses incidence, by (group, 1, 1)."""
        if self.is_cohort:
            return {}
        sizes = self.population.disease_sizes[..., 0]
        return {
            say.NO_CONTROLS: sizes[:, :, :1] == 0,
            say.NO_CASES: ~sizes[:, :, 1:].any(axis=2, keepdims=True),
            say.UNSEEN_WITHOUT_NEGATIVE: (
                any_along(self.population.unseen, 1, keepdims=True) & (not self.counts.has_negative)
            ),
        }

    def assumption_notes(self) -> list[Notes]:
        """What was assumed or adjusted in each group."""
        population, positives = self.population, caveats.positives_only(self.counts)
        if self.is_cohort:
            return [note(positives, say.POSITIVES_ONLY)]

        def unseen(mask: Array) -> Note:
            return say.UNSEEN(diseases=tuple(self.diseases[j] for j in np.flatnonzero(mask)))

        unstaged = self.incidence is not None and self.incidence.stage is not None
        unstaged = unstaged and not population.by_stage
        adjusted = any_along(population.adjusted, 1)[:, None, None]
        notes = [
            note(positives, say.POSITIVES_ONLY),
            note(positives, say.INCIDENCE_OF_POSITIVES),
            note(bool(self.over), say.STANDARDISED(keys=self.over)),
            note(adjusted, say.ADJUSTED(cases=self.settings.adjust == "all")),
            group_note(population.unseen_diseases, unseen),
            note(population.borrows(STAGE)[:, None, None] | unstaged, say.BORROWED_STAGE),
            note(population.borrows(STRATUM)[:, None, None], say.BORROWED_STRATUM),
        ]
        if self.settings.unbiased:
            notes.append(note(population.unbiased()[1][:, None, None], say.CAPPED))
        return notes

    def mix_note(self, block: Proportions) -> Proportions:
        """Rates that stand beside predictive values say so if those rest on another mix."""
        if self.incidence is None or self.is_cohort:
            return block
        pooled = not block.rows and self.population.by_disease and len(self.diseases) > 2
        mixes = ("diseases",) * pooled + ("stages",) * self.population.by_stage
        of_controls, of_cases = (
            note(rows & bool(keys), say.STUDY_MIX(mixes=keys))
            for rows, keys in ((block.control, self.over), (~block.control, mixes + self.over))
        )
        return replace(block, notes=[*block.notes, of_controls, of_cases])
