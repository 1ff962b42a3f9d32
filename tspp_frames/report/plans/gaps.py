"""The blanks that joining or stacking left, as the cause of an error in counting the study.

The library sees only blanks, and would advise dropping their rows.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from tspp_frames.counting.roles import Roles, as_sequence
from tspp_frames.counting.unnamed_design.advice import on_unverified
from tspp_frames.errors import listing, plural
from tspp_frames.labels.matching import label_key
from tspp_frames.report.plans.conditions import Labels
from tspp_frames.report.plans.keys import COLUMN_ROLES, in_terms_of_keys
from tspp_frames.report.plans.used_columns import UsedColumns
from tspp_frames.stats.arrays import Array


@dataclass(frozen=True)
class Gap:
    key: str
    """The plan's key for the step that left it."""
    columns: Sequence[Hashable]
    rows: Array
    """Among the rows that are analysed."""
    cause: str
    way_out: str


@dataclass(frozen=True)
class Gaps:
    gaps: Sequence[Gap]
    frame: pd.DataFrame
    used: UsedColumns

    def fatal(self) -> str | None:
        """The error for the first gap that alone keeps the study from being counted."""
        if self._roles.get("missing") == "drop":
            return None
        result = next((r for r in ("score", "detected") if self._roles.get(r)), "readout")
        needed = {"disease", result, "threshold", "count", "total"} - self._of_the_verified
        for gap, said in self._in(self.used.of_roles(*needed)):
            when = "Only if they truly have none,"
            if self._lacks_diseases(gap):
                roles = Roles().updated({k: v for k, v in self._roles.items() if v != ""})
                when = (
                    f"{in_terms_of_keys(on_unverified(roles))} Only if they are missing by chance,"
                )
            return (
                f"{gap.key}: {gap.cause} {said} {gap.way_out} {when} leave them out with "
                'roles.missing = "drop".'
            )
        return None

    def remarks(self, also: Sequence[Hashable]) -> list[str]:
        """On the gaps that may be behind another error. Beside a score, blank origins are usual."""
        roles = set(COLUMN_ROLES) - {"second"} - self._of_the_verified
        if self._roles.get("score") or self._roles.get("detected"):
            roles.remove("readout")
        columns = self.used.of_roles(*roles, "threshold") | self.used.factors
        columns |= set(map(label_key, also))
        return [f"Check {gap.key} first. {gap.cause} {said}" for gap, said in self._in(columns)]

    @property
    def _roles(self) -> Mapping[str, Any]:
        return dict(self.used.plan.get("roles", {}))

    @property
    def _of_the_verified(self) -> set[str]:
        """The roles that may be blank, since they come from a file of the verified alone."""
        return {"disease", "stage"} if self._roles.get("verified_by") else set()

    def _lacks_diseases(self, gap: Gap) -> bool:
        keys = self.used.of_roles(*{"disease"} - self._of_the_verified)
        return any(other is gap for other, _ in self._in(keys))

    def _in(self, keys: set[str | None]) -> Iterator[tuple[Gap, str]]:
        """The gaps in some columns, each with a sentence that counts its blanks."""
        counted = ~self._excluded()
        for gap in self.gaps:
            blank = self.frame[[name for name in gap.columns if label_key(name) in keys]].isna()
            blank = blank[gap.rows & counted]
            if rows := int(blank.any(axis=1).sum()):
                lacked = listing(blank.columns[blank.any()])
                yield gap, f"That leaves {plural(rows, 'row')} with no {lacked}."

    def _excluded(self) -> Array:
        """The rows with an excluded readout, which need nothing else."""
        labels = Labels(as_sequence(self._roles.get("exclude", [])), of_stage=False)
        results = self.used.of_roles("readout", "detected")
        found = {k: labels.met_by(v) for k, v in self.frame.items() if label_key(k) in results}
        return pd.DataFrame(found, range(len(self.frame))).any(axis=1).to_numpy()
