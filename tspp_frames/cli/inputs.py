"""From the command's files and flags to a study and an incidence."""

from __future__ import annotations

import argparse
import contextlib
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from tspp_frames.cli import flags
from tspp_frames.counting.labels import label_key
from tspp_frames.counting.published import from_table
from tspp_frames.errors import TsppError, listing, warn
from tspp_frames.files import SKIPPED
from tspp_frames.readers.large import is_large, large_file
from tspp_frames.readers.read import applies, existing_file, read
from tspp_frames.study import Study


def given_flags(arguments: argparse.Namespace, names: Sequence[str]) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(arguments, name)) is not None}


def _read(path: str, options: dict[str, Any]) -> pd.DataFrame:
    frame = read(path, **options)
    if SKIPPED in frame.attrs:
        print(f"tspp: skipped in {path}: {listing(frame.attrs[SKIPPED], 4)}", file=sys.stderr)
    return frame


def open_study(arguments: argparse.Namespace, open_files: contextlib.ExitStack) -> Study:
    roles = given_flags(arguments, [*flags.COLUMNS, "control", "negative", "exclude", "missing"])
    for role in flags.CAN_BE_NONE:
        if getattr(arguments, f"no_{role}"):
            if role in roles:
                raise TsppError(f"--{role} and --no-{role} contradict each other. Give one.")
            roles[role] = None
    for pair in arguments.target or []:
        disease, equals, readout = pair.partition("=")
        if not equals or roles.setdefault("targets", {}).setdefault(disease, readout) != readout:
            raise TsppError(f"--target {pair!r} is not DISEASE=READOUT, with each disease once.")
    reading = given_flags(arguments, flags.READING)
    if reading.get("sep") == "\\t":
        reading["sep"] = "\t"
    file = existing_file(arguments.file)
    # Pairing subjects needs their rows.
    if not arguments.matrix and arguments.command != "compare" and is_large(file):
        return Study(open_files.enter_context(large_file(file, reading)), **roles)
    frame = _read(arguments.file, reading)
    if arguments.matrix:
        for name in given_flags(arguments, [*flags.COLUMNS, "missing"]):
            raise TsppError(f"--{name} does not go with --matrix, whose rows are the diseases.")
        return Study(from_table(frame, **roles))
    _warn_of_counts(frame, arguments)
    return Study(frame, **roles)


def _warn_of_counts(frame: pd.DataFrame, arguments: argparse.Namespace) -> None:
    """Counts are never guessed, but a file that seems to hold them should not pass unsaid."""
    names = {label_key(name): name for name in frame}
    if arguments.count or arguments.subject or "subject" in names:
        return
    if "negative" in names and not {arguments.readout, arguments.detected} - {None}:
        warn("If the file is a table of counts with diseases in rows, add --matrix.")
    for key in names.keys() & {"n", "count", "freq", "frequency"}:
        if not frame.drop(columns=names[key]).duplicated().any():
            warn(f"Each row counts as one subject. If it is several, add --count {names[key]}.")


def open_incidence(arguments: argparse.Namespace) -> Any:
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
