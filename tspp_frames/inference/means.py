"""A measure as the mean of its estimates at the levels of some keys, such as readers."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from tspp_frames.inference.goal_tests import GoalTests
from tspp_frames.inference.goals import Goals
from tspp_frames.inference.interval_choice import blanked
from tspp_frames.inference.levels_of_request import levels_of
from tspp_frames.inference.measure_at_levels import Levels, QuantityAtLevels
from tspp_frames.inference.random_readers import SumsOverRandomReaders
from tspp_frames.inference.request import Request
from tspp_frames.inference.result import Result
from tspp_frames.inference.result_rows import RowBlock, result_of, schema_values
from tspp_frames.inference.weighted_sums import WeightedSums
from tspp_frames.measures import interval_rules
from tspp_frames.measures.applicable_options import settings_for_levels
from tspp_frames.measures.notes import note, only
from tspp_frames.measures.options import Settings
from tspp_frames.measures.wording import comparisons as say
from tspp_frames.stats.arrays import Array, divide
from tspp_frames.stats.wald import WALD_METHODS, uses_student, wald_limits


def mean_of_levels(request: Request) -> Result:
    measure = request.measure
    methods: tuple[str, ...] = (
        interval_rules.MEAN_METHODS
        if request.has_plain_proportions
        else interval_rules.AREA_METHODS
    )
    what, methods = f"a mean of {measure.name}", measure.methods if measure.of_scores else methods
    if request.data.roles.cluster is not None:
        methods = (*methods, "logit-t")
    if request.random:
        what, methods = f"{what} with random=True", interval_rules.RANDOM_READER_METHODS
    settings = settings_for_levels(what, request.incidence, request.options, methods)
    levels = levels_of(request, (), settings)
    return result_of(
        levels.groups, means(levels, settings, request.goals), together=measure.together
    )


def means(levels: Levels, settings: Settings, goals: Goals) -> list[RowBlock]:
    """Each group's mean over the levels that it has, with equal weights."""
    present = levels.occupied
    weights = divide(present, present.sum(axis=1, keepdims=True), 1 / present.shape[1])[:, None]
    return [_mean(levels, quantity, weights, settings, goals) for quantity in levels.quantities]


@dataclass(frozen=True)
class _MeanOfProbabilities(WeightedSums):
    """It is a probability too, and so has a logit."""

    def limits(self, method: str, level: ArrayLike, where: Array) -> tuple[Array, Array]:
        if method not in WALD_METHODS:
            return super().limits(method, level, where)
        df = self.df if uses_student(method) else None
        return wald_limits(self.estimate, self.std_error, method, level, df)


def _mean(
    levels: Levels, quantity: QuantityAtLevels, weights: Array, settings: Settings, goals: Goals
) -> RowBlock:
    estimator, estimates, used = quantity.estimator, quantity.estimates, weights != 0
    is_probability = estimates.span == (0, 1)
    mean = (_MeanOfProbabilities if is_probability else WeightedSums)(estimates, weights)
    rule = interval_rules.of_mean(estimator.rule, estimates.ample, is_probability=is_probability)
    if levels.random:
        mean = SumsOverRandomReaders.of(mean, levels)
        rule = interval_rules.of_random_readers(is_clustered_area=mean.is_clustered_area)
    known = ~np.isnan(mean.estimate)
    choice = blanked(mean.chosen(rule, settings), ~known)
    notes = [
        *quantity.notes_of_levels(used, known),
        note(mean.has_one_reader, say.ONE_READER),
        note(known, levels.note_of_averaging(levels.factors)),
        *quantity.pairing_notes(used, known),
        *only(known, choice.notes),
    ]
    interval = choice.interval.each(lambda values: values * estimator.unit)
    values = schema_values(interval, settings.conf_level, choice.method) | mean.more_columns
    tests = GoalTests(mean, choice, settings.conf_level, estimator.unit)
    of_goals = tests.columns(quantity.goals_of_results(goals), estimator.span, estimator.measure)
    return quantity.row_block({}, values, notes, of_goals)
