"""Risk stratification (Katki and Schiffman), for each readout and for any positive.

Each has a 2 × 2 table of population masses: a (target disease, that readout), b (target, another
readout), c (anyone else, that readout) and d (the rest).
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, overload

import numpy as np
import pandas as pd

from tspp_frames.checks import check_fraction
from tspp_frames.counting.labels import Label, label_key
from tspp_frames.errors import TsppError
from tspp_frames.measures.analysis import Analysis
from tspp_frames.measures.notes import Note, Notes, note, only, why_blank
from tspp_frames.measures.options import Settings
from tspp_frames.measures.predictive import target_caveats
from tspp_frames.measures.shares import Share, share_interval
from tspp_frames.measures.tidy import Estimates, method_column
from tspp_frames.measures.wording import estimates as say
from tspp_frames.population.samples import SPARSE, Cells, Population
from tspp_frames.stats import delta, stratification
from tspp_frames.stats.arrays import Array, divide
from tspp_frames.stats.interval import Interval
from tspp_frames.stats.wald import critical_value

METHODS = ("wald", "wald-t", "mover")
ANY = "Any"


@dataclass(frozen=True)
class Tables:
    """The 2 × 2 tables, as four sets of cells with a quantity for each readout."""

    cells: Sequence[Cells]
    readouts: Sequence[Label]
    undefined: dict[Note, Array]
    notes: Sequence[Notes]

    @classmethod
    def of(cls, analysis: Analysis) -> Tables:
        positive = analysis.positive_readouts
        readouts = [*(analysis.counts.readouts[k] for k in positive), ANY]
        if label_key(ANY) in map(label_key, readouts[:-1]):
            raise TsppError(
                f"The readout {ANY!r} has the name of the row for any positive. Rename it."
            )
        own = analysis.cells(analysis.is_target, positive)
        diseases = np.hstack([own.diseases, ~analysis.is_control])
        given = np.hstack([own.readouts, own.readouts.any(axis=1, keepdims=True)])
        cells = [Cells(d, k) for d in (diseases, ~diseases) for k in (given, ~given)]
        undefined, [no_origin, *notes] = target_caveats(analysis, diseases)
        notes += only(np.arange(len(readouts)) < len(positive), [no_origin])
        population = analysis.population
        for reason, mask in (
            (say.NOBODY_HAS_TARGET, diseases),
            (say.EVERYBODY_HAS_TARGET, ~diseases),
        ):
            counted = Cells(mask, np.ones_like(given)).count(population.raw)
            absent = population.samples.mass(population.rates(counted))[:, None] == 0
            undefined[reason] = absent
        return cls(cells, readouts, {**analysis.empty_groups(), **undefined}, notes)

    def rates(self, population: Population) -> list[Array]:
        return [population.rates(cells.count(population.smoothed)) for cells in self.cells]

    def sparse(self, population: Population) -> Array:
        """(group, 1, readout): the table has a cell with few subjects."""
        counts = [cells.count(population.values).sum(axis=(1, 2)) for cells in self.cells]
        controls = population.values[:, 0, 0] @ self.cells[0].readouts.astype(float)
        weighted = [] if population.incidence is None else [controls]
        return np.asarray(np.min([*counts, *weighted], axis=0) < SPARSE)[:, None]


def terms(slopes: Sequence[Array], rates: Sequence[Array]) -> list[delta.Term]:
    return [(slope[:, None], rate) for slope, rate in zip(slopes, rates, strict=True)]


def risk_stratification(analysis: Analysis) -> list[Estimates]:
    tables, settings = Tables.of(analysis), analysis.settings
    blocks = [_intervals(block, tables, settings) for block in analysis.population.blocks()]
    method = settings.method(METHODS, "wald")
    sparse = tables.sparse(analysis.population) & (method != "mover")
    results = []
    for name in blocks[0]:
        interval = Interval.concatenate([block[name] for block in blocks], axis=0)
        interval = interval.reshape(len(interval.estimate), 1, -1)
        blank, reasons = why_blank(
            {
                **tables.undefined,
                say.EMPTY_MARGIN: np.isnan(interval.estimate),
            }
        )
        interval = interval.blanked(blank)
        notes = [*tables.notes, *analysis.assumption_notes()]
        if name != "max_mrs":
            notes += [
                note(interval.fallback, say.EMPTY_CELL),
                note(sparse & ~interval.fallback, say.SMALL_COUNTS),
            ]
        if name == "nntest":
            unbounded = np.isinf(interval.high - np.where(np.isinf(interval.high), 0, interval.low))
            notes.append(note(unbounded, say.UNBOUNDED))
        used = method.replace("wald", "logit") if name == "odds_ratio" else method
        used = "wald" if name == "max_mrs" and method == "mover" else used
        rows = {"readout": tables.readouts}
        methods = method_column(used, interval, "mover")
        results.append(Estimates(name, rows, interval, methods, [*reasons, *only(~blank, notes)]))
    return results


def _intervals(population: Population, tables: Tables, settings: Settings) -> dict[str, Interval]:
    samples, rates = population.samples, tables.rates(population)
    masses = [samples.mass(rate) for rate in rates]
    method = settings.method(METHODS, "wald")
    empty_cell = np.min(masses, axis=0) == 0
    intervals = {}
    for name, function in stratification.FUNCTIONS.items():
        value, slopes = function(*masses)
        std_error = np.sqrt(
            np.maximum(delta.variance(samples, terms(slopes, rates), settings.ddof), 0)
        )
        df = delta.degrees_of_freedom(samples, terms(slopes, rates)) if method == "wald-t" else None
        reach = critical_value(settings.conf_level, df) * std_error
        fallback = empty_cell & (method != "mover") & (name != "max_mrs")
        intervals[name] = Interval(value, std_error, value - reach, value + reach, fallback)

    recovered = empty_cell | (method == "mover")
    if recovered.any():
        a, b, c, d = tables.cells
        by_mover = replace(settings, conf_method="mover")
        shares = [
            share_interval(population, Share(*pair), by_mover).reshape(*recovered.shape)
            for pair in ((a, b), (c, d), (a, c), (b, d))
        ]
        for name, (low, high) in stratification.recovered_limits(
            shares, intervals["max_mrs"]
        ).items():
            wald = intervals[name]
            low, high = np.where(recovered, low, wald.low), np.where(recovered, high, wald.high)
            intervals[name] = replace(wald, low=low, high=high)
    return stratification.finished(intervals)


@overload
def minimum_odds_ratio(fraction: float, specificity: float | None = None) -> float: ...
@overload
def minimum_odds_ratio(
    fraction: Sequence[float] | Array, specificity: float | None = None
) -> Array: ...
def minimum_odds_ratio(fraction: Any, specificity: float | None = None) -> Any:
    """The least odds ratio with which a marker reaches a fraction of the largest possible MRS.

    That fraction is Youden's index J. The odds ratio is least when sensitivity equals
    specificity, at ((1 + J)/(1 − J))². With a fixed `specificity` the sensitivity must be
    J + 1 − specificity, and the result is infinite if that is 1 or more.

    Examples
    --------
    >>> import tspp_frames as tspp
    >>> round(tspp.minimum_odds_ratio(0.5), 1), round(tspp.minimum_odds_ratio(0.5, 0.95), 1)
    (9.0, 23.2)
    """
    given = np.asarray(fraction, dtype=object)
    youden = np.reshape([check_fraction("fraction", f, ends=True) for f in given.flat], given.shape)
    true_negative = (
        (1 + youden) / 2 if specificity is None else check_fraction("specificity", specificity)
    )
    missed = np.maximum(true_negative - youden, 0)
    ratio = divide((1 - missed) * true_negative, missed * (1 - true_negative), np.inf)
    return float(ratio) if ratio.ndim == 0 else ratio


def reference_lines(against: str, shares: Sequence[float] | None) -> pd.DataFrame:
    """MRS by AUC at some prevalences, or by the risk difference at some positivities."""
    defaults = {"auc": (0.01, 0.001, 0.0001), "risk_difference": (0.25, 0.1, 0.01)}
    if against not in defaults:
        raise TsppError(f'against={against!r} is not "auc" or "risk_difference".')
    given = [check_fraction("lines", s) for s in (defaults[against] if shares is None else shares)]
    share, spread = (
        a.ravel() for a in np.meshgrid(given, np.linspace(0.01, 1, 200), indexing="ij")
    )
    x = (1 + spread) / 2 if against == "auc" else spread
    return pd.DataFrame({"share": share, against: x, "mrs": 2 * spread * share * (1 - share)})
