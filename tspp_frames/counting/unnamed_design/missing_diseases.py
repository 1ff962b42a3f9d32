"""Noticing that the diseases that `missing="drop"` leaves out depend on the test's result.

Each result is set against all others by Fisher's exact test, with Bonferroni's allowance for the
results and groups. Groups of different subjects are also tested together, where the test of
Mantel and Haenszel (1959) must agree, so that a difference between the groups is no alarm.

A table's last two axes are (this result or another, verified or missing).
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from tspp_frames.counting.counts import Counts
from tspp_frames.counting.group_keys import with_doubts
from tspp_frames.counting.history import DoubtKind
from tspp_frames.counting.subjects import Subjects
from tspp_frames.counting.unnamed_design.advice import on_unverified
from tspp_frames.engines.pandas_rows import FrameSource
from tspp_frames.engines.pandas_scores import FrameScores
from tspp_frames.engines.tally import Source
from tspp_frames.engines.written_scores import written_in
from tspp_frames.errors import warn
from tspp_frames.stats.arrays import Array, any_along, distinct_integers, divide

BY_CHANCE = 0.001
_MATTERS = 1.02
"""A smaller ratio of the verified shares moves no sensitivity by half a percentage point."""
_QUARTERS = ("lowest", "second", "third", "highest")


@dataclass(frozen=True)
class _Results:
    """Of rows of the tally, or of the frame. A row that has no result stands for no subjects."""

    group: Array
    result: Array
    is_missing: Array
    subjects: Array
    names: list[str]
    """Words for the subjects of each result."""

    def tables(self, groups: int) -> Array:
        """By (group, result)."""
        own = np.zeros((groups, len(self.names), 2))
        np.add.at(own, (self.group, self.result, self.is_missing.astype(np.intp)), self.subjects)
        return np.stack([own, own.sum(axis=1, keepdims=True) - own], axis=2)


def with_missing_diseases(
    counts: Counts, source: Source, subjects: Subjects, group: Array, *, quiet: bool
) -> Counts:
    """The counts with a record of the groups in which they depend on the result."""
    classified = subjects.all_classified
    if not classified.lacks_only_disease.any():
        return counts
    # The cases outside a subset were verified all the same.
    plays = subjects.all_weights * (classified.counted | classified.lacks_only_disease)
    if subjects.roles.thresholded:
        results = _readouts(subjects, group, plays)
    else:
        results = _quarters_of_scores(source, subjects, group, plays)
    tables = results.tables(len(counts.values))
    effective = np.round(tables / _design_effect(counts, subjects, group, plays))
    depends = _depends(effective.reshape(*counts.shape, *tables.shape[1:]), counts)
    depends = depends.reshape(tables.shape[:2])
    if not depends.any():
        return counts
    if not quiet:
        k = int(any_along(depends, 0).argmax())
        table = tables[depends[:, k], k].sum(axis=0)
        own, others = table[:, 1] / table.sum(axis=1)
        warn(
            f"Column {subjects.columns.disease!r} is missing for {own:.1%} of {results.names[k]} "
            f"and {others:.1%} of the others, so leaving them out likely biases the results. "
            f"{on_unverified(subjects.roles)} If the results are to describe the verified alone, "
            "remove the others' rows, which stops this warning."
        )
    missing = tables[:, 0, :, 1].sum(axis=1) * any_along(depends, 1)
    return with_doubts(counts, DoubtKind.SELECTIVELY_VERIFIED, np.arange(len(missing)), missing)


def _readouts(subjects: Subjects, group: Array, plays: Array) -> _Results:
    classified = subjects.all_classified
    names = [f"the subjects with the readout {x!r}" for x in classified.readouts]
    names.append("the detected subjects with no readout")
    result = classified.first_choice % len(names)
    return _Results(group, result, classified.lacks_only_disease, plays, names)


def _quarters_of_scores(source: Source, subjects: Subjects, group: Array, plays: Array) -> _Results:
    """A curve has no readouts. Its scores are ranked within each group."""
    names = [f"the subjects in the {quarter} quarter of scores" for quarter in _QUARTERS]
    is_missing = subjects.all_classified.lacks_only_disease
    if not isinstance(source, FrameSource):
        return _Results(group, np.zeros_like(group), is_missing, plays, names)
    rows, tallied = _rows_of_frame(subjects, plays)
    if (written := written_in(subjects.tally)) is None:
        score = FrameScores(source, subjects.columns.score, 1, None).values[rows]
    else:
        score = written.numbers[tallied]
    rank = pd.Series(score).groupby(group[tallied]).rank(pct=True).to_numpy()
    quarter = np.ceil(rank * len(names)).astype(np.intp) - 1
    each = plays[tallied] / subjects.tally.rows[tallied]
    return _Results(group[tallied], quarter, is_missing[tallied], each, names)


def _rows_of_frame(subjects: Subjects, plays: Array) -> tuple[Array, Array]:
    """Those that play a part, and the position of each in the tally."""
    place = np.where(plays > 0, np.arange(len(plays)), -1)
    tallied = subjects.raw.by_row(subjects.of_raw_rows(place))
    rows = np.flatnonzero(tallied >= 0)
    return rows, tallied[rows]


def _design_effect(counts: Counts, subjects: Subjects, group: Array, plays: Array) -> float:
    """A patient's lesions go missing together, and then count as one (Rao and Scott 1992)."""
    if not counts.is_clustered:
        return 1
    assert counts.sampling is not None
    assert counts.sampling.unit is not None
    rows, tallied = _rows_of_frame(subjects, plays)
    _, cluster = distinct_integers(
        (counts.sampling.unit[rows] + 1) * len(counts.values) + group[tallied]
    )
    each = plays[tallied] / subjects.tally.rows[tallied]
    is_missing = subjects.all_classified.lacks_only_disease[tallied]
    residual = is_missing - np.average(is_missing, weights=each)
    of_clusters = (np.bincount(cluster, each * residual) ** 2).sum()
    return max(float(divide(of_clusters, each @ residual**2, 1)), 1)


