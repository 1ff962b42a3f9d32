"""Limits of a proportion from two Beta distributions, one for each side.

For x events of n, the two are Beta(x, n − x + 1) and Beta(x + 1, n − x). Their outer quantiles are
Clopper and Pearson's limits, and the quantiles of their even mixture are the mid-P limits. A
sample with weights or clusters has effective counts in their place, which need not be whole.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from tspp_frames.stats.arrays import Array, divide
from tspp_frames.stats.root_finding import illinois

_ROUNDING = 1e-12


@dataclass(frozen=True)
class Beta:
    """The parameters are flat arrays. With no events the distribution is all at 0."""

    events: Array
    others: Array

    def mirrored(self) -> Beta:
        """That of 1 − p."""
        return Beta(self.others, self.events)

    def at_most(self, size: Array) -> Beta:
        """With the same mean, and parameters that add up to no more than `size`."""
        factor = np.minimum(divide(size, self.events + self.others, 1), 1)
        return Beta(factor * self.events, factor * self.others)

    def take(self, position: Array) -> Beta:
        return Beta(self.events[position], self.others[position])

    def below(self, p: Array) -> Array:
        from scipy import special

        return np.where(self.others < _ROUNDING, 0, special.betainc(self.events, self.others, p))

    def quantile(self, tail: Array) -> Array:
        from scipy import special

        inside = special.betaincinv(self.events, self.others, tail)
        return np.where(self.events < _ROUNDING, 0, np.where(self.others < _ROUNDING, 1, inside))


@dataclass(frozen=True)
class BetaPair:
    of_low: Beta
    of_high: Beta

    def at_most(self, size: Array) -> BetaPair:
        return BetaPair(self.of_low.at_most(size), self.of_high.at_most(size))

    def discounted(self, factor: Array) -> BetaPair:
        """As if a share of the subjects had been seen. The one added to each side stays whole."""

        def seen(with_added: Array) -> Array:
            return np.asarray(with_added - (1 - factor) * np.maximum(with_added - 1, 0))

        low, high = self.of_low, self.of_high
        return BetaPair(
            Beta(factor * low.events, seen(low.others)),
            Beta(seen(high.events), factor * high.others),
        )

    def outer_limits(self, level: ArrayLike) -> tuple[Array, Array]:
        tail = (1 - np.asarray(level)) / 2
        return self.of_low.quantile(tail), 1 - self.of_high.mirrored().quantile(tail)

    def mid_p_limits(self, level: ArrayLike) -> tuple[Array, Array]:
        tail = np.broadcast_to((1 - np.asarray(level)) / 2, self.of_low.events.shape)
        low = _quantile_of_mixture(self.of_low, self.of_high, tail)
        return low, 1 - _quantile_of_mixture(self.of_high.mirrored(), self.of_low.mirrored(), tail)


BetaForm = Callable[[BetaPair, ArrayLike], tuple[Array, Array]]
"""`BetaPair.outer_limits` or `BetaPair.mid_p_limits`."""


def _quantile_of_mixture(outer: Beta, inner: Beta, tail: Array) -> Array:
    """The p at which the mean of two distribution functions is `tail`, which is under a half."""
    # Before the first end neither has reached `tail`. By the second, one has reached twice that.
    first, second = (np.fmin(outer.quantile(x), inner.quantile(x)) for x in (tail, 2 * tail))

    def excess(log_p: Array, at: Array) -> Array:
        p = np.exp(log_p)
        return np.asarray((outer.take(at).below(p) + inner.take(at).below(p)) / 2 / tail[at] - 1)

    between = np.flatnonzero((first > 0) & (second > first))
    quantile = first.copy()
    quantile[between] = second[between]
    # Where only one distribution has any mass so far out, the second end is the root.
    sought = between[excess(np.log(second[between]), between) > _ROUNDING]
    one, other = np.log(first[sought]), np.log(second[sought])
    root = illinois(
        lambda log_p, among: excess(log_p, sought[among]),
        one,
        excess(one, sought),
        other,
        excess(other, sought),
    )
    quantile[sought] = np.exp(root)
    return quantile
