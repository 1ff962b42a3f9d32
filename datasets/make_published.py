"""Write the data sets that come from printed tables. sources.toml credits each."""

from pathlib import Path

import pandas as pd

HERE = Path(__file__).parent

CANCERS = ["Uterus", "UGI", "Prostate", "PG", "Lung", "HN", "CRC", "Breast", "Kidney", "Others"]
LIU_COUNTS = [
    [606, 0, 0, 0, 0, 0, 0, 0, 0, 0, 4],
    [27, 8, 0, 0, 0, 0, 0, 0, 0, 0, 1],
    [5, 0, 17, 0, 1, 2, 0, 1, 0, 0, 0],
    [74, 0, 0, 10, 0, 0, 0, 0, 0, 0, 0],
    [6, 0, 1, 0, 30, 0, 0, 0, 1, 0, 2],
    [39, 0, 0, 0, 0, 71, 1, 0, 0, 0, 0],
    [8, 0, 0, 0, 0, 1, 15, 0, 1, 0, 0],
    [12, 0, 2, 0, 0, 1, 0, 38, 0, 0, 0],
    [63, 0, 0, 0, 0, 0, 0, 0, 40, 0, 1],
    [22, 0, 0, 0, 0, 0, 0, 0, 0, 3, 0],
    [50, 0, 2, 0, 0, 4, 2, 0, 1, 0, 91],
]
LIU_PER_100K = [41.9, 35.9, 205.7, 49.5, 171.1, 43.9, 109.7, 173.1, 50.3, 445.3]
CORONARY_RISK = [
    ("Nonanginal chest pain", 146, 913),
    ("Atypical angina", 963, 1931),
    ("Typical angina", 1874, 2108),
]


def subjects(counts: list[list[int]], diseases: list[str], readouts: list[str]) -> pd.DataFrame:
    rows = [
        (disease, readout)
        for disease, row in zip(diseases, counts, strict=True)
        for readout, number in zip(readouts, row, strict=True)
        for _ in range(number)
    ]
    return pd.DataFrame(rows, columns=["disease", "readout"])


def tables() -> dict[str, pd.DataFrame]:
    return {
        "liu2020": subjects(LIU_COUNTS, ["Control", *CANCERS], ["Negative", *CANCERS]),
        "liu2020_incidence": pd.DataFrame({"disease": CANCERS, "per_100k": LIU_PER_100K}),
        "coronary": subjects([[114, 13], [24, 140]], ["Control", "CAD"], ["Negative", "Positive"]),
        "coronary_incidence": pd.DataFrame(
            CORONARY_RISK, columns=["symptom", "cases", "population"]
        ),
    }


if __name__ == "__main__":
    for name, table in tables().items():
        table.to_csv(HERE / f"{name}.csv", index=False, lineterminator="\n")
