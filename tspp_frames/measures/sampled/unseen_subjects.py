"""How far one more verified subject could move a difference of two paired levels.

The subject may have any disease and any two readouts. They count once, unless they fall in a
stratum that was only partly verified, where they stand for as many as its other verified do.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tspp_frames.measures.estimators.interface import Estimator
from tspp_frames.measures.interval_rules import Count
from tspp_frames.measures.sampled.proportion import SampledProportion
from tspp_frames.measures.sampled.share import SampledShare
from tspp_frames.stats.arrays import Array
from tspp_frames.stats.unit_totals import Sparse, matrix_of


@dataclass(frozen=True)
class UnseenSubjects:
    estimator: SampledProportion | SampledShare
    weight: Array
    """By stratum of verification."""
    readouts: Sparse
    """(stratum, group × readout): not 0 where a partly verified stratum has that readout."""

    @classmethod
    def of(cls, estimator: Estimator) -> UnseenSubjects | None:
        """None unless it is a proportion or a share, with partial verification."""
        if not isinstance(estimator, SampledProportion | SampledShare):
            return None
        cells, verification = estimator.cells, estimator.items.rows.verification
        if verification is None:
            return None
        groups, _, _, readouts = cells.shape
        item = np.arange(len(cells.items.group))
        place = cells.items.group * readouts + item % readouts
        to_readouts = matrix_of(np.ones(len(item)), item, place, (len(item), groups * readouts))
        return cls(estimator, verification.weight, (cells.items.totals.known @ to_readouts).tocsr())

    @property
    def suffice(self) -> Array:
        """By estimate. What divides by few false positives is too skewed for Wald's method.

        Nor can two subjects stand for a disease that has no cases.
        """
        estimator = self.estimator
        has_ample = estimator.information(Count.CONTROLS) >= estimator.ample
        suffice = np.asarray(has_ample | np.logical_not(estimator.plain.is_biased))
        return suffice & ~estimator.has_range if isinstance(estimator, SampledShare) else suffice

    def influences(self, position: Array, slope: Array) -> tuple[Array, Array]:
        """The largest fall and the largest rise. The arguments are by (difference, level).

        They are each level's position in the estimates, and the difference's slope in that level.
        """
        group, stage, row = np.unravel_index(position, self.estimator.estimate.shape)
        groups, _, _, readouts = self.estimator.cells.shape
        fall, rise = np.zeros((2, len(position)))
        for result in set(zip(stage[:, 0].tolist(), row[:, 0].tolist(), strict=True)):
            own = (stage[:, 0] == result[0]) & (row[:, 0] == result[1])
            of_cells = self.estimator.slopes(*result).reshape(groups, -1, readouts)
            moves = slope[own, :, None, None] * of_cells[group[own]]
            strata = self._strata(group[own])
            fall[own], rise[own] = (_largest(x, *strata) for x in (-moves, moves))
        return fall, rise

    def _strata(self, group: Array) -> tuple[Array, Array, Array]:
        """For each partly verified stratum of each difference: that difference, the stratum's
        weight, and a mask of its readouts by (level, readout)."""
        readouts = self.estimator.cells.shape[3]
        places = (group[:, :, None] * readouts + np.arange(readouts)).ravel()
        stratum, place = self.readouts[:, places].nonzero()
        difference, level, readout = np.unravel_index(place, (*group.shape, readouts))
        pairs, pair = np.unique(difference * len(self.weight) + stratum, return_inverse=True)
        has_readout = np.zeros((len(pairs), 2, readouts), bool)
        has_readout[pair, level, readout] = True
        return pairs // len(self.weight), self.weight[pairs % len(self.weight)], has_readout


def _largest(moves: Array, difference: Array, weight: Array, has_readout: Array) -> Array:
    """`moves` are the influences at a weight of 1, by (difference, level, disease, readout)."""
    largest = moves.max(axis=3).sum(axis=1).max(axis=1)
    in_stratum = np.where(has_readout[:, :, None], moves[difference], -np.inf).max(axis=3)
    # A stratum whose subjects lack one of the levels does not move that one.
    of_strata = weight * np.where(np.isinf(in_stratum), 0, in_stratum).sum(axis=1).max(axis=1)
    np.maximum.at(largest, difference, of_strata)
    return np.asarray(np.maximum(largest, 0))
