"""Every measure by name: what it needs, which options it takes, and how it is computed."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from tspp_frames.checks import check_fraction
from tspp_frames.counting.counts import NO_TARGET, Counts
from tspp_frames.counting.data import Data
from tspp_frames.errors import TsppError
from tspp_frames.files import with_inputs
from tspp_frames.measures import predictive, rates, risk
from tspp_frames.measures.analysis import Analysis
from tspp_frames.measures.options import POPULATION_METHODS, PROPORTION_METHODS, Settings
from tspp_frames.measures.predictive import Shares, estimate_shares
from tspp_frames.measures.rates import Rates, estimate_rates
from tspp_frames.measures.tidy import Estimates, check_keys, tidy
from tspp_frames.measures.wording import estimates as say
from tspp_frames.population.incidence import Incidence
from tspp_frames.population.request import incidence_for

RATES: dict[str, Callable[[Counts], Rates]] = {
    "intrinsic_accuracy": rates.intrinsic_accuracy,
    "false_negative_rate": rates.false_negative_rate,
    "crude_sensitivity": rates.crude_sensitivity,
    "false_positive_rate": rates.false_positive_rate,
    "classification_rates": rates.classification_rates,
}
SHARES: dict[str, Callable[[Analysis], Shares]] = {
    "pvp": predictive.pvp,
    "pvn": predictive.pvn,
    "readout_distribution": predictive.readout_distribution,
}


def estimate(name: str, analysis: Analysis) -> Estimates:
    """One of `RATES` or `SHARES`."""
    if name in RATES:
        counts = analysis.counts
        return estimate_rates(name, RATES[name](counts), counts, analysis.settings)
    return estimate_shares(name, SHARES[name](analysis), analysis)


def _summary(analysis: Analysis) -> list[Estimates]:
    names = ["intrinsic_accuracy", "false_negative_rate"]
    names += SHARES if analysis.incidence is not None else []
    blocks = [estimate(name, analysis) for name in names]
    # Both row keys are columns of the result, also without incidence.
    first = blocks[0].rows["disease"]
    return [
        replace(blocks[0], rows={"disease": first, "readout": [None] * len(first)}),
        *blocks[1:],
    ]


def _overall(analysis: Analysis) -> list[Estimates]:
    shares = predictive.aggregates(analysis) if analysis.incidence is not None else {}
    pooled = [estimate_shares(name, share, analysis) for name, share in shares.items()]
    return [*rates.aggregates(analysis.counts, analysis.settings), *pooled]


def _differential(analysis: Analysis) -> list[Estimates]:
    return [estimate_shares("differential", s, analysis) for s in predictive.differential(analysis)]


def _cost_benefit(analysis: Analysis) -> list[Estimates]:
    counts = analysis.counts
    disease, target = np.arange(1, len(counts.diseases)), counts.target[1:]
    accuracy = Rates(disease, target, ("disease",))
    benefit = estimate_rates("benefit", accuracy, counts, analysis.settings)
    shares = predictive.given_readout(analysis, ~analysis.is_target, np.maximum(target, 0))
    assert shares.share.rest is not None
    undefined, notes = predictive.target_caveats(analysis, shares.share.rest.diseases)
    undefined = {say.NO_READOUT: target == NO_TARGET, **undefined}
    cost = Shares(shares.share, benefit.rows, undefined, notes)
    return [benefit, estimate_shares("cost", cost, analysis)]


@dataclass(frozen=True)
class Measure:
    blocks: Callable[[Analysis], list[Estimates]]
    incidence: Literal["never", "optional", "required"]
    has_rates: bool
    """Some of its rows are simple proportions in any design."""
    interleaved: bool = False
    """Its blocks have the same rows, and each row's results stay together."""
    unbiased: bool = True
    """It takes that option also without weighting by incidence."""
    methods: tuple[str, ...] = ()
    """Its own interval methods, if it is neither a proportion nor a share."""


def _single(name: str) -> Callable[[Analysis], list[Estimates]]:
    return lambda analysis: [estimate(name, analysis)]


MEASURES: dict[str, Measure] = {
    **{
        name: Measure(_single(name), "never", True, unbiased=name != "false_positive_rate")
        for name in RATES
    },
    **{name: Measure(_single(name), "required", False) for name in SHARES},
    "differential": Measure(_differential, "required", False, interleaved=True),
    "overall": Measure(_overall, "optional", True, unbiased=False),
    "summary": Measure(_summary, "optional", True),
    "cost_benefit": Measure(_cost_benefit, "required", True),
    "risk_stratification": Measure(
        risk.risk_stratification, "required", False, interleaved=True, methods=risk.METHODS
    ),
}


