"""Plain columns as the terms of a model's mean. A formula would take longer than the fit."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from tspp_frames.engines.tally import MAX_LABELS
from tspp_frames.errors import TsppError, listing
from tspp_frames.screening.model import FitError
from tspp_frames.screening.screens import Screens
from tspp_frames.screening.terms import finite
from tspp_frames.stats.arrays import Array


@dataclass(frozen=True)
class Covariates:
    """Numbers stand as they are. Labels get a 0/1 term each, but for the first in sort order."""

    labels: Mapping[Hashable, list[Any] | None]
    """Each column's labels; None for numbers. Labels come first, as they do in a formula."""

    @classmethod
    def of(cls, names: Sequence[Hashable], screens: Screens) -> Covariates:
        labels = {name: _labels(name, screens) for name in names}
        return cls(dict(sorted(labels.items(), key=lambda item: item[1] is None)))

    @property
    def names(self) -> list[str]:
        return [
            term
            for name, labels in self.labels.items()
            for term in ([str(name)] if labels is None else [f"{name}[T.{x}]" for x in labels[1:]])
        ]

    def matrix(self, screens: Screens) -> Array:
        """A row for each screen, which holds NaN where a covariate is missing."""
        blocks = [np.empty((len(screens.rows), 0))]
        for name, labels in self.labels.items():
            if labels is None:
                values = finite(name, screens.numbers(name))[:, None]
                blank = np.isnan(values[:, 0])
            else:
                codes = _codes(name, screens, labels)
                blank = codes < 0
                values = np.where(blank[:, None], np.nan, np.eye(len(labels))[codes, 1:])
            screens.check_missing(name, blank)
            blocks.append(values)
        return np.hstack(blocks)


def _labels(name: Hashable, screens: Screens) -> list[Any] | None:
    column = screens.column(name)
    if column.dtype.kind in "iuf":
        return None
    labels = column.iloc[screens.rows].dropna().drop_duplicates().tolist()
    if len(labels) > MAX_LABELS:
        raise TsppError(
            f"The covariate {name!r} has {len(labels):,} labels, and the limit is {MAX_LABELS}. "
            "If it holds numbers, convert it with pd.to_numeric."
        )
    if not labels:
        raise FitError(f"The covariate {name!r} is missing in every control screen. Drop it.")
    return sorted(labels, key=lambda x: ("" if isinstance(x, Real) else type(x).__name__, x))


def _codes(name: Hashable, screens: Screens, labels: Sequence[Any]) -> Array:
    """Each screen's position among the labels; −1 if it has none."""
    codes, found = pd.factorize(screens.column(name).iloc[screens.rows])
    position = {label: i for i, label in enumerate(labels)}
    if unknown := [label for label in found.tolist() if label not in position]:
        raise FitError(
            f"The covariate {name!r} holds {listing(unknown, 5)}, which no control in the fit "
            "had. Merge it with another label."
        )
    return np.array([*(position[label] for label in found.tolist()), -1])[codes]
