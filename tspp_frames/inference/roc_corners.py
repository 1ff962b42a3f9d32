"""The corners of each group's ROC curve, for drawing it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from tspp_frames.checks import check_fraction
from tspp_frames.counting.counts import check_size
from tspp_frames.counting.data import Data
from tspp_frames.inference.roc_and_auc import roc_settings
from tspp_frames.measures.study_curves import StudyCurves
from tspp_frames.measures.tidy import ROW_KEYS, Estimates, check_keys, tidy
from tspp_frames.stats.arrays import Array, divide
from tspp_frames.stats.auc import Area
from tspp_frames.stats.interval import Interval
from tspp_frames.stats.sensitivity_at_specificity import Sensitivity

# More controls than this are thinned, to about one for each pixel.
_MOST = 1000


def corners(data: Data, specificity: Any, options: Mapping[str, Any]) -> pd.DataFrame:
    """The curve of all cases, from a specificity of 1 down to this one, with its whole `auc`.

    Each control gives two corners: a threshold just above its score, which has `roc`'s limits,
    and one just below.
    """
    level = roc_settings(options).conf_level
    check_keys(dict.fromkeys(data.by), [*ROW_KEYS, "specificity", "auc"])
    width = 1 if specificity is None else 1 - check_fraction("specificity", specificity)
    study = StudyCurves.of(data, "plot.roc")
    ranking, curves = study.ranking, study.curves
    check_size({"curves": study.shape[0] * study.shape[1], "corners": 2 * _MOST})

    curve = np.arange(0, len(curves.controls), study.shape[2])[:, None]
    group, controls = study.groups[curve], curves.controls[curve]
    before, after = ranking.level_with(group, _ranks(controls, width))
    specificities = [1 - x / np.maximum(controls, 1) for x in (before, after)]
    found = Sensitivity(ranking, curves, curve, specificities[0])
    interval = found.interval(level)
    step = curves.step_at(curve, found.rank)
    step += curves.is_level(curve, step, found.rank)
    passed = divide(curves.cases_before(curve, step), found.cases * (controls > 0))

    def in_turn(first: Array, second: Array | float) -> Array:
        return np.stack(np.broadcast_arrays(first, second), axis=-1).reshape(*study.shape[:2], -1)

    rate = in_turn(found.estimate, passed)
    low, high = (
        in_turn(np.where(before > 0, limit, np.nan), np.nan)
        for limit in (interval.low, interval.high)
    )
    block = Estimates(
        "sensitivity",
        {},
        Interval(rate, np.full(rate.shape, np.nan), low, high, np.zeros(rate.shape, bool)),
        np.array("mover", dtype=object),
        extras={
            "specificity": in_turn(*specificities),
            "auc": Area(curves).estimate.reshape(study.shape)[:, :, :1],
        },
    )
    return tidy(study.counts, [block], level)


def _ranks(controls: Array, width: float) -> Array:
    """Those of the controls within the width, and of the next one past it."""
    last = np.minimum(np.ceil(width * controls) + 2, controls + 1)
    return np.asarray(np.round(1 + (last - 1) * np.linspace(0, 1, min(int(last.max()), _MOST))))
