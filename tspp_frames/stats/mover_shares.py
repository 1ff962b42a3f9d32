"""MOVER limits of a weighted sum of rates, and of one such sum as a share of two.

The part is Σ weight × rate over some independent samples, and so is the rest. Each rate has its
mid-P limits. Arrays are (samples, results), and the level is one number or one for each result.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from tspp_frames.stats import mover
from tspp_frames.stats import mover_corrections as corrections
from tspp_frames.stats.arrays import Array, any_along, divide, some_of
from tspp_frames.stats.delta_method import Term, mean_score, score_variance
from tspp_frames.stats.mover import DOWN, UP
from tspp_frames.stats.share_inputs import TwoSums, WeightedRates

_ROUNDING = 1e-9


def mover_limits(sums: TwoSums, level: ArrayLike) -> tuple[Array, Array]:
    if sums.everyone is not None:
        return _part_limits(sums, level)
    low, high = _share_limits(sums, level)
    # Where nobody in the population can be in one of the sums, the share is known.
    rates = [*sums.events, *([] if sums.incidences is None else [sums.incidences])]
    can_be_part = any_along(np.concatenate([one.in_part for one in rates]), 0)
    can_be_rest = any_along(np.concatenate([one.in_rest for one in rates]), 0)
    return np.where(can_be_rest, low, 1), np.where(can_be_part, high, 0)


def _part_limits(sums: TwoSums, level: ArrayLike) -> tuple[Array, Array]:
    """The limits of the part, as a share of everyone."""
    squares, _ = _squared_distances(sums, level)
    if (incidences := sums.incidences) is not None:
        moves = _incidence_moves(incidences, incidences.in_part, level)
        squares += ((incidences.in_part * moves) ** 2).sum(axis=1)
    low, high = sums.part - np.sqrt(squares[DOWN]), sums.part + np.sqrt(squares[UP])
    return np.maximum(low, 0), np.minimum(high, 1)


def _share_limits(sums: TwoSums, level: ArrayLike) -> tuple[Array, Array]:
    """The limits of part / (part + rest)."""
    part, rest = sums.part, sums.rest
    # Each array is by the share's direction, and the share goes down as the rest goes up.
    of_part, rest_own_way = _squared_distances(sums, level)
    of_rest = np.array([rest_own_way[UP], rest_own_way[DOWN]])
    product = _correlation(sums) * np.sqrt(of_part * of_rest)
    of_part += sums.borrowed**2
    if (incidences := sums.incidences) is not None:
        # One incidence moves both sums at once.
        slope_of_share = incidences.in_part * rest - incidences.in_rest * part
        moves = _incidence_moves(incidences, slope_of_share, level)
        moves *= ~_cancels(sums, incidences, slope_of_share)
        of_part += ((incidences.in_part * moves) ** 2).sum(axis=1)
        of_rest += ((incidences.in_rest * moves) ** 2).sum(axis=1)
        product += (incidences.in_part * incidences.in_rest * moves**2).sum(axis=1)
    low = mover.lowest_share(part, rest, of_part[DOWN], of_rest[DOWN], product[DOWN])
    high = 1 - mover.lowest_share(rest, part, of_rest[UP], of_part[UP], product[UP])
    return low, high


def _distances(rates: WeightedRates, level: ArrayLike) -> Array:
    """By (down or up, sample, result). They are 0 for a rate that is known, or not used."""
    used = np.isfinite(rates.size) & ((rates.in_part != 0) | (rates.in_rest != 0))
    _, result = np.nonzero(used)
    distances = np.zeros((2, *rates.rate.shape))
    distances[:, used] = corrections.mid_p_distances(
        rates.rate[used], rates.size[used], some_of(level, result)
    )
    return distances


def _squared_distances(sums: TwoSums, level: ArrayLike) -> tuple[Array, Array]:
    """Σ (weight × distance)² of the part and of the rest, each by (down or up, result)."""
    shape = sums.borrowed.shape
    of_part, of_rest = np.zeros(shape), np.zeros(shape)
    for event in sums.events:
        distances = _distances(event, level)
        for total, weight in ((of_part, event.in_part), (of_rest, event.in_rest)):
            if weight.any():
                squares = (weight * distances) ** 2
                total += squares.sum(axis=1)
                for small in sums.small_samples:
                    total += _shortfall(event, weight * small, squares, level)
    return of_part, of_rest


def _shortfall(event: WeightedRates, weight: Array, squares: Array, level: ArrayLike) -> Array:
    """The correction for small samples, in the results that give weight to several of them."""
    weight = weight * np.isfinite(event.size)
    several = np.count_nonzero(weight, axis=0) > 1
    shortfall = np.zeros((2, len(several)))
    if several.any():
        weight = weight[:, several]
        shortfall[:, several] = corrections.shortfall_of_small_samples(
            event.rate[:, several],
            event.size[:, several],
            weight,
            (squares[..., several] * (weight > 0)).sum(axis=1),
            some_of(level, several),
        )
    return shortfall


def _correlation(sums: TwoSums) -> Array:
    """Of the part and the rest, from the multinomial covariances within each sample."""
    part = [Term(event.in_part, event.rate) for event in sums.events]
    rest = [Term(event.in_rest, event.rate) for event in sums.events]
    both = [Term(event.in_part * event.in_rest, event.rate) for event in sums.events]
    size = sums.events[0].size
    covariance = ((mean_score(both) - mean_score(part) * mean_score(rest)) / size).sum(axis=0)
    variances = (score_variance(part) / size).sum(axis=0) * (score_variance(rest) / size).sum(
        axis=0
    )
    estimated = np.clip(divide(covariance, np.sqrt(variances), 0), -1, 1)
    are_complements = ~any_along(sums.can_be_in & sums.can_be_out, 0)
    return corrections.correlation_of_complements(estimated, are_complements & (variances == 0))


def _cancels(sums: TwoSums, incidences: WeightedRates, slope_of_share: Array) -> Array:
    """The incidences that scale the part and the rest alike, and so leave their share as it is.

    That is so for every incidence where the share is one sample's rate, as a sensitivity may be.
    """
    has_weight = np.any([(e.in_part != 0) | (e.in_rest != 0) for e in sums.events], axis=0)
    is_flat = np.abs(slope_of_share) < _ROUNDING * np.abs(incidences.in_part * sums.rest)
    return np.asarray(is_flat | (has_weight.sum(axis=0) == 1))


def _incidence_moves(incidences: WeightedRates, slope: Array, level: ArrayLike) -> Array:
    """How far each incidence can move to lower a function with this slope, and to raise it."""
    distances = _distances(incidences, level)
    return np.where(slope > 0, distances, distances[[UP, DOWN]])
