"""An R object, and the vectors that R saves as a recipe and not as their values (ALTREP)."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from tspp_frames.errors import TsppError
from tspp_frames.readers.r.stream import INTEGER_NA
from tspp_frames.stats.arrays import Array

ATOMIC = ("logical", "integer", "double", "complex", "character", "raw")


@dataclass
class RObject:
    kind: str
    """As R's typeof names it."""
    make_values: Callable[[], Any] = list
    attributes: dict[str, RObject] = field(default_factory=dict)

    @functools.cached_property
    def values(self) -> Any:
        """An array of numbers, or a list of strings or objects.

        They are made at their first use, so an object that is not wanted can't stand in the way.
        """
        return self.make_values()

    def attribute(self, name: str) -> Any:
        """An attribute's values, of which a missing attribute has none."""
        return self.attributes[name].values if name in self.attributes else []

    def inherits(self, name: str) -> bool:
        return name in self.attribute("class")


def is_na(doubles: Array) -> Array:
    """Which are NA, and not the NaN of a failed calculation."""
    return np.asarray(np.isnan(doubles) & (doubles.view(np.uint64) % 2**32 == 1954))


def expanded(recipe: str, state: RObject) -> Any:
    """The values of an ALTREP vector."""
    if recipe in ("compact_intseq", "compact_realseq"):
        length, start, step = state.values
        numbers = start + step * np.arange(length)
        return numbers.astype(np.int32) if recipe == "compact_intseq" else numbers
    if recipe.startswith("wrap_"):
        return state.values[0].values
    if recipe == "deferred_string":
        numbers, scipen = state.values
        return _as_character(numbers, int(scipen.values[0]))
    raise TsppError(
        f"It has a column of the kind {recipe!r}, which only the R package that made it can read. "
        "Load it in R, and write the table with write.csv."
    )


def _as_character(numbers: RObject, scipen: int) -> list[str | None]:
    values = numbers.values.tolist()
    if numbers.kind == "integer":
        return [None if value == INTEGER_NA else str(value) for value in values]
    missing = is_na(numbers.values)
    return [None if na else _printed(x, scipen) for x, na in zip(values, missing, strict=True)]


def _printed(number: float, scipen: int) -> str:
    """To 15 digits, with an exponent where that saves more than `scipen` characters."""
    if not math.isfinite(number):
        return {"nan": "NaN", "inf": "Inf", "-inf": "-Inf"}[str(number)]
    if number == 0:
        return "0"
    mantissa, exponent = f"{number:.14e}".split("e")
    decimals = len(mantissa.rstrip("0").partition(".")[2])
    scientific = f"{number:.{decimals}e}"
    fixed = f"{number:.{max(decimals - int(exponent), 0)}f}"
    return fixed if len(fixed) <= len(scientific) + scipen else scientific
