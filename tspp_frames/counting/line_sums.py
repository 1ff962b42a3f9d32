"""Finding the lines of a table that are sums of other lines, and how likely that is by chance.

A count of s is met by chance about once in s + 1 tries. A match in every column multiplies those
odds, and each set of parts that could as well have been tried divides them. The two limits below
are set by the simulation in tests/counting/test_totals.py.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from tspp_frames.stats.arrays import Array, any_along

SURE = 1e-4
DOUBTFUL = 2e-3
# These bound the search in a very large table, whose totals are among its largest lines.
_MOST_LINES = 100
_MOST_SETS = 3000
_OF_A_FIXED_MIX = 0.01


@dataclass(frozen=True)
class Sum:
    line: int
    parts: tuple[int, ...]
    left: tuple[int, ...]
    """The lines that are neither its parts nor sums themselves."""
    chance: float
    exact: bool
    scattered: bool
    """Its parts are neither its neighbours nor nearly all the lines."""


def find_sums(
    values: Array,
    suspects: Collection[int],
    *,
    among: Collection[int] | None = None,
    apart: Collection[int] = (),
    rounded: bool = False,
) -> list[Sum]:
    """For each suspect that is the sum of two or more lines, its least chancy set of parts.

    `values` are (line, column), in units of their last digit. Parts are taken from `among`. The
    lines `apart` are those that a subtotal is expected to leave out, such as the controls.
    """
    filled = any_along(values, 1)
    lines = [i for i in (range(len(values)) if among is None else sorted(among)) if filled[i]]
    found: list[Sum] = []
    for line in sorted(suspects, key=lambda i: values[i].sum())[-_MOST_LINES:]:
        search = _Search(values, line, len(suspects), frozenset(apart), rounded)
        if not search.is_possible(lines):
            continue
        # A smaller line that adds up may be a subtotal, or may do so by chance.
        without = {frozenset(s.line for s in found if s.chance < x) for x in (0, SURE, math.inf)}
        pools = [[i for i in lines if i != line and i not in gone] for gone in without]
        if matches := [match for pool in pools for match in search.matches(pool)]:
            found.append(min(matches, key=lambda match: (match.chance, match.parts)))
    return found


@dataclass(frozen=True)
class _Search:
    values: Array
    line: int
    suspects: int
    apart: frozenset[int]
    rounded: bool

    def slack(self, parts: int) -> float:
        """How far rounding may put a sum from its parts: three standard errors."""
        return math.sqrt(0.75 * (parts + 1)) if self.rounded else 0

    def is_possible(self, lines: Sequence[int]) -> bool:
        small = self._small([i for i in lines if i != self.line])
        reach = self.values[small].sum(axis=0) + self.slack(len(small))
        return len(small) > 1 and bool((reach >= self.values[self.line]).all())

    def matches(self, pool: list[int]) -> Iterator[Sum]:
        """The sets of parts that add up. Scattered ones are sought only if no other does."""
        orderly = [self._sum(parts, pool, tries) for parts, tries in self._orderly(pool)]
        yield from orderly
        if not any(match.chance < SURE for match in orderly):
            for parts in self._scattered(pool):
                yield self._sum(parts, pool, self._tries(pool, len(parts)), scattered=True)

    def _orderly(self, pool: list[int]) -> Iterator[tuple[list[int], float]]:
        """All lines, all but one, or a run of neighbours; each with the tries that it took."""
        if len(pool) < 2:
            return
        values, whole = self.values[pool], self.values[pool].sum(axis=0)
        at_an_end = not min(pool) < self.line < max(pool)
        for parts in (pool, [i for i in pool if i not in self.apart]):
            if len(parts) > 1 and self._fits(self.values[parts].sum(axis=0), len(parts)):
                yield parts, 1 if at_an_end else self.suspects
        if len(pool) > 2:
            for k in np.flatnonzero(self._fits(whole - values, len(pool) - 1)):
                yield pool[:k] + pool[k + 1 :], self.suspects * len(pool)
        above, below = [i for i in pool if i < self.line], [i for i in pool if i > self.line]
        for side in (above[::-1], below):
            running = self.values[side].cumsum(axis=0)
            for k in np.flatnonzero(self._fits(running, len(side)))[::-1]:
                if k and self._fits(running[k], k + 1):
                    yield side[: k + 1], self.suspects * 2 * k

    def _scattered(self, pool: list[int]) -> Iterator[list[int]]:
        small, line = self._small(pool), self.values[self.line]
        if not 2 <= len(small) <= _MOST_LINES:
            return
        # With as many columns as lines, the parts can be solved for.
        weights = np.linalg.lstsq(self.values[small].T, line, rcond=None)[0]
        parts = list(itertools.compress(small, weights > 0.5))
        if len(parts) > 1 and self._fits(self.values[parts].sum(axis=0), len(parts)):
            yield parts
            return
        if len(small) <= np.count_nonzero(line) // 2:
            return
        least, column = chance_of(line), int(line.argmax())
        for size in range(2, len(small) + 1):
            if math.comb(len(small), size) > _MOST_SETS or least * self._tries(pool, size) > 1:
                return
            sets = np.array(list(itertools.combinations(small, size)))
            off = np.abs(self.values[sets, column].sum(axis=1) - line[column])
            sets = sets[off <= self.slack(size)]
            yield from sets[self._fits(self.values[sets].sum(axis=1), size)][:1].tolist()

    def _tries(self, pool: Sequence[int], size: int) -> float:
        return float(min(self.suspects * size * math.comb(len(pool), size), 10**300))

    def _small(self, lines: Sequence[int]) -> list[int]:
        """The lines that are nowhere larger than the suspect."""
        fits = (self.values[list(lines)] <= self.values[self.line] + self.slack(1)).all(axis=1)
        return list(itertools.compress(lines, fits))

    def _fits(self, totals: Array, parts: int) -> Array:
        return np.asarray((np.abs(totals - self.values[self.line]) <= self.slack(parts)).all(-1))

    def _sum(self, parts: list[int], pool: list[int], tries: float, scattered: bool = False) -> Sum:
        line, pieces = self.values[self.line], self.values[parts]
        off = np.abs(pieces.sum(axis=0) - line)
        chance = max(chance_of(line, off), _chance_of_one_mix(line, pieces, off))
        left = tuple(sorted(set(pool) - set(parts)))
        exact = bool((off < 0.01).all())
        return Sum(self.line, tuple(sorted(parts)), left, chance * tries, exact, scattered)


def chance_of(line: Array, off: Array | float = 0) -> float:
    """The chance that unrelated numbers come as close to a line's in every column."""
    return float(np.prod(np.minimum((2 * off + 1) / (line + 1), 1)))


