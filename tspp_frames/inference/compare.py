"""`compare`: the difference between each two levels, or any contrast of them."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tspp_frames.counting.counts import Axis, check_size
from tspp_frames.counting.data import Data
from tspp_frames.counting.roles import as_sequence
from tspp_frames.errors import TsppError, warn
from tspp_frames.inference.contrast_weights import contrasts_of
from tspp_frames.inference.goal_tests import GoalTests
from tspp_frames.inference.goals import Goals
from tspp_frames.inference.interval_choice import blanked
from tspp_frames.inference.levels_of_request import levels_of
from tspp_frames.inference.measure_at_levels import Levels, QuantityAtLevels
from tspp_frames.inference.random_readers import SumsOverRandomReaders
from tspp_frames.inference.request import Request
from tspp_frames.inference.result import Result, ResultKind
from tspp_frames.inference.result_rows import RowBlock, result_of, schema_values
from tspp_frames.inference.warned_notes import with_warnings
from tspp_frames.inference.weighted_sums import WeightedSums
from tspp_frames.labels.matching import label_key
from tspp_frames.measures import interval_rules
from tspp_frames.measures.applicable_options import settings_for_levels
from tspp_frames.measures.catalogue import QUANTITIES
from tspp_frames.measures.notes import Note, Notes, note, note_with_values, only
from tspp_frames.measures.options import Settings
from tspp_frames.measures.wording import comparisons as say
from tspp_frames.stats.arrays import Array, any_along, divide
from tspp_frames.stats.holm import holm
from tspp_frames.stats.wald import WALD_METHODS

_KINDS = {
    "identity": ResultKind.DIFFERENCES,
    "logit": ResultKind.LOG_ODDS_RATIOS,
    "log": ResultKind.LOG_RATIOS,
}
_NEAR_ONE = 0.5
"""A goal this close to 1 looks more like a ratio than its logarithm."""
_WHAT_IT_TAKES = {
    "score": "proportions, as a weighted sum of any levels or the ratio of two",
    "tango": "a difference of two proportions of the very same subjects",
    "newcombe": "a difference of two proportions that share no subject",
    interval_rules.ADJUSTED_WALD: (
        "a paired difference of two proportions, or of predictive values with ample false positives"
    ),
}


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
    factors, request = as_sequence(factor), Request.to_compare(data, measure, incidence, options)
    settings = comparison_settings(request, scale, interval_rules.DIFFERENCE_METHODS)
    levels = levels_of(request, factors, settings).on_scale(scale)
    contrasts = contrasts_of(levels.labels[: len(factors)], reference, contrast)
    weights = _averaged_over_the_rest(levels, contrasts.weights)
    allows_infinite = settings.conf_method not in WALD_METHODS
    sums = [WeightedSums(one.estimates, weights, allows_infinite) for one in levels.quantities]
    _check_method_applies(settings.conf_method, sums)
    if levels.random:
        sums = [SumsOverRandomReaders.of(fixed, levels) for fixed in sums]

    averaged = levels.note_of_averaging(request.averaged) if request.averaged else None
    blocks = [
        _differences(quantity, own, contrasts.names, averaged, settings, request.goals)
        for quantity, own in zip(levels.quantities, sums, strict=True)
    ]
    if _have_own_thresholds(factors, levels):
        blocks = [replace(b, notes=[*b.notes, note(True, say.OWN_THRESHOLDS)]) for b in blocks]
    hypotheses = [
        (quantity.estimator.hypothesis(row), position)
        for quantity in levels.quantities
        for row in quantity.rows.tolist()
        for position in range(len(contrasts.weights))
    ]
    blocks = _with_holm(blocks, hypotheses)
    return with_warnings(result_of(levels.groups, blocks, _KINDS[scale], together=request.together))


def comparison_settings(request: Request, scale: str, of_proportions: Sequence[str]) -> Settings:
    """The checked options. A method may be given by the name that it has on the scale."""
    request.check_design()
    name, is_known = (
        request.quantity or request.measure.name,
        isinstance(scale, str) and scale in _KINDS,
    )
    if not is_known or (scale != "identity" and not QUANTITIES[name].is_probability):
        raise TsppError(
            f'scale={scale!r} does not apply to {name}. Use scale="identity"; or for a '
            'probability, "log" for ratios or "logit" for odds ratios.'
        )
    methods = of_proportions if request.has_plain_proportions else interval_rules.COMPARISON_METHODS
    if request.data.roles.verified_by:
        methods = interval_rules.PARTLY_VERIFIED_METHODS
    if request.data.roles.cluster is not None:
        methods = [*methods, "wald-t"]
    printed = interval_rules.NAMES_ON_SCALE[scale]
    if scale != "identity":
        methods = [method for method in methods if method in printed]
    plain = {printed.get(method, method): method for method in methods}
    what = f"a comparison of {name}" + ("" if scale == "identity" else f" on the {scale} scale")
    if request.random:
        if scale != "identity":
            raise TsppError(f"random=True is for differences. Leave out scale={scale!r}.")
        what, methods, plain = f"{what} with random=True", interval_rules.RANDOM_READER_METHODS, {}
    settings = settings_for_levels(what, request.incidence, request.options, [*methods, *plain])
    return replace(
        settings, conf_method=plain.get(settings.conf_method or "", settings.conf_method)
    )


def _check_method_applies(method: str | None, sums: Sequence[WeightedSums]) -> None:
    if method not in _WHAT_IT_TAKES:
        return
    takes = np.concatenate([one.takes(method)[~np.isnan(one.estimate)] for one in sums])
    if takes.size and not takes.any():
        other = "score" if method in ("tango", "newcombe") else "mover"
        raise TsppError(
            f"conf_method={method!r} is for {_WHAT_IT_TAKES[method]}, and no row of this "
            f'comparison is one. Use conf_method="{other}", which takes any pairing.'
        )


def _have_own_thresholds(factors: Sequence[Hashable], levels: Levels) -> bool:
    """Whether those of the compared levels were each set on their own controls."""
    set_here = [one for one in levels.groups.shaping.thresholds if one.specificity is not None]
    set_by = {label_key(key) for one in set_here for key in one.by}
    return any(label_key(factor) in set_by for factor in factors)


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
    sums: WeightedSums,
    names: Axis,
    averaged: Note | None,
    settings: Settings,
    goals: Goals,
) -> RowBlock:
    scale, used, known = sums.levels.scale, sums.weights != 0, ~np.isnan(sums.estimate)
    rule = interval_rules.of_difference(quantity.estimator.rule, sums.levels.ample)
    if isinstance(sums, SumsOverRandomReaders):
        of_proportions = sums.levels.total is not None
        rule = interval_rules.of_random_readers(
            is_difference_of_proportions=of_proportions, is_clustered_area=sums.is_clustered_area
        )
    choice = sums.chosen(rule, settings)
    has_no_test = np.isin(choice.method, WALD_METHODS) & (sums.std_error == 0)
    notes = [
        *quantity.notes_of_levels(used, known),
        quantity.note_of_infinite_levels(used, ~known),
        note(np.isinf(sums.estimate), say.INFINITE if scale == "logit" else say.INFINITE_LOG),
        *only(known, choice.notes),
        note(has_no_test, say.NO_VARIANCE),
        *quantity.pairing_notes(used, known),
        *_paired_subjects(sums),
        note(sums.has_one_reader, say.ONE_READER),
        *([] if averaged is None else [note(known, averaged)]),
    ]
    # On a log scale the unit cancels.
    unit = quantity.estimator.unit if scale == "identity" else 1
    interval = choice.interval.each(lambda values: values * unit)
    method = choice.method_called(interval_rules.NAMES_ON_SCALE[scale])
    values = schema_values(interval, settings.conf_level, method) | sums.more_columns
    values |= sums.tests(choice.method, settings.conf_level)
    margins = quantity.goals_of_results(goals)
    if scale != "identity":
        _warn_if_ratios(margins)
    tests = GoalTests(sums, blanked(choice, has_no_test), settings.conf_level, unit)
    of_goals = tests.columns(margins, sums.span, f"a difference in {quantity.estimator.measure}")
    return quantity.row_block(names, values, notes, of_goals)


def _warn_if_ratios(margins: Mapping[str, Array]) -> None:
    for side, margin in margins.items():
        for value in np.unique(margin[np.abs(margin - 1) <= _NEAR_ONE]).tolist():
            warn(
                f"On this scale a goal is a logarithm, so {value:g} in {side} stands for a ratio "
                f"of {np.exp(value):.3g}. For a ratio of {value:g}, give {np.log(value):.6g}."
            )


def _paired_subjects(sums: WeightedSums) -> list[Notes]:
    if not sums.levels.overlap.any():
        return []
    paired, unpaired = sums.paired_subjects()
    all_paired, partly = (paired > 0) & (unpaired == 0), (paired > 0) & (unpaired > 0)
    return [
        note_with_values(all_paired, say.ALL_PAIRED, paired=paired),
        note_with_values(partly, say.PARTLY_PAIRED, paired=paired, unpaired=unpaired),
    ]


def _with_holm(blocks: Sequence[RowBlock], hypotheses: Sequence[Hashable]) -> list[RowBlock]:
    """The family is the distinct hypotheses among the rows of a group, or of a stage in it."""
    p_values = np.concatenate([block.values["p_value"] for block in blocks], axis=2)
    number = {hypothesis: i for i, hypothesis in enumerate(dict.fromkeys(hypotheses))}
    of_row = np.array([number[hypothesis] for hypothesis in hypotheses], np.intp)
    # Two rows of one hypothesis can differ by the adjustment. The larger p-value stands for both.
    family = np.full((*p_values.shape[:2], len(number)), np.nan)
    for row, hypothesis in enumerate(of_row):
        family[..., hypothesis] = np.fmax(family[..., hypothesis], p_values[..., row])
    adjusted = np.where(np.isnan(p_values), np.nan, holm(family)[..., of_row])
    ends = np.cumsum([block.shape[2] for block in blocks])
    return [
        replace(block, values=_after_p_value(block.values, own))
        for block, own in zip(blocks, np.split(adjusted, ends[:-1], axis=2), strict=True)
    ]


def _after_p_value(values: Mapping[str, ArrayLike], p_adjusted: Array) -> dict[str, ArrayLike]:
    columns = list(values.items())
    columns.insert(list(values).index("p_value") + 1, ("p_adjusted", p_adjusted))
    return dict(columns)
