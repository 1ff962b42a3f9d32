"""The 2 × 2 tables of some readouts in the population, with what their statistics share."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from tspp_frames.measures.estimators import share_information
from tspp_frames.measures.estimators.share_samples import ShareSamples, limits_by_blocks
from tspp_frames.measures.notes import Note
from tspp_frames.measures.wording import estimates as say
from tspp_frames.population.cell_sets import Cells
from tspp_frames.population.population import Population
from tspp_frames.population.share_definition import Share
from tspp_frames.population.share_value_from_rates import events, value_and_terms
from tspp_frames.stats import few_counts
from tspp_frames.stats.arrays import Array
from tspp_frames.stats.mover import Limits
from tspp_frames.stats.mover_shares import mover_limits
from tspp_frames.stats.mover_two_by_two import Margin


@dataclass(frozen=True)
class TwoByTwoTables:
    """Some tables, each a set of diseases by a set of readouts, with what their statistics share.

    Arrays are by (group, table).
    """

    population: Population
    a: Cells
    """Those who have the table's disease and its readout."""
    level: float
    """The call's confidence level, whose limits the statistics share."""
    _samples: dict[Margin, ShareSamples] = field(default_factory=dict)
    _limits: dict[Margin, Limits] = field(default_factory=dict)

    @cached_property
    def cells(self) -> list[Cells]:
        """a, b, c and d."""
        ill, positive = self.a.diseases, self.a.readouts
        return [self.a, Cells(ill, ~positive), Cells(~ill, positive), Cells(~ill, ~positive)]

    @cached_property
    def rates(self) -> list[Array]:
        """Each cell's, by (group, part, table), after any adjustment."""
        return [self.population.rates(cells, self.population.smoothed) for cells in self.cells]

    @cached_property
    def masses(self) -> list[Array]:
        return [self.population.samples.mass(rate) for rate in self.rates]

    def share(self, margin: Margin) -> Share:
        a, b, c, d = self.cells
        shares = {
            "sensitivity": Share(a, b),
            "false_positives": Share(c, d),
            "ppv": Share(a, c),
            "missed": Share(b, d),
            "prevalence": Share(replace(a, readouts=np.ones_like(a.readouts))),
        }
        return shares[margin]

    def samples(self, margin: Margin) -> ShareSamples:
        if margin not in self._samples:
            self._samples[margin] = ShareSamples(self.population, self.share(margin))
        return self._samples[margin]

    def limits(self, margin: Margin, level: ArrayLike) -> Limits:
        """A share's MOVER limits in every table, around its estimate after any adjustment."""
        is_usual_level = np.ndim(level) == 0 and level == self.level
        if is_usual_level and margin in self._limits:
            return self._limits[margin]
        population, share = self.population, self.share(margin)
        estimate = np.concatenate(
            [value_and_terms(b, events(b, share, b.smoothed))[0] for _, b in population.blocks()]
        )
        low, high = limits_by_blocks(population, share, mover_limits, level, ~np.isnan(estimate))
        found = Limits.around(estimate, np.minimum(low, estimate), np.maximum(high, estimate))
        if is_usual_level:
            self._limits[margin] = found
        return found

    @cached_property
    def information(self) -> Array:
        """The fewest subjects that a cell rests on."""
        fewest = np.array(np.inf)
        for share in (self.share("sensitivity"), self.share("ppv")):
            controls = share_information.controls(self.population, share)
            cases = share_information.cases(self.population, share, few_counts.AMPLE)
            fewest = np.minimum(fewest, np.minimum(controls, cases))
        return fewest

    @cached_property
    def one_sided(self) -> dict[Note, Array]:
        """By (group, 1, table): where nobody has the table's disease, and where everybody has."""
        population, ill = self.population, self.share("prevalence").part

        def is_empty(cells: Cells) -> Array:
            mass = population.samples.mass(population.rates(cells, population.raw))
            return np.asarray(mass[:, None] == 0)

        return {
            say.NOBODY_HAS_TARGET: is_empty(ill),
            say.EVERYBODY_HAS_TARGET: is_empty(replace(ill, diseases=~ill.diseases)),
        }
