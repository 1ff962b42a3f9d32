"""`anova`: a test of each main effect and interaction."""

from __future__ import annotations

import functools
import itertools
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from tspp_frames.counting.data import Data
from tspp_frames.counting.roles import as_sequence
from tspp_frames.errors import TsppError
from tspp_frames.inference.anova_effect_tests import effect_test
from tspp_frames.inference.compare import comparison_settings
from tspp_frames.inference.comparison_design import crossed_levels
from tspp_frames.inference.levels_of_request import levels_of
from tspp_frames.inference.measure_at_levels import Levels, QuantityAtLevels
from tspp_frames.inference.request import Request
from tspp_frames.inference.result import Result, ResultKind
from tspp_frames.inference.result_rows import RowBlock, result_of
from tspp_frames.inference.warned_notes import with_warnings
from tspp_frames.measures import interval_rules
from tspp_frames.measures.notes import Note, note
from tspp_frames.measures.options import Settings
from tspp_frames.stats.arrays import Array, any_along

_MOST_IN_PAIRS = 10

Effect = tuple[int, ...]
"""The positions of its factors: one for a main effect, and several for an interaction."""


def anova(
    data: Data, factor: Any, measure: str, incidence: Any, scale: str, options: Mapping[str, Any]
) -> Result:
    for name in ("conf_level", "over", "random"):
        if name in options:
            raise TsppError(
                f"{name}= does not apply to anova, which tests every factor and has no interval. "
                "Leave it out."
            )
    factors, request = as_sequence(factor), Request.to_compare(data, measure, incidence, options)
    data.roles.refuse_sampling("anova")
    request.goals.refuse("anova, which has no interval")
    # The score test is of proportions on their own scale.
    methods = (*interval_rules.COMPARISON_METHODS, *(["score"] if scale == "identity" else []))
    settings = comparison_settings(request, scale, methods)
    levels = levels_of(request, factors, settings).on_scale(scale)
    positions = range(len(factors))
    effects = [one for size in positions for one in itertools.combinations(positions, size + 1)]
    blocks = [tests(levels, quantity, effects, settings) for quantity in levels.quantities]
    return with_warnings(
        result_of(levels.groups, blocks, ResultKind.TESTS, together=request.together)
    )


def tests(
    levels: Levels, quantity: QuantityAtLevels, effects: Sequence[Effect], settings: Settings
) -> RowBlock:
    """Each group is tested on the levels that it has."""
    estimates, grid = quantity.estimates, [len(labels) for labels in levels.labels]
    groups, results, combinations = estimates.estimate.shape
    shape = (groups, results, len(effects))
    statistic, df, p_value = np.full((3, *shape), np.nan)
    said: defaultdict[Note, Array] = defaultdict(lambda: np.zeros(shape, bool))
    used = np.ones((groups, len(effects), combinations), bool)
    rule = interval_rules.of_difference(quantity.estimator.rule, estimates.ample)

    patterns, pattern_of_group = np.unique(levels.occupied, axis=0, return_inverse=True)
    for pattern, occupied in enumerate(patterns):
        sizes = [len(present) for present in crossed_levels(occupied.reshape(grid))]
        alike = np.flatnonzero(pattern_of_group == pattern)
        own = estimates.of_groups(alike, occupied)
        for i, effect in enumerate(effects):
            if sizes and all(sizes[factor] > 1 for factor in effect):
                test = effect_test(
                    own, _projection(sizes, effect), _contrasts(sizes, effect), rule, settings
                )
                place = (alike, slice(None), i)
                statistic[place], df[place], p_value[place] = test.statistic, test.df, test.p_value
                used[alike, i] = occupied
                for kind, where in test.notes.items():
                    said[kind][place] = where

    known = ~any_along(np.isnan(estimates.estimate)[:, :, None] & used[:, None], 3)
    notes = [
        *quantity.notes_of_levels(used, known),
        quantity.note_of_infinite_levels(used, known & np.isnan(statistic)),
        *(note(where & known, kind) for kind, where in said.items()),
        *quantity.pairing_notes(used, known),
    ]
    names = [":".join(str(levels.factors[i]) for i in effect) for effect in effects]
    values = {"statistic": statistic, "df": df, "p_value": p_value}
    return quantity.row_block({"term": names}, values, notes)


def _projection(sizes: Sequence[int], effect: Effect) -> Array:
    """It centres the factors of the effect, and averages over the others."""
    parts = [
        np.eye(n) - 1 / n if i in effect else np.full((n, n), 1 / n) for i, n in enumerate(sizes)
    ]
    return functools.reduce(np.kron, parts)


def _contrasts(sizes: Sequence[int], effect: Effect) -> Array:
    """Contrasts that are all 0 when the effect is: of pairs, or of each level with the others."""

    def of_factor(levels: int) -> Array:
        each = np.eye(levels)
        if levels > _MOST_IN_PAIRS:
            return np.asarray(each - (1 - each) / (levels - 1))
        return np.array([second - first for first, second in itertools.combinations(each, 2)])

    parts = [of_factor(n) if i in effect else np.full((1, n), 1 / n) for i, n in enumerate(sizes)]
    return functools.reduce(np.kron, parts)
