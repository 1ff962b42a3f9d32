"""Estimates of one quantity at several levels, such as tests, that may share subjects."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from tspp_frames.stats import few_counts
from tspp_frames.stats.arrays import Array, divide
from tspp_frames.stats.mover import Limits


@dataclass(frozen=True)
class LevelEstimates:
    """Arrays are (group, result, level), with a second level for those about a pair."""

    estimate: Array
    """NaN where there is none."""
    information: Array
    """The count that each estimate's precision rests on, such as its few events."""
    position: Array
    """How `sparse_limits` knows each estimate."""
    sparse_limits: Callable[[Array, ArrayLike], Limits]
    """Limits that hold on few counts, from positions and a confidence level, or one for each."""
    covariance: Array
    overlap: Array
    """The subjects that a pair shares, over the geometric mean of the two levels' subjects."""
    agreement: Array
    """What a pair's covariance would lose if one more subject were discordant each way."""
    total: Array | None = None
    """The denominators, if the estimates are simple proportions."""
    span: tuple[float, float] = (0, 1)
    """The least and the most that an estimate can be."""
    ample: int = few_counts.AMPLE
    """The information from which a Wald interval holds."""

    def of_groups(self, groups: Array, levels: Array) -> LevelEstimates:
        """Some groups by position, with the levels of a mask."""
        if len(groups) == len(self.estimate) and levels.all():
            return self
        results, kept = np.arange(self.estimate.shape[1]), np.flatnonzero(levels)
        single, pair = np.ix_(groups, results, kept), np.ix_(groups, results, kept, kept)
        return replace(
            self,
            estimate=self.estimate[single],
            information=self.information[single],
            position=self.position[single],
            covariance=self.covariance[pair],
            overlap=self.overlap[pair],
            agreement=self.agreement[pair],
            total=None if self.total is None else self.total[single],
        )

    def on_logit_scale(self) -> LevelEstimates:
        """By the delta method. An estimate of 0 or 1 becomes infinite, and has no variance."""
        from scipy.special import logit

        slope = divide(1, self.estimate * (1 - self.estimate), 0)
        slopes = slope[..., :, None] * slope[..., None, :]
        return replace(
            self,
            estimate=logit(self.estimate),
            sparse_limits=lambda position, level: self.sparse_limits(position, level).mapped(logit),
            covariance=self.covariance * slopes,
            agreement=self.agreement * slopes,
            total=None,
            span=(-np.inf, np.inf),
            ample=few_counts.AMPLE,
        )
