"""Counting many rows."""

import tracemalloc

import numpy as np
import pandas as pd
import polars as pl
import pycm
from sklearn.metrics import confusion_matrix

from tests.benchmarks.timing import INCIDENCE, ROWS, best, ratio, subjects


def counting():
    frame = subjects(ROWS)
    codes = [frame[name].array.codes for name in frame]

    def summary(frame):
        return lambda: frame.tspp.summary(INCIDENCE)

    def group(frame):
        return lambda: frame.groupby(["disease", "readout"], observed=True).size()

    ours, grouped, bare, tenth = best(
        summary(frame),
        group(frame),
        lambda: np.bincount(codes[0].astype(np.intp) * 21 + codes[1]),
        summary(frame[: ROWS // 10]),
    )
    yield ratio("`summary`, 10 million categorical rows / `groupby.size`", ours, grouped, 0.3)
    yield ratio("The same / combining the codes and `np.bincount`", ours, bare, 2.5)
    combined = codes[0].astype(np.intp) * 21 + codes[1]
    yield ratio("The same / `np.bincount` alone", ours, *best(lambda: np.bincount(combined)), 2.5)
    yield ratio(
        "The same / scikit-learn's matrix of the codes",
        ours,
        *best(lambda: confusion_matrix(*codes), repeats=1),
        None,
    )
    yield ratio(
        "The same / pycm's matrix of the codes",
        ours,
        *best(lambda: pycm.ConfusionMatrix(*codes), repeats=1),
        None,
    )
    yield ratio("The same / 1 million rows", ours, tenth, 12)
    for name, dtype in (("`str`", str), ("object", object)):
        text = frame.astype(dtype)
        yield ratio(
            f"`summary`, {name} columns / `groupby.size`",
            *best(summary(text), group(text), repeats=3),
            1.0,
        )
    tracemalloc.start()
    summary(frame)()
    extra = tracemalloc.get_traced_memory()[1] / ROWS
    tracemalloc.stop()
    yield "Extra bytes a row, categorical", "", f"{extra:.2g}", "≤ 8", extra <= 8


def text():
    def summary(frame):
        return lambda: frame.tspp.summary(INCIDENCE)

    arrow = pd.StringDtype("pyarrow")
    frame = subjects(ROWS).astype(arrow)
    polars = pl.from_pandas(frame)
    yield ratio(
        "`summary`, 10 million rows of Arrow-backed `str` / Polars' `group_by().len()`",
        *best(summary(frame), lambda: polars.group_by("disease", "readout").len()),
        1.2,
    )
    million = frame[: ROWS // 10]
    numbers = np.random.default_rng(2).permutation(len(million))
    for example in ("P{:07d}", "STUDY-01-SITE-007-{:08d}"):
        named = million.assign(subject=pd.array([example.format(n) for n in numbers], arrow))
        yield ratio(
            f"`summary`, a million such rows with unique IDs like {example.format(42)} / with none",
            *best(summary(named), summary(million), repeats=9),
            3,
        )


PARTS = [counting, text]
