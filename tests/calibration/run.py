"""Runs the whole grid, and writes docs/validation.md. It fails if a method does not hold."""

import operator
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import pandas as pd
from tqdm import tqdm

from tests.calibration import figures
from tests.calibration.figures import Figure
from tests.calibration.topics import TOPICS
from tests.helpers import ROOT
from tests.published import tables

_COLUMNS = {
    figures.COVERS: "Worst coverage",
    figures.COVERS_ON_AVERAGE: "Mean coverage, largest design",
    figures.MISSES_UNSAID: "Paper's interval: misses with no note",
    figures.REJECTS: "Rejects a true null",
}


def averaged(found):
    """The figures, with those of the largest design as one mean for each measure and method."""
    frame = pd.DataFrame(map(vars, found))
    frame["measure"] = frame["measure"].where(
        frame["kind"] != figures.COVERS_ON_AVERAGE, frame["measure"].map(_family)
    )
    means = frame[frame["kind"] == figures.COVERS_ON_AVERAGE].groupby(["measure", "method"])[
        "value"
    ]
    return [f for f in found if f.kind != figures.COVERS_ON_AVERAGE] + [
        Figure(*key, "the largest", figures.COVERS_ON_AVERAGE, value)
        for key, value in means.mean().items()
    ]


def _family(measure):
    return measure.partition(":")[0].partition(",")[0]


def _worst(found, kind):
    chosen = [figure for figure in found if figure.kind == kind]
    if not chosen:
        return ""
    low, high = min(f.value for f in chosen), max(f.value for f in chosen)
    if kind == figures.COVERS_ON_AVERAGE:
        return " to ".join(dict.fromkeys([f"{100 * low:.1f}", f"{100 * high:.1f}"]))
    return f"{100 * (low if kind in (figures.COVERS, figures.COVERS_BY_PAPER) else high):.1f}"


def _bound(kind):
    low, high = figures.BOUNDS[kind]
    ends = [f"≥ {100 * low:g}"] * (low > 0) + [f"≤ {100 * high:g}"] * (high < 1)
    return f"**{', '.join(ends)}**"


def worst_table(found):
    rows = [["**Bound**", *map(_bound, _COLUMNS)]]
    for family in dict.fromkeys(_family(figure.measure) for figure in found):
        own = [figure for figure in found if _family(figure.measure) == family]
        if any(cells := [_worst(own, kind) for kind in _COLUMNS]):
            rows.append([f"`{family}`", *cells])
    return tables.markdown(pd.DataFrame(rows, columns=["Measure", *_COLUMNS.values()]))


def shortfalls(found):
    """The worst design of each measure and kind that is out of bounds."""
    short = sorted(
        (f for f in found if f.margin < 0 and not _is_mid_p_dip(f)),
        key=operator.attrgetter("margin"),
    )
    worst = {(_family(f.measure), f.kind): f for f in reversed(short)}
    lines = [
        f"- `{f.measure}` ({f.method}) {f.kind}: {100 * f.value:.1f}, in {f.design}."
        for _, f in sorted(worst.items())
    ]
    return "\n".join(["These fall short too:", "", *lines]) if lines else "No other design does."


def _is_mid_p_dip(figure):
    """The paper's interval for the specificity, where its exact coverage is under the bound."""
    has_specificity = ("specificity", "intrinsic_accuracy", "classification_rates")
    measure = figure.measure.removesuffix(", by stage")
    return measure.endswith(has_specificity) and figure.design.startswith("610/654, 99.5%")


def write(found):
    found = averaged(found)
    page = (
        (Path(__file__).parent / "page.md")
        .read_text("utf-8")
        .format(
            table=worst_table(found),
            shortfalls=shortfalls(found),
            paper=_worst([f for f in found if f.measure == "pvp"], figures.COVERS_BY_PAPER),
            power=_worst(found, figures.LOSES_POWER),
            planned_power=_worst(found, figures.LACKS_POWER),
            planned_width=_worst(found, figures.EXCEEDS_WIDTH),
            printed=_worst(found, figures.DIFFERS_FROM_PRINTED),
            example=tables.example_table(),
            tables=tables.simulation_tables(),
        )
    )
    (ROOT / "docs" / "validation.md").write_text(page, encoding="utf-8")
    invalid = [f for f in found if f.margin < 0 and f.kind != figures.LOSES_POWER]
    return not all(map(_is_mid_p_dip, invalid))


def _run(job):
    return list(job())


def main():
    jobs = [job for topic in TOPICS for job in topic.JOBS]
    with ProcessPoolExecutor() as pool:
        return write([f for found in tqdm(pool.map(_run, jobs), total=len(jobs)) for f in found])


if __name__ == "__main__":
    sys.exit(main())
