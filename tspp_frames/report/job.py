"""What the command is to analyse, whether a plan or its flags say it."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
from typing import Any

from tspp_frames.counting.data import Data
from tspp_frames.counting.roles import Roles, as_columns
from tspp_frames.measures.catalogue import MEASURES
from tspp_frames.report.findings import Findings
from tspp_frames.report.key_sets import Keys, among, lacking, unique
from tspp_frames.report.provenance import Provenance
from tspp_frames.report.scope import ReportRequest, Scope
from tspp_frames.report.stated_goals import Checking
from tspp_frames.sources import source_of


@dataclass(frozen=True)
class Job:
    source: Any
    roles: Mapping[str, Any]
    incidence: Any
    request: ReportRequest
    by: Keys = ()
    plan: Provenance | None = None
    """What a plan recorded as it read its files."""
    checking: Checking = nullcontext
    running: Callable[[Keys], AbstractContextManager[Any]] = nullcontext
    """Surrounds the work, given the columns that flags name, so that a plan can name a cause."""

    @property
    def data(self) -> Data:
        return Data(source_of(self.source), Roles().updated(self.roles), self.by)

    def scope(self, *, by_stage: bool = False) -> Scope:
        """With results for each level of `by`. Flags, unlike a plan, may average over such keys."""
        over = () if self.plan else as_columns("over", self.request.over)
        apart = unique([*lacking(self.by, over), *self.request.apart])
        request = replace(self.request, apart=apart, by_stage=by_stage)
        data = replace(self.data, by=among(self.by, over))
        return Scope.of(data, self.incidence, request, self.checking)

    def for_measure(
        self, name: str, factors: Sequence[str] = ()
    ) -> tuple[Data, Any, dict[str, Any]]:
        """The data, incidence and options for one measure, or for comparing it by `factors`.

        Flags all pass, so that one that does not apply is refused. A plan is for every measure,
        and gives each what applies to it.
        """
        options, over = dict(self.request.options), self.request.over
        if self.plan is None:
            options |= {"random": True} if self.request.random else {}
            return self.data, self.incidence, options | ({"over": over} if over else {})
        scope, measure = self.scope(), MEASURES[name]
        incidence, over = None, scope.averaged
        if scope.incidence is not None and measure.incidence != "never":
            incidence, over = Findings(scope).population(tuple(factors))
        if not (measure.of_scores or factors):
            options = scope.options_to_estimate(name, incidence)
        elif factors:
            options = scope.options_to_compare(name, incidence, factors)
        else:
            options = scope.level | scope.random()
        if measure.of_scores:  # Under incidence.over, each level keeps its own curve.
            over = among(over, as_columns("over", self.request.averaged))
        options |= {"over": over} if (over := lacking(over, factors)) else {}
        by = lacking(unique([*self.by, *scope.tests, *scope.averaged]), factors)
        return replace(scope.data, by=by), incidence, options
