"""The test of one main effect or interaction, by the statistic that its levels allow."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from tspp_frames.errors import TsppError
from tspp_frames.inference.interval_choice import first_failures, has_few_counts
from tspp_frames.inference.weighted_sums import WeightedSums
from tspp_frames.measures.interval_rules import Check, Rule
from tspp_frames.measures.notes import Note
from tspp_frames.measures.options import Settings
from tspp_frames.measures.wording import comparisons as say
from tspp_frames.stats import few_counts
from tspp_frames.stats.anova_type import anova_type
from tspp_frames.stats.arrays import Array, any_along
from tspp_frames.stats.level_estimates import LevelEstimates
from tspp_frames.stats.p_value_from_limits import two_sided_p
from tspp_frames.stats.score_chi_square import score_chi_square
from tspp_frames.stats.wald_type import wald_chi_square

_MOST_LEVELS_OF_A_SUBJECT = 10
_CELLS_AT_ONCE = 2_000_000


@dataclass(frozen=True)
class EffectTest:
    """By (group, result). The statistic is about χ²/df."""

    statistic: Array
    df: Array
    p_value: Array
    notes: Mapping[Note, Array]


def effect_test(
    estimates: LevelEstimates, projection: Array, contrasts: Array, rule: Rule, settings: Settings
) -> EffectTest:
    """`contrasts` are all 0 when the effect is, and decide whether its counts are few.

    By default the statistic is the ANOVA-type one, or the Wald-type one for levels that differ much
    in precision. Where a contrast has few counts, the p-value is Bonferroni's.
    """
    asked, known = settings.conf_method, ~any_along(np.isnan(estimates.estimate), 2)
    weights = np.broadcast_to(contrasts, (len(estimates.estimate), *contrasts.shape))
    family = WeightedSums(estimates, weights)
    if asked == "score" and estimates.total is not None:
        return _score_test(family, _independent(projection), known, rule)

    test = anova_type(estimates.estimate, estimates.covariance, projection)
    statistic, df, p_value = test.statistic, test.df, test.p_value
    few = has_few_counts(family, rule)
    is_sparse = any_along(few, 2)
    if asked == "wald":
        notes = {say.ROUGH: is_sparse & ~np.isnan(p_value), say.NO_VARIANCE: test.no_variance}
        return EffectTest(statistic, df, p_value, notes)

    by_mover = "mover" in (asked, rule.usual)
    is_sparse = known & (is_sparse | by_mover)
    independent = _independent(projection)
    is_unequal = known & ~is_sparse & _differ_in_precision(estimates) & (len(independent) > 1)
    if is_unequal.any():
        estimate, covariance = estimates.estimate[is_unequal], estimates.covariance[is_unequal]
        chi_square = wald_chi_square(estimate, covariance, independent)
        statistic[is_unequal], df[is_unequal] = chi_square / len(independent), len(independent)
        p_value[is_unequal] = _upper_tail(chi_square, len(independent))
    method = np.full(few.shape, "mover" if by_mover else "wald", dtype=object)
    if not by_mover:
        method[few] = family.sparse_method(few)[few]
    if is_sparse.any():
        z = family.z(method, settings.conf_level, is_sparse[..., None])
        smallest = two_sided_p(np.nan_to_num(z)).min(axis=2)
        p_value = np.where(is_sparse, np.minimum(len(contrasts) * smallest, 1), p_value)
    notes = {say.BONFERRONI: is_sparse, say.UNEQUAL_LEVELS: is_unequal}
    cautions = [check for check in rule.cautions if check.note == say.FEW_DECIDE]
    return EffectTest(statistic, df, p_value, notes | _cautions(family, cautions, method == "wald"))


def _score_test(family: WeightedSums, contrasts: Array, known: Array, rule: Rule) -> EffectTest:
    estimates, df = family.levels, len(contrasts)
    position = estimates.position[known]
    chi_square = np.full(known.shape, np.nan)
    if known.any():
        patterns = estimates.patterns(position, np.ones(position.shape, bool))
        most = int(patterns.present.sum(axis=1).max())
        if most > _MOST_LEVELS_OF_A_SUBJECT:
            raise TsppError(
                f"The score test takes at most {_MOST_LEVELS_OF_A_SUBJECT} levels for a subject, "
                f"and some are in {most}. Leave out conf_method=, or test fewer levels."
            )
        samples = patterns.most_samples
        step = max(1, _CELLS_AT_ONCE // (samples * 2**most * position.shape[1]))
        found = []
        for start in range(0, len(position), step):
            block = position[start : start + step]
            patterns = estimates.patterns(block, np.ones(block.shape, bool))
            found.append(score_chi_square(*patterns.of_contrasts(contrasts)))
        chi_square[known] = np.concatenate(found)
    cautions = [check for check in rule.cautions if "score" in check.of_methods]
    notes = _cautions(family, cautions, ~np.isnan(family.estimate))
    return EffectTest(
        chi_square / df, np.where(known, df, np.nan), _upper_tail(chi_square, df), notes
    )


def _cautions(family: WeightedSums, checks: Sequence[Check], among: Array) -> dict[Note, Array]:
    """An effect has the caution of any of its contrasts."""
    failures = first_failures(family, checks, among)
    return {check.note: any_along(failed, 2) for check, failed in failures if check.note}


def _independent(projection: Array) -> Array:
    """As many contrasts as the effect has degrees of freedom, which together say the same."""
    values, vectors = np.linalg.eigh(projection)
    return np.asarray(vectors[:, values > 0.5].T)


def _differ_in_precision(estimates: LevelEstimates) -> Array:
    std_error = np.sqrt(np.diagonal(estimates.covariance, axis1=2, axis2=3))
    return np.asarray(std_error.max(axis=2) > few_counts.UNEQUAL_LEVELS * std_error.min(axis=2))


def _upper_tail(chi_square: Array, df: int) -> Array:
    from scipy import special

    return np.asarray(special.chdtrc(df, chi_square))
