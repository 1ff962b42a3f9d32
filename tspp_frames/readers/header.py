"""Finding the column names below a table's titles.

The header is the first row that spans the table, with three exceptions:

1. A later row is plainly the header, and those above it are details of the export.
2. That row is plainly data, and the row above it is a header that leaves many names blank.
3. The header has two rows, of which the upper one names groups of columns.

A row that starts as titles do, and leaves a column without a name, is a title unless the next row
is plainly data.
"""

from __future__ import annotations

import functools
import itertools
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from tspp_frames.errors import TsppError, listing, plural, warn
from tspp_frames.labels.matching import label_key
from tspp_frames.readers.layout import Merged, Row, Rows, cell_at, is_marked, row_text, width
from tspp_frames.readers.numbers import is_blank_marker, is_number

_KNOWN_NAMES = frozenset(
    {"disease", "readout", "stage", "stratum", "subject"}
    | {"incidence", "per_100k", "cases", "population"}
)
_MOST_TITLES = 40
_DIGITS = re.compile(r"\d+")
_YEARS = range(1900, 2100)


@dataclass(frozen=True)
class Header:
    row: int
    """The position of its last row."""
    names: Row
    skipped: list[str]
    """The text above it."""

    @functools.cached_property
    def may_recur(self) -> bool:
        """Whether a later row with the same cells can only be the header again, and no subject."""
        return sum(name is not None and not is_number(name) for name in self.names) > 1


def find_header(head: Rows, header_row: int | None, merged: Sequence[Merged] = ()) -> Header:
    """The header among a file's first rows. `header_row` counts from 1, and overrules the rules."""
    if not head:
        raise TsppError("It is empty. Check the export.")
    if header_row is not None and header_row - 1 not in head:
        raise TsppError(f"header_row={header_row} is not a row with names in it.")
    rules = _Rules(head, merged)
    row = rules.header() if header_row is None else header_row - 1
    if (header_row is None or merged) and rules.are_two_tiers(row - 1, row):
        return rules.from_two_tiers(row - 1, row)
    if header_row is None and rules.are_two_tiers(row, row + 1):
        return rules.from_two_tiers(row, row + 1)
    return Header(row, head[row], rules.text_above(row))


def warn_of_repeated_header(rows: Sequence[int]) -> None:
    numbers = listing([i + 1 for i in rows], 5)
    warn(
        f"The header comes again in {plural(len(rows), 'row')} ({numbers}), which was skipped. "
        "Check that the tables below it belong to the same study."
    )


def _may_be_names(numbers: Sequence[Any]) -> bool:
    """Years, and rising codes or ages, name the columns of many tables."""
    if not all(str(number).isdecimal() for number in numbers):
        return False
    whole = [int(number) for number in numbers]
    rising = all(first < second for first, second in itertools.pairwise(whole))
    return rising or all(number in _YEARS for number in whole)


