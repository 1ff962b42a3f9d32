"""From the command's files and flags, or from a plan, to a study and an incidence."""

from __future__ import annotations

import argparse
import contextlib
import sys
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from tspp_frames.cli import flags
from tspp_frames.counting.roles import SAMPLING_ROLES
from tspp_frames.errors import TsppError, listing
from tspp_frames.files import SKIPPED
from tspp_frames.inference.goals import SIDES
from tspp_frames.measures.catalogue import MEASURES
from tspp_frames.readers.large import is_large, large_file
from tspp_frames.readers.read import applies, existing_file, read
from tspp_frames.report.job import Job
from tspp_frames.report.scope import ReportRequest


def given_flags(arguments: argparse.Namespace, names: Sequence[str]) -> dict[str, Any]:
    """Those that the command has, and that were given."""
    values = {name: getattr(arguments, name, None) for name in names}
    return {name: value for name, value in values.items() if value is not None}


def given_goals(arguments: argparse.Namespace) -> dict[str, Any]:
    """`--at-least` and `--at-most`, as the library takes them."""
    return {side: _goal(side, texts) for side, texts in given_flags(arguments, SIDES).items()}


def _goal(side: str, texts: Sequence[str]) -> float | dict[str, float]:
    pairs = [text.rpartition("=") for text in texts]
    with contextlib.suppress(ValueError):
        goals = {name: float(number) for name, _, number in pairs}
        if len(goals) == len(pairs) and (len(goals) == 1 or "" not in goals):
            return goals.get("", goals)
    raise TsppError(
        f"{flags.flag(side)} takes one number, such as 0.65 for 65%; or NAME=NUMBER, once for each "
        f"measure, disease or readout. It was given {listing(texts)}."
    )


def is_plan(arguments: argparse.Namespace) -> bool:
    return Path(arguments.file).suffix.lower() == ".toml"


def open_job(arguments: argparse.Namespace, open_files: contextlib.ExitStack) -> Job:
    if is_plan(arguments):
        return _open_plan(arguments)
    options = given_flags(arguments, flags.OPTIONS)
    if "adjust" in options:
        options["adjust"] = flags.ADJUST[options["adjust"]]
    asked = given_flags(arguments, ["title", "subgroups", "compare", "over", "random"])
    request = ReportRequest(**asked, about=_pairs(arguments, "about"), options=options)
    incidence, roles = _open_incidence(arguments), _roles(arguments)
    source = _open_data(arguments, roles, open_files)
    return Job(
        source, {} if arguments.matrix else roles, incidence, request, tuple(arguments.by or ())
    )


def _open_plan(arguments: argparse.Namespace) -> Job:
    """A flag may choose what to see of a plan's analysis, but may not change it."""
    from tspp_frames.report.plans.plan import open_plan

    free = {"command", "file", "output", *flags.VIEWS[arguments.command]}
    for name, value in vars(arguments).items():
        if name not in free and value is not None and value is not False:
            raise TsppError(
                f"{flags.flag(name)} does not go with a plan, which fixes the analysis. Leave it "
                "out, or change the plan."
            )
    return replace(open_plan(Path(arguments.file).expanduser()), by=tuple(arguments.by or ()))


def _pairs(arguments: argparse.Namespace, name: str) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for pair in getattr(arguments, name, None) or []:
        key, equals, value = pair.partition("=")
        if not equals or pairs.setdefault(key, value) != value:
            form = flags.PAIRS[name]
            raise TsppError(
                f"{flags.flag(name)} {pair!r} is not {form}, with each "
                f"{form.partition('=')[0].lower()} once."
            )
    return pairs


def _training_rows(pairs: Sequence[str]) -> dict[str, list[str]]:
    """A column may come several times, with a label each."""
    labels: dict[str, list[str]] = {}
    for pair in pairs:
        column, equals, label = pair.partition("=")
        if not equals:
            raise TsppError(f"--threshold-from {pair!r} is not COLUMN=LABEL, such as set=train.")
        labels.setdefault(column, []).append(label)
    return labels


