"""A share of the population, part / (part + rest), as a function of the rates of two events."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from tspp_frames.population.cells import Cells
from tspp_frames.population.population import STAGE, Population
from tspp_frames.stats import delta_method as delta
from tspp_frames.stats.arrays import Array, divide


@dataclass(frozen=True)
class Share:
    """`part` as a share of itself and `rest`; of everyone if there is no rest."""

    part: Cells
    rest: Cells | None = None
    by_stage: bool = False
    """The part is one stage's, and the quantities are stage × readout."""

    @property
    def cells(self) -> list[Cells]:
        return [self.part] if self.rest is None else [self.part, self.rest]

    def pooled(self) -> Share:
        """One share for all the quantities together."""
        part, *rest = (replace(cells, pooled=True) for cells in self.cells)
        return Share(part, rest[0] if rest else None)


@dataclass(frozen=True)
class Event:
    """An event's rate in each part of the population, and the sum that its mass goes to there.

    Arrays broadcast to (group, part, quantity). It goes to neither where it can't happen.
    """

    rate: Array
    to_part: Array
    to_rest: Array


def events(population: Population, share: Share, values: Array) -> list[Event]:
    part, can_be_part = population.rates(share.part, values), population.holding(share.part) > 0
    never = np.zeros_like(can_be_part)
    if share.rest is None:
        return [Event(part, can_be_part, never)]
    rest, can_be_rest = population.rates(share.rest, values), population.holding(share.rest) > 0
    if not share.by_stage:
        return [Event(part, can_be_part, never), Event(rest, never, can_be_rest)]

    stages, width = population.stages, part.shape[2]
    part, rest, can_be_part, can_be_rest, never = (
        np.tile(array, stages) for array in (part, rest, can_be_part, can_be_rest, never)
    )
    if population.by_stage:
        stage = np.indices(population.weight.shape[1:])[STAGE - 1].reshape(-1, 1)
        own = stage == np.arange(stages).repeat(width)
        return [Event(part, can_be_part & own, can_be_part & ~own), Event(rest, never, can_be_rest)]
    # A sample has all stages, so those of the other stages are an event with the rest.
    shape = (len(values), population.strata, stages, values.shape[2], width)
    counted = share.part.count(values).reshape(shape).swapaxes(2, 3)
    own = population.rates_of(counted.reshape(*counted.shape[:3], stages * width))
    if stages > 2:  # The controls' slot is one, so the target has other stages.
        can_be_rest = can_be_rest | can_be_part
    others = rest + np.maximum(part - own, 0)
    return [Event(own, can_be_part, never), Event(others, never, can_be_rest)]


def extremes(population: Population, share: Share, seen: Sequence[Event]) -> list[list[Event]]:
    """The events if the unseen cases have the readouts that make the share least, and most."""
    times = population.stages if share.by_stage else 1
    may = [np.tile(population.may_hold(cells), times) for cells in share.cells]
    outside = np.tile(sum(map(population.holding, share.cells)) < population.capacity, times)
    effects = [1 * event.to_part - 1 * event.to_rest for event in seen]
    scenarios = []
    for sign in (-1, 1):
        options = [np.where(m, sign * effect, -2) for m, effect in zip(may, effects, strict=True)]
        choice = np.argmax([*options, np.where(outside, 0, -2)], axis=0)
        rates = [np.where(population.unseen, choice == i, e.rate) for i, e in enumerate(seen)]
        scenarios.append([replace(e, rate=rate) for e, rate in zip(seen, rates, strict=True)])
    return scenarios


def value(population: Population, among: Sequence[Event]) -> tuple[Array, list[delta.Term]]:
    """The share by (group, quantity), and the delta method's terms for it."""
    samples = population.samples
    part = samples.mass(among[0].to_part * among[0].rate)
    if len(among) == 1:
        # Rounding must not hide that a readout is everyone's.
        return np.where(part > 1 - 1e-14, 1, part), [(1.0 * among[0].to_part, among[0].rate)]
    rest = samples.mass(np.asarray(sum(event.to_rest * event.rate for event in among)))
    up, down = delta.share_slopes(part, rest)
    terms = [(event.to_part * up + event.to_rest * down, event.rate) for event in among]
    return divide(part, part + rest), terms


def linearise(population: Population, share: Share) -> tuple[Array, list[delta.Term]]:
    """`value`, from the counts after any adjustment."""
    return value(population, events(population, share, population.smoothed))
