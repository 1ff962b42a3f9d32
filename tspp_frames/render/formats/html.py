"""Documents as one offline HTML file, which prints as the Word file does.

The tables are not made by great_tables, which takes time in the square of their footnotes, and
whose tables are cut off at the edge of a page.
"""

from __future__ import annotations

import base64
from collections.abc import Iterable
from html import escape
from pathlib import Path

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

_EMS_AN_INCH = 7.2
"""In print, the text has 10 points. A screen shows the same page, enlarged."""
_STYLE = f"""
body {{ font: 16px/1.4 Arial, Helvetica, "Liberation Sans", sans-serif; color: #1a1a1a;
       background: white; max-width: {_EMS_AN_INCH * PAGE_INCHES:g}em; margin: 2em auto;
       padding: 0 1em; overflow-wrap: break-word; }}
h1 {{ font-size: 1.7em; line-height: 1.2; margin: 0; }}
h2 {{ font-size: 1.3em; margin: 1.2em 0 0.4em; break-after: avoid; }}
h3 {{ font-size: 1em; margin: 1em 0 0.3em; break-after: avoid; }}
p {{ white-space: pre-line; margin: 0.6em 0; }}
p:has(+ .table, + figure, + pre) {{ break-after: avoid; }}
ul {{ margin: 0.3em 0; }}
nav ul {{ columns: 2; list-style: none; padding: 0; }}
nav, figure, li, tr {{ break-inside: avoid; }}
a {{ color: #005a8d; }}
pre {{ font-size: 0.8em; white-space: pre-wrap; background: #f6f6f6; padding: 0.8em; }}
figure, .table {{ margin: 1.1em 0; }}
img {{ max-width: 100%; display: block; margin: auto; }}
figcaption {{ font-size: 0.9em; margin-top: 0.5em; }}
table {{ width: 100%; table-layout: fixed; border-collapse: separate; border-spacing: 0;
        line-height: 1.2; }}
th, td {{ padding: 0.15em 0.39em; text-align: right; white-space: pre-line; }}
thead th {{ vertical-align: bottom; }}
td {{ vertical-align: top; }}
tbody tr + tr > * {{ border-top: 1px solid #e6e6e6; }}
thead tr:last-child > *, tbody tr:last-child > *, .title {{ border-bottom: 1px solid #1a1a1a; }}
.title, .label, .section {{ text-align: left; }}
.title {{ padding: 0 0 0.4em; font-size: 1.05em; }}
.indented > :first-child {{ padding-left: 1.25em; }}
.span div {{ margin-left: {_EMS_AN_INCH * GUTTER:g}em; padding-bottom: 0.15em; text-align: center;
            border-bottom: 1px solid #1a1a1a; }}
.kept {{ break-after: avoid; }}
.note {{ font-size: 0.8em; line-height: 1.25; margin: 0.25em 0 0; break-inside: avoid;
        break-before: avoid; }}
sup {{ font-size: 0.75em; line-height: 0; }}
@media screen {{ .table {{ overflow-x: auto; }} table {{ min-width: 50em; }} }}
@media print {{ body {{ font-size: 10pt; line-height: 1.25; margin: 0 auto; padding: 0; }} }}
@page {{ margin: 0.8in; @bottom-center {{ content: counter(page); font: 9pt Arial, sans-serif; }} }}
"""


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
        case Heading(text):
            return f'<h2 id="section-{position}">{escape(text)}</h2>'
        case Subheading(text):
            return f"<h3>{escape(text)}</h3>"
        case Bullets(items):
            return _list(map(escape, items))
        case Verbatim(text):
            return f"<pre>\n{escape(text)}</pre>"
        case Contents(title):
            headings = document.headings().items()
            links = _list(f'<a href="#section-{i}">{escape(text)}</a>' for i, text in headings)
            return f"<nav>\n<h2>{escape(title)}</h2>\n{links}\n</nav>"
        case Table():
            return "\n".join(map(_table, fitted(block)))
        case Picture(caption, png, _, legend):
            source = "data:image/png;base64," + base64.b64encode(png).decode()
            width = f"width: {_EMS_AN_INCH * picture_inches(block):.1f}em"
            image = f'<img src="{source}" alt="{escape(caption)}" style="{width}">'
            said = f"<b>{escape(caption)}</b> {escape(legend)}".strip()
            return f"<figure>{image}<figcaption>{said}</figcaption></figure>"
        case _:
            return f"<p>{escape(block)}</p>"


def _list(items: Iterable[str]) -> str:
    return "\n".join(["<ul>", *(f"<li>{item}</li>" for item in items), "</ul>"])


def _table(part: Fitted) -> str:
    """A browser repeats a table's head and foot on each page, so the notes are outside it."""
    table = part.table
    lines = zip(table.lines(), part.kept_with_next(), strict=True)
    notes = [escape(note) for note in table.notes]
    notes += [f"<sup>{mark}</sup> {escape(text)}" for mark, text in table.footnotes]
    return "\n".join(
        [
            f'<div class="table">\n<table style="font-size: {part.points / 10:g}em">',
            "".join(f'<col style="width: {width / PAGE_INCHES:.2%}">' for width in part.inches),
            f"<thead>\n{_head(part)}\n</thead>\n<tbody>",
            *(_line(table, line, keep=keep) for line, keep in lines),
            "</tbody>\n</table>",
            *(f'<p class="note">{note}</p>' for note in notes),
            "</div>",
        ]
    )


def _head(part: Fitted) -> str:
    table = part.table
    rows = [[f'<th class="title" colspan="{len(table.headings)}">{escape(table.title)}</th>']]
    if table.spans:
        rows.append([_span(name, len(columns)) for name, columns in table.column_groups()])
    rows.append(
        [
            f'<th scope="col"{_classes(label=k < table.labels)}>{escape(part.heading(k))}</th>'
            for k in range(len(table.headings))
        ]
    )
    return "\n".join(f"<tr>{''.join(cells)}</tr>" for cells in rows)


def _span(name: str, columns: int) -> str:
    if not name:
        return "<td></td>"
    return f'<th class="span" colspan="{columns}"><div>{escape(name)}</div></th>'


def _line(table: Table, line: str | Row, *, keep: bool) -> str:
    if isinstance(line, str):
        name = f'<th class="section" colspan="{len(table.headings)}">{escape(line)}</th>'
        return f"<tr{_classes(kept=keep)}>{name}</tr>"
    texts = list(map(escape, line.cells))
    if line.marks:
        texts[table.labels - 1] += f"<sup>{','.join(line.marks)}</sup>"
    cells = (f"<td{_classes(label=k < table.labels)}>{text}</td>" for k, text in enumerate(texts))
    return f"<tr{_classes(kept=keep, indented=bool(line.section))}>{''.join(cells)}</tr>"


def _classes(**applies: bool) -> str:
    names = " ".join(name for name in applies if applies[name])
    return f' class="{names}"' if names else ""
