"""The command's flags, and the library's messages in their terms."""

from __future__ import annotations

import argparse
import re
from typing import Any, NoReturn

from tspp_frames._version import __version__
from tspp_frames.counting.roles import DIRECTIONS
from tspp_frames.inference.goals import SIDES
from tspp_frames.measures.catalogue import COMPARED, MEASURES
from tspp_frames.measures.interval_rules import ALL_METHODS, NAMES_ON_SCALE
from tspp_frames.report.keywords import reworded

COLUMNS = {
    "disease": "the true disease (default: the column of that name)",
    "readout": "the test's readout (default: the column of that name)",
    "stage": "the stage (default: the column of that name, if any)",
    "subject": "the subject's ID (default: the column of that name, if any)",
    "count": "the number of subjects, for aggregated rows",
    "total": "with --count as the number detected, the number of subjects in the row",
    "detected": "a yes/no detection call",
    "score": "a score or ordered rating, which a threshold turns into detection",
    "second": "the test's second choice of origin",
    "weight": "sampling weights: how many people each row stands for",
    "cluster": "rows with one value, such as a patient's lesions, are not independent",
}
OTHER_ROLES = (
    *("control", "negative", "exclude", "missing"),
    *("positive_if", "threshold", "specificity", "threshold_by", "verified_by"),
)
PAIRS = {
    "target": "DISEASE=READOUT",
    "about": "HEADING=TEXT",
    "origin_scores": "ORIGIN=COLUMN",
    "threshold_from": "COLUMN=LABEL",
}
VIEWS = {
    "report": (),
    "summary": ("by", "measure", "top", "at", *SIDES),
    "compare": (
        *("by", "measure", "top", "at", *SIDES),
        *("factor", "reference", "contrast", "scale", "anova"),
    ),
}
"""The flags that go with a plan: they choose what to see, and leave the analysis as it is."""
OPTIONS = ("conf_level", "conf_method", "adjust", "unbiased", "ddof")
READING = ("sheet", "encoding", "sep", "decimal", "header_row", "na_values")
CAN_BE_NONE = ("stage", "subject", "control", "negative")
ADJUST = {"auto": "auto", "yes": True, "no": False, "all": "all", "true": True, "false": False}

_EXAMPLES = {
    "summary": """\
  tspp summary subjects.csv --incidence 0.0133 --by sex -o results.csv
  tspp summary subjects.csv --incidence registry.csv --by stage --measure pvp
  tspp summary scores.csv --score p_cancer --specificity 0.98
  tspp summary sample.csv --weight w --incidence observed --measure overall
""",
    "report": """\
  tspp report plan.toml -o report.docx
  tspp report subjects.xlsx --incidence registry.csv --disease "Tumor type" -o report.docx
  tspp report dm.sas7bdat --control Benign --target "Stomach=Upper GI" -o report.html
""",
    "compare": """\
  tspp compare paired.csv --subject id --factor test --measure pvp --incidence 0.0133
  tspp compare reads.csv --subject id --factor reader --factor test --anova
  tspp compare reads.csv --subject id --factor test --over reader --random
""",
}


class _Parser(argparse.ArgumentParser):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        # argparse's own pattern knows -0.05, but takes -5e-2 for a flag.
        self._negative_number_matcher = re.compile(r"-(\.?\d|inf)", re.IGNORECASE)

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: error: {message}\nSee '{self.prog} --help'.\n")


