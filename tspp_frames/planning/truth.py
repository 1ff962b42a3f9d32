"""A scenario's true values, in the rows that its studies estimate."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from tspp_frames.labels.matching import Label, label_array
from tspp_frames.measures import catalogue
from tspp_frames.measures.analysis import Analysis
from tspp_frames.measures.notes import Note, text, why_blank
from tspp_frames.measures.wording import estimates as say
from tspp_frames.planning.model import Model
from tspp_frames.population.shares import linearise
from tspp_frames.stats.arrays import Array, divide

_MEASURES = ("intrinsic_accuracy", "false_negative_rate", *catalogue.SHARES)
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


def true_values(model: Model) -> list[Truth]:
    """The measures of `summary`, and the PVP's stage parts if there are stages."""
    whole = model.expected()
    truths = [true_value(name, whole) for name in _MEASURES]
    return [*truths, true_value("pvp", model.expected(by_stage=True))] if model.staged else truths


def true_value(name: str, analysis: Analysis) -> Truth:
    counts = analysis.counts
    by_stage = counts.stage_key is not None
    if name in catalogue.RATES:
        rates, values = catalogue.RATES[name](counts), counts.grouped[0]
        value = divide(
            values[:, rates.disease, rates.readout], values.sum(axis=2)[:, rates.disease]
        )
        key, labels = "disease", [counts.diseases[j] for j in rates.disease]
        reasons = {say.NO_READOUT: rates.readout < 0, say.NO_CASES_OF_DISEASE: np.isnan(value)}
    else:
        shares = catalogue.SHARES[name](analysis)
        value, _ = linearise(analysis.population, shares.share)
        value = value.reshape(-1, len(shares.rows["readout"]))[by_stage:]
        key, labels = "readout", list(shares.rows["readout"])
        reasons = {**shares.undefined, say.NOBODY: np.isnan(value)}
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
    model: Model,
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
