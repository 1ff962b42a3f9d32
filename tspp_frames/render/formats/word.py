"""Documents as Word files."""

from __future__ import annotations

import io
from pathlib import Path
from typing import Any

from tspp_frames.extras import require
from tspp_frames.render.document import Document, Heading, Picture, Table

_TEXT_INCHES = 6.5
_PICTURE_HEIGHT = 8.0


def write(document: Document, path: Path) -> None:
    docx = require("docx", "report", "Writing Word files")
    from docx.shared import Inches

    file = docx.Document()
    _set_up(file, document.title)
    if document.title:
        file.add_heading(document.title, 0)
    for block in document.blocks:
        if isinstance(block, Heading):
            file.add_heading(block.text, 1)
        elif isinstance(block, Table):
            _add_table(file, block)
        elif isinstance(block, Picture):
            width, height = block.inches
            scale = min(1, _TEXT_INCHES / width, _PICTURE_HEIGHT / height)
            file.add_picture(io.BytesIO(block.png), width=Inches(width * scale))
            file.paragraphs[-1].paragraph_format.keep_with_next = True
            file.add_paragraph(block.caption, "Caption")
        else:
            file.add_paragraph(block)
    file.save(str(path))


def _element(name: str, **attributes: str) -> Any:
    from docx.oxml import OxmlElement
    from docx.oxml.ns import qn

    return OxmlElement(f"w:{name}", {qn(f"w:{key}"): value for key, value in attributes.items()})


def _set_up(file: Any, title: str) -> None:
    import datetime

    from docx.enum.style import WD_STYLE_TYPE
    from docx.shared import Inches, Pt, RGBColor

    about = file.core_properties
    about.title, about.author, about.comments = title[:255], "", ""
    about.created = about.modified = datetime.datetime.now(datetime.UTC)
    section = file.sections[0]
    section.left_margin = section.right_margin = Inches(1)
    footer = section.footer.paragraphs[0]
    footer.alignment = 1
    footer._p.append(_element("fldSimple", instr="PAGE"))
    for name in ("Table Text", "Table Note"):
        file.styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH).base_style = file.styles["Normal"]
    # Each style's size, and its space before and after, in points.
    styles = {
        "Normal": (10, 0, 6),
        "Title": (18, 0, 10),
        "Heading 1": (13, 16, 4),
        "Caption": (9.5, 10, 6),
        "Table Text": (9, 1, 1),
        "Table Note": (8, 2, 0),
    }
    for name, (size, before, after) in styles.items():
        style = file.styles[name]
        style.element.get_or_add_rPr()._remove_rFonts()  # A theme's font would override ours.
        style.font.name, style.font.size = "Arial", Pt(size)
        style.font.color.rgb = RGBColor(0, 0, 0)
        layout = style.paragraph_format
        layout.keep_with_next = name in ("Heading 1", "Table Note")
        layout.space_before, layout.space_after, layout.line_spacing = Pt(before), Pt(after), 1


def _column_widths(table: Table) -> list[float]:
    """In inches. Headings and labels may wrap between words, but numbers do not."""
    least, wanted = [], []
    columns = zip(table.headings, *(row.cells for row in table.rows), strict=True)
    for k, (heading, *cells) in enumerate(columns):
        words = [word for text in (heading, *cells) for word in text.split()]
        unbroken = words if k < table.labels else [*heading.split(), *cells]
        least.append(0.2 + 0.066 * max(map(len, unbroken), default=0))
        wanted.append(0.3 + 0.066 * max(map(len, (heading, *cells))))
    spare = max(_TEXT_INCHES - sum(least), 0) / (sum(wanted) - sum(least))
    widths = [low + min(spare, 1) * (high - low) for low, high in zip(least, wanted, strict=True)]
    return [_TEXT_INCHES * width / sum(widths) for width in widths]


def _add_table(file: Any, table: Table) -> None:
    from docx.shared import Inches, Pt

    if table.title:
        file.add_paragraph(table.title, "Caption").paragraph_format.keep_with_next = True
    lines = table.lines()
    grid = file.add_table(len(lines) + 1, len(table.headings))
    grid.autofit = False
    widths = [Inches(width) for width in _column_widths(table)]
    for column, width in zip(grid.columns, widths, strict=True):
        column.width = width
    # Looking a style up by name is slow, and a table has many cells.
    style = file.styles["Table Text"].style_id

    for i, (row, line) in enumerate(zip(grid.rows, [None, *lines], strict=True)):
        cells = row.cells
        properties = row._tr.get_or_add_trPr()
        properties.append(_element("cantSplit"))
        if line is None:
            properties.append(_element("tblHeader"))
        texts = table.headings if line is None else [line] if isinstance(line, str) else line.cells
        for cell, width in zip(cells, widths, strict=True):
            cell.width = width
        if isinstance(line, str) and len(cells) > 1:
            cells = [cells[0].merge(cells[-1])]
        sides = ["top", "bottom"] if line is None else ["bottom"] if i == len(lines) else []
        for k, (cell, text) in enumerate(zip(cells, texts, strict=True)):
            paragraph = cell.paragraphs[0]
            paragraph._p.style = style
            paragraph.alignment = 0 if k < table.labels else 2
            is_heading = line is None or isinstance(line, str)
            # A short table stays on one page, and a long one keeps its last row by its notes.
            paragraph.paragraph_format.keep_with_next = (
                is_heading or len(lines) <= 30 or i >= len(lines) - 1
            )
            paragraph.add_run(text).bold = is_heading or None
            if line is not None and not isinstance(line, str):
                if k == 0 and line.section:
                    paragraph.paragraph_format.left_indent = Pt(8)
                if k == table.labels - 1 and line.marks:
                    paragraph.add_run(",".join(line.marks)).font.superscript = True
            if sides:
                borders = _element("tcBorders")
                borders.extend(_element(side, val="single", sz="6") for side in sides)
                cell._tc.get_or_add_tcPr().append(borders)
    for note in table.notes:
        file.add_paragraph(note, "Table Note")
    for mark, text in table.footnotes:
        paragraph = file.add_paragraph(style="Table Note")
        paragraph.add_run(mark).font.superscript = True
        paragraph.add_run(f" {text}")
    file.add_paragraph(style="Table Note").paragraph_format.keep_with_next = False