def parser() -> argparse.ArgumentParser:
    layout: dict[str, Any] = {
        "formatter_class": argparse.RawDescriptionHelpFormatter,
        "allow_abbrev": False,
    }
    main = _Parser(
        prog="tspp",
        description="Accuracy and predictive values of a multi-category screening test.",
        epilog="examples:\n" + "".join(_EXAMPLES.values()),
        **layout,
    )
    main.add_argument("--version", action="version", version=f"tspp {__version__}")
    commands = main.add_subparsers(dest="command", required=True)

    def command(name: str, purpose: str) -> argparse.ArgumentParser:
        epilog = "examples:\n" + _EXAMPLES[name]
        one = commands.add_parser(name, help=purpose, description=purpose, epilog=epilog, **layout)
        _add_shared(one)
        return one

    exports = "write to .csv, .xlsx, .parquet, .html, .docx, .rtf, .md or .tex, and do not print"
    summary = command("summary", "Print or export accuracy and predictive values.")
    summary.add_argument("-o", "--output", metavar="FILE", help=exports)
    summary.add_argument(
        "--measure",
        default="summary",
        choices=MEASURES,
        metavar="NAME",
        help=f"one of {', '.join(MEASURES)} (default: summary)",
    )
    _add_views(summary)
    report = command("report", "Write a full report.")
    report.add_argument(
        "-o", "--output", required=True, metavar="FILE", help=".html, .docx or .xlsx"
    )
    report.add_argument("--title", help="the report's title")
    add = report.add_argument
    add("--about", action="append", metavar=PAIRS["about"], help="your own text (repeatable)")
    add("--subgroups", action="append", metavar="COLUMN", help="a factor on its own (repeatable)")
    add("--compare", action="append", metavar="COLUMN", help="levels to compare (repeatable)")
    compare = command("compare", "Compare tests, readers or subgroups.")
    add = compare.add_argument
    add("-o", "--output", metavar="FILE", help=exports)
    add(
        "--factor",
        action="append",
        required=True,
        metavar="COLUMN",
        help="the column of levels to compare (repeatable)",
    )
    add("--measure", choices=COMPARED, metavar="NAME", help=f"one of {', '.join(COMPARED)}")
    add("--reference", metavar="LEVEL", help="compare the other levels with this one")
    add("--contrast", action="append", metavar="LEVEL=WEIGHT", help="a weight (repeatable)")
    add("--scale", choices=list(NAMES_ON_SCALE), help="log gives ratios (default: identity)")
    add("--anova", action="store_true", help="test main effects and interactions instead")
    _add_views(compare)
    return main


