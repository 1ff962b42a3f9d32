"""The threshold on a score that keeps the controls' false-positive rate within a bound."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from tspp_frames.stats.arrays import Array, divide


def allowed(fpr: ArrayLike, total: Array | int) -> Array:
    """The most false positives that keep the rate at or under `fpr`."""
    bound = np.asarray(fpr)
    most = np.floor(bound * total)
    most = most + (divide(most + 1, total) <= bound)
    return np.asarray(most - (divide(most, total) > bound))


def allowed_at(specificity: ArrayLike, total: Array | int) -> Array:
    """The most false positives that keep the specificity at or over this."""
    # 1 − 0.9 is just under 0.1 in binary, and would allow 9 of 100.
    return allowed(1 - np.asarray(specificity) + np.finfo(float).eps, total)


def threshold_for(controls: Array, fpr: float) -> float:
    """The lowest threshold above which at most `fpr` of the controls' scores lie; NaN if none."""
    if not controls.size:
        return np.nan
    rank = controls.size - 1 - int(allowed(fpr, controls.size))
    return float(np.partition(controls, rank)[rank])


def rank_limits(controls: ArrayLike, fpr: ArrayLike, level: ArrayLike) -> tuple[Array, Array]:
    """Confidence limits for the threshold whose true false-positive rate is `fpr`.

    They are fractional ranks among the controls, from 1 for the highest score, and lie between 0
    and `controls` + 1. A threshold at rank j has a true rate of Beta(j, controls − j + 1).
    """
    given = np.broadcast_arrays(np.asarray(controls, float), np.asarray(fpr), np.asarray(level))
    distinct, where = np.unique(np.reshape(given, (3, -1)), axis=1, return_inverse=True)
    size, rate, tail = distinct[0], distinct[1], (1 - distinct[2]) / 2
    # The upper rank is the lower one of the same threshold, counted from the other end.
    ranks = _lower_rank(size, rate, tail), size + 1 - _lower_rank(size, 1 - rate, tail)
    low, high = (rank[where].reshape(given[0].shape) for rank in ranks)
    return low, high


def _lower_rank(controls: Array, fpr: Array, tail: Array) -> Array:
    """The j at which P(Beta(j, controls − j + 1) > fpr) is `tail`, by bisection."""
    from scipy import special

    last = controls + 1
    low, high = np.zeros(last.shape), last
    for _ in range(32 + int(last.max(initial=1)).bit_length()):
        middle = (low + high) / 2
        past = special.betainc(last - middle, middle, 1 - fpr) > tail
        low, high = np.where(past, low, middle), np.where(past, middle, high)
    return np.where(fpr < 1, low, last)
