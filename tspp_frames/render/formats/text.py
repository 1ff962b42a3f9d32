"""Tables as text: for a terminal, Markdown and LaTeX."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Callable

from tspp_frames.render.document import Row, Table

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
    cells = [escape(cell) for cell in row.cells]
    if row.marks:
        cells[table.labels - 1] += raised % ",".join(row.marks)
    return cells


def terminal(table: Table) -> str:
    rows = [_cells(row, table, str, " [%s]") for row in table.rows]
    widths = [max(map(len, column)) for column in zip(table.headings, *rows, strict=True)]
    indent = "  " * any(row.section for row in table.rows)

    def aligned(cells: list[str]) -> str:
        pairs = enumerate(zip(cells, widths, strict=True))
        padded = (c.ljust(w) if i < table.labels else c.rjust(w) for i, (c, w) in pairs)
        return (indent + "  ".join(padded)).rstrip()

    lines = [table.title, aligned(list(table.headings))]
    for line in table.lines():
        lines.append(line if isinstance(line, str) else aligned(_cells(line, table, str, " [%s]")))
    notes = [*table.notes, *(f"[{mark}] {text}" for mark, text in table.footnotes)]
    lines += ["", *(textwrap.fill(note, 100, subsequent_indent="    ") for note in notes)]
    return "\n".join(lines).strip("\n") + "\n"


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
