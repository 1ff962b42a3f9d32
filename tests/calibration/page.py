"""Writing docs/validation.md from the figures of a whole run."""

import operator
from pathlib import Path

import numpy as np
import pandas as pd

from tests.calibration import figures
from tests.calibration.exceptions import EXCEPTIONS, is_excepted, unexcepted
from tests.calibration.figures import Figure, bounds
from tests.helpers import ROOT
from tests.published import tables

_COLUMNS = {
    figures.COVERS: "Coverage, %",
    figures.MISSES_UNSAID: "Paper's interval misses with no note, %",
    figures.REJECTS: "Rejects a true null, %",
    figures.WIDTH: "Width against the usual",
    figures.POWER: "Power against the usual",
    figures.COVERS_ON_AVERAGE: "Mean coverage in the largest design, %",
}
_RATIOS = (figures.WIDTH, figures.POWER)
_margin = operator.attrgetter("margin")


def averaged(found):
    """The figures, with those of the largest design as one mean for each measure and method."""
    frame = pd.DataFrame(vars(f) for f in found if f.kind == figures.COVERS_ON_AVERAGE)
    means = frame.groupby([frame["measure"].map(_family), "method"])["value"].mean()
    return [f for f in found if f.kind != figures.COVERS_ON_AVERAGE] + [
        Figure(*key, "the largest", figures.COVERS_ON_AVERAGE, value)
        for key, value in means.items()
    ]


def write(found, lacking):
    """`lacking` counts each topic's jobs that were not run."""

    def worst_of(kind):
        return _printed(kind, max(f.value for f in found if f.kind == kind))

    by_paper = [f.value for f in found if (f.measure, f.kind) == ("pvp", figures.COVERS_BY_PAPER)]
    template = Path(__file__).with_suffix(".md").read_text("utf-8")
    page = template.format(
        table=_worst_table(found) + _what_is_lacking(lacking),
        figures=f"{round(sum(np.isfinite(f.margin) for f in found), -3):,}",
        missed=f"{sum(f.margin < 0 for f in found):,}",
        exceptions=_exceptions_table(found),
        paper=_printed(figures.COVERS, min(by_paper)),
        planned_power=worst_of(figures.LACKS_POWER),
        planned_width=worst_of(figures.EXCEEDS_WIDTH),
        false_goal=worst_of(figures.MEETS_FALSE_GOAL),
        printed=worst_of(figures.DIFFERS_FROM_PRINTED),
        example=tables.example_table(),
        tables=tables.simulation_tables(),
    )
    (ROOT / "docs" / "validation.md").write_text(page, encoding="utf-8")


def _what_is_lacking(lacking):
    if not lacking:
        return ""
    jobs = ", ".join(f"{number} of {topic}" for topic, number in lacking.items())
    return f"\n\n**These figures are of part of the grid.** They lack these simulations: {jobs}."


def _family(measure):
    """A measure with all its quantities. Means and tests of scores stand apart from the others."""
    name = measure.partition(",")[0]
    call, _, of = name.partition(": ")
    return (
        name
        if of in ("auc", "partial_auc", "roc") and call in ("compare", "over", "anova")
        else call
    )


def _printed(kind, value):
    return f"{value:.2f}" if kind in _RATIOS else f"{100 * value:.1f}"


def _bound(kind):
    ends = zip("≥≤", bounds(kind), strict=True)
    return ", ".join(f"**{sign} {_printed(kind, end)}**" for sign, end in ends if np.isfinite(end))


def _worst(found):
    """The worst figure within the bound; and any that is beyond it, marked."""
    if not found:
        return ""
    within, beyond = ([f for f in found if (f.margin < 0) == side] for side in (False, True))
    cells = [_printed(found[0].kind, min(within, key=_margin).value)] if within else []
    if beyond:
        mark = "✗" if unexcepted(beyond) else "†"
        cells.append(f"{_printed(found[0].kind, min(beyond, key=_margin).value)}{mark}")
    return "; ".join(cells)


def _worst_table(found):
    at_95 = [figure for figure in found if figure.level == 0.95]
    rows = [["**Bound**", *map(_bound, _COLUMNS)]]
    for family in dict.fromkeys(_family(figure.measure) for figure in at_95):
        own = [figure for figure in at_95 if _family(figure.measure) == family]
        if any(cells := [_worst([f for f in own if f.kind == kind]) for kind in _COLUMNS]):
            rows.append([f"`{family}`", *cells])
    return tables.markdown(pd.DataFrame(rows, columns=["Measure", *_COLUMNS.values()]))


def _exceptions_table(found):
    by_cause = {}
    for figure in sorted((f for f in found if f.margin < 0), key=_margin):
        cause = EXCEPTIONS[figure.name]["cause"] if is_excepted(figure) else "✗ Not an exception"
        by_cause.setdefault(cause, []).append(figure)
    rows = [[cause, str(len(own)), _described(own[0])] for cause, own in sorted(by_cause.items())]
    return tables.markdown(pd.DataFrame(rows, columns=["Cause", "Figures", "The worst"]))


def _described(figure):
    value = _printed(figure.kind, figure.value) + "%" * (figure.kind not in _RATIOS)
    return f"`{figure.measure}` {figure.kind}: {value}, in {figure.design}"
