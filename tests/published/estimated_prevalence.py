"""Lange and Brunner's simulation of a prevalence that is estimated, by `Scenario.simulate`."""

import itertools

import pandas as pd

import tspp_frames as tspp
from tests.helpers import DATA

METHODS = ("wald", "wald-t", "logit", "logit-t")
_ACCURACIES = (0.5, 0.75, 0.85, 0.9)
GRID = {
    "prevalence": (0.05, 0.25, 0.5),
    "registry": (100, 500, 1000),
    "sensitivity": _ACCURACIES,
    "specificity": _ACCURACIES,
    "size": (50, 100, 500),
}
_READOUTS = {"pvp": "Case", "pvn": "Negative"}


def printed(method):
    """By (measure, figure, held, value).

    Tables A1 and A2 have the rows of prevalence 0.05 and 0.5 in each other's places. At 0.5 the
    NPV mirrors the PPV, and it is their row 0.05 that repeats Table 2's row 0.5.
    """
    table = pd.read_csv(DATA / "multi_modality_tables.csv", comment="#")
    swapped = (table["measure"] == "pvn") & (table["held"] == "prevalence")
    table.loc[swapped, "value"] = table.loc[swapped, "value"].replace({0.05: 0.5, 0.5: 0.05})
    return table.set_index(["measure", "figure", "held", "value"])[method]


def simulated(method, replicates, **held):
    """The same means, over their 432 settings or those with some values held."""
    *populations, sizes = (GRID | {name: [value] for name, value in held.items()}).values()
    options = {"conf_method": method, "ddof": 1, "adjust": False, "progress": False}
    records = []
    for seed, (prevalence, people, se, sp) in enumerate(itertools.product(*populations)):
        rates = pd.DataFrame({"Negative": [sp, 1 - se], "Case": [1 - sp, se]}, ["Control", "Case"])
        registry = pd.DataFrame({"cases": [round(prevalence * people)], "population": [people]})
        scenario = tspp.Scenario(rates, {"Case": 1}, registry)
        for n in sizes:
            result = scenario.simulate(n, n, replicates, seed + 1000 * n, **options)
            records += [
                (row.measure, figure, getattr(row, figure), prevalence, people, se, sp, n, 0)
                for row in result.itertuples()
                if _READOUTS.get(row.measure, "") == row.readout
                for figure in ("coverage", "width")
            ]
    keys = ["measure", "figure", "ours"]
    margins = pd.DataFrame(records, columns=[*keys, *GRID, "nothing"]).melt(keys, var_name="held")
    return margins.groupby(["measure", "figure", "held", "value"])["ours"].mean()
