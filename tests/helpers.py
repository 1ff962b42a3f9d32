"""Ways to build small studies, shared by the tests."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import optimize, stats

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


def counted(counts, names=("disease", "readout"), **roles):
    """The study of {(disease, readout, ...): count}, with a row for each cell."""
    frame = pd.DataFrame([(*key, n) for key, n in counts.items()], columns=[*names, "n"])
    return frame.tspp(count="n", **roles)


def mid_p(x, n, level=0.95):
    """The mid-P limits, by a search on the binomial distribution."""

    def limit(tail):
        return optimize.brentq(
            lambda p: stats.binom.sf(x, n, p) + stats.binom.pmf(x, n, p) / 2 - tail,
            0,
            1,
            xtol=1e-15,
        )

    return np.array([limit((1 - level) / 2) if x else 0, limit((1 + level) / 2) if x < n else 1])


def mid_p_distances(x, n, level=0.95):
    return np.abs(mid_p(x, n, level) - x / n)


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
