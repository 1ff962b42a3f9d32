"""Tables as text: for a terminal, Markdown and LaTeX."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Callable

from tspp_frames.reporting.document import Row, Table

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

    width = len(table.headings)
    lines = [
        r"% Needs \usepackage{booktabs,longtable}",
        r"\begin{longtable}{" + "l" * table.labels + "r" * (width - table.labels) + "}",
    ]
    head = [r"\toprule", " & ".join(map(escape, table.headings)) + r" \\", r"\midrule"]
    if table.title:
        lines += [rf"\caption{{{escape(table.title)}}} \\", *head, r"\endfirsthead"]
    lines += [*head, r"\endhead"]
    for row in table.lines():
        if isinstance(row, str):
            lines.append(rf"\multicolumn{{{width}}}{{l}}{{\textbf{{{escape(row)}}}}} \\*")
        else:
            lines.append(" & ".join(_cells(row, table, escape, r"\textsuperscript{%s}")) + r" \\")
    lines += [r"\bottomrule", r"\end{longtable}"]
    notes = [escape(note) for note in table.notes]
    notes += [rf"\textsuperscript{{{mark}}}~{escape(text)}" for mark, text in table.footnotes]
    lines += [rf"{{\footnotesize\noindent {note}\par}}" for note in notes]
    return "\n".join(lines) + "\n"
