"""`documented`, which puts shared fragments into a docstring."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Mapping
from typing import TypeVar

from tspp_frames.docstrings.citations import CITATIONS
from tspp_frames.docstrings.fragments import FRAGMENTS

T = TypeVar("T")

_LINE_OF_NAMES = re.compile(r"^( *)(\$\w+(?: \$\w+)*)$", re.MULTILINE)


def documented(public: T, own: Mapping[str, str] | None = None) -> T:
    """Replace each line such as `$conf_level $ddof` by those fragments, or by those sources.

    `own` has more fragments, for this callable alone.
    """

    def text_of(name: str) -> str:
        if name in CITATIONS:
            return paragraph(str(CITATIONS[name]))
        return {**FRAGMENTS, **(own or {})}[name].strip("\n")

    def filled(line: re.Match[str]) -> str:
        names = line[2].replace("$", "").split()
        between = "\n\n" if names[0] in CITATIONS else "\n"
        return textwrap.indent(between.join(map(text_of, names)), line[1])

    if public.__doc__ is not None:  # Python's -OO strips docstrings.
        public.__doc__ = _LINE_OF_NAMES.sub(filled, public.__doc__)
    return public


def paragraph(text: str, first: str = "") -> str:
    """Wrapped for `help`. Lines after the first are indented as far as the prefix `first` goes."""
    lines = textwrap.wrap(text, 88, break_long_words=False, break_on_hyphens=False)
    return first + f"\n{' ' * len(first)}".join(lines)
