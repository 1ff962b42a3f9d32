"""The table in a text file, through pandas' compiled parser and in pieces at any size."""

from __future__ import annotations

import io
import itertools
from collections.abc import Collection, Hashable, Iterator, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from tspp_frames.errors import TsppError, warn
from tspp_frames.files import SKIPPED
from tspp_frames.readers.cells import Cells, cleaned_texts
from tspp_frames.readers.column_types import ColumnTypes
from tspp_frames.readers.delimiters import DelimitedText
from tspp_frames.readers.footnotes import Footer, find_footer
from tspp_frames.readers.guards import is_guarded, may_hold_guards, unguard
from tspp_frames.readers.header import find_header
from tspp_frames.readers.layout import cell_at, head_of
from tspp_frames.readers.options import Options
from tspp_frames.readers.records import Records
from tspp_frames.stats.arrays import Array

_FEW = 100
_POWERS = 10 ** np.arange(1, 19, dtype=np.int64)


class TextTable:
    def __init__(self, file: Path, options: Options) -> None:
        self.text, self.blanks = DelimitedText(file, options), options.blanks
        self.guarded = may_hold_guards(file)
        rows = itertools.chain.from_iterable(part.filled_rows() for part in self.text.records())
        self.head = head_of(rows, options.header_row)
        self.header = find_header(self.head, options.header_row)
        names = [unguard(name) if self.guarded else name for name in self.header.names]
        self.types = ColumnTypes(names, self.text.sep, options.decimal)
        # The head tells the quickest way to parse each column. Every way gives the same cells.
        body = [row for i, row in self.head.items() if i > self.header.row]
        samples = {k: {cell_at(row, k) for row in body} for k in range(len(names))}
        self.varied = {k for k, cells in samples.items() if 2 * len(cells) > len(body) > _FEW}
        self.digits = {k for k in self.varied if all(c and c.isdecimal() for c in samples[k])}
        self.footer: Footer | None = None
        self.rows: int | None = None

    @property
    def skipped(self) -> list[str]:
        return self.header.skipped + (self.footer.skipped if self.footer else [])

    def whole(self) -> pd.DataFrame:
        columns = range(len(self.header.names))
        frame = self.types.frame([self._parse(records, columns) for records in self._body()])
        if self.skipped:
            frame.attrs[SKIPPED] = self.skipped
        return self._unguarded(frame)

    def columns(self) -> list[Hashable]:
        if None in self.header.names:
            self.size()  # A column without a name counts only if it has a value somewhere.
        return list(self.types.names.values())

    def size(self) -> int:
        """The number of rows, from a pass that also checks them and settles the columns' types."""
        if self.rows is None:
            rows = 0
            for records in self._body():
                self.types.add(self._parse(records, self.types.undecided()))
                rows += int((~records.blank).sum())
            for k, evidence in enumerate(self.types.evidence):
                if evidence.is_numeric:
                    self.types.decimal_mark(k)
            self.rows = rows
        return self.rows

    def pieces(
        self, names: Sequence[Hashable], coded: Collection[Hashable]
    ) -> Iterator[pd.DataFrame]:
        self.size()
        wanted = {k: name for k, name in self.types.names.items() if name in names}
        for records in self._body():
            cells = self._parse(records, list(wanted))
            typed = {name: self.types.typed(k, cells[k]) for k, name in wanted.items()}
            yield self._unguarded(pd.DataFrame(typed, copy=False))

    def has_categories(self, name: Hashable) -> bool:
        return False

    def _body(self) -> Iterator[Records]:
        """The rows between the header and the footnotes. The first pass checks them."""
        footer, swallowing = self.footer, None
        for records in self.text.records():
            if records.is_tail and footer is None:
                footer = find_footer(self.header, self.head, dict(records.filled_rows()))
            if self.footer is None and swallowing is None:
                swallowing = next((records.first + i for i in records.swallowing()), None)
            body = records.between(self.header.row + 1, footer.row if footer else None)
            if self.footer is None:
                self._refuse_long_rows(body)
            if not body.blank.all():
                yield body
        if swallowing is not None:
            warn(
                f"A quoted value in row {swallowing + 1} spans lines that look like rows of data. "
                "If the quotation marks are stray or ditto marks, remove them, or those rows are "
                "lost."
            )
        self.footer = footer

    def _refuse_long_rows(self, body: Records) -> None:
        for i in body.longer_than(len(self.header.names)):
            raise TsppError(
                f"Row {body.first + i + 1} has {len(body.fields(i))} fields, but the header in row "
                f"{self.header.row + 1} has {len(self.header.names)}. Give every column a name, "
                "row names too; put quotes around values that hold the separator; or set sep= or "
                "header_row=."
            )

    def _parse(self, records: Records, columns: Sequence[int]) -> dict[int, Cells]:
        if not columns:
            return {}
        names = [str(k).encode() for k in range(len(self.header.names))]
        parsed = pd.read_csv(
            io.BytesIO(records.sep.join(names) + b"\n" + records.padded(len(names))),
            sep=records.sep.decode(),
            usecols=list(columns),
            dtype={str(k): object for k in columns if k not in self.digits},
            engine="c",
            index_col=False,
            na_filter=False,
            skipinitialspace=True,
            skip_blank_lines=False,
            low_memory=False,
        )
        cells, again = {}, []
        for k in columns:
            column = parsed[str(k)].to_numpy()
            if k not in self.digits:
                cells[k] = self._cleaned(column, k).without(self.blanks)
            elif _are_bare_digits(column, records.bytes_in(k)):
                cells[k] = Cells(column).without(self.blanks)
            else:
                self.digits.remove(k)
                again.append(k)
        return cells | self._parse(records, again)

    def _cleaned(self, texts: Array, k: int) -> Cells:
        codes, texts = (None, texts) if k in self.varied else pd.factorize(texts)
        values = cleaned_texts(texts)
        if self.guarded:
            # A guard stays on until the column has its type, since '+1 is text and +1 a number.
            values = np.where([is_guarded(text) for text in texts], texts, values)
        return Cells(values, None if codes is None else codes.astype(np.int32))

    def _unguarded(self, frame: pd.DataFrame) -> pd.DataFrame:
        for k in range(frame.shape[1] if self.guarded else 0):
            if frame.iloc[:, k].dtype.kind == "O":
                frame.isetitem(k, frame.iloc[:, k].map(unguard).array)
        return frame


def _are_bare_digits(numbers: Array, length: int) -> bool:
    """Whether the parser's integers lose nothing of text of this total length, such as zeros."""
    if numbers.dtype != np.int64 or numbers.min() < 0 or numbers.max() >= _POWERS[-1]:
        return False
    return bool(len(numbers) + np.searchsorted(_POWERS, numbers, side="right").sum() == length)
