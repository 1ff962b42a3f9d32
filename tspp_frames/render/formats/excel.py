"""Documents as Excel workbooks, whose cells hold numbers at full precision."""

from __future__ import annotations

import io
import math
import numbers
import textwrap
from pathlib import Path
from typing import Any

import pandas as pd

from tspp_frames.errors import TsppError
from tspp_frames.extras import require
from tspp_frames.labels.matching import clean_label
from tspp_frames.render import names
from tspp_frames.render.document import (
    Bullets,
    Contents,
    Document,
    Heading,
    Picture,
    Subheading,
    Table,
    Verbatim,
)
from tspp_frames.render.widths import characters

_MAX_ROWS = 1_048_576
_MAX_COLUMNS = 16_384
_MAX_CHARACTERS = 32_767
_MAX_LINES = 27
"""A row is at most 409 points high."""
_ESTIMATES = ("estimate", "std_error", "conf_low", "conf_high")
_TEXT_WIDTH = 85
_NOTE_WIDTH = 60
_LABEL_WIDTH = 36
_ACROSS_A_PAGE = 300
"""The most characters that are shrunk to one page. A result with its notes has fewer."""
_PIXELS_AN_INCH = 96


def write_frame(frame: pd.DataFrame, path: Path) -> None:
    book = require("openpyxl", "report", "Writing Excel files").Workbook()
    book.active.title = "Result"
    _add_frame(book.active, frame, 1)
    book.save(path)


def write(document: Document, path: Path) -> None:
    """The text on a first sheet, then a sheet for each table and each figure."""
    book = require("openpyxl", "report", "Writing Excel files").Workbook()
    front = book.active
    front.title = "Report"
    front.column_dimensions["A"].width = _TEXT_WIDTH
    _fit_to_page(front)
    _paragraph(front, document.title, bold=True)
    for block in document.blocks:
        match block:
            case Heading(text) | Subheading(text):
                _paragraph(front, "")
                _paragraph(front, text, bold=True)
            case Bullets(items):
                for item in items:
                    _paragraph(front, f"• {item}")
            case Verbatim(text) | str(text):
                for line in text.split("\n"):
                    _paragraph(front, line)
            case Table(title=caption) | Picture(caption=caption):
                sheet = _add_sheet(book, block, caption)
                _paragraph(front, caption, link=sheet.title)
            case Contents():
                pass  # The first sheet is its own table of contents.
    # LibreOffice does not shrink a lone column to the page.
    front.print_area = f"A1:B{front.max_row}"
    book.save(path)


def _add_sheet(book: Any, block: Table | Picture, caption: str) -> Any:
    from openpyxl.drawing.image import Image

    sheet = book.create_sheet(caption.partition(".")[0])
    if isinstance(block, Table):
        _put(sheet, 1, 1, caption, bold=True)
        _add_frame(sheet, block.data, 3)
        # A row's own notes are in its `note` column.
        for row, note in enumerate(block.notes, len(block.data) + 5):
            _put(sheet, row, 1, note)
        return sheet
    sheet.column_dimensions["A"].width = _TEXT_WIDTH
    _paragraph(sheet, caption, bold=True)
    _paragraph(sheet, block.legend)
    image = Image(io.BytesIO(block.png))
    image.width, image.height = (_PIXELS_AN_INCH * side for side in block.inches)
    sheet.add_image(image, "A3")
    if block.data is not None:
        _add_frame(book.create_sheet(f"{sheet.title} data"), block.data, 1)
    _fit_to_page(sheet)
    return sheet


def _is_number(value: Any) -> bool:
    """Whether Excel can hold it as one. It would round an ID of more than 15 digits."""
    if isinstance(value, numbers.Integral):
        return abs(int(value)) < 10**15
    return isinstance(value, numbers.Real) and math.isfinite(value)


