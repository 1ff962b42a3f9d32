"""Skimming the XML of an .xlsx sheet. Searches keep pace with calamine; an XML parser does not."""

from __future__ import annotations

import functools
import re
import zipfile
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree

from tspp_frames.readers.layout import Merged
from tspp_frames.readers.workbooks.archive import attribute, member, related_parts, whole_rows
from tspp_frames.readers.workbooks.features import Features, Place, cell_name

_BOOK = "xl/workbook.xml"
_PREFIX = re.compile(rb"<(/?)\w+:")
_FILLED = rb"[^>]*(?<!/)>\s*<[vif]"
_COLUMN = re.compile(rb'<c r="([A-Z]+)' + _FILLED)
_ROW = re.compile(rb'.*<c r="[A-Z]+(\d+)' + _FILLED, re.S)
_UNPLACED = re.compile(rb'<(?:c|row)(?! r=")[\s/>]')
_TAG = re.compile(rb"<(c|row)([\s/][^>]*)?>")
_HIDDEN = re.compile(rb"""<row r="(\d+)"[^>]*\shidden=["'](?:1|true)""")
_ERROR = re.compile(rb"""<c r="(\w+)"[^>]*\st=["']e["']""")
_FORMULA = re.compile(
    rb'<c r="(\w+)"([^>]*)>\s*<f(?:[^>]*/>|[^>]*>[^<]*</f>)\s*(?:(<v)(?:[^>/]*>([^<]*))?|(<is))?'
)
_MERGED = re.compile(rb"""<mergeCell\s[^>]*ref=["'](\w+):(\w+)""")


def skim_xlsx(file: Path) -> Iterator[tuple[str, Features]]:
    with zipfile.ZipFile(file) as archive:
        book = ElementTree.fromstring(archive.read(member(archive, _BOOK)))
        parts = related_parts(archive, _BOOK)
        # A program that can't work out formulas writes 0, and leaves the rest to Excel.
        stale = any(e.get("fullCalcOnLoad") in ("1", "true") for e in book.iterfind("{*}calcPr"))
        for sheet in book.iterfind("{*}sheets/{*}sheet"):
            key = next((v for name, v in sheet.attrib.items() if name.endswith("}id")), "")
            part = parts.get(key)
            yield sheet.attrib["name"], _skim(archive, part, stale) if part else Features()


def _skim(archive: zipfile.ZipFile, part: str, stale: bool) -> Features:
    features, row = Features(), 0
    for xml in whole_rows(archive, part, b"row>"):
        if b"<c " not in xml:
            xml = _PREFIX.sub(rb"<\1", xml)
        if _UNPLACED.search(xml):
            xml, row = _placed(xml, row)
        if last := _ROW.match(xml):
            column = max(map(_column, set(_COLUMN.findall(xml))))
            features.reach(int(last[1]) - 1, column)
        if features.is_too_large:
            break
        if b"hidden" in xml:
            features.hidden += [int(number) - 1 for number in _HIDDEN.findall(xml)]
        if b'"e"' in xml or b"'e'" in xml:
            features.errors += map(_place, _ERROR.findall(xml))
        if b"<f" in xml:
            features.unsaved += _unsaved(xml, stale)
        if b"<mergeCell" in xml:
            features.merged += [Merged(*_place(a), *_place(b)) for a, b in _MERGED.findall(xml)]
    return features


def _unsaved(xml: bytes, stale: bool) -> Iterator[Place]:
    for name, attributes, has_value, value, inline in _FORMULA.findall(xml):
        saved_as_empty = has_value and b"str" in attributes
        if not (value or inline or saved_as_empty) or (stale and value == b"0"):
            yield _place(name)


def _placed(xml: bytes, row: int) -> tuple[bytes, int]:
    """The XML with each row's and cell's place as its first attribute. Writers may leave it out."""
    column = 0

    def placed(tag: re.Match[bytes]) -> bytes:
        nonlocal row, column
        rest = tag[2] or b""
        given = attribute(rest, b"r")
        if tag[1] == b"row":
            row, column = int(given or row + 1), 0
            return b'<row r="%d"%b>' % (row, rest)
        place = _place(given) if given else (row - 1, column)
        column = place[1] + 1
        return b'<c r="%b"%b>' % (cell_name(place).encode(), rest)

    return _TAG.sub(placed, xml), row


def _place(name: bytes) -> Place:
    letters = name.rstrip(b"0123456789")
    return int(name[len(letters) :]) - 1, _column(letters.upper())


def _column(letters: bytes) -> int:
    return functools.reduce(lambda n, letter: 26 * n + letter - ord("A") + 1, letters, 0) - 1
