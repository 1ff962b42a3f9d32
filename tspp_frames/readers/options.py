"""What the user says of a file that is ambiguous."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from tspp_frames.checks import check_whole
from tspp_frames.counting.roles import as_sequence
from tspp_frames.errors import TsppError, listing
from tspp_frames.labels.matching import label_key


@dataclass
class ReadOptions:
    """The options of `read`, checked."""

    sheet: str | int | None = None
    encoding: str | None = None
    sep: str | None = None
    decimal: str | None = None
    header_row: int | None = None
    na_values: Any = ()

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise TsppError(f'decimal={self.decimal!r} is not "." or ",".')
        if self.sep is not None and (
            not isinstance(self.sep, str) or len(self.sep) != 1 or self.sep in '"\r\n'
        ):
            raise TsppError(f'sep={self.sep!r} is not one character, as in sep=";".')
        if self.header_row is not None:
            self.header_row = check_whole("header_row", self.header_row)

    @property
    def blanks(self) -> frozenset[str]:
        """The `label_key` of each label that means missing."""
        return frozenset(filter(None, map(label_key, as_sequence(self.na_values))))


def chosen(names: Sequence[str], sheet: str | int, noun: str) -> str:
    """The table that `sheet=` names, or gives by position, in a file that may hold several."""
    if isinstance(sheet, int):
        found = names[sheet : sheet + 1]
    else:
        found = [name for name in names if name == sheet]
        found = found or [name for name in names if label_key(name) == label_key(sheet)]
    if not found:
        raise TsppError(f"It has no {noun} {sheet!r}. Its {noun}s are {listing(names)}.")
    return found[0]


def refuse_several(names: Sequence[str], noun: str) -> None:
    if len(names) > 1:
        raise TsppError(f'Its {noun}s {listing(names)} hold tables. Name one: sheet="{names[0]}".')
