"""What a report is asked for, and which questions the study can answer."""

from __future__ import annotations

import itertools
from collections.abc import Hashable, Iterable, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from tspp_frames.counting.columns import find_column
from tspp_frames.counting.counts import Counts
from tspp_frames.counting.data import Data
from tspp_frames.counting.roles import as_columns
from tspp_frames.counting.tabulate import Grouping
from tspp_frames.errors import TsppError, listing, suggestion
from tspp_frames.inference.goals import Goals
from tspp_frames.inference.result import check_keys
from tspp_frames.labels.matching import Label, label_key
from tspp_frames.labels.vocabulary import ANY
from tspp_frames.measures.applicable_options import applicable, settings_for
from tspp_frames.measures.catalogue import MEASURES
from tspp_frames.measures.interval_rules import (
    AREA_METHODS,
    COMPARISON_METHODS,
    DIFFERENCE_METHODS,
    MEAN_METHODS,
    RANDOM_READER_METHODS,
)
from tspp_frames.measures.missing_origin_notes import names_no_origin, no_control_has_an_origin
from tspp_frames.population.recoding_and_pooling_incidence import StudyIncidence, incidence_for
from tspp_frames.report.counted_once import CountedOnce
from tspp_frames.report.key_sets import Keys, among, group_frame, lacking, unique
from tspp_frames.report.short_thresholds import with_short_cuts
from tspp_frames.report.stated_goals import Checking, Goal, goals_of, naming_the_goal, subsets_of

TITLE = "Screening test performance"
_MOST_LEVELS = 999
_MOST_COMPARED = 100
"""Each pair of levels has a line, which makes 4,950."""


@dataclass(frozen=True)
class ReportRequest:
    """The arguments of `Study.report`."""

    title: str = TITLE
    about: Mapping[str, str] | None = None
    subgroups: Any = None
    compare: Any = None
    over: Any = None
    options: Mapping[str, Any] = field(default_factory=dict)
    cases: Any = None
    goals: Any = None
    apart: Keys = ()
    """Keys whose levels are never pooled, even if they share no subject."""
    averaged: Any = None
    """More keys of `over`, which need not be group keys, since a plan has none."""
    by_stage: bool = True
    """Whether results by stage will be shown."""
    random: Any = False
    """The levels of the averaged key are a random sample."""


