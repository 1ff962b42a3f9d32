"""Columns that only the verified have, such as the histology.

To group, stratify or select by one parts the verified from those whom they stand for, and so
undoes the correction of `verified_by`.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable

import numpy as np

from tspp_frames.counting.sampling_roles import SamplingRoles
from tspp_frames.counting.unnamed_design.missing_diseases import BY_CHANCE, fisher
from tspp_frames.engines.tally import Column
from tspp_frames.errors import TsppError, warn
from tspp_frames.labels.vocabulary import looks_unknown
from tspp_frames.stats.arrays import Array

_NEARLY_ALL = 0.9


def is_of_the_verified_alone(column: Column, verified: Array, unverified: Array) -> bool:
    """Whether nearly all the unverified lack a value, and the verified less often beyond chance.

    `verified` and `unverified` are the subjects of each kind in each row.
    """
    labels, codes = column.labels()
    is_blank = np.array([*map(looks_unknown, labels), True])[codes]
    return _marks_the_unverified(is_blank, verified, unverified)


def _marks_the_unverified(rows: Array, verified: Array, unverified: Array) -> bool:
    table = np.array([[x[~rows].sum(), x[rows].sum()] for x in (verified, unverified)])
    if not table.sum(axis=1).all():
        return False
    of_verified, of_unverified = table[:, 1] / table.sum(axis=1)
    is_marked = of_unverified >= _NEARLY_ALL and of_unverified > of_verified
    return bool(is_marked and fisher(table[None])[0] < BY_CHANCE)


def check_known_before(
    frame: SamplingRoles,
    names: Iterable[Hashable],
    is_case: Array,
    is_unverified: Array,
    *,
    quiet: bool,
) -> None:
    """The masks are by tallied row. Controls may lack such a column too, so they play no part."""
    subjects = 1 if frame.counts is None else frame.counts
    cases, unverified = (subjects * mask[frame.position] for mask in (is_case, is_unverified))
    for name in names:
        column = frame.recoded(name)
        if is_of_the_verified_alone(column, cases, unverified):
            raise TsppError(
                f"Column {name!r} has no value for the unverified, so it seems to come from the "
                "reference standard. As a group key or in verified_by= it would undo the "
                f"correction. For one kind of case, use cases({name}=...). If a blank means "
                "something that was known before, such as no symptom, give it a label."
            )
        # A label such as "Not biopsied" can't be told from a group of low risk.
        labels, codes = column.labels()
        commonest = int(np.bincount(codes + 1, unverified).argmax()) - 1
        has_it = codes == commonest
        if not (quiet or cases[has_it].any()) and _marks_the_unverified(has_it, cases, unverified):
            label = [*labels, None][commonest]
            warn(
                f"In column {name!r}, nearly all of the unverified have {label!r}, and "
                "no case does. If the column comes from the reference standard, it undoes the "
                f"correction. For one kind of case, use cases({name}=...) instead."
            )
