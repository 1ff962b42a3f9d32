"""Parts of a population that have no subjects, and the pooled rates that they take."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tspp_frames.stats.arrays import Array, divide


@dataclass(frozen=True)
class Borrowing:
    """Parts with no subjects take the pooled rate of the parts along some axes of their grid."""

    axes: tuple[int, ...]
    borrows: Array
    """A mask of the grid."""
    share_of_pool: Array
    """Each part's share of its pool's subjects."""

    def borrowed_rates(self, rate: Array) -> Array:
        """The pool's rate in the parts that borrow, and 0 in the others."""
        pooled = (self.share_of_pool * self._on_grid(rate)).sum(axis=self.axes, keepdims=True)
        return np.asarray(self.borrows * pooled).reshape(rate.shape)

    def passed_to_lenders(self, slope: Array) -> Array:
        """A slope in a borrowed rate is a slope in the rates that were pooled for it."""
        grid = self._on_grid(slope)
        owed = (self.borrows * grid).sum(axis=self.axes, keepdims=True)
        return np.asarray(grid * ~self.borrows + self.share_of_pool * owed).reshape(slope.shape)

    def _on_grid(self, array: Array) -> Array:
        return array.reshape(*self.borrows.shape[:-1], array.shape[-1])


def borrowings(sizes: Array, pools: Sequence[tuple[int, ...]]) -> list[Borrowing]:
    """Let each empty part of a grid of sizes borrow from the first of its pools with subjects."""
    found, empty = [], sizes == 0
    for axes in pools:
        pooled = sizes.sum(axis=axes, keepdims=True)
        if (borrows := empty & (pooled > 0)).any():
            found.append(Borrowing(axes, borrows, divide(sizes, pooled, 0)))
            empty = empty & ~borrows
    return found
