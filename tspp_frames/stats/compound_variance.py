"""The variance of a rate whose denominator is random (DiRienzo et al., section 4.1).

A study fixes its number of cases N, but not the number n that have one disease, which is
taken as Binomial(N, observed share).
"""

from __future__ import annotations

import itertools
from collections.abc import Sequence

import numpy as np

from tspp_frames.stats.arrays import Array, divide, on_distinct_pairs

_SERIES_FROM = 50
_SERIES_TERMS = 20
_TAIL = 40


def count_moments(total: Array, cases: Array) -> tuple[Array, Array]:
    """P(n = 0) and E(1/n | n > 0). Both are 0 where `total` is."""
    return on_distinct_pairs(_count_moments, total, cases)


def _count_moments(total: Array, cases: Array) -> tuple[Array, Array]:
    empty, inverse = np.zeros(total.shape), divide(1, total, 0)
    random = (total > 0) & (total < cases)
    empty[random] = np.exp(cases[random] * np.log1p(-total[random] / cases[random]))
    for where, method in ((total < _SERIES_FROM, _by_window), (total >= _SERIES_FROM, _by_series)):
        chosen = random & where
        if chosen.any():
            inverse[chosen] = method(total[chosen, None], cases[chosen, None])
    return empty, inverse


def _by_window(total: Array, cases: Array) -> Array:
    """Sum from n = 1 to well past twice the mean, beyond which no mass is left."""
    n = np.arange(1, 2 * int(total.max()) + _TAIL)
    mass = np.cumprod(np.maximum(cases - n + 1, 0) / n * (total / (cases - total)), axis=1)
    return np.asarray((mass / n).sum(axis=1) / mass.sum(axis=1))


def _by_series(total: Array, cases: Array) -> Array:
    """Sum k! q^k / (p^(k+1) N(N−1)…(N−k)), which reaches rounding error from a mean of 50."""
    k = np.arange(1, _SERIES_TERMS + 1)
    terms = np.cumprod(k * ((cases - total) / total) / (cases - k), axis=1)
    return np.asarray((1 + terms.sum(axis=1)) / total[:, 0])


def rate_variance(rate: Array, empty: Array, inverse: Array) -> Array:
    """The variance of events/n, given P(n = 0) and E(1/n | n > 0)."""
    return np.asarray((1 - empty) * (rate**2 * empty + rate * (1 - rate) * inverse))


def excess_variance(
    terms: Sequence[tuple[Array, Array]],
    weight: Array,
    total: Array,
    *,
    estimated_mix: bool,
    shrink: Array,
) -> Array:
    """What random denominators add to the variance of a function of weighted rates.

    This is the appendix's covariance matrix less the plain multinomial one. Arrays are (groups,
    diseases, quantities). Each term is an event's slope, by (group, quantity), and its count.
    With `estimated_mix`, the
    weights are proportional to `total`, and covary with the rates. `shrink` is what the
    sparse-count adjustment multiplies a disease's variance by.
    """
    cases = total.sum(axis=1, keepdims=True)
    empty, inverse = count_moments(total, cases)
    odds, each = empty / (1 - empty), divide(1, total, 0)
    # A disease adds (the variance of one subject's score) × within + (its mean)² × between.
    within, between = shrink * (inverse / (1 - empty) - each), odds
    unit = weight * each  # From a disease's summed scores to its weighted mean.

    def summed(factor: Array, power: int) -> Array:
        """Σ over diseases of factor × the sum of its subjects' scores to a power."""
        return np.asarray(sum(s**power * (factor.swapaxes(1, 2) @ n)[:, 0] for s, n in terms))

    excess = summed(within * weight * unit, 2)
    if estimated_mix:
        # The appendix sets the covariance of a rate with the other diseases' shares to 0,
        # which makes the result depend on which disease comes last. This is the exact one.
        against = odds * divide(total, cases - total, 0)
        between = 3 * odds + 2 * against
        excess = excess - 2 * summed(unit, 1) * summed(against * unit, 1)
    factor = ((between - within) * unit**2)[..., 0]
    for (one, first), (two, second) in itertools.combinations_with_replacement(terms, 2):
        times = 1 if first is second else 2
        excess = excess + times * one * two * np.einsum("gd,gdq,gdq->gq", factor, first, second)
    return np.asarray(excess)
