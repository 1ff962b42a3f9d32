"""The people behind a reader study's results, each counted once however often they were read."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from tspp_frames.counting.counts import Counts
from tspp_frames.engines.pandas_rows import subject_codes
from tspp_frames.report.key_sets import Keys
from tspp_frames.report.scope import Scope

_PURPOSE = "A mean of levels that may share subjects"


def counts_subjects_once(scope: Scope) -> bool:
    """Where levels are averaged, none has results of its own, and so none has its own subjects."""
    return bool(scope.averaged) and scope.data.columns.subject is not None


def distinct_subjects(scope: Scope, factor: Keys = ()) -> Counts:
    """By a factor's groups, stage and disease. A subject has several readouts, so they are one."""
    apart = (*scope.tests, *scope.averaged)
    data = replace(scope.data, by=(*apart, *factor))
    rows = data.rows(_PURPOSE, staged=not factor)
    counts, counted = rows.counts, rows.cell >= 0
    _, stages, diseases, readouts = counts.values.shape
    # The factor's keys are the innermost of the groups.
    cells = int(np.prod(counts.shape[len(apart) :])) * stages * diseases
    cell = rows.cell[counted] // readouts % cells
    subject = subject_codes(data.frame(_PURPOSE)[data.columns.subject])[1][counted]
    once = np.unique(subject.astype(np.int64) * cells + cell) % cells
    values = np.bincount(once, minlength=cells).reshape(-1, stages, diseases, 1)
    return replace(counts, values=values, strata=counts.strata[len(apart) :])
