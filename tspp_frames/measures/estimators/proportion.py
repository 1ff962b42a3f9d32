"""A simple proportion, events / total, such as a sensitivity."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from tspp_frames.measures import interval_rules
from tspp_frames.measures.estimators.interface import (
    Estimator,
    Influence,
    limits_where,
    sum_over_cells,
)
from tspp_frames.measures.interval_rules import Count, Rule
from tspp_frames.measures.notes import Note, Notes, note, why_blank
from tspp_frames.measures.wording import comparisons
from tspp_frames.measures.wording import estimates as say
from tspp_frames.stats import few_counts, random_denominator_variance
from tspp_frames.stats.arrays import Array, divide, some_of
from tspp_frames.stats.binomial import COUNT_METHODS, count_limits
from tspp_frames.stats.degrees_of_freedom import degrees_of_freedom_of_proportion
from tspp_frames.stats.estimate_with_limits import Interval
from tspp_frames.stats.mid_p import mid_p
from tspp_frames.stats.mover import Limits
from tspp_frames.stats.wald import uses_student, wald_limits


@dataclass(frozen=True, kw_only=True)
class ProportionEstimator(Estimator):
    events: Array
    total: Array
    cells: Callable[[int], tuple[Array, Array]]
    """From a row to the (disease, readout) masks of its events and of its total."""
    when_empty: Note
    """What a total of 0 means, unless the row is the controls'."""
    cases: Array | None = None
    """For the paper's rates, the cases out of whom each total is a random count."""
    complement: bool = False
    """The result is 1 less this proportion, whose variance and limits it takes."""
    own_rule: Rule = interval_rules.PROPORTION

    @cached_property
    def estimate(self) -> Array:
        rate = self._rate if self._unbiased is None else np.minimum(self._unbiased, 1)
        return 1 - rate if self.complement else rate

    @cached_property
    def std_error(self) -> Array:
        """The binomial's; or with `cases`, the root of the compound variance."""
        chance_of_none, mean_inverse = self._count_moments
        for_ddof = self.total / np.maximum(self.total - self.analysis.settings.ddof, 1)
        variance = random_denominator_variance.rate_variance(
            self._rate, chance_of_none, mean_inverse * for_ddof
        )
        return np.asarray(np.sqrt(variance))

    def influence(self, stage: int, row: int) -> Influence:
        """A subject's is 1 − p for an event, and −p otherwise."""
        counts = self.analysis.counts.grouped[:, None]
        is_event, is_counted = self.cells(row)
        in_stage = np.arange(counts.shape[2])[:, None, None] == stage
        members = (is_counted & in_stage)[None, None]
        if self.complement:
            is_event = ~is_event

        total = self.total[:, stage, row]
        rate = divide(self._reported_events[:, stage, row], total, 0)
        step = divide(1, np.sqrt(total * np.maximum(total - 1, 1)), 0)
        by_group = (-1, 1, 1, 1, 1)
        values = members * (is_event - rate.reshape(by_group)) * step.reshape(by_group)
        varies = (rate > 0) & (rate < 1)
        return Influence(
            values,
            members,
            subjects=total,
            variance=sum_over_cells(counts * values**2),
            steps=(step * varies)[:, None],
            events=members & is_event,
        )

    def sparse_limits(self, position: Array, level: ArrayLike) -> Limits:
        """Mid-P."""
        events, total = self._reported_events.flat[position], self.total.flat[position]
        rate, (low, high) = events / total, mid_p(events, total, level)
        return Limits.around(rate, np.minimum(low, rate), np.maximum(high, rate))

    def information(self, count: Count = Count.EFFECTIVE) -> Array:
        non_events = self.total - self.events
        if count is Count.EFFECTIVE:
            return divide(self.events * non_events, self.total, 0)
        fewer = np.minimum(self.events, non_events)
        if count is Count.EVENTS:
            return np.asarray(fewer)
        is_rare = self.total >= few_counts.SUBJECTS_FOR_RARE_EVENTS
        if count is Count.SEEN_RARE_EVENTS:
            is_rare = is_rare & (fewer > 0)
        return np.where(is_rare, fewer, np.inf)

    @property
    def rule(self) -> Rule:
        return self.own_rule

    def limits(self, method: str, level: ArrayLike, where: Array) -> tuple[Array, Array]:
        rate = self._rate
        if method in COUNT_METHODS:
            found = count_limits(
                self.events[where], self.total[where], method, some_of(level, where)
            )
            low, high = limits_where(where, *found)
        else:
            df = (
                degrees_of_freedom_of_proportion(rate, self.total) if uses_student(method) else None
            )
            low, high = wald_limits(rate, self.std_error, method, level, df)
        low, high = np.minimum(low, rate), np.maximum(high, rate)
        return (1 - high, 1 - low) if self.complement else (low, high)

    @property
    def denominator(self) -> Array:
        return self.total

    def hypothesis(self, row: int) -> Hashable:
        is_event, is_counted = self.cells(row)
        is_event = is_counted & (is_event != self.complement)
        return ("proportion", *self.analysis.names_of_cells(is_event, is_counted))

    def reasons(self, *, as_level: bool = False) -> dict[Note, Array]:
        empty = self.total == 0
        if as_level:
            return {**self.undefined, comparisons.EMPTY_ROW: empty}
        reasons = {**self.undefined, say.NO_CONTROLS: empty & self.of_controls}
        reasons[self.when_empty] = reasons.get(self.when_empty, False) | (empty & ~self.of_controls)
        return reasons

    def row_notes(self, interval: Interval, of_method: Sequence[Notes]) -> list[Notes]:
        capped = False if self._unbiased is None else self._unbiased > 1
        return [*self.notes, *of_method, note(capped, say.CAPPED)]

    def fraction(self) -> tuple[Array, Array]:
        is_undefined, _ = why_blank(self.undefined)
        return np.where(is_undefined, -1, self._reported_events), self.total

    @cached_property
    def _rate(self) -> Array:
        return divide(self.events, self.total)

    @cached_property
    def _reported_events(self) -> Array:
        return self.total - self.events if self.complement else self.events

    @cached_property
    def _count_moments(self) -> tuple[Array, Array]:
        """P(n = 0) and E(1/n | n > 0), which are 0 and 1/n for a total that is fixed."""
        if self.cases is None:
            return np.zeros(()), divide(1, self.total, 0)
        return random_denominator_variance.count_moments(self.total, self.cases)

    @cached_property
    def _unbiased(self) -> Array | None:
        """The rate divided by P(n > 0), if that was asked for."""
        if not self.analysis.settings.unbiased or self.cases is None:
            return None
        chance_of_none, _ = self._count_moments
        return divide(self._rate, 1 - chance_of_none)
