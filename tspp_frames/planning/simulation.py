"""Drawing studies from a scenario, and scoring the estimators on them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from tspp_frames.checks import check_fraction, check_whole, generator
from tspp_frames.counting.labels import Label, label_array, label_key, label_positions
from tspp_frames.errors import TsppError
from tspp_frames.measures import catalogue
from tspp_frames.measures.analysis import Analysis
from tspp_frames.measures.options import Settings
from tspp_frames.planning.model import Model, single_population
from tspp_frames.planning.truth import Truth, planning_frame, true_values
from tspp_frames.population.incidence import Incidence
from tspp_frames.progress import progress_bar
from tspp_frames.stats.arrays import Array, divide
from tspp_frames.stats.interval import Interval

_CELLS_AT_ONCE = 500_000
_MAX_SUBJECTS = 100_000_000
_ROUNDING = 1e-12


def draw(
    model: Model, n_controls: int, n_cases: int, replicates: int, seed: Any
) -> Iterator[Array]:
    """Counts by (replicate, stage, disease, readout), a block of replicates at a time."""
    sizes = check_whole("n_controls", n_controls, 0), check_whole("n_cases", n_cases, 0)
    # Each sample has its own stream, so that the blocks' size changes nothing.
    streams = generator(seed).spawn(2)
    is_control = np.arange(model.cells.shape[1])[:, None] == 0
    step = max(1, _CELLS_AT_ONCE // model.cells.size)
    for start in range(0, replicates, step):
        block = np.zeros((min(step, replicates - start), *model.cells.shape), np.int64)
        for stream, size, rows in zip(streams, sizes, (is_control, ~is_control), strict=True):
            cells = rows & (model.cells > 0)
            chances = model.cells[cells] / model.cells[cells].sum()
            block[:, cells] = stream.multinomial(size, chances, len(block))
        yield block


def sample(model: Model, n_controls: int, n_cases: int, seed: Any) -> pd.DataFrame:
    rng = generator(seed)
    [counts] = next(draw(model, n_controls, n_cases, 1, rng))
    if counts.sum() > _MAX_SUBJECTS:
        raise TsppError(f"A sample may have {_MAX_SUBJECTS:,} subjects. Use simulate for more.")
    cell = rng.permutation(np.repeat(np.arange(counts.size), counts.ravel()))
    stage, disease, readout = np.unravel_index(cell, counts.shape)

    def column(codes: Array, labels: Sequence[Label]) -> Any:
        absent = int(labels[0] is None)
        return pd.Categorical.from_codes(codes - absent, pd.Index(label_array(labels[absent:])))

    labels = model.labels
    columns = {
        "disease": column(disease, labels.diseases),
        "readout": column(readout, labels.readouts),
    }
    if labels.stages is not None:
        columns["stage"] = column(stage, labels.stages)
    return pd.DataFrame(columns)


def simulate(
    model: Model,
    sizes: tuple[int, int],
    replicates: int,
    seed: Any,
    given: Any,
    bound: float | None,
    progress: bool,
    options: Mapping[str, Any],
) -> pd.DataFrame:
    replicates = check_whole("replicates", replicates)
    incidence = model.incidence if given is None else single_population(given)
    settings = catalogue.settings_for("summary", incidence, options)
    bound = None if bound is None else check_fraction("bound", bound)
    truths = true_values(model)
    sums: Any = 0
    with progress_bar(replicates, " replicates", progress) as bar:
        for block in draw(model, *sizes, replicates, seed):
            scores = _score_block(model, block, truths, incidence, bound or 0, settings)
            sums = sums + np.concatenate(scores, axis=1)
            bar.update(len(block))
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
    if bound is not None:
        columns["power"] = above / replicates
    notes = ["" if n else "No replicate had an estimate." for n in known]
    return planning_frame(model, truths, columns, notes)


def _score_block(
    model: Model,
    block: Array,
    truths: Sequence[Truth],
    incidence: Incidence,
    bound: float,
    settings: Settings,
) -> list[Array]:
    analyses = {
        by_stage: Analysis.of(model.counts(block, by_stage=by_stage), incidence, settings)
        for by_stage in {truth.by_stage for truth in truths}
    }
    scores = []
    for truth in truths:
        analysis = analyses[truth.by_stage]
        stages = label_positions(analysis.counts.stages or [None])
        if lacking := [stage for stage in truth.stages if label_key(stage) not in stages]:
            raise TsppError(f"The incidence lacks the scenario's stage {lacking[0]!r}. Add it.")
        slots = [stages[label_key(stage)] for stage in truth.stages]
        interval = catalogue.estimate(truth.measure, analysis).interval
        scores.append(_score(interval, slots, truth.value, bound))
    return scores


def _score(interval: Interval, stages: list[int], truth: Array, bound: float) -> Array:
    """Sums over the replicates that have an estimate, by (statistic, result row)."""
    estimate, low, high = (a[:, stages] for a in (interval.estimate, interval.low, interval.high))
    known = ~np.isnan(estimate)
    covered = (low <= truth + _ROUNDING) & (truth - _ROUNDING <= high)
    scores = (known, estimate - truth, covered, high - low, low > bound)
    return np.array([np.where(known, score, 0).sum(axis=0).ravel() for score in scores], float)
