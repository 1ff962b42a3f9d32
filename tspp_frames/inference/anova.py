"""`anova`: a test of each main effect and interaction."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from tspp_frames.counting.data import Data
from tspp_frames.counting.roles import as_sequence
from tspp_frames.errors import TsppError
from tspp_frames.inference.compare import levels_to_compare
from tspp_frames.inference.design import crossed_levels
from tspp_frames.inference.interval_choice import choose_interval, has_few_counts
from tspp_frames.inference.levels import Levels, QuantityAtLevels
from tspp_frames.inference.result import Result, ResultKind
from tspp_frames.inference.result_rows import RowBlock, result_of
from tspp_frames.inference.weighted_sums import WeightedSums
from tspp_frames.measures import interval_rules
from tspp_frames.measures.notes import note
from tspp_frames.measures.options import Settings
from tspp_frames.measures.wording import comparisons as say
from tspp_frames.stats.anova_type import anova_type
from tspp_frames.stats.arrays import Array, any_along, divide
from tspp_frames.stats.level_estimates import LevelEstimates
from tspp_frames.stats.p_value_from_limits import two_sided_p

_MOST_IN_PAIRS = 10

Effect = tuple[int, ...]
"""The positions of its factors: one for a main effect, and several for an interaction."""


def anova(
    data: Data, factor: Any, measure: str, incidence: Any, scale: str, options: Mapping[str, Any]
) -> Result:
    for name in ("conf_level", "over"):
        if name in options:
            raise TsppError(
                f"{name}= does not apply to anova, which tests every factor and has no interval. "
                "Leave it out."
            )
    factors = as_sequence(factor)
    levels, settings = levels_to_compare(data, factors, measure, incidence, scale, options)
    positions = range(len(factors))
    effects = [one for size in positions for one in itertools.combinations(positions, size + 1)]
    blocks = [tests(levels, quantity, effects, settings) for quantity in levels.quantities]
    return result_of(levels.groups, blocks, ResultKind.TESTS)


def tests(
    levels: Levels, quantity: QuantityAtLevels, effects: Sequence[Effect], settings: Settings
) -> RowBlock:
    """Each group is tested on the levels that it has."""
    estimates, grid = quantity.estimates, [len(labels) for labels in levels.labels]
    groups, results, combinations = estimates.estimate.shape
    statistic, df, p_value = np.full((3, groups, results, len(effects)), np.nan)
    is_sparse, no_variance = np.zeros((2, groups, results, len(effects)), bool)
    used = np.ones((groups, len(effects), combinations), bool)

    patterns, pattern_of_group = np.unique(levels.occupied, axis=0, return_inverse=True)
    for pattern, occupied in enumerate(patterns):
        sizes = [len(present) for present in crossed_levels(occupied.reshape(grid))]
        alike = np.flatnonzero(pattern_of_group == pattern)
        own = estimates.of_groups(alike, occupied)
        for i, effect in enumerate(effects):
            if sizes and all(sizes[factor] > 1 for factor in effect):
                test, place = _test(own, sizes, effect, settings), (alike, slice(None), i)
                statistic[place], df[place], p_value[place] = test.statistic, test.df, test.p_value
                is_sparse[place], no_variance[place] = test.is_sparse, test.no_variance
                used[alike, i] = occupied

    known = ~any_along(np.isnan(estimates.estimate)[:, :, None] & used[:, None], 3)
    of_sparse = say.ROUGH if settings.conf_method == "wald" else say.BONFERRONI
    notes = [
        *quantity.notes_of_levels(used, known),
        note(known & np.isnan(statistic) & quantity.uses_infinite(used), say.NO_LOGIT),
        note(is_sparse & ~np.isnan(p_value), of_sparse),
        note(no_variance, say.NO_VARIANCE),
        *quantity.pairing_notes(used, known),
    ]
    names = [":".join(str(levels.factors[i]) for i in effect) for effect in effects]
    values = {"statistic": statistic, "df": df, "p_value": p_value}
    return quantity.row_block({"term": names}, values, notes)


@dataclass(frozen=True)
class _EffectTest:
    """By (group, result)."""

    statistic: Array
    df: Array
    p_value: Array
    is_sparse: Array
    no_variance: Array


def _test(
    estimates: LevelEstimates, sizes: Sequence[int], effect: Effect, settings: Settings
) -> _EffectTest:
    """The ANOVA-type test. Where a contrast has few counts, its p-value is Bonferroni's."""
    test = anova_type(estimates.estimate, estimates.covariance, _projection(sizes, effect))
    contrasts, asked = _contrasts(sizes, effect), settings.conf_method
    weights = np.broadcast_to(contrasts, (len(estimates.estimate), *contrasts.shape))
    family = WeightedSums(estimates, weights)
    rule = interval_rules.of_difference(estimates.ample)
    is_sparse = any_along(has_few_counts(family, rule), 2) | (asked == "mover")
    p_value = test.p_value
    if asked != "wald" and is_sparse.any():
        p_value = np.where(is_sparse, _bonferroni(family, is_sparse, settings), p_value)
        p_value = np.where(any_along(np.isnan(estimates.estimate), 2), np.nan, p_value)
    no_variance = test.no_variance & (asked == "wald")
    return _EffectTest(test.statistic, test.df, p_value, is_sparse, no_variance)


def _bonferroni(family: WeightedSums, where: Array, settings: Settings) -> Array:
    """The p-value of the contrast that looks least like 0, times the number of contrasts.

    Only the results of the mask `where` get a valid one.
    """
    choice = choose_interval(family, interval_rules.of_difference(family.levels.ample), settings)
    value = choice.interval.estimate
    clearance = np.where(value > 0, choice.interval.low, -choice.interval.high)
    with np.errstate(invalid="ignore"):
        # A contrast's strength is its size, in units of the distance to its limit that faces 0.
        strength = divide(clearance, abs(value) - clearance, np.inf) + 1
    # An infinite contrast has no such distance, so it leads if its limits exclude 0.
    strength = np.where(np.isinf(value), np.where(clearance > 0, np.inf, 0), strength)
    strength = np.where(np.isnan(strength) | (value == 0), 0, strength)

    contrasts, strongest = strength.shape[2], strength.argmax(axis=2)[..., None]
    wanted = where[..., None] & (np.arange(contrasts) == strongest)
    z = np.take_along_axis(family.z(choice.method, settings.conf_level, wanted), strongest, axis=2)
    return np.asarray(np.minimum(contrasts * two_sided_p(np.nan_to_num(z[..., 0])), 1))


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
