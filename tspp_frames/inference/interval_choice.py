"""The one place where counts decide an interval. `measures.interval_rules` has the rules.

Which method for few counts fits a sum of levels depends on its pairing, as `WeightedSums` says.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from tspp_frames.measures.interval_rules import LARGE_SAMPLE_METHODS, Check, Count, Rule
from tspp_frames.measures.notes import Note, Notes, note
from tspp_frames.measures.options import Settings
from tspp_frames.stats.arrays import Array
from tspp_frames.stats.estimate_with_limits import Interval


class HasLimits(Protocol):
    """An `Estimator`, a weighted sum of its levels, or a resampled rate."""

    @property
    def estimate(self) -> Array: ...

    @property
    def std_error(self) -> Array: ...

    def information(self, count: Count) -> Array: ...

    def limits(self, method: str, level: ArrayLike, where: Array) -> tuple[Array, Array]: ...


@dataclass(frozen=True)
class Choice:
    """Arrays have the shape of the estimates."""

    interval: Interval
    method: Array
    """The name of the method that each result got."""
    first_method: Array
    """The one that was named, or else the usual one."""
    notes: Sequence[Notes]
    superseded: Interval | None = None
    """The first method's interval where a caution on it was heeded, and NaN elsewhere."""

    def method_called(self, names: Mapping[str, str]) -> Array:
        """`method`, with other names for some of them."""
        called = self.method.copy()
        for method, name in names.items():
            called[self.method == method] = name
        return called


def choose_interval(
    quantity: HasLimits,
    rule: Rule,
    settings: Settings,
    *,
    of_controls: Array | bool = False,
    takes_named: Array | bool = True,
    sparse_method: Callable[[Array], Array] | None = None,
) -> Choice:
    """Each result's limits, its method and its notes.

    A result starts with the method that was named, if it is one that `takes_named`, or else with
    the rule's usual one. A large-sample method then gives way where the counts are too few for it
    or it has no limits. A method that stays gets a caution where it may not hold.

    `sparse_method` gives the method to switch to for the results of a mask, if it varies.
    """
    estimate, named = quantity.estimate, rule.named(settings.conf_method)
    is_named = np.full(estimate.shape, named is not None) & takes_named
    first = np.full(estimate.shape, rule.usual, dtype=object)
    if rule.for_controls is not None:
        first[np.broadcast_to(of_controls, first.shape)] = rule.for_controls
    first[is_named] = named
    is_adjusting = rule.adjusting_names_usual and settings.adjust in (True, "all")
    may_switch = ~is_named & (not is_adjusting)

    draft = _Draft(quantity, rule, settings.conf_level, first, sparse_method)
    for method in dict.fromkeys([named, rule.usual, rule.for_controls]):
        if method is not None and (rows := first == method).any():
            draft.start(method, rows, may_switch, heeds=rule.heeds_cautions & ~is_named)
    return draft.finished()


class _Draft:
    """A `Choice` while it is being made."""

    def __init__(
        self,
        quantity: HasLimits,
        rule: Rule,
        level: float,
        first_method: Array,
        sparse_method: Callable[[Array], Array] | None,
    ) -> None:
        self.quantity, self.rule, self.level = quantity, rule, level
        self.first_method, self.method = first_method, first_method.copy()
        self.sparse_method = sparse_method
        self.known = ~np.isnan(quantity.estimate)
        self.low, self.high = np.full((2, *self.known.shape), np.nan)
        self.switched, self.heeded = np.zeros((2, *self.known.shape), bool)
        self.notes: list[Notes] = []

    def start(self, method: str, rows: Array, may_switch: Array, heeds: Array) -> None:
        """Give some results their first method, or mark them for another."""
        rule, is_large_sample = self.rule, method in LARGE_SAMPLE_METHODS
        if is_large_sample:
            for checks, among in ((rule.requirements, rows), (rule.switches, rows & may_switch)):
                for check, failed in first_failures(self.quantity, checks, among & ~self.switched):
                    self._switch(failed, method, check.note)

        self._fill(method, rows & ~self.switched)
        if is_large_sample:
            no_limits = np.isnan(self.low) | np.isnan(self.high)
            self._switch(rows & ~self.switched & self.known & no_limits, method, rule.no_limits)

        for check, failed in self._cautioned(method, rows & ~self.switched):
            self.heeded |= failed & heeds
            self._switch(failed & heeds, method, rule.caution_heeded)
            if check.note is not None:
                self.notes.append(note(failed & ~heeds, check.note))

    def finished(self) -> Choice:
        superseded = self._interval().blanked(~self.heeded) if self.heeded.any() else None
        for method in set(self.method[self.switched].tolist()):
            rows = self.switched & (self.method == method)
            self._fill(method, rows)
            for check, failed in self._cautioned(method, rows):
                if check.note is not None:
                    self.notes.append(note(failed, check.note))
        return Choice(self._interval(), self.method, self.first_method, self.notes, superseded)

    def _cautioned(self, method: str, rows: Array) -> list[tuple[Check, Array]]:
        cautions = [check for check in self.rule.cautions if method in check.of_methods]
        return first_failures(self.quantity, cautions, rows)

    def _switch(self, rows: Array, method: str, said: Note | None) -> None:
        if not rows.any():
            return
        self.switched |= rows
        self.method[rows] = (
            self.sparse_method(rows)[rows] if self.sparse_method else self.rule.sparse
        )
        if said is not None:
            for instead in sorted(set(self.method[rows].tolist())):
                values = said(method=method, instead=instead)
                self.notes.append(note(rows & (self.method == instead), values))

    def _fill(self, method: str, rows: Array) -> None:
        if (rows := rows & self.known).any():
            low, high = self.quantity.limits(method, self.level, rows)
            self.low, self.high = np.where(rows, low, self.low), np.where(rows, high, self.high)

    def _interval(self) -> Interval:
        estimate, std_error = self.quantity.estimate, self.quantity.std_error
        return Interval(estimate, std_error, self.low, self.high).widened_to_estimate()


def first_failures(
    quantity: HasLimits, checks: Sequence[Check], among: Array
) -> list[tuple[Check, Array]]:
    """The checks that some of these results fail, each with those that fail no earlier one."""
    failures, passing = [], among.copy()
    for check in checks:
        if not passing.any():
            break
        # A count that is NaN is unknown, and so is not enough.
        failed = passing & ~(quantity.information(check.count) >= check.least)
        if failed.any():
            failures.append((check, failed))
            passing &= ~failed
    return failures


def has_few_counts(quantity: HasLimits, rule: Rule) -> Array:
    """Where the rule would leave its usual method."""
    few = np.zeros(quantity.estimate.shape, bool)
    for _, failed in first_failures(quantity, rule.switches, ~few):
        few |= failed
    return few


def blanked(choice: Choice, where: Array) -> Choice:
    """With NaN where there is no estimate. A result that never had one did not switch method."""
    return replace(
        choice,
        interval=choice.interval.blanked(where),
        method=np.where(np.isnan(choice.interval.estimate), choice.first_method, choice.method),
        superseded=choice.superseded and choice.superseded.blanked(where),
    )
