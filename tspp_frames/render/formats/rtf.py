"""Tables as RTF, through rtflite, which lays them out as regulatory submissions do."""

from __future__ import annotations

import struct
import tempfile
from pathlib import Path
from typing import Any

from tspp_frames.extras import require
from tspp_frames.render.document import Row, Table
from tspp_frames.render.widths import PAGE_INCHES, Fitted, fitted, inches

_ARIAL = 4
_LINES_A_PAGE = 52


def write(table: Table, path: Path) -> None:
    rtf = require("rtflite", "report", "Writing RTF files")
    parts = [_document(rtf, part).rtf_encode() for part in fitted(table)]
    if len(parts) == 1:
        path.write_text(parts[0], encoding="ascii")
        return
    with tempfile.TemporaryDirectory() as folder:
        files = [Path(folder, f"{i}.rtf") for i in range(len(parts))]
        for file, part in zip(files, parts, strict=True):
            file.write_text(part, encoding="ascii")
        rtf.assemble_rtf([str(file) for file in files], str(path))


def _escaped(text: str) -> str:
    """rtflite passes braces and backslashes on as markup, and garbles é and emoji."""
    codes = [code for (code,) in struct.iter_unpack("<h", text.encode("utf-16-le"))]
    return "".join(
        chr(code) if 32 <= code < 127 and chr(code) not in "\\{}" else f"\\u{code}?"
        for code in codes
    )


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
    # rtflite reserves one line for the notes, however long they are.
    texts = [*table.notes, *(text for _, text in table.footnotes)]
    reserved = sum(1 + int(inches(text, part.points) / PAGE_INCHES) for text in texts)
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
            nrow=max(_LINES_A_PAGE - reserved, 15),
            border_first="single",
            border_last="single",
            page_footnote="all",
        ),
        rtf_title=rtf.RTFTitle(
            text=[_escaped(table.title)], text_format=["b"], **{**font, "text_font_size": [10]}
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