@dataclass(frozen=True)
class Scope:
    request: ReportRequest
    data: Data
    """Without group keys."""
    incidence: StudyIncidence | None
    """Recoded, and not yet pooled."""
    counts: Counts
    """By stage, and by `tests` and `averaged`."""
    tests: Keys
    """Keys whose levels each get their own results, such as tests that the same subjects took."""
    averaged: Keys
    """Keys such as the reader, whose levels' estimates are averaged."""
    grouped: Keys
    """The other group keys of the study. Their combinations are one factor of subgroups."""
    subgroups: Keys
    """Factors on their own. Those that are compared are among them."""
    compared: Keys
    over: Keys
    subsets: Mapping[str, Mapping[str, Any]]
    goals: Sequence[Goal]
    checking: Checking

    @classmethod
    def of(
        cls, data: Data, given: Any, request: ReportRequest, checking: Checking = nullcontext
    ) -> Scope:
        with checking("about"):
            _check_about(request.about)
        with checking("cases"):
            subsets = subsets_of(request.cases)
        goals = goals_of(request.goals, subsets, checking)
        with checking("roles"):
            grouped = _without_stage(data, data.by)
        subgroups = _without_stage(data, _columns(data, "subgroups", request.subgroups, checking))
        compared = _compared(data, request, goals, checking)
        data = CountedOnce(data.source, data.roles)
        with checking("incidence"):
            incidence = None if given is None else incidence_for(data, given)
        if incidence is not None:
            data = data.beside(incidence.recoded)
        elif data.columns.score is not None and not data.roles.given("threshold", "specificity"):
            data = data.without_threshold()
        staged = request.by_stage or (incidence is not None and incidence.stage is not None)
        in_table = incidence.keys if incidence else ()
        with checking("averaged"):
            means = _means(data, lacking(as_columns("over", request.averaged), in_table))
        over = unique([*as_columns("over", request.over), *as_columns("over", request.averaged)])
        averaged = [k for k in lacking(over, in_table) if find_column(data.source.columns, k)]
        with checking("roles"):
            named = [*request.apart, *grouped, *_without_stage(data, compared), *averaged]
            named += data.roles.threshold_by
            # A threshold can't be set until it is known which levels are tests.
            sets_several = data.roles.specificity is not None and bool(compared)
            unset = data.without_threshold() if sets_several else data
            paired = _paired(unset, unique(named), subgroups, staged)
        # With no subject column, nothing shows whether compared levels are people or tests.
        unknown: Keys = ()
        if data.columns.subject is None:
            unknown = lacking(_without_stage(data, compared), [*grouped, *subgroups])
        tests = unique([*request.apart, *paired, *unknown])
        tests = lacking(tests, averaged)
        averaged = list(among(averaged, [*grouped, *paired, *compared, *means]))
        if sets_several and (own := among(compared, tests)):
            threshold_by = unique([*(data.roles.threshold_by or averaged), *own])
            data = replace(data, roles=replace(data.roles, threshold_by=threshold_by))
        scope = cls(
            request,
            data,
            incidence,
            replace(data, by=(*tests, *averaged)).counts(staged=staged),
            tests,
            tuple(averaged),
            lacking(grouped, [*tests, *averaged]),
            lacking(unique([*subgroups, *_without_stage(data, compared)]), [*tests, *averaged]),
            compared,
            over,
            subsets,
            goals,
            checking,
        )
        scope._check()
        return scope

    def without_means(self) -> Scope:
        """With results for each of the levels that are averaged."""
        tests, over = (*self.tests, *self.averaged), lacking(self.over, self.averaged)
        return replace(self, tests=tests, averaged=(), over=over)

    def of_cases(self, name: str) -> Scope:
        """With one subset of the cases. It has no incidence, since the population has them all."""
        data = self.data.cases(self.subsets[name])
        with self.checking("cases"):
            counts = replace(data, by=(*self.tests, *self.averaged)).counts()
        return replace(self, data=data, counts=counts, incidence=None, subsets={})

    def reference(self, factor: Hashable) -> Label:
        """The level that a goal compares the others with, so that no table has the other sign."""
        own = [goal for goal in self.goals if among([goal.compare], [factor])]
        return own[0].reference if own else None

    def check_size(self) -> None:
        """Refuse a factor with more levels than a report can list, before any is estimated."""
        apart = (*self.tests, *self.averaged)
        for factor in [(), *self.factors]:
            counts = replace(self.data, by=(*apart, *factor)).counts()
            for keys in [factor] if factor else [(key,) for key in apart]:
                levels = len(group_frame(counts)[list(keys)].drop_duplicates())
                is_compared = len(keys) == 1 and bool(among(keys, self.compared))
                if levels > (most := _MOST_COMPARED if is_compared else _MOST_LEVELS):
                    argument = "compare" if is_compared else "subgroups" if factor else "study"
                    with self.checking(argument):
                        raise TsppError(
                            f"There are {levels:,} levels of {listing(keys)}, and a report can "
                            f"{'compare' if is_compared else 'list'} {most:,}. Put the values "
                            "into bands, merge them with recode=, or choose another column."
                        )

    @cached_property
    def printed_counts(self) -> Counts:
        """For their notes, which state the thresholds."""
        return with_short_cuts(self.counts, self.data)

    @property
    def factors(self) -> list[Keys]:
        """The ways to divide the subjects into subgroups."""
        own = [
            (key,)
            for key in self.subgroups
            if len(self.grouped) != 1 or lacking([key], self.grouped)
        ]
        return [self.grouped] * bool(self.grouped) + own

    @property
    def has_controls(self) -> bool:
        return bool(self.counts.values[:, :, 0].any())

    @property
    def has_cases(self) -> bool:
        return bool(self.counts.values[:, :, 1:].any())

    @property
    def detects(self) -> bool:
        """Results are positive or negative."""
        return self.counts.has_negative and self.data.roles.thresholded

    @property
    def names_origins(self) -> bool:
        """Some readout names a disease, and says more than that the result is positive."""
        return bool(self.targeted and not names_no_origin(self.counts).all())

    @property
    def has_readout_called_any(self) -> bool:
        """It would be taken for the row of all positive readouts."""
        return label_key(ANY) in map(label_key, self.counts.readouts)

    @property
    def has_second_origins(self) -> bool:
        return self.names_origins and self.data.columns.second is not None

    @property
    def targeted(self) -> list[Label]:
        """The diseases that a readout targets."""
        return list(itertools.compress(self.counts.diseases, self.counts.target > 0))

    @property
    def has_diseases(self) -> bool:
        """There are several."""
        return len(self.counts.diseases) > 2

    @property
    def has_stages(self) -> bool:
        """There are several with cases."""
        return int(self.counts.values[:, 1:, 1:].any(axis=(0, 2, 3)).sum()) > 1

    @property
    def sets_threshold(self) -> bool:
        """On the very controls that it analyses."""
        return any(rule.specificity is not None for rule in self.counts.shaping.thresholds)

    @property
    def is_sampled(self) -> bool:
        """With weights, clusters or partial verification."""
        return self.data.roles.is_sampled

    @property
    def is_weighted(self) -> bool:
        """Some subjects stand for others, so that plain counts give no estimates."""
        return self.counts.sampling is not None and self.counts.sampling.has_weights

    def random(self, compared: Iterable[Hashable] = ()) -> dict[str, Any]:
        """The option for random readers, unless it is they who are compared."""
        return {"random": True} if self.request.random and lacking(self.averaged, compared) else {}

    def allows(self, name: str) -> bool:
        """Whether a measure can allow for how the subjects and readers were sampled."""
        measure = MEASURES[name]
        return (measure.sampled or not self.is_sampled) and (measure.random or not self.random())

    @property
    def is_cohort(self) -> bool:
        return self.incidence is not None and self.incidence.observed

    @property
    def has_registry_mix(self) -> bool:
        """The incidence says how cases divide among diseases or stages."""
        table = self.incidence
        by_stage = table is not None and table.stage is not None and self.has_stages
        return by_stage or (table is not None and table.disease is not None and self.has_diseases)

    @property
    def predicts(self) -> bool:
        """There are predictive values."""
        return self.is_cohort or (
            self.incidence is not None and self.has_controls and self.has_cases
        )

    @property
    def level(self) -> dict[str, Any]:
        """The one option that every measure takes, if it was given."""
        return {k: v for k, v in self.request.options.items() if k == "conf_level"}

    @property
    def predicts_by_readout(self) -> bool:
        """Each readout has a predictive value that rests on more than the adjustment."""
        if not (self.predicts and self.names_origins):
            return False
        return not (no_control_has_an_origin(self.counts) | names_no_origin(self.counts)).all()

    def options_to_estimate(self, name: str, incidence: StudyIncidence | None) -> dict[str, Any]:
        """Those of the report that a measure takes, or its mean if there are levels to average."""
        if not self.averaged:
            return applicable(name, incidence, self.request.options, is_sampled=self.is_sampled)
        methods = MEAN_METHODS if self._has_plain_proportions(name) else AREA_METHODS
        return self._of_levels(methods, incidence, ())

    def options_to_compare(
        self, name: str, incidence: StudyIncidence | None, factors: Iterable[Hashable]
    ) -> dict[str, Any]:
        methods = DIFFERENCE_METHODS if self._has_plain_proportions(name) else COMPARISON_METHODS
        return self._of_levels(methods, incidence, factors)

    def _has_plain_proportions(self, name: str) -> bool:
        return MEASURES[name].has_rates and not self.is_sampled

    def _of_levels(
        self, methods: Sequence[str], incidence: StudyIncidence | None, compared: Iterable[Hashable]
    ) -> dict[str, Any]:
        given, random = self.request.options, self.random(compared)
        methods = RANDOM_READER_METHODS if random else methods
        taken = ["conf_method"] * (given.get("conf_method") in methods)
        taken += ["adjust"] * (incidence is not None and not incidence.observed)
        return self.level | random | {name: given[name] for name in taken if name in given}

    def _check(self) -> None:
        checking = self.checking
        for name, value in self.request.options.items():
            with checking(name):
                if name == "top":
                    raise TsppError(
                        "top= does not apply to a report, which has the top two origins if the "
                        "study has second=. Leave it out."
                    )
                Goals.of({name: value}).refuse("a report", "State each goal in goals=.")
                settings_for("summary", self.incidence, {name: value}, is_sampled=self.is_sampled)
        with checking("random"):
            _check_random(self.request.random, self.averaged)
        with checking("over"):
            by = (*self.tests, *self.averaged, *self.grouped)
            if self.incidence is not None:
                incidence_for(replace(self.data, by=by), self.incidence, self.over)
            elif extra := lacking(self.over, self.averaged):
                raise TsppError(
                    f"over names {listing(extra)}, which is no group key, and there is no "
                    "incidence table to pool. Group by it first, or leave it out."
                )


