"""From a checked request to its counts, its analysis and its estimators."""

from __future__ import annotations

from collections.abc import Sequence

from tspp_frames.counting.counts import Counts
from tspp_frames.counting.data import Data
from tspp_frames.counting.size_limits import AXES, CELLS_OF_A_POPULATION, ROWS, WEIGHTED_CELLS
from tspp_frames.errors import TsppError
from tspp_frames.inference.request import Request
from tspp_frames.measures.analysis import Analysis
from tspp_frames.measures.assumption_notes import warn_of_unseen_diseases
from tspp_frames.measures.estimators.interface import Estimator
from tspp_frames.measures.options import Settings
from tspp_frames.measures.sampled.substitution import as_sampled
from tspp_frames.measures.study_curves import StudyCurves


def analysis_of(request: Request, settings: Settings) -> Analysis:
    """Of each group on its own."""
    if request.measure.of_scores:
        return Analysis.of_curves(curves_of(request, request.data), request.specificities, settings)
    return analysis_of_counts(request, request.data.counts(staged=needs_stages(request)), settings)


def estimators_of(request: Request, analysis: Analysis) -> Sequence[Estimator]:
    """The measure's, unless their rows are too many."""
    counts = analysis.counts
    estimators = request.measure.estimators(analysis)
    stages = 1 if counts.stage_key is None else counts.values.shape[1] - 1
    rows = sum(max(map(len, one.rows.values()), default=1) for one in estimators)
    ROWS.check({"groups": len(counts.values), "stages": stages, "rows of each": rows})
    estimators = [one for one in estimators if request.quantity in (None, one.measure)]
    return (
        estimators if counts.sampling is None else as_sampled(estimators, analysis, counts.sampling)
    )


def needs_stages(request: Request) -> bool:
    return request.incidence is not None and request.incidence.stage is not None


def curves_of(request: Request, data: Data) -> StudyCurves:
    curves = StudyCurves.of(data, request.measure.name)
    if request.specificities:
        curves.supported(request.specificities)
    return curves


def analysis_of_counts(request: Request, counts: Counts, settings: Settings) -> Analysis:
    _check_stage(request, counts)
    if request.incidence is None:
        return Analysis.of(counts, None, settings)
    WEIGHTED_CELLS.check(dict(zip(AXES, counts.values.shape, strict=True)))
    analysis = Analysis.of(counts, request.incidence, settings, request.standardised)
    # Groups are worked on a block at a time, but each stage's part needs all the stages.
    sizes = dict(zip(AXES[1:], analysis.population.values.shape[1:], strict=True))
    parts = 1 if counts.stage_key is None else analysis.population.stages
    CELLS_OF_A_POPULATION.check({**sizes, "parts by stage": parts})
    warn_of_unseen_diseases(analysis)
    return analysis


def _check_stage(request: Request, counts: Counts) -> None:
    if counts.stage_key is None:
        return
    name, (_, stage) = request.measure.name, counts.stage_key
    if request.incidence is not None and not request.measure.stage_parts:
        raise TsppError(
            f"{name} with incidence can't be grouped by {stage!r}: controls have no stage, so "
            "a stage is not a population. Use pvp for each stage's part, or a measure without "
            "incidence."
        )
    if request.incidence is not None:
        request.data.roles.refuse_sampling("each stage's part of pvp")
    if request.measure.stage == "never":
        raise TsppError(
            f"{name} can't be grouped by {stage!r}, since controls have no stage. For one "
            "stage against all controls, use cases(stage=...)."
        )
