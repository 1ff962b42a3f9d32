"""Scoring the estimators on studies that are drawn from a scenario."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from tspp_frames.checks import check_fraction, check_whole, generator
from tspp_frames.errors import TsppError
from tspp_frames.labels.matching import label_key, label_positions
from tspp_frames.measures.analysis import Analysis
from tspp_frames.measures.applicable_options import settings_for
from tspp_frames.measures.wording import planning as say
from tspp_frames.planning import draws
from tspp_frames.planning.model import ScenarioModel, single_population
from tspp_frames.planning.truth import (
    SIMULATED,
    Truth,
    covers,
    named_truths,
    planning_frame,
    settings_of,
    true_values,
)
from tspp_frames.progress import progress_bar
from tspp_frames.stats.arrays import Array, divide

_MAX_REPLICATES = 10_000_000


def simulate(
    model: ScenarioModel,
    sizes: tuple[int, int],
    replicates: int,
    seed: Any,
    given: Any,
    bound: float | None,
    progress: bool,
    measure: Any,
    options: Mapping[str, Any],
) -> pd.DataFrame:
    sizes = draws.check_sizes(*sizes)
    replicates = check_whole("replicates", replicates, most=_MAX_REPLICATES)
    incidence = model.incidence if given is None else single_population(given)
    if measure is None:
        truths, settings = true_values(model), settings_for("summary", incidence, options)
    else:
        truths = named_truths(model, measure, SIMULATED, "simulated")
        settings = settings_of(truths, incidence, options)
    bound = None if bound is None else check_fraction("bound", bound)
    registries = draws.registries(model, incidence)
    streams = generator(seed).spawn(2 + len(registries))
    sums: Any = 0
    with progress_bar(replicates, " replicates", progress) as bar:
        for block in draws.blocks(model, replicates):
            studies = draws.draw_studies(model, sizes, len(block), streams[:2])
            registered = [
                (registry, stream.multinomial(registry.people, registry.chances, len(block)))
                for registry, stream in zip(registries, streams[2:], strict=True)
            ]
            analyses = {
                by_stage: draws.analyse(
                    model.counts(studies, by_stage=by_stage), incidence, settings, registered
                )
                for by_stage in {truth.by_stage for truth in truths}
            }
            scores = [_score(truth, *analyses[truth.by_stage], bound or 0) for truth in truths]
            sums = sums + np.concatenate(scores, axis=1)
            bar.update(len(block))
    return _summary(model, truths, sums, replicates, bound is not None)


def _score(truth: Truth, analysis: Analysis, refused: Array, bound: float) -> Array:
    """Sums over the replicates that have an estimate, by (statistic, result row)."""
    stages = label_positions(analysis.counts.stages or [None])
    if lacking := [stage for stage in truth.stages if label_key(stage) not in stages]:
        raise TsppError(f"The incidence lacks the scenario's stage {lacking[0]!r}. Add it.")
    slots = [stages[label_key(stage)] for stage in truth.stages]
    found = truth.endpoint.interval(analysis)
    estimate, low, high = (a[:, slots] for a in (found.estimate, found.low, found.high))
    known = ~np.isnan(estimate)
    known[refused & truth.is_share] = False
    covered = covers(low, high, truth.value)
    scores = (known, estimate - truth.value, covered, high - low, low > bound)
    return np.array([np.where(known, score, 0).sum(axis=0).ravel() for score in scores], float)


def _summary(
    model: ScenarioModel, truths: Sequence[Truth], sums: Array, replicates: int, has_bound: bool
) -> pd.DataFrame:
    known, error, covered, width, above = sums
    defined = ~np.isnan(np.concatenate([truth.value.ravel() for truth in truths]))
    coverage = np.where(defined, divide(covered, known), np.nan)
    columns = {
        "bias": divide(error, known),
        "coverage": coverage,
        "coverage_error": np.sqrt(divide(coverage * (1 - coverage), known)),
        "width": divide(width, known),
        "no_estimate": 1 - known / replicates,
    }
    if has_bound:
        columns["power"] = above / replicates
    return planning_frame(
        model, truths, columns, [[] if n else [say.NEVER_ESTIMATED] for n in known]
    )
