"""What a plan does to a file's rows: `where`, `join` and `columns`."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from tspp_frames.counting.columns import find_column
from tspp_frames.counting.roles import as_sequence
from tspp_frames.engines.pandas_rows import encode, subject_codes
from tspp_frames.engines.tally import whole_numbers
from tspp_frames.errors import TsppError, listing, plural, suggestion
from tspp_frames.labels.matching import label_key
from tspp_frames.render import names
from tspp_frames.report.provenance import Join, Unmatched
from tspp_frames.stats.arrays import Array

_EXAMPLES = 2


def column_of(frame: pd.DataFrame, name: str, file: str) -> Hashable:
    column: Hashable = find_column(list(frame.columns), name)
    if column is None:
        raise TsppError(
            f"There is no column {name!r} in {file}{suggestion(name, frame.columns)} Choose from "
            f"{listing(frame.columns, 40)}."
        )
    return column


def _label_keys(values: pd.Series[Any]) -> Array:
    column = encode(values, values.name)
    return np.array([*map(label_key, column.values), None], object)[column.codes]


def matching(values: pd.Series[Any], wanted: Any) -> Array:
    """The rows with any of some labels. One that no row has is likely a typo, so it is refused."""
    keys = pd.Series(_label_keys(values)).fillna("")
    labels, present = as_sequence(wanted), set(keys.unique())
    if not labels:
        raise TsppError("The list is empty, which would keep no row. Give the values to keep.")
    for label in labels:
        if (label_key(label) or "") not in present:
            known = values.dropna().unique().tolist()
            raise TsppError(
                f"No row has {label!r} in column {values.name!r}{suggestion(label, known)} Choose "
                f"from {listing(known, 20)}."
            )
    return keys.isin([label_key(label) or "" for label in labels]).to_numpy()


def joined(
    left: pd.DataFrame,
    selected: Array,
    right: pd.DataFrame,
    on: Sequence[str],
    file: str,
    used: Collection[str | None],
) -> tuple[pd.DataFrame, Join]:
    """A left join that never adds or loses a row. `used` has the keys of the plan's columns."""
    ours = left[[column_of(left, name, "the data") for name in on]]
    theirs = right[[column_of(right, name, file) for name in on]]
    own, other = _row_codes(ours, theirs)
    is_used = np.isin(other, own[selected]) & (other >= 0)
    if not is_used.any():
        our_first, their_first = _examples(ours, selected), _examples(theirs, ~is_used)
        raise TsppError(
            f"No row of {file} matches the data, which starts with {listing(our_first)} "
            f"where it starts with {listing(their_first)}. Check the columns."
        )
    repeated = pd.Series(other).duplicated().to_numpy()
    if (twice := repeated & is_used).any():
        raise TsppError(
            f"{file} has several rows for {listing(_examples(theirs, twice))}, so the join would "
            "count subjects twice. Add the column that tells those rows apart, or remove them."
        )
    first = np.flatnonzero(~repeated & (other >= 0))
    match = np.append(first, -1)[pd.Index(other[first]).get_indexer(pd.Index(own))]
    added = right.drop(columns=theirs.columns).reset_index(drop=True).reindex(match)
    added = _without_twins(added.set_axis(left.index), left, selected, file, used)
    lacking = selected & (match < 0)
    deselected = ~is_used & (other >= 0) & np.isin(other, own)
    join = Join(
        file,
        on,
        Unmatched(int(lacking.sum()), int(selected.sum()), _examples(ours, lacking)),
        Unmatched(int((~is_used).sum()), len(right), _examples(theirs, ~is_used & ~deselected)),
        int(deselected.sum()),
    )
    return pd.concat([left, added], axis=1), join


def _row_codes(ours: pd.DataFrame, theirs: pd.DataFrame) -> tuple[Array, Array]:
    """Numbers that are equal for rows whose keys match as subjects' IDs do; −1 if one is blank."""
    codes = pd.DataFrame(
        {
            k: subject_codes(
                pd.concat([side.iloc[:, k].astype(object) for side in (ours, theirs)])
            )[1]
            for k in range(ours.shape[1])
        }
    )
    rows = codes.groupby(list(codes), sort=False).ngroup().to_numpy()
    rows = np.where((codes < 0).any(axis=1), -1, rows)
    return rows[: len(ours)], rows[len(ours) :]


def _examples(keys: pd.DataFrame, rows: Array) -> list[str]:
    first = keys[rows].head(_EXAMPLES).astype(object).to_numpy().tolist()
    return [" / ".join(names.label(value) or "(blank)" for value in row) for row in first]


def _without_twins(
    added: pd.DataFrame,
    left: pd.DataFrame,
    selected: Array,
    file: str,
    used: Collection[str | None],
) -> pd.DataFrame:
    """A column that both files have stays the data's. If the plan uses it, the two must agree."""
    twins = {name: find_column(list(left.columns), name) for name in added.columns}
    for name, twin in twins.items():
        if twin is not None and label_key(name) in used:
            differs = _label_keys(added[name]) != _label_keys(left[twin])
            differs &= selected & added[name].notna().to_numpy()
            if differs.any():
                one, other = (side.iloc[differs.argmax()] for side in (left[twin], added[name]))
                raise TsppError(
                    f"The data and {file} both have a column {name!r}, and they differ in "
                    f"{plural(int(differs.sum()), 'row')}, such as {listing([one])} against "
                    f"{listing([other])}. Correct or rename one of them."
                )
    return added[[name for name, twin in twins.items() if twin is None]]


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
