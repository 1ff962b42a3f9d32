"""What a measure works from: counts, settings and, with incidence, a population."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tspp_frames.counting.counts import NO_TARGET, Counts
from tspp_frames.counting.labels import Label
from tspp_frames.errors import listing, warn
from tspp_frames.measures.notes import Note, Notes, group_note, note
from tspp_frames.measures.options import Settings
from tspp_frames.measures.wording import estimates as say
from tspp_frames.population.alignment import Aligned, align
from tspp_frames.population.incidence import Incidence
from tspp_frames.population.samples import Cells, Population
from tspp_frames.stats.arrays import Array, any_along


@dataclass(frozen=True)
class Analysis:
    counts: Counts
    settings: Settings
    incidence: Incidence | None
    _population: Population | None
    diseases: tuple[Label, ...]
    """The study's diseases, then those that only the incidence has."""
    readout: int | None = None
    """If given, measures that have a row for each readout have this one's alone."""

    @classmethod
    def of(cls, counts: Counts, incidence: Incidence | None, settings: Settings) -> Analysis:
        if incidence is None or incidence.observed:
            cohort = None if incidence is None else Population.of_cohort(counts)
            return cls(counts, settings, incidence, cohort, counts.diseases)
        return cls.of_aligned(align(incidence, counts), incidence, settings)

    @classmethod
    def of_aligned(cls, aligned: Aligned, incidence: Incidence, settings: Settings) -> Analysis:
        population = Population.of(aligned, settings.adjust)
        return cls(aligned.counts, settings, incidence, population, aligned.diseases)

    @property
    def population(self) -> Population:
        assert self._population is not None
        return self._population

    @property
    def is_cohort(self) -> bool:
        return self.population.incidence is None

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
        return readouts if self.readout is None else np.array([self.readout])

    def cells(self, diseases: Array, readouts: Array) -> Cells:
        """A quantity for each of `readouts`, from a mask that broadcasts to (disease, readout)."""
        mask = np.broadcast_to(diseases, self.is_target.shape)[:, readouts]
        return Cells(mask, np.arange(len(self.counts.readouts))[:, None] == readouts)

    def warn_of_unseen_diseases(self) -> None:
        if self._population is None:
            return
        has_cases = any_along(self.population.disease_sizes[:, 0, 1:], 1)
        unseen = np.flatnonzero((self.population.unseen & has_cases).any(axis=0))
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
                any_along(self.population.unseen, 1)[:, None, None] & (not self.counts.has_negative)
            ),
        }

    def assumption_notes(self) -> list[Notes]:
        """What was assumed or adjusted in each group."""
        if self.is_cohort:
            return []
        population = self.population

        def unseen(mask: Array) -> Note:
            return say.UNSEEN(diseases=tuple(self.diseases[j] for j in np.flatnonzero(mask)))

        unstaged = self.incidence is not None and self.incidence.stage is not None
        notes = [
            note(
                any_along(population.adjusted, 1)[:, None, None],
                say.ADJUSTED(cases=self.settings.adjust == "all"),
            ),
            group_note(population.unseen, unseen),
            note(
                any_along(population.borrowed, (1, 2))[:, None, None]
                | (unstaged and not population.by_stage),
                say.BORROWED_STAGE,
            ),
        ]
        if self.settings.unbiased:
            capped = population.unbiased()[1][:, None, None]
            notes.append(note(capped, say.CAPPED))
        return notes