def _check_random(random: Any, averaged: Keys) -> None:
    if not isinstance(random, bool | np.bool_) or (random and len(averaged) != 1):
        raise TsppError(
            f"random={random!r} is about one key that is averaged, such as the reader, and is True "
            f"or False. This report averages over {listing(averaged) if averaged else 'none'}. "
            'Name that key, as in over="reader".'
        )


def _check_about(about: Any) -> None:
    if about is not None and not (
        isinstance(about, Mapping)
        and all(isinstance(text, str) and text.strip() for pair in about.items() for text in pair)
    ):
        raise TsppError(
            f"about={about!r:.80} is not headings and their text, none of them blank. Give "
            'about={"Intended use": "Adults of 50 to 79"}.'
        )


def _columns(data: Data, argument: str, given: Any, checking: Checking = nullcontext) -> Keys:
    names = data.source.columns
    with checking(argument):
        keys = unique(as_columns(argument, given))
        for key in keys:
            if find_column(names, key) is None and label_key(key) != "stage":
                raise TsppError(
                    f"{argument} names {key!r}, which is not a column{suggestion(key, names)} The "
                    f"columns are {listing(names, 40)}."
                )
        with checking("roles"):
            columns = data.columns
        check_keys(keys)
        Grouping.find(names, columns, keys)
    return keys


