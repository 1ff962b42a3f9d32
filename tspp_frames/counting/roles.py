"""Which column plays which part, and which labels are special."""

from __future__ import annotations

import enum
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any, Literal, TypedDict

import numpy as np
import pandas as pd

from tspp_frames.counting.labels import Label, label_key
from tspp_frames.errors import TsppError, listing, nearest


class Auto(enum.Enum):
    """A role that was not set, as against one set to None."""

    AUTO = "auto"

    def __repr__(self) -> str:
        return "auto"


AUTO = Auto.AUTO


class RoleArguments(TypedDict, total=False):
    """The roles as keywords. `Study` describes them."""

    disease: Hashable
    readout: Hashable
    stage: Hashable | None
    subject: Hashable | None
    count: Hashable | None
    detected: Hashable | None
    control: Any
    negative: Any
    targets: Mapping[Any, Any] | None
    exclude: Any
    missing: Literal["raise", "drop"]


@dataclass(frozen=True)
class Roles:
    """The roles of a study. Nothing here has been checked against the data."""

    disease: Hashable = AUTO
    readout: Hashable = AUTO
    stage: Hashable = AUTO
    subject: Hashable = AUTO
    count: Hashable = None
    detected: Hashable = None
    control: tuple[Label, ...] | Auto = AUTO
    negative: tuple[Label, ...] | Auto = AUTO
    targets: Mapping[Label, Label] = field(default_factory=dict)
    exclude: tuple[Label, ...] = ()
    missing: str = "raise"

    def updated(self, given: Mapping[str, Any]) -> Roles:
        """These roles with the user's keywords laid over them."""
        names = [f.name for f in fields(self)]
        changes = dict(given)
        for name, value in given.items():
            if name not in names:
                raise TsppError(
                    f"There is no role {name!r}; did you mean {nearest(name, names)!r}? "
                    f"The roles are {listing(names)}."
                )
            if name in ("control", "negative", "exclude"):
                changes[name] = _as_labels(name, value)
            elif name == "targets":
                changes[name] = _as_targets(value)
            elif name == "missing":
                check_missing_rule(value)
            elif not isinstance(value, Hashable):
                raise TsppError(f"{name}= takes a column's name, not a {type(value).__name__}.")
        return replace(self, **changes)


def check_missing_rule(rule: object) -> None:
    if not isinstance(rule, str) or rule not in ("raise", "drop"):
        raise TsppError(f'missing={rule!r} is not a rule. Use missing="raise" or missing="drop".')


def as_sequence(value: Any) -> tuple[Any, ...]:
    """An argument that takes one value or several, as a tuple."""
    if isinstance(value, set | frozenset):
        return tuple(sorted(value, key=str))
    if isinstance(value, list | tuple | range | np.ndarray | pd.Index | pd.Series):
        return tuple(value)
    return (value,)


def _as_labels(role: str, value: Any) -> tuple[Label, ...]:
    labels = () if value is None else as_sequence(value)
    if any(not isinstance(label, Hashable) or label_key(label) is None for label in labels):
        raise TsppError(
            f"{role}={value!r} holds a blank or is not a label. Give a label or a list of labels; "
            "if blanks have a meaning, fill them in the data first."
        )
    return labels


def _as_targets(value: Any) -> dict[Label, Label]:
    if value is not None and not isinstance(value, Mapping | pd.Series):
        raise TsppError(f"targets={value!r} is not a mapping. Give {{disease: readout}}.")
    targets = {} if value is None else dict(value.items())
    seen: dict[str | None, str | None] = {}
    for disease, readout in targets.items():
        if isinstance(readout, list | tuple | set):
            raise TsppError(
                f"targets gives {disease!r} several readouts, {listing(readout)}. A disease has "
                "one: merge those readouts in the data first."
            )
        if seen.setdefault(label_key(disease), label_key(readout)) != label_key(readout):
            raise TsppError(f"targets names the disease {disease!r} twice. Keep one entry.")
    return targets


def find_column(columns: Sequence[Hashable], name: Hashable, *, exact_wins: bool = True) -> Any:
    """The column called `name`, in any letter case; None if there is none."""
    matches = [column for column in columns if column == name] if exact_wins else []
    if not matches:
        key = label_key(name)
        matches = [column for column in columns if label_key(column) == key]
    if len(matches) > 1:
        raise TsppError(
            f"The column {name!r} is repeated: the data has {listing(matches)}. "
            "Drop or rename all but one."
        )
    return matches[0] if matches else None


def role_column(
    columns: Sequence[Hashable],
    role: str,
    given: Hashable,
    *,
    required: bool = True,
    call: str = "df.tspp",
) -> Any:
    """The column that plays `role`; None if an optional role has none."""
    if given is None and not required:
        return None
    name = role if given is AUTO else given
    column = None if given is None else find_column(columns, name, exact_wins=given is not AUTO)
    if column is None and (required or given is not AUTO):
        raise TsppError(
            f"There is no column {name!r} for the {role}. The columns are {listing(columns, 30)}. "
            f'Name it: {call}({role}="{nearest(name, columns, 0.6) or "..."}").'
        )
    return column


@dataclass(frozen=True)
class Columns:
    """The data's own name for the column of each role; None where there is none."""

    disease: Hashable
    readout: Hashable
    stage: Hashable
    subject: Hashable
    count: Hashable
    detected: Hashable

    @classmethod
    def find(cls, columns: Sequence[Hashable], roles: Roles) -> Columns:
        required = {"disease"} if roles.detected is not None else {"disease", "readout"}
        found: dict[str, Hashable] = {}
        for role in (f.name for f in fields(cls)):
            column = role_column(columns, role, getattr(roles, role), required=role in required)
            found[role] = column
        for role in list(found):
            other = next(name for name in found if found[name] == found[role])
            if found[role] is None or other == role:
                continue
            # A column that was named for one role is not also guessed for an optional one.
            guessed = [r for r in (other, role) if getattr(roles, r) is AUTO and r not in required]
            if not guessed:
                raise TsppError(
                    f"The column {found[role]!r} is given as both the {other} and the {role}. "
                    "Name a column for each."
                )
            found[guessed[0]] = None
        return cls(**found)
