"""`verified_by`: the strata within which the verified stand for the unverified."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tspp_frames.counting.columns import Columns, find_column, role_column
from tspp_frames.counting.sampled_rows import Verification
from tspp_frames.counting.sampling_roles import SamplingRoles
from tspp_frames.errors import TsppError, listing
from tspp_frames.labels.matching import label_key
from tspp_frames.stats.arrays import Array, distinct_integers, patterns_of_runs

_RESULT = ("readout", "detected")


@dataclass(frozen=True)
class VerificationStrata:
    """A stratum has one group, one readout, and one label in each column of `verified_by`.

    The fields are by tallied row, and all other arrays by row of the frame.
    """

    frame: SamplingRoles
    group: Array
    """−1 for the rows that play no part."""
    readout: Array
    reads_negative: Array
    """Whether the readout column itself says Negative, whatever a score says."""
    is_verified: Array
    is_paired: bool
    """A subject who is in several groups was verified once, so all their results count."""

    def verification(self, groups: int, readouts: int) -> Verification | None:
        if not self.frame.roles.verified_by:
            return None
        by_readout, position = self._has_given_result, self.frame.position
        readout = np.maximum(self.readout, 0) * self.frame.roles.thresholded
        of_result = np.where(self.group >= 0, self.group * readouts + readout * by_readout + 1, 0)
        merged = _crossed(of_result[position], self._labels_of_deciding_columns())
        stratum = self._parted(merged, _crossed(merged, self._labels_before_merging()))

        everyone, verified = self._sizes(stratum)
        place = (self.group * readouts + readout)[position]
        unknown = np.zeros((groups, readouts), bool)
        unknown.flat[place[self._plays & self._has_nobody_verified(stratum)]] = True
        by = [*(["readout"] * by_readout), *self.other_columns]
        return Verification(tuple(by), stratum, everyone, verified, unknown)

    @cached_property
    def other_columns(self) -> list[Hashable]:
        """Those of `verified_by`, but for the test's result where the study has one."""
        columns = self._columns
        if columns.disease in self._named or columns.stage in self._named:
            raise TsppError(
                "verified_by= names the disease or its stage, which only the verified have. Name "
                'what was known before, as in verified_by="readout".'
            )
        result = (columns.readout, columns.detected) if self._has_given_result else ()
        return [name for name in self._named if name not in result]

    # What makes a stratum

    @property
    def _has_given_result(self) -> bool:
        """A threshold that is set on the controls came after they were verified."""
        return self.frame.roles.thresholded and self.frame.roles.specificity is None

    @cached_property
    def _columns(self) -> Columns:
        return Columns.find(self.frame.source.columns, self.frame.roles)

    @cached_property
    def _named(self) -> list[Hashable]:
        names = self.frame.source.columns
        found = (
            role_column(names, "verified_by", name)
            for name in self.frame.roles.verified_by
            if label_key(name) not in _RESULT or find_column(names, name) is not None
        )
        return list(dict.fromkeys(found))

    def _labels_of_deciding_columns(self) -> Iterator[Array]:
        frame = self.frame
        has_result = self._has_given_result or frame.roles.given("threshold")
        if not has_result and len(self.other_columns) < len(set(frame.roles.verified_by)):
            raise TsppError(
                "verified_by= names the readout, and this score has no given threshold that makes "
                "one. Name the column of the result that decided who was verified, or give the "
                "threshold that was used with threshold=."
            )
        for name in self.other_columns:
            yield frame.recoded(name).labels()[1]
        # The column may hold the calls at another threshold, which sent subjects for verification.
        if self._has_given_result and self._columns.readout in self._named:
            yield self.reads_negative[frame.position].astype(np.intp)

    def _labels_before_merging(self) -> Iterator[Array]:
        """Labels that `recode` or `negative` merges may have been verified at different rates."""
        frame, columns = self.frame, self._columns
        names = [*self.other_columns, *([columns.detected] * self._has_given_result)]
        for name in names:
            if name in frame.recoding.by_column:
                yield frame.source.encoded(name).labels()[1]
        if self._has_given_result and columns.readout in frame.tally.columns:
            labels = frame.tally.columns[columns.readout].labels()[1]
            # Where another column says who is Negative, the origins of those play no part.
            is_gated = columns.detected is not None or columns.score is not None
            yield np.where(is_gated & (self.readout <= 0), -1, labels)[frame.position]

    def _parted(self, merged: Array, as_given: Array) -> Array:
        """The strata of the labels as given, or the merged one if that leaves one unverified."""
        merged, as_given = self._of_subjects(merged), self._of_subjects(as_given)
        stays_merged = np.bincount(merged, self._plays & self._has_nobody_verified(as_given)) > 0
        stratum = np.where(stays_merged[merged], merged, len(stays_merged) + as_given)
        return distinct_integers(stratum)[1]

    # Who is in each

    @cached_property
    def _plays(self) -> Array:
        return np.asarray((self.group >= 0)[self.frame.position])

    def _sizes(self, stratum: Array) -> tuple[Array, Array]:
        """By stratum: its subjects, and those of them who were verified."""
        subjects = self._plays * (1 if self.frame.counts is None else self.frame.counts)
        if self.is_paired:
            rows, starts = self._rows_by_subject
            subjects = subjects * np.isin(np.arange(len(subjects)), rows[starts], kind="table")
        verified = subjects * self.is_verified[self.frame.position]
        return np.bincount(stratum, subjects), np.bincount(stratum, verified)

    def _has_nobody_verified(self, stratum: Array) -> Array:
        everyone, verified = self._sizes(stratum)
        return np.asarray(((everyone > 0) & (verified == 0))[stratum])

    def _of_subjects(self, stratum: Array) -> Array:
        """Each row's stratum by all its subject's rows."""
        if not self.is_paired:
            return stratum
        rows, starts = self._rows_by_subject
        lengths = np.diff(starts, append=len(rows))
        of_subjects = np.zeros(len(stratum), np.intp)
        of_subjects[rows] = 1 + patterns_of_runs(stratum[rows], starts, lengths).repeat(lengths)
        return of_subjects

    @cached_property
    def _rows_by_subject(self) -> tuple[Array, Array]:
        """The rows that play a part, by subject and then group; and where each subject starts."""
        frame, rows = self.frame, np.flatnonzero(self._plays)
        rows = rows[np.lexsort((self.group[frame.position[rows]], frame.subjects[rows]))]
        starts = np.flatnonzero(np.diff(frame.subjects[rows], prepend=-1))
        is_verified = self.is_verified[frame.position[rows]]
        differs = is_verified != is_verified[starts].repeat(np.diff(starts, append=len(rows)))
        if differs.any():
            subject = frame.source.column(frame.columns.subject).iloc[rows[differs][:1]]
            raise TsppError(
                f"Subject {listing(subject)} has a disease in one row and none in another. Give a "
                "verified subject's disease in all their rows."
            )
        return rows, starts


def _crossed(stratum: Array, columns: Iterable[Array]) -> Array:
    """A number for each combination with the columns' labels, which are −1 for a blank."""
    for labels in columns:
        stratum = distinct_integers(stratum * (labels.max() + 2) + labels + 1)[1]
    return stratum
