"""The library's messages name Python keywords. The command and plans reword those as their own."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable

_VALUE = r"""\[[^\]]*\]|\{[^}]*\}|"[^"]*"|'[^']*'|-?\w+(?:\.\d+)?|"""


def reworded(message: str, keywords: Iterable[str], write: Callable[[str, str], str]) -> str:
    """Replace each `df.tspp(name=value)` and `name=value` by what `write` makes of the two."""
    names = "|".join(keywords)
    pattern = rf"df\.tspp\(({names})=({_VALUE})\)|(?<![\w'\"])({names})=({_VALUE})"
    return re.sub(pattern, lambda m: write(m[1] or m[3], m[2] or m[4] or ""), message)
