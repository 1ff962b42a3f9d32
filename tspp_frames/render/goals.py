"""A result's goals, as a table prints them and a forest plot draws them."""

from __future__ import annotations

import math

from tspp_frames.inference.goals import SIDES
from tspp_frames.inference.result import Result
from tspp_frames.render import estimates, numbers
from tspp_frames.stats.arrays import Array

COLUMNS = (*SIDES, "p_goal", "goal_met")
EXPLANATION = "A goal is met when the whole interval lies beyond it. P (goal) is one-sided."


def has_goals(result: Result) -> bool:
    return any(result.has_value(side) for side in SIDES)


def bounds(result: Result) -> Array:
    """By (row, side), on the scale that is shown. NaN where there is no goal."""
    absent = {side: math.nan for side in SIDES if not result.has_value(side)}
    return estimates.shown(result.assign(**absent), SIDES)


def texts(result: Result) -> list[str]:
    """`> 65%`, `< 0.4%` or `−5% to 5%`; empty for a row with no goal."""
    rows = zip(bounds(result).tolist(), estimates.in_percent(result), strict=True)
    return [_text(least, most, percent=percent) for (least, most), percent in rows]


def _text(least: float, most: float, *, percent: bool) -> str:
    def number(value: float) -> str:
        return f"{numbers.plain(100 * value)}%" if percent else numbers.plain(value)

    if math.isnan(least):
        return "" if math.isnan(most) else f"< {number(most)}"
    return f"> {number(least)}" if math.isnan(most) else f"{number(least)} to {number(most)}"
