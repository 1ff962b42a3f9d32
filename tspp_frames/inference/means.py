"""A measure as the mean of its estimates at the levels of some keys, such as readers."""

from __future__ import annotations

from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd

from tspp_frames.inference import comparable
from tspp_frames.inference.levels import Compared, Joint
from tspp_frames.inference.request import Request, check_group_keys
from tspp_frames.inference.weighted_sums import Combinations
from tspp_frames.measures.catalogue import MEASURES
from tspp_frames.measures.notes import note
from tspp_frames.measures.options import Settings
from tspp_frames.measures.tidy import Estimates, method_column, tidy
from tspp_frames.measures.wording import comparisons as say
from tspp_frames.measures.wording.estimates import MOVER_FOR_FEW, SMALL_COUNTS
from tspp_frames.stats.arrays import Array, divide
from tspp_frames.stats.interval import Interval
from tspp_frames.stats.wald import wald_limits

METHODS = ("logit", "wald", "mover")


def average(request: Request, *, worded: bool) -> pd.DataFrame:
    measure = MEASURES[request.measure]
    settings = comparable.settings_for(f"a mean of {request.measure}", request, METHODS)
    design = comparable.design_for(request, request.averaged)
    analysis = request.analysis(design.counts, settings)
    model = Joint.of(design, analysis, request.blocks(analysis))
    check_group_keys(model.groups)
    blocks = means(model, settings)
    return tidy(model.groups, blocks, settings.conf_level, together=measure.together, worded=worded)


def means(model: Joint, settings: Settings) -> list[Estimates]:
    """Each group's mean over the levels that it has, with equal weights."""
    present = model.occupied
    weights = divide(present, present.sum(axis=1, keepdims=True), 1 / present.shape[1])[:, None]
    return [_mean(model, block, weights, settings, model.factors) for block in model.blocks]


def _mean(
    model: Joint, block: Compared, weights: Array, settings: Settings, keys: Sequence[Hashable]
) -> Estimates:
    mean = Combinations(block.levels, weights, "mover")
    value, known = mean.value, ~np.isnan(mean.value)
    is_probability = block.levels.span == (0, 1)
    method = settings.conf_method or ("logit" if is_probability else "mover")
    method = method if is_probability or method == "mover" else "wald"
    low = high = np.full(value.shape, np.nan)
    if method != "mover":
        low, high = (
            wald_limits(value, mean.std_error, method, settings.conf_level)
            if is_probability
            else Combinations(block.levels, weights, "wald").limits(settings.conf_level)
        )
    recovered = known & (np.isnan(low) | (~mean.ample & (settings.conf_method is None)))
    if recovered.any():
        low, high = np.where(recovered, mean.limits(settings.conf_level), (low, high))
    interval = Interval(value, mean.std_error, low, high, recovered & (method != "mover"))
    notes = [
        *block.notes(weights != 0, ~known),
        note(known, say.AVERAGED(keys=tuple(keys))),
        *model.pairing_notes(block, weights != 0, known),
        note(interval.fallback, MOVER_FOR_FEW),
        note(known & ~recovered & ~mean.ample, SMALL_COUNTS),
    ]
    return block.estimates({}, interval, method_column(method, interval, "mover"), notes, {})
