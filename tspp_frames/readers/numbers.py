"""Numbers as people write them, with either decimal mark and with thousands separators.

A column's cells are joined into lines, so that one search or replacement serves them all.
"""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import Any

MARKS = (".", ",")

# Among numbers these are blanks. Among labels they are labels.
BLANK_MARKERS = ("na", "n/a", "#n/a", "nan", "null", ".")
_BLANK = f"(?i:{'|'.join(map(re.escape, BLANK_MARKERS))})"
_BLANK_LINE = re.compile(rf"\n{_BLANK}(?=\n)")
# No one groups thousands before an exponent, so the mark in 1,234e-05 is a decimal one.
_WHOLE = r"(?:0|[1-9][0-9]{0,17}|[1-9][0-9]{0,2}(?:[%s '’][0-9]{3}){1,5}(?![eE]))"
_NUMBER = {
    mark: rf"[+-]?(?:{_WHOLE % other}(?:[{mark}][0-9]*)?|[{mark}][0-9]+)(?:[eE][+-]?[0-9]{{1,3}})?"
    for mark, other in (MARKS, MARKS[::-1])
}
# The first case is one of those that follow it, and spares most scores the longer search.
_OTHER_LINE = {
    mark: re.compile(rf"\n(?![0-9][{mark}][0-9]+\n|{_NUMBER[mark]}\n|\n|\Z)") for mark in MARKS
}
_IN_PYTHON = {".": str.maketrans("", "", ", '’"), ",": str.maketrans(",", ".", ". '’")}
# R writes the logarithm of 0 as -Inf. Alone, such a word may be a name or a label.
_INFINITE_LINE = re.compile(r"\n[+-]?(?i:inf|infinity)(?=\n)")
_LIMIT_LINE = re.compile(rf"\n(?:[<>]=?|[≤≥]) ?(?:{_NUMBER['.']}|{_NUMBER[',']})(?=\n)")
# Full-width forms and the minus sign, but no superscripts: 12¹ is 12 with a footnote.
_TO_ASCII = {code + 0xFEE0: code for code in range(0x21, 0x7F)} | {ord("−"): ord("-")}


def as_lines(cells: Iterable[str]) -> str:
    """The cells, each between two line ends, with markers such as NA made empty."""
    lines = "\n".join(["", *cells, ""])
    lines = lines if lines.isascii() else lines.translate(_TO_ASCII)
    may_have_markers = "n" in lines or "N" in lines or "\n.\n" in lines
    return _BLANK_LINE.sub("\n", lines) if may_have_markers else lines


def without_infinities(lines: str) -> str:
    return _INFINITE_LINE.sub("", lines) if "f" in lines or "F" in lines else lines


def without_limits(lines: str) -> str:
    """Without the cells such as <0.1, which lie beyond a limit of detection."""
    return _LIMIT_LINE.sub("", lines) if any(sign in lines for sign in "<>≤≥") else lines


def are_numbers(lines: str, mark: str) -> bool:
    """Whether every line that is not empty is a number with this decimal mark."""
    return _OTHER_LINE[mark].search(lines) is None


def are_whole(lines: str, mark: str) -> bool:
    return not any(sign in lines for sign in (mark, "e", "E"))


def is_grouped(lines: str) -> bool:
    """Whether some number has a comma, or another sign that Python's numbers lack."""
    return any(sign in lines for sign in ", '’")


def numerals(lines: str, mark: str) -> list[str]:
    """Each line as `int` and `float` take it."""
    if mark == "," or is_grouped(lines):
        lines = lines.translate(_IN_PYTHON[mark])
    return lines.split("\n")[1:-1]


def is_blank_marker(cell: Any) -> bool:
    return isinstance(cell, str) and cell.lower() in BLANK_MARKERS


def is_number(cell: Any) -> bool:
    if not isinstance(cell, str):
        return isinstance(cell, int | float) and not isinstance(cell, bool)
    if cell[:1].isalpha():
        return False
    line = as_lines([cell])
    return line != "\n\n" and any(are_numbers(line, mark) for mark in MARKS)
