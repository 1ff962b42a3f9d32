"""A scenario's true values, in the rows that its studies estimate."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from tspp_frames.inference.estimate import interval_of
from tspp_frames.labels.matching import Label, label_array
from tspp_frames.measures.analysis import Analysis
from tspp_frames.measures.catalogue import MEASURES
from tspp_frames.measures.estimators.share import ShareEstimator
from tspp_frames.measures.notes import Note, text, why_blank
from tspp_frames.measures.wording import estimates as say
from tspp_frames.planning.model import ScenarioModel
from tspp_frames.stats.arrays import Array
from tspp_frames.stats.interval import Interval

_ROUNDING = 1e-12


@dataclass(frozen=True)
class Truth:
    """One measure's true values, by (stage, row)."""

    measure: str
    key: str
    labels: Sequence[Label]
    stages: Sequence[Label]
    value: Array
    reasons: Array
    """The note that says why there is no value, or None."""

    @property
    def by_stage(self) -> bool:
        return self.stages[0] is not None


def is_share(name: str) -> bool:
    """Whether a measure is a share of the population, and so rests on both samples."""
    return MEASURES[name].incidence == "required"


def interval(name: str, analysis: Analysis) -> Interval:
    """By (replicate, stage, row), as an analysis of each replicate would give it."""
    [estimator] = MEASURES[name].estimators(analysis)
    return interval_of(estimator).interval


def true_values(model: ScenarioModel) -> list[Truth]:
    """The measures of `summary`, and the PVP's stage parts if there are stages."""
    whole = model.expected()
    truths = [true_value(name, whole) for name, measure in MEASURES.items() if measure.simulated]
    return [*truths, true_value("pvp", model.expected(by_stage=True))] if model.staged else truths


def true_value(name: str, analysis: Analysis) -> Truth:
    counts = analysis.counts
    by_stage = counts.stage_key is not None
    [estimator] = MEASURES[name].estimators(analysis)
    [(key, labels)] = estimator.rows.items()
    if isinstance(estimator, ShareEstimator):
        value, _ = estimator.value_and_terms()
        value = value.reshape(-1, len(labels))[1 if by_stage else 0 :]
        reasons = {**estimator.undefined, say.NOBODY: np.isnan(value)}
    else:
        [value], no_readout = estimator.estimate, estimator.undefined[say.NO_READOUT]
        reasons = {say.NO_READOUT: no_readout, say.NO_CASES_OF_DISEASE: np.isnan(value)}
    blank, why = why_blank(reasons)
    notes = np.full(value.shape, None, dtype=object)
    for note in why:
        notes[np.broadcast_to(note.codes, (1, *value.shape))[0] > 0] = note.choices[1]
    stages = counts.stages[1:] if by_stage and counts.stages else [None]
    return Truth(
        name, key, labels, stages, np.where(blank, np.nan, value).reshape(notes.shape), notes
    )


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
    for key in dict.fromkeys(truth.key for truth in truths):
        keys[key] = label_array([label if t.key == key else None for t, _, label in rows])
    why = np.concatenate([truth.reasons.ravel() for truth in truths])
    said = zip(why, notes or [()] * len(rows), strict=True)
    keys["measure"] = [truth.measure for truth, _, _ in rows]
    values = np.concatenate([truth.value.ravel() for truth in truths])
    worded = [text([reason] if reason else [*own, *model.notes]) for reason, own in said]
    return pd.DataFrame({**keys, "truth": values, **columns, "note": worded})
