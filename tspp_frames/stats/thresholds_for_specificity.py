"""The threshold on a score that keeps the controls' false-positive rate within a bound."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from tspp_frames.stats.arrays import Array, divide


def allowed(fpr: ArrayLike, total: Array | int) -> Array:
    """The most false positives that keep the rate at or under `fpr`."""
    bound = np.asarray(fpr)
    most = np.floor(bound * total)
    # The product can round to the wrong side of a whole number, so the rates themselves decide.
    most = np.where(divide(most + 1, total) <= bound, most + 1, most)
    return np.asarray(np.where(divide(most, total) > bound, most - 1, most))


def allowed_at(specificity: ArrayLike, total: Array | int) -> Array:
    """The most false positives that keep the specificity at or over this."""
    # 1 − 0.9 is just under 0.1 in binary, and would allow 9 of 100.
    return allowed(1 - np.asarray(specificity) + np.finfo(float).eps, total)


def controls_needed(specificity: float) -> int:
    """The fewest controls among whom this specificity allows one false positive."""
    return math.ceil(round(1 / (1 - specificity), 6))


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
    low, high = _lower_rank(size, rate, tail), size + 1 - _lower_rank(size, 1 - rate, tail)
    return low[where].reshape(given[0].shape), high[where].reshape(given[0].shape)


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
