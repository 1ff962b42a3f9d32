"""Whether each interval lies beyond its goals, and the one-sided p-value that belongs to that."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from tspp_frames.errors import TsppError
from tspp_frames.inference.interval_choice import Choice, HasLimits
from tspp_frames.measures.estimators.interface import Estimator
from tspp_frames.stats.arrays import Array
from tspp_frames.stats.binomial import binomial_tail
from tspp_frames.stats.p_value_from_limits import one_sided_p, z_from_limits


@dataclass(frozen=True)
class GoalTests:
    quantity: HasLimits
    choice: Choice
    level: float
    unit: float
    """What its numbers are multiplied by in the result, on whose scale the goals are."""

    def columns(
        self, goals: Mapping[str, Array], span: tuple[ArrayLike, ArrayLike], what: str
    ) -> dict[str, ArrayLike]:
        """Goals and their `span` broadcast to the results. With both sides, both must be met."""
        if not goals:
            return {}
        interval = self.choice.interval
        least, most = (self.unit * np.asarray(end) for end in span)
        p_value, met = np.full((2, *interval.estimate.shape), np.nan)
        for side, of_rows in goals.items():
            goal = np.broadcast_to(of_rows, p_value.shape)
            _check_range(side, goal, least, most, what, is_scaled=self.unit != 1)
            tested = ~np.isnan(goal) & ~np.isnan(interval.low) & ~np.isnan(interval.high)
            if side == "at_least":
                sign, is_beyond = 1, interval.low * self.unit > goal
            else:
                sign, is_beyond = -1, interval.high * self.unit < goal
            met = np.fmin(met, np.where(tested, is_beyond, np.nan))
            p_value = np.fmax(p_value, self._p_values(goal / self.unit, sign, tested))
        return {**goals, "p_goal": p_value, "goal_met": met}

    def _p_values(self, goal: Array, sign: int, tested: Array) -> Array:
        """`sign` is 1 if the results should lie above their goals, and −1 if below."""
        p_value = np.full(goal.shape, np.nan)
        for method in set(self.choice.method[tested].tolist()):
            where = tested & (self.choice.method == method)
            if method == "clopper-pearson":
                p_value[where] = self._exact(goal, sign)[where]
            else:
                p_value[where] = one_sided_p(sign * self._z(method, goal[where], where))
        # An interval is widened to hold its estimate, so at every level it reaches such a goal.
        falls_short = sign * self.choice.interval.estimate <= sign * goal
        return np.where(falls_short, np.maximum(p_value, 0.5), p_value)

    def _exact(self, goal: Array, sign: int) -> Array:
        """The binomial tail. These limits never meet, so the other one can't stand in for it."""
        assert isinstance(self.quantity, Estimator)
        events, total = self.quantity.fraction()
        assert events is not None
        assert total is not None
        return binomial_tail(events, total, goal, sign)

    def _z(self, method: str, goal: Array, where: Array) -> Array:
        """For the results of a mask: that of the level at which a limit reaches the goal."""
        position = np.flatnonzero(where)

        def limits(level: ArrayLike, chosen: Array) -> tuple[Array, Array]:
            levels, rows = np.full(where.shape, self.level), np.zeros(where.shape, bool)
            levels.flat[position[chosen]], rows.flat[position[chosen]] = level, True
            low, high = self.quantity.limits(method, levels, rows)
            return low[rows] - goal[chosen], high[rows] - goal[chosen]

        side_of_goal = np.sign(self.choice.interval.estimate[where] - goal)
        return z_from_limits(limits, side_of_goal, self.level)


def _check_range(
    side: str, goal: Array, least: Array, most: Array, what: str, *, is_scaled: bool
) -> None:
    goal, least, most = np.broadcast_arrays(goal, least, most)
    outside = np.flatnonzero((goal <= least) | (goal >= most))
    if not outside.size:
        return
    value, low, high = (array.flat[outside[0]] for array in (goal, least, most))
    advice = "Give a goal between those, or name the rows that it is for."
    if is_scaled:
        advice = "A partial area is not rescaled, so multiply a standardised goal by its width."
    elif low < value / 100 < high:
        advice = f"If it is a percentage, give {value / 100:g}."
    raise TsppError(
        f"The goal {value:g} in {side} is not inside the range of {what}, which is {low:g} to "
        f"{high:g}. {advice}"
    )
