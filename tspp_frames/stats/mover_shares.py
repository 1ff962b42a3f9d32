"""Intervals by variance recovery (MOVER) from the mid-P limits of each proportion.

Arrays are (samples, quantities), and the level is one number or one for each quantity.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from tspp_frames.stats.arrays import Array, divide
from tspp_frames.stats.binomial import mid_p
from tspp_frames.stats.delta_method import score_moments


@dataclass(frozen=True)
class Proportions:
    """A proportion in each sample, and the weights that it has in two sums."""

    rate: Array
    size: Array
    """Infinite where the rate is not an estimate."""
    in_part: Array
    in_rest: Array

    def distances(self, level: ArrayLike) -> Array:
        """From each proportion down, and up, to its mid-P limits."""
        moves = np.zeros((2, *self.rate.shape))
        used = np.isfinite(self.size) & ((self.in_part != 0) | (self.in_rest != 0))
        own = np.broadcast_to(level, used.shape)[used] if np.ndim(level) else level
        moves[:, used] = _distances(self.rate[used], self.size[used], own)
        return moves


@dataclass(frozen=True)
class Sums:
    """Two sums of weight × proportion, the part and the rest."""

    events: Sequence[Proportions]
    """Exclusive events in the same samples."""
    incidences: Proportions | None
    """Estimated incidences, with the sums' slopes in them."""
    bundles: Sequence[Array]
    """Masks of the samples that are too small for their distances to add in squares alone."""
    exhaustive: Array
    """Whether a subject who leaves one sum must enter the other."""
    doubt: Array
    """How much further the part may go down, and up, for reasons that no sample shows."""

    @property
    def part(self) -> Array:
        return np.asarray(sum((event.in_part * event.rate).sum(axis=0) for event in self.events))

    @property
    def rest(self) -> Array:
        return np.asarray(sum((event.in_rest * event.rate).sum(axis=0) for event in self.events))


def sum_limits(sums: Sums, level: ArrayLike) -> tuple[Array, Array]:
    """Limits for the part."""
    squares, _ = _squared_distances(sums, level)
    if (known := sums.incidences) is not None:
        squares += ((known.in_part * _moves(known, known.in_part, level)) ** 2).sum(axis=1)
    down, up = np.sqrt(squares)
    return np.maximum(sums.part - down, 0), np.minimum(sums.part + up, 1)


def share_limits(sums: Sums, level: ArrayLike) -> tuple[Array, Array]:
    """Limits for part / (part + rest)."""
    part, rest = sums.part, sums.rest
    # Side 0 lowers the share (the part down, the rest up), and side 1 raises it.
    a, b = _squared_distances(sums, level)
    b = b[::-1]
    c = _correlation(sums) * np.sqrt(a * b)
    a += sums.doubt**2
    if (known := sums.incidences) is not None:
        moves = _moves(known, known.in_part * rest - known.in_rest * part, level)
        a += ((known.in_part * moves) ** 2).sum(axis=1)
        b += ((known.in_rest * moves) ** 2).sum(axis=1)
        c += (known.in_part * known.in_rest * moves**2).sum(axis=1)
    return _lower(part, rest, a[0], b[0], c[0]), 1 - _lower(rest, part, b[1], a[1], c[1])


def _squared_distances(sums: Sums, level: ArrayLike) -> tuple[Array, Array]:
    """The squared distances down and up, of the part and of the rest."""
    squares = np.zeros((2, 2, *sums.exhaustive.shape))
    for event in sums.events:
        distances = event.distances(level)
        for total, weight in zip(squares, (event.in_part, event.in_rest), strict=True):
            if weight.any():
                each = (weight * distances) ** 2
                total += each.sum(axis=1)
                for bundle in sums.bundles:
                    total += _shortfall(event, weight * bundle, each, level)
    return squares[0], squares[1]


def _shortfall(event: Proportions, weight: Array, each: Array, level: ArrayLike) -> Array:
    """How far some samples' squared distances fall short of those of their weighted mean.

    A mid-P limit of a tiny or sparse sample lies near its edge, so many of them add up to too
    little. Their mean is taken as one proportion, of Kish's effective size.
    """
    weight = weight * np.isfinite(event.size)
    several = np.count_nonzero(weight, axis=0) > 1
    extra = np.zeros((2, len(several)))
    if several.any():
        weight, whole = weight[:, several], weight.sum(axis=0)[several]
        size = np.rint(whole**2 / (weight**2 / event.size[:, several]).sum(axis=0))
        rate = np.rint((weight * event.rate[:, several]).sum(axis=0) / whole * size) / size
        own = np.asarray(level)[several] if np.ndim(level) else level
        pooled = (whole * _distances(rate, size, own)) ** 2
        extra[:, several] = np.maximum(pooled - (each[..., several] * (weight > 0)).sum(axis=1), 0)
    return extra


def _correlation(sums: Sums) -> Array:
    part_mean, part_within = score_moments([(e.in_part, e.rate) for e in sums.events])
    rest_mean, rest_within = score_moments([(e.in_rest, e.rate) for e in sums.events])
    between = sum(e.in_part * e.in_rest * e.rate for e in sums.events) - part_mean * rest_mean
    var_part, var_rest, covariance = (
        (moment / sums.events[0].size).sum(axis=0) for moment in (part_within, rest_within, between)
    )
    estimated = np.clip(divide(covariance, np.sqrt(var_part * var_rest), 0), -1, 1)
    return np.where(sums.exhaustive & (var_part * var_rest == 0), -1, estimated)


def _lower(part: Array, rest: Array, a: Array, b: Array, c: Array) -> Array:
    """The t in [0, 1] at which (1 − t)part − t·rest = √((1 − t)²a + t²b − 2t(1 − t)c)."""
    top, middle = np.maximum(part**2 - a, 0), part * rest - c
    bottom = middle + np.sqrt(np.maximum(middle**2 - (rest**2 - b) * top, 0))
    return divide(top, top + np.maximum(bottom, 0), 0)


def _distances(rate: Array, size: Array, level: ArrayLike) -> Array:
    low, high = mid_p(np.rint(rate * size), size, level)
    return np.maximum([rate - low, high - rate], 0)


def _moves(incidences: Proportions, slope: Array, level: ArrayLike) -> Array:
    """How far each estimated incidence can move to lower a function, and to raise it."""
    distances = incidences.distances(level)
    return np.where(slope > 0, distances, distances[::-1])
