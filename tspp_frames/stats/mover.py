"""MOVER, the method of variance estimates recovery (Zou and Donner 2008).

The limits of a sum, a difference or a share are built from the limits of its terms. A term's
distance from its estimate to a limit plays the part of z standard errors, so distances combine as
standard errors do. Each side has its own distance, which keeps the skew of a sparse term.

This file is the published method. `mover_corrections` has all that we add to it.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from tspp_frames.stats.arrays import Array, divide

DOWN, UP = 0, 1
"""The positions of the two distances, where they are the first axis of one array."""


@dataclass(frozen=True)
class Limits:
    """A term's limits, and the estimates that its two distances are measured from.

    `least` and `most` are both the estimate, unless something is assumed that no sample shows,
    such as the detection rate of a disease with no cases. They are then its two extremes.
    """

    low: Array
    least: Array
    most: Array
    high: Array

    @classmethod
    def around(cls, estimate: Array, low: Array, high: Array) -> Limits:
        return cls(low, estimate, estimate, high)

    @property
    def distance_down(self) -> Array:
        return np.asarray(self.least - self.low)

    @property
    def distance_up(self) -> Array:
        return np.asarray(self.high - self.most)

    def mapped(self, scale: Callable[[Array], Array]) -> Limits:
        """On another scale, which may run the other way."""
        low, high = scale(self.low), scale(self.high)
        least, most = scale(self.least), scale(self.most)
        return Limits(
            np.minimum(low, high),
            np.minimum(least, most),
            np.maximum(least, most),
            np.maximum(low, high),
        )


def distance_of_sum(first: ArrayLike, second: ArrayLike, correlation: ArrayLike = 0) -> Array:
    """√(u² + v² + 2ruv), for two terms with the distances u and v and the correlation r."""
    u, v, r = np.asarray(first), np.asarray(second), np.asarray(correlation)
    return np.asarray(np.sqrt(np.maximum(u**2 + v**2 + 2 * r * u * v, 0)))


def distance_of_many(distances: Array, correlations: Array) -> Array:
    """√Σ rᵢⱼuᵢuⱼ, the same for any number of terms, which are the last axis or the last two."""
    square = np.einsum("...i,...ij,...j->...", distances, correlations, distances)
    return np.asarray(np.sqrt(np.maximum(square, 0)))


def difference(first: Limits, second: Limits, correlation: ArrayLike = 0) -> Limits:
    """The limits of first − second. It is lowest where the first is low and the second high."""
    least, most = first.least - second.most, first.most - second.least
    down = distance_of_sum(first.distance_down, second.distance_up, np.negative(correlation))
    up = distance_of_sum(first.distance_up, second.distance_down, np.negative(correlation))
    return Limits(least - down, least, most, most + up)


def lowest_share(
    part: Array, rest: Array, part_square: Array, rest_square: Array, product: Array
) -> Array:
    """The lower limit of part / (part + rest), as in Fieller's theorem.

    With the part's distance down u, the rest's distance up v and their correlation r, the last
    three arguments are u², v² and ruv. The limit is the t in [0, 1] at which the lower limit of
    (1 − t)·part − t·rest is 0:

        (1 − t)·part − t·rest = √((1 − t)²u² + t²v² − 2t(1 − t)ruv)

    Squared, that is a·s² − 2b·s + c = 0 in the odds s = t/(1 − t). Its smaller root is
    c / (b + √(b² − ac)).
    """
    a = rest**2 - rest_square
    b = part * rest - product
    c = np.maximum(part**2 - part_square, 0)
    denominator = np.maximum(b + np.sqrt(np.maximum(b**2 - a * c, 0)), 0)
    return divide(c, c + denominator, 0)
