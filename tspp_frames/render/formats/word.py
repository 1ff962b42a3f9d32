"""Documents as Word files."""

from __future__ import annotations

import datetime
import io
from pathlib import Path
from typing import Any

from tspp_frames.extras import require
from tspp_frames.render.document import (
    Block,
    Bullets,
    Contents,
    Document,
    Heading,
    Picture,
    Row,
    Subheading,
    Table,
    Verbatim,
)
from tspp_frames.render.widths import PAGE_INCHES, Fitted, fitted

_PICTURE_HEIGHT = 8.0
_SHORT_TABLE = 52
"""The lines of text in a table that is kept on one page."""
# Each style's size, and its space before and after, in points.
_STYLES = {
    "Normal": (10, 0, 6),
    "Title": (18, 0, 8),
    "Heading 1": (13, 14, 4),
    "Heading 2": (10, 6, 2),
    "TOC Heading": (13, 0, 4),
    "toc 1": (10, 0, 2),
    "List Bullet": (10, 0, 3),
    "Caption": (9.5, 8, 6),
    "Table Text": (9, 1, 1),
    "Small Table Text": (8, 1, 1),
    "Table Note": (8, 2, 0),
    "Verbatim": (8, 0, 6),
}


def write(document: Document, path: Path) -> None:
    file = require("docx", "report", "Writing Word files").Document()
    _set_up(file, document.title)
    if document.title:
        file.add_heading(document.title, 0)
    for position, block in enumerate(document.blocks):
        _add(file, block, position, document)
    file.save(str(path))


def _add(file: Any, block: Block, position: int, document: Document) -> None:
    match block:
        case Heading(text, new_page):
            paragraph = file.add_heading(text, 1)
            paragraph.paragraph_format.page_break_before = new_page or None
            start = _element("bookmarkStart", id=str(position), name=_bookmark(position))
            paragraph._p.insert(1, start)
            paragraph._p.append(_element("bookmarkEnd", id=str(position)))
        case Subheading(text):
            file.add_heading(text, 2)
        case Bullets(items):
            for item in items:
                file.add_paragraph(item, "List Bullet")
        case Verbatim(text):
            file.add_paragraph(text, "Verbatim")
        case Contents(title):
            file.add_paragraph(title, "TOC Heading").paragraph_format.page_break_before = True
            _add_contents(file, document.headings())
        case Table():
            for part in fitted(block):
                _add_table(file, part)
        case Picture():
            _add_picture(file, block)
        case _:
            introduces = any(
                isinstance(b, Table | Picture) for b in document.blocks[position + 1 :][:1]
            )
            file.add_paragraph(block).paragraph_format.keep_with_next = introduces or None


def _element(tag: str, /, **attributes: str) -> Any:
    from docx.oxml import OxmlElement
    from docx.oxml.ns import qn

    return OxmlElement(f"w:{tag}", {qn(f"w:{key}"): value for key, value in attributes.items()})


def _set_up(file: Any, title: str) -> None:
    from docx.enum.style import WD_STYLE_TYPE
    from docx.enum.text import WD_TAB_ALIGNMENT, WD_TAB_LEADER
    from docx.shared import Inches, Pt, RGBColor

    about = file.core_properties
    about.title, about.author, about.comments = title[:255], "", ""
    about.created = about.modified = datetime.datetime.now(datetime.UTC)
    section = file.sections[0]
    section.left_margin = section.right_margin = Inches(1)
    footer = section.footer.paragraphs[0]
    footer.alignment = 1
    footer._p.append(_element("fldSimple", instr="PAGE"))
    for name, (size, before, after) in _STYLES.items():
        if name not in file.styles:
            file.styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH).base_style = file.styles["Normal"]
        style = file.styles[name]
        style.element.get_or_add_rPr()._remove_rFonts()  # A theme's font would override ours.
        style.font.name = "Courier New" if name == "Verbatim" else "Arial"
        style.font.size, style.font.color.rgb = Pt(size), RGBColor(0, 0, 0)
        layout = style.paragraph_format
        layout.keep_with_next = "Heading" in name or name == "Table Note"
        layout.space_before, layout.space_after, layout.line_spacing = Pt(before), Pt(after), 1
    stops = file.styles["toc 1"].paragraph_format.tab_stops
    stops.add_tab_stop(Inches(PAGE_INCHES), WD_TAB_ALIGNMENT.RIGHT, WD_TAB_LEADER.DOTS)


def _bookmark(position: int) -> str:
    return f"_Toc{position:09}"


