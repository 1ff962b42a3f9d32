"""The simulations of the paper's Tables 6a to 8, for the tests and docs/validation.md."""

import pandas as pd

import tspp_frames as tspp
from tests.helpers import DATA

REPLICATES = 10_000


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
