"""Thousands of columns of plain numbers at once, through pandas' compiled parser.

The parser takes more for a number than `column_types` does, such as the code 007. So each cell's
bytes are checked too, and a column with any cell in doubt is left out, to be read by those rules.
"""

from __future__ import annotations

import functools
import io
import itertools
import warnings
from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tspp_frames.readers.numbers import BLANK_MARKERS
from tspp_frames.readers.records import Records
from tspp_frames.stats.arrays import Array

_CELLS_AT_ONCE = 2**16
"""So few that their arrays stay in the processor's cache."""


class PlainNumbers(NamedTuple):
    frame: pd.DataFrame
    """Each column is named by its position in the file."""
    shows_mark: bool
    """Whether, in some column, the mark can only be a decimal one."""
    doubting_mark: list[int]
    """The columns in which it could separate thousands, as in 1.234."""


class _Spelling(NamedTuple):
    """Whether each column has a cell of each kind."""

    odd: Array
    """Not a plain number, nor a blank."""
    fraction: Array
    clear_mark: Array
    doubtful_mark: Array
    last_zero: Array
    """A fraction that ends in 0."""


def plain_numbers(
    body: Sequence[Records], columns: Sequence[int], mark: str, blanks: Collection[str]
) -> PlainNumbers:
    """Those of the columns that hold only blanks and plain numbers with this decimal mark."""
    pieces, kinds = zip(*(_parsed(records, columns, mark, blanks) for records in body), strict=True)
    has, decimals_vary = _spelling(body, pieces, columns, mark)
    values = np.concatenate(pieces)
    may_have_codes = has.last_zero & decimals_vary  # 153.1 beside 153.10
    doubts = has.doubtful_mark & ~has.clear_mark
    all_round = doubts & ~has.fraction  # 2.000 and 3.000, which have a rule of their own
    kept = np.isin(kinds, ["i", "f"]).all(axis=0) & np.isfinite(values).any(axis=0)
    kept &= ~(has.odd | may_have_codes | all_round)
    names, is_integer = np.array(columns), (np.array(kinds) == "i").all(axis=0)
    integers, floats = kept & is_integer, kept & ~is_integer
    frames = [
        pd.DataFrame(values[:, integers].astype(np.int64), columns=names[integers], copy=False),
        pd.DataFrame(values[:, floats], columns=names[floats], copy=False),
    ]
    shows = bool((kept & has.clear_mark).any())
    return PlainNumbers(pd.concat(frames, axis=1), shows, names[kept & doubts].tolist())


def _spelling(
    body: Sequence[Records], pieces: Sequence[Array], columns: Sequence[int], mark: str
) -> tuple[_Spelling, Array]:
    """The kinds of cell in each column, and whether its fractions differ in their decimals."""
    spellings, decimals = [], []
    step = _CELLS_AT_ONCE // len(columns) + 1
    for records, values in zip(body, pieces, strict=True):
        filled = records.first + np.flatnonzero(~records.blank)
        for start in range(0, len(filled), step):
            some = slice(start, start + step)
            rows = records.between(filled[some][0], filled[some][-1] + 1)
            cells = _Cells(rows, columns, values[some], mark)
            spellings.append(cells.spelling())
            decimals += cells.fewest_and_most_decimals()
    decimals_vary = np.fmin.reduce(decimals) < np.fmax.reduce(decimals)
    return _Spelling(*np.any(spellings, axis=0)), decimals_vary


