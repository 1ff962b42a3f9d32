"""Where a report's numbers come from: the files, the rows chosen and joined, and the plan."""

from __future__ import annotations

import hashlib
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tspp_frames.errors import listing, plural
from tspp_frames.files import SKIPPED, SOURCE, inputs_of
from tspp_frames.labels.near_miss_ids import Pair, examples_of
from tspp_frames.render import names

ONE_WAY = "If they are the same subjects, write them in one way in both files."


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
    blank: int = 0
    """The rows that were left out only because a range's column is blank."""

    def in_words(self) -> str:
        said = (
            f"Of the {plural(self.rows, 'row')} of {self.file}, the plan selects the "
            f"{self.kept:,} in which {' and '.join(self.conditions)}."
        )
        blank = (
            f" It leaves out {plural(self.blank, 'row')} only because a range's column is blank."
        )
        return said + blank * bool(self.blank)


@dataclass(frozen=True)
class StackedFile:
    file: str
    rows: int
    lacks: Sequence[Hashable]
    """The columns that only other files have."""


@dataclass(frozen=True)
class Stacked:
    files: Sequence[StackedFile]

    @property
    def rows(self) -> int:
        return sum(part.rows for part in self.files)

    def in_words(self) -> str:
        each = names.series(f"{plural(part.rows, 'row')} of {part.file}" for part in self.files)
        lacking = [
            f" {part.file} has no column {listing(part.lacks, 8)}, so its rows are blank there."
            for part in self.files
            if part.lacks
        ]
        return f"The plan stacks {each}, which makes {self.rows:,}." + "".join(lacking)


@dataclass(frozen=True)
class Melted:
    columns: Sequence[str]
    key: str
    rows: int
    """Before melting."""
    numbers_subjects: bool
    """The data has no subject column, so each of those rows is taken as one subject."""

    @property
    def made(self) -> int:
        return self.rows * len(self.columns)

    def in_words(self) -> str:
        said = (
            f"Melting {names.series(self.columns)} turns {plural(self.rows, 'row')} into "
            f"{self.made:,}, one for each {names.key(self.key)}."
        )
        return said + " Each row before melting is taken as one subject." * self.numbers_subjects


Step = Stacked | KeptRows | Melted
"""What adds or drops rows of the data."""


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
    """Those of `right` that `where` left out, or whose row of the data it left out."""
    lost: int
    """Those of `left` that `where` then left out for their blanks."""
    near_misses: Sequence[Pair]
    """The IDs of `left` that the file seems to write in another way."""
    chosen: KeptRows | None = None
    """By the join's own `where`. The other numbers are of those rows."""

    def failures(self) -> list[str]:
        """In brief, the rows that matter on either side and have no partner."""
        said, strays = [], self.right.rows - self.deselected
        if self.left.rows:
            fate = f", of which {self.lost:,} are then not selected" * bool(self.lost)
            rows = f"{self.left.rows:,} of the data's {plural(self.left.of, 'row')}"
            said.append(f"Joining {self.file} left {rows} unmatched{fate}.")
        if strays:
            rows = f"{plural(strays, 'row')} of {self.file}"
            besides = f", besides {self.deselected:,} that the plan does not select"
            said.append(f"The data has no match for {rows}{besides * bool(self.deselected)}.")
        return [*said, self.of_near_misses()] if self.near_misses else said

    def of_unmatched(self) -> str:
        sides = self.left.in_words("the data's"), self.right.in_words("that file's")
        return f"Joining {self.file} on {names.series(self.on)} left {', and '.join(sides)}."

    def of_near_misses(self) -> str:
        if not self.near_misses:
            return ""
        return (
            f"{plural(len(self.near_misses), 'ID')} of the data would match {self.file} but for "
            f"spaces, zeros, letter case, type or a mark: {examples_of(self.near_misses)}."
        )

    def in_words(self) -> str:
        said = [self.of_unmatched()]
        if self.lost:
            others = ", and the others stay, with blanks" * (self.lost < self.left.rows)
            said.append(
                f"Of the data's, the plan's selection leaves out {self.lost:,} for want of a "
                f"joined value{others}."
            )
        elif self.left.rows:
            said.append("The data's unmatched rows stay, with blanks.")
        if self.deselected:
            said.append(f"Of the file's, {self.deselected:,} belong to rows that are not selected.")
        return " ".join(filter(None, [*said, self.of_near_misses()]))


@dataclass(frozen=True)
class Provenance:
    files: Sequence[InputFile] = ()
    credits: Sequence[tuple[str, str]] = ()
    """The use of bundled data, and its source."""
    plan: str | None = None
    steps: Sequence[Step] = ()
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

    def failed_joins(self) -> list[str]:
        return [said for join in self.joins for said in join.failures()]

    def of_the_rows(self) -> list[str]:
        """What a plan did to the data's rows."""
        said = [step.in_words() for step in self.steps]
        for join in self.joins:
            if join.chosen is not None and join.chosen.conditions:
                said.append(join.chosen.in_words())
            said.append(join.in_words())
        return said
