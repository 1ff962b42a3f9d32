"""Estimates of one quantity at several levels, such as tests, that may share subjects."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from tspp_frames.stats import few_counts
from tspp_frames.stats.arrays import Array, any_along, divide
from tspp_frames.stats.mover import Limits
from tspp_frames.stats.outcome_patterns import OutcomePatterns


@dataclass(frozen=True)
class LevelEstimates:
    """Arrays are (group, result, level), with a second level for those about a pair."""

    estimate: Array
    """NaN where there is none."""
    information: Array
    """The count that each estimate's precision rests on, such as its few events."""
    smaller_sample: Array
    """For an area: the fewer of its cases and of the controls in its range."""
    position: Array
    """How the next two know each estimate."""
    sparse_limits: Callable[[Array, ArrayLike], Limits]
    """Limits that hold on few counts, from positions and a confidence level, or one for each."""
    patterns: Callable[[Array, Array], OutcomePatterns]
    """The subjects of some sums, from their positions by (sum, term), and a mask of those used."""
    covariance: Array
    overlap: Array
    """The subjects that a pair shares, over the geometric mean of the two levels' subjects."""
    agreement: Array
    """What a pair's covariance would lose if one more subject were discordant each way."""
    is_biased: Array
    """Few counts give it a bias, as they do any estimate on the log or logit scale."""
    is_adjustable: Array
    """Its paired differences can have the adjusted Wald interval, by `unseen_influences`."""
    total: Array | None = None
    """The denominators, if they are simple proportions."""
    df: Array | None = None
    """With clusters, the degrees of freedom of each estimate's variance."""
    scale: str = "identity"
    span: tuple[float, float] = (0, 1)
    """The least and the most that an estimate can be."""
    ample: int = few_counts.AMPLE
    """The information from which a Wald interval holds."""
    unseen_influences: Callable[[Array, Array], tuple[Array, Array]] | None = None
    """With partial verification: how far one more subject could lower some differences, and raise
    them. It takes their levels' positions, and their slopes in those levels as probabilities."""

    def share_subjects(self, used: Array) -> Array:
        """By (group, result, sum): whether some two of its levels do.

        `used` is a mask of each sum's levels, by (group, sum, level).
        """
        between_levels = self.overlap * ~np.eye(used.shape[2], dtype=bool)
        return any_along(used[:, None] @ between_levels * used[:, None], 3)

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
            smaller_sample=self.smaller_sample[single],
            position=self.position[single],
            covariance=self.covariance[pair],
            overlap=self.overlap[pair],
            agreement=self.agreement[pair],
            is_biased=self.is_biased[single],
            is_adjustable=self.is_adjustable[single],
            total=None if self.total is None else self.total[single],
            df=None if self.df is None else self.df[single],
        )

    def on_scale(self, scale: str) -> LevelEstimates:
        """Probabilities on the `log` or `logit` scale, by the delta method.

        An estimate that becomes infinite has no variance.
        """
        from scipy import special

        p = self.estimate
        function = special.logit if scale == "logit" else _log
        slope = divide(1, p * (1 - p) if scale == "logit" else p, 0)
        slopes = slope[..., :, None] * slope[..., None, :]
        return replace(
            self,
            estimate=function(p),
            sparse_limits=lambda place, level: self.sparse_limits(place, level).mapped(function),
            covariance=self.covariance * slopes,
            agreement=self.agreement * slopes,
            is_biased=np.ones(p.shape, bool),
            scale=scale,
            span=(-np.inf, np.inf if scale == "logit" else 0),
            ample=few_counts.AMPLE,
        )


def terms_of(weights: Array) -> tuple[Array, Array]:
    """From weights by (sum, level): the levels that each sum uses and their weights, by term.

    A sum with fewer terms than the longest is filled with weights of 0.
    """
    used_first = np.argsort(weights == 0, axis=1, kind="stable")
    level = used_first[:, : np.count_nonzero(weights, axis=1).max()]
    return level, np.take_along_axis(weights, level, axis=1)


def _log(values: Array) -> Array:
    with np.errstate(divide="ignore"):
        return np.asarray(np.log(values))
