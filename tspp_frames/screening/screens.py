"""A frame of screens, checked and put in order by patient and time."""

from __future__ import annotations

import itertools
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from tspp_frames.counting.columns import find_column, role_column
from tspp_frames.engines.pandas_rows import FrameSource, encode, subject_codes
from tspp_frames.engines.tally import MAX_LABELS, check_labels
from tspp_frames.errors import TsppError, listing, plural
from tspp_frames.labels.matching import Label
from tspp_frames.screening.times import Window, as_numbers
from tspp_frames.stats.arrays import Array


@dataclass(frozen=True)
class Screens:
    """The screens up to diagnosis, sorted by patient and time. Arrays have an entry for each."""

    frame: pd.DataFrame
    """The user's own, so that columns added later can be scores."""
    roles: pd.DataFrame
    """A copy of its subject, time and diagnosis columns, which the arrays were made from."""
    rows: Array
    """Each screen's position in the frame."""
    patient: Array
    """Numbered in the order of their IDs, so that the order of rows changes nothing."""
    time: Array
    gap: Array
    """The time to diagnosis; NaN if never diagnosed."""
    late: Array
    """The positions in the frame of screens after diagnosis."""
    owner: Array
    """The patient of each row of the frame."""
    dated: bool
    """Times are dates or durations, here in microseconds."""
    slack: float
    """Rounding error in `gap`, so that 0.4 − 0.1 is on the edge of a window of 0.3."""
    missing: str

    @classmethod
    def of(
        cls,
        frame: pd.DataFrame,
        subject: Hashable,
        time: Hashable,
        diagnosis: Hashable,
        missing: str,
    ) -> Screens:
        roles = {"subject": subject, "time": time, "diagnosis": diagnosis}
        source = FrameSource(frame)
        names = [
            role_column(source.columns, role, given, call="df.tspp.screening")
            for role, given in roles.items()
        ]
        if len(set(names)) < 3:
            raise TsppError(
                f"subject, time and diagnosis must be three columns, not {listing(names)}."
            )
        if not len(frame):
            raise TsppError("The data is empty: it has no screens. Check the file or the filter.")
        own = pd.DataFrame({name: source.column(name).reset_index(drop=True) for name in names})
        ids, patient = subject_codes(own[names[0]])
        times, diagnoses, dated, slack = as_numbers(own[names[1]], own[names[2]])
        for name, blank in ((names[0], patient < 0), (names[1], np.isnan(times))):
            if blank.any():
                raise TsppError(
                    f"{_missing(frame, name, np.flatnonzero(blank))} Fill in or drop them."
                )

        # A diagnosis may be written on all of a patient's rows, or on only some.
        first, last = np.full((2, len(ids)), np.nan)
        known = ~np.isnan(diagnoses)
        np.fmin.at(first, patient[known], diagnoses[known])
        np.fmax.at(last, patient[known], diagnoses[known])
        for who in np.flatnonzero(last - first > slack)[:1]:
            given = own[names[2]][patient == who].dropna().unique()
            raise TsppError(
                f"Patient {listing([ids[who]])} has two diagnosis times in column {names[2]!r}: "
                f"{listing(given)}. Keep the first diagnosis."
            )
        gap = first[patient] - times
        patient = np.argsort(ids.argsort())[patient]
        rows = np.lexsort((times, patient))
        is_late = gap[rows] < -slack
        late, rows = rows[is_late], rows[~is_late]
        if not rows.size:
            raise TsppError(f"Every screen is after its diagnosis. Check {listing(names[1:])}.")
        return cls(
            frame,
            own.set_axis(frame.index),
            rows,
            patient[rows],
            times[rows],
            gap[rows],
            late,
            patient,
            dated,
            slack,
            missing,
        )

    def take(self, screens: Array | slice) -> Screens:
        """Some of the screens, by position or mask, in their order."""
        arrays = {name: getattr(self, name)[screens] for name in ("rows", "patient", "time", "gap")}
        return replace(self, **arrays)

    def current(self) -> Screens:
        """These screens, unless the frame's rows have changed under them."""
        if not all(
            name in self.columns and self.column(name).equals(self.roles[name])
            for name in self.roles
        ):
            raise TsppError(
                f"The frame's rows, or its columns {listing(self.roles)}, have changed since this "
                "screening was made. Call df.tspp.screening(...) again."
            )
        return self

    def subset(self, mask: Array) -> Screens:
        """The screens of a mask of the frame's rows, on a frame of those rows alone."""
        moved, part = np.cumsum(mask) - 1, self.take(mask[self.rows])
        late = moved[self.late[mask[self.late]]]
        return replace(
            part,
            frame=self.frame[mask],
            roles=self.roles[mask],
            rows=moved[part.rows],
            late=late,
            owner=self.owner[mask],
        )

    def in_window(self, window: Window) -> tuple[Array, Array]:
        """Which screens are control screens, and which are in time for a diagnosis."""
        near = self.gap <= window.longest + self.slack
        return ~near, near & (self.gap >= window.shortest - self.slack)

    def numbered(self) -> Array:
        """Each screen's patient, numbered from 0 without gaps."""
        return np.cumsum(np.diff(self.patient, prepend=self.patient[:1]) != 0)

    @property
    def columns(self) -> Sequence[Hashable]:
        """The frame's columns, and the named levels of its index."""
        return FrameSource(self.frame).columns

    def column(self, name: Hashable) -> pd.Series[Any]:
        found = find_column(self.columns, name)
        if found is None:
            raise TsppError(
                f"There is no column {name!r}. The columns are {listing(self.columns, 30)}."
            )
        column = FrameSource(self.frame).column(found)
        return column if found in self.frame else column.set_axis(self.frame.index)

    def numbers(self, name: Hashable, series: pd.Series[Any] | None = None) -> Array:
        """A column, or a Series on the frame's index, as a number for each screen."""
        series = self.column(name) if series is None else series
        if not series.index.equals(self.frame.index):
            if not (series.index.is_unique and self.frame.index.is_unique):
                raise TsppError(
                    f"The score {name!r} is not on the frame's index. Add it as a column."
                )
            series = series.reindex(self.frame.index)
        if not pd.api.types.is_numeric_dtype(series):
            converted = pd.to_numeric(series.astype(object), errors="coerce")
            if (odd := converted.isna() & series.notna()).any():
                raise TsppError(
                    f"{name!r} holds {listing(series[odd].unique(), 5)}, which is not a number. "
                    "Give a number or True/False for each screen."
                )
            series = converted
        return np.asarray(series.to_numpy(float, na_value=np.nan)[self.rows])

    def check_missing(self, name: Hashable, blank: Array) -> None:
        """Apply the `missing` rule to a mask of screens."""
        if self.missing == "raise" and blank.any():
            raise TsppError(
                f"{_missing(self.frame, name, np.sort(self.rows[blank]))} Fill them in, or leave "
                'them out: df.tspp.screening(missing="drop").'
            )

    def on_index(self, values: Array, name: str) -> pd.Series[float]:
        """A value for each screen as a Series on the frame's index, with NaN after diagnosis."""
        whole = np.full(len(self.frame), np.nan)
        whole[self.rows] = values
        return pd.Series(whole, self.frame.index, name=name)

    def group_codes(self, by: Sequence[Hashable]) -> tuple[list[list[Label]], Array]:
        """Each key's labels, and each row of the frame's position in their product."""
        labels, position = [], np.zeros(len(self.frame), np.intp)
        for key in by:
            own, codes = encode(self.column(key), key, MAX_LABELS).labels()
            own += [None] * bool((codes < 0).any())
            labels.append(own)
            position = position * len(own) + codes % len(own)
            check_labels(
                tuple(by), int(np.prod([len(x) for x in labels])), 20 * MAX_LABELS, merged=True
            )
        return labels, position

    def groups(self, by: Sequence[Hashable]) -> Iterator[tuple[tuple[Label, ...], Screens]]:
        """Each combination of the keys' labels, and its screens."""
        labels, position = self.group_codes(by)
        if not by:
            yield (), self
            return
        keys = list(itertools.product(*labels))
        members, late = (_by_group(position[rows], len(keys)) for rows in (self.rows, self.late))
        for own, screens, after in zip(keys, members, late, strict=True):
            yield own, replace(self.take(screens), late=self.late[after])

    def visits(self, history: Array) -> tuple[Array, Array]:
        """Each screen's visit, numbered from 0, and each visit's `history`.

        A visit is a history's screens at one time. Histories are in the screens' order.
        """
        new = np.append(True, (np.diff(history) != 0) | (np.diff(self.time) != 0))
        return np.cumsum(new) - 1, history[new]


def _missing(frame: pd.DataFrame, name: Hashable, rows: Array) -> str:
    where = listing(frame.index[rows[:5]])
    return f"{name!r} is missing in {plural(len(rows), 'row')} (first at index {where})."


def _by_group(group: Array, groups: int) -> list[Array]:
    """Each group's positions, in their order."""
    ends = np.cumsum(np.bincount(group, minlength=groups))
    return np.split(np.argsort(group, kind="stable"), ends[:-1])
