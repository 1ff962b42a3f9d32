"""A scenario's probabilities, checked and laid out as a study's counts are."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from tspp_frames.counting.counts import Counts, LeftOut
from tspp_frames.counting.data import Data
from tspp_frames.counting.history import Shaping
from tspp_frames.counting.roles import Roles
from tspp_frames.counting.tabulate import count
from tspp_frames.engines.pandas_rows import FrameSource
from tspp_frames.errors import TsppError, listing
from tspp_frames.labels.matching import label_key, label_positions
from tspp_frames.measures.analysis import Analysis
from tspp_frames.measures.assumption_notes import warn_of_unseen_diseases
from tspp_frames.measures.notes import Note
from tspp_frames.measures.options import Settings
from tspp_frames.measures.wording import planning as say
from tspp_frames.population.incidence import Incidence, read_incidence
from tspp_frames.population.matching_incidence import align
from tspp_frames.population.recoding_and_pooling_incidence import incidence_for
from tspp_frames.stats.arrays import Array, any_along, divide

LARGE = 1e12
"""A study of this many controls and cases has the scenario's rates as its counts."""
_ROUNDING = 1e-6


@dataclass(frozen=True)
class ScenarioModel:
    labels: Counts
    cells: Array
    """By (stage, disease, readout). The controls' cells add up to 1, and so do the cases'."""
    incidence: Incidence
    notes: tuple[Note, ...] = ()

    @classmethod
    def of_rates(
        cls, rates: pd.DataFrame, case_mix: Any, incidence: Any, roles: Mapping[str, Any]
    ) -> ScenarioModel:
        labels, rate = _read_rates(rates, roles)
        known = single_population(incidence)
        if case_mix is None:
            mix = _population_mix(labels, rate, known)
        else:
            mix = _read_case_mix(case_mix, labels, rate)
        mix[0, 0] = 1
        _check_sampled(labels, any_along(rate, 2), mix, known)
        return cls(labels, rate * mix[..., None], known).checked()

    @classmethod
    def of_study(cls, data: Data, incidence: Any, options: Mapping[str, Any]) -> ScenarioModel:
        if data.by:
            raise TsppError("A scenario is one population. Filter the rows, and do not group them.")
        data.roles.refuse_sampling("a scenario")
        settings = Settings.check("scenario", options, ["adjust"], ())
        given = incidence_for(data, incidence)
        counts = replace(data.beside(given.recoded).counts(staged=True), shaping=Shaping())
        known: Incidence = given
        controls, cases = counts.values[:, :, 0].sum(), counts.values[:, :, 1:].sum()
        if not controls or not cases:
            raise TsppError("A scenario needs both controls and cases, and the study lacks one.")
        if known.observed:
            known = read_incidence(cases / (controls + cases))
            settings = replace(settings, adjust=options.get("adjust", False))
        by_stage = replace(counts, stage_key=None if counts.stages is None else (0, "stage"))
        population = Analysis.of(by_stage, read_incidence(0.5), settings).population
        sizes = np.where(np.arange(len(counts.diseases)) == 0, controls, cases)
        cells = population.smoothed[0] / sizes[:, None]
        notes = (say.ADJUSTED_RATES,) if population.adjusted.any() else ()
        return cls(counts, cells, single_population(known), notes).checked()

    def checked(self) -> ScenarioModel:
        warn_of_unseen_diseases(self.expected())
        return self

    @property
    def staged(self) -> bool:
        return self.labels.stages is not None

    @property
    def sampled_cells(self) -> tuple[Array, Array]:
        """Masks of the cells that a control can be in, and of those that a case can."""
        is_control = np.arange(self.cells.shape[1])[:, None] == 0
        return is_control & (self.cells > 0), ~is_control & (self.cells > 0)

    def without_stages(self) -> ScenarioModel:
        labels = replace(self.labels, values=self.labels.values.sum(1, keepdims=True), stages=None)
        return replace(self, labels=labels, cells=self.cells.sum(axis=0, keepdims=True))

    def counts(self, values: Array, *, by_stage: bool = False) -> Counts:
        """Studies of this population, with the replicates on the first axis as their groups."""
        nobody = np.zeros(len(values), np.int64)
        return replace(
            self.labels,
            values=values,
            strata=({"replicate": range(len(values))},),
            stage_key=(1, "stage") if by_stage else None,
            left_out=LeftOut(nobody, nobody),
        )

    def expected(self, *, by_stage: bool = False) -> Analysis:
        """The analysis of a study so large that its estimates are the true values."""
        counts = self.counts(LARGE * self.cells[None], by_stage=by_stage)
        return Analysis.of(counts, self.incidence, Settings(adjust=False))


def single_population(given: Any) -> Incidence:
    incidence = read_incidence(given)
    if incidence.observed:
        raise TsppError(
            'A scenario is one known population, with no study of its own for "observed" to refer '
            "to. Give a number, one for each disease, or a table."
        )
    if several := [key for key, column in incidence.keys.items() if np.ptp(column.codes)]:
        raise TsppError(
            f"A scenario is one known population, but the incidence differs by {listing(several)}. "
            "Make a scenario for each: give one number, or the rows of one group."
        )
    return replace(incidence, keys={})


