"""Which column plays which part, and which labels are special."""

from __future__ import annotations

import enum
from collections.abc import Hashable, Mapping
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
