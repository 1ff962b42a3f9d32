"""A population in parts of known weight, each with a sample of its own or with borrowed rates.

A mass is a sum over the parts of weight × rate. Arrays are (groups, parts, quantities). The parts
come a stratum at a time, and each stratum's first is its controls.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tspp_frames.stats.arrays import Array, divide


@dataclass(frozen=True)
class Loan:
    """Parts with no subjects take the pooled rates of the parts along some axes of a grid."""

    axes: tuple[int, ...]
    borrows: Array
    mix: Array
    """Each part's share of its pool's subjects."""

    def move(self, array: Array, source: Array, target: Array) -> Array:
        grid = array.reshape(*self.mix.shape[:-1], array.shape[-1])
        pooled = (source * grid).sum(axis=self.axes, keepdims=True)
        return np.asarray(target * pooled).reshape(array.shape)


def loans(sizes: Array, pools: Sequence[tuple[int, ...]]) -> list[Loan]:
    """Let each empty part of a grid of sizes borrow from the first of its pools with subjects."""
    found, empty = [], sizes == 0
    for axes in pools:
        pooled = sizes.sum(axis=axes, keepdims=True)
        if (borrows := empty & (pooled > 0)).any():
            found.append(Loan(axes, borrows, divide(sizes, pooled, 0)))
            empty = empty & ~borrows
    return found


@dataclass(frozen=True)
class Registry:
    """Incidences that are multinomial estimates, by (..., stratum, part of it, 1)."""

    incidence: Array
    size: Array
    """The people behind each incidence; infinite for the controls, who are the rest."""
    share: Array
    """Each stratum's share of the population."""

    def slopes(self, mean: Array) -> Array:
        """A function's slope in each incidence, from its mean slope in each part's mass."""
        by_stratum = mean.reshape(len(mean), *self.incidence.shape[1:3], mean.shape[-1])
        return np.asarray(self.share * (by_stratum - by_stratum[:, :, :1]))

    def covariance(self, first: Array, second: Array, ddof: int) -> Array:
        """The covariance that the incidences give two functions, from their `slopes`."""
        scale = 1 / np.sqrt(np.maximum(self.size - ddof, 1))
        one, two = first * scale, second * scale
        both, *means = ((self.incidence * x).sum(axis=-2) for x in (one * two, one, two))
        return np.asarray((both - means[0] * means[1]).sum(axis=-2))


@dataclass(frozen=True)
class Samples:
    """The parts' weights, and how well their rates and weights are known."""

    weight: Array
    size: Array
    """The subjects of each part; infinite where it has none, and so no variance of its own."""
    registry: Registry | None = None
    loans: Sequence[Loan] = ()

    def mass(self, rate: Array) -> Array:
        return np.asarray((self.weight * rate).sum(axis=-2))

    def filled(self, rate: Array) -> Array:
        """The samples' own rates, with those that empty parts borrow."""
        return rate + sum(loan.move(rate, loan.mix, loan.borrows) for loan in self.loans)

    def carried(self, slope: Array) -> Array:
        """From a function's slope in each part's mass to its slope in each sample's own rate."""
        weighted = self.weight * slope
        for loan in self.loans:
            lent = loan.move(weighted, loan.borrows, loan.mix)
            weighted = weighted * ~loan.borrows.reshape(self.weight.shape) + lent
        return np.asarray(weighted)

    @property
    def borrows(self) -> Array:
        """Which parts with any weight take others' rates."""
        borrows = sum(loan.borrows.reshape(self.weight.shape) for loan in self.loans)
        return np.asarray(self.weight * borrows > 0)
