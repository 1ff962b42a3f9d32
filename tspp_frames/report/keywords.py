"""The library's messages name Python keywords. The command and plans reword those as their own."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable

_VALUE = r"""\[[^\]]*\]|\{[^}]*\}|"[^"]*"|'[^']*'|-?\w+(?:\.\d+)?|"""


def reworded(message: str, keywords: Iterable[str], write: Callable[[str, str], str]) -> str:
    """Replace each `name=value`, and any `df.tspp(...)` around some, by what `write` makes."""
    keyword = rf"({'|'.join(keywords)})=({_VALUE})"
    in_a_call = re.compile(rf"df\.tspp\((?P<arguments>{keyword}(?:, {keyword})*)\)")
    message = in_a_call.sub(lambda call: call["arguments"], message)
    return re.sub(rf"(?<![\w'\"]){keyword}", lambda m: write(m[1], m[2]), message)
