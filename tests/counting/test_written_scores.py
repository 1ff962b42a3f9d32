"""Scores beyond a limit of detection, ratings, and scores in other types than floats."""

from decimal import Decimal

import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pytest
import xarray as xr

import tspp_frames as tspp

SCALE = ["Normal", "Benign", "Equivocal", "Suspicious", "Malignant"]


def frame_of(controls, cases, dtype=None):
    diseases = ["Control"] * len(controls) + ["Lung"] * len(cases)
    return pd.DataFrame({"disease": diseases, "s": pd.Series([*controls, *cases], dtype=dtype)})


def rated(controls=(0, 0, 1, 1, 2, 3), cases=(1, 3, 3, 4), scale=SCALE):
    names = [[scale[i] for i in places] for places in (controls, cases)]
    return frame_of(*names, pd.CategoricalDtype(scale, ordered=True))


def right(data, **roles):
    """The true negatives and the true positives."""
    return tspp.Study(data, score="s", **roles).overall()["events"].tolist()[:2]


def area(controls, cases):
    gaps = np.subtract.outer(cases, controls)
    return np.mean((gaps > 0) + (gaps == 0) / 2)


LAB = frame_of(["<0.1", "< 0.1", "0.1", "0.6", "7"], ["≤0.1", "3", "1e3", ">1000"])


@pytest.mark.parametrize(
    ("roles", "expected"),
    [
        ({"threshold": 2}, [4, 3]),
        ({"threshold": 0.1}, [3, 3]),
        ({"threshold": 1000}, [5, 1]),
        ({"threshold": 1000, "positive_if": ">="}, [5, 2]),
        ({"specificity": 0.8}, [4, 3]),
    ],
)
def test_a_score_beyond_a_limit_is_on_that_side_of_the_threshold(in_engine, roles, expected):
    assert right(in_engine(LAB), **roles) == expected


def test_a_falling_marker_is_positive_under_its_limit():
    frame = frame_of(["5", ">10", "0.1"], ["<0.1", "<0.1", "4"])
    assert right(frame, threshold=0.1, positive_if="<") == [3, 2]


@pytest.mark.parametrize(
    ("roles", "blamed"),
    [
        ({"threshold": 0.05}, "'<0.1'"),
        ({"threshold": 0.1, "positive_if": ">="}, "'≤0.1' in 1 row"),
        ({"threshold": 2000}, "'>1000' in 1 row"),
    ],
)
def test_a_threshold_beyond_the_limit_is_refused(in_engine, roles, blamed):
    with pytest.raises(tspp.TsppError, match=f"{blamed}.*side of it is unknown"):
        right(in_engine(LAB), **roles)


def test_each_row_is_judged_by_its_own_limit_and_threshold():
    frame = frame_of(["<0.1", "<5"], ["0.3", "9"]).assign(cut=[0.2, 6, 0.2, 6])
    assert right(frame, threshold="cut") == [2, 2]


def test_a_threshold_that_roc_sets_among_scores_under_the_limit_can_be_given_back():
    frame = frame_of(["<0.1"] * 9 + ["4"], ["<0.1", "0.1", "5"])
    found = frame.tspp(score="s").roc(0.8).iloc[0]
    assert found["events"] == 2
    assert right(frame, threshold=found["threshold"]) == [9, 2] == right(frame, specificity=0.8)


def test_scores_beyond_a_limit_rank_beyond_it_and_tie_with_each_other():
    frame = frame_of(["<0.1", "<0.1", "0.1", "1000"], ["<0.1", "0.1", "1000", ">1000"])
    result = frame.tspp(score="s").auc()
    assert result["estimate"][0] == pytest.approx(area([0, 0, 1, 2], [0, 1, 2, 3]))
    assert "limit" not in result["note"][0]


def test_two_limits_give_no_order_to_the_scores_under_the_higher():
    mixed = frame_of(["<0.1", "<0.1", "0.3", "0.7"], ["<0.5", "<0.5", "0.9"]).assign(test="A")
    single = frame_of(["<0.1", "0.2"], ["0.3", "0.4"]).assign(test="B")
    with pytest.warns(tspp.TsppWarning, match="3 other scores"):
        result = pd.concat([mixed, single]).tspp(score="s").groupby("test").auc()
    result = result.query("disease == 'Any'")
    assert result["estimate"].tolist() == pytest.approx([area([0, 0, 0, 1], [0, 0, 2]), 1])
    assert ["tied with 3 other scores" in note for note in result["note"]] == [True, False]


def test_limits_that_overlap_are_refused_by_auc():
    with pytest.raises(tspp.TsppError, match="no order"):
        frame_of(["<10", "1"], [">5"]).tspp(score="s").auc()


@pytest.mark.parametrize(
    "cells", [["<0,1", "1,5", "2,5", ">1000"], ["<0.1", "−1.5", "1,200.5", ">2,000"]]
)
def test_commas_are_read_where_the_column_shows_what_they_mean(cells):
    assert right(frame_of(cells[:2], cells[2:]), threshold=2) == [2, 2]


@pytest.mark.parametrize("cell", ["ND", "<LOD", ">1,000", "1_0", "0.1-0.2"])
def test_other_text_is_refused_with_advice_that_keeps_the_row(in_engine, cell):
    with pytest.raises(tspp.TsppError, match=f"holds '{cell}'.*would bias"):
        right(in_engine(frame_of(["1", cell], ["3"])), threshold=2)


