"""Estimates and intervals for a share of the population: part / (part + rest)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from tspp_frames.measures.options import POPULATION_METHODS, Settings
from tspp_frames.population.samples import Cells, Population
from tspp_frames.stats import compound, delta, mover
from tspp_frames.stats.arrays import Array, divide
from tspp_frames.stats.interval import Interval
from tspp_frames.stats.wald import wald_limits


@dataclass(frozen=True)
class Share:
    """`part` as a share of itself and `rest`; of everyone if there is no rest."""

    part: Cells
    rest: Cells | None = None

    @property
    def cells(self) -> list[Cells]:
        return [self.part] if self.rest is None else [self.part, self.rest]

    def pooled(self) -> Share:
        """One share for all the quantities together."""
        return Share(*(replace(cells, pooled=True) for cells in self.cells))


def share_interval(
    population: Population, share: Share, settings: Settings, *, stage_parts: bool = False
) -> Interval:
    """The share by (group, stage, quantity). The stage axis has length 1 unless `stage_parts`."""
    blocks = [_interval(block, share, settings, stage_parts) for block in population.blocks()]
    interval = Interval.concatenate(blocks, axis=0)
    stages = population.values.shape[1] if stage_parts else 1
    return interval.reshape(len(population.values), stages, interval.estimate.shape[1] // stages)


def linearise(
    population: Population, share: Share, *, stage_parts: bool = False
) -> tuple[Array, list[delta.Term]]:
    """The share by (group, quantity), and the delta method's terms for it."""
    return _value(population.samples, _events(population, share, population.smoothed, stage_parts))


def _interval(population: Population, share: Share, settings: Settings, parts: bool) -> Interval:
    samples, level = population.samples, settings.conf_level
    events = _events(population, share, population.smoothed, parts)
    estimate, terms = _value(samples, events)
    variance = delta.variance(samples, terms, settings.ddof)
    # The paper's compound variance covers rates by disease. Its readout distribution pools the
    # cases, and it gives no variance for stages.
    by_disease = population.incidence is not None and not (parts or population.by_stage)
    if by_disease and (share.rest is not None or population.by_disease):
        variance = variance + _compound_excess(population, share, terms)
    std_error = np.sqrt(np.maximum(variance, 0))

    method = settings.method(POPULATION_METHODS, "logit")
    low = high = np.full(estimate.shape, np.nan)
    if method != "mover":
        df = delta.degrees_of_freedom(samples, terms) if method.endswith("-t") else None
        low, high = wald_limits(estimate, std_error, method, level, df)
    recovered = np.isnan(low) & ~np.isnan(estimate)
    if recovered.any():
        low, high = low.copy(), high.copy()
        low[recovered], high[recovered] = _recovered(population, share, parts, recovered, level)
    if settings.unbiased and (share.rest is not None or population.by_disease):
        estimate, _ = _value(samples, _events(population, share, population.unbiased()[0], parts))
    return Interval(estimate, std_error, low, high, recovered & (method != "mover")).around(
        estimate
    )


def _recovered(
    population: Population, share: Share, parts: bool, where: Array, level: float
) -> tuple[Array, Array]:
    """The mover limits of the results in a (group, quantity) mask, and of no others."""
    group, quantity = np.nonzero(where)

    def pick(array: Array) -> Array:
        whole = np.broadcast_to(array, (len(where), array.shape[1], where.shape[1]))
        return np.asarray(whole[group, :, quantity].T[None])

    weight, size, registry = vars(population.raw_samples).values()
    registry = registry and delta.Registry(pick(registry.weight), pick(registry.size))
    samples = delta.Samples(pick(weight), pick(size), registry)
    raw = _events(population, share, population.raw, parts)
    events = [mover.Event(*map(pick, vars(event).values())) for event in raw]
    if share.rest is None:
        low, high = mover.sum_limits(samples, events[0], level)
    else:
        doubt = _doubt_of_empty_stages(population, share) if parts else None
        doubt = None if doubt is None else doubt[:, None, group, quantity]
        low, high = mover.share_limits(samples, events, level, doubt)
    return low[0], high[0]


