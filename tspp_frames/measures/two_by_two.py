"""The 2 × 2 table of each readout, and of any positive, and the measures that come from it.

A table has the population masses a (target disease, that readout), b (target, another readout),
c (anyone else, that readout) and d (the rest).
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from tspp_frames.errors import TsppError
from tspp_frames.labels.matching import Label, label_key
from tspp_frames.measures import origin_notes as caveats
from tspp_frames.measures.analysis import Analysis
from tspp_frames.measures.estimators import share_information as support
from tspp_frames.measures.estimators.share import Shares
from tspp_frames.measures.estimators.share_variance import share_interval
from tspp_frames.measures.minimum_odds_ratio import ANY
from tspp_frames.measures.notes import Note, Notes, note, only, why_blank
from tspp_frames.measures.options import POPULATION_METHODS, Settings
from tspp_frames.measures.predictive_values import target_caveats
from tspp_frames.measures.tidy import Estimates, method_column
from tspp_frames.measures.wording import estimates as say
from tspp_frames.population.cells import Cells
from tspp_frames.population.shares import Share
from tspp_frames.stats import delta_method as delta
from tspp_frames.stats import few_counts
from tspp_frames.stats.arrays import Array
from tspp_frames.stats.few_counts import AMPLE
from tspp_frames.stats.interval import Interval
from tspp_frames.stats.mover import Limits
from tspp_frames.stats.two_by_two import LIKELIHOOD_RATIOS, STRATIFICATION, Margin, Statistic
from tspp_frames.stats.wald import critical_value
from tspp_frames.stats.weighted_samples import Samples

METHODS = ("wald", "wald-t", "mover")


@dataclass(frozen=True)
class Tables:
    """The tables of some rows, each a set of diseases by a set of readouts."""

    analysis: Analysis
    a: Cells
    rows: Mapping[str, Sequence[Label]]
    undefined: Mapping[Note, Array]
    notes: Sequence[Notes]
    _recovered: dict[Margin, Limits] = field(default_factory=dict)

    @cached_property
    def cells(self) -> list[Cells]:
        ill, positive = self.a.diseases, self.a.readouts
        return [Cells(d, k) for d in (ill, ~ill) for k in (positive, ~positive)]

    def share(self, margin: Margin) -> Share:
        a, b, c, d = self.cells
        prevalence = Share(Cells(a.diseases, np.ones_like(a.readouts)))
        pairs = {"sensitivity": (a, b), "false_positives": (c, d), "ppv": (a, c), "missed": (b, d)}
        return prevalence if margin == "prevalence" else Share(*pairs[margin])

    def recovered(self, margin: Margin) -> Limits:
        """A share's mover interval, by (group, row)."""
        if margin not in self._recovered:
            population, share = self.analysis.population, self.share(margin)
            one = share_interval(population, share, self.analysis.settings, "mover", np.array(True))
            self._recovered[margin] = Limits(one.low, one.estimate, one.estimate, one.high)
        return self._recovered[margin]

    @cached_property
    def information(self) -> Array:
        """(group, row): the fewest subjects that a cell rests on."""
        population = self.analysis.population
        shares = (self.share(margin) for margin in ("sensitivity", "ppv"))
        return np.asarray(np.min([support.least(population, s, AMPLE) for s in shares], axis=0))

    @cached_property
    def reasons(self) -> dict[Note, Array]:
        """Why a table has no statistic at all."""
        population, ill = self.analysis.population, self.share("prevalence").part
        reasons = {**self.analysis.empty_groups(), **self.undefined}
        for reason, cells in (
            (say.NOBODY_HAS_TARGET, ill),
            (say.EVERYBODY_HAS_TARGET, replace(ill, diseases=~ill.diseases)),
        ):
            mass = population.samples.mass(population.rates(cells, population.raw))
            reasons[reason] = mass[:, None] == 0
        return reasons

    @cached_property
    def _rates(self) -> list[Array]:
        population = self.analysis.population
        return [population.rates(cells, population.smoothed) for cells in self.cells]

    def linearised(
        self, statistic: Statistic, samples: Samples, groups: slice = slice(None)
    ) -> tuple[Array, list[delta.Term]]:
        rates = [rate[groups] for rate in self._rates]
        value, slopes = statistic.linearised(*map(samples.mass, rates))
        return value, [(slope[:, None], rate) for slope, rate in zip(slopes, rates, strict=True)]


