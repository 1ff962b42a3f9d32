"""What an engine hands back: the distinct rows of a few columns, and how often each occurs.

Every label rule runs on a tally, so every engine gives the same results and errors.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Protocol, runtime_checkable

import numpy as np
import pandas as pd

from tspp_frames.errors import TsppError, culprits, listing, some
from tspp_frames.labels.matching import Label, label_key, merge_spellings, natural_order
from tspp_frames.labels.stages import stage_key
from tspp_frames.stats.arrays import Array

MAX_LABELS = 500
MAX_STRATA = 1_000_000
MAX_COMBINATIONS = 5_000_000
# A label may have many spellings, but merging them costs Python time for each.
SPELLINGS = 4
_MISSING = np.array([-1], np.intp)
ROWS_COLUMN = "__tspp_rows"
"""Where an engine puts its count of each distinct row."""
FIRST = 5
"""How many rows or subjects an error names."""


@dataclass(frozen=True)
class Column:
    """A column as its distinct values, and a position among them for each row (−1 if missing)."""

    name: Hashable
    values: Sequence[Any]
    codes: Array
    declared: bool = False
    """The values are categories: their order holds, and unused ones are kept."""
    renamed: Sequence[Label] | None = None
    """The label that stands for each value, and last for a missing one, if they are recoded."""
    ordered: bool = False
    """The categories run from the lowest up, so they can be ratings."""

    def labels(self, weights: Array | None = None) -> tuple[list[Label], Array]:
        """The column's labels, and each row's position among them (−1 if missing or blank)."""
        totals = np.bincount(self.codes.astype(np.intp) + 1, weights, len(self.values) + 1)[1:]
        labels, positions = merge_spellings(self.values, totals, declared=self.declared)
        return labels, np.concatenate([positions, _MISSING])[self.codes]

    def groups(self) -> Array:
        """A number for each value, and last for a missing one, that is equal within a label."""
        labels = [*self.values, None] if self.renamed is None else self.renamed
        seen: dict[str | None, int] = {}
        return np.array([seen.setdefault(label_key(x), len(seen)) for x in labels], np.intp)


@dataclass(frozen=True)
class Tally:
    """Distinct rows, and the number of the data's rows behind each."""

    columns: Mapping[Hashable, Column]
    rows: Array
    locate: Callable[[Array], list[Any]] | None = None
    """Gives the index of the first rows behind a mask of distinct rows, if rows have one."""
    spread: Callable[[Array], Array] | None = None
    """What `by_row` does, if the data is in memory."""

    def by_row(self, values: Array) -> Array:
        """From a value for each distinct row, one for each of the data's rows."""
        assert self.spread is not None
        return self.spread(values)

    def positions(self) -> Array:
        """That of each of the data's rows among the distinct rows."""
        return self.by_row(np.arange(len(self.rows)))

    def among(self, kept: Array) -> Tally:
        """The distinct rows of a mask. Each column keeps all its values."""
        columns = {name: replace(c, codes=c.codes[kept]) for name, c in self.columns.items()}
        locate = self.locate

        def widened(mask: Array) -> Array:
            whole = np.zeros(len(kept), bool)
            whole[kept] = mask
            return whole

        return Tally(columns, self.rows[kept], locate and (lambda mask: locate(widened(mask))))

    def where(self, mask: Array) -> str:
        """A phrase that points to the first rows behind a mask."""
        return "" if self.locate is None else f" (first at index {listing(self.locate(mask))})"


class Source(Protocol):
    """Data that can be counted."""

    lazy: bool
    """Counting runs a query, which printing must not start."""

    @property
    def columns(self) -> Sequence[Hashable]: ...

    def tally(self, limits: Mapping[Hashable, int | None]) -> Tally:
        """Count the distinct rows of these columns, each with its limit on labels."""

    def repeated(self, subject: Hashable, within: Sequence[Column]) -> list[Any]:
        """The lowest IDs that appear twice with the same labels in the tallied columns."""


@runtime_checkable
class HasHead(Protocol):
    """A source that can show its first rows, from which errors and warnings take their hints."""

    def head(self, rows: int) -> pd.DataFrame: ...


def check_labels(name: Hashable, found: int, limit: int | None, *, merged: bool = False) -> None:
    """Refuse a column with far too many labels. Before merging, allow for spellings."""
    if limit is not None and found > limit * (1 if merged else SPELLINGS):
        raise TsppError(
            f"Column {name!r} has too many labels: {found:,} or more, and the limit is {limit:,}. "
            "If it holds IDs or measurements, name another column, or put it into bands. A "
            "test's numeric result takes the role score=."
        )


def check_combinations(names: Sequence[Hashable], found: int, most: int = MAX_COMBINATIONS) -> None:
    """Refuse a tally that is nearly as large as data that may not fit in memory."""
    if found > most:
        raise TsppError(
            f"The columns {listing(names)} have more than {most:,} combinations of labels. "
            "Group by fewer columns, or put continuous ones into bands."
        )


def whole_numbers(
    values: Sequence[Any], what: str, place: Callable[[int], str] | None = None
) -> Array:
    """The values as int64 counts. In an error, `what` names them, and `place` says where one is."""
    series = pd.Series(list(values), dtype=object)
    numbers = pd.to_numeric(series, errors="coerce").to_numpy(dtype=float, na_value=np.nan)
    good = (numbers >= 0) & (numbers == np.floor(numbers)) & (numbers < 2**53)
    good &= np.array([not isinstance(value, bool | np.bool_) for value in series], bool)
    if not good.all():
        raise TsppError(
            f"{what} holds {blamed(values, ~good, place)}, but counts are whole numbers from 0 up. "
            "Give numbers of subjects, not weights or percentages, and write 0 for none. "
            "Sampling weights have a role of their own, weight=."
        )
    return numbers.astype(np.int64)


def blamed(values: Sequence[Any], wrong: Array, place: Callable[[int], str] | None = None) -> str:
    """The first of the wrong values that are themselves at fault, each with its place."""
    suspects = np.flatnonzero(wrong).tolist()
    rows = [suspects[k] for k in culprits([values[i] for i in suspects])]
    return some(rows, lambda i: listing([values[i]]) + (place(i) if place else ""), ", ")


def stage_labels(column: Column, weights: Array | None = None) -> tuple[list[Label], Array]:
    """`Column.labels` for a column of stages."""
    labels, codes = column.labels(weights)
    keys = [stage_key(label) for label in labels]
    if len(set(keys)) == len(keys):
        return labels, codes
    # The commonest spellings may be of several styles, which would not sort together.
    order = list(range(len(keys)))
    if not column.declared:
        order.sort(key=lambda i: natural_order(keys[i]))
    totals = np.bincount(codes + 1, weights, len(labels) + 1)[1:]
    merged, places = merge_spellings(
        [labels[i] for i in order], totals[order], declared=True, key=stage_key
    )
    return merged, np.append(places[np.argsort(order)], -1)[codes]


def counts_in(column: Column) -> Array:
    """A column of counts, as a whole number for each row."""
    blank = [None] if (column.codes < 0).any() else []
    numbers = whole_numbers([*column.values, *blank], f"Column {column.name!r}")
    return np.asarray(numbers[column.codes])