def _value(samples: delta.Samples, events: Sequence[mover.Event]) -> tuple[Array, list[delta.Term]]:
    part = samples.mass(np.asarray(sum(event.to_part * event.rate for event in events)))
    if len(events) == 1:
        # Rounding must not hide that a readout is everyone's.
        return np.where(part > 1 - 1e-14, 1, part), [(events[0].to_part, events[0].rate)]
    rest = samples.mass(np.asarray(sum(event.to_rest * event.rate for event in events)))
    up, down = delta.share_slopes(part, rest)
    terms = [(event.to_part * up + event.to_rest * down, event.rate) for event in events]
    return divide(part, part + rest), terms


def _events(
    population: Population, share: Share, values: Array, stage_parts: bool
) -> list[mover.Event]:
    """The part and the rest in each sample. With `stage_parts`, quantities are stage × readout."""
    counted = share.part.count(values)
    part, can_be_part = population.rates(counted), population.possible(share.part) * 1.0
    never = np.zeros_like(can_be_part)
    if share.rest is None:
        return [mover.Event(part, can_be_part, never)]
    rest = population.rates(share.rest.count(values))
    can_be_rest = population.possible(share.rest) * 1.0
    if not stage_parts:
        return [mover.Event(part, can_be_part, never), mover.Event(rest, never, can_be_rest)]

    stages = values.shape[1]
    part, rest, can_be_part, can_be_rest, never = (
        np.tile(array, stages) for array in (part, rest, can_be_part, can_be_rest, never)
    )
    if population.by_stage:
        credit = population.stage_credit().repeat(counted.shape[-1], axis=2)
        return [
            mover.Event(part, can_be_part * credit, can_be_part * (1 - credit)),
            mover.Event(rest, never, can_be_rest),
        ]
    own = np.concatenate([population.rates(counted[:, [s]]) for s in range(stages)], axis=2)
    if stages > 2:  # The controls' slot is one, so the target has other stages.
        can_be_rest = np.maximum(can_be_rest, can_be_part)
    others = rest + np.maximum(part - own, 0)
    return [mover.Event(own, can_be_part, never), mover.Event(others, never, can_be_rest)]


def _doubt_of_empty_stages(population: Population, share: Share) -> Array | None:
    """How far a stage's part moves if the rate that it borrows is really 0, or really 1."""
    if not population.borrowed.any():
        return None
    groups, stages, diseases = population.borrowed.shape
    counted, totals, possible = (
        array[:, 1 : 1 + stages * diseases].reshape(len(array), stages, diseases, -1)
        for array in (
            population.collect(share.part.count(population.raw)),
            population.totals,
            population.possible(share.part),
        )
    )
    pooled = divide(counted.sum(axis=1), totals.sum(axis=1), 0)
    moves = [population.borrowed @ room for room in (pooled, possible[:, 0] - pooled)]
    return np.reshape(moves, (2, groups, -1))


def _compound_excess(population: Population, share: Share, terms: Sequence[delta.Term]) -> Array:
    total = population.disease_sizes[:, 0, 1:]
    weight = population.samples.weight[:, 1:]
    if not population.by_disease:
        weight = weight * divide(total, total.sum(axis=1, keepdims=True), 0)
    counted = [cells.count(population.smoothed)[:, :, 1:] for cells in share.cells]
    slopes = [np.ones(terms[0][1][:, :1].shape)]
    if share.rest is not None:
        slopes = list(delta.share_slopes(*(population.samples.mass(rate) for _, rate in terms)))
    by_disease = [
        (slope[:, 0], cases[:, 0] if cases.shape[1] == 1 else cases.sum(axis=1))
        for cases, slope in zip(counted, slopes, strict=True)
    ]
    return compound.excess_variance(
        by_disease,
        weight,
        total,
        estimated_mix=not population.by_disease,
        shrink=population.shrink[:, 0, 1:],
    )
