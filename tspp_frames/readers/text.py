"""The table in a text file, read in pieces at any size."""

from __future__ import annotations

import itertools
from collections.abc import Collection, Hashable, Iterator, Sequence
from pathlib import Path

import pandas as pd

from tspp_frames.errors import TsppError, warn
from tspp_frames.files import SKIPPED
from tspp_frames.readers.column_types import ColumnTypes
from tspp_frames.readers.delimiters import DelimitedText
from tspp_frames.readers.footnotes import Footer, find_footer
from tspp_frames.readers.guards import may_hold_guards, unguard
from tspp_frames.readers.header import find_header, warn_of_repeated_header
from tspp_frames.readers.label_columns import LabelColumns
from tspp_frames.readers.layout import head_of
from tspp_frames.readers.options import ReadOptions
from tspp_frames.readers.parser import Parser
from tspp_frames.readers.records import Records, with_tail
from tspp_frames.readers.stored import with_columns
from tspp_frames.readers.wide import WIDE, WideTable

FIRST_PIECE_ROWS = 10_000


class TextTable:
    def __init__(self, file: Path, options: ReadOptions) -> None:
        self.text = DelimitedText(file, options)
        self.guarded = may_hold_guards(file)
        self.first_rows = head_of(self.text.filled_rows(), options.header_row)
        self.header = find_header(self.first_rows, options.header_row)
        names = [unguard(name) if self.guarded else name for name in self.header.names]
        self.types = ColumnTypes(names, self.text.sep, options.decimal)
        self.first_data = [row for i, row in self.first_rows.items() if i > self.header.row]
        self.parser = Parser(self.first_data, len(names), options.blanks, guarded=self.guarded)
        self.footer: Footer | None = None
        self.rows: int | None = None

    @property
    def skipped(self) -> list[str]:
        return self.header.skipped + (self.footer.skipped if self.footer else [])

    def whole(self) -> pd.DataFrame:
        if self.parser.fields >= WIDE and not self.guarded:
            frame = WideTable(list(self._body()), self.parser, self.types).frame(self.first_data)
        else:
            frame = self._narrow()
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
                self.types.add(self.parser.cells(records, self.types.undecided()))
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
            cells = self.parser.cells(records, list(wanted))
            typed = {name: self.types.typed(k, cells[k]) for k, name in wanted.items()}
            yield self._unguarded(pd.DataFrame(typed, copy=False))

    def head(self, rows: int) -> pd.DataFrame:
        pieces = self.pieces(self.columns(), ())
        head = next(pieces)
        while len(head) < rows and (piece := next(pieces, None)) is not None:
            head = pd.concat([head, piece], ignore_index=True)
        return head.head(rows)

    def has_categories(self, name: Hashable) -> bool:
        return False

    def _narrow(self) -> pd.DataFrame:
        """The whole table. Its first piece tells which columns need no more typing."""
        body, columns = _with_short_start(self._body()), range(self.parser.fields)
        first = self.parser.cells(next(body), columns)
        self.types.add(first)
        labels = LabelColumns(first, self.parser, self.types)
        others = [k for k in columns if k not in labels.parts]
        rest = self.parser.all_cells(labels.taken_from(body), others)
        for piece in rest:
            self.types.add(piece)
        typed = self.types.columns([{k: first[k] for k in others}, *rest])
        return self.types.named(pd.DataFrame(dict(typed.items()) | labels.joined(), copy=False))

    def _body(self) -> Iterator[Records]:
        """The rows between the header and the footnotes. The first pass checks them."""
        unchecked, footer, header = self.footer is None, self.footer, b""
        swallowing: list[int] = []
        headers: list[int] = []
        for records, tail in with_tail(self.text.records(self.parser.fields)):
            if tail and footer is None:
                footer = find_footer(self.header, self.first_rows, tail)
            if 0 <= self.header.row - records.first < len(records):
                header = records.text_of(self.header.row - records.first)
            body = records.between(self.header.row + 1, footer.row if footer else None)
            if self.header.may_recur and len(body) and (again := body.equal_to(header)):
                body = body.without(again)
                headers += [body.first + i for i in again]
            if unchecked:
                swallowing += [records.first + i for i in itertools.islice(records.swallowing(), 1)]
                self._refuse_long_rows(body)
            if not body.blank.all():
                yield body
        self.footer = footer
        if swallowing:
            _warn_of_ditto_marks(swallowing[0])
        if unchecked and headers:
            warn_of_repeated_header(headers)

    def _refuse_long_rows(self, body: Records) -> None:
        for i in body.longer_than(len(self.header.names)):
            raise TsppError(
                f"Row {body.first + i + 1} has {len(body.fields(i))} fields, but the header in row "
                f"{self.header.row + 1} has {len(self.header.names)}. Give every column a name, "
                "row names too; put quotes around values that hold the separator; or set sep= or "
                "header_row=."
            )

    def _unguarded(self, frame: pd.DataFrame) -> pd.DataFrame:
        if not self.guarded:
            return frame
        texts = [k for k, dtype in enumerate(frame.dtypes) if dtype.kind == "O"]
        return with_columns(frame, {k: frame.iloc[:, k].map(unguard).array for k in texts})


def _with_short_start(body: Iterator[Records]) -> Iterator[Records]:
    """With the first piece cut in two, since all of its columns are read the slow way."""
    first = next(body)
    cut = first.first + FIRST_PIECE_ROWS
    halves = first.between(first.first, cut), first.between(cut)
    return itertools.chain([half for half in halves if not half.blank.all()], body)


def _warn_of_ditto_marks(row: int) -> None:
    warn(
        f"A quoted value in row {row + 1} spans lines that look like rows of data. If the "
        "quotation marks are stray or ditto marks, remove them, or those rows are lost."
    )
