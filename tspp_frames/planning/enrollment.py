"""The people that a prospective study must enrol, from the binomial distribution."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from tspp_frames.checks import check_fraction, check_whole
from tspp_frames.measures.notes import Note
from tspp_frames.measures.wording import planning as say
from tspp_frames.planning.draws import MAX_SUBJECTS
from tspp_frames.planning.model import ScenarioModel
from tspp_frames.planning.truth import Endpoint, planning_frame, true_value

_NOBODY = 1e-15


def enrollment(model: ScenarioModel, events: int, probability: float | None) -> pd.DataFrame:
    events = check_whole("events", events, most=MAX_SUBJECTS)
    truth = true_value(Endpoint("readout_distribution", "readout_distribution"), model.expected())
    share = np.where(truth.value[0] * MAX_SUBJECTS >= events, truth.value[0], np.nan)
    total: Any
    if probability is None:
        total = np.ceil(events / share - 1e-9)
    else:
        from scipy import stats

        # The people without the readout, before the last of the events, are negative binomial.
        total = events + stats.nbinom.ppf(check_fraction("probability", probability), events, share)
    notes = [
        _why_none(p) if np.isnan(n) else [] for p, n in zip(truth.value[0], total, strict=True)
    ]
    return planning_frame(model, [truth], {"n_total": pd.array(total, dtype="Int64")}, notes)


def _why_none(share: float) -> list[Note]:
    return [say.TOO_NEAR(most=MAX_SUBJECTS) if share > _NOBODY else say.NOBODY]
