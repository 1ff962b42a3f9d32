"""Opening a plan: its files are read, and every key is checked before anything is written."""

from __future__ import annotations

import tomllib
from collections.abc import Mapping
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tspp_frames.counting.columns import find_column, role_column
from tspp_frames.counting.roles import Roles, as_sequence
from tspp_frames.errors import TsppError
from tspp_frames.labels.matching import label_key
from tspp_frames.readers.read import read
from tspp_frames.render import names
from tspp_frames.report.job import Job
from tspp_frames.report.plans import rows
from tspp_frames.report.plans.keys import COLUMN_ROLES, READING, PlanError, blaming, check_keys
from tspp_frames.report.provenance import InputFile, Join, KeptRows, Provenance
from tspp_frames.report.scope import TITLE, ReportRequest
from tspp_frames.stats.arrays import Array

_KEYS_OF_ARGUMENTS = {
    "about": "about",
    "subgroups": "report.subgroups",
    "compare": "report.compare",
    "roles": "roles",
    "incidence": "incidence",
    "over": "incidence.over",
}


def open_plan(path: Path) -> Job:
    text, plan = _parsed(path)
    check_keys(plan)
    files = _Files(path)
    frame, selection, joins = _subjects(files, plan)
    roles = _roles(plan.get("roles", {}), frame)
    incidence, of_incidence = _incidence(files, plan.get("incidence", {}))
    request = ReportRequest(
        plan.get("title", TITLE),
        plan.get("about"),
        over=plan.get("incidence", {}).get("over"),
        options=plan.get("options", {}),
        **plan.get("report", {}),
    )
    provenance = Provenance(files.read, (), text, selection, of_incidence, joins)
    return Job(frame, roles, incidence, request, plan=provenance, checking=_checking)


def _checking(argument: str) -> AbstractContextManager[None]:
    """What the data refutes is blamed on the key that gave the argument."""
    return blaming(_KEYS_OF_ARGUMENTS.get(argument, f"options.{argument}"))


def _parsed(path: Path) -> tuple[str, dict[str, Any]]:
    try:
        text = path.read_text(encoding="utf-8-sig")
        return text, tomllib.loads(text)
    except OSError as error:
        raise TsppError(f"Can't read the plan: {error.strerror}. Check its name.") from None
    except UnicodeDecodeError:
        raise TsppError("The plan is not UTF-8 text. Save it with that encoding.") from None
    except tomllib.TOMLDecodeError as error:
        raise TsppError(
            f"The plan is not valid TOML: {error}. Put texts, and keys with spaces, in quotes; "
            "write / in paths; and give each key once."
        ) from None


class _Files:
    """Reads the files that a plan names, and records each."""

    def __init__(self, plan: Path) -> None:
        self.folder = plan.parent
        self.read = [InputFile.of("Plan", plan.name, plan.resolve())]

    def table(self, use: str, key: str, keys: Mapping[str, Any]) -> pd.DataFrame:
        path = self.folder / Path(keys["file"]).expanduser()
        with blaming(f"{key}.file"):
            frame = read(path, **{name: keys[name] for name in READING if name in keys})
        self.read.append(InputFile.of(use, keys["file"], path.resolve(), frame))
        return frame


def _subjects(files: _Files, plan: Mapping[str, Any]) -> tuple[pd.DataFrame, KeptRows, list[Join]]:
    """A condition applies as soon as its column is there, so joins count the rows that matter."""
    keys = plan["data"]
    frame, where = files.table("Data", "data", keys), keys.get("where", {})
    joins = []
    for i, entry in enumerate(keys.get("join", []), 1):
        known = {k: v for k, v in where.items() if find_column(list(frame), k) is not None}
        selected = _selected(frame, known, "data", keys["file"])
        other = files.table("Joined data", f"data.join[{i}]", entry)
        with blaming(f"data.join[{i}].on"):
            on = as_sequence(entry["on"])
            frame, join = rows.joined(frame, selected, other, on, entry["file"], _used(plan))
        joins.append(join)
    return *_kept(frame, keys, "data"), joins


def _used(plan: Mapping[str, Any]) -> set[str | None]:
    """The keys of the column names that the analysis may use."""
    roles = {role: role for role in ("disease", "readout", "stage", "subject")}
    roles |= plan.get("roles", {})
    given = [roles.get(role) for role in (*COLUMN_ROLES, "threshold", "threshold_by")]
    given += [*plan.get("report", {}).values(), *plan["data"].get("where", {})]
    given += [entry["on"] for entry in plan["data"]["join"]]
    return {label_key(name) for value in given for name in as_sequence(value)}


def _selected(frame: pd.DataFrame, where: Mapping[str, Any], section: str, file: str) -> Array:
    selected = np.ones(len(frame), bool)
    for name, wanted in where.items():
        with blaming(f"{section}.where.{name}"):
            selected &= rows.matching(frame[rows.column_of(frame, name, file)], wanted)
    if where and not selected.any():
        raise PlanError(f"{section}.where: No row meets all of its conditions. Loosen one.")
    return selected


def _kept(
    frame: pd.DataFrame, keys: Mapping[str, Any], section: str
) -> tuple[pd.DataFrame, KeptRows]:
    where = keys.get("where", {})
    kept = frame[_selected(frame, where, section, keys["file"])].copy()
    for column in (find_column(list(kept), name) for name in where):
        if isinstance(kept[column].dtype, pd.CategoricalDtype):
            kept[column] = kept[column].cat.remove_unused_categories()
    conditions = [_condition(*pair) for pair in where.items()]
    return kept, KeptRows(keys["file"], conditions, len(frame), len(kept))


def _condition(name: str, wanted: Any) -> str:
    labels = [names.label(label) or "blank" for label in as_sequence(wanted)]
    return f"{names.label(name)} is {names.series(labels, 'or')}"


def _incidence(files: _Files, keys: Mapping[str, Any]) -> tuple[Any, KeptRows | None]:
    if "file" not in keys:
        return keys.get("value"), None
    table, selection = _kept(files.table("Incidence", "incidence", keys), keys, "incidence")
    if "columns" in keys:
        with blaming("incidence.columns"):
            table = rows.renamed(table, keys["columns"], keys["file"])
    return table, selection


def _roles(given: Mapping[str, Any], frame: pd.DataFrame) -> dict[str, Any]:
    """TOML has no None, so an empty text stands for it."""
    roles = {role: None if value == "" else value for role, value in given.items()}
    for role, value in roles.items():
        with blaming(f"roles.{role}"):
            Roles().updated({role: value})
            if role in COLUMN_ROLES:
                role_column(list(frame), role, value, required=False)
    with blaming("roles"):
        Roles().updated(roles)
    return roles
