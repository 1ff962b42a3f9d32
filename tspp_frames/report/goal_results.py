"""Each goal's rows, from the measure or comparison that it names, by one method."""

from __future__ import annotations

import contextlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from tspp_frames.errors import TsppError, listing, suggestion
from tspp_frames.inference.compare import compare
from tspp_frames.inference.estimate import estimate
from tspp_frames.inference.result import ROW_KEYS, Result, RowNotes
from tspp_frames.labels.matching import Label, label_key
from tspp_frames.labels.vocabulary import ANY
from tspp_frames.measures.catalogue import MEASURES
from tspp_frames.measures.interval_rules import (
    ADJUSTED_WALD,
    OF_RANDOM_READERS,
    of_sampled_proportion,
)
from tspp_frames.measures.wording import comparisons, sampling
from tspp_frames.measures.wording import estimates as say
from tspp_frames.population.recoding_and_pooling_incidence import StudyIncidence, incidence_for
from tspp_frames.report.findings import Findings, as_reported
from tspp_frames.report.key_sets import Keys, lacking, unique
from tspp_frames.report.stated_goals import Goal, naming_the_goal

_METHODS = ("score", "logit", "wald", "log", "mover")
"""A goal that names none takes the first that applies: score, or else the measure's usual one."""
_NO_SUCH_INTERVAL = (
    say.MID_P_INSTEAD,
    say.MOVER_INSTEAD,
    say.EMPTY_CELL,
    comparisons.MEAN_OF_FEW,
    comparisons.READERS_OF_FEW,
    sampling.NO_LIMITS,
)
"""The notes of a named method that gives no limits, as logit gives none at 100%."""


@dataclass(frozen=True)
class GoalResult:
    goal: Goal
    method: str
    rows: Result
    """One; or one for each test, level or stratum that has its own results."""

    @property
    def met_by_row(self) -> list[bool]:
        """A row with no estimate meets no goal."""
        met = self.rows["goal_met"].astype("boolean").fillna(False)
        return list(met & self.rows["estimate"].notna())

    @property
    def is_met(self) -> bool:
        return all(self.met_by_row)


def goal_results(findings: Findings) -> list[GoalResult]:
    results = []
    for number, goal in enumerate(findings.scope.goals, 1):
        with naming_the_goal(number, findings.scope.checking):
            own = findings if goal.cases is None else findings.of_cases(goal.cases)
            results.append(_Question.of(own, goal).answer())
    return results


