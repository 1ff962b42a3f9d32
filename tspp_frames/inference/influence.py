"""Each measure as an estimate plus the influence that one subject in each cell has on it.

Influences are divided by √(n(n − 1)), so that the sum of their products over the subjects whom
two levels share is the levels' covariance.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from tspp_frames.measures.catalogue import Block
from tspp_frames.measures.estimators.proportion import Proportions
from tspp_frames.measures.estimators.share import Shares
from tspp_frames.measures.estimators.share_mover import Recovery
from tspp_frames.measures.notes import Note, Notes
from tspp_frames.measures.two_by_two import Statistics
from tspp_frames.measures.wording import comparisons as say
from tspp_frames.population.population import Population
from tspp_frames.population.shares import linearise
from tspp_frames.stats import delta_method as delta
from tspp_frames.stats.arrays import Array, divide
from tspp_frames.stats.few_counts import AMPLE, AMPLE_FOR_RATIOS
from tspp_frames.stats.interval import Interval
from tspp_frames.stats.mid_p import mid_p
from tspp_frames.stats.mover import Limits
from tspp_frames.stats.two_by_two import Margin


@dataclass(frozen=True)
class Influence:
    """On one result of each unit, which is a level within a group."""

    table: Array
    """By (unit, stratum × stage, disease, readout)."""
    members: Array
    """A mask of the last three axes: the subjects that the result is about."""
    steps: Array
    """By (unit, event in a sample): the effect of entering it, or 0 if nobody or all do."""


@dataclass(frozen=True)
class Linear:
    """Arrays are (unit, stage, row), and a result is a flat (stage, row)."""

    estimate: Array
    subjects: Array
    """By (unit, stratum × stage, disease, readout), with any halves that the adjustment adds."""
    strata: int
    influence: Callable[[int, int], Influence]
    """From a stage and a row."""
    bounds: Callable[[Array, Array, ArrayLike], Limits]
    """From units, results and confidence levels."""
    information: Array
    undefined: Mapping[Note, Array]
    notes: Sequence[Notes]
    size: Array | None = None
    span: tuple[float, float] = (0, 1)
    ample: int = AMPLE
    incidence_slopes: Array | None = None


def linear(block: Block, values: Array) -> Linear:
    """`values` are the counts that a block of proportions comes from."""
    if isinstance(block, Proportions):
        return _of_proportions(block, values)
    return _of_shares(block) if isinstance(block, Shares) else _of_statistics(block)


def _of_proportions(block: Proportions, values: Array) -> Linear:
    total = block.total
    events = total - block.events if block.complement else block.events
    rate, scale = divide(events, total), divide(1, np.sqrt(total * np.maximum(total - 1, 1)), 0)

    def influence(stage: int, row: int) -> Influence:
        hit, among = block.cells(row)
        members = among & (np.arange(values.shape[1]) == stage)[:, None, None]
        mean, unit = np.nan_to_num(rate[:, stage, row]), scale[:, stage, row]
        table = ((hit ^ block.complement) - mean[:, None, None, None]) * members
        step = unit * ((mean > 0) & (mean < 1))
        return Influence(table * unit[:, None, None, None], members, step[:, None])

    def bounds(unit: Array, result: Array, confidence: ArrayLike) -> Limits:
        x, n = (array.reshape(len(array), -1)[unit, result] for array in (events, total))
        low, high = mid_p(x, n, confidence)
        return Limits(np.minimum(low, x / n), x / n, x / n, np.maximum(high, x / n))

    undefined = {**block.undefined, say.EMPTY_ROW: total == 0}
    information = divide(events * (total - events), total, 0)
    return Linear(rate, values, 1, influence, bounds, information, undefined, block.notes, total)


def _of_shares(block: Shares) -> Linear:
    population, share = block.analysis.population, block.share
    estimate, terms = linearise(population, share)

    def masks(stage: int, row: int) -> list[Array]:
        part, *rest = (cells.mask(row) for cells in share.cells)
        if not share.by_stage or population.by_stage:
            return [part, *rest]
        own = (
            part
            & (np.arange(population.values.shape[1]) % population.stages == stage)[:, None, None]
        )
        return [own, (part | rest[0]) & ~own]

    estimate = estimate.reshape(block.shape)
    return Linear(
        estimate,
        population.values + population.halves,
        population.strata,
        _influences(population, terms, masks, block.shape[2]),
        Recovery(population, share).bounds,
        block.information(),
        block.reasons(estimate),
        [*block.notes, *block.analysis.assumption_notes()],
        ample=AMPLE_FOR_RATIOS,
        incidence_slopes=delta.incidence_slopes(population.samples, terms),
    )


def _of_statistics(block: Statistics) -> Linear:
    tables, statistic = block.tables, block.statistic
    population = tables.analysis.population

    def reported(value: Array, low: Array, high: Array) -> Interval:
        return statistic.finished(Interval(value, np.ones(value.shape), low, high, np.array(False)))

    value, terms = tables.linearised(statistic, population.samples)
    centre = reported(value, value, value)
    # An infinite ratio has no variance, and its limits are recovered.
    stretch = np.where(np.isfinite(centre.std_error), centre.std_error, 0)[:, None]
    terms = [(np.nan_to_num(slope) * stretch, rate) for slope, rate in terms]

    @functools.cache
    def recovery(margin: Margin) -> Recovery:
        return Recovery(population, tables.share(margin))

    def bounds(unit: Array, result: Array, confidence: ArrayLike) -> Limits:
        found = statistic.recovered(lambda one: recovery(one).bounds(unit, result, confidence))
        one, other = (reported(x, found.low, found.high) for x in (found.least, found.most))
        ends = np.sort([one.estimate, other.estimate], axis=0)
        return Limits(np.fmin(one.low, other.low), ends[0], ends[1], np.fmax(one.high, other.high))

    widest = reported(np.array([-1e-9, 1e-9]), np.full(2, -np.inf), np.full(2, np.inf))
    estimate = centre.estimate[:, None]
    return Linear(
        estimate,
        population.values + population.halves,
        population.strata,
        _influences(population, terms, lambda _, row: [c.mask(row) for c in tables.cells], 0),
        bounds,
        tables.information[:, None],
        block.reasons(estimate),
        [*tables.notes, *tables.analysis.assumption_notes()],
        span=(widest.low.min(), widest.high.max()),
        ample=statistic.ample,
        incidence_slopes=delta.incidence_slopes(population.samples, terms),
    )


def _influences(
    population: Population,
    terms: Sequence[delta.Term],
    masks: Callable[[int, int], list[Array]],
    rows: int,
) -> Callable[[int, int], Influence]:
    samples = population.samples
    scale = 1 / np.sqrt(samples.size * np.maximum(samples.size - 1, 1))
    scores = [
        (np.nan_to_num(scale * slope), rate) for slope, rate in delta.on_samples(samples, terms)
    ]
    mean, _ = delta.score_moments(scores)
    everyone = np.ones(population.values.shape[1:], bool)

    def influence(stage: int, row: int) -> Influence:
        result = [stage * rows + row]
        table = sum(
            population.spread(score[..., result]) * mask
            for (score, _), mask in zip(scores, masks(stage, row), strict=True)
        )
        steps = np.hstack(
            [score[..., result] * (rate[..., result] % 1 > 0) for score, rate in scores]
        )
        return Influence(table - population.spread(mean[..., result]), everyone, steps[..., 0])

    return influence
