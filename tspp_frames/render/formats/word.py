"""Documents as Word files."""

from __future__ import annotations

import datetime
import io
from collections.abc import Mapping, Sequence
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
from tspp_frames.render.widths import GUTTER, PAGE_INCHES, Fitted, fitted, picture_inches

_RULE = {"val": "single", "sz": "6"}
_NO_RULE = {"val": "nil"}
_HAIRLINE = {"val": "single", "sz": "2", "color": "DDDDDD"}
# Each style's size, and its space before and after, in points.
_STYLES = {
    "Normal": (10, 0, 6),
    "Title": (18, 0, 8),
    "Heading 1": (13, 14, 4),
    "Heading 2": (10, 6, 2),
    "TOC Heading": (13, 14, 4),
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
        case Heading(text):
            paragraph = file.add_heading(text, 1)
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
            file.add_paragraph(title, "TOC Heading")
            _add_contents(file, document.headings())
        case Table():
            for part in fitted(block):
                _add_table(file, part)
        case Picture():
            _add_picture(file, block)
        case _:
            following = document.blocks[position + 1 : position + 2]
            introduces = any(isinstance(b, Table | Picture | Verbatim) for b in following)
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
    from docx.shared import Inches, Pt

    width = Inches(picture_inches(picture))
    paragraph = file.add_paragraph()
    paragraph.alignment, paragraph.paragraph_format.keep_with_next = 1, True
    shape = paragraph.add_run().add_picture(io.BytesIO(picture.png), width=width)
    shape._inline.attrib.update({"distL": "0", "distR": "0"})
    shape._inline.docPr.set("descr", picture.caption)
    caption = file.add_paragraph(picture.caption, "Caption")
    caption.paragraph_format.keep_together = True
    caption.paragraph_format.space_before, caption.paragraph_format.space_after = Pt(0), Pt(16)
    if picture.legend:
        caption.add_run(f" {picture.legend}").bold = False


def _add_table(file: Any, part: Fitted) -> None:
    table = part.table
    if table.title:
        file.add_paragraph(table.title, "Caption").paragraph_format.keep_with_next = True
    lines = table.lines()
    rows = list(_add_grid(file, part, bool(table.spans) + 1 + len(lines)).rows)
    # Looking a style up by name is slow, and a table has many cells.
    style = file.styles["Table Text" if part.points == 9 else "Small Table Text"].style_id
    if table.spans:
        _fill_spans(rows.pop(0), part, style)
    columns = [range(k, k + 1) for k in range(len(table.headings))]
    kept = [True, *part.kept_with_next()]
    for row, line, keep in zip(rows, [None, *lines], kept, strict=True):
        groups = [range(len(columns))] if isinstance(line, str) else columns
        for k, cell in enumerate(_cells(row, part, groups, style, keep=keep)):
            _fill(cell.paragraphs[0], part, line, k)
            if line is None:
                _style_as_heading(cell, _RULE)
    rows[0]._tr.trPr.append(_element("tblHeader"))
    _add_notes(file, table)


def _add_grid(file: Any, part: Fitted, rows: int) -> Any:
    """An empty table, with its columns' widths and its rules."""
    from docx.shared import Inches

    grid = file.add_table(rows, len(part.inches))
    grid.autofit = False
    for column, width in zip(grid.columns, part.inches, strict=True):
        column.width = Inches(width)
    borders, margins = _element("tblBorders"), _element("tblCellMar")
    borders.extend(_element(side, **_RULE) for side in ("top", "bottom"))
    borders.append(_element("insideH", **_HAIRLINE))
    margins.extend(_element(side, w="70", type="dxa") for side in ("left", "right"))
    # Word insists on the order of a table's properties.
    layout = grid._tbl.tblPr.find(_element("tblLayout").tag)
    layout.addprevious(borders)
    layout.addnext(margins)
    return grid


def _cells(row: Any, part: Fitted, groups: Sequence[range], style: str, *, keep: bool) -> list[Any]:
    """A cell for each group of columns. python-docx's own merging searches the whole table."""
    from docx.shared import Inches

    row._tr.get_or_add_trPr().append(_element("cantSplit"))
    every = row.cells
    cells = [every[columns[0]] for columns in groups]
    for cell, columns in zip(cells, groups, strict=True):
        cell.width = Inches(sum(part.inches[k] for k in columns))
        cell._tc.grid_span = len(columns)
        for k in columns[1:]:
            row._tr.remove(every[k]._tc)
        paragraph = cell.paragraphs[0]
        paragraph._p.style = style
        paragraph.paragraph_format.keep_with_next = keep
    return cells


def _fill_spans(row: Any, part: Fitted, style: str) -> None:
    """The rule is under the paragraph, since those of neighbouring cells would run together."""
    from docx.shared import Inches

    groups = part.table.column_groups()
    cells = _cells(row, part, [columns for _, columns in groups], style, keep=True)
    for cell, (name, _) in zip(cells, groups, strict=True):
        _style_as_heading(cell, _NO_RULE)
        if name:
            paragraph = cell.paragraphs[0]
            paragraph.add_run(name).bold = True
            rule = _element("pBdr")
            rule.append(_element("bottom", **_RULE, space="1"))
            paragraph._p.pPr.append(rule)
            paragraph.alignment, paragraph.paragraph_format.left_indent = 1, Inches(GUTTER)
    row._tr.trPr.append(_element("tblHeader"))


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


def _style_as_heading(cell: Any, rule_below: Mapping[str, str]) -> None:
    borders = _element("tcBorders")
    borders.append(_element("bottom", **rule_below))
    cell._tc.get_or_add_tcPr().extend([borders, _element("vAlign", val="bottom")])


def _add_notes(file: Any, table: Table) -> None:
    # Adding a paragraph at the end searches the whole document, so the last is added first.
    end = file.add_paragraph(style="Table Note")
    end.paragraph_format.keep_with_next = False
    for note in table.notes:
        end.insert_paragraph_before(note, "Table Note")
    for mark, text in table.footnotes:
        paragraph = end.insert_paragraph_before(style="Table Note")
        paragraph.add_run(mark).font.superscript = True
        paragraph.add_run(f" {text}")
