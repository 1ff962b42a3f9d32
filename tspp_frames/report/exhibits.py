"""A report's tables and figures, before they are numbered."""

from __future__ import annotations

import re
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from tspp_frames.counting.counts import UNLOCALIZED
from tspp_frames.inference.result import Result
from tspp_frames.render import grid as grids
from tspp_frames.render import names, numbers
from tspp_frames.render.document import Block, Row, Table
from tspp_frames.render.grid import Grid
from tspp_frames.render.plots.forest import panels
from tspp_frames.render.plots.style import Canvas
from tspp_frames.report.findings import PREDICTIVE
from tspp_frames.report.key_sets import Keys, lacking
from tspp_frames.report.scope import Scope

MOST_PANELS = 4
_MOST_LINES = 48
"""More lines than this do not fit a page at a size that can be read."""


@dataclass(frozen=True, eq=False)
class EstimatesTable:
    """A table of estimates. It is not shown if it has none."""

    grid: Grid
    title: str
    stub: str
    notes: Sequence[str] = ()
    wide: bool = False
    in_paper: bool = True
    """DiRienzo et al. give an interval for these quantities."""
    twin: EstimatesTable | None = None
    """The table whose intervals this one gives by the paper's method."""

    def table(self) -> Table:
        lay_out = grids.wide_table if self.wide else grids.table
        return lay_out(self.grid, self.title, self.stub, self.notes)

    def by_the_paper(self) -> EstimatesTable | None:
        """The lines and columns in which the paper's interval gave way, with that interval."""
        result = self.grid.result
        if not self.in_paper:
            return None
        differs = result.is_superseded
        paper = {str(k): np.where(differs, v, result[k]) for k, v in result.superseded.items()}
        known = result["estimate"].notna()
        notes = [() if is_known else own for own, is_known in zip(result.notes, known, strict=True)]
        places = [place for place, is_new in zip(self.grid.places, differs, strict=True) if is_new]
        lines, columns = {(p.section, p.line) for p in places}, {p.column for p in places}
        kept = [(p.section, p.line) in lines and p.column in columns for p in self.grid.places]
        grid = replace(self.grid, result=result.assign(**paper).with_notes(notes)).where(kept)
        return replace(self, grid=grid, twin=self) if grid else None


@dataclass(frozen=True)
class Figure:
    caption: str
    draw: Callable[[Canvas], Any]
    legend: str = ""
    scale: float = 1
    data: pd.DataFrame | None = None
    """Its numbers, if no table has them."""


Item = Block | EstimatesTable | Figure
"""What a section is made of."""


def forest_of(grid: Grid, caption: str, legend: str = "", least: int = 2) -> list[Figure]:
    """A forest plot, if it has `least` lines and fits a page."""
    if not grid:
        return []
    grid, _ = grid.filled()
    lines = grid.lines()[1]
    height = len(lines) + len({line.section for line in lines} - {""})
    if len(lines) < least or height > _MOST_LINES or len(grid.columns) > MOST_PANELS:
        return []
    return [Figure(caption, lambda canvas: panels(canvas, grid), legend)]


def by_test(scope: Scope, result: Result, lines: Sequence[str], besides: Keys = ()) -> Grid:
    """A column for each test. Other group keys make sections, unless the lines show them."""
    sections = group_names(result, (*scope.tests, *besides))
    return Grid.of(result, lines, level_names(result, scope.tests), sections)


def by_measure(scope: Scope, result: Result, lines: Sequence[str], besides: Keys = ()) -> Grid:
    """The same, but a single test's column has the name of the measure."""
    grid = by_test(scope, result, lines, besides)
    sections = [place.section for place in grid.places]
    return grid if scope.tests else Grid.of(result, lines, measure_names(result), sections)


def tables_of(
    scope: Scope,
    grids_: Sequence[Grid],
    subject: str,
    stub: str,
    notes: Sequence[str] = (),
    *,
    in_paper: bool = True,
) -> list[EstimatesTable]:
    """The `by_measure` grids side by side; with several tests, a wide table for each."""
    grids_ = [grid for grid in grids_ if grid]
    called = [names.measure(grid.result["measure"].iloc[0]) for grid in grids_]
    if scope.tests:
        by = f"{subject}, for each {names.series(map(names.key, scope.tests))}"
        return [
            EstimatesTable(grid, f"{name} {by}", stub, notes, True, in_paper)
            for grid, name in zip(grids_, called, strict=True)
        ]
    if not grids_:
        return []
    title = names.series([called[0], *map(names.in_sentence, called[1:])])
    return [EstimatesTable(Grid.joined(grids_), f"{title} {subject}", stub, notes, False, in_paper)]


def counts_table(
    title: str,
    frame: pd.DataFrame,
    notes: Sequence[str] = (),
    sections: Sequence[str] | None = None,
    write: Callable[[Any], str] = numbers.plain,
) -> Table:
    """A table of plain numbers, under the frame's own headings. Its first column names the rows."""
    cells = [
        [value if isinstance(value, str) else write(value) for value in row]
        for row in frame.astype(object).to_numpy().tolist()
    ]
    rows = list(map(Row, sections or [""] * len(cells), cells))
    if sections and any(sections):
        frame = pd.concat([pd.Series(sections, frame.index, name="Group"), frame], axis=1)
    return Table(title, list(frame.columns[-len(cells[0]) :]), 1, rows, frame, notes)


def measure_names(result: Result) -> list[str]:
    return [names.measure(name) for name in result["measure"]]


def group_names(result: Result, besides: Keys = ()) -> list[str]:
    """Each row's group. Rates lack the keys that only the incidence has."""
    keys = lacking(result.group_keys, besides)
    is_rate = ~result["measure"].isin(PREDICTIVE).to_numpy()
    own = [key for key in keys if not is_rate.any() or result[key][is_rate].notna().any()]
    both = zip(
        names.group_names(result, own), names.group_names(result, keys), is_rate, strict=True
    )
    return [of_rate if rate else of_all for of_rate, of_all, rate in both]


def level_name(keys: Sequence[Hashable], labels: Sequence[Any]) -> str:
    """`test 1, reader 3`. Only a word that stands alone, such as `Female`, needs no key."""
    if len(keys) == 1 and names.label(labels[0])[:1].isalpha():
        return names.label(labels[0])
    return ", ".join(map(names.level, keys, labels))


def level_names(result: Result | pd.DataFrame, keys: Sequence[Hashable]) -> list[str]:
    """Each row's `level_name`."""
    columns = [result[key].tolist() for key in keys]
    return [level_name(keys, [column[i] for column in columns]) for i in range(len(result))]


def label_names(result: Result | pd.DataFrame, keys: Sequence[Hashable]) -> list[str]:
    """The same for lines under the keys' own heading, where a single key needs no repeating."""
    if len(keys) != 1:
        return level_names(result, keys)
    return [names.label(value) or "Not recorded" for value in result[keys[0]]]


def pair_names(result: Result, factor: Hashable) -> list[str]:
    """`New − Old`, or `test 2 − test 1`."""
    return names.pair_names(result, lambda label: level_name([factor], [label]))


def readout_names(result: Result) -> list[str]:
    return ["No origin" if x == UNLOCALIZED else names.label(x) for x in result["readout"]]


def stage_names(result: Result | pd.DataFrame) -> list[str]:
    """`Stage II`, but `Unknown` and `Localised` as they are."""
    labels = label_names(result, ["stage"])
    return [f"Stage {x}" if re.fullmatch(r"([IVX]+|\d)[A-C]?\d?", x) else x for x in labels]
