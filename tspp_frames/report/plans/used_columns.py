"""Which of the data's columns a plan uses, and for what. Names are given by their keys."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from tspp_frames.counting.roles import as_sequence
from tspp_frames.labels.matching import Key, label_key
from tspp_frames.labels.stages import stage_key
from tspp_frames.report.plans.keys import COLUMN_ROLES

_FOUND_BY_NAME = ("disease", "readout", "stage", "subject")


def join_keys(entry: Mapping[str, Any]) -> dict[str, str]:
    """The joined file's name for each of the data's key columns."""
    on = entry["on"]
    return on if isinstance(on, dict) else {name: name for name in as_sequence(on)}


@dataclass(frozen=True)
class UsedColumns:
    plan: Mapping[str, Any]

    def of_roles(self, *roles: str) -> set[str | None]:
        given = {role: role for role in _FOUND_BY_NAME} | self.plan.get("roles", {})
        return _keys(given.get(role) for role in roles)

    @property
    def stages(self) -> set[str | None]:
        return self.of_roles("stage") | {"stage"}

    @property
    def factors(self) -> set[str | None]:
        """Those whose levels divide the subjects or their results."""
        report = self.plan.get("report", {})
        given = [report.get(key) for key in ("subgroups", "compare", "over")]
        given += [goal.get("compare") for goal in self.plan.get("goals", [])]
        given += [list(subset) for subset in report.get("cases", {}).values()]
        return _keys(given) | self.of_roles("threshold_by")

    @property
    def all(self) -> set[str | None]:
        data = self.plan["data"]
        given = [list(data.get("where", {})), data.get("melt", {}).get("columns")]
        given += [list(join_keys(entry)) for entry in data.get("join", [])]
        roles = self.plan.get("roles", {})
        origins = roles.get("origin_scores", [])
        given += [list(origins.values() if isinstance(origins, dict) else origins)]
        given += [list(roles.get("threshold_from", {}))]
        return (
            _keys(given) | self.factors | self.of_roles(*COLUMN_ROLES, "threshold", "verified_by")
        )

    @property
    def label_rules(self) -> dict[str | None, Key]:
        """For those that hold labels, as against IDs, the rule for when two are one."""
        data = self.plan["data"]
        labels = _keys([list(data.get("where", {})), data.get("melt", {}).get("key")])
        labels |= self.factors | self.of_roles("disease", "readout", "second", "verified_by")
        ids = self.of_roles("subject", "cluster")
        rules: dict[str | None, Key] = dict.fromkeys(labels - ids, label_key)
        return rules | dict.fromkeys(self.stages, stage_key)


def _keys(given: Iterable[Any]) -> set[str | None]:
    """Each item is a name, a list of names, or nothing."""
    return {label_key(name) for value in given for name in as_sequence(value)} - {None}
