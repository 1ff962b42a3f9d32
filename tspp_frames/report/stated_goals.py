"""A report's `cases` and `goals` as the user states them, and the checks that need no data."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, fields
from typing import Any

from tspp_frames.counting.case_subsets import selections
from tspp_frames.errors import TsppError, listing, suggestion
from tspp_frames.inference.goals import SIDES, Goals
from tspp_frames.labels.matching import Label
from tspp_frames.measures.catalogue import COMPARED, MEASURES
from tspp_frames.measures.interval_rules import ALL_METHODS

Checking = Callable[[str], AbstractContextManager[Any]]
"""Surrounds the checks of one argument, so that a plan can name its key."""

_OF_ALL = (
    *("crude_sensitivity", "specificity", "intrinsic_accuracy", "origin_accuracy"),
    *("ppv", "npv", "pvp"),
)
"""The rows of `overall`."""
_OF_THEIR_OWN = (
    *("crude_sensitivity", "intrinsic_accuracy", "origin_accuracy", "false_negative_rate"),
    *("wrong_origin_rate", "false_positive_rate", "classification_rates"),
    *("pvp", "pvn", "readout_distribution", "differential", "auc", "roc"),
)
_OF_A_READOUT = {
    **dict.fromkeys(("sensitivity", "specificity", "ppv", "npv", "positivity"), "one_vs_rest"),
    **dict.fromkeys(("lr_positive", "lr_negative"), "one_vs_rest"),
    **dict.fromkeys(("mrs", "nntest", "youden", "risk_difference"), "risk_stratification"),
    "odds_ratio": "risk_stratification",
}
_MEASURES = list(dict.fromkeys([*_OF_ALL, *_OF_THEIR_OWN, *_OF_A_READOUT]))
_EXAMPLE = '{"measure": "specificity", "at_least": 0.98}'


@dataclass(frozen=True)
class Goal:
    """Its fields are the keys of a goal."""

    measure: str
    name: str = ""
    disease: Label = None
    readout: Label = None
    cases: str | None = None
    compare: Hashable = None
    reference: Label = None
    at_least: float | None = None
    at_most: float | None = None
    conf_method: str | None = None

    @property
    def bounds(self) -> dict[str, float]:
        return {side: getattr(self, side) for side in SIDES if getattr(self, side) is not None}

    @property
    def call(self) -> str:
        """The measure of the catalogue whose result has the goal's row."""
        if self.measure in _OF_ALL and self.disease is None and self.readout is None:
            return "overall"
        return self.measure if self.measure in _OF_THEIR_OWN else _OF_A_READOUT[self.measure]

    @property
    def quantity(self) -> str:
        """That row's `measure`."""
        return "sensitivity" if self.measure == "roc" else self.measure

    @property
    def compared_as(self) -> str:
        """What `compare` calls it."""
        return self.measure if self.call == "risk_stratification" else self.call

    @property
    def is_predictive(self) -> bool:
        """It is about a population, and so needs an incidence."""
        is_of_population = MEASURES[self.call].incidence == "required"
        return (is_of_population and not self.is_in_own_mix) or self.measure in (
            "ppv",
            "npv",
            "pvp",
        )

    @property
    def is_in_own_mix(self) -> bool:
        """The likelihood ratios of any positive follow from the study's 2 × 2 table alone."""
        return self.measure in ("lr_positive", "lr_negative") and self.readout is None


GOAL_KEYS = [field.name for field in fields(Goal)]


def subsets_of(given: Any) -> dict[str, Mapping[str, Any]]:
    """From a subset's name to the keywords of `Study.cases`."""
    subsets = {} if given is None else given
    if not isinstance(subsets, Mapping) or not all(
        isinstance(name, str) and name.strip() and isinstance(labels, Mapping) and labels
        for name, labels in subsets.items()
    ):
        raise TsppError(
            f"cases={given!r:.80} does not name subsets of the cases. Give each a name and its "
            'labels, as in {"Early": {"stage": ["I", "II"]}}.'
        )
    for labels in subsets.values():
        selections(labels)
    return dict(subsets)


