"""Repeated screening."""

import numpy as np
import pandas as pd

import tspp_frames as tspp
from tests.benchmarks.timing import best, ratio


def screens(rows):
    rng, patients = np.random.default_rng(0), rows // 8
    subject, visit = np.divmod(rng.permutation(rows), 8)
    diagnosis = np.where(rng.random(patients) < 0.1, 48, np.nan)[subject]
    marker = rng.normal(size=patients)[subject] + rng.normal(size=rows)
    return pd.DataFrame(
        {"subject": subject, "time": 6 * visit, "diagnosis": diagnosis, "y": marker}
    )


def repeated_screening():
    model = tspp.PEB("y").fit(screens(4000).tspp.screening())
    large, small = (screens(rows).tspp.screening() for rows in (1_000_000, 100_000))
    options = {"within": 12, "progress": False}
    for name, work, repeats in (
        ("performance", lambda s: s.performance("y", fpr=0.1, **options), 3),
        ("curve", lambda s: s.curve("y", **options), 3),
        ("score", model.score, 20),
    ):
        times = best(*(lambda s=s, work=work: work(s) for s in (large, small)), repeats=repeats)
        yield ratio(f"`{name}`, 1,000,000 screens / 100,000", *times, 13)


PARTS = [repeated_screening]
