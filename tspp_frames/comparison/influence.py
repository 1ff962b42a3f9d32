"""Each measure as an estimate plus the influence that one subject in each cell has on it.

Influences are divided by √(n(n − 1)), so that the sum of their products over the subjects whom
two levels share is the levels' covariance.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from tspp_frames.counting.labels import Label
from tspp_frames.measures import catalogue, risk
from tspp_frames.measures.analysis import Analysis
from tspp_frames.measures.notes import Note, Notes
from tspp_frames.measures.predictive import few_false_positives
from tspp_frames.measures.rates import undefined_rates
from tspp_frames.measures.shares import linearise
from tspp_frames.measures.wording import comparisons as say
from tspp_frames.measures.wording.estimates import NOBODY
from tspp_frames.population.samples import SPARSE, Cells
from tspp_frames.stats import delta, stratification
from tspp_frames.stats.arrays import Array, divide

MEASURES = (
    "intrinsic_accuracy",
    "crude_sensitivity",
    "false_negative_rate",
    "false_positive_rate",
    "pvp",
    "pvn",
    "mrs",
)


@dataclass(frozen=True)
class Linear:
    """Arrays broadcast to (unit, stage, row). A unit is a level within a group."""

    rows: Mapping[str, Sequence[Label]]
    estimate: Array
    subjects: Array
    """By (unit, stage, disease, readout), with any halves that the adjustment adds."""
    influence: Callable[[int, int], Array]
    """From a stage and a row to an array that broadcasts to (unit, stage, disease, readout)."""
    undefined: Mapping[Note, Array]
    sparse: Array
    notes: Sequence[Notes] = ()
    of_controls: Array | bool = False
    weight_slopes: Array | None = None
    """(unit, case sample, stage × row), if the incidence is estimated."""


def linear(name: str, analysis: Analysis) -> Linear:
    if name in catalogue.RATES:
        return _of_rates(name, analysis)
    population = analysis.population
    if name == "mrs":
        tables = risk.Tables.of(analysis)
        rates = tables.rates(population)
        estimate, slopes = stratification.mrs(*map(population.samples.mass, rates))
        terms, cells, undefined = risk.terms(slopes, rates), tables.cells, tables.undefined
        rows: Mapping[str, Sequence[Label]] = {"readout": tables.readouts}
        notes, sparse = tables.notes, tables.sparse(population)
    else:
        shares = catalogue.SHARES[name](analysis)
        by_stage = analysis.counts.stage_key is not None
        estimate, terms = linearise(population, shares.share, stage_parts=by_stage)
        cells, rows, notes = shares.share.cells, shares.rows, shares.notes
        undefined = {**analysis.empty_groups(), **shares.undefined}
        sparse = few_false_positives(analysis, shares.share.part)

    samples, width = population.samples, len(rows["readout"])
    shape = (len(estimate), estimate.shape[1] // width, width)
    mean, _ = delta.score_moments(terms)
    scale = samples.weight / np.sqrt(samples.size * np.maximum(samples.size - 1, 1))

    def influence(stage: int, row: int) -> Array:
        quantity = [stage * width + row]
        masks = _masks(analysis, cells, stage, row)
        score = sum(
            population.spread(scale * slope[..., quantity]) * mask
            for (slope, _), mask in zip(terms, masks, strict=True)
        )
        return np.asarray(score - population.spread(scale * mean[..., quantity]))

    return Linear(
        rows,
        estimate.reshape(shape),
        population.values + population.halves,
        influence,
        {**undefined, NOBODY: np.isnan(estimate).reshape(shape)},
        sparse,
        [*notes, *analysis.assumption_notes()],
        weight_slopes=None if samples.registry is None else delta.weight_slopes(mean),
    )


def _masks(analysis: Analysis, cells: Sequence[Cells], stage: int, row: int) -> list[Array]:
    """The (stage, disease, readout) cells of each event."""
    masks = [np.outer(one.diseases[:, row], one.readouts[:, row]) for one in cells]
    if analysis.counts.stage_key is None or analysis.population.by_stage:
        return masks
    own = masks[0] & (np.arange(analysis.population.values.shape[1]) == stage)[:, None, None]
    return [own, (masks[0] | masks[1]) & ~own]


def _of_rates(name: str, analysis: Analysis) -> Linear:
    counts = analysis.counts
    rates, values = catalogue.RATES[name](counts), counts.values
    events, total = (
        values[:, :, rates.disease, rates.readout],
        values.sum(axis=3)[..., rates.disease],
    )
    rate, free = divide(events, total), np.maximum(total - 1, 1)
    sign = -1 if rates.complement else 1

    def influence(stage: int, row: int) -> Array:
        hit = np.arange(values.shape[3]) == rates.readout[row]
        one = (slice(None), stage, [row])
        table = np.zeros(values.shape)
        table[:, stage, rates.disease[row]] = sign * divide(
            hit - rate[one], np.sqrt(total[one] * free[one])
        )
        return table

    return Linear(
        rates.rows(counts),
        1 - rate if rates.complement else rate,
        values,
        influence,
        {**undefined_rates(rates, counts), say.EMPTY_ROW: total == 0},
        np.minimum(events, total - events) < SPARSE,
        of_controls=rates.disease == 0,
    )
