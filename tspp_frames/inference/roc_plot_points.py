"""The corners of each group's ROC curve, for drawing it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from tspp_frames.checks import check_fraction
from tspp_frames.counting.counts import check_size
from tspp_frames.counting.data import Data
from tspp_frames.inference.result import Result
from tspp_frames.inference.result_rows import RowBlock, result_of
from tspp_frames.measures.applicable_options import settings_for
from tspp_frames.measures.study_curves import StudyCurves
from tspp_frames.stats.arrays import Array, divide
from tspp_frames.stats.auc import Area
from tspp_frames.stats.sensitivity_at_specificity import Sensitivity

_MOST = 1000
"""More controls than this are thinned, to about one for each pixel."""


def corners(data: Data, specificity: Any, options: Mapping[str, Any]) -> Result:
    """The curve of all cases, from a specificity of 1 down to this one, with its whole `auc`.

    Each control gives two corners: a threshold just above its score, which has `roc`'s limits,
    and one just below.
    """
    data.roles.refuse_sampling("plot.roc")
    level = settings_for("roc", None, options).conf_level
    width = 1 if specificity is None else 1 - check_fraction("specificity", specificity)
    study = StudyCurves.of(data, "plot.roc")
    (groups, stages, diseases), curves = study.shape, study.curves
    check_size({"curves": groups * stages, "corners": 2 * _MOST})

    of_all_cases = np.arange(groups * stages) * diseases
    ranks = _ranks(curves.controls[of_all_cases, None], width)
    curve = of_all_cases.repeat(ranks.shape[1])
    controls = np.maximum(curves.controls[curve], 1)
    higher, reached = study.ranking.level_with(curve // (stages * diseases), ranks.ravel())
    above = Sensitivity(study.ranking, curves, curve, 1 - higher / controls)
    limits = above.limits(level)
    # Just below the control's score, the cases who tie with it are detected too.
    step = curves.step_at(curve, above.rank)
    step += curves.is_level(curve, step, above.rank)
    below = np.where(
        above.controls > 0, divide(curves.cases_before(curve, step), above.cases), np.nan
    )

    def in_turn(first: Array, second: Array | float) -> Array:
        return np.column_stack(np.broadcast_arrays(first, second)).reshape(groups, stages, -1)

    estimate = in_turn(above.estimate, below)
    values = {
        "estimate": estimate,
        "conf_low": in_turn(np.where(higher > 0, limits.low, np.nan), np.nan),
        "conf_high": in_turn(np.where(higher > 0, limits.high, np.nan), np.nan),
        "conf_level": np.array(level),
        "specificity": in_turn(above.specificity, 1 - reached / controls),
        "auc": Area(curves).estimate[of_all_cases].reshape(groups, stages, 1),
    }
    return result_of(study.counts, [RowBlock("sensitivity", {}, estimate.shape, values)])


def _ranks(controls: Array, width: float) -> Array:
    """Those of the controls within the width, and of the next one past it."""
    last = np.minimum(np.ceil(width * controls) + 2, controls + 1)
    return np.asarray(np.round(1 + (last - 1) * np.linspace(0, 1, min(int(last.max()), _MOST))))
