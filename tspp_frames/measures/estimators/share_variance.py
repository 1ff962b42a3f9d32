"""A share's estimate and interval: by the delta method, or by mover where that won't do."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from tspp_frames.measures.estimators.share_mover import Recovery
from tspp_frames.measures.options import Settings
from tspp_frames.population.population import Population
from tspp_frames.population.shares import Event, Share, events, extremes, value
from tspp_frames.stats import compound_variance as compound
from tspp_frames.stats import delta_method as delta
from tspp_frames.stats.arrays import Array, any_along, divide
from tspp_frames.stats.interval import Interval
from tspp_frames.stats.wald import wald_limits


def share_interval(
    population: Population, share: Share, settings: Settings, method: str, by_mover: Array
) -> Interval:
    """By (group, quantity). `by_mover` marks the results that don't take `method`."""
    blocks = [
        _interval(block, share, settings, method, by_mover[groups] if by_mover.ndim else by_mover)
        for groups, block in population.blocks()
    ]
    return blocks[0] if len(blocks) == 1 else Interval.concatenate(blocks, axis=0)


def _interval(
    population: Population, share: Share, settings: Settings, method: str, by_mover: Array
) -> Interval:
    seen = events(population, share, population.smoothed)
    estimate, std_error, low, high = _delta(population, share, seen, settings, method)
    if (any_along(population.unseen, 1) & ~by_mover & ~np.isnan(low)).any():
        least, most = extremes(population, share, seen)
        low = np.minimum(low, _delta(population, share, least, settings, method)[2])
        high = np.maximum(high, _delta(population, share, most, settings, method)[3])
    recovered = (np.isnan(low + high) | by_mover) & ~np.isnan(estimate)
    if recovered.any():
        group, quantity = np.nonzero(recovered)
        bounds = Recovery(population, share).bounds(group, quantity, settings.conf_level)
        low[recovered], high[recovered] = bounds.low, bounds.high
    if settings.unbiased and (share.rest is not None or population.by_disease):
        estimate, _ = value(population, events(population, share, population.unbiased()[0]))
    fallback = recovered & (method != "mover")
    return Interval(estimate, std_error, low, high, fallback).around(estimate)


def _delta(
    population: Population, share: Share, among: Sequence[Event], settings: Settings, method: str
) -> tuple[Array, Array, Array, Array]:
    """The estimate, its standard error, and any limits that a Wald-type `method` has."""
    samples = population.samples
    estimate, terms = value(population, among)
    variance = delta.variance(samples, terms, settings.ddof)
    if _has_compound_variance(population, share):
        variance = variance + _compound_excess(population, share, terms)
    std_error = np.sqrt(np.maximum(variance, 0))
    if method == "mover":
        low, high = np.full((2, *estimate.shape), np.nan)
        return estimate, std_error, low, high
    df = delta.degrees_of_freedom(samples, terms) if method.endswith("-t") else None
    return estimate, std_error, *wald_limits(estimate, std_error, method, settings.conf_level, df)


def _has_compound_variance(population: Population, share: Share) -> bool:
    """The paper's is for a share of a readout, from rates by disease alone.

    Its readout distribution pools the cases, unless the incidence is by disease.
    """
    if population.is_cohort or share.by_stage or population.weight[0, ..., 0].size > 1:
        return False
    if share.rest is None:
        return population.by_disease
    return np.array_equal(share.part.readouts, share.rest.readouts)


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