def settings_for(name: str, incidence: Incidence | None, options: Mapping[str, Any]) -> Settings:
    """The options of a measure, checked against the design that the incidence implies."""
    measure, cohort = MEASURES[name], incidence is not None and incidence.observed
    weighted = incidence is not None and not cohort
    allowed = ["conf_level", "conf_method", "ddof"]
    if weighted or (cohort and options.get("adjust") in (False, "auto")):
        allowed.append("adjust")
    divides = (weighted and not measure.methods) or (measure.unbiased and measure.has_rates)
    if divides or options.get("unbiased") is False:
        allowed.append("unbiased")
    methods: tuple[str, ...] = PROPORTION_METHODS if measure.has_rates or cohort else ()
    methods += POPULATION_METHODS if incidence is not None else ()
    what = f"{name} in a cohort" if cohort else name
    if measure.incidence == "optional" and incidence is None:
        what = f"{name} without incidence"
    return Settings.check(what, options, allowed, measure.methods or methods)


def applicable(
    name: str, incidence: Incidence | None, options: Mapping[str, Any]
) -> dict[str, Any]:
    """Of options that were given for several measures, those that this one takes."""
    taken = {}
    for option, value in options.items():
        with contextlib.suppress(TsppError):
            settings_for(name, incidence, {option: value})
            taken[option] = value
    return taken


def check_stage_groups(name: str, counts: Counts) -> None:
    """Refuse to group a measure that uses incidence by stage, unless it is the PVP."""
    if counts.stage_key is not None and name != "pvp":
        raise TsppError(
            f"{name} with incidence can't be grouped by {counts.stage_key[1]!r}: controls have no "
            "stage, so a stage is not a population. Use pvp for each stage's part, or a measure "
            "without incidence."
        )


def prepare(data: Data, name: str, given: Any, options: Mapping[str, Any]) -> Analysis:
    """Check the arguments of a measure, and count."""
    needs = MEASURES[name].incidence
    incidence = None
    if needs == "required" or (needs == "optional" and given is not None):
        incidence = incidence_for(data, given)
    settings = settings_for(name, incidence, options)
    counts = data.counts(staged=incidence is not None and incidence.stage is not None)
    if incidence is not None:
        check_stage_groups(name, counts)
    analysis = Analysis.of(counts, incidence, settings)
    stage = [counts.stage_key[1]] if counts.stage_key else []
    check_keys([*stage, *(key for axis in analysis.counts.strata for key in axis)])
    analysis.warn_of_unseen_diseases()
    return analysis


def result(
    data: Data,
    name: str,
    incidence: Any = None,
    options: Mapping[str, Any] | None = None,
    *,
    worded: bool = True,
) -> pd.DataFrame:
    """A measure as a tidy frame. Unless `worded`, each row's `note` is a tuple of `Note`s."""
    analysis, measure = prepare(data, name, incidence, options or {}), MEASURES[name]
    blocks = measure.blocks(analysis)
    frame = tidy(analysis.counts, blocks, analysis.settings.conf_level, worded=worded)
    if measure.interleaved and len(frame):
        order = np.arange(len(frame)).reshape(len(analysis.counts.values), len(blocks), -1)
        frame = frame.take(order.transpose(0, 2, 1).ravel()).reset_index(drop=True)
    return with_inputs(frame, data, incidence)


def cost_benefit(
    data: Data, incidence: Any, min_benefit: float, max_cost: float, options: Mapping[str, Any]
) -> pd.DataFrame:
    """The measure of that name, with `in_target`."""
    check_keys(dict.fromkeys(data.by), ["in_target"])
    check_fraction("min_benefit", min_benefit, ends=True)
    check_fraction("max_cost", max_cost, ends=True)
    frame = result(data, "cost_benefit", incidence, options)
    is_cost = (frame["measure"] == "cost").to_numpy()
    value = frame["estimate"].to_numpy()
    benefit, cost = value[~is_cost], value[is_cost]
    inside = (benefit >= min_benefit) & (cost <= max_cost)
    pair = np.where(is_cost, np.cumsum(is_cost), np.cumsum(~is_cost)) - 1
    frame["in_target"] = pd.arrays.BooleanArray(inside[pair], np.isnan(benefit + cost)[pair])
    return frame
