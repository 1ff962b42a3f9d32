"""From a checked request to its measure at each level of some factors."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import replace

from tspp_frames.errors import TsppError
from tspp_frames.inference.analysis_of_request import (
    analysis_of_counts,
    curves_of,
    estimators_of,
    needs_stages,
)
from tspp_frames.inference.comparison_design import Design
from tspp_frames.inference.measure_at_levels import Levels
from tspp_frames.inference.request import Request
from tspp_frames.measures.analysis import Analysis
from tspp_frames.measures.options import Settings


def levels_of(request: Request, compared: Sequence[Hashable], settings: Settings) -> Levels:
    """The measure at each combination of some factors and of the keys to average over."""
    factors = [*compared, *request.averaged]
    if not factors:
        raise TsppError("Name the column whose levels to compare, such as the test.")
    by = tuple(key for key in request.data.by if key not in request.averaged)
    data = replace(request.data, by=by).grouped(factors)
    if request.measure.of_scores:
        design, curves = Design.of_curves(data, factors, curves_of(request, data))
    else:
        design = Design.of(data, factors, staged=needs_stages(request))
    if design.stage_is_factor and (
        request.incidence is not None or request.measure.stage != "factor"
    ):
        raise TsppError(
            "The stage can't be a factor here, since controls have none. Use a rate of the "
            'cases, such as measure="crude_sensitivity", without incidence.'
        )
    if design.stage_is_factor:
        data.roles.refuse_sampling("the stage as a factor")
    if compared:
        design.check_crossed()
    if request.measure.of_scores:
        analysis = Analysis.of_curves(curves, request.specificities, settings)
    else:
        analysis = analysis_of_counts(request, design.counts, settings)
    levels = Levels.of(design, analysis, estimators_of(request, analysis))
    if request.goals:
        request.goals.check_names([row for one in levels.quantities for row in one.row_names])
    return replace(levels, random=request.random)
