"""Finding the column that plays each role."""

from __future__ import annotations

import itertools
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from tspp_frames.counting.role_hints import roles_in
from tspp_frames.counting.roles import AUTO, Roles
from tspp_frames.engines import origin_queries
from tspp_frames.engines.tally import HasHead, Source
from tspp_frames.errors import TsppError, listing, nearest
from tspp_frames.labels.matching import label_key

_ROWS_SEEN = 200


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
    column = _named(columns, role, given)
    if _is_lacking(column, given, required):
        raise TsppError(_no_columns(columns, {role: given}, columns, call))
    return column


def _named(columns: Sequence[Hashable], role: str, given: Hashable) -> Any:
    if given is None:
        return None
    return find_column(columns, role if given is AUTO else given, exact_wins=given is not AUTO)


def _is_lacking(column: Hashable, given: Hashable, required: bool) -> bool:
    return column is None and (required or given not in (None, AUTO))


def _no_columns(
    columns: Sequence[Hashable],
    lacking: Mapping[str, Hashable],
    free: Sequence[Hashable],
    call: str,
) -> str:
    """`lacking` has what was given for each role. Only `free` columns are suggested."""
    names = {role: role if given is AUTO else given for role, given in lacking.items()}
    said = ", and ".join(f"no column {name!r} for the {role}" for role, name in names.items())
    keywords = ", ".join(f'{role}="{nearest(name, free) or "..."}"' for role, name in names.items())
    return (
        f"There is {said}. The columns are {listing(columns, 30)}. "
        f"Name {'it' if len(names) == 1 else 'them'}: {call}({keywords})."
    )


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
    weight: Hashable = None
    cluster: Hashable = None

    @classmethod
    def find(
        cls, columns: Sequence[Hashable], roles: Roles, source: Source | None = None
    ) -> Columns:
        """If there is no readout, the first rows of `source` show which roles would fit."""
        given = {role: getattr(roles, role) for role in cls.__dataclass_fields__}
        # Each of these says who is positive, so the readout only adds the origin.
        decided = any(given[role] is not None for role in ("detected", "score", "total"))
        required = {"disease"} if decided or roles.origin_scores else {"disease", "readout"}
        found = {role: _named(columns, role, name) for role, name in given.items()}
        if lacking := {r: x for r, x in given.items() if _is_lacking(found[r], x, r in required)}:
            is_free = [name not in found.values() for name in columns]
            free = list(itertools.compress(columns, is_free))
            message = _no_columns(columns, lacking, free, "df.tspp")
            if "readout" in lacking and not decided and free and isinstance(source, HasHead):
                message += roles_in(source.head(_ROWS_SEEN).loc[:, is_free])
            raise TsppError(message)
        for role in [role for role in found if found[role] is not None]:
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
        if roles.origin_scores:
            found |= {"readout": origin_queries.FIRST, "second": origin_queries.SECOND}
        return cls(**found)
