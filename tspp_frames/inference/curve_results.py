"""`roc` and `auc` as tidy frames: each group's own, or with `over`, their mean."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from tspp_frames.counting.data import Data
from tspp_frames.counting.roles import as_sequence
from tspp_frames.files import with_inputs
from tspp_frames.inference import roc_and_auc as measures
from tspp_frames.inference.curves import CrossedCurves, ungrouped
from tspp_frames.inference.levels import Joint
from tspp_frames.inference.means import means
from tspp_frames.inference.request import grouped_keys
from tspp_frames.measures.notes import note
from tspp_frames.measures.tidy import Estimates, tidy
from tspp_frames.measures.wording import scores as say
from tspp_frames.stats.sensitivity_at_specificity import Sensitivity


def roc(data: Data, specificity: Any, options: Mapping[str, Any]) -> pd.DataFrame:
    keys, options = _averaged(data, options)
    if not keys:
        return measures.roc(data, specificity, options)
    outer = ungrouped(data, keys)
    asked = measures.Asked.roc(outer.grouped(keys), specificity, options)
    study, compared = asked.study, []
    crossed = CrossedCurves.of(outer, keys, study)
    for at in asked.specificities:
        found = Sensitivity(study.ranking, study.curves, np.arange(len(study.groups)), at)
        block = crossed.compared("sensitivity", found, at)
        tied = note(measures.tie_notes(found).codes[crossed.places] > 0, say.TIED_LEVEL)
        compared.append(replace(block, cautions=[*block.cautions, tied]))
    model = crossed.joint(compared)
    parts = means(model, replace(asked.settings, conf_method="mover"))
    blocks = [
        replace(part, extras={"specificity": at, "threshold": np.array(np.nan)})
        for part, at in zip(parts, asked.specificities, strict=True)
    ]
    return _frame(data, model, blocks, asked)


def auc(data: Data, specificity: Any, options: Mapping[str, Any]) -> pd.DataFrame:
    keys, options = _averaged(data, options)
    if not keys:
        return measures.auc(data, specificity, options)
    outer = ungrouped(data, keys)
    asked = measures.Asked.auc(outer.grouped(keys), specificity, options)
    crossed, each = CrossedCurves.of(outer, keys, asked.study), asked.specificities
    model = crossed.joint(
        [crossed.compared("auc", measures.area_from(asked.study, at), at) for at in each]
    )
    return _frame(
        data, model, list(map(measures.as_area, means(model, asked.settings), each)), asked
    )


def _averaged(data: Data, options: Mapping[str, Any]) -> tuple[Sequence[Hashable], dict[str, Any]]:
    """The group keys that `over` names, and the other options."""
    others = dict(options)
    over = others.pop("over", None)
    return grouped_keys(data, () if over is None else as_sequence(over)), others


def _frame(
    data: Data, model: Joint, blocks: Sequence[Estimates], asked: measures.Asked
) -> pd.DataFrame:
    frame = tidy(model.groups, blocks, asked.settings.conf_level, together="disease")
    return with_inputs(frame, data)
