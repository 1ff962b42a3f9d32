"""Where the levels of each group of a result are among the analysed groups."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tspp_frames.inference.comparison_design import Design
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