def goals_of(given: Any, subsets: Mapping[str, Any], checking: Checking) -> list[Goal]:
    stated = [] if given is None else given
    if not isinstance(stated, list | tuple) or not all(isinstance(x, Mapping) for x in stated):
        raise TsppError(f"goals={given!r:.80} is not a list of goals. Give one like [{_EXAMPLE}].")
    goals = []
    for number, keys in enumerate(stated, 1):
        with naming_the_goal(number, checking):
            goals.append(_goal(keys, list(subsets)))
    return goals


@contextmanager
def naming_the_goal(number: int, checking: Checking) -> Iterator[None]:
    """Let an error say which goal it is about, unless a plan's key does."""
    try:
        with checking(f"goals[{number}]"):
            yield
    except TsppError as error:
        if type(error) is not TsppError:
            raise
        raise TsppError(f"Goal {number}: {error}") from None


def _goal(keys: Mapping[str, Any], subsets: Sequence[str]) -> Goal:
    for key, value in keys.items():
        if key not in GOAL_KEYS:
            raise TsppError(
                f"A goal has no key {key!r}{suggestion(key, GOAL_KEYS)} Its keys are "
                f"{listing(GOAL_KEYS)}."
            )
        if not isinstance(value, Hashable) or isinstance(value, tuple):
            raise TsppError(f"{key}={value!r:.60} is not one value. State a goal for each.")
    _check_choice("measure", keys.get("measure"), _MEASURES)
    goal = Goal(**keys)
    if not goal.bounds:
        raise TsppError("It has neither at_least nor at_most. Give the limit that it must clear.")
    Goals.of(goal.bounds).of_rows([(goal.measure,)])
    if goal.conf_method is not None:
        _check_choice("conf_method", goal.conf_method, ALL_METHODS)
    _check_row(goal)
    _check_cases(goal, subsets)
    _check_comparison(goal)
    return goal


def _check_choice(key: str, value: Any, choices: Sequence[str]) -> None:
    if value not in choices:
        said = f"It has no {key}." if value is None else f"There is no {key} {value!r} for a goal"
        ending = "" if value is None else suggestion(value, choices)
        raise TsppError(f"{said}{ending} Choose from {listing(choices, len(choices))}.")


def _check_row(goal: Goal) -> None:
    # It would silently be the one in the population's mix of cases.
    if goal.measure == "sensitivity" and goal.readout is None:
        raise TsppError(
            "The measure 'sensitivity' is one readout's. For the share of cases that are "
            'detected, give measure="crude_sensitivity".'
        )
    if goal.disease is not None and goal.measure not in _OF_THEIR_OWN:
        raise TsppError(f"{goal.measure} has no row for a disease. Leave out the disease.")


def _check_cases(goal: Goal, subsets: Sequence[str]) -> None:
    if goal.cases is None:
        return
    if goal.cases not in subsets:
        raise TsppError(
            f"There is no subset of cases called {goal.cases!r}{suggestion(goal.cases, subsets)} "
            f"The report's cases have {listing(subsets)}. Define it there."
        )
    if (
        goal.is_predictive
        or goal.is_in_own_mix
        or goal.measure in ("specificity", "false_positive_rate")
    ):
        raise TsppError(f"{goal.measure} is not a measure of some of the cases. Leave out cases.")


def _check_comparison(goal: Goal) -> None:
    if goal.compare is None:
        if goal.reference is not None:
            raise TsppError('A reference needs its column. Name it, as in compare="test".')
    elif goal.reference is None:
        raise TsppError(
            f"A margin is for a level minus the reference. Name that level of {goal.compare!r}, "
            'as in reference="Old".'
        )
    elif goal.compared_as not in COMPARED:
        raise TsppError(f"{goal.measure} can't be compared. Leave out compare and reference.")
