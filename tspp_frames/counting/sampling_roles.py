"""`weight` and `cluster`: reading and checking their columns, row by row."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from tspp_frames.counting.columns import Columns
from tspp_frames.counting.recoding import Recoding
from tspp_frames.counting.roles import SAMPLING_ROLES, Roles
from tspp_frames.counting.sampled_rows import SampledRows, Verification
from tspp_frames.engines.pandas_rows import FrameSource, subject_codes
from tspp_frames.engines.score_queries import as_floats
from tspp_frames.engines.tally import FIRST, Column, Source, Tally, counts_in
from tspp_frames.errors import TsppError, listing, plural
from tspp_frames.labels.vocabulary import is_number
from tspp_frames.stats.arrays import Array


def check_engine(source: Source, roles: Roles) -> None:
    if roles.is_sampled and not isinstance(source, FrameSource):
        raise TsppError(
            f"{roles.given(*SAMPLING_ROLES)[0]}= needs each subject's row in a pandas DataFrame. "
            "Convert the data to pandas first."
        )


@dataclass(frozen=True)
class SamplingRoles:
    """A frame with its tally. Arguments are by tallied row, and results by row of the frame."""

    source: FrameSource
    columns: Columns
    roles: Roles
    recoding: Recoding
    tally: Tally

    def rows(
        self,
        cell: Array,
        shape: tuple[int, ...],
        verification: Verification | None,
        *,
        is_paired: bool,
    ) -> SampledRows:
        columns, row_cell = self.columns, self.tally.by_row(cell)
        unit = self.subjects if is_paired else None
        if columns.cluster is not None:
            unit = self._clusters(row_cell >= 0)
            if is_paired:
                self._check_one_cluster_each(unit, np.flatnonzero(row_cell >= 0))
        weight = self.weights(verification, lambda: row_cell >= 0)
        return SampledRows(
            columns.weight,
            columns.cluster,
            row_cell,
            shape,
            self.counts,
            weight,
            unit,
            verification,
        )

    @cached_property
    def position(self) -> Array:
        """Each row's, in the tally."""
        return self.tally.positions()

    @cached_property
    def counts(self) -> Array | None:
        """The subjects of each row, if rows are aggregated."""
        if (name := self.columns.count) is None:
            return None
        return self.tally.by_row(counts_in(self.tally.columns[name]))

    def recoded(self, name: Hashable) -> Column:
        return self.recoding.recoded(name, self.source.encoded(name))

    def weights(
        self, verification: Verification | None, counted: Callable[[], Array]
    ) -> Array | None:
        """That of each of a row's subjects. Those of the rows that are not `counted` may be any."""
        if verification is not None:
            return np.asarray(verification.weight[verification.stratum])
        if (name := self.columns.weight) is None:
            return None
        column = self.source.column(name)
        if not self.source.is_numeric(name):
            self._refuse_text(name, counted())
            column = pd.to_numeric(column, errors="coerce")
        weight = column.to_numpy() if column.dtype == np.float64 else as_floats(column)
        if not (weight.min() >= 0 and (largest := weight.max()) < np.inf):
            weight = self._checked(weight, counted())
            largest = weight.max()
        if largest == 0:
            raise TsppError(f"Column {name!r} has no weight above 0. Check the column.")
        # Only their ratios matter, and squares of very large or small ones would be out of range.
        return weight if 1e-20 < largest < 1e20 else weight / largest

    @cached_property
    def subjects(self) -> Array:
        """A row with no ID is a subject of its own."""
        ids, codes = self.source.subjects(self.columns.subject)
        return np.where(codes < 0, len(ids) + np.cumsum(codes < 0), codes)

    def _clusters(self, counted: Array) -> Array:
        name = self.columns.cluster
        codes = _codes_of(self.source.column(name))
        if (blank := counted & (codes < 0)).any():
            raise TsppError(
                f"Column {name!r} is missing in {self._rows_named(blank)}. Fill in their clusters; "
                "a subject who belongs with nobody else has a cluster of their own."
            )
        if not (counted & (codes != codes[counted.argmax()])).any():
            raise TsppError(
                f"Column {name!r} has a single cluster, which can't show how clusters vary. Check "
                "the column and any filter; or to speak of this one alone, leave out cluster=."
            )
        return codes

    def _check_one_cluster_each(self, cluster: Array, rows: Array) -> None:
        subjects, of_subject = self.subjects[rows], np.zeros(self.subjects.max() + 1, cluster.dtype)
        of_subject[subjects] = cluster[rows]
        if (differs := of_subject[subjects] != cluster[rows]).any():
            subject = self.source.column(self.columns.subject).iloc[rows[differs][:1]]
            raise TsppError(
                f"Subject {listing(subject)} is in several clusters of {self.columns.cluster!r}, "
                "which would then not be independent. Name a cluster that holds all of a "
                "subject's rows; or if the IDs start afresh in each cluster, make them unique."
            )

    def _refuse_text(self, name: Hashable, counted: Array) -> None:
        values = self.source.column(name)
        are_numbers = np.array([is_number(value) for value in values.tolist()], bool)
        if (odd := counted & ~are_numbers & values.notna().to_numpy()).any():
            raise TsppError(
                f"Column {name!r} holds {listing(values[odd].unique().tolist(), FIRST)} in "
                f"{self._rows_named(odd)}, but a weight is a number and not text. Correct those, "
                "and make the column numeric."
            )

    def _checked(self, weight: Array, counted: Array) -> Array:
        name = self.columns.weight
        if (blank := counted & np.isnan(weight)).any():
            raise TsppError(
                f"Column {name!r} is missing in {self._rows_named(blank)}. Fill in their weights: "
                "a subject who was sure to be sampled has 1, if the others are inverse chances."
            )
        if (wrong := counted & ((weight < 0) | np.isinf(weight))).any():
            raise TsppError(
                f"Column {name!r} holds {listing(np.unique(weight[wrong]).tolist(), FIRST)} in "
                f"{self._rows_named(wrong)}, but a weight says how many people a row stands for, "
                "and is never negative or infinite. Correct those."
            )
        return np.where(counted, weight, 0)

    def _rows_named(self, mask: Array) -> str:
        first = self.source.given.index[np.flatnonzero(mask)[:FIRST]].tolist()
        return f"{plural(int(mask.sum()), 'row')} (first at index {listing(first)})"


def _codes_of(ids: pd.Series[Any]) -> Array:
    """A number from 0 for each ID, and −1 for a blank. Small whole numbers serve as they are."""
    if isinstance(ids.dtype, np.dtype) and ids.dtype.kind == "i":
        numbers = ids.to_numpy()
        if numbers.min() >= 0 and numbers.max() <= len(numbers):
            return numbers
    return subject_codes(ids)[1]
