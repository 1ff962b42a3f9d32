"""What the command is to analyse, whether a plan or its flags say it."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import nullcontext
from dataclasses import dataclass, replace
from typing import Any

from tspp_frames.counting.data import Data, source_of
from tspp_frames.counting.roles import Roles
from tspp_frames.report.provenance import Provenance
from tspp_frames.report.scope import Checking, Keys, ReportRequest, Scope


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

    @property
    def data(self) -> Data:
        return Data(source_of(self.source), Roles().updated(self.roles), self.by)

    def scope(self) -> Scope:
        """With a result for each level of `by`, and none for them pooled."""
        request = replace(self.request, apart=self.by)
        return Scope.of(self.data, self.incidence, request, self.checking)
