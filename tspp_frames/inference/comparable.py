"""From a call's arguments to a measure at every level of its factors."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from tspp_frames.counting.columns import find_column
from tspp_frames.counting.data import Data
from tspp_frames.counting.roles import as_sequence
from tspp_frames.errors import TsppError, listing
from tspp_frames.inference import curves
from tspp_frames.inference.design import Design
from tspp_frames.inference.levels import Joint
from tspp_frames.inference.request import Request
from tspp_frames.labels.matching import label_key
from tspp_frames.measures.catalogue import MEASURES
from tspp_frames.measures.options import Settings

COMPARABLE = (
    "intrinsic_accuracy",
    "crude_sensitivity",
    "false_negative_rate",
    "false_positive_rate",
    "origin_accuracy",
    "wrong_origin_rate",
    "overall",
    "pvp",
    "pvn",
    "mrs",
    "auc",
)
METHODS = ("wald", "mover")


def joint(
    data: Data,
    factors: Sequence[Hashable],
    measure: str,
    given: Any,
    over: Any,
    scale: str,
    options: Mapping[str, Any],
) -> tuple[Joint, Settings]:
    """For a comparison. The model's factors are these, and then those to average over."""
    if measure not in COMPARABLE:
        raise TsppError(
            f"measure={measure!r} can't be compared. Choose from {listing(COMPARABLE)}."
        )
    if scale not in ("identity", "logit") or (scale == "logit" and measure == "mrs"):
        raise TsppError(
            f'scale={scale!r} does not apply to {measure}. Use scale="identity", or "logit" for '
            "a probability."
        )
    name = "risk_stratification" if measure == "mrs" else measure
    if given is not None and (name == "auc" or MEASURES[name].incidence == "never"):
        raise TsppError(f"incidence= does not apply to {measure}. Leave it out.")
    if name == "auc":
        model, settings = curves.joint(data, factors, over, options)
    else:
        model, settings = _of_counts(data, factors, name, measure, given, over, options)
    if scale == "logit":
        model = replace(model, blocks=[replace(b, levels=b.levels.logit()) for b in model.blocks])
    return model, settings


def _of_counts(
    data: Data,
    factors: Sequence[Hashable],
    name: str,
    measure: str,
    given: Any,
    over: Any,
    options: Mapping[str, Any],
) -> tuple[Joint, Settings]:
    """For the rows `measure` of the catalogue's `name`, or all its rows if they are the same."""
    # A column that the study is not grouped by is a factor here, even if the incidence has it.
    grouped = set(map(label_key, data.by))
    keys = () if over is None else as_sequence(over)
    loose = [
        key
        for key in keys
        if label_key(key) not in grouped
        and (given is None or find_column(data.source.columns, key) is not None)
    ]
    request = Request.of(
        data, name, given, {**options, "over": [k for k in keys if k not in loose]}
    )
    settings = settings_for(f"a comparison of {measure}", request, METHODS)
    design = design_for(request, [*factors, *loose, *request.averaged])
    design.check_crossed()
    analysis = request.analysis(design.counts, settings)
    blocks = request.blocks(analysis)
    model = Joint.of(design, analysis, [b for b in blocks if measure in (name, b.measure)])
    return model, settings


def settings_for(what: str, request: Request, methods: Sequence[str]) -> Settings:
    weighted = request.incidence is not None and not request.incidence.observed
    allowed = ["conf_level", "conf_method", *["adjust"] * weighted]
    return Settings.check(what, request.options, allowed, methods)


def design_for(request: Request, factors: Sequence[Hashable]) -> Design:
    design = Design.of(request.without(request.averaged), factors, staged=request.staged)
    of_controls = request.incidence is not None or request.measure == "false_positive_rate"
    if design.of_cases and of_controls:
        raise TsppError(
            "The stage can't be a factor here, since controls have none. Use a rate of the cases, "
            'such as measure="crude_sensitivity", without incidence.'
        )
    return design
