"""A study's data, with its roles and group keys: the one way in to counts."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import Any, Self

import numpy as np
import pandas as pd

from tspp_frames.counting.aggregated_rows import subjects
from tspp_frames.counting.case_subsets import selections
from tspp_frames.counting.columns import Columns, find_column
from tspp_frames.counting.counts import Counts
from tspp_frames.counting.detection_limits import tied_beyond_limits
from tspp_frames.counting.group_keys import with_doubts
from tspp_frames.counting.history import DoubtKind, Shaping
from tspp_frames.counting.recoding import Entry
from tspp_frames.counting.roles import Roles, as_sequence
from tspp_frames.counting.tabulate import NOT_COLUMNS, Counted, count
from tspp_frames.engines.pandas_rows import FrameSource
from tspp_frames.engines.pandas_scores import FrameScores
from tspp_frames.engines.tally import Source, counts_in
from tspp_frames.engines.written_scores import WrittenScores, written_in
from tspp_frames.errors import TsppError, plural, warn
from tspp_frames.stats.arrays import Array


class StoredCounts(ABC):
    """A source that holds counts and not rows, as a cube does. It knows how they were made."""

    @abstractmethod
    def count(self, roles: Roles, by: Sequence[Hashable], *, staged: bool, quiet: bool) -> Counts:
        """Count with its own control, Negative and targets under the user's roles."""

    @abstractmethod
    def shaping(self) -> Shaping:
        """What the study that made it did."""


@dataclass(frozen=True)
class CountedRows:
    """Counts, and where each row of the frame went."""

    counts: Counts
    cell: Array
    """Its position in the flattened counts; −1 if it was left out."""


@dataclass(frozen=True)
class ScoredRows(CountedRows):
    """The counts have one readout, since nobody is detected."""

    score: Array
    """Turned so that higher is more positive."""
    weight: Array | None
    """The subjects behind each row, if rows are aggregated."""


