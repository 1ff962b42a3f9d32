"""Writes docs/validation.md and its plot. Run it with `make validation`."""

import itertools
from concurrent.futures import ProcessPoolExecutor

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from tqdm import tqdm

import tspp_frames as tspp
from tests.helpers import ROOT, limits
from tests.published import simulations
from tests.published.test_tissue_specific import TABLE_9, TABLE_10
from tspp_frames.render.plots.style import look

FORMS = ("overall", "by disease", "by disease and stage")
MEASURES = {
    "pvp": "PVP",
    "parts": "Stage parts",
    "pvn": "PVN",
    "readout_distribution": "P(readout)",
}
SHORT = MEASURES | {"intrinsic_accuracy": "Accuracy"}

PAGE = """\
# Validation

`make validation` writes this page, in a few minutes on two cores. Each simulated figure is from
10,000 seeded replicates, so a coverage near 95% has a standard error of 0.2 points. All figures are
percentages.

## Which interval to use

- **If any positive readout has fewer than 5 controls, use `conf_method="mover"`** for PVP, PVN,
  stage parts and the readout distribution. The result's `note` says when.
- With 10 or more false positives expected in every readout, the two agree. The default, `logit`,
  is the paper's.
- `logit` falls short when false positives are sparse: its worst readout covers {logit_worst:.1f}%
  of the time on the grid below. Adjusting the counts does not rescue it.
- `mover` falls short the other way. Its worst readout covers {mover_worst:.1f}%, but in small
  studies it covers about {mover_small:.0f}% on average, and is wider than it needs to be. In the
  largest design its mean coverage is {mover_large}% at the three specificities.
- Neither allows for an incidence that is wrong but given as fixed, for cases that are not typical,
  or for a disease with no cases. A readout whose target has no cases has no estimate (up to
  {no_estimate:.1f}% of replicates here), and coverage is over the other replicates.

![Coverage of each readout's logit and mover interval, by design](coverage.png)

The grid has the rates of the Liu study, its reconstructed incidences as the case mix, and false
positives in proportion to incidence. Its four stages are invented. `adjust` is `"auto"`. Each
design is analysed with overall incidence, incidence by disease, and by disease and stage. The table
has the worst coverage over readouts, stages and those three, as `logit` / `mover`.

{grid}

## The paper's example

Tables 9 and 10 of DiRienzo, Massaad and Ashrafian. The PVP estimates match by construction; see
[Methods](methods.md#where-we-differ-from-the-paper).

{example}

## The paper's simulations

Tables 6a to 8, as paper / ours, from `Scenario.named(...).simulate(n, n)`. Every figure is within
3.5 Monte Carlo errors of the printed one, except for specificity (the accuracy of Control).

- The exact mid-P interval is about 0.05 points wider than the printed one in every table, as it
  would be if the paper's limits were found on a grid of that step. Counts are discrete, so that can
  move coverage by 2 points. Our coverage agrees with the exact binomial sum.
- The next largest difference is P(Negative) in Table 7a. Its exact coverage, 95.0, lies between
  the two runs.
- Table 7's true PVP of D2 is 9.8148, which the paper rounds twice.

{tables}
"""


def markdown(frame):
    lines = [frame.columns, ["---"] * frame.shape[1], *frame.to_numpy()]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def one_design(job):
    (specificity, design), form, method = job
    result = simulations.grid_coverage(specificity, design, form, method)
    result[["coverage", "width", "no_estimate"]] *= 100
    size = "{:,} / {:,}".format(*design)
    return result.assign(specificity=100 * specificity, design=size, method=method)


def grid_table(grid):
    rows = []
    for (specificity, design), part in grid.groupby(["specificity", "design"], sort=False):
        row = {"Specificity": f"{specificity:g}", "Controls / cases": design}
        worst = part.groupby(["measure", "method"])["coverage"].min()
        row |= {name: "{:.1f} / {:.1f}".format(*worst[key]) for key, name in MEASURES.items()}
        width = part.query("measure == 'pvp'").groupby("method")["width"].mean()
        rows.append(row | {"Mean PVP width": "{:.0f} / {:.0f}".format(*width)})
    return markdown(pd.DataFrame(rows))


