"""The corners of each group's ROC curve, for drawing it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from tspp_frames.checks import check_fraction
from tspp_frames.counting.counts import check_size
from tspp_frames.counting.data import Data
from tspp_frames.measures.tidy import ROW_KEYS, Estimates, check_keys, tidy
from tspp_frames.scores.curves import StudyCurves
from tspp_frames.scores.measures import roc_settings
from tspp_frames.stats.arrays import Array, divide
from tspp_frames.stats.auc import Area
from tspp_frames.stats.interval import Interval
from tspp_frames.stats.placements import Ranking
from tspp_frames.stats.roc import Sensitivity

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
    check_size({"curves": len(curves.controls), "corners": 2 * _MOST})

    before, after = _false_positives(ranking, width)
    controls = np.maximum(ranking.controls, 1)[:, None]
    found = Sensitivity(ranking, curves, 1 - before / controls)
    low, high = np.where(curves.spread(before) > 0, found.limits(level), np.nan)
    passed = divide(curves.level_or_detected(curves.spread(found.rank)), curves.cases[:, None])

    def pooled(first: Array, second: Array | float) -> Array:
        both = np.stack(np.broadcast_arrays(first, second), axis=-1)
        return both.reshape(*study.shape, -1)[:, :, 0]

    rate = pooled(found.estimate, np.where(np.isnan(found.estimate), np.nan, passed))
    low, high = pooled(low, np.nan), pooled(high, np.nan)
    block = Estimates(
        "sensitivity",
        {},
        Interval(rate, np.full(rate.shape, np.nan), low, high, np.zeros(rate.shape, bool)),
        np.array("mover", dtype=object),
        extras={
            "specificity": pooled(*(curves.spread(1 - x / controls) for x in (before, after))),
            "auc": Area(curves).estimate.reshape(study.shape)[:, :, :1],
        },
    )
    return tidy(study.counts, [block], level)


def _false_positives(ranking: Ranking, width: float) -> tuple[Array, Array]:
    """(group, control): those above some of the controls within the width, and level with them."""
    controls = ranking.controls[:, None]
    last = np.minimum(np.ceil(width * controls) + 2, controls + 1)
    rank = np.round(1 + (last - 1) * np.linspace(0, 1, min(int(last.max()), _MOST)))
    return ranking.level_with(rank)
