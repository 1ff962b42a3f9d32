"""Ways to build small studies, shared by the tests."""

import json
from pathlib import Path

import numpy as np
import pandas as pd

DATA = Path(__file__).parent / "data"
ROOT = Path(__file__).parent.parent
PEERS = json.loads((DATA / "peers.json").read_text())
LIMITS = ["estimate", "conf_low", "conf_high"]
NUMBERS = ["estimate", "std_error", "conf_low", "conf_high"]


def rows(counts, names=("disease", "readout")):
    """One row a subject, from {(disease, readout, ...): count}."""
    return pd.DataFrame([key for key, n in counts.items() for _ in range(n)], columns=list(names))


def from_matrix(matrix, diseases, readouts):
    return rows({(diseases[j], readouts[k]): n for (j, k), n in np.ndenumerate(matrix)})


def binary(tp, fn, fp, tn):
    return from_matrix([[tn, fp], [fn, tp]], ["Control", "Case"], ["Negative", "Positive"])


def row(result, **keys):
    """The one row of a result with these keys."""
    for name, value in keys.items():
        result = result[(result[name] == value).fillna(False)]
    assert len(result) == 1
    return result.iloc[0]


def limits(result, **keys):
    return row(result, **keys)[LIMITS].to_numpy(float)


def gradient(function, point, step=1e-6):
    """By central differences."""
    moves = np.eye(len(point)) * step
    return np.array([(function(point + m) - function(point - m)) / (2 * step) for m in moves])
