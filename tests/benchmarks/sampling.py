"""Weights and clusters."""

import numpy as np

import tspp_frames as tspp
from tests.benchmarks.timing import best, ratio, subjects


def weights_and_clusters(rows=1_000_000):
    rng = np.random.default_rng(3)
    for kind, plain in (("categorical", subjects(rows)), ("`str`", subjects(rows).astype(str))):
        frame = plain.assign(w=rng.uniform(1, 20, rows), group=rng.integers(0, rows // 5, rows))
        studies = (
            tspp.Study(plain),
            frame.tspp(weight="w"),
            frame.drop(columns="w").tspp(cluster="group"),
        )
        simple, weighted, clustered = best(*(study.overall for study in studies), repeats=9)
        work = f"`overall`, a million {kind} rows"
        yield ratio(f"{work} with weights / without", weighted, simple, 3)
        yield ratio(f"{work} in 200,000 clusters / in none", clustered, simple, 10)


PARTS = [weights_and_clusters]
