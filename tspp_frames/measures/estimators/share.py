"""Shares of the population as rows of a result: which interval each gets, and its notes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from tspp_frames.labels.matching import Label
from tspp_frames.measures.analysis import Analysis
from tspp_frames.measures.estimators import share_information as support
from tspp_frames.measures.estimators.proportion import Proportions
from tspp_frames.measures.estimators.share_variance import share_interval
from tspp_frames.measures.notes import Note, Notes, note, only, why_blank
from tspp_frames.measures.options import POPULATION_METHODS, PROPORTION_METHODS, Settings
from tspp_frames.measures.tidy import Estimates, method_column
from tspp_frames.measures.wording import estimates as say
from tspp_frames.population.shares import Share
from tspp_frames.stats.arrays import Array, any_along
from tspp_frames.stats.few_counts import AMPLE, AMPLE_FOR_RATIOS, SPARSE


@dataclass(frozen=True)
class Shares:
    """A share for each row of a result."""

    measure: str
    analysis: Analysis
    share: Share
    rows: Mapping[str, Sequence[Label]]
    undefined: Mapping[Note, Array] = field(default_factory=dict)
    """Reasons for NaN, each with the results that it applies to."""
    notes: Sequence[Notes] = ()
    in_paper: bool = False
    """The paper gives it an interval, which stays the default however few the counts."""

    @property
    def shape(self) -> tuple[int, int, int]:
        population = self.analysis.population
        rows = 1 if self.share.part.pooled else self.share.part.readouts.shape[1]
        return len(population.values), population.stages if self.share.by_stage else 1, rows

    def reasons(self, estimate: Array) -> dict[Note, Array]:
        return {**self.analysis.empty_groups(), **self.undefined, say.NOBODY: np.isnan(estimate)}

    def estimates(self, settings: Settings) -> Estimates:
        if self.analysis.is_cohort:
            return self._in_cohort(settings)
        population, method = self.analysis.population, settings.method(POPULATION_METHODS, "logit")
        in_paper = self.in_paper and population.strata == 1
        few_controls = few_cases = np.zeros((), bool)
        if method != "mover":
            enough = SPARSE if in_paper else AMPLE
            # The half shifts an interval, which takes more false positives to outweigh.
            shifted = population.adjusted[:, :1, None] & (not in_paper)
            few_controls = self._controls() < np.where(shifted, AMPLE_FOR_RATIOS, enough)
            if not few_controls.all():
                few_cases = self._cases(enough) < enough
        switched = (few_controls | few_cases) & (
            settings.chooses(POPULATION_METHODS) and not in_paper
        )
        by_mover = switched.reshape(len(switched), -1) if switched.ndim else switched
        interval = share_interval(population, self.share, settings, method, by_mover)
        interval = interval.reshape(*self.shape)
        blank, reasons = why_blank(self.reasons(interval.estimate))
        interval = interval.blanked(blank)
        notes = [
            *self.notes,
            *self.analysis.assumption_notes(),
            note(switched, say.MOVER_FOR_FEW),
            note(interval.fallback & ~switched, say.MOVER_INSTEAD(method=method)),
            note(few_controls & ~interval.fallback, say.SPARSE),
            note(few_cases & ~few_controls & ~interval.fallback, say.SMALL_COUNTS),
        ]
        used = method_column(method, interval, "mover")
        return Estimates(self.measure, self.rows, interval, used, [*reasons, *only(~blank, notes)])

    def information(self) -> Array:
        """The fewest subjects that each row rests on."""
        return np.minimum(self._controls(), self._cases(AMPLE))

    def _controls(self) -> Array:
        population, part = self.analysis.population, self.share.part
        found = support.controls(population, self.share)
        found = found[..., None] if self.analysis.is_cohort else found.reshape(self.shape)
        # The halves of all the positive readouts come out of Negative, however many it has.
        negative = ~any_along(part.readouts[1:], (0, 1) if part.pooled else 0)
        return np.where(population.adjusted[:, :1, None] & negative, 0, found)

    def _cases(self, enough: int) -> Array:
        return support.cases(self.analysis.population, self.share, enough).reshape(self.shape)

    def _in_cohort(self, settings: Settings) -> Estimates:
        values, share = self.analysis.population.values, self.share
        events = share.part.count(values).sum(axis=2).astype(np.int64)
        if share.rest is None:
            total = values.sum(axis=(1, 2, 3))[:, None, None]
        else:
            total = (events + share.rest.count(values).sum(axis=2)).sum(axis=1, keepdims=True)

        def cells(row: int) -> tuple[Array, Array]:
            part = share.part.mask(row)
            return part, np.ones_like(part) if share.rest is None else part | share.rest.mask(row)

        proportions = Proportions(
            self.measure,
            self.rows,
            events,
            np.broadcast_to(total.astype(np.int64), events.shape),
            cells,
            say.NO_SUBJECTS if share.rest is None else say.NOBODY,
            np.zeros(events.shape[2], bool),
            self.undefined,
            [*self.notes, *self.analysis.assumption_notes()],
        )
        if settings.conf_method == "mover":  # For one proportion, mover is mid-P.
            settings = replace(settings, conf_method="mid-p")
        return proportions.estimates(settings, (*PROPORTION_METHODS, *POPULATION_METHODS))