@dataclass(frozen=True)
class _Question:
    findings: Findings
    goal: Goal
    incidence: StudyIncidence | None
    by: Keys
    over: Keys

    @classmethod
    def of(cls, findings: Findings, goal: Goal) -> _Question:
        scope, factor = findings.scope, [] if goal.compare is None else [goal.compare]
        _check_study(findings, goal)
        by, over, incidence = scope.tests, scope.averaged, None
        if goal.is_in_own_mix:
            incidence = incidence_for(scope.data, "observed")
        elif goal.is_predictive:
            by = (*by, *findings.strata)
            incidence, over = findings.population(unique([*findings.strata, *factor]))
        by, over = lacking(unique([*by, *over]), factor), lacking(over, factor)
        return cls(findings, goal, incidence, by, over)

    def answer(self) -> GoalResult:
        self._rows(None)  # Any error that follows is then the method's.
        if (named := self.goal.conf_method) is not None:
            return self._by(named)
        scope = self.findings.scope
        if scope.random(self._factors):
            return self._by(OF_RANDOM_READERS)
        own = MEASURES[self.goal.call].methods
        tried = [method for method in _METHODS if method in (own or _METHODS)]
        *first, last = [*self._methods_of_sample(), *tried]
        for method in first:
            with contextlib.suppress(TsppError):
                return self._by(method)
        return self._by(last)

    def _methods_of_sample(self) -> list[str]:
        """With a sampling design, these come first. Each holds on few counts, if it applies."""
        scope = self.findings.scope
        if not scope.is_sampled:
            return []
        if MEASURES[self.goal.call].of_scores:
            return ["mover", "logit-t"] if scope.counts.is_clustered else ["mover"]
        of_proportion = of_sampled_proportion(has_weights=scope.is_weighted).usual
        # Whether a predictive value takes the adjusted Wald interval depends on the counts.
        of_pairs = [] if self.goal.is_predictive else [ADJUSTED_WALD]
        return [of_proportion, *of_pairs, "mover"]

    @property
    def _factors(self) -> Keys:
        return () if self.goal.compare is None else (self.goal.compare,)

    def _by(self, method: str) -> GoalResult:
        """A result of several measures takes a method that only some of its rows have."""
        rows = self._rows(method)
        known = rows.where(rows["estimate"].notna())
        for used, notes in zip(known["conf_method"], known.notes, strict=True):
            if used != method and not _has_no_limits(method, notes):
                raise TsppError(
                    f"conf_method={method!r} does not apply to this goal's {self.goal.measure}. "
                    f"Leave it out, or name another, such as {used!r}."
                )
        return GoalResult(self.goal, method, rows)

    def _rows(self, method: str | None) -> Result:
        goal, findings = self.goal, self.findings
        data, options = replace(findings.scope.data, by=self.by), self._options(method)
        if goal.compare is None:
            at = options.pop("specificity", None)
            result = estimate(data, goal.call, self.incidence, options, specificity=at)
        else:
            options |= {"incidence": self.incidence, "reference": goal.reference}
            result = compare(data, goal.compare, measure=goal.compared_as, **options)
        rows = self._own_rows(result.of_measure(goal.quantity))
        if self.incidence is not None and goal.readout is not None:
            rows = findings.if_given(rows, rows["readout"])
        rows = as_reported(rows, but=comparisons.OWN_THRESHOLDS)
        return findings.if_origins(rows, goal.compare)

    def _options(self, method: str | None) -> dict[str, Any]:
        goal, scope = self.goal, self.findings.scope
        options = scope.level | scope.random(self._factors)
        # The score method takes the counts as they are.
        if method != "score" and not MEASURES[goal.call].of_scores:
            options = (
                scope.options_to_compare(goal.call, self.incidence, self._factors)
                if self._factors
                else scope.options_to_estimate(goal.call, self.incidence)
            )
        if goal.measure == "roc":
            options["specificity"] = scope.data.roles.specificity
        bounds = {side: {goal.quantity: bound} for side, bound in goal.bounds.items()}
        return options | bounds | {"conf_method": method, "over": self.over}

    def _own_rows(self, result: Result) -> Result:
        """Those of the goal's disease and readout."""
        for key in ROW_KEYS:
            named, labels = getattr(self.goal, key), []
            if key in result.row_keys:
                labels = list(dict.fromkeys(result[key].dropna()))
            if named is None and not labels:
                continue
            label = self._implied(key, labels) if named is None else named
            if label_key(label) not in map(label_key, labels):
                raise TsppError(
                    f"{self.goal.measure} has no row for the {key} {named!r}"
                    f"{suggestion(named, labels)} "
                    + (f"Choose from {listing(labels, 40)}." if labels else f"Leave out the {key}.")
                )
            result = result.where([label_key(x) == label_key(label) for x in result[key]])
        return result

    def _implied(self, key: str, labels: Sequence[Label]) -> Label:
        """The row of all cases or all positives, or else the only one that there is."""
        if label_key(ANY) in map(label_key, labels):
            return ANY
        if len(labels) > 1:
            raise TsppError(
                f"{self.goal.measure} has a row for each {key}, and none for all together. Give "
                f"the goal a {key}: {listing(labels, 40)}."
            )
        return labels[0]


def _check_study(findings: Findings, goal: Goal) -> None:
    scope, roles = findings.scope, findings.scope.data.roles
    if not (roles.thresholded or MEASURES[goal.call].of_scores):
        raise TsppError(
            f"{goal.measure} needs positive and negative results, and the score has no threshold. "
            "Give one with threshold= or specificity=."
        )
    if goal.is_predictive and scope.incidence is None:
        raise TsppError(f"{goal.measure} needs an incidence, and there is none. Give one.")
    if goal.measure == "roc" and roles.specificity is None:
        raise TsppError(
            "roc is the sensitivity at the study's specificity, and it has none. Give "
            'specificity=, or use measure="crude_sensitivity".'
        )


def _has_no_limits(method: str, notes: RowNotes) -> bool:
    values: list[Mapping[str, Any]] = [dict(n.values) for n in notes if n.kind in _NO_SUCH_INTERVAL]
    return any(said.get("method", method) == method for said in values)
