"""Checks of the numbers that users give as arguments."""

from __future__ import annotations

import numbers
from typing import Any

import numpy as np

from tspp_frames.errors import TsppError

Seed = int | np.random.Generator | None


def check_fraction(name: str, value: object, *, ends: bool = False) -> float:
    """A number between 0 and 1, which may be 0 or 1 itself if `ends`."""
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        number = float(value)
        if 0 < number < 1 or (ends and number in (0, 1)):
            return number
    raise TsppError(
        f"{name}={value!r} is not a number between 0 and 1. Give a proportion, not a percentage."
    )


def check_whole(name: str, value: object, least: int = 1, most: int = 2**63 - 1) -> int:
    """A whole number from `least` to `most`."""
    number: Any = value
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not number >= least:
        raise TsppError(f"{name}={value!r} is not a whole number from {least} up.")
    if number > most:
        raise TsppError(f"{name}={value!r:.30} is above the limit of {most:,}. Give at most that.")
    if number % 1:
        raise TsppError(f"{name}={value!r} is not a whole number from {least} up.")
    return int(number)


def generator(seed: Seed) -> np.random.Generator:
    if seed is not None and not isinstance(seed, np.random.Generator):
        check_whole("seed", seed, 0, 2**256)
        seed = int(seed)
    return np.random.default_rng(seed)
