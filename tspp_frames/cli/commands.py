"""What each command does."""

from __future__ import annotations

import argparse
import contextlib
import io
import os
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from tspp_frames.cli import flags
from tspp_frames.counting.labels import label_key
from tspp_frames.counting.published import from_table
from tspp_frames.errors import TsppError, TsppWarning, listing, warn
from tspp_frames.files import SKIPPED, check_output
from tspp_frames.measures.catalogue import MEASURES
from tspp_frames.readers.large import is_large, large_file
from tspp_frames.readers.read import applies, existing_file, read
from tspp_frames.report import WRITERS
from tspp_frames.reporting.describe import describe
from tspp_frames.reporting.export import EXPORTS, export
from tspp_frames.reporting.text import terminal
from tspp_frames.study import Study


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status: 0, or 2 for a user's mistake."""
    arguments = flags.parser().parse_args(argv)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    with warnings.catch_warnings():
        warnings.simplefilter("default", TsppWarning)
        warnings.showwarning = lambda message, *_, **__: _say("warning", str(message))
        try:
            with contextlib.ExitStack() as open_files:
                _run(arguments, open_files)
        except TsppError as error:
            _say("error", str(error))
            return 2
        except BrokenPipeError:  # The reader, such as `head`, has seen enough.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        except KeyboardInterrupt:
            return 130
    return 0


def _say(kind: str, message: str) -> None:
    print(f"tspp: {kind}: {flags.in_terms_of_flags(message)}", file=sys.stderr)


def _given(arguments: argparse.Namespace, names: Sequence[str]) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(arguments, name)) is not None}


def _run(arguments: argparse.Namespace, open_files: contextlib.ExitStack) -> None:
    if arguments.output is not None:
        suffixes = WRITERS if arguments.command == "report" else EXPORTS
        inputs = [
            Path(name).expanduser() for name in (arguments.file, *(arguments.incidence or []))
        ]
        check_output(arguments.output, suffixes, inputs)
    options = _given(arguments, flags.OPTIONS)
    if "adjust" in options:
        options["adjust"] = flags.ADJUST[options["adjust"]]
    incidence = _incidence(arguments)
    study = _study(arguments, open_files).groupby(arguments.by or [])
    if arguments.command == "report":
        study.report(arguments.output, incidence, **_given(arguments, ["title"]), **options)
    else:
        if arguments.command == "compare":
            result = _compare(study, arguments, {**options, "incidence": incidence})
        else:
            result = _summary(study, arguments.measure, incidence, options)
        if arguments.output is None:
            print(terminal(describe(result)), end="", flush=True)
            return
        export(result, arguments.output)
    print(f"Wrote {arguments.output}", file=sys.stderr)


def _summary(study: Study, measure: str, incidence: Any, options: dict[str, Any]) -> pd.DataFrame:
    needs = MEASURES[measure].incidence
    if needs == ("required" if incidence is None else "never"):
        verb = "needs" if incidence is None else "does not use"
        raise TsppError(f"--measure {measure} {verb} --incidence.")
    given = [] if incidence is None else [incidence]
    result: pd.DataFrame = getattr(study, measure)(*given, **options)
    return result


def _compare(study: Study, arguments: argparse.Namespace, options: dict[str, Any]) -> pd.DataFrame:
    options |= _given(arguments, ["measure", "scale", "reference", "over", "contrast"])
    if arguments.anova:
        for name in _given(arguments, ["reference", "over", "contrast"]):
            raise TsppError(f"--{name} does not go with --anova. Give each factor as --factor.")
        return study.anova(arguments.factor, **options)
    if arguments.contrast:
        pairs = [pair.rpartition("=") for pair in arguments.contrast]
        if not all(equals for _, equals, _ in pairs):
            raise TsppError("--contrast takes LEVEL=WEIGHT, once for each level.")
        weights = pd.to_numeric(pd.Series([pair[2] for pair in pairs]), errors="coerce")
        options["contrast"] = pd.Series(weights.to_numpy(), [pair[0] for pair in pairs])
    return study.compare(arguments.factor, **options)


def _read(path: str, options: dict[str, Any]) -> pd.DataFrame:
    frame = read(path, **options)
    if SKIPPED in frame.attrs:
        print(f"tspp: skipped in {path}: {listing(frame.attrs[SKIPPED], 4)}", file=sys.stderr)
    return frame


def _study(arguments: argparse.Namespace, open_files: contextlib.ExitStack) -> Study:
    roles = _given(arguments, [*flags.COLUMNS, "control", "negative", "exclude", "missing"])
    for role in flags.CAN_BE_NONE:
        if getattr(arguments, f"no_{role}"):
            if role in roles:
                raise TsppError(f"--{role} and --no-{role} contradict each other. Give one.")
            roles[role] = None
    for pair in arguments.target or []:
        disease, equals, readout = pair.partition("=")
        if not equals or roles.setdefault("targets", {}).setdefault(disease, readout) != readout:
            raise TsppError(f"--target {pair!r} is not DISEASE=READOUT, with each disease once.")
    reading = _given(arguments, flags.READING)
    if reading.get("sep") == "\\t":
        reading["sep"] = "\t"
    file = existing_file(arguments.file)
    # Pairing subjects needs their rows.
    if not arguments.matrix and arguments.command != "compare" and is_large(file):
        return Study(open_files.enter_context(large_file(file, reading)), **roles)
    frame = _read(arguments.file, reading)
    if arguments.matrix:
        for name in _given(arguments, [*flags.COLUMNS, "missing"]):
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


def _incidence(arguments: argparse.Namespace) -> Any:
    values: list[str] = arguments.incidence or []
    if len(values) == 1 and Path(values[0]).expanduser().is_file():
        shared = _given(arguments, ["encoding", "decimal"])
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
