"""From a checked request to its counts, its analysis and its estimators, alone or at levels."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import replace

from tspp_frames.counting.counts import Counts
from tspp_frames.counting.data import Data
from tspp_frames.counting.size_limits import AXES, CELLS_OF_A_POPULATION, ROWS, WEIGHTED_CELLS
from tspp_frames.errors import TsppError
from tspp_frames.inference.factorial_design import Design
from tspp_frames.inference.measure_at_levels import Levels
from tspp_frames.inference.request import Request
from tspp_frames.measures.analysis import Analysis
from tspp_frames.measures.assumption_notes import warn_of_unseen_diseases
from tspp_frames.measures.estimators.interface import Estimator
from tspp_frames.measures.options import Settings
from tspp_frames.measures.study_curves import StudyCurves


def analysis_of(request: Request, settings: Settings) -> Analysis:
    """Of each group on its own."""
    if request.measure.of_scores:
        return Analysis.of_curves(_curves(request, request.data), request.specificities, settings)
    return _of_counts(request, request.data.counts(staged=_staged(request)), settings)


def levels_of(request: Request, compared: Sequence[Hashable], settings: Settings) -> Levels:
    """The measure at each combination of some factors and of the keys to average over."""
    factors = [*compared, *request.averaged]
    if not factors:
        raise TsppError("Name the column whose levels to compare, such as the test.")
    by = tuple(key for key in request.data.by if key not in request.averaged)
    data = replace(request.data, by=by).grouped(factors)
    if request.measure.of_scores:
        design, curves = Design.of_curves(data, factors, _curves(request, data))
    else:
        design = Design.of(data, factors, staged=_staged(request))
    if design.stage_is_factor and (
        request.incidence is not None or request.measure.stage != "factor"
    ):
        raise TsppError(
            "The stage can't be a factor here, since controls have none. Use a rate of the "
            'cases, such as measure="crude_sensitivity", without incidence.'
        )
    if compared:
        design.check_crossed()
    if request.measure.of_scores:
        analysis = Analysis.of_curves(curves, request.specificities, settings)
    else:
        analysis = _of_counts(request, design.counts, settings)
    levels = Levels.of(design, analysis, estimators_of(request, analysis))
    if request.goals:
        request.goals.check_names([row for one in levels.quantities for row in one.row_names])
    return levels


def estimators_of(request: Request, analysis: Analysis) -> Sequence[Estimator]:
    """The measure's, unless their rows are too many."""
    counts = analysis.counts
    estimators = request.measure.estimators(analysis)
    stages = 1 if counts.stage_key is None else counts.values.shape[1] - 1
    rows = sum(max(map(len, one.rows.values()), default=1) for one in estimators)
    ROWS.check({"groups": len(counts.values), "stages": stages, "rows of each": rows})
    return [one for one in estimators if request.quantity in (None, one.measure)]


def _staged(request: Request) -> bool:
    return request.incidence is not None and request.incidence.stage is not None


def _curves(request: Request, data: Data) -> StudyCurves:
    curves = StudyCurves.of(data, request.measure.name)
    if request.specificities:
        curves.supported(request.specificities)
    return curves


def _of_counts(request: Request, counts: Counts, settings: Settings) -> Analysis:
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
    if request.measure.stage == "never":
        raise TsppError(
            f"{name} can't be grouped by {stage!r}, since controls have no stage. For one "
            "stage against all controls, use cases(stage=...)."
        )
