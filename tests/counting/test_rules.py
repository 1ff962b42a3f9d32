import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import tspp_frames as tspp
from tests.helpers import binary, row, rows


def frame(disease, readout, **others):
    return pd.DataFrame({"disease": disease, "readout": readout, **others})


def test_labels_match_across_case_spaces_and_unicode_form():
    spellings = ["Côlon", "Côlon", " côlon\u00a0", "CO\u0302LON"]
    result = frame(["Non-cancer", *spellings], ["not detected", *spellings[::-1]])
    ours = result.tspp.intrinsic_accuracy().iloc[1]
    assert (ours["disease"], ours["events"], ours["total"]) == ("Côlon", 4, 4)


def test_numbers_match_their_text_and_keep_the_commonest_type():
    data = frame(pd.Series([0, 1.0, 1, 1, "1", 10, 2], dtype=object), [0.0, 1, 1, 1, 1, 10, 2])
    for order in (data, data[::-1]):
        result = order.tspp.intrinsic_accuracy()
        assert result["disease"].tolist() == [0, 1, 2, 10]
        assert result["disease"].dtype == np.int64
        assert result["events"].tolist() == [1, 4, 1, 1]


@pytest.mark.parametrize(
    "order",
    [
        ["0", "I", "IA", "IIB", "III", "IV", "V", "IX", "X"],
        ["site 2", "site 10"],
        ["<50", "50-59", "60+", "≥100"],
        [-3, 0.5, 2, 10],
    ],
)
def test_groups_come_in_natural_order(order):
    data = pd.concat([binary(1, 1, 1, 1).assign(g=label) for label in order[::-1]])
    assert data.tspp.groupby("g").crude_sensitivity()["g"].tolist() == order


def test_categorical_order_and_unused_categories_are_kept():
    data = frame(pd.Categorical(["Control", "A"], ["Z", "A", "Control"]), ["Negative", "A"])
    assert data.tspp.crude_sensitivity()["disease"].tolist() == ["Z", "A"]


def test_many_categories_do_not_overflow_their_codes():
    names = [f"d{i}" for i in range(120)]
    data = frame(["Control", *names], ["Negative", *names]).astype("category")
    assert data.tspp.intrinsic_accuracy()["events"].tolist() == [1] * 121


def test_booleans_pair_up():
    result = frame([False, True, True], [False, True, False]).tspp.intrinsic_accuracy()
    assert result["estimate"].tolist() == [1, 0.5]


def test_a_list_of_controls_is_merged():
    data = frame(["Benign", "Healthy", "A"], ["Negative", "A", "A"])
    ours = data.tspp(control=["healthy", "benign"]).intrinsic_accuracy().iloc[0]
    assert (ours["disease"], ours["events"], ours["total"]) == ("Healthy", 1, 2)


def test_a_study_may_have_no_control_and_no_negative():
    study = frame(["A", "B", "B"], ["A", "B", "A"]).tspp(control=None, negative=None)
    assert study.intrinsic_accuracy()["estimate"].tolist() == [1, 0.5]
    assert study.crude_sensitivity()["estimate"].isna().all()
    assert study.cube().tspp.pvp("observed")["estimate"].tolist() == [0.5, 1]


def test_diseases_may_share_a_readout_or_have_none():
    data = frame(["Control", "Stomach", "Gullet", "Brain"], ["Negative", "GI", "GI", "GI"])
    study = data.tspp(targets={"stomach": "gi", "Gullet": "GI"})
    assert row(study.pvp("observed"))["estimate"] == 2 / 3
    brain = row(study.intrinsic_accuracy(), disease="Brain")
    assert np.isnan(brain["estimate"])
    assert brain["note"] == "No readout targets this disease."


def test_a_readout_without_a_target_warns_once_and_stays_positive(liu):
    liu.loc[0, "readout"] = "Lnug"
    with pytest.warns(tspp.TsppWarning, match="'Lnug'.*'Lung'") as caught:
        result = liu.tspp.summary(0.01)
    assert len(caught) == 1
    assert result["events"][0] == 605
    assert "no origin" in row(result, measure="pvp", readout="Lung")["note"]
    assert np.isnan(row(result, measure="pvp", readout="Lnug")["estimate"])


