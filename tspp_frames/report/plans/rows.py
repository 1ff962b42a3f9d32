"""Finding a file's columns, and a plan's `columns`."""

from __future__ import annotations

from collections.abc import Hashable, Mapping

import pandas as pd

from tspp_frames.counting.columns import find_column
from tspp_frames.engines.tally import whole_numbers
from tspp_frames.errors import TsppError, listing, suggestion
from tspp_frames.labels.matching import label_key
from tspp_frames.population.incidence import TableInParts


def column_of(frame: pd.DataFrame, name: str, file: str) -> Hashable:
    column: Hashable = find_column(list(frame.columns), name)
    if column is None:
        raise TsppError(
            f"There is no column {name!r} in {file}{suggestion(name, frame.columns)} Choose from "
            f"{listing(frame.columns, 40)}."
        )
    return column


def renamed(
    table: pd.DataFrame, columns: Mapping[str, str], file: str
) -> pd.DataFrame | TableInParts:
    """The named columns alone. Rows with the same keys will have their cases added."""
    new = list(columns.values())
    keys = [label_key(name) for name in new]
    if twice := [name for name, key in zip(new, keys, strict=True) if keys.count(key) > 1]:
        raise TsppError(f"Several columns would be called {twice[0]!r}. Give each its own name.")
    kept = {name: column_of(table, old, file) for old, name in columns.items()}
    chosen = pd.DataFrame({name: table[old] for name, old in kept.items()})
    cases, people = find_column(new, "cases"), find_column(new, "population")
    if cases is None or people is None:
        return chosen
    chosen[cases] = whole_numbers(chosen[cases].tolist(), f"Column {kept[cases]!r}")
    return TableInParts(chosen, table.drop(columns=list(kept.values())))
