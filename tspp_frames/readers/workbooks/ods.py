"""Skimming the XML of an OpenDocument workbook, in which a row or a cell may stand for many."""

from __future__ import annotations

import functools
import html
import itertools
import re
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from tspp_frames.readers.layout import Merged
from tspp_frames.readers.workbooks.archive import attribute, whole_rows
from tspp_frames.readers.workbooks.features import Features

# Without their values most rows are alike, and each kind is understood once.
_TEXT = re.compile(rb"<text:p>[^<]*")
_VALUE = re.compile(rb'value="[^"]*"')
_ROW = b"<table:table-row"
_SHEET = re.compile(rb"<table:table [^>]*>")
_CELL = re.compile(rb"<table:(?:covered-)?table-cell[^>]*>")


class _Cell(NamedTuple):
    repeats: int
    filled: bool
    error: bool
    unsaved: bool
    span: tuple[int, int]


class _Row(NamedTuple):
    repeats: int
    width: int
    hidden: bool
    noted: list[tuple[int, _Cell]]
    """The errors, formulas without values and merged cells, each with its column."""


def skim_ods(file: Path) -> Iterator[tuple[str, Features]]:
    sheets: dict[str, Features] = {}
    features, rows = Features(), range(0)
    for text in _rows(file):
        if not text.startswith(_ROW):
            name = html.unescape((attribute(text, b"name") or b"").decode())
            features, rows = sheets.setdefault(name, Features()), range(0)
            continue
        row = _row(text)
        rows = range(rows.stop, rows.stop + row.repeats)
        if row.width:
            features.reach(rows[-1], row.width - 1)
            if (row.hidden or row.noted) and not features.is_too_large:
                _note(features, row, rows)
    return iter(sheets.items())


def _note(features: Features, row: _Row, rows: range) -> None:
    features.hidden += rows if row.hidden else ()
    for i, (column, cell) in itertools.product(rows, row.noted):
        places = [(i, k) for k in range(column, column + cell.repeats)]
        features.errors += places * cell.error
        features.unsaved += places * cell.unsaved
        if cell.span != (1, 1):
            features.merged.append(
                Merged(i, column, i + cell.span[0] - 1, column + cell.span[1] - 1)
            )


def _rows(file: Path) -> Iterator[bytes]:
    """The tag of each sheet, and the XML of each row without its values."""
    with zipfile.ZipFile(file) as archive:
        for xml in whole_rows(archive, "content.xml", b"table-row>"):
            before, *rows = _VALUE.sub(b"", _TEXT.sub(b"", xml)).split(_ROW)
            yield from _SHEET.findall(before)
            for row in rows:
                if not row.startswith((b"s", b"-")):  # Those are groups of rows.
                    yield _ROW + row
                if b"<table:table " in row:
                    yield from _SHEET.findall(row)


@functools.lru_cache(1024)
def _row(xml: bytes) -> _Row:
    column, width, noted = 0, 0, []
    for cell in map(_cell, _CELL.findall(xml)):
        if cell.error or cell.unsaved or cell.span != (1, 1):
            noted.append((column, cell))
        if cell.filled or cell.unsaved:
            width = column + cell.repeats
        column += cell.repeats
    tag = xml[: xml.index(b">")]
    hidden = attribute(tag, b"visibility") in (b"collapse", b"filter")
    return _Row(_number(tag, b"number-rows-repeated"), width, hidden, noted)


@functools.lru_cache(1024)
def _cell(tag: bytes) -> _Cell:
    filled = attribute(tag, b"value-type") is not None
    return _Cell(
        repeats=_number(tag, b"number-columns-repeated"),
        filled=filled,
        error=b'value-type="error"' in tag,
        # A formula whose result is empty text has no type either, but has an empty paragraph.
        unsaved=attribute(tag, b"formula") is not None and not filled and tag.endswith(b"/>"),
        span=(_number(tag, b"number-rows-spanned"), _number(tag, b"number-columns-spanned")),
    )


def _number(tag: bytes, name: bytes) -> int:
    return max(int(attribute(tag, name) or 1), 1)