def _read_rates(rates: pd.DataFrame, roles: Mapping[str, Any]) -> tuple[Counts, Array]:
    """The labels, and P(readout | disease, stage) by (stage, disease, readout)."""
    if not isinstance(rates, pd.DataFrame) or rates.empty or rates.index.nlevels > 2:
        raise TsppError(
            "rates must be a DataFrame of P(readout | disease), with the control and each disease "
            "(or disease and stage) in its index, and the readouts as its columns."
        )
    if odd := [role for role in roles if role not in ("control", "negative", "targets")]:
        raise TsppError(f"A scenario takes control, negative and targets, not {listing(odd)}.")
    values = rates.apply(pd.to_numeric, errors="coerce").to_numpy(float, na_value=np.nan)
    for name, row in zip(rates.index, values, strict=True):
        if not (row >= 0).all() or abs(row.sum() - 1) > _ROUNDING:
            raise TsppError(
                f"The rates of {name!r} are {listing(row)}. Give proportions that add up to 1."
            )
    rows, columns = np.indices(values.shape).reshape(2, -1)
    axes = {"readout": rates.columns[columns]}
    for level, name in enumerate(("disease", "stage")[: rates.index.nlevels]):
        axes[name] = rates.index.get_level_values(level)[rows]
    frame = pd.DataFrame({k: pd.Categorical(v, v.dropna().unique()) for k, v in axes.items()})
    counted = count(FrameSource(frame), Roles().updated(roles), staged=True)
    counts = counted.counts
    if not counts.has_control or len(counts.diseases) < 2:
        raise TsppError("rates needs a row for the control, and one for each disease.")
    if counts.values.max() > 1:
        raise TsppError("rates repeats a row or a column. Give each once, and the control once.")
    rate = np.zeros(counts.values.size)
    rate[counted.row_cells()] = (values / values.sum(axis=1, keepdims=True)).ravel()
    return counts, rate.reshape(counts.values.shape[1:])


def _read_case_mix(case_mix: Any, labels: Counts, rate: Array) -> Array:
    """The share of the cases by (stage, disease)."""
    staged = labels.stages is not None
    keys = "(disease, stage)" if staged else "disease"
    if not isinstance(case_mix, Mapping | pd.Series):
        raise TsppError(f"case_mix must map each {keys} to its share of the cases.")
    diseases, stages = label_positions(labels.diseases), label_positions(labels.stages or [None])
    has_rates = any_along(rate, 2)
    mix = np.full(has_rates.shape, np.nan)
    for key, share in case_mix.items():
        disease, stage = key if isinstance(key, tuple) and len(key) == 2 else (key, None)
        j, s = diseases.get(label_key(disease)), stages.get(label_key(stage))
        if not j or s is None or not has_rates[s, j] or not np.isnan(mix[s, j]):
            raise TsppError(f"case_mix names {key!r}, which is not a {keys} of rates, or twice.")
        mix[s, j] = pd.to_numeric(share, errors="coerce")
    for s, j in np.argwhere(has_rates & ~(mix >= 0))[1:2]:
        name = (labels.diseases[j], labels.stages[s]) if labels.stages else labels.diseases[j]
        raise TsppError(f"case_mix has no share for {name!r}. Give a proportion, which may be 0.")
    mix = np.nan_to_num(mix)
    if abs(mix.sum() - 1) > _ROUNDING:
        raise TsppError(f"case_mix adds up to {mix.sum():.6g}. Give proportions that add up to 1.")
    return np.asarray(mix / mix.sum())


def _check_sampled(labels: Counts, has_rates: Array, mix: Array, incidence: Incidence) -> None:
    """Refuse a row of the rates that the population has, but that no study would see."""
    aligned = align(incidence, labels)
    stages, diseases = mix.shape
    cases = mix[:, 1:] if aligned.by_stage else mix[:, 1:].sum(axis=0, keepdims=True)
    cases = cases if aligned.by_disease else cases.sum(axis=1, keepdims=True)
    unseen = (aligned.value[0, :stages, : diseases - 1] > 0) & (cases == 0) & has_rates[:, 1:]
    for _, j in np.argwhere(unseen)[:1]:
        raise TsppError(
            f"case_mix gives 0 to {labels.diseases[j + 1]!r}, or to a stage of it, but it has "
            "incidence, so no study could estimate the predictive values. Give it a share."
        )


def _population_mix(labels: Counts, rate: Array, incidence: Incidence) -> Array:
    """The case mix of a study that samples cases in proportion to their incidence."""
    stages, diseases, _ = rate.shape
    aligned = align(incidence, labels)
    if (diseases > 2 and not aligned.by_disease) or (stages > 2 and not aligned.by_stage):
        raise TsppError("Give case_mix, or incidence for each row of rates to take it from.")
    mix = rate.any(axis=2) * np.pad(aligned.value[0, :stages, : diseases - 1], ((0, 0), (1, 0)))
    return divide(mix, mix.sum())
