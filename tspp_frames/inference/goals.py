"""`at_least` and `at_most`: the goals that a user gives, and which rows they are for."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from tspp_frames.errors import TsppError, listing, suggestion
from tspp_frames.labels.matching import Label, label_key, label_positions
from tspp_frames.measures.estimators.interface import Estimator
from tspp_frames.stats.arrays import Array

SIDES = ("at_least", "at_most")

RowNames = tuple[Label, ...]
"""A row's measure, and its disease and readout if it has them."""


@dataclass(frozen=True)
class Goals:
    given: Mapping[str, float | Mapping[Label, float]] = field(default_factory=dict)
    """By side: one number for every row, or numbers by a name of the rows."""

    @classmethod
    def of(cls, options: Mapping[str, Any]) -> Goals:
        given = {side: options[side] for side in SIDES if options.get(side) is not None}
        return cls({side: _checked(side, goal) for side, goal in given.items()})

    def __bool__(self) -> bool:
        return bool(self.given)

    def refuse(self, what: str, advice: str = "Give the goal to a measure, or to compare.") -> None:
        for side in self.given:
            raise TsppError(f"{side}= does not apply to {what}. {advice}")

    def check_names(self, rows: Sequence[RowNames]) -> None:
        """A goal for a row that is not there would otherwise never be missed."""
        names = list(dict.fromkeys(name for row in rows for name in row))
        known = label_positions(names)
        for side, goal in self.given.items():
            for name in goal if isinstance(goal, Mapping) else ():
                if label_key(name) not in known:
                    raise TsppError(
                        f"{side} names {name!r}, which is no measure, disease or readout of this "
                        f"result{suggestion(name, names)} Choose from {listing(names, 40)}."
                    )

    def of_rows(self, rows: Sequence[RowNames]) -> dict[str, Array]:
        """By side, each row's goal, or NaN if it has none."""
        goals = {side: np.array([self._of_row(side, row) for row in rows]) for side in self.given}
        if len(goals) == len(SIDES):
            for row, least, most in zip(rows, *goals.values(), strict=True):
                if least >= most:
                    raise TsppError(
                        f"For {listing(row)}, at_least={least:g} is not below at_most={most:g}, "
                        "so no interval could meet both. Swap them, or leave one out."
                    )
        return goals

    def _of_row(self, side: str, row: RowNames) -> float:
        goal = self.given[side]
        if not isinstance(goal, Mapping):
            return goal
        own = label_positions(row)
        found = {name: number for name, number in goal.items() if label_key(name) in own}
        if len(set(found.values())) > 1:
            raise TsppError(
                f"{side} gives one row different goals, through {listing(found)}. Name the rows "
                "in one way, or make a call for each goal."
            )
        return next(iter(found.values()), math.nan)


def row_names(estimator: Estimator) -> list[RowNames]:
    """For each of its rows."""
    width = estimator.estimate.shape[2]
    columns = zip([estimator.measure] * width, *estimator.rows.values(), strict=True)
    return [tuple(name for name in row if name is not None) for row in columns]


def without_goals(options: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in options.items() if name not in SIDES}


def _checked(side: str, goal: Any) -> float | dict[Label, float]:
    if not isinstance(goal, Mapping | pd.Series):
        return _number(side, goal)
    pairs = list(goal.items())
    if not pairs or len(label_positions(name for name, _ in pairs)) < len(pairs):
        raise TsppError(
            f"{side} must name at least one measure, disease or readout, and each only once."
        )
    return {name: _number(side, number) for name, number in pairs}


def _number(side: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise TsppError(
            f"The goal {value!r:.60} in {side} is not a number. Give one such as 0.65 for 65%, or "
            "one for each name of a measure, disease or readout."
        )
    return float(value)
