"""Tables as RTF, through rtflite, which lays them out as regulatory submissions do."""

from __future__ import annotations

import struct
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from tspp_frames.errors import TsppError
from tspp_frames.extras import require
from tspp_frames.render.document import Row, Table
from tspp_frames.render.widths import PAGE_INCHES, Fitted, continued, fitted, line_count

_ARIAL = 4
_TITLE_POINTS = 10
_PAGE_POINTS = 9 * 72
_LEADING = 1.16
_ROW_PADDING = 1.6
_RESERVE = 45
"""In points: the space around the title and the notes, and a margin for error."""
_NO_PAGE_BREAKS = 10**6
_END_OF_PAGE = "{\\pard\\fs2\\par}\n}"
"""LibreOffice loses a page break that comes straight after a table, so a tiny line is between."""


def write(table: Table, path: Path) -> None:
    if not table.headings:
        raise TsppError("The result has no columns, and an RTF table needs one. Keep at least one.")
    rtf = require("rtflite", "report", "Writing RTF files")
    parts = [_document(rtf, page).rtf_encode() for part in fitted(table) for page in _pages(part)]
    if len(parts) == 1:
        path.write_text(parts[0], encoding="ascii")
        return
    with tempfile.TemporaryDirectory() as folder:
        files = [Path(folder, f"{i}.rtf") for i in range(len(parts))]
        for file, part in zip(files, parts, strict=True):
            file.write_text(part.removesuffix("}") + _END_OF_PAGE, encoding="ascii")
        rtf.assemble_rtf([str(file) for file in files], str(path))


def _pages(part: Fitted) -> Iterator[Fitted]:
    """A table for each page, with the notes on the last.

    rtflite takes time in the square of the rows that it is given at once.
    """
    table, pages = part.table, _rows_of_pages(part)
    for rows in pages:
        page = replace(table, rows=rows)
        if rows is not pages[0]:
            page = replace(page, title=continued(table.title))
        if rows is not pages[-1]:
            page = replace(page, notes=(), footnotes=())
        yield replace(part, table=page)


def _rows_of_pages(part: Fitted) -> list[list[Row]]:
    def points(line: str | Row | None) -> float:
        return _LEADING * part.points * part.height(line) + _ROW_PADDING

    table = part.table
    title = line_count(continued(table.title), PAGE_INCHES, 1.1 * _TITLE_POINTS)
    room = _PAGE_POINTS - _RESERVE - _LEADING * _TITLE_POINTS * title - points(None)
    texts = [*table.notes, *(f"{mark} {text}" for mark, text in table.footnotes)]
    lines = sum(line_count(text, PAGE_INCHES, part.points) for text in texts)
    notes = _LEADING * part.points * lines
    pages: list[list[Row]] = [[]]
    used = 0.0
    for i, row in enumerate(table.rows):
        section = points(row.section) if row.section else 0
        opens_section = i == 0 or row.section != table.rows[i - 1].section
        needed = points(row) + section * opens_section
        # The last row goes with the notes, unless they are so many that they run on anyway.
        below = notes if i == len(table.rows) - 1 and notes < room / 2 else 0
        if pages[-1] and used + needed + below > room:
            pages.append([])
            used, needed = 0, points(row) + section
        pages[-1].append(row)
        used += needed
    return pages


def _escaped(text: str) -> str:
    """rtflite passes braces and backslashes on as markup, and garbles é and emoji."""
    codes = [code for (code,) in struct.iter_unpack("<h", text.encode("utf-16-le"))]
    escaped = "".join(
        chr(code) if 32 <= code < 127 and chr(code) not in "\\{}" else f"\\u{code}?"
        for code in codes
    )
    # In joining pages, it takes all that comes before this word for a table of fonts, and drops it.
    return escaped.replace("fcharset", f"\\u{ord('f')}?charset")


def _cells(row: Row, table: Table) -> list[str]:
    cells = [_escaped(cell) for cell in row.cells]
    if row.marks:
        cells[table.labels - 1] += f"{{\\super {','.join(row.marks)}}}"
    return cells


def _document(rtf: Any, part: Fitted) -> Any:
    import polars as pl

    table, widths = part.table, list(part.inches)
    font = {"text_font": [_ARIAL], "text_font_size": [part.points], "text_convert": [False]}
    sides = ["l" if k < table.labels else "r" for k in range(len(widths))]
    plain = {"border_left": [""], "border_right": [""], "col_rel_width": widths, **font}
    sectioned = any(row.section for row in table.rows)
    rows = [[_escaped(row.section)] * sectioned + _cells(row, table) for row in table.rows]
    columns = ["section"] * sectioned + [f"column_{k}" for k in range(len(widths))]
    notes = [_escaped(note) for note in table.notes]
    notes += [f"{{\\super {mark}}} {_escaped(text)}" for mark, text in table.footnotes]
    body = {
        **plain,
        "border_first": [[""]],
        "col_rel_width": [1] * sectioned + widths,
        "text_justification": [["l"] * sectioned + sides],
        "text_format": [["b"] * sectioned + [""] * len(widths)],
        "text_indent_left": [[0] * sectioned + [120 * sectioned] + [0] * (len(widths) - 1)],
    }
    return rtf.RTFDocument(
        df=pl.DataFrame(rows, schema=dict.fromkeys(columns, pl.String), orient="row"),
        rtf_page=rtf.RTFPage(
            margin=[1, 1, 1, 1, 0.5, 0.5],
            col_width=PAGE_INCHES,
            nrow=_NO_PAGE_BREAKS,
            border_first="single",
            border_last="single",
        ),
        rtf_title=rtf.RTFTitle(
            text=[_escaped(table.title)],
            text_format=["b"],
            **{**font, "text_font_size": [_TITLE_POINTS]},
        ),
        rtf_column_header=[
            rtf.RTFColumnHeader(
                text=[_escaped(heading) for heading in table.headings],
                text_justification=sides,
                text_format=["b"],
                border_bottom=["single"],
                **plain,
            )
        ],
        rtf_body=rtf.RTFBody(page_by=["section"] if sectioned else None, **body),
        rtf_footnote=rtf.RTFFootnote(text=notes, as_table=False, **font) if notes else None,
    )
