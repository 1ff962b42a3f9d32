"""The options that measures share."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, TypedDict

import numpy as np

from tspp_frames.checks import check_fraction
from tspp_frames.errors import TsppError, listing


class _Shared(TypedDict, total=False):
    """The options as keywords. `Study` describes them."""

    conf_level: float
    conf_method: str | None
    adjust: bool | Literal["auto", "all"]
    unbiased: bool
    ddof: int
    random: bool
    at_least: float | Mapping[Any, float] | None
    at_most: float | Mapping[Any, float] | None


class ComparisonOptions(_Shared, total=False):
    """With the one that only comparisons take."""

    specificity: float | Sequence[float]


class Options(_Shared, total=False):
    """With those that only measures take."""

    over: Hashable | Sequence[Hashable] | None
    top: int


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
