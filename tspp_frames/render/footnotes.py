"""From the notes and interval methods of a result's rows to the notes under a table."""

from __future__ import annotations

import re
import string
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from tspp_frames.measures.wording import comparisons
from tspp_frames.measures.wording import estimates as say
from tspp_frames.render import names

_TO_MID_P = {say.MID_P_INSTEAD, say.MID_P_FOR_FEW}
NAMING_A_METHOD = {
    *_TO_MID_P,
    say.MOVER_FOR_FEW,
    say.MOVER_INSTEAD,
    say.EMPTY_CELL,
    comparisons.RECOVERED,
    comparisons.TANGO,
}
"""The notes that a table's own account of its methods makes needless."""
_SENTENCE_END = re.compile(r"(?<=[^A-Z]\.) (?=[A-Z])")


@dataclass(frozen=True)
class Footnotes:
    general: list[str]
    marked: list[tuple[str, str]]
    marks: list[list[str]]
    """Those of each line of the table."""


def sentences(note: Any) -> list[str]:
    """A row's notes one by one, whether they are still `Note`s or are text."""
    if isinstance(note, tuple):
        return [names.label(str(one)) for one in note if one.kind not in NAMING_A_METHOD]
    return list(filter(None, _SENTENCE_END.split(names.label(note))))


def footnotes(result: pd.DataFrame, lines: Sequence[int], columns: Sequence[str]) -> Footnotes:
    """The notes of a table in which each row of the result has this line and column."""
    said = [sentences(note) for note in result.get("note", [""] * len(result))]
    general, exceptions = _methods(result, columns)
    for row, sentence in exceptions.items():
        said[row].append(sentence)
    said = _with_their_columns(said, columns)
    by_line: list[list[str]] = [[] for _ in range(max(lines, default=-1) + 1)]
    for line, of_row in zip(lines, said, strict=True):
        by_line[line] += of_row
    said_once = dict.fromkeys(sentence for line in by_line for sentence in line)
    # What holds for every estimate needs no mark.
    known = result["estimate"].notna() if "estimate" in result else [True] * len(result)
    estimated = {line for line, is_known in zip(lines, known, strict=True) if is_known} or lines
    everywhere = [s for s in said_once if all(s in by_line[line] for line in estimated)]
    marked = [sentence for sentence in said_once if sentence not in everywhere]
    letters = string.ascii_lowercase
    mark = {s: letters[i] if len(marked) <= 26 else str(i + 1) for i, s in enumerate(marked)}
    return Footnotes(
        general + everywhere,
        [(mark[sentence], sentence) for sentence in marked],
        [[mark[sentence] for sentence in marked if sentence in line] for line in by_line],
    )


def _methods(result: pd.DataFrame, columns: Sequence[str]) -> tuple[list[str], dict[int, str]]:
    """A note that names each column's usual method, and a sentence for each row with another."""
    if not {"conf_method", "conf_low"} <= set(result):
        return [], {}
    notes = result.get("note", [""] * len(result))
    at_end = [isinstance(note, tuple) and not _TO_MID_P.isdisjoint(note) for note in notes]
    rows = enumerate(zip(result["conf_method"], result["conf_low"].notna(), strict=True))
    used = {row: names.method(method) for row, (method, has_limits) in rows if has_limits}
    regular = {row: method for row, method in used.items() if not at_end[row]} or used
    usual = {
        column: Counter(m for row, m in regular.items() if columns[row] == column).most_common(1)
        for column in dict.fromkeys(columns[row] for row in regular)
    }
    by_method: dict[str, list[str]] = {}
    for column, [(method, _)] in usual.items():
        by_method.setdefault(method, []).append(names.in_sentence(column))
    how = " and ".join(
        f"by the {method} method" + f" for {names.series(of)}" * (len(by_method) > 1)
        for method, of in by_method.items()
    )
    if len(regular) < len(used):
        how += "; by mid-P where a count is small"
    exceptions = {
        row: f"The interval is by the {method} method."
        for row, method in regular.items()
        if method != usual[columns[row]][0][0]
    }
    return [f"CI, confidence interval, {how}."] if used else [], exceptions


def _with_their_columns(said: Sequence[Sequence[str]], columns: Sequence[str]) -> list[list[str]]:
    """A sentence that holds in some columns alone starts with their names."""
    where: dict[str, dict[str, None]] = {}
    for row, column in zip(said, columns, strict=True):
        for sentence in row:
            where.setdefault(sentence, {})[column] = None
    start = {
        sentence: "" if len(of) == len(set(columns)) else f"{names.series(of)}: "
        for sentence, of in where.items()
    }
    return [[start[sentence] + sentence for sentence in row] for row in said]
