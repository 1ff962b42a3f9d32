"""The options that measures share."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, TypedDict

import numpy as np

from tspp_frames.checks import check_fraction
from tspp_frames.errors import TsppError, listing
from tspp_frames.measures.interval_rules import ConfMethod
from tspp_frames.population.incidence import IncidenceLike

RateName = Literal[
    "intrinsic_accuracy",
    "crude_sensitivity",
    "false_negative_rate",
    "false_positive_rate",
    "origin_accuracy",
    "wrong_origin_rate",
    "overall",
]
ComparedName = Literal[RateName, "pvp", "pvn", "mrs", "roc", "auc"]
PlannedName = Literal[
    "overall",
    "specificity",
    "crude_sensitivity",
    "intrinsic_accuracy",
    "origin_accuracy",
    "ppv",
    "npv",
    "pvp",
    "pvn",
]
SimulatedName = Literal[PlannedName, "false_negative_rate", "readout_distribution"]
"""A type checker can't read the catalogue, so a test holds these four lists to it."""


class IntervalOptions(TypedDict, total=False):
    """The options as keywords. `docstrings.fragments` describes them."""

    conf_level: float
    conf_method: ConfMethod | None


class AdjustOption(TypedDict, total=False):
    adjust: bool | Literal["auto", "all"]


class _VarianceOptions(IntervalOptions, total=False):
    unbiased: bool
    ddof: int


class _GoalsAndReaders(IntervalOptions, total=False):
    random: bool
    at_least: float | Mapping[Any, float] | None
    at_most: float | Mapping[Any, float] | None


class CurveOptions(_GoalsAndReaders, total=False):
    over: Hashable | Sequence[Hashable] | None


class RateOptions(CurveOptions, _VarianceOptions, total=False):
    pass


class OriginOptions(RateOptions, total=False):
    top: int


class PopulationOptions(RateOptions, AdjustOption, total=False):
    pass


class Options(OriginOptions, AdjustOption, total=False):
    """All that any measure takes."""


class ScenarioOptions(_VarianceOptions, AdjustOption, total=False):
    pass


class AnovaOptions(IntervalOptions, AdjustOption, total=False):
    specificity: float | Sequence[float]
    top: int


class ComparisonOptions(AnovaOptions, _GoalsAndReaders, total=False):
    pass


class PlottedComparisonOptions(ComparisonOptions, total=False):
    measure: ComparedName
    incidence: IncidenceLike | None
    reference: Any
    contrast: Mapping[Any, Any] | None
    over: Hashable | Sequence[Hashable] | None
    scale: Literal["identity", "logit", "log"]


@dataclass(frozen=True)
class Settings:
    """Options that have been checked."""

    conf_level: float = 0.95
    conf_method: str | None = None
    adjust: bool | str = "auto"
    unbiased: bool = False
    ddof: int = 0

    @classmethod
    def check(
        cls, what: str, given: Mapping[str, Any], allowed: Collection[str], methods: Sequence[str]
    ) -> Settings:
        """Refuse an option that `what` does not take, or a value that it does not know."""
        for name, value in given.items():
            if name not in allowed:
                raise TsppError(
                    f"{name}={value!r} does not apply to {what}, which takes {listing(allowed)}. "
                    "Leave it out."
                )
        settings = cls(
            **{k: v.item() if isinstance(v, np.generic) else v for k, v in given.items()}
        )
        check_fraction("conf_level", settings.conf_level)
        if settings.conf_method is not None and settings.conf_method not in methods:
            raise TsppError(
                f"conf_method={settings.conf_method!r} does not apply to {what}. "
                f"Choose from {listing(dict.fromkeys(methods))}."
            )
        if not isinstance(settings.adjust, bool) and settings.adjust not in ("auto", "all"):
            raise TsppError(f'adjust={settings.adjust!r} is not "auto", True, False or "all".')
        if not isinstance(settings.unbiased, bool):
            raise TsppError(f"unbiased={settings.unbiased!r} is not True or False.")
        if settings.ddof not in (0, 1):
            raise TsppError(f"ddof={settings.ddof!r} is not 0 or 1.")
        if settings.conf_method != "score":
            return settings
        if settings.adjust in (True, "all") or settings.unbiased:
            raise TsppError(
                'conf_method="score" works from the counts as they are. Leave out adjust= and '
                "unbiased=, or choose another method."
            )
        return replace(settings, adjust=False)
