"""Tables as text: for a terminal, Markdown and LaTeX."""

from __future__ import annotations

import itertools
import math
import re
import textwrap
from collections.abc import Callable, Sequence

from tspp_frames.render.document import Row, Table
from tspp_frames.render.widths import Fitted, characters, fitted

_TERMINAL = 100
_GREEK = "alpha beta gamma delta epsilon kappa lambda mu sigma tau"
# The characters that fit across an article's page at each size.
_SIZES = {"normalsize": 62, "footnotesize": 78, "scriptsize": 84}
_ARTICLE_INCHES = 5.1
"""The width of a page that holds as much small Arial as an article's line does of scriptsize."""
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
    above = _spanning_lines(table, widths) if table.spans else []
    indent = "  " * any(row.section for row in table.rows)

    def aligned(cells: Sequence[str]) -> str:
        gaps = [" " * (w - characters(c)) for c, w in zip(cells, widths, strict=True)]
        pairs = enumerate(zip(cells, gaps, strict=True))
        padded = (cell + gap if i < table.labels else gap + cell for i, (cell, gap) in pairs)
        return (indent + "  ".join(padded)).rstrip()

    lines = [paragraph(table.title), *(indent + line for line in above)]
    lines += map(aligned, _side_by_side(headings))
    for line in table.lines():
        lines.append(line if isinstance(line, str) else aligned(_cells(line, table, str, " [%s]")))
    notes = [*table.notes, *(f"[{mark}] {text}" for mark, text in table.footnotes)]
    lines += ["", *map(paragraph, notes)]
    return "\n".join(lines).strip("\n") + "\n"


def _side_by_side(columns: Sequence[Sequence[str]]) -> list[tuple[str, ...]]:
    """The lines of wrapped headings, which all end on the last."""
    return list(itertools.zip_longest(*map(reversed, columns), fillvalue=""))[::-1]


def _spanning_lines(table: Table, widths: Sequence[int]) -> list[str]:
    """Each spanning heading, with a rule as wide as its columns."""
    blocks = []
    for name, columns in table.column_groups():
        room = sum(widths[k] + 2 for k in columns) - 2
        # In the worst case every character is a wide one.
        lines = textwrap.wrap(name, room if characters(name) <= len(name) else room // 2)
        blocks.append((room, [*lines, "-" * room] if name else []))
    return [
        "  ".join(
            " " * (room - characters(text)) + text
            for text, (room, _) in zip(line, blocks, strict=True)
        ).rstrip()
        for line in _side_by_side([lines for _, lines in blocks])
    ]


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
    """In the largest type that fits. If none does, the text wraps, and may come in parts."""
    width = len(table.headings)
    columns = zip(table.headings, *(row.cells for row in table.rows), strict=True)
    rooms = [max(map(len, [*heading.split(), *cells, "8 spaces"])) for heading, *cells in columns]
    whole = [max(room, len(heading)) for room, heading in zip(rooms, table.headings, strict=True)]
    rooms = whole if sum(whole) + width <= _SIZES["normalsize"] else rooms
    longest = max([sum(rooms) + width, *(len(row.section) for row in table.rows)])
    size = next((name for name, fits in _SIZES.items() if longest <= fits), None)
    if size:
        body = _unwrapped_latex(table, rooms)
    else:
        first, *others = map(_wrapped_latex, fitted(table, _ARTICLE_INCHES))
        # Every longtable takes a number, and the parts are one table.
        body = "\n\\addtocounter{table}{-1}\n".join([first, *others])
    notes = [_latex_text(note) for note in table.notes]
    notes += [rf"\textsuperscript{{{mark}}}~{_latex_text(text)}" for mark, text in table.footnotes]
    lines = [
        r"% Needs \usepackage{booktabs,longtable}",
        rf"\begingroup\{size or 'scriptsize'}\setlength{{\tabcolsep}}{{3pt}}",
        body,
        r"\endgroup",
        *(rf"{{\footnotesize\noindent {note}\par}}" for note in notes),
    ]
    return "\n".join(lines) + "\n"


def _latex_text(text: str) -> str:
    return "".join(_LATEX.get(character, character) for character in text)


def _unwrapped_latex(table: Table, rooms: Sequence[int]) -> str:
    """Only a heading of more characters than its column's room takes several lines."""

    def stacked(heading: str, room: int, side: str) -> str:
        words = r"\\".join(map(_latex_text, textwrap.wrap(heading, room, break_long_words=False)))
        return rf"\shortstack[{side}]{{{words}}}" if len(heading) > room else _latex_text(heading)

    sides = "l" * table.labels + "r" * (len(table.headings) - table.labels)
    headings = [stacked(*parts) for parts in zip(table.headings, rooms, sides, strict=False)]
    return _longtable(table, sides, "l", headings, lambda cells: " & ".join(cells) + r" \\")


def _wrapped_latex(part: Fitted) -> str:
    def column(share: float) -> str:
        return rf"p{{\dimexpr{share:.4f}\linewidth-2\tabcolsep}}"

    def line(cells: Sequence[str]) -> str:
        breakable = (cell.replace(r"\_", r"\_\allowbreak{}") for cell in cells)
        aligned = (
            rf"\ragged{'right' if k < table.labels else 'left'}\hspace{{0pt}}{cell}"
            for k, cell in enumerate(breakable)
        )
        return " & ".join(aligned) + r" \tabularnewline"

    table = part.table
    # Rounded down, so that they add up to no more than the line.
    shares = [math.floor(1e4 * width / _ARTICLE_INCHES) / 1e4 for width in part.inches]
    headings = list(map(_latex_text, table.headings))
    return _longtable(table, "".join(map(column, shares)), column(sum(shares)), headings, line)


def _longtable(
    table: Table,
    columns: str,
    section_column: str,
    headings: Sequence[str],
    line: Callable[[Sequence[str]], str],
) -> str:
    lines = [rf"\begin{{longtable}}{{{columns}}}"]
    head = [r"\toprule", line(headings), r"\midrule"]
    if table.title:
        lines += [rf"\caption{{{_latex_text(table.title)}}} \\", *head, r"\endfirsthead"]
    lines += [*head, r"\endhead"]
    across = rf"\multicolumn{{{len(table.headings)}}}{{{section_column}}}"
    for row in table.lines():
        if isinstance(row, str):
            lines.append(rf"{across}{{\textbf{{{_latex_text(row)}}}}} \\*")
        else:
            lines.append(line(_cells(row, table, _latex_text, r"\textsuperscript{%s}")))
    return "\n".join([*lines, r"\bottomrule", r"\end{longtable}"])
