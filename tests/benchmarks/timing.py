"""What the benchmarks share: timing, simulated subjects, and the lines of the table."""

import time

import numpy as np
import pandas as pd

ROWS = 10_000_000
CANCERS = [f"Cancer {i}" for i in range(1, 21)]
INCIDENCE = dict.fromkeys(CANCERS, 0.0006)


def best(*works, repeats=5):
    """The least time of each work. They take turns, so that a busy spell hits them all."""
    times = np.empty((repeats, len(works)))
    for repeat, i in np.ndindex(times.shape):
        start = time.perf_counter()
        works[i]()
        times[repeat, i] = time.perf_counter() - start
    return times.min(axis=0)


def growth(large, small):
    """The times of a work and of a tenth of it, which is done ten times over.

    Otherwise a quiet moment would favour the small one.
    """
    of_large, of_ten = best(large, lambda: [small() for _ in range(10)], repeats=3)
    return of_large, of_ten / 10


def subjects(rows, seed=0):
    """21 × 21 categorical labels, in random order."""
    rng = np.random.default_rng(seed)
    disease = np.where(rng.random(rows) < 0.5, 0, rng.integers(1, 21, rows))
    readout = np.where(rng.random(rows) < 0.7, disease, rng.integers(0, 21, rows))
    return pd.DataFrame(
        {
            "disease": pd.Categorical.from_codes(disease, ["Control", *CANCERS]),
            "readout": pd.Categorical.from_codes(readout, ["Negative", *CANCERS]),
        }
    )


def ratio(work, ours, theirs, target):
    """A line of the table, for a target on ours / theirs."""
    met = target is None or ours / theirs <= target
    times = f"{1000 * ours:,.1f} / {1000 * theirs:,.1f} ms"
    return (
        work,
        times,
        f"{ours / theirs:.2g}" if ours < 10 * theirs else f"{ours / theirs:.1f}",
        f"≤ {target}" if target else "",
        met,
    )


def speed_up(work, slow, fast, target):
    times = f"{1000 * slow:,.1f} / {1000 * fast:,.3g} ms"
    return work, times, f"{slow / fast:,.0f}", f"≥ {target}", slow / fast >= target