def _add_contents(file: Any, headings: dict[int, str]) -> None:
    """Word's own kind of table, with its links. Word adds the page numbers as it opens the file."""
    for position, text in headings.items():
        paragraph = file.add_paragraph(style="toc 1")
        if position == min(headings):
            _start_field(paragraph, r'TOC \o "1-1" \h \z')
        link = _element("hyperlink", anchor=_bookmark(position))
        link.append(paragraph.add_run(text)._r)
        paragraph._p.append(link)
        if position == max(headings):
            _field_mark(paragraph, "end")
    settings = file.settings.element
    compatibility = settings.find(_element("compat").tag)
    compatibility.addprevious(_element("updateFields", val="true"))


def _start_field(paragraph: Any, instruction: str) -> None:
    code = _element("instrText")
    code.text = instruction
    _field_mark(paragraph, "begin")
    paragraph.add_run()._r.append(code)
    _field_mark(paragraph, "separate")


def _field_mark(paragraph: Any, kind: str) -> None:
    paragraph.add_run()._r.append(_element("fldChar", fldCharType=kind))


def _add_picture(file: Any, picture: Picture) -> None:
    from docx.shared import Inches

    width, height = picture.inches
    scale = min(1, PAGE_INCHES / width, _PICTURE_HEIGHT / height)
    paragraph = file.add_paragraph()
    paragraph.alignment, paragraph.paragraph_format.keep_with_next = 1, True
    shape = paragraph.add_run().add_picture(io.BytesIO(picture.png), width=Inches(width * scale))
    shape._inline.attrib.update({"distL": "0", "distR": "0"})
    shape._inline.docPr.set("descr", picture.caption)
    caption = file.add_paragraph(picture.caption, "Caption")
    caption.paragraph_format.keep_together = True
    if picture.legend:
        caption.add_run(f" {picture.legend}").bold = False


def _add_table(file: Any, part: Fitted) -> None:
    from docx.shared import Inches

    table, widths = part.table, [Inches(width) for width in part.inches]
    if table.title:
        file.add_paragraph(table.title, "Caption").paragraph_format.keep_with_next = True
    lines = table.lines()
    grid = file.add_table(len(lines) + 1, len(table.headings))
    grid.autofit = False
    for column, width in zip(grid.columns, widths, strict=True):
        column.width = width
    margins = _element("tblCellMar")
    margins.extend(_element(side, w="70", type="dxa") for side in ("left", "right"))
    grid._tbl.tblPr.find(_element("tblLook").tag).addprevious(margins)
    # Looking a style up by name is slow, and a table has many cells.
    style = file.styles["Table Text" if part.points == 9 else "Small Table Text"].style_id
    height = len(lines) + sum(any("\n" in cell for cell in row.cells) for row in table.rows)
    for i, (row, line) in enumerate(zip(grid.rows, [None, *lines], strict=True)):
        cells = row.cells
        row._tr.get_or_add_trPr().append(_element("cantSplit"))
        if line is None:
            row._tr.trPr.append(_element("tblHeader"))
        for cell, width in zip(cells, widths, strict=True):
            cell.width = width
        if isinstance(line, str) and len(cells) > 1:
            cells = [cells[0].merge(cells[-1])]
        # A short table stays on one page, and a long one keeps its last row by its notes.
        keep = not isinstance(line, Row) or height <= _SHORT_TABLE or i >= len(lines) - 1
        for k, cell in enumerate(cells):
            paragraph = cell.paragraphs[0]
            paragraph._p.style = style
            paragraph.paragraph_format.keep_with_next = keep
            _fill(paragraph, part, line, k)
            if line is None or i == len(lines):
                _rule(cell, ["top", "bottom"] if line is None else ["bottom"])
            if line is None:
                cell._tc.tcPr.append(_element("vAlign", val="bottom"))
    _add_notes(file, table)


def _fill(paragraph: Any, part: Fitted, line: str | Row | None, k: int) -> None:
    """Write column `k` of a row, of a section's name, or of the headings if there is no line."""
    from docx.shared import Pt

    table = part.table
    paragraph.alignment = 0 if k < table.labels else 2
    if not isinstance(line, Row):
        paragraph.add_run(part.heading(k) if line is None else line).bold = True
        return
    paragraph.add_run(line.cells[k])
    if k == 0 and line.section:
        paragraph.paragraph_format.left_indent = Pt(8)
    if k == table.labels - 1 and line.marks:
        paragraph.add_run(",".join(line.marks)).font.superscript = True


def _rule(cell: Any, sides: list[str]) -> None:
    borders = _element("tcBorders")
    borders.extend(_element(side, val="single", sz="6") for side in sides)
    cell._tc.get_or_add_tcPr().append(borders)


def _add_notes(file: Any, table: Table) -> None:
    for note in table.notes:
        file.add_paragraph(note, "Table Note")
    for mark, text in table.footnotes:
        paragraph = file.add_paragraph(style="Table Note")
        paragraph.add_run(mark).font.superscript = True
        paragraph.add_run(f" {text}")
    file.add_paragraph(style="Table Note").paragraph_format.keep_with_next = False
