"""Invented populations to draw studies from. Diseases, readouts and stages are numbers.

Disease 0 is the control and readout 0 is Negative. Disease j has readout j, but for the last,
which has none. Stage 0 is the controls'.
"""

from dataclasses import dataclass, replace
from unittest import mock

import numpy as np
import pandas as pd

from tspp_frames.counting.counts import Counts, LeftOut
from tspp_frames.counting.size_limits import CELLS
from tspp_frames.measures.analysis import Analysis
from tspp_frames.population import matching_incidence
from tspp_frames.population.incidence import read_incidence

INCIDENCE = 0.0133
REGISTRY = 50_000
"""The people behind an estimated incidence: about 9 cases of the rarest of 20 diseases."""
FORMS = {
    "overall": (),
    "by disease": ("disease",),
    "by stage": ("stage",),
    "by disease and stage": ("disease", "stage"),
    "estimated": ("disease",),
    "standardised": ("stratum", "disease"),
    "cohort": (),
}
_STAGE_MIX = np.array([0.5, 0.3, 0.2])
_ODDS_BY_STAGE = np.array([0.3, 1.5, 6])
_STRATA = np.array([0.45, 0.3, 0.2, 0.05])


@dataclass(frozen=True)
class World:
    form: str
    rates: np.ndarray
    """P(readout) by (stratum, stage, disease)."""
    people: np.ndarray
    """The population's shares by (stratum, stage, disease)."""
    enrolled: np.ndarray
    """The same for a study. The controls' add up to 1, and so do the cases'."""

    @classmethod
    def of(cls, form, specificity, readouts, sizes):
        keys = FORMS[form]
        strata = _STRATA if "stratum" in keys else np.ones(1)
        rank = np.arange(1, readouts + 2)
        mix = 1 / rank / (1 / rank).sum()
        # Detection runs from 12 to 90%, in no order of incidence, and 9 in 10 origins are right.
        detected = 0.12 + 0.78 * (rank * 0.618 % 1)
        odds = (detected / (1 - detected)) * _ODDS_BY_STAGE[:, None]
        odds = odds * np.linspace(1, 1.5, len(strata))[:, None, None]
        origin = 0.1 * np.tile(mix[:-1] / mix[:-1].sum(), (len(rank), 1)) + 0.9 * np.eye(
            len(rank), readouts
        )
        rates = np.zeros((len(strata), 4, len(rank) + 1, readouts + 1))
        rates[:, 1:, 1:, 1:] = (odds / (1 + odds))[..., None] * origin / origin.sum(axis=1)[:, None]
        older = np.linspace(0.7, 2, len(strata)) if len(strata) > 1 else np.ones(1)
        rates[:, 0, 0, 1:] = (1 - specificity) * older[:, None] * mix[:-1] / mix[:-1].sum()
        rates[..., 0] = 1 - rates.sum(axis=3)

        incidence = sizes[1] / sum(sizes) if form == "cohort" else INCIDENCE
        people = np.zeros(rates.shape[:3])
        people[:, 1:, 1:] = incidence * older[:, None, None] * _STAGE_MIX[:, None] * mix
        people[:, 0, 0] = 1 - people.sum(axis=(1, 2))
        people *= strata[:, None, None]
        # Where the incidence gives a mix, the study has another: flatter, later and older.
        enrolled = people * older[:, None, None]
        enrolled[:, :, 1:] *= mix**-0.3 if "disease" in keys else 1
        enrolled[:, 1:] *= (np.arange(1, 4) if "stage" in keys else np.ones(3))[:, None]
        enrolled[:, :, 0] /= enrolled[:, :, 0].sum()
        enrolled[:, :, 1:] /= enrolled[:, :, 1:].sum()
        return cls(form, rates, people, enrolled)

    def unstaged(self):
        """With one stage, which is quicker to draw from where stages play no part."""

        def pooled(array):
            return np.stack([array[:, 0], array[:, 1:].sum(axis=1)], axis=1)

        people = pooled(self.people)
        masses = pooled(self.rates * self.people[..., None])
        rates = np.where(people[..., None] > 0, masses, np.eye(1, masses.shape[3]))
        rates /= rates.sum(axis=3, keepdims=True)
        return replace(self, rates=rates, people=people, enrolled=pooled(self.enrolled))

    def draw(self, rng, sizes, replicates):
        """Subjects by (replicate, stratum, stage, disease, readout)."""
        cases = rng.binomial(sum(sizes), self.people[:, :, 1:].sum(), replicates)
        totals = (sum(sizes) - cases, cases) if self.form == "cohort" else sizes
        subjects = np.zeros((replicates, *self.enrolled.shape), np.int64)
        for total, rows in zip(totals, (slice(1), slice(1, None)), strict=True):
            shares = self.enrolled[:, :, rows]
            drawn = rng.multinomial(np.broadcast_to(total, replicates), shares.ravel())
            subjects[:, :, :, rows] = drawn.reshape(-1, *shares.shape)
        return rng.multinomial(subjects, self.rates)

    def counts(self, values, axes, by_stage=False):
        """From subjects by (*axes, stratum, stage, disease, readout)."""
        strata, stages, diseases, readouts = self.rates.shape
        axes = {"stratum": strata, **axes} if strata > 1 else axes
        values = np.moveaxis(values, -4, 0).reshape(-1, stages, diseases, readouts)
        nobody = np.zeros(len(values), np.int64)
        return Counts(
            values,
            tuple(range(diseases)),
            tuple(range(readouts)),
            np.append(np.arange(readouts), -1),
            LeftOut(nobody, nobody),
            tuple({name: range(size)} for name, size in axes.items()),
            (None, *range(1, stages)),
            (len(axes), "stage") if by_stage else None,
        )

    def incidence(self):
        if self.form == "cohort":
            return read_incidence("observed")
        stratum, stage, disease = np.indices(self.people[:, 1:, 1:].shape).reshape(3, -1)
        size = self.people.sum(axis=(1, 2))[stratum]
        table = pd.DataFrame({"stratum": stratum, "stage": stage + 1, "disease": disease + 1})
        table["incidence"] = self.people[:, 1:, 1:].ravel() / size
        if not FORMS[self.form]:
            return read_incidence(table["incidence"].sum())
        table = table.groupby(list(FORMS[self.form]), as_index=False)[["incidence"]].sum()
        if self.form == "standardised":
            table["population"] = 1e6 * _STRATA[table["stratum"]]
        if self.form == "estimated":
            table = table.assign(cases=1, population=REGISTRY).drop(columns="incidence")
        return read_incidence(table)

    # The longest runs have more cells than users may ask for.
    @mock.patch.object(matching_incidence, "WEIGHTED_CELLS", CELLS)
    def analysis(self, counts, settings, rng, replicates):
        """An estimated incidence is drawn for each replicate, which is the first group axis."""
        if self.form != "estimated":
            return Analysis.of(
                counts, self.incidence(), settings, ("stratum",) * (len(self.rates) > 1)
            )
        aligned = matching_incidence.align(self.incidence(), counts)
        cases = rng.multinomial(REGISTRY, self.people.sum(axis=(0, 1)), replicates)[:, None, 1:]
        value = cases.repeat(len(aligned.value) // replicates, axis=0) / REGISTRY
        return Analysis.of_aligned(replace(aligned, value=value), self.incidence(), settings)
