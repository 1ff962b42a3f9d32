"""A statistic of a 2 × 2 table in the population, such as a likelihood ratio."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from tspp_frames.measures import interval_rules
from tspp_frames.measures.assumption_notes import empty_groups
from tspp_frames.measures.estimators import share_information
from tspp_frames.measures.estimators.function_of_masses import FunctionOfMasses
from tspp_frames.measures.estimators.interface import limits_where
from tspp_frames.measures.estimators.two_by_two_tables import TwoByTwoTables
from tspp_frames.measures.interval_rules import Count, Rule
from tspp_frames.measures.notes import Note, Notes, note
from tspp_frames.measures.wording import estimates as say
from tspp_frames.stats import delta_method, few_counts
from tspp_frames.stats.arrays import Array, some_of
from tspp_frames.stats.degrees_of_freedom import degrees_of_freedom
from tspp_frames.stats.delta_method import Term
from tspp_frames.stats.estimate_with_limits import Interval
from tspp_frames.stats.mover import Limits
from tspp_frames.stats.mover_shares import mover_limits
from tspp_frames.stats.score_shares_and_likelihood_ratios import log_ratio_limits
from tspp_frames.stats.two_by_two import Statistic
from tspp_frames.stats.two_by_two_reporting_scales import NumberNeeded
from tspp_frames.stats.wald import critical_value, uses_student

_ROUNDING = 1e-15


@dataclass(frozen=True, kw_only=True)
class TwoByTwoEstimator(FunctionOfMasses):
    """Private names are on the scale of the statistic's formula, and by (group, table)."""

    statistic: Statistic
    tables: TwoByTwoTables

    @cached_property
    def estimate(self) -> Array:
        return self._if_defined(self.statistic.scale.value(self._value)[:, None])

    @property
    def std_error(self) -> Array:
        with np.errstate(invalid="ignore"):
            return np.asarray(np.abs(self.statistic.scale.slope(self._value) * self._std_error))[
                :, None
            ]

    def terms(self) -> list[Term]:
        slope = self.statistic.scale.slope(self._value)
        # An infinite ratio has no variance. Its limits are MOVER's.
        slope = np.where(np.isfinite(slope), slope, 0)[:, None]
        return [Term(np.nan_to_num(term.slope) * slope, term.rate) for term in self._terms()]

    def cells_of_terms(self, stage: int, row: int) -> list[Array]:
        return [cells.mask(row) for cells in self.tables.cells]

    def sparse_limits(self, position: Array, level: ArrayLike) -> Limits:
        """MOVER, around the estimates from the raw counts."""
        statistic, tables = self.statistic, self.tables
        group, table = np.divmod(position, self.estimate.shape[2])
        found = statistic.mover(
            lambda margin: tables.samples(margin).limits(mover_limits, group, table, level)
        )
        low, high = statistic.reported_limits(found.least, found.low, found.high)
        other_low, other_high = statistic.reported_limits(found.most, found.low, found.high)
        least, most = np.sort(statistic.scale.value(np.array([found.least, found.most])), axis=0)
        return Limits(np.fmin(low, other_low), least, most, np.fmax(high, other_high))

    def information(self, count: Count = Count.EFFECTIVE) -> Array:
        if count is Count.OCCUPIED_CELLS:
            return np.asarray(np.count_nonzero(self.tables.masses, axis=0))[:, None]
        if count is Count.PREVALENCE:
            return self._cases_behind_prevalence()[:, None]
        return self.tables.information[:, None]

    @property
    def rule(self) -> Rule:
        return interval_rules.of_two_by_two(self.statistic)

    def limits(self, method: str, level: ArrayLike, where: Array) -> tuple[Array, Array]:
        level = np.asarray(level)[:, 0] if np.ndim(level) else level
        if method == "mover":
            found = self.statistic.mover(lambda margin: self.tables.limits(margin, level))
            low, high = found.low, found.high
        elif method == "score":
            assert self.statistic.likelihood_ratio_of is not None
            column = self.statistic.likelihood_ratio_of
            low, high = _log_ratio_score_limits(self.tables, column, level, where[:, 0])
        else:
            df = self._degrees_of_freedom() if uses_student(method) else None
            distance = critical_value(level, df) * self._std_error
            low, high = self._value - distance, self._value + distance
        low, high = self.statistic.reported_limits(self._value, low, high)
        return low[:, None], high[:, None]

    @property
    def method_names(self) -> dict[str, str]:
        return {"wald": self.statistic.wald_name, "wald-t": f"{self.statistic.wald_name}-t"}

    @property
    def span(self) -> tuple[float, float]:
        return self.statistic.scale.span(*self.statistic.span)

    @property
    def ample(self) -> int:
        return self.statistic.ample

    @property
    def is_biased(self) -> bool:
        return self.statistic.is_biased

    def hypothesis(self, row: int) -> Hashable:
        masks = (cells.mask(row) for cells in self.tables.cells)
        return (self.measure, *self.analysis.names_of_cells(*masks))

    def reasons(self, *, as_level: bool = False) -> dict[Note, Array]:
        return {**self._undefined, say.EMPTY_MARGIN: np.isnan(self.estimate)}

    def row_notes(self, interval: Interval, of_method: Sequence[Notes]) -> list[Notes]:
        notes = super().row_notes(interval, of_method)
        if isinstance(self.statistic.scale, NumberNeeded):
            notes.append(note(np.isinf(interval.low) | np.isinf(interval.high), say.UNBOUNDED))
        return notes

    @cached_property
    def _undefined(self) -> dict[Note, Array]:
        return {**empty_groups(self.analysis), **self.undefined, **self.tables.one_sided}

    @cached_property
    def _value(self) -> Array:
        return self.statistic.formula(*self.tables.masses)[0]

    def _terms(self, groups: slice = slice(None)) -> list[Term]:
        _, slopes = self.statistic.formula(*(mass[groups] for mass in self.tables.masses))
        pairs = zip(slopes, self.tables.rates, strict=True)
        return [Term(slope[:, None], rate[groups]) for slope, rate in pairs]

    @cached_property
    def _std_error(self) -> Array:
        ddof, blocks = self.analysis.settings.ddof, self.population.blocks()
        variances = [delta_method.variance(b.samples, self._terms(g), ddof) for g, b in blocks]
        return np.asarray(np.sqrt(np.maximum(np.concatenate(variances), 0)))

    def _degrees_of_freedom(self) -> Array:
        blocks = self.population.blocks()
        return np.concatenate([degrees_of_freedom(b.samples, self._terms(g)) for g, b in blocks])

    def _cases_behind_prevalence(self) -> Array:
        """Infinite if the prevalence is given, and 0 if the statistic is too near its top."""
        cases = share_information.cases(self.population, self.tables.share("prevalence"), 0)
        cases = np.where(self._std_error > _ROUNDING, cases, np.inf)
        from_top = self.statistic.span[1] - self._value
        return np.where(from_top <= few_counts.ERRORS_FROM_LARGEST_MRS * self._std_error, 0, cases)


def _log_ratio_score_limits(
    tables: TwoByTwoTables, column: int, level: ArrayLike, where: Array
) -> tuple[Array, Array]:
    """Of the likelihood ratio of the positive column, 0, or the negative one, 1."""
    ill, well = tables.samples("sensitivity"), tables.samples("false_positives")
    group, table = np.nonzero(where)

    def limits(of_ill: int, of_well: int) -> tuple[Array, Array]:
        """With each margin's unseen cases at their lowest positivity, 0, or their highest."""
        numerator = ill.sums(ill.extremes[of_ill], group, table)
        denominator = well.sums(well.extremes[of_well], group, table)
        return log_ratio_limits(numerator, denominator, column, some_of(level, where))

    low, high = limits(column, 1 - column)
    if tables.population.unseen.any():
        _, high = limits(1 - column, column)
    return limits_where(where, low, high)
