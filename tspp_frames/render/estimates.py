"""A result's estimates as text, each in the unit of its measure."""

from __future__ import annotations

import pandas as pd

from tspp_frames.render import names, numbers
from tspp_frames.render.keys import is_comparison, is_log_odds

LIMITS = ["estimate", "conf_low", "conf_high"]


def in_percent(result: pd.DataFrame) -> list[bool]:
    """Which rows are printed as percentages."""
    log_odds = is_log_odds(result)
    return [name not in names.NOT_PERCENT and not log_odds for name in _measures(result)]


def texts(result: pd.DataFrame, *, signed: bool = False) -> list[str]:
    """Each estimate with its interval. A percentage has its sign if `signed` or among ratios."""
    percent = in_percent(result)
    signed = signed or len(set(percent)) > 1
    values = result[LIMITS if _has_limits(result) else LIMITS[:1]].to_numpy(float)
    printed = []
    for limits, name, as_percent in zip(values, _measures(result), percent, strict=True):
        text = numbers.interval(*limits, percent=as_percent, least=names.DECIMALS.get(name))
        printed.append(numbers.with_percent_sign(text) if signed and as_percent else text)
    return printed


def fractions(result: pd.DataFrame) -> list[str]:
    if not {"events", "total"} <= set(result):
        return [""] * len(result)
    return [numbers.fraction(*n) for n in zip(result["events"], result["total"], strict=True)]


def heading(result: pd.DataFrame, name: str = "") -> str:
    """`Estimate, % (95% CI)`, or the same for a named column or a difference."""
    unit = ", %" if all(in_percent(result)) else ""
    if is_comparison(result):
        kind = "log odds ratio" if is_log_odds(result) else "difference"
        name, unit = f"{name}: {kind}" if name else kind.capitalize(), unit and ", % points"
    level = f" ({names.level_text(result)})" if _has_limits(result) else ""
    return f"{name or 'Estimate'}{unit}{level}"


def _has_limits(result: pd.DataFrame) -> bool:
    return set(LIMITS) <= set(result)


def _measures(result: pd.DataFrame) -> list[str]:
    return [names.label(name) for name in result.get("measure", [""] * len(result))]
