"""`threshold_from`, and a specificity of 1."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from pandas.testing import assert_frame_equal

import tspp_frames as tspp

TRAINED = {"score": "s", "specificity": 0.8, "threshold_from": {"set": "Train"}}


@pytest.fixture
def frame():
    """The training controls score 1 to 10. Only the training rows have Colon and site C."""
    train = {"disease": ["Control"] * 10 + ["Colon"], "s": [*range(1, 11), 8.5], "site": "C"}
    valid = {
        "disease": ["Control"] * 6 + ["Lung"] * 4,
        "s": [1, 2, 3, 8, 8.2, 30, 5, 8.2, 9, 40],
        "site": list("ABABABABAB"),
    }
    parts = [pd.DataFrame(train).assign(set="train"), pd.DataFrame(valid).assign(set="valid")]
    return pd.concat(parts, ignore_index=True)


def assert_same_numbers(one, other):
    assert_frame_equal(one.drop(columns="note"), other.drop(columns="note"))


@pytest.mark.parametrize(
    ("roles", "threshold", "right"),
    [({}, 8, [4, 3]), ({"positive_if": ">="}, 8.5, [5, 2]), ({"specificity": 1}, 10, [5, 1])],
)
def test_the_other_rows_are_analysed_at_the_training_rows_threshold(
    in_engine, frame, roles, threshold, right
):
    study = tspp.Study(in_engine(frame), **TRAINED | roles)
    assert study.overall()["events"].tolist()[:2] == right
    locked = frame.query("set == 'valid'").tspp(score="s", threshold=threshold)
    locked = locked(positive_if=roles.get("positive_if", ">"))
    assert_same_numbers(*(s.groupby("site").crude_sensitivity() for s in (study, locked)))


def test_the_note_gives_the_threshold_as_fixed_and_counts_the_training_rows(frame):
    note = frame.tspp(**TRAINED).overall()["note"][0]
    assert "s > 8. The threshold was set on the training controls" in note
    assert "11 results with set 'Train'" in note
    assert "these controls" not in note


@pytest.mark.parametrize("measure", ["roc", "auc"])
def test_curves_leave_out_the_training_rows(frame, measure):
    studies = frame.tspp(**TRAINED), frame.query("set == 'valid'").tspp(score="s")
    ours, theirs = (getattr(study, measure)() for study in studies)
    assert_same_numbers(ours, theirs)
    assert ours["note"].str.contains("Left out as the training set").all()


def test_paired_tests_each_take_their_own_training_threshold(frame):
    frame["subject"] = frame.index
    both = pd.concat([frame.assign(test="A"), frame.assign(test="B", s=frame["s"] * 10 + 1)])
    both.loc[both["s"] == 51, "s"] = [51, 99]
    trained = both.tspp(**TRAINED, threshold_by="test")
    valid = both.query("set == 'valid'").assign(cut=lambda f: f["test"].map({"A": 8, "B": 81}))
    locked = valid.tspp(score="s", threshold="cut")
    for measure in ("crude_sensitivity", "auc"):
        assert_same_numbers(*(s.compare("test", measure=measure) for s in (trained, locked)))


def test_training_rows_meet_every_condition_after_recode(in_engine, frame):
    frame = frame.assign(fold=np.arange(21) % 3, n=2)
    roles = {"threshold_from": {"set": "first", "fold": [0, 1]}, "count": "n", "specificity": 0.7}
    study = tspp.Study(in_engine(frame), **TRAINED | roles, recode={"set": {"train": "first"}})
    result = study.overall()
    assert "s > 7." in result["note"][0]  # Of 1, 2, 4, 5, 7, 8 and 10, two are positive.
    assert result["total"].tolist()[:2] == [18, 8]


def test_a_label_that_only_training_rows_have_can_be_excluded(frame):
    frame["readout"] = np.where(frame["s"] == 10, "QC fail", "Lung")
    result = frame.tspp(**TRAINED, exclude="QC fail").overall()
    assert "s > 8." in result["note"][0]
    assert "excluded" not in result["note"][0]


def test_an_error_points_to_the_frames_own_row(frame):
    frame["readout"] = ["Lung"] * 20 + ["Negative"]
    with pytest.raises(tspp.TsppError, match=r"first at index 20\)"):
        frame.tspp(**TRAINED).overall()


def test_a_stored_cube_remembers_the_training_rows(frame, tmp_path):
    study = frame.tspp(**TRAINED)
    study.cube().to_netcdf(tmp_path / "cube.nc", engine="scipy")
    cube = xr.load_dataarray(tmp_path / "cube.nc", engine="scipy")
    assert_frame_equal(cube.tspp.overall(), study.overall())
    assert "22 results" in tspp.combine([cube, cube]).tspp.overall()["note"][0]
    with pytest.raises(tspp.TsppError, match="threshold_from= does not apply"):
        cube.tspp(threshold_from={"set": "train"}).overall()


def test_a_row_in_neither_set_is_analysed_with_a_warning(frame):
    frame.loc[0, "set"] = None
    with pytest.warns(tspp.TsppWarning, match="'set' is missing in 1 row"):
        assert frame.tspp(**TRAINED).overall()["total"][0] == 7


@pytest.mark.parametrize(
    ("roles", "message"),
    [
        ({"specificity": None}, "needs the specificity"),
        ({"threshold": 3}, "threshold= and threshold_from= exclude each other"),
        ({"threshold_from": "train"}, "does not say which rows"),
        ({"threshold_from": {"set": []}}, "does not say which rows"),
        ({"threshold_from": {"sets": "train"}}, "did you mean 'set'"),
        ({"threshold_from": {"set": "training"}}, "'training', which column 'set' lacks"),
        ({"threshold_from": {"set": ["train", "valid"]}}, "none is left"),
        ({"threshold_from": {"set": "train", "site": "A"}}, "threshold_from have no controls"),
        ({"threshold_from": {"disease": "Control"}}, "is the disease"),
        ({"threshold_by": "site"}, "threshold_from have no controls with site 'A'"),
        ({"specificity": 0.95}, "have 10 controls, too few"),
        ({"subject": "id"}, "set and tested on the same subject"),
    ],
)
def test_bad_input_names_its_way_out(frame, roles, message):
    with pytest.raises(tspp.TsppError, match=message):
        frame.assign(id=[*range(20), 0]).tspp(**TRAINED)(**roles).overall()


@pytest.mark.parametrize(("positive_if", "sign"), [(">", 1), (">=", 1), ("<", -1), ("<=", -1)])
def test_a_specificity_of_1_leaves_no_false_positive(in_engine, positive_if, sign):
    scores = sign * np.array([1, 4, 4, 4, 5, 6])
    frame = pd.DataFrame({"disease": ["Control"] * 3 + ["Lung"] * 3, "s": scores})
    study = tspp.Study(in_engine(frame), score="s", specificity=1.0, positive_if=positive_if)
    result = study.overall()
    assert result["events"].tolist()[:2] == [3, 2]
    assert "for a specificity of 100%" in result["note"][0]


def test_no_threshold_is_known_to_lie_above_a_control_beyond_the_upper_limit(frame):
    frame["s"] = frame["s"].astype(str).replace("10.0", ">100")
    with pytest.raises(tspp.TsppError, match=r"'>100'.*unknown"):
        frame.tspp(**TRAINED)(specificity=1).overall()