def test_a_target_for_an_absent_disease_warns_and_a_near_miss_is_refused(liu):
    with pytest.warns(tspp.TsppWarning, match="'Brain', which no subject has"):
        liu.tspp(targets={"Brain": "Others"}).overall()
    with pytest.raises(tspp.TsppError, match="'Kidny', which column 'disease' lacks"):
        liu.tspp(targets={"Kidny": "Others"}).overall()


def test_a_disease_that_looks_missing_warns(liu):
    liu.loc[0, "disease"] = "NA"
    with pytest.warns(tspp.TsppWarning, match="'NA' looks like a missing value"):
        liu.tspp.overall()


@pytest.mark.parametrize(
    ("no", "yes"),
    [(False, True), (0.0, 1.0), ("negative", "Positive"), ("Not detected", "Detected")],
)
def test_detected_decides_who_is_negative(no, yes):
    data = frame(
        ["Control", "Control", "A", "A", "A", "B"],
        ["-", None, "A", "A", " ", "B"],
        call=[no, yes, yes, no, yes, no],
    )
    cube = data.tspp(detected="call").cube()
    assert cube["readout"].values.tolist() == ["Negative", "A", "B", "Unlocalized"]
    assert cube.values.tolist() == [[1, 0, 0, 1], [1, 1, 0, 1], [1, 0, 0, 0]]


def test_detected_needs_no_readout_column():
    data = pd.DataFrame({"disease": ["Control", "A", "A"], "call": [0, 1, 0]})
    assert data.tspp(detected="call").intrinsic_accuracy()["estimate"].tolist() == [1, 0.5]


def test_excluded_and_dropped_rows_are_counted_in_their_groups_note():
    extra = frame(["Case", "Case", None], ["QC fail", None, "Positive"], g=["a", "b", "b"])
    data = pd.concat([binary(3, 1, 1, 3).assign(g="a"), binary(3, 1, 1, 3).assign(g="b"), extra])
    result = data.tspp(exclude="qc fail", missing="drop").groupby("g").crude_sensitivity()
    assert result["total"].tolist() == [4, 4]
    assert result["note"].tolist() == [
        "Left out: 1 subject with an excluded readout (QC fail).",
        "Left out: 2 subjects with a missing disease or readout.",
    ]


def test_groups_add_up_to_the_whole():
    data = frame(
        ["Control", "A", "A"], ["Negative", "A", "A"], stage=["n/a", 2, None], g=[1, 1, None]
    )
    result = data.tspp.groupby(["g", "stage"]).crude_sensitivity()
    assert result["stage"].tolist() == [2, "Unknown"] * 2
    assert result["g"].isna().tolist() == [False, False, True, True]
    assert result["total"].tolist() == [1, 0, 0, 1]


def test_a_subject_may_repeat_across_groups_but_not_within_one():
    data = frame(
        ["Control", "A"] * 2, ["Negative", "A"] * 2, subject=[7, 8, "7 ", 9], t=list("aabb")
    )
    assert len(data.tspp.groupby("t").overall()) == 8
    for study in (data.tspp, data.assign(t=list("aaAb")).tspp.groupby("t")):
        with pytest.raises(tspp.TsppError, match=r"repeated subjects.*'7'"):
            study.overall()


@pytest.mark.parametrize("drop", [True, False])
def test_named_levels_of_the_index_serve_as_columns(staged, drop):
    indexed = staged.set_index(["subject", "sex", "disease", "stage"], drop=drop)
    before, by = indexed.copy(), ["sex", "stage"]
    assert_frame_equal(indexed.tspp.groupby(by).summary(), staged.tspp.groupby(by).summary())
    assert_frame_equal(indexed.tspp.compare("sex"), staged.tspp.compare("sex"))
    assert_frame_equal(indexed, before)
    with pytest.raises(tspp.TsppError, match="repeated subjects"):
        pd.concat([indexed, indexed[:1]]).tspp.overall()


def test_a_column_wins_over_a_level_of_its_name(liu):
    assert liu.rename_axis("Disease").tspp.overall()["events"][0] == 606