def _depends(tables: Array, counts: Counts) -> Array:
    """By each group key and the result."""
    paired = _axes_of_the_same_subjects(tables, counts)
    apart = tuple(axis for axis in range(len(counts.strata)) if axis not in paired)
    level = BY_CHANCE / (2 if apart else 1)
    depends = _stands_out(tables, level)
    if apart:
        # A group that stands out alone says nothing of the others.
        rest = tables * ~any_along(depends, -1)[..., None, None, None]
        together = _stands_out(rest.sum(axis=apart, keepdims=True), level)
        depends = depends | (together & (_mantel_haenszel(rest, apart) < level))
    # One test's result biases the other tests of the same subjects too.
    return np.broadcast_to(depends.any(axis=paired, keepdims=True), depends.shape)


def _axes_of_the_same_subjects(tables: Array, counts: Counts) -> tuple[int, ...]:
    """Even with no IDs, levels that all verify and miss the same numbers are likely readers."""
    sizes = tables[..., 0, :, :].sum(axis=-2)
    return tuple(
        i
        for i, axis in enumerate(counts.strata)
        if any(key in counts.paired for key in axis)
        or (counts.shared_ids is not None and any(k in counts.shared_ids.across for k in axis))
        or (sizes == sizes.take([0], axis=i)).all()
    )


def _stands_out(tables: Array, level: float) -> Array:
    """Where the verified shares differ by enough to matter, and beyond chance."""
    sizes, outcomes = tables.sum(axis=-1), tables.sum(axis=-2)
    is_testable = (sizes > 0).all(axis=-1) & (outcomes > 0).all(axis=-1)
    # Two results make one table, seen from either side.
    of_each_group = is_testable.sum(axis=-1)
    tests = np.where(of_each_group == 2, 1, of_each_group).sum()
    verified = divide(tables[..., 0], sizes, 0)
    matters = is_testable & (verified.max(axis=-1) > _MATTERS * verified.min(axis=-1))
    chance = np.ones(matters.shape)
    if matters.any():
        chance[matters] = fisher(tables[matters]) * tests
    return chance < level


def fisher(tables: Array) -> Array:
    """The two-sided p-value, as twice the smaller tail."""
    from scipy import stats

    sizes = tables.sum(axis=2)
    less_verified = tables[np.arange(len(tables)), (tables[..., 0] / sizes).argmin(axis=1)]
    margins = sizes.sum(axis=1), tables[..., 1].sum(axis=1), less_verified.sum(axis=1)
    return np.asarray(2 * stats.hypergeom.sf(less_verified[:, 1] - 1, *margins))


def _mantel_haenszel(tables: Array, axes: tuple[int, ...]) -> Array:
    """The two-sided p-value, with the groups along some axes as strata."""
    from scipy import special

    sizes, outcomes = tables.sum(axis=-1), tables.sum(axis=-2)
    total = sizes.sum(axis=-1)
    excess = tables[..., 0, 1] - divide(sizes[..., 0] * outcomes[..., 1], total, 0)
    variance = divide(sizes.prod(axis=-1) * outcomes.prod(axis=-1), total**2 * (total - 1), 0)
    excess, variance = (x.sum(axis=axes, keepdims=True) for x in (excess, variance))
    return np.asarray(2 * special.ndtr(-divide(np.abs(excess), np.sqrt(variance), 0)))
