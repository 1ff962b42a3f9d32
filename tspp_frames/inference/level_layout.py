"""Where the levels of each group of a result, and their subjects, are among the analysed groups."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tspp_frames.inference.factorial_design import Design
from tspp_frames.inference.shared_subjects import SharedSubjects
from tspp_frames.measures.analysis import Analysis
from tspp_frames.stats.arrays import Array


@dataclass(frozen=True)
class LevelLayout:
    """Where the levels of each group of the result are among the groups that were analysed."""

    design: Design
    analysis: Analysis

    @property
    def risk_groups(self) -> int:
        """How many the incidence has. Each repeats all the counted groups."""
        return len(self.analysis.places) // len(self.design.counts.values)

    @cached_property
    def all_groups(self) -> Array:
        """The analysed groups, by (group of the result, combination of labels)."""
        analysed = np.arange(len(self.analysis.counts.values))
        grid = analysed.reshape(-1, self.design.combinations, self.risk_groups)
        return grid.swapaxes(1, 2).reshape(-1, self.design.combinations)

    @cached_property
    def groups(self) -> Array:
        """The same by (group of the result, level), for the combinations that have subjects."""
        return np.asarray(self.all_groups[:, self.design.used])

    @cached_property
    def shared_subjects(self) -> SharedSubjects | None:
        analysis, pairing = self.analysis, self.design.pairing
        if pairing is None or not len(pairing.unit):
            return None
        # Each risk group has all the entries again, as units of its own.
        times = self.risk_groups
        risk_group = np.arange(times).repeat(len(pairing.unit))
        unit = np.tile(pairing.unit, times) + risk_group * (pairing.unit.max() + 1)
        place = analysis.places.reshape(-1, times)[np.tile(pairing.group, times), risk_group]
        group, stratum = np.divmod(place, analysis.strata)

        column_of_group = np.full(len(analysis.counts.values), -1)
        column_of_group[self.groups.ravel()] = np.arange(self.groups.size)
        kept = column_of_group[group] >= 0
        index = (group, stratum, *(np.tile(axis, times) for axis in pairing.place))
        return SharedSubjects(
            starts=np.append(np.flatnonzero(np.diff(unit[kept], prepend=-1)), kept.sum()),
            column=column_of_group[group[kept]],
            index=tuple(axis[kept] for axis in index),
            weight=np.tile(pairing.weight, times)[kept].astype(float),
            shape=self.groups.shape,
        )