def _roles(arguments: argparse.Namespace) -> dict[str, Any]:
    roles = given_flags(arguments, [*flags.COLUMNS, *flags.OTHER_ROLES])
    for role in flags.CAN_BE_NONE:
        if getattr(arguments, f"no_{role}"):
            if role in roles:
                raise TsppError(f"--{role} and --no-{role} contradict each other. Give one.")
            roles[role] = None
    if targets := _pairs(arguments, "target"):
        roles["targets"] = targets
    if origins := _pairs(arguments, "origin_scores"):
        roles["origin_scores"] = origins
    if arguments.threshold_from:
        roles["threshold_from"] = _training_rows(arguments.threshold_from)
    for name, old, new in arguments.recode or []:
        if roles.setdefault("recode", {}).setdefault(name, {}).setdefault(old, new) != new:
            raise TsppError(f"--recode names the label {old!r} of {name!r} twice. Keep one.")
    return roles


def _open_data(
    arguments: argparse.Namespace, roles: Mapping[str, Any], open_files: contextlib.ExitStack
) -> Any:
    reading = given_flags(arguments, flags.READING)
    if reading.get("sep") == "\\t":
        reading["sep"] = "\t"
    file = existing_file(arguments.file)
    if not arguments.matrix and not _needs_rows(arguments) and is_large(file):
        source = open_files.enter_context(large_file(file, reading))
        # Its last lines are known only once it has been counted.
        open_files.callback(_say_skipped, arguments.file, source)
        return source
    frame = _read(arguments.file, reading)
    if arguments.matrix:
        from tspp_frames.cubes.published_tables import from_table

        for name in given_flags(arguments, [*flags.COLUMNS, "missing", "verified_by"]):
            raise TsppError(f"--{name} does not go with --matrix, whose rows are the diseases.")
        return from_table(frame, **roles)
    return frame


def _needs_rows(arguments: argparse.Namespace) -> bool:
    """Pairing subjects, ranking scores or origins, and a sample's design need more than counts."""
    pairs = arguments.command == "compare" or given_flags(arguments, ["compare"])
    averages = arguments.over and (arguments.by or arguments.command == "report")
    detects = (
        given_flags(arguments, ["threshold", "specificity"]) and arguments.command == "summary"
    )
    ranks = arguments.score is not None and (not detects or MEASURES[arguments.measure].of_scores)
    is_sampled = given_flags(arguments, SAMPLING_ROLES)
    return bool(pairs or averages or ranks or is_sampled or arguments.origin_scores)


def _read(path: str, options: dict[str, Any]) -> pd.DataFrame:
    frame = read(path, **options)
    _say_skipped(path, frame)
    return frame


def _say_skipped(path: str, source: Any) -> None:
    if skipped := getattr(source, "attrs", {}).get(SKIPPED):
        print(f"tspp: skipped in {path}: {listing(skipped, 4)}", file=sys.stderr)


def _open_incidence(arguments: argparse.Namespace) -> Any:
    values: list[str] = arguments.incidence or []
    if len(values) == 1 and Path(values[0]).expanduser().is_file():
        shared = given_flags(arguments, ["encoding", "decimal"])
        options = {name: v for name, v in shared.items() if applies(name, Path(values[0]))}
        try:
            return _read(values[0], {**options, "sheet": arguments.incidence_sheet})
        except TsppError as error:
            raise TsppError(str(error).replace("sheet=", "--incidence-sheet ")) from None
    if arguments.incidence_sheet is not None:
        raise TsppError("--incidence-sheet needs a workbook as --incidence.")
    if values == ["observed"]:
        return "observed"
    try:
        numbers = [float(value) for value in values]
    except ValueError:
        raise TsppError(
            f"--incidence {listing(values)} is not a proportion such as 0.013, a file that "
            "exists, or 'observed'."
        ) from None
    return numbers[0] if len(numbers) == 1 else numbers or None
