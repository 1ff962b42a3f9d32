"""Scores, `recode`, `cases`, `second` and `total` give the results of pandas in every engine."""

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import tspp_frames as tspp


@pytest.fixture(scope="module")
def untidy():
    frame = tspp.datasets.load("simulated_scores").iloc[::5].reset_index(drop=True)
    frame.loc[::7, "disease"] = frame["disease"].str.upper()
    frame.loc[::9, "sex"] = None
    frame.loc[::31, "score"] = np.nan
    frame.loc[frame["score"].nlargest(600).index[::20], "origin"] = "QC fail"
    frame["score"] = frame["score"].round(1)
    frame["cut.off"] = np.where(frame["sex"] == "Male", 0.5, 0.3)
    frame.loc[::43, "cut.off"] = np.nan
    frame["times"] = np.arange(len(frame)) % 3
    frame["single"] = frame["score"].astype("float32")
    return frame.rename(columns={"score": "p.cancer"})


@pytest.mark.filterwarnings("ignore:The score seems to run the other way")
@pytest.mark.parametrize(
    "roles",
    [
        {"score": "single", "threshold": 0.3, "positive_if": ">="},
        {"threshold": "cut.off", "positive_if": "<"},
        {"specificity": 0.9, "threshold_by": "sex", "subject": None},
        {"specificity": 0.9, "positive_if": "<=", "count": "times", "subject": None},
    ],
    ids=["number", "column", "levels", "counts"],
)
def test_thresholds_equal_those_of_pandas(untidy, convert, roles):
    roles = {"score": "p.cancer", "readout": "origin", "exclude": "QC fail"} | roles
    ours, theirs = (tspp.Study(x, missing="drop", **roles) for x in (convert(untidy), untidy))
    assert_frame_equal(*(s.groupby("classifier").overall() for s in (ours, theirs)))


def test_recoded_subsets_and_second_choices_equal_those_of_pandas(untidy, convert):
    roles = {"score": "p.cancer", "threshold": 0.5, "missing": "drop", "exclude": "QC fail"}
    roles |= {"readout": "origin", "second": "second_origin", "recode": {"stage": {"II": "I"}}}
    results = []
    for frame in (convert(untidy), untidy):
        study = tspp.Study(frame, **roles).cases(stage="I").groupby("classifier")
        results.append(study.intrinsic_accuracy(top=2))
    assert_frame_equal(*results)


def test_totals_equal_those_of_pandas(convert):
    frame = pd.DataFrame({"disease": ["Control", "A", "A"], "k": [1, 5, 5], "n": [90, 8, 8]})
    result = tspp.Study(convert(frame), count="k", total="n").intrinsic_accuracy()
    assert result[["events", "total"]].to_numpy().tolist() == [[89, 90], [10, 16]]


def test_text_in_a_score_is_refused(convert):
    frame = pd.DataFrame({"disease": ["Control", "A"], "s": ["0.1", "high"]})
    with pytest.raises(tspp.TsppError, match="a score is a number"):
        tspp.Study(convert(frame), score="s", threshold=0.5).overall()


def test_the_groups_of_a_dask_frame_have_the_accessor(staged):
    with dask.config.set(scheduler="synchronous"):
        result = dd.from_pandas(staged, npartitions=2).groupby("sex").tspp(subject=None).overall()
    assert_frame_equal(result, staged.tspp.groupby("sex").overall())