@dataclass(frozen=True)
class Statistics:
    """One statistic of each table."""

    measure: str
    statistic: Statistic
    tables: Tables

    @property
    def rows(self) -> Mapping[str, Sequence[Label]]:
        return self.tables.rows

    def reasons(self, estimate: Array) -> dict[Note, Array]:
        return {**self.tables.reasons, say.EMPTY_MARGIN: np.isnan(estimate)}

    def estimates(self, settings: Settings) -> Estimates:
        tables, method = self.tables, settings.method(POPULATION_METHODS, "wald")
        method = method.replace("logit", "wald")
        blocks = [
            self._wald(block.samples, groups, settings, method)
            for groups, block in tables.analysis.population.blocks()
        ]
        interval = Interval.concatenate(blocks, axis=0)
        few, empty = tables.information < self.statistic.ample, interval.fallback
        if self.measure == "max_mrs":
            few, empty = self._prevalence_is_doubtful(interval), np.array(False)
        switched = few & ~empty & settings.chooses(POPULATION_METHODS)
        recovered = switched | empty | (method == "mover")
        if recovered.any():
            bounds = self.statistic.recovered(tables.recovered)
            low = np.where(recovered, bounds.low, interval.low)
            interval = replace(
                interval, low=low, high=np.where(recovered, bounds.high, interval.high)
            )
        fallback = recovered & (method != "mover")
        interval = self.statistic.finished(replace(interval, fallback=fallback))
        interval = replace(interval, std_error=np.abs(interval.std_error)).reshape(len(few), 1, -1)
        blank, reasons = why_blank(self.reasons(interval.estimate))
        notes = [
            *tables.notes,
            *tables.analysis.assumption_notes(),
            note((fallback & empty)[:, None], say.EMPTY_CELL),
            note(switched[:, None], say.MOVER_FOR_FEW),
            note((few & ~recovered)[:, None], say.SMALL_COUNTS),
        ]
        if self.measure == "nntest":
            notes.append(note(np.isinf(interval.low) | np.isinf(interval.high), say.UNBOUNDED))
        interval = interval.blanked(blank)
        used = method_column(method.replace("wald", self.statistic.wald), interval, "mover")
        return Estimates(self.measure, self.rows, interval, used, [*reasons, *only(~blank, notes)])

    def _prevalence_is_doubtful(self, wald: Interval) -> Array:
        """It is an estimate from few cases, or so near ½ that 2p(1 − p) is far from linear."""
        tables = self.tables
        cases = support.cases(tables.analysis.population, tables.share("prevalence"), 0)
        at_top = 0.5 - wald.estimate <= few_counts.ERRORS_FROM_LARGEST_MRS * wald.std_error
        return np.asarray(at_top | ((cases < AMPLE) & (wald.std_error > 1e-15)))

    def _wald(self, samples: Samples, groups: slice, settings: Settings, method: str) -> Interval:
        """On the scale of the work. `fallback` marks the tables with an empty cell."""
        value, terms = self.tables.linearised(self.statistic, samples, groups)
        std_error = np.sqrt(np.maximum(delta.variance(samples, terms, settings.ddof), 0))
        df = delta.degrees_of_freedom(samples, terms) if method == "wald-t" else None
        reach = critical_value(settings.conf_level, df) * std_error
        empty = np.min([samples.mass(rate) for _, rate in terms], axis=0) == 0
        return Interval(value, std_error, value - reach, value + reach, empty)


def tables_of(analysis: Analysis) -> list[Tables]:
    """The readouts' tables, and that of any positive, which pools them."""
    counts, positive = analysis.counts, analysis.positive_readouts
    readouts = [counts.readouts[k] for k in positive]
    if label_key(ANY) in map(label_key, readouts):
        raise TsppError(f"The readout {ANY!r} has the name of the row for any positive. Rename it.")
    own = analysis.cells(analysis.is_target, positive)
    undefined, notes = target_caveats(analysis, own.diseases)
    notes = [*caveats.origin_notes(counts, positive), *notes]
    any_positive = Cells(~analysis.is_control, np.arange(len(counts.readouts))[:, None] > 0)
    return [
        Tables(analysis, own, {"readout": readouts}, undefined, notes),
        Tables(
            analysis.pooling(),
            any_positive,
            {"readout": [ANY]},
            caveats.without_negative(counts),
            [],
        ),
    ]


def risk_stratification(analysis: Analysis) -> list[Statistics]:
    """Mean risk stratification and its relatives (Katki and Schiffman)."""
    return [Statistics(*pair, of) for of in tables_of(analysis) for pair in STRATIFICATION.items()]


def one_vs_rest(analysis: Analysis) -> list[Shares | Statistics]:
    """The usual measures of a test with two results."""
    blocks: list[Shares | Statistics] = []
    for tables in tables_of(analysis):
        a, b, c, d = tables.cells
        for name, share in (
            ("sensitivity", Share(a, b)),
            ("specificity", Share(d, c)),
            ("positivity", Share(replace(a, diseases=np.ones_like(a.diseases)))),
            ("ppv", Share(a, c)),
            ("npv", Share(d, b)),
        ):
            undefined = dict(tables.undefined)
            if name == "sensitivity":
                undefined[say.NOBODY_HAS_TARGET] = tables.reasons[say.NOBODY_HAS_TARGET]
            blocks.append(
                Shares(name, tables.analysis, share, tables.rows, undefined, tables.notes)
            )
        blocks += [Statistics(*pair, tables) for pair in LIKELIHOOD_RATIOS.items()]
    return blocks
