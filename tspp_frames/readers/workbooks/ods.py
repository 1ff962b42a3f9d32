"""Skimming the XML of an OpenDocument workbook, in which a row or a cell may stand for many."""

from __future__ import annotations

import functools
import html
import re
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from tspp_frames.readers.layout import Merged
from tspp_frames.readers.workbooks.archive import attribute, whole_rows
from tspp_frames.readers.workbooks.features import Features

# A value is left out of a cell's tag, so that equal tags are understood once.
_VALUE = re.compile(rb' office:(?:date-|time-)?value="[^"]*"')
_TAG = re.compile(rb"<table:(?:table-cell|covered-table-cell|table-row|table)(?=[\s/>])[^>]*>")


class _Tag(NamedTuple):
    kind: str
    repeats: int
    """For a row, how many rows it stands for; for a cell, how many columns."""
    hidden: bool
    filled: bool
    error: bool
    unsaved: bool
    span: tuple[int, int]


def skim_ods(file: Path) -> Iterator[tuple[str, Features]]:
    sheets: dict[str, Features] = {}
    features, rows, column, hidden = Features(), range(0), 0, False
    for text in _tags(file):
        tag = _understood(text)
        if tag.kind == "cell":
            if tag.filled:
                features.reach(rows[-1], column + tag.repeats - 1)
                if hidden and not features.is_too_large:
                    features.hidden += rows
                    hidden = False
            if tag.error or tag.unsaved or tag.span != (1, 1):
                _note(features, tag, rows, column)
            column += tag.repeats
        elif tag.kind == "row":
            rows, column, hidden = range(rows.stop, rows.stop + tag.repeats), 0, tag.hidden
        else:
            name = html.unescape((attribute(text, b"name") or b"").decode())
            features, rows = sheets.setdefault(name, Features()), range(0)
    return iter(sheets.items())


def _note(features: Features, tag: _Tag, rows: range, column: int) -> None:
    features.reach(rows[-1], column + tag.repeats - 1)
    if features.is_too_large:
        return
    places = [(i, k) for i in rows for k in range(column, column + tag.repeats)]
    features.errors += places * tag.error
    features.unsaved += places * tag.unsaved
    if tag.span != (1, 1):
        features.merged += [
            Merged(i, k, i + tag.span[0] - 1, k + tag.span[1] - 1) for i, k in places
        ]


def _tags(file: Path) -> Iterator[bytes]:
    with zipfile.ZipFile(file) as archive:
        for xml in whole_rows(archive, "content.xml", b"table-row>"):
            yield from _TAG.findall(_VALUE.sub(b"", xml))


@functools.lru_cache(4096)
def _understood(tag: bytes) -> _Tag:
    def number(name: bytes) -> int:
        return max(int(attribute(tag, name) or 1), 1)

    name = re.split(rb"[\s/>]", tag)[0]
    kind = "cell" if name.endswith(b"cell") else "row" if name.endswith(b"row") else "sheet"
    filled = attribute(tag, b"value-type") is not None
    return _Tag(
        kind=kind,
        repeats=number(b"number-rows-repeated" if kind == "row" else b"number-columns-repeated"),
        hidden=attribute(tag, b"visibility") in (b"collapse", b"filter"),
        filled=filled,
        error=b'value-type="error"' in tag,
        # A formula whose result is empty text has no type either, but has an empty paragraph.
        unsaved=attribute(tag, b"formula") is not None and not filled and tag.endswith(b"/>"),
        span=(number(b"number-rows-spanned"), number(b"number-columns-spanned")),
    )