def _compared(
    data: Data, request: ReportRequest, goals: Sequence[Goal], checking: Checking
) -> Keys:
    """A goal's factor is compared too, so that its levels are never pooled."""
    compared = _columns(data, "compare", request.compare, checking)
    for number, goal in enumerate(goals, 1):
        with naming_the_goal(number, checking):
            compared += _columns(data, "compare", goal.compare)
    return unique(compared)


def _means(data: Data, keys: Keys) -> Keys:
    """The columns to average over."""
    if stage := lacking(_columns(data, "over", keys), _without_stage(data, keys)):
        raise TsppError(
            f"over names the stage, {listing(stage)}, which controls lack. Leave it out: the "
            "main results are of all stages."
        )
    return keys


def _without_stage(data: Data, keys: Keys) -> Keys:
    """Stages have their own tables, since controls have none."""
    return tuple(Grouping.find(data.source.columns, data.columns, keys).strata)


def _paired(data: Data, keys: Keys, subgroups: Keys, staged: bool) -> Keys:
    """The keys across which subjects repeat. Subgroups are tried only if the others fall short."""
    try:
        return replace(data, by=keys).counts(staged=staged).paired
    except TsppError:
        if not lacking(subgroups, keys):
            raise
    return replace(data, by=unique([*keys, *subgroups])).counts(staged=staged).paired
