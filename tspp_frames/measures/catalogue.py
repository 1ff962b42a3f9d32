"""Every measure by name: what it needs, which options it takes, and how it is computed."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from tspp_frames.counting.counts import Counts
from tspp_frames.errors import TsppError
from tspp_frames.measures import predictive_values as predictive
from tspp_frames.measures import rates, two_by_two
from tspp_frames.measures.analysis import Analysis
from tspp_frames.measures.estimators.proportion import Proportions
from tspp_frames.measures.estimators.share import Shares
from tspp_frames.measures.options import POPULATION_METHODS, PROPORTION_METHODS, Settings
from tspp_frames.measures.rates import Rates
from tspp_frames.measures.tidy import Estimates
from tspp_frames.measures.two_by_two import Statistics
from tspp_frames.population.incidence import Incidence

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


Block = Proportions | Shares | Statistics
"""Some rows of a result, described so that they can be estimated, compared or averaged."""


@dataclass(frozen=True)
class Measure:
    blocks: Callable[[Analysis], Sequence[Block]]
    incidence: Literal["never", "optional", "required"]
    has_rates: bool
    """Some of its rows are simple proportions in any design."""
    together: str | None = None
    """A row key, each of whose labels keeps its rows together."""
    unbiased: bool = True
    """It takes that option."""
    methods: tuple[str, ...] = ()
    """Its own interval methods, if it is neither a proportion nor a share."""
    top: bool = False
    """Without incidence, it can count a second choice of origin."""


def _block(name: str, analysis: Analysis) -> Block:
    if name in RATES:
        return analysis.mix_note(RATES[name](analysis.counts).of(name, analysis.counts))
    return SHARES[name](analysis)


def estimate(name: str, analysis: Analysis) -> Estimates:
    """One of `RATES` or `SHARES`."""
    return _block(name, analysis).estimates(analysis.settings)


def _summary(analysis: Analysis) -> list[Block]:
    names = ["intrinsic_accuracy", "false_negative_rate"]
    names += SHARES if analysis.incidence is not None else []
    first, *others = (_block(name, analysis) for name in names)
    assert isinstance(first, Proportions)
    # Both row keys are columns of the result, also without incidence.
    return [replace(first, rows={**first.rows, "readout": [None] * len(first.control)}), *others]


def _overall(analysis: Analysis) -> list[Block]:
    shares = predictive.aggregates(analysis) if analysis.incidence is not None else []
    return [*map(analysis.mix_note, rates.aggregates(analysis.counts)), *shares]


def _cost_benefit(analysis: Analysis) -> list[Block]:
    counts = analysis.counts
    benefit = Rates(np.arange(1, len(counts.diseases)), counts.target[1:], ("disease",))
    return [analysis.mix_note(benefit.of("benefit", counts)), predictive.cost(analysis)]


def _single(name: str) -> Callable[[Analysis], list[Block]]:
    return lambda analysis: [_block(name, analysis)]


MEASURES: dict[str, Measure] = {
    **{
        name: Measure(
            _single(name),
            "never",
            True,
            unbiased=name != "false_positive_rate",
            top=name == "intrinsic_accuracy",
        )
        for name in RATES
    },
    "origin_accuracy": Measure(
        lambda analysis: [rates.origin_accuracy(analysis.counts)],
        "never",
        True,
        unbiased=False,
        top=True,
    ),
    "wrong_origin_rate": Measure(
        lambda analysis: [rates.wrong_origin_rate(analysis.counts)], "never", True, unbiased=False
    ),
    **{name: Measure(_single(name), "required", False) for name in SHARES},
    "differential": Measure(predictive.differential, "required", False, together="readout"),
    "overall": Measure(_overall, "optional", True, unbiased=False, top=True),
    "summary": Measure(_summary, "optional", True),
    "cost_benefit": Measure(_cost_benefit, "required", True),
    "risk_stratification": Measure(
        two_by_two.risk_stratification,
        "required",
        False,
        together="readout",
        unbiased=False,
        methods=two_by_two.METHODS,
    ),
    "one_vs_rest": Measure(
        two_by_two.one_vs_rest, "required", False, together="readout", unbiased=False
    ),
}


def settings_for(name: str, incidence: Incidence | None, options: Mapping[str, Any]) -> Settings:
    """The options of a measure, checked against the design that the incidence implies."""
    measure, cohort = MEASURES[name], incidence is not None and incidence.observed
    weighted = incidence is not None and not cohort
    allowed = ["conf_level", "conf_method", "ddof"]
    if weighted or (cohort and options.get("adjust") in (False, "auto")):
        allowed.append("adjust")
    divides = (measure.unbiased and (weighted or measure.has_rates)) or (
        weighted and measure.has_rates
    )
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
    taken = {"over": options["over"]} if "over" in options and incidence is not None else {}
    for option, value in options.items():
        with contextlib.suppress(TsppError):
            settings_for(name, incidence, {option: value})
            taken[option] = value
    return taken
