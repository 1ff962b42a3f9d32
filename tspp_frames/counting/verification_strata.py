"""`verified_by`: the strata within which the verified stand for the unverified."""

from __future__ import annotations

from collections.abc import Hashable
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
    frame: SamplingRoles

    def verification(
        self,
        group: Array,
        readout: Array,
        is_verified: Array,
        shape: tuple[int, int],
        *,
        is_paired: bool,
    ) -> Verification | None:
        """A stratum has one group, one readout, and one label in each column of `verified_by`.

        A subject who is in several groups was verified once, so all their results make the stratum.
        Rows whose group is −1 play no part. The shape is (groups, readouts).
        """
        if not self.frame.roles.verified_by:
            return None
        by_readout = self._has_given_result
        readout, plays = np.maximum(readout, 0) * self.frame.roles.thresholded, group >= 0
        place = (group * shape[1] + readout)[self.frame.position]
        stratum = (np.where(plays, group * shape[1] + readout * by_readout, -1) + 1)[
            self.frame.position
        ]
        for codes in self._deciding_columns():
            stratum = distinct_integers(stratum * (codes.max() + 2) + codes + 1)[1]
        plays, is_verified = plays[self.frame.position], is_verified[self.frame.position]
        subjects = plays * (1 if self.frame.counts is None else self.frame.counts)
        if is_paired:
            stratum, is_first = self._strata_of_subjects(stratum, plays, is_verified)
            subjects = subjects * is_first

        everyone, verified = (np.bincount(stratum, x) for x in (subjects, subjects * is_verified))
        unknown = np.zeros(shape, bool)
        unknown.flat[place[plays & ((everyone > 0) & (verified == 0))[stratum]]] = True
        by = [*(["readout"] * by_readout), *self._names_of_others]
        return Verification(tuple(by), stratum, everyone, verified, unknown)

    @property
    def _has_given_result(self) -> bool:
        """A threshold that is set on the controls came after they were verified."""
        return self.frame.roles.thresholded and self.frame.roles.specificity is None

    @cached_property
    def _names_of_others(self) -> list[Hashable]:
        """The columns of `verified_by`, but for the test's result where the study has one."""
        names = self.frame.source.columns
        columns = Columns.find(names, self.frame.roles)
        found = [
            role_column(names, "verified_by", name)
            for name in self.frame.roles.verified_by
            if label_key(name) not in _RESULT or find_column(names, name) is not None
        ]
        if columns.disease in found or columns.stage in found:
            raise TsppError(
                "verified_by= names the disease or its stage, which only the verified have. Name "
                'what was known before, as in verified_by="readout".'
            )
        result = (columns.readout, columns.detected) if self._has_given_result else ()
        return [name for name in dict.fromkeys(found) if name not in result]

    def _deciding_columns(self) -> list[Array]:
        has_result = self._has_given_result or self.frame.roles.given("threshold")
        if not has_result and len(self._names_of_others) < len(set(self.frame.roles.verified_by)):
            raise TsppError(
                "verified_by= names the readout, and this score has no given threshold that makes "
                "one. Name the column of the result that decided who was verified, or give the "
                "threshold that was used with threshold=."
            )
        codes = []
        for name in self._names_of_others:
            column = self.frame.source.encoded(name)
            for recode in self.frame.recoding.by_column.get(name, ()):
                column = recode.apply(column)
            codes.append(column.labels()[1])
        return codes

    def _strata_of_subjects(
        self, stratum: Array, plays: Array, is_verified: Array
    ) -> tuple[Array, Array]:
        """Each row's stratum by all its subject's rows, and a mask of one row of each subject."""
        rows = np.flatnonzero(plays)
        rows = rows[np.lexsort((stratum[rows], self.frame.subjects[rows]))]
        starts = np.flatnonzero(np.diff(self.frame.subjects[rows], prepend=-1))
        lengths = np.diff(starts, append=len(rows))
        if (differs := is_verified[rows] != is_verified[rows[starts]].repeat(lengths)).any():
            subject = self.frame.source.column(self.frame.columns.subject).iloc[rows[differs][:1]]
            raise TsppError(
                f"Subject {listing(subject)} has a disease in one row and none in another. Give a "
                "verified subject's disease in all their rows."
            )
        of_subjects, is_first = np.zeros(len(stratum), np.intp), np.zeros(len(stratum), bool)
        of_subjects[rows] = 1 + patterns_of_runs(stratum[rows], starts, lengths).repeat(lengths)
        is_first[rows[starts]] = True
        return of_subjects, is_first
