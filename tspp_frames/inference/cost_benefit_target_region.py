"""`cost_benefit`: that measure, and whether each disease is in the target region."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from tspp_frames.checks import check_fraction
from tspp_frames.counting.data import Data
from tspp_frames.inference.estimate import estimate
from tspp_frames.inference.result import Result, check_keys


def costs_and_benefits(
    data: Data, incidence: Any, min_benefit: float, max_cost: float, options: Mapping[str, Any]
) -> Result:
    check_keys(dict.fromkeys(data.by), ["in_target"])
    check_fraction("min_benefit", min_benefit, ends=True)
    check_fraction("max_cost", max_cost, ends=True)
    result = estimate(data, "cost_benefit", incidence, options)
    # The benefits and the costs have their groups and diseases in the same order.
    is_cost, value = (result["measure"] == "cost").to_numpy(), result["estimate"].to_numpy()
    benefit, cost = value[~is_cost], value[is_cost]
    inside, unknown = np.zeros((2, len(result)), bool)
    for rows in (~is_cost, is_cost):
        inside[rows] = (benefit >= min_benefit) & (cost <= max_cost)
        unknown[rows] = np.isnan(benefit + cost)
    return result.assign(in_target=pd.arrays.BooleanArray(inside, unknown))
