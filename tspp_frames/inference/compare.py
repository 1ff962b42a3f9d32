"""`compare`: the difference between each two levels, or any contrast of them."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from tspp_frames.counting.counts import Axis, check_size
from tspp_frames.counting.data import Data
from tspp_frames.counting.roles import as_sequence
from tspp_frames.errors import TsppError
from tspp_frames.inference.contrast_weights import contrasts_of
from tspp_frames.inference.interval_choice import choose_interval, has_few_counts
from tspp_frames.inference.levels import Levels, QuantityAtLevels
from tspp_frames.inference.request import Request
from tspp_frames.inference.result import Result, ResultKind
from tspp_frames.inference.result_rows import RowBlock, result_of, schema_values
from tspp_frames.inference.weighted_sums import WeightedSums
from tspp_frames.measures import interval_rules
from tspp_frames.measures.applicable_options import settings_for_levels
from tspp_frames.measures.catalogue import QUANTITIES
from tspp_frames.measures.notes import note, only
from tspp_frames.measures.options import Settings
from tspp_frames.measures.wording import comparisons as say
from tspp_frames.stats.arrays import Array, any_along, divide
from tspp_frames.stats.holm import holm
from tspp_frames.stats.p_value_from_limits import two_sided_p

_NAMES_ON_LOGIT_SCALE = {"wald": "logit", "mover": "logit-mover"}


def compare(
    data: Data,
    factor: Any,
    *,
    measure: str = "intrinsic_accuracy",
    incidence: Any = None,
    reference: Any = None,
    contrast: Mapping[Any, Any] | None = None,
    scale: str = "identity",
    **options: Any,
) -> Result:
    factors = as_sequence(factor)
    levels, settings = levels_to_compare(data, factors, measure, incidence, scale, options)
    contrasts = contrasts_of(levels.labels[: len(factors)], reference, contrast)
    weights = _averaged_over_the_rest(levels, contrasts.weights)
    averaged = tuple(levels.factors[len(factors) :])
    blocks = [
        _differences(quantity, contrasts.names, weights, averaged, scale, settings)
        for quantity in levels.quantities
    ]
    kind = ResultKind.LOG_ODDS_RATIOS if scale == "logit" else ResultKind.DIFFERENCES
    return result_of(levels.groups, _with_holm(blocks), kind)


def levels_to_compare(
    data: Data,
    factors: Sequence[Hashable],
    measure: str,
    incidence: Any,
    scale: str,
    options: Mapping[str, Any],
) -> tuple[Levels, Settings]:
    """Their factors are these, and then those to average over."""
    request = Request.to_compare(data, measure, incidence, options)
    if scale != "identity" and not (scale == "logit" and QUANTITIES[measure].is_probability):
        raise TsppError(
            f'scale={scale!r} does not apply to {measure}. Use scale="identity", or "logit" for '
            "a probability."
        )
    what, methods = f"a comparison of {measure}", interval_rules.COMPARISON_METHODS
    settings = settings_for_levels(what, request.incidence, request.options, methods)
    levels = request.levels(factors, settings)
    return levels.on_logit_scale() if scale == "logit" else levels, settings


def _averaged_over_the_rest(levels: Levels, contrasts: Array) -> Array:
    """By (group, contrast, level). Each group averages equally over the other factors' levels."""
    groups, combinations = levels.occupied.shape
    results = sum(quantity.estimates.estimate.shape[1] for quantity in levels.quantities)
    check_size(
        {"groups": groups, "contrasts": len(contrasts), "levels": combinations, "rows": results}
    )
    present = any_along(levels.occupied.reshape(groups, contrasts.shape[1], -1), 1)
    share = divide(present, present.sum(axis=1, keepdims=True), 1)
    weights = contrasts[None, :, :, None] * share[:, None, None, :]
    return np.asarray(weights.reshape(groups, len(contrasts), combinations))


def _differences(
    quantity: QuantityAtLevels,
    names: Axis,
    weights: Array,
    averaged: tuple[Hashable, ...],
    scale: str,
    settings: Settings,
) -> RowBlock:
    asked, used = settings.conf_method, weights != 0
    sums = WeightedSums(quantity.estimates, weights, allows_infinite=asked != "wald")
    rule = interval_rules.of_difference(quantity.estimates.ample)
    choice, known = choose_interval(sums, rule, settings), ~np.isnan(sums.estimate)
    notes = [
        *quantity.notes_of_levels(used, known),
        note(~known & quantity.uses_infinite(used), say.NO_LOGIT),
        note(np.isinf(sums.estimate), say.INFINITE),
        *only(known, choice.notes),
        note((choice.method == "wald") & (sums.std_error == 0), say.NO_VARIANCE),
        note(asked == "mover" and known & has_few_counts(sums, rule), say.RECOVERED),
        *quantity.pairing_notes(used, known),
        note(known & bool(averaged), say.AVERAGED(keys=averaged)),
    ]
    method = choice.method.copy()
    if scale == "logit":
        for name, on_logit_scale in _NAMES_ON_LOGIT_SCALE.items():
            method[choice.method == name] = on_logit_scale
    z = sums.z(choice.method, settings.conf_level)
    values = schema_values(choice.interval, settings.conf_level, method)
    return quantity.row_block(names, values | {"statistic": z, "p_value": two_sided_p(z)}, notes)


def _with_holm(blocks: Sequence[RowBlock]) -> list[RowBlock]:
    """The family is all the rows of a group, or of a stage in it."""
    family = np.concatenate([block.values["p_value"] for block in blocks], axis=2)
    ends = np.cumsum([block.shape[2] for block in blocks])
    adjusted = np.split(holm(family), ends[:-1], axis=2)
    return [
        replace(block, values={**block.values, "p_adjusted": p_adjusted})
        for block, p_adjusted in zip(blocks, adjusted, strict=True)
    ]