class _Rules:
    def __init__(self, rows: Rows, merged: Sequence[Merged]) -> None:
        self.rows, self.merged = rows, merged
        self.widest = max(map(width, rows.values()))
        self.wide = {i: row for i, row in rows.items() if width(row) > 1}
        self.top = list(rows)[:_MOST_TITLES]

    def header(self) -> int:
        first = next((i for i in self.top if self.spans_table(i)), self.top[0])
        for i in (i for i in self.top if i in self.wide):
            if self.has_known_names(i, first) or self.follows_details(i, first):
                return i
        return first - 1 if self.heads_data(first - 1) else first

    def spans_table(self, i: int) -> bool:
        """A header fills more than half of the columns. A title is narrower, or marked as one."""
        filled = width(self.rows[i])
        if filled == 1:
            return self.widest == 1 or self.heads_lone_counts(i)
        if 2 * filled <= self.widest:
            return False
        return filled == self.widest or not is_marked(self.rows[i]) or self.heads_plain_data(i)

    def heads_lone_counts(self, i: int) -> bool:
        """A matrix with one column has an empty corner above its labels."""
        following = next((row for j, row in self.rows.items() if j > i), [None])
        corner = self.widest == 2 and cell_at(self.rows[i], 1) is not None
        return corner and following[0] is not None and is_number(cell_at(following, 1))

    def has_known_names(self, i: int, first: int) -> bool:
        """The roles' own names settle it. One beside a number is a title: "Incidence, 2020"."""
        known = self.known(i)
        alone = known == 1 and i == first and not any(map(is_number, self.rows[i]))
        return alone or (known > 1 and i <= first)

    def follows_details(self, i: int, first: int) -> bool:
        """Rows such as "Made by, SEER" are as wide as a table, but share no label with it."""
        if i <= first or not self.spans_table(i):
            return False
        above = [row for j, row in self.wide.items() if j < i]
        titled = all(map(is_marked, above)) and not is_marked(self.rows[i])
        longer = len(self.rows[i]) > max(map(len, above), default=0)
        set_apart = (longer or i - 1 not in self.rows) and self.heads_numbers(i)
        if not (self.known(i) or titled or set_apart) or not self.holds_names(i):
            return False
        if self.starts_ids(i):
            return False
        return not self.labels(range(first, i)) & self.labels([j for j in self.rows if j > i])

    def heads_data(self, i: int) -> bool:
        """A narrow row of names is the header if the row below it is like the rest of the data."""
        row = self.rows.get(i, [])
        if width(row) < 2 or self.known(i + 1) or not self.holds_names(i):
            return False
        if is_marked(row) and not self.heads_plain_data(i):
            return False
        following = self.rows[i + 1]
        texts = [k for k, c in enumerate(following) if c is not None and not is_number(c)]
        recur = sum(following[k] in self.below(i + 1, k) for k in texts)
        # A title's commas leave no gaps, and names such as years are numbers too.
        gapped = None in row[: width(row)] and following[0] is not None
        return 2 * recur > len(texts) or (gapped and self.heads_numbers(i))

    def heads_plain_data(self, i: int) -> bool:
        """Whether a row holds names, and the next can be neither a header nor another title."""
        j = next((j for j in self.wide if j > i), None)
        if j is None or self.known(j) > 1 or not self.holds_names(i):
            return False
        if self.starts_ids(j):
            return True
        return not is_marked(self.rows[j]) and (self.repeats_labels(j) or self.starts_numbers(j))

    def repeats_labels(self, i: int) -> bool:
        """A header may come again whole. A subject's labels also come in rows that differ."""
        row = self.rows[i]
        others = [j for j, other in self.wide.items() if j > i and other != row]
        return any(not is_number(cell) for _, cell in self.labels([i]) & self.labels(others))

    def starts_ids(self, i: int) -> bool:
        """Whether the first cell differs only by its digits from those below, as P1 and P2 do."""
        column = [self.rows[i][0], *self.below(i, 0)]
        forms = {_DIGITS.sub("0", str(cell)) for cell in column}
        return len(column) > 1 and len(forms) == 1 and "0" in forms.pop()

    def starts_numbers(self, i: int) -> bool:
        """Whether a row's numbers are the first of their columns, and no names such as years."""
        numbers = {k: cell for k, cell in enumerate(self.rows[i]) if is_number(cell)}
        if _may_be_names(list(numbers.values())):
            return False
        later = (cell for k in numbers for cell in self.below(i, k))
        return all(is_number(cell) or is_blank_marker(cell) for cell in later)

    def are_two_tiers(self, upper: int, lower: int) -> bool:
        """The upper row has a name over several columns, which the lower row names one by one."""
        if upper not in self.rows or lower not in self.rows:
            return False
        above, below = self.rows[upper], self.rows[lower]
        groups = [span for span in self.spans(upper, lower) if len(span) > 1]
        if width(above) < 2 or not any(width(below[g.start : g.stop]) > 1 for g in groups):
            return False
        if any((cells.top, cells.bottom) == (upper, lower) for cells in self.merged):
            return True
        if is_marked(above) or not self.holds_names(lower):
            return False
        if any(cells.top == upper and cells.right > cells.left for cells in self.merged):
            # A first subject may hold names too, in a small table or with rare labels.
            return self.heads_numbers(lower) or self.known(lower) > 0 or self.heads_labels(lower)
        if len(above) < len(below):  # A line of text that stops short is a title.
            return False
        # Without merged cells, the two rows must need each other.
        lacks_names = any(c is not None and cell_at(below, k) is None for k, c in enumerate(above))
        repeats_names = len(set(below) - {None}) < width(below)
        return (lacks_names or repeats_names) and (
            self.heads_numbers(lower) or self.known(lower) > 0
        )

    def from_two_tiers(self, upper: int, lower: int) -> Header:
        """A column has its lower name. The upper one fills a blank, or tells twins apart."""
        above, below = self.rows[upper], self.rows[lower]
        group = {k: above[span.start] for span in self.spans(upper, lower) for k in span}
        times = Counter(map(label_key, below))
        names: Row = []
        for k in range(max(len(above), len(below))):
            name = cell_at(below, k)
            if name is None:
                name = cell_at(above, k)
            elif times[label_key(name)] > 1 and k in group:
                name = f"{group[k]} {name}"
            names.append(name)
        unused = [cell for k, cell in enumerate(above) if names[k] == cell_at(below, k)]
        skipped = [row_text(unused)] if width(unused) else []
        return Header(lower, names, self.text_above(upper) + skipped)

    def spans(self, upper: int, lower: int) -> list[range]:
        """The columns under each name of the upper row: as merged, or else up to the next name."""
        row = self.rows[upper]
        starts = [k for k, cell in enumerate(row) if cell is not None]
        stops = [*starts[1:], max(len(row), len(self.rows[lower]))]
        merged = {cells.left: cells.right + 1 for cells in self.merged if cells.top == upper}
        if merged:
            stops = [merged.get(k, k + 1) for k in starts]
        return [range(start, stop) for start, stop in zip(starts, stops, strict=True)]

    def text_above(self, i: int) -> list[str]:
        return [row_text(row) for j, row in self.rows.items() if j < i]

    def known(self, i: int) -> int:
        return sum(label_key(cell) in _KNOWN_NAMES for cell in self.rows[i])

    def holds_names(self, i: int) -> bool:
        """Names are not numbers, and don't come again in their own columns."""
        return not any(
            is_number(cell) or is_blank_marker(cell) or cell in self.below(i, k)
            for k, cell in enumerate(self.rows[i])
            if cell is not None
        )

    def heads_numbers(self, i: int) -> bool:
        columns = (self.below(i, k) for k, cell in enumerate(self.rows[i]) if cell is not None)
        return any(column and all(map(is_number, column)) for column in columns)

    def heads_labels(self, i: int) -> bool:
        """Whether two or more columns go on with a few labels, each of which comes again."""
        columns = (self.below(i, k) for k, cell in enumerate(self.rows[i]) if cell is not None)
        return sum(min(Counter(column).values(), default=0) > 1 for column in columns) > 1

    def below(self, i: int, k: int) -> list[Any]:
        """The filled cells of a column, in the later rows that are no lone notes."""
        return [row[k] for j, row in self.wide.items() if j > i and cell_at(row, k) is not None]

    def labels(self, positions: Sequence[int]) -> set[tuple[int, str]]:
        rows = (self.rows.get(i, []) for i in positions)
        return {(k, cell) for row in rows for k, cell in enumerate(row) if isinstance(cell, str)}
