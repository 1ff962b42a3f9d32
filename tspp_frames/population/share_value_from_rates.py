"""A share of the population, part / (part + rest), as a function of the rates of two events.

A predictive value is one: the part is those who have a readout and its disease, and the rest is the
others who have that readout.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from tspp_frames.population.cell_sets import Cells
from tspp_frames.population.population import STAGE, Population
from tspp_frames.population.share_definition import Share
from tspp_frames.stats.arrays import Array, divide
from tspp_frames.stats.delta_method import Term, share_slopes

_ROUNDING = 1e-14


@dataclass(frozen=True)
class Event:
    """An event's rate in each part of the population, and the sum that its mass goes to there.

    Arrays broadcast to (group, part, result). It goes to neither where it can't happen.
    """

    rate: Array
    to_part: Array
    to_rest: Array


def events(population: Population, share: Share, values: Array) -> list[Event]:
    """Being in the part, and being in the rest if there is one, from some form of the counts."""

    def rate_and_possible(cells: Cells) -> tuple[Array, Array]:
        rate, possible = population.rates(cells, values), population.cells_held(cells) > 0
        return share.for_each_stage(population, rate), share.for_each_stage(population, possible)

    rate, possible = rate_and_possible(share.part)
    never = np.zeros_like(possible)
    part = Event(rate, to_part=possible, to_rest=never)
    if share.rest is None:
        return [part]
    rate, possible = rate_and_possible(share.rest)
    rest = Event(rate, to_part=never, to_rest=possible)
    if not share.by_stage:
        return [part, rest]
    if population.by_stage:
        return [_in_own_stage_alone(population, part), rest]
    return _stages_within_samples(population, share, values, part, rest)


def _in_own_stage_alone(population: Population, part: Event) -> Event:
    """Each stage is a sample of its own, and those of the other stages go to the rest."""
    stage_of_part = np.indices(population.weight.shape)[STAGE, 0].reshape(-1, 1)
    stage_of_result = np.arange(population.stages).repeat(part.rate.shape[2] // population.stages)
    is_own = stage_of_part == stage_of_result
    return Event(part.rate, to_part=part.to_part & is_own, to_rest=part.to_part & ~is_own)


def _stages_within_samples(
    population: Population, share: Share, values: Array, part: Event, rest: Event
) -> list[Event]:
    """A sample has all the stages, so its subjects of the other stages are in the rest's event."""
    counted = share.part.count(values)
    groups, _, diseases, _ = counted.shape
    counted = counted.reshape(groups, population.strata, population.stages, diseases, -1)
    stages_as_results = counted.swapaxes(2, 3).reshape(groups, population.strata, diseases, -1)
    own_stage = population.rates_of(stages_as_results)
    other_stages = np.maximum(part.rate - own_stage, 0)
    has_other_stages = population.stages > 2  # The controls' slot is one.
    to_rest = rest.to_rest | (part.to_part & has_other_stages)
    return [replace(part, rate=own_stage), Event(rest.rate + other_stages, rest.to_part, to_rest)]


def extremes(
    population: Population, share: Share, seen: Sequence[Event]
) -> tuple[list[Event], list[Event]]:
    """The events if the unseen cases have the readouts that make the share least, and most."""
    allowed = [population.unseen_may_be_in(cells) for cells in share.cells]
    allowed.append(sum(map(population.cells_held, share.cells)) < population.cells_in_part)
    allowed = [share.for_each_stage(population, mask) for mask in allowed]
    # Being in an event raises the share, or lowers it. Being in neither does nothing.
    effects = [np.subtract(event.to_part, event.to_rest, dtype=float) for event in seen]
    effects.append(np.zeros_like(effects[0]))

    def extreme(direction: int) -> list[Event]:
        gains = [
            np.where(mask, direction * effect, -np.inf)
            for mask, effect in zip(allowed, effects, strict=True)
        ]
        best = np.argmax(gains, axis=0)
        return [
            replace(event, rate=np.where(population.unseen, best == i, event.rate))
            for i, event in enumerate(seen)
        ]

    return extreme(-1), extreme(1)


def value_and_terms(population: Population, among: Sequence[Event]) -> tuple[Array, list[Term]]:
    """The share by (group, result), and the delta method's terms for it."""
    samples, first = population.samples, among[0]
    part = samples.mass(first.to_part * first.rate)
    if len(among) == 1:
        # Rounding must not hide that a readout is everyone's.
        return np.where(part > 1 - _ROUNDING, 1, part), [Term(1.0 * first.to_part, first.rate)]
    rest = samples.mass(np.asarray(sum(event.to_rest * event.rate for event in among)))
    in_part, in_rest = share_slopes(part, rest)
    terms = [Term(e.to_part * in_part + e.to_rest * in_rest, e.rate) for e in among]
    return divide(part, part + rest), terms
