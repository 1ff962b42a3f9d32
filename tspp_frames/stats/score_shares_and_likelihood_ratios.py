"""Score limits of a share of the population, and of a likelihood ratio, with given weights.

This lays their samples out as cells for `score_interval`. Arrays are (cells, samples, results).
"""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from tspp_frames.stats.arrays import Array, divide
from tspp_frames.stats.score_interval import ScoredSamples
from tspp_frames.stats.share_inputs import TwoSums
from tspp_frames.stats.wald import critical_value


def score_limits(sums: TwoSums, level: ArrayLike) -> tuple[Array, Array]:
    """Each sample has a cell for each event, and one for its other subjects."""
    count, possible = _event_cells(sums)
    others = _size(sums) - count.sum(axis=0)
    can_be_other = np.where(_is_estimate(sums), sums.can_be_out, others > 0)
    nothing = np.zeros(others.shape)
    cells = ScoredSamples.of_grid(
        count=np.array([*count, others]),
        part=np.array([*(event.in_part for event in sums.events), nothing]),
        rest=np.array(
            [*(e.in_rest for e in sums.events), nothing if sums.everyone is None else sums.everyone]
        ),
        possible=np.array([*possible, can_be_other]),
    )
    return cells.limits(critical_value(level))


def log_ratio_limits(
    ill: TwoSums, well: TwoSums, event: int, level: ArrayLike
) -> tuple[Array, Array]:
    """Of log(P(event | ill) / P(event | well)). Each has two events, positive and negative.

    A sample that has both ill and well subjects is two samples, of the sizes that were seen.
    """
    from scipy.special import logit

    ill_count, ill_value, ill_possible = _given_either_event(ill, event)
    well_count, well_value, well_possible = _given_either_event(well, event)
    cells = ScoredSamples.of_grid(
        count=np.hstack([ill_count, well_count]),
        part=np.hstack([ill_value, np.zeros(well_value.shape)]),
        rest=np.hstack([np.zeros(ill_value.shape), well_value]),
        possible=np.hstack([ill_possible, well_possible]),
    )
    low, high = cells.limits(critical_value(level))
    return logit(low), logit(high)


def _given_either_event(sums: TwoSums, event: int) -> tuple[Array, Array, Array]:
    """The two events' cells. One of them has its sample's share of their mass as its value."""
    count, possible = _event_cells(sums)
    mass = np.sum([(e.in_part + e.in_rest) * e.rate for e in sums.events], axis=0)
    value = np.zeros(count.shape)
    value[event] = divide(mass, mass.sum(axis=0), 0)
    return count, value, possible


def _event_cells(sums: TwoSums) -> tuple[Array, Array]:
    """Each event's subjects, and whether it can have any."""
    count = np.array([np.rint(event.rate * _size(sums)) for event in sums.events])
    has_weight = np.array([event.in_part + event.in_rest > 0 for event in sums.events])
    return count, np.where(_is_estimate(sums), has_weight, count > 0)


def _is_estimate(sums: TwoSums) -> Array:
    return np.asarray(np.isfinite(sums.events[0].size))


def _size(sums: TwoSums) -> Array:
    """A rate that is known is one subject, in the only cell that is possible."""
    return np.where(_is_estimate(sums), sums.events[0].size, 1)