def plot(grid):
    figure, axes = plt.subplots(
        2, 3, figsize=(9, 5.4), sharex=True, sharey="row", layout="constrained"
    )
    pvp, designs = grid.query("measure == 'pvp'"), grid["design"].unique().tolist()
    for column, (specificity, part) in zip(axes.T, pvp.groupby("specificity"), strict=True):
        for ax, (i, method) in itertools.product(column, enumerate(["mover", "logit"])):
            rows = part[part["method"] == method]
            x = (
                rows["design"].map(designs.index)
                + 0.17
                - 0.34 * i
                + np.linspace(-0.1, 0.1, 30)[np.arange(len(rows)) % 30]
            )
            ax.plot(
                x,
                rows["coverage"],
                linestyle="none",
                markersize=3,
                alpha=0.7,
                label=method,
                **look(i),
            )
            ax.axhline(95, color="black", linewidth=0.7)
            ax.spines[["top", "right"]].set_visible(False)
        column[0].set_title(f"Specificity {specificity:g}%")
        column[1].set_xticks(range(4), [design.replace(" / ", "\n") for design in designs])
        column[1].set(ylim=(90, 100.3), xlabel="Controls, cases")
    axes[0, 0].set(ylabel="Coverage of a readout's PVP, %", ylim=(0, 103))
    axes[1, 0].set_ylabel("The same, from 90% up")
    axes[0, 0].legend(frameon=False, loc="lower left", markerscale=2)
    figure.savefig(ROOT / "docs" / "coverage.png", dpi=110)


def example_table():
    study = tspp.datasets.load("liu2020").tspp
    incidence = tspp.datasets.load("liu2020_incidence")

    def pair(printed, result, digits, **key):
        text = f"{{:.{digits}f}} ({{:.{digits}f}}–{{:.{digits}f}})"
        return [text.format(*values) for values in (printed, 100 * limits(result, **key))]

    rows = [
        [
            name,
            *pair(TABLE_9[name][1:], study.intrinsic_accuracy(), 1, disease=name),
            *pair(TABLE_10[name][3:], study.pvp(incidence), 1, readout=name),
            *pair(TABLE_10[name][:3], study.readout_distribution(0.01327), 2, readout=name),
        ]
        for name in TABLE_9
    ]
    columns = [
        "Cancer",
        "Accuracy, paper",
        "Ours",
        "PVP, paper",
        "Ours",
        "P(readout), paper",
        "Ours",
    ]
    return markdown(pd.DataFrame(rows, columns=columns))


def simulation_tables():
    parts = []
    keys = ["table", "setting", "size", "adjust"]
    for (table, setting, size, adjust), rows in simulations.paper_tables().groupby(
        keys, sort=False
    ):
        shown = pd.DataFrame({"Measure": rows["measure"].map(SHORT), "Of": rows["label"]})
        for column, digits in (("truth", 2), ("bias", 3), ("coverage", 2), ("width", 3)):
            pairs = zip(rows[column], rows[f"our_{column}"], strict=True)
            shown[column.title()] = [f"{a:z.{digits}f} / {b:z.{digits}f}" for a, b in pairs]
        title = f"Table {table}: {setting}, n = {size:,}, {'' if adjust else 'un'}adjusted"
        parts.append(f"### {title}\n\n{markdown(shown)}")
    return "\n\n".join(parts)


def main():
    jobs = list(itertools.product(simulations.GRID, FORMS, ["logit", "mover"]))
    with ProcessPoolExecutor() as pool:
        grid = pd.concat(tqdm(pool.map(one_design, jobs), total=len(jobs)), ignore_index=True)
    plot(grid)
    worst, mover = grid.groupby("method")["coverage"].min(), grid.query("method == 'mover'")
    large = mover.query("design == '20,000 / 5,000'").groupby("specificity")["coverage"].mean()
    page = PAGE.format(
        logit_worst=worst["logit"],
        mover_worst=worst["mover"],
        mover_small=mover.query("design == '200 / 150'")["coverage"].mean(),
        mover_large="{:.1f}%, {:.1f}% and {:.1f}".format(*large),
        no_estimate=mover["no_estimate"].max(),
        grid=grid_table(grid),
        example=example_table(),
        tables=simulation_tables(),
    )
    (ROOT / "docs" / "validation.md").write_text(page, encoding="utf-8")


if __name__ == "__main__":
    main()
