"""From the arguments of `compare` to the weights that each comparison gives each level."""

from __future__ import annotations

import itertools
import numbers
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from tspp_frames.counting.counts import check_size
from tspp_frames.counting.roles import as_sequence
from tspp_frames.errors import TsppError, listing
from tspp_frames.labels.matching import Label, label_key
from tspp_frames.stats.arrays import Array

_ROUNDING = 1e-9


@dataclass(frozen=True)
class Contrasts:
    names: dict[Hashable, list[Label]]
    """Each one's `level` and `reference`."""
    weights: Array
    """By (contrast, level)."""


def contrasts_of(
    labels: Sequence[Sequence[Label]], reference: Any, contrast: Mapping[Any, Any] | None
) -> Contrasts:
    """The levels are the combinations of the factors' `labels`."""
    levels = _NamedLevels(labels)
    if contrast is None:
        return _pairs(levels, reference)
    if reference is not None or not isinstance(contrast, Mapping | pd.Series) or not len(contrast):
        raise TsppError("contrast= takes {level: weight}, and does not go with reference=.")
    return _given(levels, contrast)


class _NamedLevels:
    """A level of several factors may be given as a tuple, or as its name in a result."""

    def __init__(self, labels: Sequence[Sequence[Label]]) -> None:
        levels = list(itertools.product(*labels))
        self.names = [one[0] if len(one) == 1 else ", ".join(map(str, one)) for one in levels]
        self._positions = {tuple(map(label_key, level)): i for i, level in enumerate(levels)}
        self._positions |= {(label_key(name),): i for i, name in enumerate(self.names)}

    def position(self, level: Any, argument: str) -> int:
        key = tuple(map(label_key, as_sequence(level)))
        if key not in self._positions:
            raise TsppError(
                f"{argument}= names {level!r}, but the levels are {listing(self.names)}."
            )
        return self._positions[key]


def _pairs(levels: _NamedLevels, reference: Any) -> Contrasts:
    """Every level less each earlier one, or less the reference."""
    names, positions = levels.names, range(len(levels.names))
    if reference is None:
        pairs = list(itertools.combinations(positions, 2))
    else:
        base = levels.position(reference, "reference")
        pairs = [(base, other) for other in positions if other != base]
    check_size({"pairs": len(pairs), "levels": len(names)})
    weights = np.zeros((len(pairs), len(names)))
    for row, (base, other) in enumerate(pairs):
        weights[row, base], weights[row, other] = -1, 1
    columns: dict[Hashable, list[Label]] = {
        "level": [names[other] for _, other in pairs],
        "reference": [names[base] for base, _ in pairs],
    }
    return Contrasts(columns, weights)


def _given(levels: _NamedLevels, contrast: Mapping[Any, Any]) -> Contrasts:
    is_several = all(isinstance(value, Mapping) for _, value in contrast.items())
    named = dict(contrast) if is_several else {"contrast": contrast}
    weights = np.zeros((len(named), len(levels.names)))
    for row, one in zip(weights, named.values(), strict=True):
        for level, weight in one.items():
            number = weight if isinstance(weight, numbers.Real) else np.nan
            row[levels.position(level, "contrast")] += number
        adds_up_to_zero = abs(row.sum()) <= _ROUNDING * np.abs(row).sum()
        if not (row.any() and adds_up_to_zero):
            raise TsppError(
                f"The weights of contrast= must be numbers that add up to 0, not {row.sum():g}."
            )
    return Contrasts({"level": list(named), "reference": [None] * len(named)}, weights)
