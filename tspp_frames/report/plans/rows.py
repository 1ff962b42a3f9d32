"""Finding a file's columns, and a plan's `columns`."""

from __future__ import annotations

from collections.abc import Hashable, Mapping

import pandas as pd

from tspp_frames.counting.columns import find_column
from tspp_frames.engines.tally import whole_numbers
from tspp_frames.errors import TsppError, listing, suggestion
from tspp_frames.labels.matching import label_key


def column_of(frame: pd.DataFrame, name: str, file: str) -> Hashable:
    column: Hashable = find_column(list(frame.columns), name)
    if column is None:
        raise TsppError(
            f"There is no column {name!r} in {file}{suggestion(name, frame.columns)} Choose from "
            f"{listing(frame.columns, 40)}."
        )
    return column


def renamed(table: pd.DataFrame, columns: Mapping[str, str], file: str) -> pd.DataFrame:
    """The named columns alone. Rows with the same keys and population have their cases added."""
    new = list(columns.values())
    keys = [label_key(name) for name in new]
    if twice := [name for name, key in zip(new, keys, strict=True) if keys.count(key) > 1]:
        raise TsppError(f"Several columns would be called {twice[0]!r}. Give each its own name.")
    table = pd.DataFrame(
        {name: table[column_of(table, old, file)] for old, name in columns.items()}
    )
    cases, people = find_column(new, "cases"), find_column(new, "population")
    if cases is None or people is None:
        return table
    old = next(name for name in columns if columns[name] == cases)
    table[cases] = whole_numbers(table[cases].tolist(), f"Column {old!r}")
    others = [name for name in new if name != cases]
    table = table.groupby(others, as_index=False, sort=False, dropna=False, observed=True).sum()
    labels = [name for name in others if name != people]
    if table.duplicated(labels).any() if labels else len(table) > 1:
        raise TsppError(
            "Rows with the same keys have different populations, so their cases can't be added. "
            "Keep the column that tells them apart, such as the age, and name it in incidence.over."
        )
    return table
