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
from tspp_frames.cli.inputs import given_flags, open_incidence, open_study
from tspp_frames.errors import TsppError, TsppWarning
from tspp_frames.files import check_output
from tspp_frames.measures.catalogue import MEASURES
from tspp_frames.render.export import EXPORTS, export
from tspp_frames.render.formats.text import terminal
from tspp_frames.render.tables import result_table
from tspp_frames.report.sections import WRITERS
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


def _run(arguments: argparse.Namespace, open_files: contextlib.ExitStack) -> None:
    if arguments.output is not None:
        suffixes = WRITERS if arguments.command == "report" else EXPORTS
        inputs = [
            Path(name).expanduser() for name in (arguments.file, *(arguments.incidence or []))
        ]
        check_output(arguments.output, suffixes, inputs)
    options = given_flags(arguments, flags.OPTIONS)
    if "adjust" in options:
        options["adjust"] = flags.ADJUST[options["adjust"]]
    incidence = open_incidence(arguments)
    study = open_study(arguments, open_files).groupby(arguments.by or [])
    if arguments.command == "report":
        study.report(arguments.output, incidence, **given_flags(arguments, ["title"]), **options)
    else:
        if arguments.command == "compare":
            result = _compare(study, arguments, {**options, "incidence": incidence})
        else:
            result = _summary(study, arguments.measure, incidence, options)
        if arguments.output is None:
            print(terminal(result_table(result)), end="", flush=True)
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
    options |= given_flags(arguments, ["measure", "scale", "reference", "over", "contrast"])
    if arguments.anova:
        for name in given_flags(arguments, ["reference", "over", "contrast"]):
            raise TsppError(f"--{name} does not go with --anova. Give each factor as --factor.")
        return study.anova(arguments.factor, **options)
    if arguments.contrast:
        pairs = [pair.rpartition("=") for pair in arguments.contrast]
        if not all(equals for _, equals, _ in pairs):
            raise TsppError("--contrast takes LEVEL=WEIGHT, once for each level.")
        weights = pd.to_numeric(pd.Series([pair[2] for pair in pairs]), errors="coerce")
        options["contrast"] = pd.Series(weights.to_numpy(), [pair[0] for pair in pairs])
    return study.compare(arguments.factor, **options)
