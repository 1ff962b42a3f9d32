"""Tables as great_tables objects, and documents as one offline HTML file."""

from __future__ import annotations

import base64
from collections.abc import Iterable
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from tspp_frames.extras import require
from tspp_frames.render.document import (
    Block,
    Bullets,
    Contents,
    Document,
    Heading,
    Picture,
    Subheading,
    Table,
    Verbatim,
)
from tspp_frames.render.widths import UNIT_AND_LEVEL

if TYPE_CHECKING:
    from great_tables import GT

_STYLE = """
body { font: 15px/1.5 system-ui, "Segoe UI", Helvetica, Arial, sans-serif; color: #1a1a1a;
       background: white; max-width: 860px; margin: 2em auto; padding: 0 1em; }
h1 { font-size: 1.7em; line-height: 1.2; }
h2 { font-size: 1.25em; margin-top: 1.8em; break-after: avoid; }
h3 { font-size: 1em; margin: 1.2em 0 0.3em; break-after: avoid; }
p { white-space: pre-line; }
ul { margin-top: 0.3em; }
nav ul { columns: 2; list-style: none; padding: 0; }
a { color: #005a8d; }
pre { font-size: 12px; white-space: pre-wrap; overflow-wrap: anywhere; background: #f6f6f6;
      padding: 0.8em; }
td.gt_right { white-space: pre; }
tr { break-inside: avoid; }
tr.gt_group_heading_row { break-after: avoid; }
@media print { .new-page { break-before: page; } .gt_table { zoom: 0.85; } }
.gt_title { font-weight: bold !important; }
figure { margin: 1.5em 0; break-inside: avoid; }
img { max-width: 100%; display: block; margin: auto; }
figcaption { font-size: 13px; margin-top: 0.5em; }
"""


def great_table(table: Table, identifier: str | None = None) -> GT:
    gt = require("great_tables", "report", "Making an HTML table")
    columns = [f"column_{i}" for i in range(len(table.headings))]
    cells = pd.DataFrame([row.cells for row in table.rows], columns=columns, dtype=object)
    sectioned = any(row.section for row in table.rows)
    if sectioned:
        cells["section"] = [row.section for row in table.rows]
    result: GT = gt.GT(cells, groupname_col="section" if sectioned else None, id=identifier)
    # great_tables reads {{...}} in a heading as units, in which HTML is not escaped.
    headings = [gt.html(_heading(heading).replace("{", "&#123;")) for heading in table.headings]
    result = result.cols_label(dict(zip(columns, headings, strict=True)))
    result = result.cols_align("left", columns[: table.labels])
    result = result.cols_align("right", columns[table.labels :])
    if table.title:
        result = result.tab_header(table.title)
    for note in table.notes:
        result = result.tab_source_note(note)
    for mark, text in table.footnotes:
        rows = [i for i, row in enumerate(table.rows) if mark in row.marks]
        where = gt.loc.body(columns=columns[table.labels - 1], rows=rows)
        result = result.tab_footnote(text, where, placement="right")
    rule = "#1a1a1a"
    return result.opt_footnote_marks("letters").tab_options(
        table_width="100%",
        table_font_size="14px",
        table_border_top_style="none",
        table_border_bottom_style="none",
        heading_align="left",
        heading_title_font_size="14px",
        heading_title_font_weight="bold",
        heading_border_bottom_color=rule,
        column_labels_font_weight="bold",
        column_labels_border_top_color=rule,
        column_labels_border_bottom_color=rule,
        column_labels_border_bottom_width="1px",
        row_group_font_weight="bold",
        row_group_border_top_width="1px",
        row_group_border_bottom_style="none",
        table_body_hlines_style="none",
        table_body_border_bottom_color=rule,
        data_row_padding="3px",
        source_notes_font_size="12px",
    )


def _heading(text: str) -> str:
    """Its unit and confidence level stay on one line."""
    return UNIT_AND_LEVEL.sub(r' <span style="white-space: nowrap">\1</span>', escape(text))


def write(document: Document, path: Path) -> None:
    parts = [f"<h1>{escape(document.title)}</h1>"] if document.title else []
    parts += [_html(block, i, document) for i, block in enumerate(document.blocks)]
    head = (
        '<meta charset="utf-8">\n<meta name="viewport" content="width=device-width">\n'
        f"<title>{escape(document.title or 'Table')}</title>\n<style>{_STYLE}</style>"
    )
    body = "\n".join(parts)
    page = f'<html lang="en">\n<head>\n{head}\n</head>\n<body>\n{body}\n</body>\n</html>'
    path.write_text(f"<!DOCTYPE html>\n{page}\n", encoding="utf-8", newline="\n")


def _html(block: Block, position: int, document: Document) -> str:
    """Identifiers come from the position, so that one document always gives the same bytes."""
    match block:
        case Heading(text, new_page):
            kind = ' class="new-page"' * new_page
            return f'<h2 id="section-{position}"{kind}>{escape(text)}</h2>'
        case Subheading(text):
            return f"<h3>{escape(text)}</h3>"
        case Bullets(items):
            return _list(map(escape, items))
        case Verbatim(text):
            return f"<pre>\n{escape(text)}</pre>"
        case Contents(title):
            headings = document.headings().items()
            links = _list(f'<a href="#section-{i}">{escape(text)}</a>' for i, text in headings)
            return f'<nav class="new-page">\n<h2>{escape(title)}</h2>\n{links}\n</nav>'
        case Table():
            return great_table(block, f"table-{position}").as_raw_html()
        case Picture(caption, png, (width, _), legend):
            source = "data:image/png;base64," + base64.b64encode(png).decode()
            image = f'<img src="{source}" alt="{escape(caption)}" width="{110 * width:.0f}">'
            said = f"<b>{escape(caption)}</b> {escape(legend)}".strip()
            return f"<figure>{image}<figcaption>{said}</figcaption></figure>"
        case _:
            return f"<p>{escape(block)}</p>"


def _list(items: Iterable[str]) -> str:
    return "\n".join(["<ul>", *(f"<li>{item}</li>" for item in items), "</ul>"])