def _put(sheet: Any, row: int, column: int, value: Any, *, bold: bool = False) -> Any:
    from openpyxl.styles import Font

    cell = sheet.cell(row, column)
    if _is_number(value):
        cell.value = value
    elif text := names.label(value):
        if len(text) > _MAX_CHARACTERS:
            raise TsppError(
                f"A cell can't hold the {len(text):,} characters of {text[:30]!r}...; Excel's "
                f"limit is {_MAX_CHARACTERS:,}. Shorten it, or choose another format."
            )
        cell.value = text
        # Text that starts with = would otherwise be a formula, here or when it is edited.
        cell.data_type = "s"
        if text.startswith(("=", "+", "-", "@")):
            cell.quotePrefix = True
    if bold:
        cell.font = Font(name="Calibri", size=11, bold=True)
    return cell


def _paragraph(sheet: Any, text: str, *, bold: bool = False, link: str | None = None) -> None:
    """A row can be only so high, so a long paragraph takes several."""
    from openpyxl.styles import Alignment
    from openpyxl.worksheet.hyperlink import Hyperlink

    for part in textwrap.wrap(text, (_MAX_LINES - 4) * _TEXT_WIDTH // 2) or [""]:
        row = len(sheet.row_dimensions) + 1
        cell = _put(sheet, row, 1, part, bold=bold)
        cell.alignment = Alignment(wrap_text=True, vertical="top")
        sheet.row_dimensions[row].height = _height(part, _TEXT_WIDTH - 2)
        if link is not None:
            cell.hyperlink = Hyperlink(cell.coordinate, location=f"'{link}'!A1")


def _height(text: str, width: int) -> int:
    return 15 * min(1 + characters(text) // width, _MAX_LINES)


def _add_frame(sheet: Any, frame: pd.DataFrame, top: int) -> None:
    if len(frame) + top > _MAX_ROWS or frame.shape[1] > _MAX_COLUMNS:
        raise TsppError(
            f"A sheet can't hold {len(frame):,} rows and {frame.shape[1]:,} columns; Excel's "
            f"limits are {_MAX_ROWS:,} and {_MAX_COLUMNS:,}. Export to .csv or .parquet."
        )
    width = sum(_add_column(sheet, frame[name], top, k) for k, name in enumerate(frame.columns, 1))
    sheet.freeze_panes = sheet.cell(top + 1, 1)
    sheet.print_title_rows = f"{top}:{top}"
    sheet.page_setup.orientation = "landscape"
    sheet.page_margins.left = sheet.page_margins.right = 0.4
    _fit_to_page(sheet)
    if width > _ACROSS_A_PAGE:
        sheet.page_setup.fitToWidth = math.ceil(width / _ACROSS_A_PAGE)
        sheet.print_title_cols = "A:A"


def _add_column(sheet: Any, column: pd.Series[Any], top: int, k: int) -> int:
    """Write a heading and its values, and give their width. Long text wraps, or it would be cut."""
    from openpyxl.styles import Alignment
    from openpyxl.utils import get_column_letter

    name, numeric = column.name, pd.api.types.is_numeric_dtype(column)
    room = _NOTE_WIDTH if name == "note" else _LABEL_WIDTH
    cells = [_put(sheet, top, k, name, bold=True)]
    for i, value in enumerate(column.tolist(), top + 1):
        cell = _put(sheet, i, k, value if isinstance(value, str) else clean_label(value))
        if not numeric:
            cells.append(cell)
        elif name in _ESTIMATES and isinstance(cell.value, float):
            near_end = 0 < min(abs(cell.value), abs(1 - cell.value)) < 0.001
            cell.number_format = "0.0000000" if near_end else "0.0000"
    side = {"horizontal": "right"} if numeric else {"horizontal": "left", "indent": 1}
    lengths = [characters(str(cell.value)) for cell in cells]
    for cell, length in zip(cells, lengths, strict=True):
        cell.alignment = Alignment(wrap_text=length > room, **side)
        if length > room:
            row = sheet.row_dimensions[cell.row]
            row.height = max(row.height or 0, _height(cell.value, room))
    width = max(min(max(lengths), room + 2) + 4, 11)
    sheet.column_dimensions[get_column_letter(k)].width = width
    return width


def _fit_to_page(sheet: Any) -> None:
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.page_setup.fitToHeight = 0
