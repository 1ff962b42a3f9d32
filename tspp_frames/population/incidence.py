"""Reading every form of incidence into one checked table."""

from __future__ import annotations

import functools
import numbers
import re
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Any, Literal, TypeVar

import numpy as np
import pandas as pd

from tspp_frames.counting.columns import Columns, find_column
from tspp_frames.counting.line_sums import last_digit
from tspp_frames.engines.pandas_rows import FrameSource
from tspp_frames.engines.tally import Column, blamed, whole_numbers
from tspp_frames.errors import TsppError, listing, warn
from tspp_frames.labels.matching import clean_label, label_key
from tspp_frames.population.incidence_row_codes import IncidenceKeys
from tspp_frames.stats.arrays import Array

IncidenceLike = (
    float | Literal["observed"] | Sequence[float] | Mapping[Any, float] | pd.Series | pd.DataFrame
)

UNITS = (
    "Incidence is a proportion: 1.3% is 0.013. "
    "For rates per 100,000, give a table with a per_100k column."
)
_Values = Mapping[str, list[Any]]
_VALUES = ("incidence", "per_100k", "cases", "population")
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
class TableInParts:
    """A table whose rows with the same keys are added up, as a plan's `columns` asks."""

    table: pd.DataFrame
    left_out: pd.DataFrame
    """The file's other columns, which tell those rows apart."""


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
    written: Array | None = None
    """The values as the user wrote them, before any rows were merged."""
    per: float = 1
    """What those are per: 1 or 100,000."""
    parts: Sequence[Column] | None = None
    """The columns that split rows which are yet to be added up, if rows may be."""
    absent: tuple[int, str] | None = None
    """How many rows the table lacks and so counts as 0, and a phrase that names the first."""

    @functools.cached_property
    def coded(self) -> IncidenceKeys:
        return IncidenceKeys(self)

    def step(self) -> float:
        """What the values were rounded to. A rate per 100,000 has whole numbers at least."""
        return last_digit(self.value if self.written is None else self.written, 1) / self.per

    def describe(self, row: int) -> str:
        """A phrase that names a row by its keys, if there are any."""
        columns = filter(None, [*self.keys.values(), self.disease, self.stage])
        said = [f"{c.name} {clean_label([*c.values, None][c.codes[row]])!r}" for c in columns]
        return " for " + ", ".join(said) if said else ""


AnyIncidence = TypeVar("AnyIncidence", bound=Incidence)


def read_incidence(given: Any, columns: Columns | None = None) -> Incidence:
    """Check the user's incidence. A table may use the study's own names for disease and stage."""
    if isinstance(given, Incidence):
        return given
    if given is None:
        raise TsppError(f"This measure needs incidence, and there is no default. Give {_FORMS}.")
    if isinstance(given, str) and given.strip().casefold() == "observed":
        return Incidence(np.zeros(0), observed=True)
    if isinstance(given, numbers.Real | Decimal) and not isinstance(given, bool):
        return Incidence(_proportions([given], 1))
    if isinstance(given, list | tuple | np.ndarray) and np.ndim(given) == 1 and len(given):
        value = _proportions(list(given), 1)
        if len(set(value)) < len(value):
            raise TsppError(f"The incidences {listing(value)} repeat a value. Give each once.")
        codes = np.arange(len(value))
        return Incidence(
            value, keys={"incidence": Column("incidence", value.tolist(), codes, True)}
        )
    if isinstance(given, TableInParts):
        left_out = FrameSource(given.left_out)
        parts = [left_out.encoded(name) for name in given.left_out.columns]
        return replace(_read_table(given.table, columns), parts=parts)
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


def _read_table(frame: pd.DataFrame, columns: Columns | None) -> Incidence:
    table = FrameSource(frame)
    # The index's levels come first, as they do when the table is printed.
    every, own = table.columns, len(frame.columns)
    names = [*every[own:], *every[:own]]
    if not (len(frame) and names):
        raise TsppError("The incidence table is empty. Check the file or the filter.")
    letters = [_letters(name) for name in names]
    pairs = [
        (role, names[i]) for role in _VALUES for i, x in enumerate(letters) if x == _letters(role)
    ]
    found = dict(pairs)
    if [role for role, _ in pairs] not in _VALUE_COLUMNS:
        raise TsppError(
            "An incidence table needs one value column, incidence or per_100k, or the pair cases "
            f"and population. Its columns are {listing(names)}. Rename or drop some."
        )
    keyed = _read_keys(table, [name for name in names if name not in found.values()], columns)
    values = {role: table.listed(name) for role, name in found.items()}
    read = _with_cases if "cases" in found else _with_rates
    return read(keyed, values, found)


