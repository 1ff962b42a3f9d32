"""The simulations behind the tests of coverage, and behind docs/validation.md."""

import itertools

import numpy as np
import pandas as pd

import tspp_frames as tspp
from tests.helpers import DATA

REPLICATES = 10_000
SPECIFICITIES = (0.98, 0.995, 0.999)
DESIGNS = ((200, 150), (610, 654), (1254, 2823), (20_000, 5000))
GRID = list(itertools.product(SPECIFICITIES, DESIGNS))
# Liu et al.'s table has no stages. These invented mixes keep its rates over all stages.
STAGES = {"I": (0.45, 0.10), "II": (0.30, 0.25), "III": (0.15, 0.30), "IV": (0.10, 0.35)}


def paper_tables():
    """Each printed row of Tables 6a to 8, with our figures (also in percent) as `our_...`."""
    printed = pd.read_csv(DATA / "simulation_tables.csv", comment="#", dtype={"table": str})
    parts = []
    for (setting, size, adjust), rows in printed.groupby(["setting", "size", "adjust"], sort=False):
        scenario = tspp.Scenario.named(setting)
        ours = scenario.simulate(size, size, REPLICATES, seed=1, adjust=adjust, progress=False)
        ours = ours.set_index(["measure", ours["disease"].fillna(ours["readout"]).rename("label")])
        figures = 100 * ours[["truth", "bias", "coverage", "width"]].add_prefix("our_")
        parts.append(rows.join(figures, on=["measure", "label"]))
    return pd.concat(parts)


def liu_scenario(specificity):
    """Liu's rates, with false positives in proportion to incidence; and each form of incidence."""
    liu = tspp.datasets.load("liu2020")
    incidence = tspp.datasets.load("liu2020_incidence").set_index("disease")["per_100k"] / 1e5
    rates = pd.crosstab(liu["disease"], liu["readout"], normalize="index").drop("Control")
    negative = rates.columns == "Negative"
    cells = pd.concat({s: rates * np.where(negative, *mix) for s, mix in STAGES.items()})
    cells = cells.swaplevel().rename_axis(["disease", "stage"])
    by_stage = cells.sum(axis=1).mul(incidence, level="disease")
    staged = cells.div(cells.sum(axis=1), axis=0)
    controls = (1 - specificity) * incidence / incidence.sum()
    staged.loc[("Control", ""), :] = pd.Series({"Negative": specificity, **controls})
    forms = {"overall": incidence.sum(), "by disease": incidence, "by disease and stage": by_stage}
    return tspp.Scenario(staged, None, by_stage), forms


def grid_coverage(specificity, design, form, method):
    """The population measures of one design; stage parts have the measure `parts`."""
    scenario, forms = liu_scenario(specificity)
    result = scenario.simulate(
        *design, REPLICATES, seed=1, incidence=forms[form], conf_method=method, progress=False
    )
    result = result[result["readout"].notna()]
    return result.assign(measure=result["measure"].where(result["stage"].isna(), "parts"))
