"""From the notes and interval methods of a result's rows to the notes under a table."""

from __future__ import annotations

import string
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from tspp_frames.inference.result import Result, RowNotes
from tspp_frames.measures.wording import comparisons
from tspp_frames.measures.wording import estimates as say
from tspp_frames.render import names

_TO_MID_P = {say.MID_P_INSTEAD, say.MID_P_FOR_FEW}
NAMING_A_METHOD = {
    *_TO_MID_P,
    say.MOVER_FOR_FEW,
    say.MOVER_INSTEAD,
    say.EMPTY_CELL,
    comparisons.DIFFERENCE_OF_FEW,
    comparisons.MEAN_OF_FEW,
    comparisons.NOT_TAKEN,
    comparisons.ALL_PAIRED,
}
"""The notes that a table's own account of its methods makes needless, or that say
only what the design implies."""


@dataclass(frozen=True)
class Footnotes:
    general: list[str]
    marked: list[tuple[str, str]]
    marks: list[list[str]]
    """Those of each line of the table."""


def sentences(notes: RowNotes) -> list[str]:
    """A row's notes one by one."""
    return [names.label(str(note)) for note in notes if note.kind not in NAMING_A_METHOD]


def footnotes(result: Result, lines: Sequence[int], columns: Sequence[str]) -> Footnotes:
    """The notes of a table in which each row of the result has this line and column."""
    said = [sentences(notes) for notes in result.notes]
    general, exceptions = _methods(result)
    for row, sentence in exceptions.items():
        said[row].append(sentence)
    known = list(result["estimate"].notna()) if "estimate" in result else [True] * len(result)
    said = _with_their_columns(said, lines, columns, known)
    by_line: list[set[str]] = [set() for _ in range(max(lines, default=-1) + 1)]
    said_once: dict[str, None] = {}
    for line, of_row in sorted(zip(lines, said, strict=True), key=lambda pair: pair[0]):
        by_line[line].update(of_row)
        said_once |= dict.fromkeys(of_row)
    # What holds for every estimate needs no mark.
    estimated = {line for line, is_known in zip(lines, known, strict=True) if is_known} or lines
    everywhere = set(said_once).intersection(*(by_line[line] for line in estimated))
    marked = [sentence for sentence in said_once if sentence not in everywhere]
    position = {sentence: i for i, sentence in enumerate(marked)}
    marks = _marks(len(marked))
    return Footnotes(
        general + [sentence for sentence in said_once if sentence in everywhere],
        list(zip(marks, marked, strict=True)),
        [[marks[i] for i in sorted(position[s] for s in line - everywhere)] for line in by_line],
    )


def _marks(number: int) -> list[str]:
    """Letters, or numbers if there are too few letters."""
    if number <= len(string.ascii_lowercase):
        return list(string.ascii_lowercase[:number])
    return [str(i + 1) for i in range(number)]


def _methods(result: Result) -> tuple[list[str], dict[int, str]]:
    """A note that names each measure's usual method, and a sentence for each row with another."""
    if "conf_method" not in result or "conf_low" not in result or result["conf_low"].isna().all():
        return [], {}
    measures = result["measure"].tolist() if "measure" in result else [""] * len(result)
    rows = pd.DataFrame(
        {
            "measure": [names.in_sentence(names.measure(m)) for m in measures],
            "method": [names.method(method) for method in result["conf_method"]],
            "small": [any(note.kind in _TO_MID_P for note in notes) for notes in result.notes],
        }
    )[result["conf_low"].notna().to_numpy()]
    regular = rows if rows["small"].all() else rows[~rows["small"]]
    by_measure = regular.groupby("measure", sort=False)["method"]
    usual = {name: Counter(methods).most_common(1)[0][0] for name, methods in by_measure}
    parts = []
    for method in dict.fromkeys(usual.values()):
        measures = [name for name in usual if usual[name] == method]
        of = f" for {names.series(measures)}" * (len(measures) < len(usual))
        parts.append(f"by the {method} method{of}")
    parts += ["by mid-P for some small counts"] * (len(regular) < len(rows))
    others = regular["method"][regular["method"] != regular["measure"].map(usual)]
    said = [f"The interval is by the {method} method." for method in others]
    return [f"CI, confidence interval, {'; '.join(parts)}."], dict(
        zip(others.index, said, strict=True)
    )


def _with_their_columns(
    said: Sequence[Sequence[str]],
    lines: Sequence[int],
    columns: Sequence[str],
    known: Sequence[bool],
) -> list[list[str]]:
    """A sentence that does not hold for all the estimates of a line starts with its columns."""
    estimated: dict[int, set[int]] = {line: set() for line in lines}
    saying: dict[tuple[str, int], list[int]] = {}
    for row, line in enumerate(lines):
        if known[row]:
            estimated[line].add(row)
        for sentence in dict.fromkeys(said[row]):
            saying.setdefault((sentence, line), []).append(row)

    def where(line: int, rows: Sequence[int]) -> str:
        if estimated[line] <= set(rows):
            return ""
        return names.series(columns[row] for row in rows) + ": "

    starts = {(s, line): where(line, rows) for (s, line), rows in saying.items()}
    forms = Counter(sentence for sentence, _ in {(s, start) for (s, _), start in starts.items()})
    # Each form is a footnote of its own, and many would bury the others.
    starts |= {
        key: "In some columns: " for key, start in starts.items() if start and forms[key[0]] > 3
    }
    return [[starts[s, line] + s for s in row] for row, line in zip(said, lines, strict=True)]
