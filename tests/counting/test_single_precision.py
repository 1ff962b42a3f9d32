"""A score ties with its threshold though one of them has been rounded to 32 bits."""

import numpy as np
import pandas as pd
import pytest

import tspp_frames as tspp

FORMS = {
    "double": lambda x: x,
    "single": lambda x: x.astype("float32"),
    "widened": lambda x: x.astype("float32").astype("float64"),
}


def negatives(data, **roles):
    """Of the controls, when a tie is negative and when it is positive."""
    study = tspp.Study(data, score="s", **roles)
    return [study(positive_if=sign).overall()["events"][0] for sign in (">", ">=")]


def frame_of(*controls):
    return pd.DataFrame({"disease": [*["Control"] * len(controls), "Lung"], "s": [*controls, 1e30]})


@pytest.mark.parametrize(
    ("of_score", "of_threshold"),
    [("single", "double"), ("widened", "double"), ("double", "single"), ("double", "widened")],
)
def test_a_rounded_value_ties_with_a_column_of_thresholds(in_engine, of_score, of_threshold):
    # In 32 bits the first rounds up, and the second down.
    frame = frame_of(0.3, 0.7, 0.8260253599999998, 0.1).assign(cut=lambda f: f["s"].clip(0.2, 0.9))
    frame = frame.assign(s=FORMS[of_score](frame["s"]), cut=FORMS[of_threshold](frame["cut"]))
    assert negatives(in_engine(frame), threshold="cut") == [4, 1]


@pytest.mark.parametrize("value", [0.3, 0.7])
def test_a_rounded_value_ties_with_one_threshold(in_engine, value):
    frame = frame_of(0.1, value)
    assert negatives(in_engine(frame), threshold=np.float32(value)) == [2, 1]
    widened = frame.assign(s=FORMS["widened"](frame["s"]))
    assert negatives(in_engine(widened), threshold=value) == [2, 1]


@pytest.mark.parametrize(
    ("score", "threshold"),
    [(0.500000001, 0.5), (0.5, 0.499999999), (0.300000001, 0.3), (123456792, 123456790)],
)
def test_close_values_that_were_not_rounded_do_not_tie(in_engine, score, threshold):
    frame = frame_of(-1e300, score).assign(cut=threshold)
    assert negatives(in_engine(frame), threshold="cut") == [1, 1]


def test_a_threshold_that_was_set_just_past_a_rounded_score_can_be_given_back():
    frame = pd.DataFrame(
        {"disease": ["Control"] * 4 + ["Lung"], "s": np.float32([0, 0, 0.3, 0.3, 0.3])}
    )
    study = frame.tspp(score="s", positive_if=">=")
    threshold = study.roc(0.75)["threshold"][0]
    with pytest.warns(tspp.TsppWarning, match="outside all the scores"):
        assert study(threshold=threshold).overall()["events"][0] == 4


def test_a_score_under_a_limit_is_under_that_limit_in_32_bits():
    frame = pd.DataFrame({"disease": ["Control", "Lung"], "s": ["<0.7", "0.9"]})
    assert negatives(frame, threshold=np.float32(0.7)) == [1, 1]
