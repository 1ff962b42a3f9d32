"""Estimates of one quantity at several levels, such as tests, that may share subjects."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from tspp_frames.stats.arrays import Array, divide
from tspp_frames.stats.few_counts import AMPLE
from tspp_frames.stats.mover import Limits


@dataclass(frozen=True)
class Levels:
    """Arrays are (group, result, level), with a second level for those about a pair."""

    estimate: Array
    """NaN where there is none."""
    covariance: Array
    information: Array
    """The count that each estimate's precision rests on, such as its few events."""
    bounds: Callable[[Array, Array, Array, ArrayLike], Limits]
    """Limits that hold however few the counts, from flat arrays of groups, results and levels.

    The last argument is the confidence level: one, or one for each.
    """
    overlap: Array
    """The subjects that a pair shares, over the geometric mean of the two levels' subjects."""
    agreement: Array
    """What a pair's covariance would lose if one more subject were discordant each way."""
    size: Array | None = None
    """The totals, if the estimates are simple proportions."""
    span: tuple[float, float] = (0, 1)
    ample: int = AMPLE
    """The information from which a Wald interval holds."""

    def of_groups(self, groups: Array, levels: Array) -> Levels:
        """Some groups by position, with the levels of a mask."""
        if len(groups) == len(self.estimate) and levels.all():
            return self
        kept = np.flatnonzero(levels)

        def bounds(group: Array, result: Array, level: Array, confidence: ArrayLike) -> Limits:
            return self.bounds(groups[group], result, kept[level], confidence)

        def cut(array: Array) -> Array:
            places = np.ix_(groups, np.arange(array.shape[1]), *[kept] * (array.ndim - 2))
            return np.asarray(array[places])

        arrays = {k: cut(v) for k, v in vars(self).items() if isinstance(v, np.ndarray)}
        return replace(self, bounds=bounds, **arrays)  # type: ignore[arg-type]

    def logit(self) -> Levels:
        from scipy.special import logit

        def bounds(group: Array, result: Array, level: Array, confidence: ArrayLike) -> Limits:
            return self.bounds(group, result, level, confidence).mapped(logit)

        slope = divide(1, self.estimate * (1 - self.estimate), 0)
        slopes = slope[..., None] * slope[..., None, :]
        return replace(
            self,
            estimate=logit(self.estimate),
            covariance=self.covariance * slopes,
            bounds=bounds,
            agreement=self.agreement * slopes,
            size=None,
            span=(-np.inf, np.inf),
            ample=AMPLE,
        )