def _chance_of_one_mix(line: Array, parts: Array, off: Array) -> float:
    """Columns that split alike, as when one stage mix serves every disease, are one match."""
    shares = parts.sum(axis=1, keepdims=True) / parts.sum()
    if np.count_nonzero(line) < 2 or (np.abs(parts - shares * line) > 1).any():
        return 0
    best = line.argmax()
    # A mix of round shares, such as 10%, 20% and 30%, adds up easily.
    steps = np.array([*range(2, 21), 100])
    rounded = (shares * steps).round() / steps * line[best]
    is_round = (np.abs(parts[:, [best]] - rounded) <= 1).all(axis=0).any()
    return max(chance_of(line[best], off[best]), _OF_A_FIXED_MIX if is_round else 0)


def differences_from_total(values: Array) -> Array:
    """(line, column): how far each line is from the sum of all the others."""
    return np.asarray(2 * values - values.sum(axis=0))


def last_digit(values: Array, most: float = math.inf) -> float:
    """The power of ten to which the values are rounded, up to `most` and down to seven digits."""
    top = math.floor(math.log10(values.max())) if values.any() else 0
    for power in range(top, top - 7, -1):
        steps = values / 10.0**power
        if 10.0**power < 2 * most and np.allclose(steps, steps.round(), rtol=2e-7, atol=0):
            break
    return float(10.0**power)
