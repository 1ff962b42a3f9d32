"""Any measure as a tidy frame: each group's own, or with `over`, their mean."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from tspp_frames.checks import check_fraction
from tspp_frames.counting.data import Data
from tspp_frames.files import with_inputs
from tspp_frames.inference.means import average
from tspp_frames.inference.request import Request, check_group_keys
from tspp_frames.measures.catalogue import MEASURES, settings_for
from tspp_frames.measures.tidy import check_keys, tidy


def result(
    data: Data,
    name: str,
    incidence: Any = None,
    options: Mapping[str, Any] | None = None,
    *,
    worded: bool = True,
) -> pd.DataFrame:
    """Unless `worded`, each row's `note` is a tuple of `Note`s."""
    request = Request.of(data, name, incidence, options or {})
    frame = (average if request.averaged else _by_group)(request, worded=worded)
    return with_inputs(frame, data, incidence)


def _by_group(request: Request, *, worded: bool) -> pd.DataFrame:
    measure = MEASURES[request.measure]
    settings = settings_for(request.measure, request.incidence, request.options)
    analysis = request.analysis(request.data.counts(staged=request.staged), settings)
    check_group_keys(analysis.counts)
    blocks = [block.estimates(settings) for block in request.blocks(analysis)]
    level = settings.conf_level
    return tidy(analysis.counts, blocks, level, together=measure.together, worded=worded)


def cost_benefit(
    data: Data, incidence: Any, min_benefit: float, max_cost: float, options: Mapping[str, Any]
) -> pd.DataFrame:
    """The measure of that name, with `in_target`."""
    check_keys(dict.fromkeys(data.by), ["in_target"])
    check_fraction("min_benefit", min_benefit, ends=True)
    check_fraction("max_cost", max_cost, ends=True)
    frame = result(data, "cost_benefit", incidence, options)
    is_cost = (frame["measure"] == "cost").to_numpy()
    value = frame["estimate"].to_numpy()
    benefit, cost = value[~is_cost], value[is_cost]
    inside = (benefit >= min_benefit) & (cost <= max_cost)
    pair = np.where(is_cost, np.cumsum(is_cost), np.cumsum(~is_cost)) - 1
    frame["in_target"] = pd.arrays.BooleanArray(inside[pair], np.isnan(benefit + cost)[pair])
    return frame
