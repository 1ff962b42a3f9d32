"""Sentences for errors and warnings that point to the role that a column fits."""

from __future__ import annotations

from collections.abc import Hashable, Sequence

import pandas as pd

from tspp_frames.errors import listing
from tspp_frames.labels import vocabulary
from tspp_frames.labels.matching import Label, clean_label, label_key

_HOLDS = {
    "readout": "Negative and other readouts",
    "detected": "yes or no",
    "score": "numbers",
}


def role_for(name: Hashable, labels: Sequence[Label], given_as: str) -> str:
    """A sentence to append if a column's labels fit another role than the one it was given."""
    role = _fitting_role(labels)
    return "" if role in (None, given_as) else _pointer([name], str(role))


def roles_in(first: pd.DataFrame) -> str:
    """Sentences on what a frame's unused columns could be, when it has none for the readout."""
    if any(label_key(name) == "negative" for name in first.columns):
        return " If this is a table of counts with diseases in rows, use tspp.from_table."
    fitting: dict[str | None, list[Hashable]] = {}
    for name, column in first.items():
        values = [x for x in column.tolist() if isinstance(x, Hashable)]
        labels = [x for x in map(clean_label, dict.fromkeys(values)) if x is not None]
        role = _fitting_role(labels)
        # Whole numbers are more often IDs or ages, so they come up only if nothing else does.
        whole = role == "score" and all(float(x).is_integer() for x in labels)
        fitting.setdefault("whole" if whole else role, []).append(name)
    if not fitting.keys() & _HOLDS.keys() and "whole" in fitting:
        return _pointer(fitting["whole"], "score")
    said = "".join(_pointer(fitting[role], role) for role in _HOLDS if role in fitting)
    if any(len(fitting.get(role, ())) > 1 for role in _HOLDS):
        said += (
            " If each test has a column of its own, stack them with df.melt, and group by the test."
        )
    return said


def _fitting_role(labels: Sequence[Label]) -> str | None:
    if vocabulary.is_yes_or_no(labels):
        return "detected"
    if len(labels) > 1 and all(map(vocabulary.is_number, labels)):
        return "score"
    negative = any(
        vocabulary.plain(x) in vocabulary.NEGATIVES - vocabulary.CONTROLS for x in labels
    )
    return "readout" if negative else None


def _pointer(names: Sequence[Hashable], role: str) -> str:
    one = len(names) == 1
    subject = f"Column {names[0]!r} holds" if one else f"The columns {listing(names, 6)} hold"
    value = f'"{names[0]}"' if one and isinstance(names[0], str) else '"..."'
    threshold = ", with a threshold" if role == "score" else ""
    return (
        f" {subject} {_HOLDS[role]}: if {'that' if one else 'one'} is the test's result, use "
        f"df.tspp({role}={value}){threshold}."
    )
