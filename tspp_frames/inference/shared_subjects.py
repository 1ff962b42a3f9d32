"""The subjects whom levels share, and the sums over them that give covariances."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tspp_frames.inference.level_layout import LevelLayout
from tspp_frames.inference.pairing import Pairing
from tspp_frames.stats.arrays import Array, pick


@dataclass(frozen=True)
class SharedSubjects:
    """A sparse matrix of independent units by levels, with an entry for each level of a unit."""

    starts: Array
    """Each unit's first entry, and then the number of entries."""
    column: Array
    """Each entry's flat (group of the result, level)."""
    index: tuple[Array, ...]
    """Where each entry is in an `Influence`."""
    weight: Array
    """The subjects that each entry stands for."""
    shape: tuple[int, ...]
    by_score: SharedSubjects | None = None
    """For curves, the same subjects one by one, which is how their influences are given."""

    @classmethod
    def of(cls, layout: LevelLayout) -> SharedSubjects | None:
        """None if the levels share nobody."""
        return cls._of_pairing(layout, layout.design.pairing)

    @classmethod
    def _of_pairing(cls, layout: LevelLayout, pairing: Pairing | None) -> SharedSubjects | None:
        if pairing is None or not len(pairing.unit):
            return None
        analysis = layout.analysis
        # Each risk group has all the entries again, as units of its own.
        times = layout.risk_groups
        risk_group = np.arange(times).repeat(len(pairing.unit))
        unit = np.tile(pairing.unit, times) + risk_group * (pairing.unit.max() + 1)
        place = analysis.places.reshape(-1, times)[np.tile(pairing.group, times), risk_group]
        group, stratum = np.divmod(place, analysis.strata)

        column_of_group = np.full(len(analysis.counts.values), -1)
        column_of_group[layout.groups.ravel()] = np.arange(layout.groups.size)
        kept = column_of_group[group] >= 0
        index = (group, stratum, *(np.tile(axis, times) for axis in pairing.place))
        return cls(
            starts=np.append(np.flatnonzero(np.diff(unit[kept], prepend=-1)), kept.sum()),
            column=column_of_group[group[kept]],
            index=tuple(axis[kept] for axis in index),
            weight=np.tile(pairing.weight, times)[kept].astype(float),
            shape=layout.groups.shape,
            by_score=cls._of_pairing(layout, pairing.by_score),
        )

    def sum_of_products(self, values: Array) -> Array:
        """(group, level, level): over the subjects whom the two levels share."""
        from scipy import sparse

        groups, levels = self.shape
        entries = pick(values, self.index) * np.sqrt(self.weight)
        matrix = sparse.csr_array((entries, self.column, self.starts))
        products, sums = (matrix.T @ matrix).tocoo(), np.zeros((groups * levels, levels))
        sums[products.row, products.col % levels] = products.data
        return sums.reshape(groups, levels, levels)
