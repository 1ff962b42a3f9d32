"""The full report: its sections in order, numbered, and written to a file."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from tspp_frames.counting.data import Data
from tspp_frames.extras import require
from tspp_frames.files import PathLike, atomic, check_output, inputs_of
from tspp_frames.render import names
from tspp_frames.render.document import Block, Contents, Document, Heading, Picture, Table
from tspp_frames.render.formats import excel, html, word
from tspp_frames.render.plots import style
from tspp_frames.report.exhibits import EstimatesTable, Figure, Item
from tspp_frames.report.findings import Findings, each_warning_once
from tspp_frames.report.goal_results import goal_results
from tspp_frames.report.provenance import Provenance
from tspp_frames.report.scope import ReportRequest, Scope
from tspp_frames.report.sections import (
    case_subsets,
    comparisons,
    detection,
    each_level,
    goals,
    headline,
    methods,
    origin,
    predictive_values,
    record,
    scores,
    subgroups,
    subjects,
)
from tspp_frames.stats import few_counts

WRITERS = {".html": html.write, ".docx": word.write, ".xlsx": excel.write}
APPENDIX = "Appendix: the intervals of DiRienzo et al."
WHY_APPENDIX = (
    "DiRienzo et al. give logit intervals. With few false positives, or a count under "
    f"{few_counts.RARE_EVENTS}, those can cover the true value far less often than they claim, so "
    "the tables above have another in their place. They are given here for comparison with other "
    "work, and should not be relied on."
)


def report_study(data: Data, path: PathLike, incidence: Any, request: ReportRequest) -> None:
    target = check_output(path, WRITERS, inputs_of(data, incidence))
    if not data.by and request.subgroups is None:
        data = replace(data, by=data.default_strata())
    with each_warning_once():
        write(Scope.of(data, incidence, request), Provenance.of(data, incidence), target)


def write(scope: Scope, provenance: Provenance, target: Path) -> None:
    require("matplotlib", "report", "Writing a report")
    scope.check_size()
    whole = Document(names.label(scope.request.title), _numbered(outline(scope, provenance)))
    with atomic(target) as draft:
        WRITERS[target.suffix.lower()](whole, draft)


def outline(scope: Scope, provenance: Provenance) -> list[Item]:
    findings = Findings(scope)
    # These come first, so that a mistake in one is refused before the rest is computed.
    for name in scope.subsets:
        findings.of_cases(name)
    tested = goal_results(findings)
    results = {
        "Subjects": subjects.section(scope, provenance),
        "Detection": detection.section(findings),
        "Scores": scores.section(findings),
        "Origin": origin.section(findings),
        "Predictive values": predictive_values.section(findings),
        "Subsets of the cases": case_subsets.section(findings),
        "Subgroups": subgroups.section(findings),
        "Comparisons": comparisons.section(findings),
    }
    items = _section("Goals", goals.section(findings, tested))
    items += [*_section("Summary", headline.section(findings, provenance)), Contents()]
    items += _about(scope.request.about or {})
    for title, section in results.items():
        items += _section(title, section)
    of_each = _section(each_level.title(scope), each_level.section(findings))
    tables = [item for item in (*items, *of_each) if isinstance(item, EstimatesTable)]
    items += [*_section("Methods", methods.section(scope, tables, tested)), *of_each]
    items += _section(APPENDIX, appendix(tables))
    return items + _section(record.title(provenance), record.section(provenance))


def appendix(tables: Iterable[EstimatesTable]) -> list[Item]:
    others = [other for table in tables if (other := table.by_the_paper())]
    return [WHY_APPENDIX, *others] if others else []


def _section(title: str, items: Iterable[Item]) -> list[Item]:
    shown = [item for item in items if not isinstance(item, EstimatesTable) or item.grid]
    return [Heading(title), *shown] if shown else []


def _about(about: Mapping[str, str]) -> Iterator[Item]:
    for heading, text in about.items():
        yield Heading(names.label(heading))
        yield from map(names.printable, re.split(r"\n\s*\n", "\n".join(text.strip().splitlines())))


def _numbered(items: Sequence[Item]) -> list[Block]:
    tables, figures = itertools.count(1), itertools.count(1)
    numbers: dict[EstimatesTable, int] = {}

    def block(item: Item) -> Block:
        if isinstance(item, Figure):
            return _picture(item, next(figures))
        if isinstance(item, EstimatesTable):
            numbers[item] = next(tables)
            title = (
                f"The logit intervals for Table {numbers[item.twin]}" if item.twin else item.title
            )
            return replace(item.table(), title=f"Table {numbers[item]}. {title}")
        if isinstance(item, Table):
            return replace(item, title=f"Table {next(tables)}. {item.title}")
        return item

    return list(map(block, items))


def _picture(figure: Figure, number: int) -> Picture:
    picture = style.picture(f"Figure {number}. {figure.caption}", figure.draw)
    width, height = (figure.scale * side for side in picture.inches)
    return replace(picture, inches=(width, height), legend=figure.legend, data=figure.data)
