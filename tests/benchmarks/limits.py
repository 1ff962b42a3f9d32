"""The costliest analyses that the limits allow, each in a process that has 4 GB."""

import resource
import subprocess
import sys
import time
import warnings

import numpy as np
import pandas as pd

import tspp_frames as tspp
from tests.benchmarks.processes import peak_gigabytes

ADDRESS_SPACE = 4_096_000_000


def study(groups, labels, stages=1):
    """Simulated subjects, so few in each group that nearly every row of a result has notes."""
    rng, rows = np.random.default_rng(0), max(3 * groups, 100_000)
    disease = np.where(rng.random(rows) < 0.4, 0, rng.integers(1, labels, rows))
    readout = np.where(rng.random(rows) < 0.7, disease, rng.integers(0, labels, rows))
    keys = {"stage": rng.integers(stages, size=rows), "test": rng.integers(2, size=rows)}
    frame = pd.DataFrame({"disease": disease, "readout": readout, **keys})
    return tspp.Study(frame.assign(site=np.arange(rows) % groups)).groupby("site")


def registry(labels, stages=1):
    index = pd.MultiIndex.from_product(
        [range(1, labels), range(stages)], names=["disease", "stage"]
    )
    table = pd.DataFrame({"cases": 20, "population": 10**7}, index)
    return table if stages > 1 else table.droplevel("stage")


CASES = {
    "`cube`, 50 million cells": lambda: study(113_000, 21)(stage=None).cube(),
    "`overall`, 50 million cells": lambda: study(113_000, 21).overall(),
    "`pvp`, a million groups": lambda: study(1_000_000, 2).pvp(0.01),
    "`summary`, 2 million rows": lambda: study(250_000, 2).summary(0.01),
    "`summary`, 10 million cells": lambda: study(19_000, 21).summary(registry(21)),
    "`one_vs_rest`, 2 million rows": lambda: study(142_000, 2).one_vs_rest(0.01),
    "`pvp` by stage, a population of 3 million cells": (
        lambda: study(1, 100, 16).groupby("stage").pvp(registry(100, 16))
    ),
    "`compare`, 2 million rows of levels": lambda: study(47_000, 21).compare("test"),
    "`compare` of PVPs, 10 million cells": (
        lambda: study(11_000, 21).compare("test", measure="pvp", incidence=0.01)
    ),
    "a mean over 1,500 levels": lambda: study(1500, 21).intrinsic_accuracy(over="site"),
}


def limits():
    if sys.platform != "linux":
        return
    for name in CASES:
        start = time.perf_counter()
        command = [sys.executable, "-m", "tests.benchmarks.limits", name]
        done = subprocess.run(command, capture_output=True, text=True)
        took, peak = f"{time.perf_counter() - start:.0f} s", done.stdout.strip() or "failed"
        yield f"Peak GB of {name}", took, peak, "fits in 4", done.returncode == 0


PARTS = [limits]

if __name__ == "__main__":
    resource.setrlimit(resource.RLIMIT_AS, (ADDRESS_SPACE, ADDRESS_SPACE))
    warnings.simplefilter("ignore", tspp.TsppWarning)
    CASES[sys.argv[1]]()
    print(f"{peak_gigabytes():.1f}")
