"""The ROC curve and its area."""

import numpy as np
import pandas as pd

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


def paired_areas(pairs=500_000):
    """Each disease has a curve of its own, so with 20 diseases there are 21 times as many."""
    from sklearn.metrics import roc_auc_score

    rng, diseases = np.random.default_rng(2), subjects(pairs)["disease"].astype(str)
    is_case, numbers = (diseases != "Control").to_numpy(), pd.Series(rng.permutation(pairs))
    in_common = rng.normal(size=pairs)
    scores = {test: rng.normal(gap * is_case + in_common) for test, gap in (("A", 2), ("B", 2.1))}
    one_disease = diseases.where(~is_case, "Cancer")
    for kind, ids, disease, target in (
        ("one disease", numbers, one_disease, 3),
        ("one disease, IDs as text", "S" + numbers.astype(str), one_disease, 3),
        ("20 diseases", numbers, diseases, None),
    ):
        frame = pd.concat(
            pd.DataFrame({"subject": ids, "disease": disease, "test": test, "score": own})
            for test, own in scores.items()
        )
        ours, theirs = best(
            lambda frame=frame: frame.tspp(score="score").compare("test", measure="auc"),
            lambda: [roc_auc_score(is_case, own) for own in scores.values()],
        )
        work = f"`compare` of AUCs, {pairs:,} paired subjects, {kind} / two `roc_auc_score`"
        yield ratio(work, ours, theirs, target)


PARTS = [roc_and_auc, paired_areas]
