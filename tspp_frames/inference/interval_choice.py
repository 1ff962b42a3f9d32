"""The one place where counts decide an interval. `measures.interval_rules` has the rules."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from tspp_frames.measures.interval_rules import LARGE_SAMPLE_METHODS, Check, Count, Rule
from tspp_frames.measures.notes import Notes, note
from tspp_frames.measures.options import Settings
from tspp_frames.stats.arrays import Array
from tspp_frames.stats.interval import Interval


class HasLimits(Protocol):
    """An `Estimator`, a weighted sum of its levels, or a resampled rate."""

    @property
    def estimate(self) -> Array: ...

    @property
    def std_error(self) -> Array: ...

    def information(self, count: Count) -> Array: ...

    def limits(self, method: str, level: float, where: Array) -> tuple[Array, Array]: ...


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


def choose_interval(
    quantity: HasLimits, rule: Rule, settings: Settings, of_controls: Array | bool = False
) -> Choice:
    """Each result's limits, its method and its notes.

    A result starts with the method that was named, or else the rule's usual one. A large-sample
    method then gives way where the counts are too few for it or it has no limits, and gets a
    caution where it stays and may not hold.
    """
    estimate, level = quantity.estimate, settings.conf_level
    named, known = rule.named(settings.conf_method), ~np.isnan(estimate)
    first = named or rule.usual
    first_method = np.full(estimate.shape, first, dtype=object)
    stays = np.ones(estimate.shape, bool)
    switched: dict[str, Array] = {}
    notes: list[Notes] = []

    def switch(where: Array, method: str) -> None:
        stays[where] = False
        switched[method] = switched.get(method, False) | where

    if named is None and rule.for_controls is not None and np.any(of_controls):
        switch(stays & of_controls, rule.for_controls)
        first_method[~stays] = rule.for_controls

    is_large_sample = first in LARGE_SAMPLE_METHODS
    if is_large_sample:
        checks = list(rule.requirements)
        is_adjusting = rule.adjusting_names_usual and settings.adjust in (True, "all")
        if named is None and not is_adjusting:
            checks += rule.switches
        for check, failed in first_failures(quantity, checks, stays):
            switch(failed, check.method or rule.sparse)
            notes += [note(failed, check.note)] if check.note else []

    low, high = quantity.limits(first, level, stays & known)
    if is_large_sample and (no_limits := stays & known & (np.isnan(low) | np.isnan(high))).any():
        switch(no_limits, rule.sparse)
        notes += [note(no_limits, rule.no_limits(method=first))] if rule.no_limits else []

    superseded = None
    cautions = [check for check in rule.cautions if first in check.of_methods]
    cautioned = first_failures(quantity, cautions, stays)
    if rule.heeds_cautions and named is None and cautioned:
        heeded = np.asarray(np.any([failed for _, failed in cautioned], axis=0))
        superseded = _interval(quantity, low, high).blanked(~heeded)
        switch(heeded, rule.sparse)
        notes += [note(heeded, rule.caution_heeded)] if rule.caution_heeded else []
    else:
        notes += [note(failed, check.note) for check, failed in cautioned if check.note]

    method = first_method.copy()
    for other, where in switched.items():
        method[where] = other
        if (where & known).any():
            low, high = np.where(where, quantity.limits(other, level, where & known), (low, high))
    return Choice(_interval(quantity, low, high), method, first_method, notes, superseded)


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


def _interval(quantity: HasLimits, low: Array, high: Array) -> Interval:
    return Interval(quantity.estimate, quantity.std_error, low, high).widened_to_estimate()
