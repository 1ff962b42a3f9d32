"""Documents as one offline HTML file."""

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
    Subheading,
    Table,
    Verbatim,
)
from tspp_frames.render.formats.great_table import great_table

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
