"""How many subjects a share rests on, which decides whether a large-sample interval holds."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tspp_frames.measures.shares import Share, events
from tspp_frames.population.samples import Population
from tspp_frames.stats.arrays import Array, divide

_NEGLIGIBLE = 0.1
"""A share of the cases' weight that small samples may have."""


@dataclass(frozen=True)
class Support:
    """By (group, quantity). A count is infinite where the share does not depend on it."""

    controls: Array
    """The controls who are in its cells, or those who are not if they are fewer."""
    cases: Array
    """The fewest subjects in its part or rest, or cases of the registry behind them."""

    @property
    def least(self) -> Array:
        return np.minimum(self.controls, self.cases)


def support(population: Population, share: Share, enough: int) -> Support:
    """`cases` is 0 where samples of under `enough`, or with no variance, have real weight."""
    blocks = [vars(_support(block, share, enough)).values() for _, block in population.blocks()]
    return Support(*map(np.concatenate, zip(*blocks, strict=True)))


def _support(population: Population, share: Share, enough: int) -> Support:
    totals, weight, cases = population.totals, population.samples.weight, population.are_cases
    among = events(population, share, population.values)
    counts = [np.rint(event.rate * totals) for event in among]
    sides = [[event.to_part for event in among], [event.to_rest for event in among]][: len(among)]
    least = [
        np.sum([(n * to).sum(axis=1) for n, to in zip(counts, side, strict=True)], axis=0)
        for side in sides
    ]
    if share.rest is None:
        least.append(totals.sum(axis=1) - least[0])
    if population.is_cohort:
        return Support(np.full(least[0].shape, np.inf), np.min(least, axis=0))

    times = population.stages if share.by_stage else 1
    varies = [np.tile(population.holding(c) % population.capacity > 0, times) for c in share.cells]
    # Strata count as one sample of the controls, of Kish's effective size.
    standing = population.samples.carried(~cases)
    standing = divide(standing, standing.sum(axis=1, keepdims=True), 0)
    size = divide(1, divide(standing**2, totals, 0).sum(axis=1), 0)
    rates = [(standing * event.rate).sum(axis=1) for event in among]
    controls = np.min(
        [
            np.where(v[:, 0], np.round(size * np.minimum(rate, 1 - rate), 6), np.inf)
            for rate, v in zip(rates, varies, strict=True)
        ],
        axis=0,
    )
    # The cases that matter are those of the part, unless it is the controls'.
    in_part = (among[0].to_part & cases).any(axis=1, keepdims=True)
    matter = cases & np.where(in_part, among[0].to_part, among[-1].to_rest)
    inside = np.where(in_part, counts[0], counts[-1])
    small = (totals < enough) | ((inside == totals) & np.where(in_part, varies[0], varies[-1]))
    doubtful = (weight * (matter & small)).sum(axis=1) > _NEGLIGIBLE * (weight * matter).sum(axis=1)
    if (registry := population.samples.registry) is not None:
        registered = registry.incidence * np.where(np.isfinite(registry.size), registry.size, 0)
        least.append(np.rint((registered.reshape(weight.shape) * matter).sum(axis=1)))
    return Support(controls, np.where(doubtful, 0, np.min(least, axis=0)))
