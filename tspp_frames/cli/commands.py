"""What each command does. Each imports its own work, since a summary should start quickly."""

from __future__ import annotations

import argparse
import contextlib
import io
import os
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from tspp_frames.cli import flags
from tspp_frames.cli.inputs import given_flags, given_goals, is_plan, open_job
from tspp_frames.errors import TsppError, TsppWarning
from tspp_frames.files import check_output
from tspp_frames.inference.goals import SIDES
from tspp_frames.measures.catalogue import COMPARED, MEASURES, Measure
from tspp_frames.report.findings import each_warning_once
from tspp_frames.report.job import Job

if TYPE_CHECKING:
    from tspp_frames.study import Study


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status: 0, or 2 for a user's mistake."""
    arguments = flags.parser().parse_args(argv)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    with warnings.catch_warnings():
        warnings.simplefilter("default", TsppWarning)
        warnings.showwarning = lambda message, *_, **__: _say("warning", message, arguments)
        try:
            with each_warning_once(), contextlib.ExitStack() as open_files:
                _run(arguments, open_files)
        except TsppError as error:
            _say("error", error, arguments)
            return 2
        except BrokenPipeError:  # The reader, such as `head`, has seen enough.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        except KeyboardInterrupt:
            return 130
    return 0


def _say(kind: str, message: object, arguments: argparse.Namespace) -> None:
    if is_plan(arguments):
        from tspp_frames.report.plans.keys import in_terms_of_keys

        said = f"{arguments.file}: {in_terms_of_keys(str(message))}"
    else:
        said = flags.in_terms_of_flags(str(message))
    print(f"tspp: {kind}: {said}", file=sys.stderr)


def _run(arguments: argparse.Namespace, open_files: contextlib.ExitStack) -> None:
    named = [Path(name).expanduser() for name in (arguments.file, *(arguments.incidence or []))]
    _check_output(arguments, named)
    job = open_job(arguments, open_files)
    if job.plan is not None:
        _check_output(arguments, [file.path for file in job.plan.files])
    with job.running((*job.by, *given_flags(arguments, ["factor"]).get("factor", ()))):
        _do(job, arguments)
    if arguments.output is not None:
        print(f"Wrote {arguments.output}", file=sys.stderr)


def _do(job: Job, arguments: argparse.Namespace) -> None:
    if arguments.command == "report":
        _report(job, Path(arguments.output).expanduser())
    elif arguments.command == "compare":
        _show(_compare(job, arguments), job, arguments.output)
    elif (
        arguments.output
        or arguments.measure != "summary"
        or given_flags(arguments, ["top", "at", *SIDES])
    ):
        _show(_measure(job, arguments), job, arguments.output)
    else:
        from tspp_frames.report.terminal import summary

        print(summary(job), end="", flush=True)


def _check_output(arguments: argparse.Namespace, inputs: Sequence[Path]) -> None:
    if arguments.command == "report":
        from tspp_frames.report.outline import WRITERS

        check_output(arguments.output, WRITERS, inputs)
    elif arguments.output is not None:
        from tspp_frames.render.export import EXPORTS

        check_output(arguments.output, EXPORTS, inputs)


def _report(job: Job, target: Path) -> None:
    from tspp_frames.report.outline import report_study, write

    if job.plan is None:
        report_study(job.data, target, job.incidence, job.request)
    else:
        write(job.scope(by_stage=True), job.plan, target)
        _say_of_the_rows(job)


def _say_of_the_rows(job: Job) -> None:
    for remark in job.plan.of_the_rows() if job.plan else []:
        print(f"tspp: {remark}", file=sys.stderr)


def _show(result: pd.DataFrame, job: Job, output: str | None) -> None:
    from tspp_frames.render.export import export
    from tspp_frames.render.formats.text import terminal
    from tspp_frames.render.tables import frame_table

    _say_of_the_rows(job)
    if output is None:
        print(terminal(frame_table(result)), end="", flush=True)
    else:
        export(result, output)


def _call(job: Job, name: str, factors: Sequence[str] = ()) -> tuple[Study, Any, dict[str, Any]]:
    """The study, the incidence and the options for a measure, or for comparing it by `factors`."""
    from tspp_frames.study import Study

    data, incidence, options = job.for_measure(name, factors)
    return Study(job.source)._with(data), incidence, options


def _measure(job: Job, arguments: argparse.Namespace) -> pd.DataFrame:
    name = arguments.measure
    needs = MEASURES[name].incidence
    study, incidence, options = _call(job, name)
    if needs == ("required" if incidence is None else "never"):
        verb = "needs" if incidence is None else "does not use"
        raise TsppError(f"--measure {name} {verb} {'[incidence]' if job.plan else '--incidence'}.")
    _check_at(arguments, MEASURES[name])
    given = [value for value in (incidence, arguments.at) if value is not None]
    result: pd.DataFrame = getattr(study, name)(
        *given, **options, **given_flags(arguments, ["top"]), **given_goals(arguments)
    )
    return result


def _check_at(arguments: argparse.Namespace, measure: Measure) -> None:
    if arguments.at is not None and not measure.of_scores:
        raise TsppError("--at goes with --measure roc or --measure auc. Leave it out.")


def _compare(job: Job, arguments: argparse.Namespace) -> pd.DataFrame:
    measure = COMPARED[arguments.measure or "intrinsic_accuracy"]
    study, incidence, options = _call(job, measure.name, arguments.factor)
    options |= given_flags(arguments, ["measure", "scale", "reference", "top"])
    options |= {"incidence": incidence, **given_goals(arguments)}
    _check_at(arguments, measure)
    if arguments.at is not None:
        options["specificity"] = arguments.at
    elif measure.name == "roc":
        raise TsppError("--measure roc needs the specificity to compare at, as in --at 0.99.")
    if arguments.anova:
        for name in given_flags(arguments, ["reference", "over", "contrast", "random"]):
            raise TsppError(f"--{name} does not go with --anova. Give each factor as --factor.")
        return study.anova(arguments.factor, **options)
    if arguments.contrast:
        pairs = [pair.rpartition("=") for pair in arguments.contrast]
        if not all(equals for _, equals, _ in pairs):
            raise TsppError("--contrast takes LEVEL=WEIGHT, once for each level.")
        weights = pd.to_numeric(pd.Series([pair[2] for pair in pairs]), errors="coerce")
        options["contrast"] = pd.Series(weights.to_numpy(), [pair[0] for pair in pairs])
    return study.compare(arguments.factor, **options)
