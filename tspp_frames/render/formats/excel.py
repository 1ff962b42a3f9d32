"""Documents as Excel workbooks, whose cells hold numbers at full precision."""

from __future__ import annotations

import io
import math
import numbers
from pathlib import Path
from typing import Any

import pandas as pd

from tspp_frames.counting.labels import clean_label
from tspp_frames.errors import TsppError
from tspp_frames.extras import require
from tspp_frames.render import names
from tspp_frames.render.document import Document, Heading, Picture, Table

_MAX_ROWS = 1_048_576
_ESTIMATES = ("estimate", "std_error", "conf_low", "conf_high")
_TEXT_WIDTH = 85
_NOTE_WIDTH = 60
_PIXELS_AN_INCH = 96


def write_frame(frame: pd.DataFrame, path: Path) -> None:
    book = require("openpyxl", "report", "Writing Excel files").Workbook()
    book.active.title = "Result"
    _add_frame(book.active, frame, 1)
    book.save(path)


def write(document: Document, path: Path) -> None:
    """The text on a first sheet, then a sheet for each table and each figure."""
    book = require("openpyxl", "report", "Writing Excel files").Workbook()
    from openpyxl.drawing.image import Image

    front = book.active
    front.title = "Report"
    front.column_dimensions["A"].width = _TEXT_WIDTH
    _fit_to_page(front)
    _paragraph(front, document.title, bold=True)
    for block in document.blocks:
        if isinstance(block, Heading):
            _paragraph(front, "")
            _paragraph(front, block.text, bold=True)
        elif isinstance(block, str):
            _paragraph(front, block)
        else:
            caption = block.title if isinstance(block, Table) else block.caption
            sheet = book.create_sheet(caption.partition(".")[0])
            _paragraph(front, caption)
            if isinstance(block, Picture):
                sheet.column_dimensions["A"].width = _TEXT_WIDTH
                _paragraph(sheet, caption, bold=True)
                image = Image(io.BytesIO(block.png))
                image.width, image.height = (_PIXELS_AN_INCH * side for side in block.inches)
                sheet.add_image(image, "A3")
                _fit_to_page(sheet)
            else:
                _put(sheet, 1, 1, caption, bold=True)
                _add_frame(sheet, block.data, 3)
    # LibreOffice does not shrink a lone column to the page.
    front.print_area = f"A1:B{front.max_row}"
    book.save(path)


def _put(sheet: Any, row: int, column: int, value: Any, *, bold: bool = False) -> Any:
    from openpyxl.styles import Font

    cell = sheet.cell(row, column)
    if isinstance(value, numbers.Real) and math.isfinite(value):
        cell.value = value
    elif text := names.label(value):
        cell.value = text
        # Text that starts with = would otherwise be a formula, here or when it is edited.
        cell.data_type = "s"
        if text.startswith(("=", "+", "-", "@")):
            cell.quotePrefix = True
    if bold:
        cell.font = Font(name="Calibri", size=11, bold=True)
    return cell


def _paragraph(sheet: Any, text: str, *, bold: bool = False) -> None:
    from openpyxl.styles import Alignment

    row = sheet.max_row + 1 if sheet["A1"].value else 1
    _put(sheet, row, 1, text, bold=bold).alignment = Alignment(wrap_text=True, vertical="top")
    sheet.row_dimensions[row].height = 15 * (1 + len(text) // (_TEXT_WIDTH - 2))


def _add_frame(sheet: Any, frame: pd.DataFrame, top: int) -> None:
    from openpyxl.styles import Alignment
    from openpyxl.utils import get_column_letter

    if len(frame) + top > _MAX_ROWS:
        raise TsppError(f"A sheet can't hold {len(frame):,} rows. Export to .csv or .parquet.")
    for k, name in enumerate(frame.columns, 1):
        column = frame[name]
        numeric = pd.api.types.is_numeric_dtype(column)
        header = _put(sheet, top, k, name, bold=True)
        header.alignment = Alignment(
            horizontal="right" if numeric else "left", indent=int(not numeric)
        )
        longest = len(str(name))
        for i, value in enumerate(column.tolist(), top + 1):
            cell = _put(sheet, i, k, value if isinstance(value, str) else clean_label(value))
            if not numeric:
                cell.alignment = Alignment(horizontal="left", indent=1, wrap_text=name == "note")
                if name == "note" and len(str(cell.value)) > _NOTE_WIDTH:
                    sheet.row_dimensions[i].height = 15 * (1 + len(str(cell.value)) // _NOTE_WIDTH)
                longest = max(longest, len(str(cell.value)))
            elif name in _ESTIMATES and isinstance(cell.value, float):
                near_end = 0 < min(abs(cell.value), abs(1 - cell.value)) < 0.001
                cell.number_format = "0.0000000" if near_end else "0.0000"
        sheet.column_dimensions[get_column_letter(k)].width = min(
            max(longest + 4, 11), _NOTE_WIDTH + 6
        )
    sheet.freeze_panes = sheet.cell(top + 1, 1)
    sheet.page_setup.orientation = "landscape"
    _fit_to_page(sheet)


def _fit_to_page(sheet: Any) -> None:
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.page_setup.fitToHeight = 0
