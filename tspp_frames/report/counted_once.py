"""A report has many measures and few ways to count, and a large file is slow to count."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

from tspp_frames.counting.counts import Counts
from tspp_frames.counting.data import Data


@dataclass(frozen=True)
class CountedOnce(Data):
    """Data that remembers its counts. Copies with other roles or group keys share the memory."""

    known: dict[Any, Counts] = field(default_factory=dict)

    def counts(self, *, staged: bool = False, quiet: bool = False) -> Counts:
        how = (self.by, repr(self.roles))
        if not staged and (by_stage := self.known.get((*how, True))) and not by_stage.stage_key:
            return replace(by_stage, values=by_stage.grouped, stages=None)
        if (*how, staged) not in self.known:
            self.known[*how, staged] = super().counts(staged=staged, quiet=quiet)
        return self.known[*how, staged]
