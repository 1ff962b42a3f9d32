"""What readers call the methods and the keys, and the measures by their titles in the catalogue."""

from __future__ import annotations

import re
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from tspp_frames.inference.result import Result, ResultKind
from tspp_frames.measures.catalogue import QUANTITIES

METHODS = {
    "mid-p": "mid-P",
    "logit": "logit",
    "logit-t": "logit-t",
    "wilson": "Wilson",
    "clopper-pearson": "Clopper–Pearson",
    "score": "score",
    "jeffreys": "Jeffreys",
    "mover": "MOVER",
    "logit-mover": "logit MOVER",
    "log": "log",
    "log-mover": "log MOVER",
    "log-score": "score",
    "newcombe": "Newcombe",
    "log-t": "log-t",
    "tango": "Tango",
    "wald": "Wald",
    "wald-t": "Wald-t",
    "adjusted-wald": "adjusted Wald",
    "log-adjusted-wald": "log adjusted Wald",
    "korn-graubard": "Korn–Graubard",
    "obuchowski-rockette": "Obuchowski–Rockette",
    "bootstrap": "bootstrap",
    "out-of-bag": "out-of-bag",
    "out-of-bag+mid-p": "out-of-bag and mid-P",
    "out-of-bag+mover": "out-of-bag and MOVER",
}
VALUE_HEADINGS = {
    "p_value": "P",
    "p_adjusted": "P (Holm)",
    "p_goal": "P (goal)",
    "df": "df",
    "std_error": "SE",
}
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_FIRST_WORD = re.compile(r"[^\W\d_]{3,}")
_IDENTIFIER = re.compile(r"[a-z][a-z0-9]*([_ ][a-z0-9]+)*")


def measure(name: Any) -> str:
    return QUANTITIES[name].title if name in QUANTITIES else label(name)


def in_sentence(name: str) -> str:
    """One of our own names, as it stands within a sentence."""
    return name if name[1:2].isupper() else name[:1].lower() + name[1:]


def method(name: Any) -> str:
    return METHODS.get(name, label(name))


def key(column: Hashable) -> str:
    """A column's name in a sentence. `age_band` becomes words; any other spelling is the user's."""
    name = label(column)
    return name.replace("_", " ") if _IDENTIFIER.fullmatch(name) else name


def heading(column: Hashable) -> str:
    name = key(column)
    return name.capitalize() if _IDENTIFIER.fullmatch(name) else name


def printable(text: str) -> str:
    return _NOT_IN_XML.sub("\ufffd", text)


def label(value: Any) -> str:
    """A label as text on one line; empty if missing."""
    if value is None or pd.isna(value) is True:
        return ""
    if isinstance(value, float):
        return np.format_float_positional(value, 12, fractional=False, trim="-").replace("inf", "∞")
    if isinstance(value, pd.Timedelta | pd.Timestamp):
        return str(value).removesuffix(" 00:00:00")
    return printable(" ".join(str(value).split()))


def series(items: Iterable[object], last: str = "and") -> str:
    """`a, b and c`."""
    texts = [label(item) for item in items]
    return f" {last} ".join(filter(None, [", ".join(texts[:-1]), *texts[-1:]]))


def level(column: Hashable, value: Any) -> str:
    """`reader 5`. A label that already says what it is, such as `Reader 5`, stays as it is."""
    name, text = key(column), label(value) or "not recorded"
    word = _FIRST_WORD.match(text)
    return text if word and name.casefold().startswith(word[0].casefold()) else f"{name} {text}"


def group_name(keys: Mapping[Hashable, Any]) -> str:
    """`Sex: Female; Stage: II`."""
    return "; ".join(f"{heading(key)}: {label(value) or 'none'}" for key, value in keys.items())


def group_names(result: Result | pd.DataFrame, keys: Sequence[Hashable]) -> list[str]:
    """The `group_name` of each row."""
    columns = {key: result[key].tolist() for key in keys}
    return [group_name({k: c[i] for k, c in columns.items()}) for i in range(len(result))]


def pair_names(result: Result, write: Callable[[Any], str] = label) -> list[str]:
    """`B − A`, or for a ratio `B / A`, for each row of a comparison."""
    between = " / " if result.kind is ResultKind.LOG_RATIOS else " − "
    pairs = zip(result["level"], result["reference"], strict=True)
    return [between.join(write(side) for side in pair if label(side)) for pair in pairs]


def level_text(result: Result) -> str:
    """`95% CI`, or just `CI` if the rows differ."""
    levels = result["conf_level"].dropna().unique() if "conf_level" in result else []
    return f"{100 * levels[0]:.6g}% CI" if len(levels) == 1 else "CI"