def _add_views(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add(
        "--at",
        action="append",
        type=float,
        metavar="SPECIFICITY",
        help="where to read roc, or where a partial auc starts (repeatable)",
    )
    add("--top", type=int, choices=[1, 2], help="2 counts --second as right too")
    for side, limit in zip(
        SIDES, ("lower limit must exceed", "upper limit must stay under"), strict=True
    ):
        add(
            flag(side),
            action="append",
            metavar="[NAME=]GOAL",
            help=f"what the {limit}; NAME is a measure, disease or readout (repeatable)",
        )


def _add_shared(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add(
        "file",
        help="a plan in TOML; or subjects in CSV, a workbook, Parquet, SAS, Stata, SPSS or R",
    )
    add(
        "--incidence",
        action="append",
        metavar="VALUE",
        help="a proportion (repeatable), a file with a table, or 'observed' for a cohort",
    )
    add("--by", action="append", metavar="COLUMN", help="a column to group by (repeatable)")
    add(
        "--over",
        action="append",
        metavar="COLUMN",
        help="a key of the incidence to pool over, or a factor to average over (repeatable)",
    )
    add(
        "--random",
        action="store_true",
        default=None,
        help="the levels of --over, such as the readers, are a random sample",
    )

    add = command.add_argument_group("roles").add_argument
    for role, meaning in COLUMNS.items():
        add(f"--{role}", metavar="COLUMN", help=meaning)
    add("--control", action="append", metavar="LABEL", help="the controls' label (repeatable)")
    add("--negative", action="append", metavar="LABEL", help="the negative readout (repeatable)")
    for role in CAN_BE_NONE:
        add(f"--no-{role}", action="store_true", help=f"the study has no {role}")
    add(
        "--target",
        "--targets",
        action="append",
        metavar=PAIRS["target"],
        help="a disease's own readout (repeatable)",
    )
    add(
        "--origin-scores",
        action="append",
        metavar=PAIRS["origin_scores"],
        help="an origin's scores, of which the highest gives the readout (repeatable)",
    )
    add("--exclude", action="append", metavar="LABEL", help="a readout to leave out (repeatable)")
    add("--missing", choices=["raise", "drop"], help="for rows with no disease or readout")
    add(
        "--verified-by",
        action="append",
        metavar="COLUMN",
        help="'readout', or a column that decided who got the reference standard (repeatable)",
    )
    add(
        "--recode",
        action="append",
        nargs=3,
        metavar=("COLUMN", "OLD", "NEW"),
        help="rename a label of a column or role, in the incidence too (repeatable)",
    )

    add = command.add_argument_group("turning a score into detection").add_argument
    add("--threshold", type=_number_or_name, metavar="VALUE", help="a number, rating or column")
    add("--specificity", type=float, metavar="VALUE", help="sets the threshold on the controls")
    add("--threshold-by", action="append", metavar="COLUMN", help="a threshold for each level")
    add(
        "--threshold-from",
        action="append",
        metavar=PAIRS["threshold_from"],
        help="the training rows, which set the threshold and are left out (repeatable)",
    )
    add(
        "--positive-if", choices=DIRECTIONS, metavar="SIGN", help="'>' (default), '>=', '<' or '<='"
    )

    add = command.add_argument_group("statistics").add_argument
    methods = list(ALL_METHODS)
    add("--conf-level", type=float, metavar="LEVEL", help="default: 0.95")
    add("--conf-method", choices=methods, metavar="METHOD", help=f"one of {', '.join(methods)}")
    add(
        "--adjust",
        type=str.lower,
        choices=list(ADJUST),
        metavar="{auto,yes,no,all}",
        help="add 0.5 to sparse counts (default: auto)",
    )
    add("--unbiased", action="store_true", default=None, help="divide rates by P(n > 0)")
    add("--ddof", type=int, choices=[0, 1], help="1 uses n - 1 in variances")

    add = command.add_argument_group("reading, where a file is ambiguous").add_argument
    add("--matrix", action="store_true", help="the file is a table of counts, diseases in rows")
    add(
        "--sheet",
        metavar="NAME",
        help="a workbook's sheet, an .RData file's object, or an .xpt file's data set",
    )
    add("--incidence-sheet", metavar="NAME", help="the incidence workbook's sheet")
    add("--encoding", help="such as cp1250")
    add("--sep", metavar="CHARACTER", help="the separator")
    add("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark, . or ,")
    add("--header-row", type=int, metavar="N", help="the row of column names, from 1")
    add("--na-values", action="append", metavar="LABEL", help="means missing (repeatable)")


def _number_or_name(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def flag(name: str) -> str:
    """The flag of one of the library's keywords."""
    return "--" + ("target" if name == "targets" else name.replace("_", "-"))


_KEYWORDS = [
    *(*COLUMNS, *OTHER_ROLES, *OPTIONS, *READING, "targets", "recode", "incidence", "title"),
    *("measure", "reference", "contrast", "over", "scale", "top", "subgroups", "compare"),
    *("threshold_from", "origin_scores", "random", *SIDES),
]


def in_terms_of_flags(message: str) -> str:
    """Rewrite `df.tspp(control="A")` as `--control "A"`, and `ddof=2` as `--ddof 2`."""
    message = re.sub(r"^(control|negative|exclude|target)s? (names|pairs)", r"--\1 \2", message)
    message = re.sub(r"\b(threshold_from|origin_scores)\b(?![='])", lambda m: flag(m[1]), message)
    message = re.sub(r"\bat_(least|most)\b(?!=)", r"--at-\1", message)
    message = re.sub(r"^(over|subgroups|compare|recode) names", r"--\1 names", message)
    message = re.sub(r"; or, if nobody has that label.*| with pd\.cut\.", ".", message)
    message = re.sub(r"needs incidence, and .*", "needs --incidence.", message)
    message = re.sub(r", as wide\.T does| with df\.melt", "", message)
    message = message.replace("Use pvp", "Use --measure pvp")
    message = message.replace("use tspp.from_table", "add --matrix")
    return reworded(message, _KEYWORDS, _as_flags)


def _as_flags(name: str, value: str) -> str:
    if value == "None":
        return flag(f"no_{name}") if name in CAN_BE_NONE else f"no {flag(name)}"
    if name in ("unbiased", "random") or value.startswith("{"):
        return flag(name)
    if name in ("count", "weight", "cluster", "verified_by"):
        value = re.sub(r'^"(\w+)"$', r"\1", value)
    values = re.findall(r'"[^"]*"|[^\s,\[\]]+', value) if value.startswith("[") else [value]
    plain = [{"True": "yes", "False": "no"}.get(v, v) if name == "adjust" else v for v in values]
    return " ".join(f"{flag(name)} {one}".strip() for one in plain)