def test_na_among_results_is_missing_and_a_failed_test_can_be_excluded(in_engine):
    frame = frame_of(["-Inf", "<0.1", "NA", "QNS"], ["3", "n/a", "-0.0"])
    with pytest.raises(tspp.TsppError, match="missing in 2 rows"):
        right(in_engine(frame), threshold=2, exclude="qns")
    study = tspp.Study(in_engine(frame), score="s", threshold=2, exclude="qns", missing="drop")
    result = study.overall()
    assert result["total"].tolist()[:2] == [2, 2]
    assert "1 subject with an excluded readout (QNS) and 2 subjects" in result["note"][0]


def test_na_among_yes_and_no_is_missing_unless_it_is_excluded():
    frame = frame_of(["FALSE", "NA"], ["TRUE"])
    for roles, said in (({"missing": "drop"}, "missing"), ({"exclude": "NA"}, "excluded")):
        result = frame.tspp(detected="s", **roles).overall()
        assert result["total"][0] == 1
        assert said in result["note"][0]


@pytest.mark.parametrize(
    ("roles", "expected", "said"),
    [
        ({"threshold": "suspicious", "positive_if": ">="}, [5, 3], "s >= 'Suspicious'"),
        ({"threshold": "Suspicious"}, [6, 1], "s > 'Suspicious'"),
        ({"specificity": 0.8}, [5, 3], "s > 'Equivocal'"),
        ({"threshold": "cut"}, [4, 3], "s > cut ('Benign')"),
    ],
)
def test_ratings_meet_their_threshold_in_their_own_order(in_engine, roles, expected, said):
    result = tspp.Study(in_engine(rated().assign(cut="Benign")), score="s", **roles).overall()
    assert result["events"].tolist()[:2] == expected
    assert said in result["note"][0]
    assert "from the lowest up, 'Normal', 'Benign', 'Equivocal'" in result["note"][0]


@pytest.mark.parametrize(("positive_if", "label"), [(">", "Equivocal"), (">=", "Suspicious")])
def test_the_curve_of_ratings_has_their_ranks_and_their_labels(positive_if, label):
    study = rated().tspp(score="s", positive_if=positive_if)
    assert study.auc()["estimate"][0] == pytest.approx(area([0, 0, 1, 1, 2, 3], [1, 3, 3, 4]))
    curve = study.roc([0.8, 0.99])
    assert curve["threshold"][0] == label
    assert curve["threshold"].isna().tolist()[:2] == [False, True]
    assert label in str(tspp.to_table(curve).as_raw_html())


@pytest.mark.parametrize(
    ("scale", "threshold"),
    [([1, 2, 0, 4, 5], 0), (["Low", 2, 3, 4, "High"], 3), ([10, 20, 30, 40, 50], 35)],
)
def test_numbers_among_ratings_are_labels_unless_all_ascend(scale, threshold):
    assert right(rated(scale=scale), threshold=threshold) == [5, 3]


def test_numbers_that_were_sorted_as_text_stay_numbers():
    frame = frame_of(["2", "9"], ["10"], pd.CategoricalDtype(ordered=True))
    assert right(frame, threshold=9) == [2, 1]


def test_categories_with_no_order_are_no_ratings():
    frame = rated().assign(s=lambda f: f["s"].cat.as_unordered())
    with pytest.raises(tspp.TsppError, match="ordered category"):
        right(frame, threshold="Benign")


@pytest.mark.parametrize("threshold", [3, "Suspect"])
def test_a_threshold_that_is_no_rating_is_refused(threshold):
    with pytest.raises(tspp.TsppError, match=r"none of the score's ratings.*'Normal', 'Benign'"):
        right(rated(), threshold=threshold)


def test_a_code_for_no_result_at_the_end_of_the_ratings_warns_until_it_is_excluded():
    frame = rated(cases=(1, 3, 4, 5), scale=[*SCALE, "Not assessed"])
    with pytest.warns(tspp.TsppWarning, match="'Not assessed'.*exclude="):
        frame.tspp(score="s").auc()
    result = frame.tspp(score="s", exclude="Not assessed").auc()
    assert result["estimate"][0] == pytest.approx(area([0, 0, 1, 1, 2, 3], [1, 3, 4]))


def test_a_stored_cube_and_a_parquet_file_keep_the_ratings(tmp_path):
    study = rated().tspp(score="s", specificity=0.8)
    study.cube().to_netcdf(tmp_path / "cube.nc", engine="scipy")
    cube = xr.load_dataarray(tmp_path / "cube.nc", engine="scipy")
    assert cube.tspp.overall()["note"].tolist() == study.overall()["note"].tolist()
    rated().to_parquet(tmp_path / "rated.parquet")
    assert right(dd.read_parquet(tmp_path / "rated.parquet"), threshold="Benign") == [4, 3]


def test_dask_takes_a_frame_that_was_categorized():
    frame = frame_of([0.1, 0.2, 0.7], [0.3, 0.8]).assign(sex=list("FMFMF"), cut=0.5)
    lazy = dd.from_pandas(frame, npartitions=2).categorize(["sex", "disease"])
    for roles in ({"threshold": 0.5}, {"threshold": "cut"}):
        assert right(lazy, **roles) == [2, 1]
    assert right(lazy, specificity=0.6) == [2, 2]
    calls = pd.DataFrame({"readout": ["Negative", "Lung"], "sex": "F", "disease": ["No", "Lung"]})
    lazy = dd.from_pandas(calls, npartitions=1).categorize(["sex"])
    assert lazy.tspp.overall()["events"].tolist()[:2] == [1, 1]


def test_decimals_tie_with_their_threshold():
    values = [Decimal(x) for x in ("0.1", "0.8260253599999998", "0.8260253599999998", "0.9")]
    frame = frame_of(values[:2], values[2:])
    for data in (frame, pl.DataFrame(frame.to_dict("list"))):
        assert right(data, threshold=0.8260253599999998) == [2, 1]
        assert right(data, threshold=0.8260253599999998, positive_if=">=") == [1, 2]
