"""`verified_by`: the strata within which the verified stand for the unverified."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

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
    """−1 for the rows that have no result."""
    readout: Array
    is_no_origin: Array
    is_excluded: Array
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
        as_given = _crossed(merged, self._labels_before_merging())
        stratum = self._with_hosts(
            self._of_subjects(as_given, among=self.group[position] >= 0),
            self._of_subjects(merged, among=self._plays),
        )

        everyone, verified = self._sizes(stratum)
        place = (self.group * readouts + readout)[position]
        unknown = np.zeros((groups, readouts), bool)
        unknown.flat[place[self._plays & ((everyone > 0) & (verified == 0))[stratum]]] = True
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

    def _labels_before_merging(self) -> Iterator[Array]:
        """Labels that the roles merge, or exclude, may have been verified at different rates."""
        frame, columns = self.frame, self._columns
        yield self.is_excluded[frame.position].astype(np.intp)
        for name in self.other_columns:
            if name in frame.recoding.by_column:
                yield frame.source.encoded(name).labels()[1]
        if not self._has_given_result:
            return
        if columns.detected is not None:
            is_merged = columns.detected in frame.recoding.by_column
            yield self._given_labels(columns.detected, self.is_excluded | is_merged)
        if columns.readout in frame.tally.columns:
            # Where a score or `detected` says who is Negative, the origins of those play no part.
            # But the column may hold the calls that sent subjects for verification.
            is_gated = columns.detected is not None or columns.score is not None
            is_call = self.is_no_origin & (columns.readout in self._named or not is_gated)
            yield self._given_labels(
                columns.readout, is_call | self.is_excluded | (self.readout > 0)
            )

    def _given_labels(self, name: Hashable, among: Array) -> Array:
        """Those of a tallied column, in the tallied rows of a mask."""
        labels = self.frame.tally.columns[name].labels()[1]
        return np.asarray(np.where(among, labels, -1)[self.frame.position])

    def _with_hosts(self, stratum: Array, merged: Array) -> Array:
        """A stratum with nobody verified joins the largest of those that it is merged with."""
        everyone, verified = self._sizes(stratum)
        merged_into = np.zeros(len(everyone), np.intp)
        merged_into[stratum[self._plays]] = merged[self._plays]
        hosts = np.flatnonzero(verified > 0)
        largest = pd.Series(everyone[hosts], hosts).groupby(merged_into[hosts]).idxmax()
        host = largest.reindex(merged_into, fill_value=-1).to_numpy(np.intp)
        return np.where(((verified == 0) & (host >= 0))[stratum], host[stratum], stratum)

    # Who is in each

    @cached_property
    def _plays(self) -> Array:
        """The rows that count in the estimates, whether verified or not."""
        return np.asarray(((self.group >= 0) & ~self.is_excluded)[self.frame.position])

    def _sizes(self, stratum: Array) -> tuple[Array, Array]:
        """By stratum: its subjects, and those of them who were verified."""
        counts = self.frame.counts
        subjects = self._stands_for_subject * (1 if counts is None else counts)
        verified = subjects * self.is_verified[self.frame.position]
        return np.bincount(stratum, subjects), np.bincount(stratum, verified)

    @cached_property
    def _stands_for_subject(self) -> Array:
        """A mask of one row of each subject."""
        if not self.is_paired:
            return self._plays
        frame, (rows, starts, lengths) = self.frame, self._runs_of_subjects(self._plays)
        is_verified = self.is_verified[frame.position[rows]]
        if (differs := is_verified != is_verified[starts].repeat(lengths)).any():
            subject = frame.source.column(frame.columns.subject).iloc[rows[differs][:1]]
            raise TsppError(
                f"Subject {listing(subject)} has a disease in one row and none in another. Give a "
                "verified subject's disease in all their rows."
            )
        is_first = np.zeros(len(self._plays), bool)
        is_first[rows[starts]] = True
        return is_first

    def _of_subjects(self, stratum: Array, among: Array) -> Array:
        """Each row's stratum by all its subject's rows of a mask."""
        if not self.is_paired:
            return stratum
        rows, starts, lengths = self._runs_of_subjects(among)
        of_subjects = np.zeros(len(stratum), np.intp)
        of_subjects[rows] = 1 + patterns_of_runs(stratum[rows], starts, lengths).repeat(lengths)
        return of_subjects

    def _runs_of_subjects(self, among: Array) -> tuple[Array, Array, Array]:
        """Some rows, by subject and then by group; and each subject's first place and number."""
        frame, rows = self.frame, np.flatnonzero(among)
        rows = rows[np.lexsort((self.group[frame.position[rows]], frame.subjects[rows]))]
        starts = np.flatnonzero(np.diff(frame.subjects[rows], prepend=-1))
        return rows, starts, np.diff(starts, append=len(rows))


def _crossed(stratum: Array, columns: Iterable[Array]) -> Array:
    """A number for each combination with the columns' labels, which are −1 for a blank."""
    for labels in columns:
        stratum = distinct_integers(stratum * (labels.max() + 2) + labels + 1)[1]
    return stratum
