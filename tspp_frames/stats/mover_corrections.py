"""What we add to MOVER. Each correction is our own, and its authority is our simulation.

Each widens an interval in a case where the plain method covers too seldom, or has no answer.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from tspp_frames.stats.arrays import Array, divide
from tspp_frames.stats.mid_p import mid_p
from tspp_frames.stats.wald import critical_value

# Sums of weighted rates


def mid_p_distances(rate: Array, size: Array, level: ArrayLike) -> Array:
    """From each proportion down, and up, to its mid-P limits."""
    low, high = mid_p(np.rint(rate * size), size, level)
    return np.asarray(np.maximum([rate - low, high - rate], 0))


def shortfall_of_small_samples(
    rate: Array, size: Array, weight: Array, squares: Array, level: ArrayLike
) -> Array:
    """What to add to Σ (wᵢuᵢ)², so that it is at least (W·ū)². Samples are the first axis.

    The mid-P limit of a tiny sample lies near its edge, so the distances uᵢ of many such samples
    add up to too little. ū is the distance of their weighted mean taken as one proportion, out of
    Kish's effective size W² / Σ (wᵢ²/nᵢ), where W = Σ wᵢ. The size and the events are rounded.
    """
    whole = weight.sum(axis=0)
    effective_size = np.rint(whole**2 / (weight**2 / size).sum(axis=0))
    events = np.rint((weight * rate).sum(axis=0) / whole * effective_size)
    as_one = whole * mid_p_distances(events / effective_size, effective_size, level)
    return np.asarray(np.maximum(as_one**2 - squares, 0))


def distances_of_borrowed_rates(rate: Array, weight: Array) -> Array:
    """Σ wᵢpᵢ down and Σ wᵢ(1 − pᵢ) up, over the parts that borrow their rates pᵢ.

    A stage with no cases takes its disease's pooled rate. For that stage's own part of a
    predictive value the borrowed rate is the whole answer, so it may be anything from 0 to 1.
    """
    return np.array([(weight * rate).sum(axis=0), (weight * (1 - rate)).sum(axis=0)])


def correlation_of_complements(estimated: Array, are_complements: Array) -> Array:
    """−1 where a subject who leaves one sum must enter the other, but the samples show no spread.

    With no events the correlation can't be estimated, and 0 would count one move as two.
    """
    return np.where(are_complements, -1, estimated)


# Products


def product_of_errors(distance_of_one: Array, distance_of_other: Array) -> Array:
    """uv, one more distance for the product of two independent factors.

    Var(XY) is Y²Var(X) + X²Var(Y) + Var(X)Var(Y). The last term is negligible, but for a case or
    two, when both factors are far from known.
    """
    return np.asarray(distance_of_one * np.maximum(distance_of_other, 0))


# Sums of levels


def correlation_for_bias(correlation: Array, events: Array, ample: int) -> Array:
    """r + (1 − r)/(1 + e) for two levels that add, unless their events e are ample.

    What divides by the false positives, as a PPV does, has a bias when they are few. Biases do
    not average out, even over separate subjects, so the distances add more nearly in full.
    """
    share = np.where(events < ample, 1 / (1 + events), 0)
    return np.asarray(correlation + (1 - correlation) * share)


def at_least_wald(distance: Array, std_error: Array, level: ArrayLike) -> Array:
    """max(u, z·SE), for the distance u of a sum of several levels.

    A skewed term is short on one side. A sum of such terms is less skewed, and so needs more there.
    """
    return np.asarray(np.maximum(distance, critical_value(level) * std_error))


def correlation_after_disagreement(estimated: Array, lost: Array, std_errors: Array) -> Array:
    """r − k/(s₁s₂) for the two sides of a difference, but not past 0.

    A run of subjects on whom two tests agree does not show that they always will. k is what their
    covariance would lose if one more subject were discordant each way, and `std_errors` is s₁s₂.
    """
    lessened = estimated - divide(lost, std_errors, 0)
    return np.asarray(np.clip(lessened, np.minimum(estimated, 0), np.maximum(estimated, 0)))


def own_limits_if_infinite(recovered: Array, estimates: Array, limits: Array) -> Array:
    """The sum of the terms' own limits, where a term has no finite distance.

    On a log scale an empty cell makes a term infinite. The terms are the first axis.
    """
    with np.errstate(invalid="ignore"):
        has_distances = np.isfinite(estimates - limits).all(axis=0)
        return np.where(has_distances, recovered, limits.sum(axis=0))
