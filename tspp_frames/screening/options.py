"""The arguments of an analysis of screens, checked: scores, windows, cut-off and resampling."""

from __future__ import annotations

import itertools
import numbers
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from tspp_frames.checks import Seed, check_fraction, check_whole, generator
from tspp_frames.counting.roles import as_sequence
from tspp_frames.errors import TsppError
from tspp_frames.labels.matching import Label
from tspp_frames.progress import progress_bar
from tspp_frames.screening import windows
from tspp_frames.screening.model import Model
from tspp_frames.screening.screens import Screens
from tspp_frames.screening.times import Window
from tspp_frames.stats.arrays import Array
from tspp_frames.stats.thresholds_for_specificity import threshold_for

Scores = Hashable | Sequence[Hashable] | pd.Series | Mapping[Any, Any]

MAX_REPLICATES = 100_000


@dataclass(frozen=True)
class Resampling:
    level: float
    replicates: int
    seed: int
    progress: bool

    @classmethod
    def check(cls, conf_level: float, replicates: int, seed: Seed, progress: bool) -> Resampling:
        # Every score, window and group starts from one seed, so none depends on the others.
        start = int(generator(seed).integers(2**63))
        level = check_fraction("conf_level", conf_level)
        return cls(level, check_whole("replicates", replicates, 2, MAX_REPLICATES), start, progress)

    @property
    def at_once(self) -> int:
        """How many thresholds or windows can keep their resamples in about 50 MB."""
        return 10**6 // max(self.replicates, 1000)

    def bar(self, passes: int) -> Any:
        return progress_bar(passes * self.replicates, " resamples", self.progress)


@dataclass(frozen=True)
class Cutoff:
    """How a score becomes positive: above a threshold, or at a target FPR."""

    fpr: float | None
    threshold: Any

    def __post_init__(self) -> None:
        if self.fpr is not None and self.threshold is not None:
            raise TsppError("Give fpr= or threshold=, not both.")
        if self.fpr is not None and check_fraction("fpr", self.fpr, ends=True) == 1:
            raise TsppError("fpr=1 would call every screen positive. Give less, such as 0.1.")

    def at(self, name: Label, marked: windows.Marked) -> float:
        if self.fpr is not None:
            return threshold_for(marked.score[marked.control], self.fpr)
        given = self.threshold.get(name) if isinstance(self.threshold, Mapping) else self.threshold
        if given is None and np.isin(marked.score, (0, 1)).all():
            return 0
        if not isinstance(given, numbers.Real) or np.isnan(float(given)):
            raise TsppError(
                f"The score {name!r} is not True/False, so it needs fpr=, or a number as "
                "threshold= (or {score: threshold})."
            )
        return float(given)


def named_scores(scores: Any) -> dict[Label, Any]:
    """Scores by name. Each is a column's name, a Series, or a model."""
    if isinstance(scores, Mapping):
        named = dict(scores)
    else:
        given = [scores] if isinstance(scores, pd.Series) else as_sequence(scores)
        named = {_name(score): score for score in given}
        if len(named) < len(given):
            raise TsppError("Two scores have the same name. Give them as {name: score}.")
    if not named:
        raise TsppError("Name at least one score.")
    return named


def _name(score: Any) -> Label:
    if isinstance(score, pd.Series):
        return "score" if score.name is None else score.name
    if not isinstance(score, Hashable):
        raise TsppError(f"A score is a column's name or a Series, not a {type(score).__name__}.")
    return score._name if isinstance(score, Model) else score


def score_values(screens: Screens, name: Label, score: Any) -> Array:
    """A score for each row of the frame. Those after diagnosis may be missing."""
    if isinstance(score, Model) or not isinstance(score, pd.Series | Hashable):
        raise TsppError(
            f"The score {name!r} must be a column's name, or a Series such as model.score(...)."
        )
    values = (
        screens.numbers(name, score) if isinstance(score, pd.Series) else screens.numbers(score)
    )
    screens.check_missing(name, np.isnan(values))
    return screens.on_index(values, "").to_numpy()


def all_windows(screens: Screens, within: Any, lead: Any) -> list[Window]:
    pairs = itertools.product(as_sequence(lead), as_sequence(within))
    if not (made := [Window.of(longest, shortest, screens.dated) for shortest, longest in pairs]):
        raise TsppError("within= and lead= each need at least one value.")
    return made
