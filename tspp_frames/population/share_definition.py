"""Which cells are the part of a share of the population, and which are its rest."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from tspp_frames.population.cell_sets import Cells
from tspp_frames.population.population import Population
from tspp_frames.stats.arrays import Array


@dataclass(frozen=True)
class Share:
    """`part` as a share of itself and `rest`; of everyone if there is no rest."""

    part: Cells
    rest: Cells | None = None
    by_stage: bool = False
    """The part is one stage's, and the results are stage × readout."""

    @property
    def cells(self) -> list[Cells]:
        return [self.part] if self.rest is None else [self.part, self.rest]

    def pooled(self) -> Share:
        """One share for all the results together."""
        rest = None if self.rest is None else replace(self.rest, pooled=True)
        return Share(replace(self.part, pooled=True), rest)

    def for_each_stage(self, population: Population, array: Array) -> Array:
        """From an array whose last axis is the cells' results, to one with the share's."""
        return np.tile(array, population.stages) if self.by_stage else array
