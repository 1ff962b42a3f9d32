"""Reading every form of incidence into one checked table."""

from __future__ import annotations

import numbers
import re
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, Literal

import numpy as np
import pandas as pd

from tspp_frames.counting.columns import Columns, find_column
from tspp_frames.counting.frames import encode, with_index_as_columns
from tspp_frames.counting.labels import label_key
from tspp_frames.counting.tally import Column, whole_numbers
from tspp_frames.errors import TsppError, listing, warn
from tspp_frames.stats.arrays import Array

IncidenceLike = (
    float | Literal["observed"] | Sequence[float] | Mapping[Any, float] | pd.Series | pd.DataFrame
)

UNITS = (
    "Incidence is a proportion: 1.3% is 0.013. "
    "For rates per 100,000, give a table with a per_100k column."
)
_VALUE_COLUMNS = (
    ["incidence"],
    ["per_100k"],
    ["incidence", "population"],
    ["per_100k", "population"],
    ["cases", "population"],
)
_NOT_LETTERS = re.compile(r"[\W_]")
_FORMS = 'a number such as 0.013, a list of them, {disease: incidence}, a table, or "observed"'


@dataclass(frozen=True)
class Incidence:
    """Rows of incidence as proportions, with their keys."""

    value: Array
    registry: Array | None = None
    """The population behind each value, if the values are estimates."""
    disease: Column | None = None
    stage: Column | None = None
    keys: Mapping[Hashable, Column] = field(default_factory=dict)
    observed: bool = False
    people: Array | None = None
    """The population of each row's stratum, if the table gives it."""


def read_incidence(given: Any, columns: Columns | None = None) -> Incidence:
    """Check the user's incidence. A table may use the study's own names for disease and stage."""
    if isinstance(given, Incidence):
        return given
    if given is None:
        raise TsppError(f"This measure needs incidence, and there is no default. Give {_FORMS}.")
    if isinstance(given, str) and given.strip().casefold() == "observed":
        return Incidence(np.zeros(0), observed=True)
    if isinstance(given, numbers.Real | Decimal) and not isinstance(given, bool):
        return Incidence(_proportions([given], 1, zero=False))
    if isinstance(given, list | tuple | np.ndarray) and np.ndim(given) == 1 and len(given):
        value = _proportions(list(given), 1, zero=False)
        if len(set(value)) < len(value):
            raise TsppError(f"The incidences {listing(value)} repeat a value. Give each once.")
        codes = np.arange(len(value))
        return Incidence(
            value, keys={"incidence": Column("incidence", value.tolist(), codes, True)}
        )
    if isinstance(given, Mapping):
        given = pd.DataFrame({"disease": list(given), "incidence": list(given.values())})
    elif isinstance(given, pd.Series):
        # Its name says nothing of its units: table["per_100k"] / 1e5 keeps that name.
        index = given.index if given.index.nlevels > 1 else given.index.rename("disease")
        given = pd.DataFrame({"incidence": given.array}, index=index)
    if not isinstance(given, pd.DataFrame):
        files = " Read a file with tspp.read." if isinstance(given, str) else ""
        raise TsppError(f"incidence={given!r:.80} is not {_FORMS}.{files}")
    return _read_table(given, columns)


def _read_table(table: pd.DataFrame, columns: Columns | None) -> Incidence:
    table = with_index_as_columns(table)
    if table.empty:
        raise TsppError("The incidence table is empty. Check the file or the filter.")
    names = table.columns.tolist()
    value_names = ("incidence", "per_100k", "cases", "population")
    pairs = [(role, name) for role in value_names for name in names if _is_named(name, role)]
    found = dict(pairs)
    if [role for role, _ in pairs] not in _VALUE_COLUMNS:
        raise TsppError(
            "An incidence table needs one value column, incidence or per_100k, or the pair cases "
            f"and population. Its columns are {listing(names)}. Rename or drop some."
        )
    keys: dict[Hashable, Column] = {
        name: encode(table[find_column(names, name)], name)
        for name in names
        if name not in found.values()
    }
    special: dict[str, Column | None] = {}
    for role in ("disease", "stage"):
        spellings = [role] if columns is None else [role, getattr(columns, role) or role]
        matches = {find_column(list(keys), name, exact_wins=False) for name in spellings} - {None}
        if len(matches) > 1:
            raise TsppError(f"The incidence table has two {role} columns, {listing(matches)}.")
        special[role] = keys.pop(matches.pop()) if matches else None

    people: Array | None
    zero, registry = any(column is not None for column in special.values()), None
    if "cases" in found:
        cases, people = (
            whole_numbers(table[column].tolist(), f"The incidence table's column {column!r}")
            for column in found.values()
        )
        if (wrong := cases >= people).any():
            raise TsppError(
                f"The incidence table has {cases[wrong][0]:,} cases in a population of "
                f"{people[wrong][0]:,}. The population must be the larger; check the columns."
            )
        value, registry = _proportions((cases / people).tolist(), 1, zero=zero), people
    else:
        name, column = pairs[0]
        people = _people(table[found["population"]]) if "population" in found else None
        value = _proportions(table[column].tolist(), 1e5 if name == "per_100k" else 1, zero=zero)
        if name == "per_100k" and 0 < value.sum() < 1e-5:
            warn(
                f"Column {column!r} adds up to less than 1 per 100,000. If it holds proportions, "
                "call it incidence."
            )
    return Incidence(value, registry, special["disease"], special["stage"], keys, people=people)


def _people(column: pd.Series[Any]) -> Array:
    """A population beside a rate only weights it, so it may be a share or person-years."""
    values = column.tolist()
    people: Array = np.array([_number(value) for value in values])
    if (wrong := ~(np.isfinite(people) & (people > 0))).any():
        place = int(wrong.argmax())
        raise TsppError(
            f"The incidence table's column {column.name!r} holds {values[place]!r} (entry "
            f"{place + 1}), which is not a number above 0. Give the size of each row's population, "
            "or rename the column if it names risk groups."
        )
    return people


def _is_named(column: Hashable, role: str) -> bool:
    """Whether a header is `role`, allowing for "Per 100,000"."""
    letters = _NOT_LETTERS.sub("", label_key(column) or "").replace("100000", "100k")
    return letters == role.replace("_", "")


def _number(value: Any) -> float:
    try:
        return float(value)
    except (TypeError, ValueError):
        return np.nan


def _proportions(values: Sequence[Any], per: float, *, zero: bool) -> Array:
    value: Array = np.array([_number(v) for v in values]) / per
    if (blank := np.isnan(value)).any():
        place = int(blank.argmax())
        raise TsppError(
            f"The incidence {values[place]!r} (entry {place + 1}) is not a number. Correct it, or "
            "write 0 for a disease that does not occur."
        )
    if (wrong := (value < 0) | (value >= 1) | ((value == 0) & (not zero))).any():
        raise TsppError(
            f"The incidence {values[int(wrong.argmax())]} is not between 0 and {per:,.0f}. {UNITS}"
        )
    return value
