"""How a study's rows were sampled: with weights, in clusters, or with only some verified.

Each design comes down to a weight and an independent unit for each row. A verified row stands for
the unverified of its stratum too, which is Begg and Greenes' (1983) correction.
"""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np

from tspp_frames.stats.arrays import Array, divide
from tspp_frames.stats.unit_totals import Sparse, UnitTotals, matrix_of

_BLOCK = 2**15


@dataclass(frozen=True)
class Verification:
    by: tuple[Hashable, ...]
    stratum: Array
    """Each row's."""
    subjects: Array
    verified: Array
    """These two are by stratum."""
    unknown: Array
    """(group, readout): whether some subjects are in a stratum in which nobody was verified."""

    @property
    def weight(self) -> Array:
        """By stratum: how many subjects a verified one stands for."""
        return divide(self.subjects, self.verified, 0)


@dataclass(frozen=True)
class SampledRows:
    """Arrays are by row of the frame. None stands for 1 in each, or for units of one subject."""

    weight_column: Hashable
    cluster_column: Hashable
    cell: Array
    """The row's position in the flattened counts; −1 if it is not counted."""
    shape: tuple[int, ...]
    """That of the counts."""
    subjects: Array | None
    weight: Array | None
    """That of each of the row's subjects."""
    unit: Array | None
    """Its cluster, or its subject where subjects are in several groups."""
    verification: Verification | None = None

    @property
    def has_weights(self) -> bool:
        return self.weight is not None

    def totals(self, item: Array, items: int) -> UnitTotals:
        """Each row has an item, or −1."""
        whole = _product(self.subjects, self.weight)
        weighted, squares = _sums_and_squares(item, items, whole, self.weight)
        if self.unit is None:
            every = np.arange(items)
            units = matrix_of(np.sqrt(squares), every, every, (items, items))
        else:
            units = _by_line(self.unit, item, items, whole)
        return UnitTotals(weighted, squares, units, self._known(item, items))

    def _known(self, item: Array, items: int) -> Sparse:
        """A stratum of n subjects, v of them verified, loses (v·w² − n) × their mean slope²."""
        if (verification := self.verification) is None:
            none = np.zeros(0, np.intp)
            return matrix_of(np.zeros(0), none, none, (0, items))
        lost = verification.subjects * np.maximum(verification.weight - 1, 0)
        of_row = divide(np.sqrt(lost), verification.verified, 0)[verification.stratum]
        return _by_line(verification.stratum, item, items, _product(self.subjects, of_row))


def _product(first: Array | None, second: Array | None) -> Array | None:
    if first is None or second is None:
        return second if first is None else first
    return np.asarray(first * second)


def _sums_and_squares(
    item: Array, items: int, whole: Array | None, each: Array | None
) -> tuple[Array, Array]:
    """By item, the sums of the rows' `whole` weights, and of those times the weight of `each`."""
    # Rows with no item go to one more, after the last. Blocks stay in the processor's cache.
    sums = np.zeros((2, items + 1))
    for block in (slice(start, start + _BLOCK) for start in range(0, len(item), _BLOCK)):
        own = 1.0 if whole is None else whole[block].astype(float, copy=False)
        np.add.at(sums[0], item[block], own)
        if each is not None:
            np.add.at(sums[1], item[block], own * each[block])
    return sums[0, :-1], sums[0 if each is None else 1, :-1]


def _by_line(line: Array, item: Array, items: int, values: Array | None) -> Sparse:
    entries = np.ones(len(item)) if values is None else values.astype(float)
    if not (rows := item >= 0).all():
        entries, line, item = entries[rows], line[rows], item[rows]
    return matrix_of(entries, line, item, (int(line.max(initial=0)) + 1, items))
