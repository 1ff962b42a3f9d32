"""A result's estimates as text, each in the unit of its measure."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from tspp_frames.inference.result import LIMITS, Result, ResultKind
from tspp_frames.measures.catalogue import QUANTITIES, Quantity
from tspp_frames.measures.wording import sampling
from tspp_frames.render import names, numbers
from tspp_frames.render.numbers import Printed
from tspp_frames.stats.arrays import Array

_UNKNOWN = Quantity("", "")
_COMPARISONS = {
    ResultKind.DIFFERENCES: "difference",
    ResultKind.LOG_ODDS_RATIOS: "log odds ratio",
    ResultKind.LOG_RATIOS: "ratio",
}


def in_percent(result: Result) -> list[bool]:
    """Which rows are printed as percentages."""
    is_ratio = result.kind in (ResultKind.LOG_ODDS_RATIOS, ResultKind.LOG_RATIOS)
    return [quantity.in_percent and not is_ratio for quantity in _quantities(result)]


def shown(result: Result, columns: Sequence[str] = LIMITS) -> Array:
    """Some columns by (row, column), as a reader sees them: a log ratio is shown as the ratio."""
    values = result.numbers(columns)
    return np.asarray(np.exp(values)) if result.kind is ResultKind.LOG_RATIOS else values


def printed(result: Result, *, signed: bool = False) -> list[Printed]:
    """Each estimate with its limits. A percentage has its sign if `signed` or among ratios."""
    percent = in_percent(result)
    sign = "%" if signed or len(set(percent)) > 1 else ""
    values = shown(result, LIMITS if has_limits(result) else LIMITS[:1])
    return [
        numbers.interval(
            *row, percent=is_percent, least=one.decimals, unit=sign if is_percent else ""
        )
        for row, one, is_percent in zip(values, _quantities(result), percent, strict=True)
    ]


def least_decimals(result: Result) -> list[int | None]:
    """Each row's, if its measure has a custom of its own."""
    return [quantity.decimals for quantity in _quantities(result)]


def texts(result: Result) -> list[str]:
    return list(map(str, printed(result)))


def has_weights(result: Result) -> Array:
    """The rows whose estimate is not the ratio of their events and total."""
    return result.has_note(sampling.WEIGHTED) | result.has_note(sampling.VERIFIED)


def fractions(result: Result) -> list[str]:
    if "events" not in result or "total" not in result:
        return [""] * len(result)
    return [numbers.fraction(*n) for n in zip(result["events"], result["total"], strict=True)]


def heading(result: Result, name: str = "", after_name: str = " ") -> str:
    """`Estimate, % (95% CI)`, or the same for a named column or a difference."""
    unit = ", %" if all(in_percent(result)) else ""
    if result.is_comparison:
        kind = _COMPARISONS[result.kind]
        name = f"{name}:{after_name}{kind}" if name else kind.capitalize()
        unit = unit and ", % points"
    return f"{name or 'Estimate'}{unit}{_level(result)}"


def subheading(result: Result) -> str:
    """`% (95% CI)`, for a column that is named by a heading above it."""
    is_percentage = all(in_percent(result)) and not result.is_comparison
    return f"%{_level(result)}" if is_percentage else heading(result)


def _level(result: Result) -> str:
    return f" ({names.level_text(result)})" if has_limits(result) else ""


def has_limits(result: Result) -> bool:
    return all(name in result for name in LIMITS)


def _quantities(result: Result) -> list[Quantity]:
    if "measure" not in result:
        return [_UNKNOWN] * len(result)
    return [QUANTITIES.get(names.label(name), _UNKNOWN) for name in result["measure"]]
