"""Opening a plan: its files are read, and every key is checked before anything is written."""

from __future__ import annotations

import functools
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd

from tspp_frames.counting.columns import role_column
from tspp_frames.counting.roles import Roles, as_sequence
from tspp_frames.errors import TsppError
from tspp_frames.extras import MissingExtraError
from tspp_frames.labels.matching import Label, label_key
from tspp_frames.readers.read import applies, read
from tspp_frames.report.job import Job
from tspp_frames.report.key_sets import Keys, among
from tspp_frames.report.plans import rows
from tspp_frames.report.plans.conditions import Labels, kept_rows
from tspp_frames.report.plans.gaps import Gaps
from tspp_frames.report.plans.keys import (
    COLUMN_ROLES,
    READING,
    SECTIONS,
    PlanError,
    blaming,
    check_keys,
)
from tspp_frames.report.plans.subject_rows import SubjectRows, subject_rows
from tspp_frames.report.plans.used_columns import UsedColumns
from tspp_frames.report.provenance import InputFile, KeptRows, Provenance
from tspp_frames.report.scope import TITLE, ReportRequest
from tspp_frames.report.stated_goals import goals_of, subsets_of

_KEYS_OF_ARGUMENTS = {
    "random": "report.random",
    **{name: f"options.{name}" for name in SECTIONS["options"]},
    **{name: f"report.{name}" for name in ("subgroups", "compare", "cases")},
    "averaged": "report.over",
    "over": "incidence.over",
    "study": None,
}
"""Any other argument has the name of its key."""
_COUNTING = ("roles", "incidence", "compare", "cases", "goals", "study")
"""The arguments whose checks count the study, and so meet any blanks in it."""


def open_plan(path: Path) -> Job:
    text, plan = _parsed(path)
    check_keys(plan)
    report = plan.get("report", {})
    with blaming("report.cases"):
        subsets = subsets_of(report.get("cases"))
    goals_of(plan.get("goals"), subsets, blaming)  # Before any file is read.
    files = _Files(path)
    subjects = subject_rows(files.tables, plan)
    frame = subjects.frame
    roles = _roles(plan.get("roles", {}), frame)
    if roles.get("exclude"):
        roles["exclude"] = _still_to_exclude(as_sequence(roles["exclude"]), subjects, plan)
    incidence, of_incidence = _incidence(files, plan.get("incidence", {}))
    request = ReportRequest(
        plan.get("title", TITLE),
        plan.get("about"),
        over=plan.get("incidence", {}).get("over"),
        options=plan.get("options", {}),
        apart=_melted_tests(plan, frame),
        subgroups=report.get("subgroups"),
        compare=report.get("compare"),
        cases=subsets,
        goals=plan.get("goals"),
        averaged=report.get("over"),
        random=report.get("random", False),
    )
    provenance = Provenance(files.read, (), text, subjects.steps, of_incidence, subjects.joins)
    checking = functools.partial(_checking, subjects.gaps)
    running = functools.partial(checking, "study")
    return Job(frame, roles, incidence, request, (), provenance, checking, running)


@contextmanager
def _checking(gaps: Gaps, argument: str, columns: Keys = ()) -> Iterator[None]:
    """What the data refutes is blamed on the key that gave the argument, or on a gap's step."""
    with blaming(_KEYS_OF_ARGUMENTS.get(argument, argument)):
        try:
            yield
        except (PlanError, MissingExtraError):
            raise
        except TsppError as error:
            if argument.partition("[")[0] not in _COUNTING:
                raise
            if fatal := gaps.fatal():
                raise PlanError(fatal) from None
            raise TsppError(" ".join([str(error), *gaps.remarks(columns)])) from None


def _still_to_exclude(
    labels: Sequence[Label], subjects: SubjectRows, plan: Mapping[str, Any]
) -> list[Label]:
    """Without those that `where` has left no row with, which would be taken for typos."""
    results = among(
        subjects.frame.columns, UsedColumns(plan).of_roles("readout", "detected", "score")
    )

    def is_in(frame: pd.DataFrame, label: Label) -> bool:
        return any(Labels([label], of_stage=False).met_by(frame[name]).any() for name in results)

    return [x for x in labels if not is_in(subjects.unselected, x) or is_in(subjects.frame, x)]


def _melted_tests(plan: Mapping[str, Any], frame: pd.DataFrame) -> tuple[str, ...]:
    """Melted columns are results of the same subjects, so they are never pooled."""
    key = plan["data"].get("melt", {}).get("key")
    return (key,) if key is not None and frame[key].nunique() > 1 else ()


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

    def tables(self, use: str, key: str, keys: Mapping[str, Any]) -> dict[str, pd.DataFrame]:
        """By their names. Of several files, each gets the options that its format takes."""
        names = as_sequence(keys["file"])
        paths = [self.folder / Path(name).expanduser() for name in names]
        given = {option: keys[option] for option in READING if option in keys}
        refused = [option for option in given if not any(applies(option, p) for p in paths)]
        frames = {}
        with blaming(f"{key}.file"):
            for i, (name, path) in enumerate(zip(names, paths, strict=True)):
                if path.resolve() in map(Path.resolve, paths[:i]):
                    raise TsppError(f"{name} is named twice, and would count twice. Name it once.")
                options = {k: v for k, v in given.items() if k in refused or applies(k, path)}
                frames[name] = read(path, **options)
                self.read.append(InputFile.of(use, name, path.resolve(), frames[name]))
        return frames


def _incidence(files: _Files, keys: Mapping[str, Any]) -> tuple[Any, KeptRows | None]:
    if "file" not in keys:
        return keys.get("value"), None
    [table] = files.tables("Incidence", "incidence", keys).values()
    stages = [old for old, new in keys.get("columns", {}).items() if label_key(new) == "stage"]
    table, selection = kept_rows(table, keys, "incidence", [*stages, "stage"])
    if "columns" in keys:
        with blaming("incidence.columns"):
            return rows.renamed(table, keys["columns"], keys["file"]), selection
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
