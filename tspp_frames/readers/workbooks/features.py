"""What a sheet holds beyond its cells' values.

calamine gives an error as a blank, says nothing of hidden rows, and takes memory for every cell up
to the farthest, where a failure ends the process. So each format is skimmed before it is read.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from tspp_frames.errors import TsppError, listing, plural, warn
from tspp_frames.readers.layout import Merged

MAX_CELLS = 16_000_000
"""The most cells from A1 to a sheet's last filled row and column."""

Place = tuple[int, int]
"""A cell's row and column, from 0."""


@dataclass
class Features:
    rows: int = 0
    columns: int = 0
    errors: list[Place] = field(default_factory=list)
    unsaved: list[Place] = field(default_factory=list)
    """Formulas whose values were never worked out."""
    hidden: list[int] = field(default_factory=list)
    merged: list[Merged] = field(default_factory=list)

    def reach(self, row: int, column: int) -> None:
        """Take in a filled cell."""
        self.rows, self.columns = max(self.rows, row + 1), max(self.columns, column + 1)

    @property
    def is_too_large(self) -> bool:
        return self.rows * self.columns > MAX_CELLS


def check_extent(sheets: Mapping[Any, Features]) -> None:
    """Refuse sheets, by name or number, that are too large to be loaded together."""
    cells = {name: sheet.rows * sheet.columns for name, sheet in sheets.items()}
    if sum(cells.values()) > MAX_CELLS:
        name = max(cells, key=cells.__getitem__)
        corner = cell_name((sheets[name].rows - 1, sheets[name].columns - 1))
        raise TsppError(
            f"Its sheet {name!r} reaches to {corner}, and the limit is {MAX_CELLS:,} cells"
            f"{' for all sheets together' * (len(sheets) > 1)}. Delete any stray cells far from "
            "the table, even if they hold only a space, or save the table as CSV."
        )


def warn_of_features(features: Features, first: int, filled: set[int]) -> None:
    """Warn of what is not as it seems from row `first` on. `filled` are the rows of data."""
    if errors := [cell_name(place) for place in features.errors if place[0] >= first]:
        warn(
            f"The sheet has an error such as #N/A or #REF! in {plural(len(errors), 'cell')} "
            f"({listing(errors, 5)}), read as missing. Correct or clear each."
        )
    if unsaved := [cell_name(place) for place in features.unsaved if place[0] >= first]:
        warn(
            f"The sheet has a formula with no saved value in {plural(len(unsaved), 'cell')} "
            f"({listing(unsaved, 5)}), read as missing or 0. Recalculate the workbook in a "
            "spreadsheet program, and save it."
        )
    if hidden := [row + 1 for row in features.hidden if row in filled]:
        warn(
            f"The sheet has {plural(len(hidden), 'hidden or filtered row')} "
            f"({listing(hidden, 5)}), read as data. Delete any that are not part of the study."
        )


def cell_name(place: Place) -> str:
    """Such as B7."""
    letters, column = "", place[1] + 1
    while column:
        column, letter = divmod(column - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return f"{letters}{place[0] + 1}"