def test_a_study_leaves_its_frame_alone_and_follows_its_changes(liu):
    before, study = liu.copy(), liu.tspp
    study.summary(0.01)
    assert_frame_equal(liu, before)
    assert "tspp" not in vars(liu)
    assert study(control="Lung") is not study
    liu.loc[0, "readout"] = "Lung"
    assert liu.tspp.overall()["events"][0] == 605


def test_a_study_prints_its_counts_or_what_stops_it(liu):
    assert "610 controls and 654 cases" in repr(liu.tspp)
    assert "&lt;b&gt;" in liu.replace("Lung", "<b>").tspp._repr_html_()
    assert "no column 'disease'" in repr(pd.DataFrame({"x": [1]}).tspp)


GOOD = frame(["Control", "A"], ["Negative", "A"])


@pytest.mark.parametrize(
    ("data", "roles", "message"),
    [
        (GOOD.rename(columns={"disease": "dx"}), {}, "no column 'disease'.*'dx'"),
        (GOOD, {"stage": "tnm"}, "no column 'tnm'"),
        (GOOD, {"diseas": "x"}, "did you mean 'disease'"),
        (GOOD, {"readout": "disease"}, "both the disease and the readout"),
        (GOOD.assign(Disease=1), {}, "repeated"),
        (pd.concat([GOOD, GOOD["readout"]], axis=1), {}, "repeated"),
        (GOOD[:0], {}, "empty"),
        (GOOD.assign(readout=[" ", None]), {}, r"'readout' is missing in 2 rows.*index 0, 1.*drop"),
        (GOOD.assign(readout=None), {"missing": "drop", "negative": None}, "left out"),
        (GOOD, {"missing": "ignore"}, "not a rule"),
        (GOOD.assign(disease=["Benign", "A"]), {}, "No control label.*'A', 'Benign'.*control="),
        (GOOD.assign(disease=["Normal", "Healthy"]), {}, "Several labels"),
        (GOOD, {"control": "Normal"}, "'Normal', which column 'disease' lacks"),
        (GOOD, {"disease": "readout", "readout": "disease"}, "No control label"),
        (GOOD, {"targets": {"A": "B"}}, "'B', which column 'readout' lacks"),
        (GOOD, {"targets": {"A": "Negative"}}, "positive readout"),
        (GOOD, {"exclude": "QC"}, "'QC'"),
        (GOOD.assign(n=[1, -2]), {"count": "n"}, "'n' holds -2"),
        (GOOD.assign(n=[1, 2.5]), {"count": "n"}, "'n' holds 2.5"),
        (GOOD.assign(n=[1, None]), {"count": "n"}, "'n' holds"),
        (GOOD.assign(n=2, subject=[1, 2]), {"count": "n"}, "several subjects in a row"),
        (GOOD.assign(d=["maybe", "yes"]), {"detected": "d"}, "'maybe'"),
        (GOOD.assign(d=True), {"detected": "d"}, "says detected, but the readout is 'Negative'"),
        (GOOD.assign(d=[None, True]), {"detected": "d"}, "'d' is missing in 1 row"),
        (GOOD.assign(readout=[[1], [2]]), {}, "not labels"),
        (frame(range(600), 0), {}, "'disease' has too many labels"),
        (frame(range(100_000), 0), {}, "'disease' has too many labels"),
    ],
)
def test_bad_input_names_its_cause(data, roles, message):
    with pytest.raises(tspp.TsppError, match=message):
        data.tspp(**roles).overall()


@pytest.mark.parametrize(
    ("by", "message"),
    [
        ("total", "'total' has the name"),
        ("sex", "no column 'sex'"),
        ("dx", "is the disease"),
        (["a", "A"], "repeated"),
        (["a", "b", "c"], "cells.*limit is 50,000,000"),
    ],
)
def test_bad_group_keys_name_their_cause(by, message):
    data = rows({("Control", "Negative"): 500, ("A", "A"): 500}, ["dx", "readout"])
    data = data.assign(total=1, a=data.index, b=data.index, c=data.index)
    with pytest.raises(tspp.TsppError, match=message):
        data.tspp(disease="dx").groupby(by).overall()
