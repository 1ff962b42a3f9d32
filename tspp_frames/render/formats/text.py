"""Tables as text: for a terminal, Markdown and LaTeX."""

from __future__ import annotations

import itertools
import re
import textwrap
from collections.abc import Callable, Sequence

from tspp_frames.render.document import Row, Table
from tspp_frames.render.widths import characters

_TERMINAL = 100
_GREEK = "alpha beta gamma delta epsilon kappa lambda mu sigma tau"
# The characters that fit across an article's page at each size.
_SIZES = {"normalsize": 62, "footnotesize": 78, "scriptsize": 10**6}
_LATEX = {
    **{character: "\\" + character for character in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
    "–": "--",
    "—": "---",
    "−": "$-$",
    "∞": r"$\infty$",
    "≥": r"$\geq$",
    "≤": r"$\leq$",
    **{letter: rf"$\{name}$" for letter, name in zip("αβγδεκλμστ", _GREEK.split(), strict=True)},
}


def _cells(row: Row, table: Table, escape: Callable[[str], str], raised: str) -> list[str]:
    cells = [escape(cell.replace("\n", " ")) for cell in row.cells]
    if row.marks:
        cells[table.labels - 1] += raised % ",".join(row.marks)
    return cells


def terminal(table: Table) -> str:
    rows = [_cells(row, table, str, " [%s]") for row in table.rows]
    widths = [max(map(characters, column)) for column in zip(table.headings, *rows, strict=True)]
    headings = [[heading] for heading in table.headings]
    if sum(widths) + 2 * len(widths) > _TERMINAL:
        rooms = [max([8, *(characters(row[k]) for row in rows)]) for k in range(len(widths))]
        headings = [_wrapped(*pair) for pair in zip(table.headings, rooms, strict=True)]
        widths = [max(room, *map(characters, h)) for room, h in zip(rooms, headings, strict=True)]
    indent = "  " * any(row.section for row in table.rows)

    def aligned(cells: Sequence[str]) -> str:
        gaps = [" " * (w - characters(c)) for c, w in zip(cells, widths, strict=True)]
        pairs = enumerate(zip(cells, gaps, strict=True))
        padded = (cell + gap if i < table.labels else gap + cell for i, (cell, gap) in pairs)
        return (indent + "  ".join(padded)).rstrip()

    from_below = itertools.zip_longest(*map(reversed, headings), fillvalue="")
    lines = [paragraph(table.title), *map(aligned, list(from_below)[::-1])]
    for line in table.lines():
        lines.append(line if isinstance(line, str) else aligned(_cells(line, table, str, " [%s]")))
    notes = [*table.notes, *(f"[{mark}] {text}" for mark, text in table.footnotes)]
    lines += ["", *map(paragraph, notes)]
    return "\n".join(lines).strip("\n") + "\n"


def paragraph(text: str) -> str:
    """Text wrapped for a terminal."""
    return textwrap.fill(text, _TERMINAL, subsequent_indent="    ", break_on_hyphens=False)


def _wrapped(heading: str, room: int) -> list[str]:
    # The level stays in one piece.
    lines = textwrap.wrap(heading.replace(" CI)", "\0CI)"), room, break_long_words=False)
    return [line.replace("\0", " ") for line in lines] or [""]


def markdown(table: Table) -> str:
    def escape(text: str) -> str:
        text = text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
        return re.sub(r"([\\`*_\[\]|~$#])", r"\\\1", text)

    def line(cells: list[str]) -> str:
        return "| " + " | ".join(cells + [""] * (len(table.headings) - len(cells))) + " |"

    lines = [f"**{escape(table.title)}**", ""] if table.title else []
    lines.append(line([escape(heading) for heading in table.headings]))
    lines.append(line([":--" if i < table.labels else "--:" for i in range(len(table.headings))]))
    for row in table.lines():
        if isinstance(row, str):
            lines.append(line([f"**{escape(row)}**"]))
        else:
            lines.append(line(_cells(row, table, escape, "<sup>%s</sup>")))
    notes = [escape(note) for note in table.notes]
    notes += [f"<sup>{mark}</sup> {escape(text)}" for mark, text in table.footnotes]
    return "\n\n".join(["\n".join(lines), *notes]) + "\n"


def latex(table: Table) -> str:
    def escape(text: str) -> str:
        return "".join(_LATEX.get(character, character) for character in text)

    def stacked(heading: str, room: int, side: str) -> str:
        words = r"\\".join(map(escape, textwrap.wrap(heading, room, break_long_words=False)))
        return rf"\shortstack[{side}]{{{words}}}" if len(heading) > room else escape(heading)

    width = len(table.headings)
    columns = zip(table.headings, *(row.cells for row in table.rows), strict=True)
    rooms = [max(map(len, [*heading.split(), *cells, "8 spaces"])) for heading, *cells in columns]
    whole = [max(room, len(heading)) for room, heading in zip(rooms, table.headings, strict=True)]
    rooms = whole if sum(whole) + width <= _SIZES["normalsize"] else rooms
    size = next(name for name, fits in _SIZES.items() if sum(rooms) + width <= fits)
    sides = "l" * table.labels + "r" * (width - table.labels)
    headings = [stacked(*parts) for parts in zip(table.headings, rooms, sides, strict=False)]
    lines = [
        r"% Needs \usepackage{booktabs,longtable}",
        rf"\begingroup\{size}\setlength{{\tabcolsep}}{{3pt}}",
        rf"\begin{{longtable}}{{{sides}}}",
    ]
    head = [r"\toprule", " & ".join(headings) + r" \\", r"\midrule"]
    if table.title:
        lines += [rf"\caption{{{escape(table.title)}}} \\", *head, r"\endfirsthead"]
    lines += [*head, r"\endhead"]
    for row in table.lines():
        if isinstance(row, str):
            lines.append(rf"\multicolumn{{{width}}}{{l}}{{\textbf{{{escape(row)}}}}} \\*")
        else:
            lines.append(" & ".join(_cells(row, table, escape, r"\textsuperscript{%s}")) + r" \\")
    lines += [r"\bottomrule", r"\end{longtable}", r"\endgroup"]
    notes = [escape(note) for note in table.notes]
    notes += [rf"\textsuperscript{{{mark}}}~{escape(text)}" for mark, text in table.footnotes]
    lines += [rf"{{\footnotesize\noindent {note}\par}}" for note in notes]
    return "\n".join(lines) + "\n"
