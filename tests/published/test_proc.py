"""The results of R's pROC on the bundled scores. tests/data/proc.R made them."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import tspp_frames as tspp
from tests.helpers import DATA, NUMBERS

PROC = json.loads((DATA / "proc.json").read_text())


@pytest.fixture(scope="module", params=["exact", "tied"])
def scores(request):
    return request.param


@pytest.fixture(scope="module")
def study(scores):
    frame = tspp.datasets.load("simulated_scores")
    if scores == "tied":
        frame = frame.assign(score=np.floor(frame["score"] * 10 + 0.5))
    return frame.tspp(score="score")


def side_by_side(result, table, scores):
    """Our rows and pROC's, in one order."""
    theirs = pd.DataFrame(PROC[table])
    keys = [key for key in ("classifier", "disease") if key in theirs]
    theirs = theirs[theirs["scores"] == scores].set_index(keys)
    assert len(theirs)
    return result.set_index(keys).loc[theirs.index], theirs


def test_areas_with_delongs_errors_and_limits_are_procs(study, scores):
    result = study.groupby("classifier").auc(conf_method="wald")
    ours, theirs = side_by_side(result, "curves", scores)
    assert_allclose(ours[NUMBERS], theirs[NUMBERS], rtol=1e-10)


@pytest.mark.parametrize("percent", [90, 98])
def test_partial_areas_are_procs(study, scores, percent):
    ours, theirs = side_by_side(study.groupby("classifier").auc(percent / 100), "curves", scores)
    assert_allclose(ours["estimate"], theirs[f"partial_{percent}"], rtol=1e-10)


@pytest.mark.parametrize("percent", [90, 98])
def test_the_sensitivity_is_that_of_procs_best_corner_with_the_specificity(study, scores, percent):
    ours, theirs = side_by_side(study.groupby("classifier").roc(percent / 100), "curves", scores)
    assert_allclose(ours["estimate"], theirs[f"sensitivity_{percent}"], rtol=1e-10)


def test_delongs_paired_test_is_procs(study, scores):
    result = study.compare("classifier", measure="auc", conf_method="wald")
    ours, theirs = side_by_side(result, "paired_tests", scores)
    columns = ["statistic", "p_value", "conf_low", "conf_high"]
    assert_allclose(ours[columns], theirs[columns], rtol=1e-9)
