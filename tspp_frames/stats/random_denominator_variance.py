"""The variance of a rate whose denominator is random (DiRienzo et al. 2025, section 4.1).

A study fixes its number of cases N, but not the number n that have one disease, which is taken as
Binomial(N, p) at the disease's observed share p.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from tspp_frames.stats.arrays import Array, divide, on_distinct_pairs

_SERIES_FROM = 50
_SERIES_TERMS = 20
_PAST_TWICE_THE_MEAN = 40


def count_moments(total: Array, cases: Array) -> tuple[Array, Array]:
    """P(n = 0) and E(1/n | n > 0), for a disease with `total` of `cases`. Both are 0 with none."""
    return on_distinct_pairs(_count_moments, total, cases)


def _count_moments(total: Array, cases: Array) -> tuple[Array, Array]:
    chance_of_none, mean_inverse = np.zeros(total.shape), divide(1, total, 0)
    random = (total > 0) & (total < cases)
    chance_of_none[random] = np.exp(cases[random] * np.log1p(-total[random] / cases[random]))
    if (small := random & (total < _SERIES_FROM)).any():
        mean_inverse[small] = _mean_inverse_by_sum(total[small, None], cases[small, None])
    if (large := random & (total >= _SERIES_FROM)).any():
        mean_inverse[large] = _mean_inverse_by_series(total[large, None], cases[large, None])
    return chance_of_none, mean_inverse


def _mean_inverse_by_sum(total: Array, cases: Array) -> Array:
    """Σ P(n)/n over Σ P(n), from n = 1 to well past twice the mean, where no mass is left."""
    n = np.arange(1, 2 * int(total.max()) + _PAST_TWICE_THE_MEAN)
    odds = total / (cases - total)
    relative_chance = np.cumprod(np.maximum(cases - n + 1, 0) / n * odds, axis=1)
    return np.asarray((relative_chance / n).sum(axis=1) / relative_chance.sum(axis=1))


def _mean_inverse_by_series(total: Array, cases: Array) -> Array:
    """Σ k! qᵏ / (pᵏ⁺¹ N(N − 1)…(N − k)), which reaches rounding error from a mean of 50."""
    k = np.arange(1, _SERIES_TERMS + 1)
    terms = np.cumprod(k * ((cases - total) / total) / (cases - k), axis=1)
    return np.asarray((1 + terms.sum(axis=1)) / total[:, 0])


def rate_variance(rate: Array, chance_of_none: Array, mean_inverse: Array) -> Array:
    """P [A²(1 − P) + A(1 − A) E(1/n | n > 0)], for the rate A and P = P(n > 0)."""
    given_some = rate**2 * chance_of_none + rate * (1 - rate) * mean_inverse
    return np.asarray((1 - chance_of_none) * given_some)


def excess_variance(
    events: Sequence[tuple[Array, Array]],
    weight: Array,
    total: Array,
    *,
    estimated_mix: bool,
    shrink: Array,
) -> Array:
    """What random denominators add to the variance of a function of weighted rates.

    This is the appendix's covariance matrix less the plain multinomial one. Each event has the
    function's slope in its mass, by (group, result), and its subjects, by (group, disease, result).
    The other arrays are (group, disease, 1). With `estimated_mix`, the weights are proportional to
    `total`, and covary with the rates. `shrink` is what the sparse-count adjustment multiplies a
    disease's variance by.

    A disease of weight w, whose subjects' scores have the mean m and the variance v, adds
    w²(v·within + m²·between).
    """
    cases = total.sum(axis=1, keepdims=True)
    chance_of_none, mean_inverse = count_moments(total, cases)
    odds_of_none, inverse = chance_of_none / (1 - chance_of_none), divide(1, total, 0)
    within = shrink * (mean_inverse / (1 - chance_of_none) - inverse)
    between = odds_of_none

    mean = sum(slope[:, None] * subjects for slope, subjects in events) * inverse
    mean_square = sum(slope[:, None] ** 2 * subjects for slope, subjects in events) * inverse
    across_diseases: Array | float = 0.0
    if estimated_mix:
        # The appendix sets the covariance of a rate with the other diseases' shares to 0, which
        # makes the result depend on which disease comes last. This is the exact one.
        against_others = odds_of_none * divide(total, cases - total, 0)
        between = 3 * odds_of_none + 2 * against_others
        weighted = weight * mean
        across_diseases = -2 * weighted.sum(axis=1) * (against_others * weighted).sum(axis=1)
    of_each = weight**2 * (within * mean_square + (between - within) * mean**2)
    return np.asarray(of_each.sum(axis=1) + across_diseases)
