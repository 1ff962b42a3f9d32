"""Which options and methods a measure takes, in the design that its incidence implies."""

from __future__ import annotations

import contextlib
from collections.abc import Mapping, Sequence
from typing import Any

from tspp_frames.errors import TsppError
from tspp_frames.measures.catalogue import MEASURES, Measure
from tspp_frames.measures.interval_rules import (
    POPULATION_METHODS,
    PROPORTION_METHODS,
    SAMPLED_AREA_METHODS,
    SAMPLED_PROPORTION_METHODS,
    SAMPLED_SHARE_METHODS,
)
from tspp_frames.measures.options import Settings
from tspp_frames.population.incidence import Incidence


def settings_for(
    name: str, incidence: Incidence | None, options: Mapping[str, Any], *, is_sampled: bool = False
) -> Settings:
    """The checked options of a measure that is neither averaged nor compared."""
    measure, is_cohort = MEASURES[name], incidence is not None and incidence.observed
    if is_sampled:
        return _settings_of_sample(measure, incidence, options)
    is_weighted = incidence is not None and not is_cohort
    allowed = ["conf_level", "conf_method"]
    if not measure.of_scores:
        allowed.append("ddof")
        # An option that asks for nothing is taken, also where it could do nothing.
        if is_weighted or (is_cohort and options.get("adjust") in (False, "auto")):
            allowed.append("adjust")
        if _has_rates_by_disease(measure, is_weighted) or options.get("unbiased") is False:
            allowed.append("unbiased")

    methods: list[str] = []
    if measure.has_rates or is_cohort:
        methods += PROPORTION_METHODS
    if incidence is not None:
        methods += POPULATION_METHODS
    what = f"{name} in a cohort" if is_cohort else name
    if measure.incidence == "optional" and incidence is None:
        what = f"{name} without incidence"
    settings = Settings.check(
        what, options, allowed, measure.methods or [*methods, *measure.more_methods]
    )
    if settings.conf_method == "score" and incidence is not None and incidence.registry is not None:
        raise TsppError(
            'conf_method="score" takes the incidence as given, and this one is estimated from '
            'cases and a population. Use conf_method="mover", which allows for its error; or to '
            "take it as fixed, give it in a column called incidence."
        )
    return settings


def _settings_of_sample(
    measure: Measure, incidence: Incidence | None, options: Mapping[str, Any]
) -> Settings:
    is_weighted = incidence is not None and not incidence.observed
    methods = [*SAMPLED_PROPORTION_METHODS] * (measure.has_rates or not is_weighted)
    methods += [*SAMPLED_SHARE_METHODS] * (is_weighted or bool(measure.more_methods))
    methods += ["log"] * bool(measure.more_methods)
    what = f"{measure.name} with weights, clusters or partial verification"
    return settings_for_levels(
        what, incidence, options, SAMPLED_AREA_METHODS if measure.of_scores else methods
    )


def settings_for_levels(
    what: str, incidence: Incidence | None, options: Mapping[str, Any], methods: Sequence[str]
) -> Settings:
    """The same for a mean or a comparison."""
    allowed = ["conf_level", "conf_method"]
    if incidence is not None and not incidence.observed:
        allowed.append("adjust")
    return Settings.check(what, options, allowed, methods)


def applicable(
    name: str, incidence: Incidence | None, options: Mapping[str, Any], *, is_sampled: bool = False
) -> dict[str, Any]:
    """Of options that were given for several measures, those that this one takes."""
    taken = {"over": options["over"]} if "over" in options and incidence is not None else {}
    for option, value in options.items():
        with contextlib.suppress(TsppError):
            settings_for(name, incidence, {option: value}, is_sampled=is_sampled)
            taken[option] = value
    return taken


def _has_rates_by_disease(measure: Measure, is_weighted: bool) -> bool:
    """Whether there is anything for `unbiased` to divide: in its own rows, or in Bayes' rule."""
    if is_weighted:
        return measure.unbiased or measure.has_rates
    return measure.unbiased and measure.has_rates
