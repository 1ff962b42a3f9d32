"""How many subjects a share rests on, which decides whether a large-sample interval holds."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from tspp_frames.population.population import Population
from tspp_frames.population.shares import Share, events
from tspp_frames.stats import few_counts
from tspp_frames.stats.arrays import Array, divide


def controls(population: Population, share: Share) -> Array:
    """(group, quantity): the controls in the share's cells, or out of them if those are fewer.

    It is infinite where the controls play no part. Strata count as one sample, of Kish's
    effective size.
    """
    rows = population.values[:, :, :1]
    if population.is_cohort:
        return np.full((len(rows), 1), np.inf)
    counted = rows.sum(axis=1)
    if population.strata > 1:
        by_stratum = rows.reshape(len(rows), population.strata, -1, 1, rows.shape[3]).sum(axis=2)
        weight = population.samples.carried(~population.are_cases).reshape(
            *by_stratum.shape[:2], -1
        )
        sizes = by_stratum.sum(axis=3, keepdims=True)
        each = divide(weight[:, :, :1, None], sizes, 0)
        scale = divide((each * sizes).sum(axis=1), (each**2 * sizes).sum(axis=1), 0)
        counted = np.round((each * by_stratum).sum(axis=1) * scale, 6)
    fewest = np.full((len(rows), 1), np.inf)
    for cells in share.cells:
        own = replace(cells, diseases=cells.diseases[:1])
        inside, held = own.count(counted)[:, 0], own.count(population.readouts[None])
        varies = (held > 0) & (held < population.readouts.sum())
        fewer = np.minimum(inside, counted.sum(axis=2) - inside)
        fewest = np.minimum(fewest, np.where(varies, fewer, np.inf))
    return np.tile(fewest, population.stages if share.by_stage else 1)


def cases(population: Population, share: Share, enough: int) -> Array:
    """(group, quantity): the fewest subjects in the part or rest, or registry cases behind them.

    It is 0 where samples of under `enough`, or with no variance, have real weight.
    """
    return np.concatenate([_cases(block, share, enough) for _, block in population.blocks()])


def least(population: Population, share: Share, enough: int) -> Array:
    return np.minimum(controls(population, share), cases(population, share, enough))


def _cases(population: Population, share: Share, enough: int) -> Array:
    totals, weight, are_cases = population.totals, population.samples.weight, population.are_cases
    among = events(population, share, population.raw)
    counts = [np.rint(event.rate * totals) for event in among]
    sides = [[event.to_part for event in among], [event.to_rest for event in among]][: len(among)]
    fewest = [
        np.sum([(n * to).sum(axis=1) for n, to in zip(counts, side, strict=True)], axis=0)
        for side in sides
    ]
    if share.rest is None:
        fewest.append(totals.sum(axis=1) - fewest[0])
    if population.is_cohort:
        return np.asarray(np.min(fewest, axis=0))

    times = population.stages if share.by_stage else 1
    varies = [np.tile(population.holding(c) % population.capacity > 0, times) for c in share.cells]
    # The cases that matter are those of the part, unless it is the controls'.
    in_part = (among[0].to_part & are_cases).any(axis=1, keepdims=True)
    matter = are_cases & np.where(in_part, among[0].to_part, among[-1].to_rest)
    inside = np.where(in_part, counts[0], counts[-1])
    small = (totals < enough) | ((inside == totals) & np.where(in_part, varies[0], varies[-1]))
    doubtful = (weight * (matter & small)).sum(axis=1) > few_counts.NEGLIGIBLE_WEIGHT * (
        weight * matter
    ).sum(axis=1)
    if (registry := population.samples.registry) is not None:
        registered = registry.incidence * np.where(np.isfinite(registry.size), registry.size, 0)
        fewest.append(np.rint((registered.reshape(weight.shape) * matter).sum(axis=1)))
    return np.where(doubtful, 0, np.min(fewest, axis=0))