def _read_keys(table: FrameSource, names: list[Hashable], columns: Columns | None) -> Incidence:
    """The table without its values."""
    keys: dict[Hashable, Column] = {name: table.encoded(find_column(names, name)) for name in names}
    special: dict[str, Column | None] = {}
    for role in ("disease", "stage"):
        spellings = {role} if columns is None else {role, getattr(columns, role) or role}
        matches = {find_column(list(keys), name, exact_wins=False) for name in spellings} - {None}
        if len(matches) > 1:
            raise TsppError(f"The incidence table has two {role} columns, {listing(matches)}.")
        special[role] = keys.pop(matches.pop()) if matches else None
    return Incidence(np.zeros(0), None, special["disease"], special["stage"], keys)


def _with_cases(keyed: Incidence, values: _Values, names: Mapping[str, Hashable]) -> Incidence:
    cases, people = (
        whole_numbers(values[role], f"The incidence table's column {name!r}", keyed.describe)
        for role, name in names.items()
    )
    if (wrong := cases >= people).any():
        row = int(wrong.argmax())
        raise TsppError(
            f"The incidence table has {cases[row]:,} cases in a population of {people[row]:,}"
            f"{keyed.describe(row)}. The population must be the larger; check the columns."
        )
    value = _proportions((cases / people).tolist(), 1, keyed)
    return replace(keyed, value=value, registry=people, people=people)


def _with_rates(keyed: Incidence, values: _Values, names: Mapping[str, Hashable]) -> Incidence:
    role, per = ("per_100k", 1e5) if "per_100k" in names else ("incidence", 1)
    value = _proportions(values[role], per, keyed)
    if per > 1 and 0 < value.sum() < 1e-5:
        warn(
            f"Column {names[role]!r} adds up to less than 1 per 100,000. If it holds proportions, "
            "call it incidence."
        )
    people = None
    if "population" in names:
        # Beside a rate it is only a weight, so it may be a share or person-years.
        people = _numbers(values["population"])
        if (wrong := ~(np.isfinite(people) & (people > 0))).any():
            raise TsppError(
                f"The incidence table's column {names['population']!r} holds "
                f"{blamed(values['population'], wrong, keyed.describe)}, which is not a number "
                "above 0. Give the size of each row's population, or rename the column if it "
                "names risk groups."
            )
    return replace(keyed, value=value, people=people, written=value * per, per=per)


@functools.lru_cache(256)
def _letters(name: Hashable) -> str:
    """A header as its letters, so that "Per 100,000" is per_100k."""
    return _NOT_LETTERS.sub("", label_key(name) or "").replace("100000", "100k")


def _numbers(values: Sequence[Any]) -> Array:
    def number(value: Any) -> float:
        try:
            return float(value)
        except (TypeError, ValueError):
            return np.nan

    return np.array([number(value) for value in values])


def _proportions(values: Sequence[Any], per: float, keyed: Incidence | None = None) -> Array:
    """Checked values. A disease or a stage may have 0, but a whole population may not."""
    value = _numbers(values) / per
    in_parts = keyed is not None and (keyed.disease is not None or keyed.stage is not None)
    good = (value >= 0 if in_parts else value > 0) & (value < 1)
    if good.all():
        return value

    def place(row: int) -> str:
        if keyed is not None and (keys := keyed.describe(row)):
            return keys
        return f" (entry {row + 1})" if len(value) > 1 else ""

    if (blank := np.isnan(value)).any():
        raise TsppError(
            f"The incidence {blamed(values, blank, place)} is not a number. Correct it, drop its "
            "row, or write 0 for a disease that does not occur. If it is a file's mark for a "
            "suppressed value, read the file with na_values= first."
        )
    raise TsppError(
        f"The incidence {blamed(values, ~good, place)} is not between 0 and {per:,.0f}. {UNITS}"
    )
