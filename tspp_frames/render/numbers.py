"""Numbers as a journal prints them."""

from __future__ import annotations

import math
from decimal import ROUND_HALF_UP, Decimal
from typing import Any, NamedTuple

import pandas as pd

NO_VALUE = "—"
_MOST_DECIMALS = 8


def fixed(value: float, decimals: int) -> str:
    """Halves round up, as in SAS and by hand; Python alone would print 6.25 as 6.2."""
    if math.isinf(value):
        return "∞" if value > 0 else "−∞"
    if abs(value) >= 1e15:
        return f"{value:.2e}"
    rounded = Decimal(f"{value:.13g}").quantize(Decimal(1).scaleb(-decimals), ROUND_HALF_UP)
    return f"{rounded + 0:,f}".replace("-", "−")


def _decimals(value: float, least: int) -> int:
    """The fewest decimals at which a value does not look like 0 or 100, unless it is."""
    for decimals in range(least, _MOST_DECIMALS):
        ends = {fixed(0, decimals): 0, fixed(100, decimals): 100}
        if not abs(value - ends.get(fixed(value, decimals), value)) > 1e-10:
            return decimals
    return _MOST_DECIMALS


class Printed(NamedTuple):
    """An estimate and its limits, as text."""

    estimate: str
    limits: str = ""

    def __str__(self) -> str:
        return self.joined()

    def joined(self, between: str = " ", before_limits: str = "") -> str:
        """`64.0 (54.6–72.4)`."""
        if not self.limits:
            return self.estimate
        return f"{self.estimate}{between}({before_limits}{self.limits})"


def percentage(value: float) -> str:
    """Without its sign."""
    return interval(value, percent=True).estimate


def interval(
    estimate: float,
    low: float = math.nan,
    high: float = math.nan,
    *,
    percent: bool,
    least: int | None = None,
    unit: str = "",
) -> Printed:
    """To `least` decimals or more. The limits are joined by `to` where one is negative."""
    if pd.isna(estimate):
        return Printed(NO_VALUE)
    values = [estimate] if pd.isna(low) or pd.isna(high) else [estimate, low, high]
    values = [float(value) * (100 if percent else 1) for value in values]
    least = _usual_decimals(values[0], percent=percent) if least is None else least
    for decimals in range(_decimals(values[0], least), _MOST_DECIMALS + 1):
        texts = [fixed(value, _decimals(value, decimals)) for value in values]
        if len(values) == 1 or texts[1] != texts[2] or values[2] - values[1] < 1e-10:
            break
    if len(texts) == 1:
        return Printed(texts[0] + unit)
    return Printed(texts[0] + unit, f"{texts[1]}{' to ' if min(values) < 0 else '–'}{texts[2]}")


def _usual_decimals(estimate: float, *, percent: bool) -> int:
    size = abs(estimate)
    return 2 if 0 < size < (1 if percent else 10) else 1 if percent or size < 100 else 0


def limit_beside(
    limit: float, goal: float, estimate: float, *, percent: bool, least: int | None = None
) -> str:
    """As its interval prints it, or with more decimals if it would then look like the goal."""
    if pd.isna(limit):
        return NO_VALUE
    value, goal, estimate = (x * (100 if percent else 1) for x in (limit, goal, estimate))
    least = _usual_decimals(estimate, percent=percent) if least is None else least
    least = _decimals(value, _decimals(estimate, least))
    places = range(least, _MOST_DECIMALS)
    apart = (decimals for decimals in places if fixed(value, decimals) != fixed(goal, decimals))
    return fixed(value, next(apart, least)) + "%" * percent


def p_value(value: float) -> str:
    if pd.isna(value):
        return NO_VALUE
    if value < 0.001:
        return "<0.001"
    # 0.0496 must not look as if it were on the line.
    return fixed(value, 4 if fixed(value, 3) == "0.050" else 3)


def plain(value: Any) -> str:
    """A number of unknown meaning, to four significant digits but never fewer than its units."""
    if pd.isna(value):
        return NO_VALUE
    if math.isinf(value) or float(value).is_integer():
        return fixed(value, 0)
    text = fixed(value, min(max(3 - math.floor(math.log10(abs(value))), 0), 12))
    return text.rstrip("0").rstrip(".") if "." in text else text


def exact(value: Any) -> str:
    """With the fewest digits that give the very same number, so that it can be typed in."""
    return NO_VALUE if pd.isna(value) else repr(float(value)).removesuffix(".0")


def fraction(events: Any, total: Any) -> str:
    """`71/111`; empty for an estimate that is no simple proportion."""
    return "" if pd.isna(events) or pd.isna(total) else f"{plain(events)}/{plain(total)}"
