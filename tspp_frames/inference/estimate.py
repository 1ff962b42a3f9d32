"""Any measure as a result: each group's own estimates, or with `over`, their mean."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from tspp_frames.counting.data import Data
from tspp_frames.inference.analysis_of_request import analysis_of, estimators_of
from tspp_frames.inference.goal_tests import GoalTests
from tspp_frames.inference.goals import Goals, row_names
from tspp_frames.inference.interval_choice import Choice, blanked, choose_interval
from tspp_frames.inference.means import mean_of_levels
from tspp_frames.inference.request import Request
from tspp_frames.inference.result import Result
from tspp_frames.inference.result_rows import RowBlock, result_of, schema_values
from tspp_frames.inference.warned_notes import with_warnings
from tspp_frames.measures.applicable_options import settings_for
from tspp_frames.measures.estimators.interface import Estimator
from tspp_frames.measures.notes import Notes, note, only, why_blank
from tspp_frames.measures.roc_and_auc import checked_specificities
from tspp_frames.measures.wording.comparisons import NOT_TAKEN
from tspp_frames.stats.arrays import Array


def estimate(
    data: Data,
    name: str,
    incidence: Any = None,
    options: Mapping[str, Any] | None = None,
    *,
    specificity: Any = None,
    for_report: bool = False,
) -> Result:
    """A measure of the catalogue. `for_report` replaces each interval that would have a caution."""
    request = Request.of(data, name, incidence, options or {})
    request = replace(request, specificities=checked_specificities(specificity))
    request.check_design()
    if request.averaged:
        return with_warnings(mean_of_levels(request), for_report=for_report)
    settings = settings_for(
        name, request.incidence, request.options, is_sampled=data.roles.is_sampled
    )
    analysis = analysis_of(request, settings)
    estimators = estimators_of(request, analysis)
    if request.goals:
        request.goals.check_names([row for one in estimators for row in row_names(one)])
    blocks = [rows_of(one.alone(), request.goals, for_report=for_report) for one in estimators]
    result = result_of(analysis.counts, blocks, together=request.together)
    return with_warnings(result, for_report=for_report)


def interval_of(estimator: Estimator, *, for_report: bool = False) -> Choice:
    """By its own rule. A result with no estimate has NaN, and the reason as its only note."""
    rule = estimator.rule.for_reports() if for_report else estimator.rule
    choice = choose_interval(
        estimator, rule, estimator.analysis.settings, of_controls=estimator.of_controls
    )
    is_blank, reasons = why_blank(estimator.reasons())
    notes = only(~is_blank, estimator.row_notes(choice.interval, choice.notes))
    return replace(blanked(choice, is_blank), notes=[*reasons, *notes])


def rows_of(estimator: Estimator, goals: Goals, *, for_report: bool = False) -> RowBlock:
    choice = interval_of(estimator, for_report=for_report)
    interval = choice.interval.each(lambda values: values * estimator.unit)
    level, method = (
        estimator.analysis.settings.conf_level,
        choice.method_called(estimator.method_names),
    )
    superseded = {}
    if (paper := choice.superseded) is not None:
        first = replace(choice, method=choice.first_method).method_called(estimator.method_names)
        superseded = {"conf_low": paper.low, "conf_high": paper.high, "conf_method": first}
    values = schema_values(interval, level, method, *estimator.fraction()) | estimator.columns()
    notes = list(choice.notes)
    if goals:
        of_rows = goals.of_rows(row_names(estimator))
        tests = GoalTests(estimator, choice, level, estimator.unit)
        values |= tests.columns(of_rows, estimator.span, estimator.measure)
        notes += _note_of_another_method(estimator, of_rows)
    return RowBlock(
        estimator.measure,
        estimator.rows,
        interval.estimate.shape,
        values,
        notes,
        estimator.of_controls,
        superseded,
    )


def _note_of_another_method(estimator: Estimator, goals: Mapping[str, Array]) -> list[Notes]:
    """A verdict must not pass for that of a method which was named for the result's other rows."""
    named = estimator.analysis.settings.conf_method
    if named is None or estimator.rule.named(named) is not None:
        return []
    has_goal = ~np.isnan(list(goals.values())).all(axis=0)
    return [note(has_goal & ~np.isnan(estimator.estimate), NOT_TAKEN(method=named))]
