"""How many subjects a share rests on, which decides whether a large-sample interval holds.

Results are by (group, result).
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from tspp_frames.population.population import Population
from tspp_frames.population.share_definition import Share
from tspp_frames.population.share_value_from_rates import Event, events
from tspp_frames.stats import few_counts
from tspp_frames.stats.arrays import Array, any_along, divide

_DIGITS = 6
"""Effective counts are rounded to these, so that rounding error can't take 10 under 10."""


def controls(population: Population, share: Share) -> Array:
    """The controls in the share's cells, or out of them if those are fewer.

    It is infinite where the controls play no part.
    """
    fewest = np.full((len(population.values), 1), np.inf)
    if population.is_cohort:
        return share.for_each_stage(population, fewest)
    by_readout, readouts = _controls_by_readout(population), population.readouts
    for cells in share.cells:
        of_controls = replace(cells, diseases=cells.diseases[:1])
        inside = of_controls.count(by_readout)[:, 0]
        outside = by_readout.sum(axis=2) - inside
        held = of_controls.count(readouts[None])
        varies = (held > 0) & (held < readouts.sum())
        fewest = np.minimum(fewest, np.where(varies, np.minimum(inside, outside), np.inf))
    return share.for_each_stage(population, fewest)


def _controls_by_readout(population: Population) -> Array:
    """By (group, 1, readout). Strata count as one sample, of Kish's effective size."""
    values = population.values[:, :, :1]
    if population.strata == 1:
        return np.asarray(values.sum(axis=1))
    groups, strata, readouts = len(values), population.strata, values.shape[3]
    counts = values.reshape(groups, strata, -1, readouts).sum(axis=2)
    sizes = counts.sum(axis=2, keepdims=True)
    weights = population.samples.slope_in_rates(~population.are_cases)
    each = divide(weights.reshape(groups, strata, -1)[:, :, :1], sizes, 0)
    to_effective = divide((each * sizes).sum(axis=1), (each**2 * sizes).sum(axis=1), 0)
    return np.asarray(np.round((each * counts).sum(axis=1) * to_effective, _DIGITS))[:, None]


def cases(population: Population, share: Share, enough: int) -> Array:
    """The fewest of the subjects in the part, those in the rest, and the registry's cases.

    It is 0 where samples of under `enough`, or with no variance, have real weight.
    """
    return np.concatenate([_cases(block, share, enough) for _, block in population.blocks()])


def _cases(population: Population, share: Share, enough: int) -> Array:
    among = events(population, share, population.raw)
    in_part = sum((_subjects(population, e) * e.to_part).sum(axis=1) for e in among)
    if share.rest is None:
        in_rest = population.totals.sum(axis=1) - in_part
    else:
        in_rest = sum((_subjects(population, e) * e.to_rest).sum(axis=1) for e in among)
    fewest = np.minimum(in_part, in_rest)
    if population.is_cohort:
        return np.asarray(fewest)

    # The cases that matter are those of the part, or those of the rest if the part is controls.
    part, rest = among[0], among[-1]
    part_has_cases = any_along(part.to_part & population.are_cases, 1, keepdims=True)
    matter = population.are_cases & np.where(part_has_cases, part.to_part, rest.to_rest)
    all_agree = np.where(
        part_has_cases,
        _all_agree(population, share, 0, part),
        _all_agree(population, share, -1, rest),
    )
    weight = population.samples.weight * matter
    on_small_samples = (weight * ((population.totals < enough) | all_agree)).sum(axis=1)
    is_doubtful = on_small_samples > few_counts.NEGLIGIBLE_WEIGHT * weight.sum(axis=1)

    if (registry := population.samples.registry) is not None:
        registered = registry.incidence * np.where(np.isfinite(registry.size), registry.size, 0)
        registered = registered.reshape(population.totals.shape)
        fewest = np.minimum(fewest, np.rint((registered * matter).sum(axis=1)))
    return np.where(is_doubtful, 0, fewest)


def _subjects(population: Population, event: Event) -> Array:
    return np.asarray(np.rint(event.rate * population.totals))


def _all_agree(population: Population, share: Share, which: int, event: Event) -> Array:
    """The samples whose subjects are all in one of the share's events, but need not have been."""
    held = population.cells_held(share.cells[which])
    varies = share.for_each_stage(population, (held > 0) & (held < population.cells_in_part))
    return np.asarray(varies & (_subjects(population, event) == population.totals))