class _Cells:
    """Cells with the values that the parser gave them. Each array is rows × columns."""

    def __init__(self, rows: Records, columns: Sequence[int], values: Array, mark: str) -> None:
        starts, ends = rows.field_bounds(columns)
        offset = rows.starts[0]
        self.text = np.frombuffer(rows.data, np.uint8)[offset : rows.ends[-1] + 1]
        self.starts, self.ends = starts - offset, ends - offset
        self.values, self.mark = np.ascontiguousarray(values), ord(mark)
        self.last = self._byte_at(self.ends - 1)
        self.from_mark = self._bytes_from(self.text == self.mark)
        self.from_exponent = self._bytes_from((self.text == ord("e")) | (self.text == ord("E")))
        self.is_fraction = (self.values > np.floor(self.values)) & (self.from_exponent == 0)

    def spelling(self) -> _Spelling:
        size = abs(self.values)
        is_doubtful = (self.from_mark == len(".234")) & (size >= 1) & (size < 1000)
        is_odd = np.isfinite(size) & ~(self._is_bare() & (size < 2**53))
        overflows = np.isinf(size) & _is_digit(self.last)
        return _Spelling(
            odd=(is_odd | overflows).any(axis=0),
            fraction=self.is_fraction.any(axis=0),
            clear_mark=((self.from_mark > 1) & ~is_doubtful).any(axis=0),
            doubtful_mark=is_doubtful.any(axis=0),
            last_zero=(self.is_fraction & (self.last == ord("0"))).any(axis=0),
        )

    def fewest_and_most_decimals(self) -> list[Array]:
        """Of each column's fractions, and NaN if it has none."""
        decimals = np.where(self.is_fraction, self.from_mark - 1, np.nan)
        return [np.fmin.reduce(decimals), np.fmax.reduce(decimals)]

    def _is_bare(self) -> Array:
        """Which cells have no spaces, no leading zeros, and no exponent but such as e-05."""
        after_sign = self.starts + (self._byte_at(self.starts) == ord("-"))
        first, second = self._byte_at(after_sign), self._byte_at(after_sign + 1)
        has_leading_zero = (first == ord("0")) & _is_digit(second)
        bare = (_is_digit(first) | (first == self.mark)) & _is_digit(self.last) & ~has_leading_zero
        scaled = self.from_exponent > 0
        length = self.from_exponent[scaled]
        is_signed = ~_is_digit(self._byte_at(self.ends[scaled] - length + 1))
        bare[scaled] &= is_signed & (length <= len("e-308"))
        return np.asarray(bare)

    def _byte_at(self, places: Array) -> Array:
        return np.asarray(self.text.take(places, mode="clip"))

    def _bytes_from(self, is_sign: Array) -> Array:
        """Each cell's length from a sign on, or 0 if it has none."""
        places, ends = np.flatnonzero(is_sign), self.ends.ravel()
        cells = np.searchsorted(ends, places, side="right").clip(max=len(ends) - 1)
        inside = (self.starts.ravel()[cells] <= places) & (places < ends[cells])
        lengths = np.zeros(len(ends), int)
        lengths[cells[inside]] = (ends[cells] - places)[inside]
        return lengths.reshape(self.ends.shape)


def _is_digit(codes: Array) -> Array:
    return (codes >= ord("0")) & (codes <= ord("9"))


def _parsed(
    records: Records, columns: Sequence[int], mark: str, blanks: Collection[str]
) -> tuple[Array, Array]:
    """The values, and the kind of each column's dtype. A column of other things is all NaN."""
    parsed = pd.read_csv(
        io.BytesIO(records.padded(columns[-1] + 1)),
        sep=records.sep.decode(),
        decimal=mark,
        header=None,
        usecols=list(columns),
        na_values=["", *_in_any_case(BLANK_MARKERS), *blanks],
        keep_default_na=False,
        skipinitialspace=True,
        skip_blank_lines=False,
        low_memory=False,
        **_exact_floats(),
    )
    kinds = np.array([dtype.kind for dtype in parsed.dtypes])
    numeric = np.isin(kinds, ["i", "f"])
    if numeric.all():
        return parsed.to_numpy(float), kinds
    values = np.full(parsed.shape, np.nan)
    values[:, numeric] = parsed.loc[:, numeric].to_numpy(float)
    return values, kinds


def _in_any_case(words: Sequence[str]) -> set[str]:
    cases = (zip(word.lower(), word.upper(), strict=True) for word in words)
    return {"".join(letters) for both in cases for letters in itertools.product(*both)}


@functools.cache
def _exact_floats() -> dict[str, Any]:
    """Older releases of pandas drop a float's last digits unless told, and newer ones warn."""
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        pd.read_csv(io.StringIO("x\n1.5"), float_precision="round_trip")
    return {} if said else {"float_precision": "round_trip"}
