"""The tables of DiRienzo, Massaad and Ashrafian beside ours, for docs/validation.md."""

import pandas as pd

import tspp_frames as tspp
from tests.helpers import limits
from tests.published import simulations
from tests.published.test_tissue_specific import TABLE_9, TABLE_10

SHORT = {
    "intrinsic_accuracy": "Accuracy",
    "pvp": "PVP",
    "pvn": "PVN",
    "readout_distribution": "P(readout)",
}


def markdown(frame):
    lines = [frame.columns, ["---"] * frame.shape[1], *frame.to_numpy()]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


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
