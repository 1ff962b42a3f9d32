"""A plan for each row of a measure: the formula's size, which `search` confirms or replaces."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import astuple, replace
from typing import Any

import numpy as np
import pandas as pd

from tspp_frames.checks import check_fraction
from tspp_frames.errors import TsppError
from tspp_frames.measures.catalogue import MEASURES
from tspp_frames.measures.options import Settings
from tspp_frames.measures.wording import planning as say
from tspp_frames.planning.draws import MAX_SUBJECTS
from tspp_frames.planning.formula import Variance, variances
from tspp_frames.planning.model import ScenarioModel
from tspp_frames.planning.search import Plan, Search
from tspp_frames.planning.targets import Target
from tspp_frames.planning.trial import Trial
from tspp_frames.planning.truth import Truth, named_truths, planning_frame, settings_of
from tspp_frames.progress import progress_bar
from tspp_frames.stats.wald import critical_value

_PLANNED = [name for name, measure in MEASURES.items() if measure.planned]
_FEWEST_REPLICATES, _ENOUGH_REPLICATES, _MOST_REPLICATES = 300, 2000, 20_000
_CELLS_FOR_EACH_STEP = 1_500_000


def sample_size(
    model: ScenarioModel,
    measure: str,
    target: Target,
    case_fraction: float | None,
    progress: bool,
    options: Mapping[str, Any],
) -> pd.DataFrame:
    truths = named_truths(model, measure, _PLANNED, "planned for")
    settings = settings_of(truths, model.incidence, options)
    fraction = None if case_fraction is None else check_fraction("case_fraction", case_fraction)
    plans = []
    with progress_bar(sum(truth.value.size for truth in truths), " rows", progress) as bar:
        for truth in truths:
            for plan in _plans(model, truth, settings, target, fraction):
                plans.append(plan)
                bar.update()
    return _reachable(_frame(model, truths, plans))


def _plans(
    model: ScenarioModel, truth: Truth, settings: Settings, target: Target, fraction: float | None
) -> Iterator[Plan]:
    rows = list(zip(truth.value[0].tolist(), variances(truth, model.expected()), strict=True))
    # Rows that are alike, as in a symmetric scenario, get one size and cost one search.
    kinds = [tuple(f"{x:.9g}" for x in (value, *astuple(variance))) for value, variance in rows]
    searches = len({k for k, (v, _) in zip(kinds, rows, strict=True) if not target.obstacle(v)})
    plans: dict[tuple[str, ...], Plan] = {}
    for from_end in range(-len(rows), 0):
        if kinds[from_end] not in plans:
            trial = Trial.of_row(model, truth, settings, from_end)
            plans[kinds[from_end]] = _plan(trial, target, *rows[from_end], fraction, searches)
        yield plans[kinds[from_end]]


def _plan(
    trial: Trial,
    target: Target,
    truth: float,
    variance: Variance,
    given_fraction: float | None,
    searches: int,
) -> Plan:
    fraction = given_fraction or variance.best_fraction
    if math.isnan(truth):
        return Plan(fraction, None)
    if obstacle := target.obstacle(truth):
        return Plan(fraction, None, (obstacle,))
    # Only a registry is left to add variance if neither sample does.
    fraction = 0.5 if math.isnan(fraction) else fraction
    std_error = target.std_error(truth, float(critical_value(trial.settings.conf_level)))
    formula = variance.total(fraction, std_error)
    guess = (
        formula
        if formula <= MAX_SUBJECTS
        else replace(variance, registry=0).total(fraction, std_error)
    )
    if guess > MAX_SUBJECTS:
        return Plan(fraction, None, (say.TOO_NEAR(most=MAX_SUBJECTS),))
    search = Search(trial, target, truth, fraction, _replicates(trial, target, searches))
    return search.plan(formula, int(guess), free_fraction=given_fraction is None)


def _replicates(trial: Trial, target: Target, searches: int) -> int:
    """As many as keep a whole call within seconds, but enough for the target."""
    affordable = min(
        _CELLS_FOR_EACH_STEP // (searches * trial.model.cells.size), _ENOUGH_REPLICATES
    )
    return min(max(affordable, _FEWEST_REPLICATES, target.replicates_needed), _MOST_REPLICATES)


def _frame(model: ScenarioModel, truths: Sequence[Truth], plans: Sequence[Plan]) -> pd.DataFrame:
    controls, cases = np.array([plan.design or (np.nan, np.nan) for plan in plans], float).T
    sizes = {"n_controls": controls, "n_cases": cases, "n_total": controls + cases}
    columns: dict[str, Any] = {name: pd.array(n, dtype="Int64") for name, n in sizes.items()}
    columns["case_fraction"] = [plan.fraction for plan in plans]
    return planning_frame(model, truths, columns, [plan.notes for plan in plans])


def _reachable(result: pd.DataFrame) -> pd.DataFrame:
    if result["n_total"].isna().all():
        reasons = zip(result.iloc[:5, 0], result["note"], strict=False)
        raise TsppError(
            "No row can reach the target. " + " ".join(f"{row}: {why}" for row, why in reasons)
        )
    return result
