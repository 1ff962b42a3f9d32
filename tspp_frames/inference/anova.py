"""`anova`: a test of each main effect and interaction."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from tspp_frames.counting.data import Data
from tspp_frames.counting.roles import as_sequence
from tspp_frames.errors import TsppError
from tspp_frames.files import with_inputs
from tspp_frames.inference import comparable
from tspp_frames.inference.compare import COLUMNS, scale_notes
from tspp_frames.inference.design import crossed_levels
from tspp_frames.inference.levels import Compared, Joint
from tspp_frames.inference.request import check_group_keys
from tspp_frames.inference.weighted_sums import Combinations, bonferroni
from tspp_frames.measures.notes import note
from tspp_frames.measures.tidy import Estimates, tidy
from tspp_frames.measures.wording import comparisons as say
from tspp_frames.stats import contrasts
from tspp_frames.stats.arrays import Array, any_along
from tspp_frames.stats.interval import Interval

_MOST_IN_PAIRS = 10
_EXTRAS = ("statistic", "df", "p_value")

Term = tuple[int, ...]


def anova(
    data: Data, factor: Any, measure: str, incidence: Any, scale: str, options: Mapping[str, Any]
) -> pd.DataFrame:
    for name in ("conf_level", "over"):
        if name in options:
            raise TsppError(
                f"{name}= does not apply to anova, which tests every factor and has no interval. "
                "Leave it out."
            )
    factors = as_sequence(factor)
    model, settings = comparable.joint(data, factors, measure, incidence, None, scale, options)
    check_group_keys(model.groups, *COLUMNS)
    positions = range(len(factors))
    terms = [term for size in positions for term in itertools.combinations(positions, size + 1)]
    blocks = [tests(model, block, terms, settings.conf_method) for block in model.blocks]
    frame = tidy(model.groups, blocks, settings.conf_level)
    return with_inputs(frame[[*frame.loc[:, :"measure"], *_EXTRAS, "note"]], data, incidence)


def tests(model: Joint, block: Compared, terms: Sequence[Term], asked: str | None) -> Estimates:
    levels, sizes = block.levels, [len(labels) for labels in model.labels]
    shape = (*levels.estimate.shape[:2], len(terms))
    statistic, df, p_value = np.full((3, *shape), np.nan)
    sparse, no_variance = np.zeros((2, *shape), bool)
    used = np.ones((shape[0], len(terms), model.occupied.shape[1]), bool)
    # Each group is tested on the levels that it has.
    patterns, which = np.unique(model.occupied, axis=0, return_inverse=True)
    for i, occupied in enumerate(patterns):
        present, groups = crossed_levels(occupied.reshape(sizes)), np.flatnonzero(which == i)
        own = levels.of_groups(groups, occupied)
        for t, term in enumerate(terms):
            if not present or min(len(present[factor]) for factor in term) < 2:
                continue
            used[groups, t] = occupied
            lengths = [len(labels) for labels in present]
            finite = np.where(np.isinf(own.estimate), np.nan, own.estimate)
            df[groups, :, t], test = contrasts.anova_type(
                finite, own.covariance, _projection(lengths, term)
            )
            statistic[groups, :, t], p_value[groups, :, t] = test.statistic, test.p_value
            weights = _contrasts(lengths, term)
            family = Combinations(
                own, np.broadcast_to(weights, (len(groups), *weights.shape)), asked
            )
            few = any_along(~family.ample, 2) | (asked == "mover")
            sparse[groups, :, t] = few
            if asked == "wald":
                no_variance[groups, :, t] = test.no_variance
            elif few.any():
                valid = np.where(
                    any_along(np.isnan(own.estimate), 2), np.nan, bonferroni(family, few)
                )
                p_value[groups, :, t] = np.where(few, valid, test.p_value)
    unknown = any_along(np.isnan(levels.estimate)[:, :, None] & used[:, None], 3)
    notes = [
        *block.notes(used, unknown),
        *scale_notes(levels, used, np.isnan(statistic) & ~unknown, np.array(False)),
        note(sparse & ~np.isnan(p_value), say.ROUGH if asked == "wald" else say.BONFERRONI),
        note(no_variance, say.NO_VARIANCE),
        *model.pairing_notes(block, used, ~unknown),
    ]
    names = [":".join(str(model.factors[i]) for i in term) for term in terms]
    nothing = Interval(df, df, df, df, np.zeros(shape, bool))
    extras = dict(zip(_EXTRAS, (statistic, df, p_value), strict=True))
    return block.estimates({"term": names}, nothing, np.array("", dtype=object), notes, extras)


def _projection(sizes: Sequence[int], term: Term) -> Array:
    parts = [
        np.eye(n) - 1 / n if i in term else np.full((n, n), 1 / n) for i, n in enumerate(sizes)
    ]
    return functools.reduce(np.kron, parts)


def _contrasts(sizes: Sequence[int], term: Term) -> Array:
    """Contrasts that are all 0 when the term is: of pairs, or of each level with the others."""

    def of_factor(levels: int) -> Array:
        each = np.eye(levels)
        if levels > _MOST_IN_PAIRS:
            return np.asarray(each - (1 - each) / (levels - 1))
        return np.array([second - first for first, second in itertools.combinations(each, 2)])

    parts = [of_factor(n) if i in term else np.full((1, n), 1 / n) for i, n in enumerate(sizes)]
    return functools.reduce(np.kron, parts)
