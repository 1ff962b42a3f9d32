"""A scenario's true values, in the rows that its studies estimate."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from tspp_frames.errors import TsppError, listing
from tspp_frames.inference.estimate import interval_of
from tspp_frames.labels.matching import Label, label_array
from tspp_frames.measures.analysis import Analysis
from tspp_frames.measures.applicable_options import settings_for
from tspp_frames.measures.catalogue import MEASURES
from tspp_frames.measures.estimators.interface import Estimator
from tspp_frames.measures.estimators.share import ShareEstimator
from tspp_frames.measures.notes import Note, text, why_blank
from tspp_frames.measures.options import Settings
from tspp_frames.measures.wording import estimates as say
from tspp_frames.planning.model import ScenarioModel
from tspp_frames.population.incidence import Incidence
from tspp_frames.stats.arrays import Array
from tspp_frames.stats.estimate_with_limits import Interval

SIMULATED = [name for name, measure in MEASURES.items() if measure.simulated]
_POOLED = "overall"
_ROUNDING = 1e-12


@dataclass(frozen=True)
class Endpoint:
    """One quantity of a measure: `pvp` for each readout, say, or the specificity of `overall`."""

    measure: str
    quantity: str

    def estimator(self, analysis: Analysis) -> Estimator:
        estimators = MEASURES[self.measure].estimators(analysis)
        [found] = [one for one in estimators if one.measure == self.quantity]
        return found

    def interval(self, analysis: Analysis) -> Interval:
        """By (replicate, stage, row), as an analysis of each replicate would give it."""
        return interval_of(self.estimator(analysis)).interval


@dataclass(frozen=True)
class Truth:
    """One endpoint's true values, by (stage, row)."""

    endpoint: Endpoint
    is_share: bool
    """It is a share of the population, and so rests on both samples."""
    key: str | None
    """What its rows are of. A pooled endpoint has one row, and no key."""
    labels: Sequence[Label]
    stages: Sequence[Label]
    value: Array
    reasons: Array
    """The note that says why there is no value, or None."""

    @property
    def by_stage(self) -> bool:
        return self.stages[0] is not None


def named_truths(
    model: ScenarioModel, name: Any, measures: Sequence[str], verb: str
) -> list[Truth]:
    """Those of one of some measures, of `overall`, or of one of its rows."""
    expected = model.expected()
    pooled = [Endpoint(_POOLED, one.measure) for one in MEASURES[_POOLED].estimators(expected)]
    choices = {_POOLED: pooled} | {one.quantity: [one] for one in pooled}
    choices |= {measure: [Endpoint(measure, measure)] for measure in measures}
    if not isinstance(name, str) or name not in choices:
        raise TsppError(f"measure={name!r} can't be {verb}. Choose from {listing(choices, 20)}.")
    return [true_value(endpoint, expected) for endpoint in choices[name]]


def settings_of(
    truths: Sequence[Truth], incidence: Incidence, options: Mapping[str, Any]
) -> Settings:
    """The checked options of their measure. A rate is analysed without the incidence."""
    uses_incidence = any(truth.is_share for truth in truths)
    return settings_for(truths[0].endpoint.measure, incidence if uses_incidence else None, options)


def true_values(model: ScenarioModel) -> list[Truth]:
    """The measures of `summary`, and the PVP's stage parts if there are stages."""
    whole = model.expected()
    truths = [true_value(Endpoint(name, name), whole) for name in SIMULATED]
    if model.staged:
        truths.append(true_value(Endpoint("pvp", "pvp"), model.expected(by_stage=True)))
    return truths


def true_value(endpoint: Endpoint, analysis: Analysis) -> Truth:
    counts, estimator = analysis.counts, endpoint.estimator(analysis)
    by_stage, is_share = counts.stage_key is not None, isinstance(estimator, ShareEstimator)
    key, labels = next(iter(estimator.rows.items()), (None, [None]))
    if isinstance(estimator, ShareEstimator):
        value, _ = estimator.value_and_terms()
        value = value.reshape(-1, len(labels))[1 if by_stage else 0 :]
        reasons = {**estimator.undefined, say.NOBODY: np.isnan(value)}
    elif key is None:
        [value], reasons = estimator.estimate, dict(estimator.reasons())
    else:
        [value], no_readout = estimator.estimate, estimator.undefined[say.NO_READOUT]
        reasons = {say.NO_READOUT: no_readout, say.NO_CASES_OF_DISEASE: np.isnan(value)}
    blank, why = why_blank(reasons)
    notes = np.full(value.shape, None, dtype=object)
    for note in why:
        notes[np.broadcast_to(note.codes, (1, *value.shape))[0] > 0] = note.choices[1]
    stages = counts.stages[1:] if by_stage and counts.stages else [None]
    value = np.where(blank, np.nan, value).reshape(notes.shape)
    return Truth(endpoint, is_share, key, labels, stages, value, notes)


def covers(low: Array, high: Array, truth: Array | float) -> Array:
    return np.asarray((low <= truth + _ROUNDING) & (truth - _ROUNDING <= high))


def planning_frame(
    model: ScenarioModel,
    truths: Sequence[Truth],
    columns: dict[str, Any],
    notes: Sequence[Sequence[Note]] = (),
) -> pd.DataFrame:
    """The keys and true values, then `columns`, then the note."""
    rows = [(t, stage, label) for t in truths for stage in t.stages for label in t.labels]
    keys: dict[str, Any] = {}
    if any(truth.by_stage for truth in truths):
        keys["stage"] = label_array([stage for _, stage, _ in rows])
    for key in dict.fromkeys(truth.key for truth in truths if truth.key):
        keys[key] = label_array([label if t.key == key else None for t, _, label in rows])
    why = np.concatenate([truth.reasons.ravel() for truth in truths])
    said = zip(why, notes or [()] * len(rows), strict=True)
    keys["measure"] = [truth.endpoint.quantity for truth, _, _ in rows]
    values = np.concatenate([truth.value.ravel() for truth in truths])
    worded = [text([reason] if reason else [*own, *model.notes]) for reason, own in said]
    return pd.DataFrame({**keys, "truth": values, **columns, "note": worded})
