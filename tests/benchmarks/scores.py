"""The ROC curve and its area."""

import numpy as np

import tspp_frames as tspp
from tests.benchmarks.timing import best, ratio, subjects


def roc_and_auc(rows=5_000_000):
    from sklearn.metrics import roc_auc_score

    frame = subjects(rows)[["disease"]]
    is_case = (frame["disease"] != "Control").to_numpy()
    scores = np.random.default_rng(1).normal(1.5 * is_case)
    study = tspp.Study(frame.assign(score=scores), score="score")
    works = {"roc()": study.roc, "auc()": study.auc, "auc(0.98)": lambda: study.auc(0.98)}
    *ours, theirs = best(*works.values(), lambda: roc_auc_score(is_case, scores), repeats=3)
    for name, time in zip(works, ours, strict=True):
        work = f"`{name}`, {rows:,} scores and 20 diseases / `roc_auc_score` of one curve"
        yield ratio(work, time, theirs, 1.5)


PARTS = [roc_and_auc]
