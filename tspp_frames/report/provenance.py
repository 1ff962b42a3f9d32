"""Where a report's numbers come from: the files, the rows chosen and joined, and the plan."""

from __future__ import annotations

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tspp_frames.errors import plural
from tspp_frames.files import SKIPPED, SOURCE, inputs_of
from tspp_frames.render import names


@dataclass(frozen=True)
class InputFile:
    use: str
    """Such as `Data` or `Incidence`."""
    name: str
    path: Path
    sha256: str | None
    """None if the file is gone."""
    skipped: Sequence[str] = ()
    """The lines around its table that were not read."""

    @classmethod
    def of(cls, use: str, name: str, path: Path, frame: Any = None) -> InputFile:
        try:
            with path.open("rb") as file:
                digest = hashlib.file_digest(file, "sha256").hexdigest()
        except OSError:
            digest = None
        return cls(use, name, path, digest, getattr(frame, "attrs", {}).get(SKIPPED, ()))


@dataclass(frozen=True)
class KeptRows:
    """The rows of a file that a plan's `where` kept."""

    file: str
    conditions: Sequence[str]
    rows: int
    kept: int

    def in_words(self) -> str:
        return (
            f"Of the {plural(self.rows, 'row')} of {self.file}, the plan selects the "
            f"{self.kept:,} in which {' and '.join(self.conditions)}."
        )


@dataclass(frozen=True)
class Unmatched:
    rows: int
    of: int
    examples: Sequence[str]

    def in_words(self, whose: str) -> str:
        such_as = f" (such as {'; '.join(self.examples)})" * bool(self.examples)
        return f"{self.rows:,} of {whose} {plural(self.of, 'row')} unmatched{such_as}"


@dataclass(frozen=True)
class Join:
    file: str
    on: Sequence[str]
    left: Unmatched
    """The data's rows that the file lacks. They stay, with blanks in its columns."""
    right: Unmatched
    """The file's rows that nothing used."""
    deselected: int
    """Those of `right` that match a row which `where` left out."""

    def in_words(self) -> str:
        sides = self.left.in_words("the data's"), self.right.in_words("that file's")
        said = f"Joining {self.file} on {names.series(self.on)} left {', and '.join(sides)}."
        if self.left.rows:
            said += " The data's unmatched rows stay, with blanks."
        if self.deselected:
            said += f" Of the file's, {self.deselected:,} belong to rows that are not selected."
        return said


@dataclass(frozen=True)
class Provenance:
    files: Sequence[InputFile] = ()
    credits: Sequence[tuple[str, str]] = ()
    """The use of bundled data, and its source."""
    plan: str | None = None
    data: KeptRows | None = None
    incidence: KeptRows | None = None
    joins: Sequence[Join] = ()

    @classmethod
    def of(cls, data: Any, incidence: Any) -> Provenance:
        """What a study and an incidence remember of where they were read."""
        files, credits = [], []
        for use, source in (("Data", data), ("Incidence", incidence)):
            paths = map(Path, inputs_of(source))
            files += [InputFile.of(use, path.name, path, source) for path in paths]
            if isinstance(credit := getattr(source, "attrs", {}).get(SOURCE), str):
                credits.append((use, credit))
        return cls(files, credits)

    def of_the_rows(self) -> list[str]:
        """What a plan did to the data's rows."""
        said = [self.data.in_words()] if self.data and self.data.conditions else []
        return said + [join.in_words() for join in self.joins]
