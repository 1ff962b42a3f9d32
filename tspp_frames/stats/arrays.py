"""Small routines on NumPy arrays, which know no statistics."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[Any]

_ROUNDING = 1e-12


def divide(numerator: ArrayLike, denominator: ArrayLike, empty: float = np.nan) -> Array:
    """Divide, giving `empty` where the denominator is 0, without a warning."""
    top, bottom = np.asarray(numerator), np.asarray(denominator)
    out = np.full(np.broadcast(top, bottom).shape, empty, dtype=float)
    np.divide(top, bottom, out=out, where=bottom != 0)
    return out


def without_rounding_error(values: Array, size_of_terms: Array) -> Array:
    """0 for a sum that is as small beside its terms as rounding alone would leave it."""
    return np.where(np.abs(values) <= _ROUNDING * size_of_terms, 0, values)


def any_along(array: Array, axis: int | tuple[int, ...], keepdims: bool = False) -> Array:
    """`array.any`, for callers that know that an array is left."""
    return np.asarray(array.any(axis=axis, keepdims=keepdims))


def some_of(value: ArrayLike, chosen: Array | slice) -> Array:
    """The chosen entries of a value that may also be one number for all, as a level may be."""
    array = np.asarray(value)
    return np.asarray(array[chosen]) if array.ndim else array


def pick(array: Array, index: Sequence[Array | slice]) -> Array:
    """`array[index]`, where an axis of length 1 serves every position on it."""
    if array.size == array.shape[-1] > 1 and not any(isinstance(place, slice) for place in index):
        return np.asarray(array.ravel()[index[-1]])  # Several times as fast as many indices.
    own = [
        np.zeros_like(place) if length == 1 and not isinstance(place, slice) else place
        for place, length in zip(index, array.shape, strict=True)
    ]
    return np.asarray(array[tuple(own)])


def distinct_integers(values: Array) -> tuple[Array, Array]:
    """`np.unique` with its inverse, several times faster, for integers from 0 up."""
    if values.max(initial=0) <= 4 * values.size:
        present = np.zeros(int(values.max(initial=0)) + 1, bool)
        present[values] = True
        return np.flatnonzero(present), (np.cumsum(present) - 1)[values]
    ordered = np.sort(values, axis=None)
    distinct = ordered[np.append(True, ordered[1:] != ordered[:-1])]
    return distinct, np.searchsorted(distinct, values)


def on_distinct_pairs(
    function: Callable[[Array, Array], tuple[Array, Array]], first: ArrayLike, second: ArrayLike
) -> tuple[Array, Array]:
    """Apply a costly function of two counts once to each distinct pair of them."""
    x, n = np.broadcast_arrays(np.asarray(first, np.int64), np.asarray(second, np.int64))
    base = int(n.max(initial=0)) + 1
    if x.size < 64 or base * (int(x.max()) + 1) >= 2**63:
        one, two = function(x.ravel(), n.ravel())
        return one.reshape(x.shape), two.reshape(x.shape)
    distinct, where = distinct_integers(x * base + n)
    one, two = function(*np.divmod(distinct, base))
    return one[where], two[where]


def runs(starts: Array, chosen: Array) -> tuple[Array, Array]:
    """The members of some runs of an array: their run's place in `chosen`, and their position."""
    lengths = starts[chosen + 1] - starts[chosen]
    run = np.arange(len(chosen)).repeat(lengths)
    return run, np.arange(len(run)) + (starts[chosen] - running_sums(lengths)[:-1])[run]


def patterns_of_runs(codes: Array, starts: Array, lengths: Array) -> Array:
    """A number for each run of some codes from 0 up, which is equal for runs that are the same."""
    pattern, width = np.zeros(len(starts), np.int64), int(codes.max()) + 2
    for place in range(lengths.max(initial=0)):
        next_code = np.zeros(len(starts), np.int64)
        reaches = place < lengths
        next_code[reaches] = codes[starts[reaches] + place] + 1
        _, pattern = distinct_integers(pattern * width + next_code)
    return pattern


def running_sums(counts: Array) -> Array:
    """The sum before each position, and then the whole."""
    sums = np.zeros(len(counts) + 1, np.int64)
    np.cumsum(counts, out=sums[1:])
    return sums


def stable_order(codes: Array, size: int) -> Array:
    """The order that sorts codes from 0 up to `size`, and keeps equal ones as they stand."""
    # NumPy sorts 16-bit integers by radix, several times faster than wider ones.
    if size <= 2**16:
        return np.argsort(codes.astype(np.uint16), kind="stable")
    # It also sorts values faster than positions, so each code takes its position as its last bits.
    bits = len(codes).bit_length()
    if int(size).bit_length() + bits > 63:
        return np.argsort(codes, kind="stable")
    with_positions = codes.astype(np.int64) << bits | np.arange(len(codes))
    return np.asarray(np.sort(with_positions) & (2**bits - 1))
