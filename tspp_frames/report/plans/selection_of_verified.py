"""A plan's `where` must not part the verified from those whom they stand for."""

from __future__ import annotations

from collections.abc import Mapping

import pandas as pd

from tspp_frames.counting.verified_only_columns import is_of_the_verified_alone
from tspp_frames.engines.pandas_rows import encode, subject_codes
from tspp_frames.errors import warn
from tspp_frames.report.key_sets import among
from tspp_frames.report.plans.conditions import BLANK, Condition
from tspp_frames.report.plans.keys import PlanError
from tspp_frames.report.plans.used_columns import UsedColumns
from tspp_frames.stats.arrays import Array

_INSTEAD = (
    "To choose among the cases, use report.cases. If those who fail the condition have no valid "
    "disease, blank it, or move the condition into the join's where."
)


def check_selection(
    frame: pd.DataFrame, where: Mapping[str, Condition], selected: Array, used: UsedColumns
) -> None:
    diseases = among(frame.columns, used.of_roles("disease"))
    if selected.all() or not (used.plan.get("roles", {}).get("verified_by") and diseases):
        return
    is_unverified = BLANK.met_by(frame[diseases[0]])
    if not is_unverified.any():
        return
    for name, condition in where.items():
        values = frame[among(frame.columns, [name])[0]]
        is_later = bool(among([name], used.of_roles("disease", "stage"))) or (
            is_of_the_verified_alone(encode(values, name), ~is_unverified, is_unverified)
        )
        if is_later and not condition.met_by(values).all():
            raise PlanError(
                f"data.where.{name}: Only the verified have a value in this column, so a condition "
                f"on it would undo the correction of roles.verified_by. {_INSTEAD}"
            )
    if not is_unverified[selected].any():
        raise PlanError(
            "data.where: It leaves out all of the unverified, so roles.verified_by would correct "
            f"nothing. {_INSTEAD} If all such subjects were to be verified, remove verified_by."
        )
    if ids := among(frame.columns, used.of_roles("subject")):
        subject = subject_codes(frame[ids[0]])[1]
        if (set(subject[selected].tolist()) & set(subject[~selected].tolist())) - {-1}:
            warn(
                "data.where: It leaves out other results of the selected subjects. If one of those "
                "could send a subject for verification, the estimates are biased. Then keep all "
                "their rows, and the report shows each test."
            )
