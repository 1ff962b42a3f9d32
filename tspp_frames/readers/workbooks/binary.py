"""Skimming the records of Excel's binary workbooks, .xls and .xlsb.

The records' numbers and layouts are those of Microsoft's specifications [MS-XLS] and [MS-XLSB].
"""

from __future__ import annotations

import io
import struct
import zipfile
from collections.abc import Iterator
from pathlib import Path

from tspp_frames.errors import TsppError
from tspp_frames.extras import require
from tspp_frames.readers.layout import Merged
from tspp_frames.readers.workbooks.archive import member, related_parts
from tspp_frames.readers.workbooks.features import Features

_XLS_FORMULA, _XLS_END, _XLS_SHEET, _XLS_MERGED = 0x06, 0x0A, 0x85, 0xE5
_XLS_TRUTH_OR_ERROR, _XLS_ROW, _XLS_BEGIN, _XLS_PASSWORD = 0x205, 0x208, 0x809, 0x2F
_XLS_RUN = 0xBD
_XLS_FILLED = {_XLS_FORMULA, _XLS_TRUTH_OR_ERROR, _XLS_RUN, 0xFD, 0x203, 0x204, 0x27E}
_XLS_NOTED = {_XLS_FORMULA, _XLS_MERGED, _XLS_TRUTH_OR_ERROR, _XLS_ROW}
_XLSB_ROW, _XLSB_SHEET, _XLSB_MERGED = 0, 156, 176
_XLSB_FILLED, _XLSB_ERRORS = range(2, 12), (3, 11)
_XLSB_BOOK = "xl/workbook.bin"
_UNPROTECT = "Open it in a spreadsheet program, and save a copy without a password."


def skim_xls(file: Path) -> Iterator[tuple[str, Features]]:
    compound = require("xlrd.compdoc", "io", "Reading .xls")
    parts = compound.CompDoc(file.read_bytes(), io.StringIO(), ignore_workbook_corruption=True)
    stream = parts.get_named_stream("Workbook") or parts.get_named_stream("Book")
    if stream is None:  # Such a file is also what an encrypted .xlsx comes in.
        raise TsppError(f"It is protected by a password, or is no workbook. {_UNPROTECT}")
    stream += bytes(4)  # The last record is unpacked like the others.
    for kind, _, _, start, _ in _xls_records(stream, 0):
        if kind == _XLS_PASSWORD:
            raise TsppError(f"It is protected by a password. {_UNPROTECT}")
        if kind == _XLS_SHEET:
            place, length, wide = struct.unpack_from("<I2xBB", stream, start)
            name = stream[start + 8 : start + 8 + length * (1 + (wide == 1))]
            codec = "utf-16-le" if wide == 1 else "latin-1"
            yield name.decode(codec, "replace"), _skim_xls_sheet(stream, place)


def _skim_xls_sheet(stream: bytes, start: int) -> Features:
    features, formulas, last, widest = Features(), 0, -1, -1
    for kind, row, column, content, end in _xls_records(stream, start):
        if kind in _XLS_FILLED:
            if kind == _XLS_RUN:  # A run of numbers ends with its last column.
                column = stream[end - 2]
            if row > last:
                last = row
            if column > widest:
                widest = column
        if kind in _XLS_NOTED:
            _note_xls(features, stream, kind, content)
            formulas += kind == _XLS_FORMULA
    features.reach(last, widest)
    # A program that can't work out formulas saves empty text for each. Where others have values,
    # the empty text is a result.
    if len(features.unsaved) < formulas:
        features.unsaved.clear()
    return features


def _xls_records(stream: bytes, end: int) -> Iterator[tuple[int, int, int, int, int]]:
    """Each record of one part: its kind, its row and column if it is a cell, and its extent."""
    depth, unpack, last = 0, struct.Struct("<4H").unpack_from, len(stream) - 8
    while end <= last:
        kind, length, row, column = unpack(stream, end)
        if kind == _XLS_BEGIN:  # A chart is a part within its sheet's.
            depth += 1
        elif kind == _XLS_END and not (depth := depth - 1):
            return
        start = end + 4
        end = start + length
        yield kind, row, column, start, end


def _note_xls(features: Features, stream: bytes, kind: int, start: int) -> None:
    row, column = struct.unpack_from("<HH", stream, start)
    if kind == _XLS_ROW:
        if stream[start + 12] & 0x20:
            features.hidden.append(row)
    elif kind == _XLS_TRUTH_OR_ERROR:
        features.errors += [(row, column)] * bool(stream[start + 7])
    elif kind == _XLS_MERGED:
        ranges = struct.iter_unpack("<4H", stream[start + 2 : start + 2 + 8 * row])
        features.merged += [Merged(top, left, bottom, right) for top, bottom, left, right in ranges]
    elif stream[start + 12 : start + 14] == b"\xff\xff":  # The formula's value is no number.
        features.errors += [(row, column)] * (stream[start + 6] == 2)
        features.unsaved += [(row, column)] * (stream[start + 6] == 3)


def skim_xlsb(file: Path) -> Iterator[tuple[str, Features]]:
    with zipfile.ZipFile(file) as archive:
        parts, book = related_parts(archive, _XLSB_BOOK), archive.read(member(archive, _XLSB_BOOK))
        for kind, start in _xlsb_records(book):
            if kind == _XLSB_SHEET:
                key, start = _xlsb_text(book, start + 8)
                if key in parts:
                    yield _xlsb_text(book, start)[0], _skim_xlsb_sheet(archive.read(parts[key]))


def _xlsb_text(stream: bytes, start: int) -> tuple[str, int]:
    """The text that starts here, and where it ends."""
    end = start + 4 + 2 * max(struct.unpack_from("<i", stream, start)[0], 0)
    return stream[start + 4 : end].decode("utf-16-le", "replace"), end


def _skim_xlsb_sheet(stream: bytes) -> Features:
    features, row, last, widest = Features(), 0, -1, -1
    for kind, start in _xlsb_records(stream):
        if kind in _XLSB_FILLED:
            column = stream[start] | stream[start + 1] << 8
            if row > last:
                last = row
            if column > widest:
                widest = column
            if kind in _XLSB_ERRORS:
                features.errors.append((row, column))
        elif kind == _XLSB_ROW:
            [row] = struct.unpack_from("<I", stream, start)
            if stream[start + 11] & 0x10:
                features.hidden.append(row)
        elif kind == _XLSB_MERGED:
            top, bottom, left, right = struct.unpack_from("<4I", stream, start)
            features.merged.append(Merged(top, left, bottom, right))
    features.reach(last, widest)
    return features


def _xlsb_records(stream: bytes) -> Iterator[tuple[int, int]]:
    """Each record's kind and start. Kind and length have seven bits a byte, and most need one."""
    start, end = 0, len(stream) - 1
    while start < end:
        kind, length = stream[start], stream[start + 1]
        if (kind | length) < 0x80:
            start += 2
        else:
            kind, start = _seven_bit_number(stream, start)
            length, start = _seven_bit_number(stream, start)
        yield kind, start
        start += length


def _seven_bit_number(stream: bytes, start: int) -> tuple[int, int]:
    number = 0
    for i, byte in enumerate(stream[start : start + 4]):
        number |= (byte & 0x7F) << 7 * i
        if byte < 0x80:
            return number, start + i + 1
    raise ValueError("a record is cut short")
