"""Finding the column that plays each role."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, fields
from typing import Any

from tspp_frames.counting.labels import label_key
from tspp_frames.counting.roles import AUTO, Roles
from tspp_frames.errors import TsppError, listing, nearest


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
    score: Hashable = None
    second: Hashable = None
    total: Hashable = None

    @classmethod
    def find(cls, columns: Sequence[Hashable], roles: Roles) -> Columns:
        given = {f.name: getattr(roles, f.name, None) for f in fields(cls)}
        # Each of these says who is positive, so the readout only adds the origin.
        decided = any(given[role] is not None for role in ("detected", "score", "total"))
        required = {"disease"} if decided else {"disease", "readout"}
        found: dict[str, Hashable] = {
            role: role_column(columns, role, name, required=role in required)
            for role, name in given.items()
        }
        for role in list(found):
            other = next(name for name in found if found[name] == found[role])
            if found[role] is None or other == role:
                continue
            # A column that was named for one role is not also guessed for an optional one.
            guessed = [r for r in (other, role) if given[r] is AUTO and r not in required]
            if not guessed:
                raise TsppError(
                    f"The column {found[role]!r} is given as both the {other} and the {role}. "
                    "Name a column for each."
                )
            found[guessed[0]] = None
        return cls(**found)