@dataclass(frozen=True)
class Data:
    source: Source
    roles: Roles = field(default_factory=Roles)
    by: tuple[Hashable, ...] = ()

    @property
    def columns(self) -> Columns:
        return Columns.find(self.source.columns, self.roles, self.source)

    @property
    def attrs(self) -> Mapping[Any, Any]:
        """What the frame says of where it comes from."""
        holder = self.source.given if isinstance(self.source, FrameSource) else self.source
        return getattr(holder, "attrs", {})

    def grouped(self, by: Any) -> Data:
        keys = as_sequence(by)
        if not all(isinstance(key, Hashable) and key is not None for key in keys) or isinstance(
            by, pd.Series
        ):
            raise TsppError(NOT_COLUMNS)
        return replace(self, by=(*self.by, *keys))

    def cases(self, given: Mapping[str, Any]) -> Self:
        """With some of the cases, and all controls."""
        return self._with(cases=(*self.roles.cases, *selections(given)))

    def top(self, choices: object) -> Self:
        """With a case counted as right if its target is among the test's first `choices`."""
        if isinstance(choices, bool) or not isinstance(choices, Real) or choices not in (1, 2):
            raise TsppError(f"top={choices!r} is neither 1 nor 2. A test has two choices at most.")
        if choices == 2 and isinstance(self.source, StoredCounts):
            raise TsppError(
                "top=2 needs the test's second choices, which a cube does not hold. Start from "
                'the rows, with df.tspp(second="...").'
            )
        if choices == 2 and not self.roles.given("second", "origin_scores"):
            raise TsppError(
                'top=2 needs the test\'s second choices. Name their column: df.tspp(second="...").'
            )
        return self if choices == self.roles.top else self._with(top=2 if choices == 2 else 1)

    def beside(self, recoded: frozenset[Entry]) -> Self:
        """For use with an incidence that matched these entries of `recode`."""
        return self._with(recoded_elsewhere=recoded) if self.roles.recode else self

    def without_threshold(self) -> Self:
        """For work on the scores themselves: nobody is detected, and origins play no part."""
        return self._with(thresholded=False, targets={}, negative=(), top=1)

    @property
    def stored(self) -> Shaping:
        """What a cube remembers of the study that made it."""
        return self.source.shaping() if isinstance(self.source, StoredCounts) else Shaping()

    def counts(self, *, staged: bool = False, quiet: bool = False) -> Counts:
        """Count by the group keys; by stage too if `staged` and there is one."""
        if isinstance(self.source, StoredCounts):
            return self.source.count(self.roles, self.by, staged=staged, quiet=quiet)
        return count(self.source, self.roles, self.by, staged=staged, quiet=quiet).counts

    def rows(self, purpose: str, *, staged: bool = False) -> CountedRows:
        """The same with each row's cell, for work that counts do not suffice for."""
        counted = self._counted(purpose, staged=staged)
        return CountedRows(counted.counts, counted.row_cells())

    def scores(self, purpose: str) -> ScoredRows:
        """Each row's cell and score. It needs no threshold, and ignores any."""
        self.in_pandas(purpose)
        if self.roles.score is None:
            raise TsppError(f'{purpose} needs a score. Name its column: df.tspp(score="...").')
        columns = self.columns
        counted = self.without_threshold()._counted(purpose, staged=False)
        if (written := written_in(counted.tally)) is None:
            counts = counted.counts
            score = FrameScores(self.source, columns.score, self.roles.sign, None).values
        else:
            counts, numbers = _ranked(counted, written, columns)
            score = counted.tally.by_row(self.roles.sign * numbers)
        if self.roles.verified_by and self.roles.given("threshold"):
            # The result at that threshold helped to decide who was verified.
            decided = self._with(thresholded=True, top=1).counts(quiet=True).sampling
            assert decided is not None
            cell, shape = counted.row_cells(), counts.values.shape
            counts = replace(counts, sampling=replace(decided, cell=cell, shape=shape))
        weight = None
        if columns.count is not None:
            weight = counted.tally.by_row(counts_in(counted.tally.columns[columns.count]))
        return ScoredRows(counts, counted.row_cells(), score, weight)

    def cube_counts(self) -> Counts:
        """Count by everything that the cube keeps."""
        self.roles.refuse_sampling("a cube")
        return replace(self, by=self.by or self.default_strata()).counts(staged=True)

    def frame(self, purpose: str) -> pd.DataFrame:
        """The rows themselves, for work that counts do not suffice for."""
        return self.in_pandas(purpose).frame

    def in_pandas(self, purpose: str) -> FrameSource:
        if not isinstance(self.source, FrameSource):
            raise TsppError(
                f"{purpose} needs each subject's rows in a pandas DataFrame; counts do not "
                "suffice. Start from the rows, converted to pandas."
            )
        return self.source

    def _with(self, **roles: Any) -> Self:
        return replace(self, roles=replace(self.roles, **roles))

    def _counted(self, purpose: str, *, staged: bool) -> Counted:
        self.in_pandas(purpose)
        return count(self.source, self.roles, self.by, staged=staged)

    def default_strata(self) -> tuple[Hashable, ...]:
        names: Sequence[Hashable] = self.source.columns
        taken = vars(self.columns).values()
        if isinstance(self.source, StoredCounts):
            return tuple(name for name in names if name not in taken)
        stratum = find_column(names, "stratum", exact_wins=False)
        return () if stratum is None or stratum in taken else ("stratum",)


def _ranked(counted: Counted, written: WrittenScores, columns: Columns) -> tuple[Counts, Array]:
    """The number that ranks each tallied row, and the counts with a record of any that moved."""
    counts, numbers, rows = counted.counts, written.numbers, np.flatnonzero(counted.cell >= 0)
    group = counted.cell[rows] // counts.values[0].size
    numbers[rows], moved = tied_beyond_limits(
        numbers[rows], written.beyond[rows], group, len(counts.values)
    )
    tied = subjects(counted.tally, columns)[rows] * moved
    if tied.any():
        warn(
            f"Column {written.name!r} has scores that are only known to be beyond a limit of "
            f"detection, and {plural(int(tied.sum()), 'other score')} beyond it too. Their order "
            "is unknown, so all rank as tied. To rank them otherwise, give them the values that "
            "your protocol assigns."
        )
    return with_doubts(counts, DoubtKind.TIED_BEYOND_LIMIT, group, tied), numbers
