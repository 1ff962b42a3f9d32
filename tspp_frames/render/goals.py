"""A result's goals, as a table prints them and a forest plot draws them."""

from __future__ import annotations

import math

from tspp_frames.inference.goals import SIDES
from tspp_frames.inference.result import Result
from tspp_frames.render import estimates, names, numbers
from tspp_frames.stats.arrays import Array

COLUMNS = (*SIDES, "p_goal", "goal_met")
EXPLANATION = (
    "A goal is met when the whole interval lies beyond it. P (goal) is one-sided, so with a 95% "
    "interval it must be under 0.025."
)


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


def limits(result: Result) -> list[str]:
    """The confidence limit that each goal is tested by, or both; never rounded onto the goal."""
    values, goals = estimates.shown(result).tolist(), bounds(result).tolist()
    units = zip(estimates.in_percent(result), estimates.least_decimals(result), strict=True)
    texts = []
    for (estimate, *ends), own, (percent, least) in zip(values, goals, units, strict=True):
        each = [
            numbers.limit_beside(end, goal, estimate, percent=percent, least=least)
            for end, goal in zip(ends, own, strict=True)
            if not math.isnan(goal)
        ]
        texts.append(numbers.NO_VALUE if numbers.NO_VALUE in each else " to ".join(each))
    return texts


def _text(least: float, most: float, *, percent: bool) -> str:
    def number(value: float) -> str:
        if not percent:
            return numbers.plain(value)
        return f"{names.label(100 * value)}%".replace("-", "−")

    if math.isnan(least):
        return "" if math.isnan(most) else f"< {number(most)}"
    return f"> {number(least)}" if math.isnan(most) else f"{number(least)} to {number(most)}"
