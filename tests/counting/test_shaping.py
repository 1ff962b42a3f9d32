"""`recode`, `cases`, `second` and `total` give what the same work in pandas gives."""

import pandas as pd
import pytest
import xarray as xr
from pandas.testing import assert_frame_equal

import tspp_frames as tspp
from tests.helpers import row, rows

EARLY = {"I": "Early", "II": "Early"}


def assert_same_numbers(one, other):
    assert_frame_equal(one.drop(columns="note"), other.drop(columns="note"))


def fraction(result, **keys):
    return tuple(row(result, **keys)[["events", "total"]])


def test_recode_renames_and_merges_by_role_or_column(staged):
    merged = {"Lung": "Liver or lung", "Liver": "Liver or lung"}
    recode = {"stage": EARLY, "dx": merged, "readout": merged, "SEX": {" female": "F"}}
    study = staged.rename(columns={"disease": "dx"}).tspp(disease="dx", recode=recode)
    plain = staged.replace({"stage": EARLY, "disease": merged, "readout": merged})
    plain = plain.replace({"sex": {"Female": "F"}}).tspp
    assert_frame_equal(*(s.groupby(["sex", "stage"]).summary() for s in (study, plain)))
    assert "Recoded stage: I → Early, II → Early" in repr(study)


def test_recode_is_applied_once_so_labels_can_swap():
    frame = rows({("Control", "Negative"): 3, ("A", "B"): 2, ("B", "A"): 1})
    result = frame.tspp(recode={"disease": {"A": "B", "B": "A"}}).intrinsic_accuracy()
    assert result["events"].tolist() == [3, 1, 2]


def test_a_stage_is_named_in_any_spelling(staged):
    study = staged.tspp(recode={"stage": {"Stage 2": 1}}).cases(stage="stage i")
    assert study.overall()["total"][1] == staged["stage"].isin(["I", "II"]).sum()


def test_recode_fills_blanks_and_makes_them():
    frame = rows({("Control", None): 3, ("A", "A"): 2, ("?", "A"): 1})
    recode = {"readout": {None: "Negative"}, "disease": {"?": None}}
    result = frame.tspp(recode=recode, missing="drop").intrinsic_accuracy()
    assert result["events"].tolist() == result["total"].tolist() == [3, 2]
    assert "1 subject with a missing" in result["note"][0]


def test_merged_categories_keep_their_order(staged):
    staged["stage"] = pd.Categorical(staged["stage"], ["IV", "III", "II", "I"])
    result = staged.tspp(recode={"stage": EARLY}).groupby("stage").crude_sensitivity()
    assert result["stage"].unique().tolist() == ["IV", "III", "Early"]


def test_merging_levels_that_share_subjects_is_refused():
    paired = tspp.datasets.load("simulated_scores")
    study = paired.tspp(score="score", threshold=0.5).groupby("classifier")
    recode = {"classifier": {"Fragments": "Methylation"}}
    with pytest.raises(tspp.TsppError, match="repeated subjects for one 'classifier'"):
        study(recode=recode).overall()
    with pytest.raises(tspp.TsppError, match="could count them twice"):
        study.cube().tspp(recode=recode).groupby("classifier").overall()


@pytest.mark.parametrize(
    ("recode", "message"),
    [
        ({"disease": {"Lungg": "Chest"}}, "'Lungg' for 'disease'.*Did you mean 'Lung'"),
        ({"stage": {"V": "IV"}}, "'V' for 'stage'"),
        ({"stag": {"I": "II"}}, "no column 'stag'"),
    ],
)
def test_an_entry_that_matches_nothing_warns(staged, recode, message):
    with pytest.warns(tspp.TsppWarning, match=message):
        staged.tspp(recode=recode).overall()


def test_a_cube_is_recoded_like_its_rows(staged):
    staged.loc[::40, "readout"] = "QC"
    merged = {"Lung": "Liver or lung", "Liver": "Liver or lung"}
    sexes = {"Female": "All", "Male": "All"}
    recode = {"stage": EARLY, "disease": merged, "readout": merged, "sex": sexes}
    study = staged.tspp(exclude="QC")
    both = (study, study.groupby("sex").cube().tspp)
    assert_frame_equal(*(s(recode=recode).groupby(["sex", "stage"]).summary() for s in both))


def test_cases_keeps_those_cases_and_all_controls(staged):
    study = staged.tspp.cases(stage=["i", "II"]).cases(sex="Female")
    kept = staged.query("disease == 'Control' or (stage in ['I', 'II'] and sex == 'Female')")
    result = study.overall()
    assert_same_numbers(result, kept.tspp.overall())
    said = "Only the cases with stage 'i', 'II' and sex 'Female' are counted, with all controls."
    assert result["note"].str.contains(said).all()
    assert study._data.counts().shaping.other_cases == len(staged) - len(kept)


def test_the_diseases_and_stages_that_were_not_chosen_have_no_rows(staged):
    staged["stage"] = staged["stage"].astype("category")
    study = staged.tspp(recode={"stage": EARLY}).cases(disease="Lung", stage="Early")
    result = study.groupby("stage").crude_sensitivity()
    lung = staged.query("disease == 'Lung' and stage in ['I', 'II']")
    assert len(result) == 1
    assert fraction(result, stage="Early") == ((lung["readout"] != "Negative").sum(), len(lung))
    assert_same_numbers(study.false_positive_rate(), staged.tspp.false_positive_rate())


def test_cases_with_no_stage_are_the_stage_unknown(staged):
    staged.loc[staged["stage"] == "IV", "stage"] = None
    blank = (staged["stage"].isna() & (staged["disease"] != "Control")).sum()
    for label in ("Unknown", None):
        assert staged.tspp.cases(stage=label).overall()["total"][1] == blank


def test_excluded_cases_outside_the_subset_are_not_reported_as_excluded():
    frame = rows({("Control", "Negative"): 3, ("Control", "QC"): 1, ("A", "A"): 2, ("B", "QC"): 4})
    counts = frame.tspp(exclude="QC").cases(disease="A")._data.counts()
    assert (counts.left_out.excluded.tolist(), counts.shaping.other_cases) == ([1], 4)
    whole = frame.tspp(exclude="QC")._data.counts().left_out
    assert (whole.excluded_controls.tolist(), whole.excluded_cases.tolist()) == ([1], [4])


def test_a_subset_is_compared_like_the_filtered_rows():
    frame = tspp.datasets.load("simulated_scores")
    roles = {"score": "score", "threshold": 0.5, "readout": "origin"}
    kept = frame.query("disease == 'Control' or stage == 'II'")
    result = frame.tspp(**roles).cases(stage="II").compare("classifier")
    assert_same_numbers(result, kept.tspp(**roles).compare("classifier"))


def test_a_subset_and_its_cubes_refuse_incidence(staged, tmp_path):
    study = staged.tspp.cases(stage=["I", "II"])
    study.cube().to_netcdf(tmp_path / "cube.nc")
    cube = xr.load_dataarray(tmp_path / "cube.nc")
    assert_frame_equal(cube.tspp.overall(), study.overall())
    for one in (study, cube.tspp, (cube + cube).tspp, tspp.combine([cube, cube]).tspp):
        for incidence in (0.01, "observed"):
            with pytest.raises(tspp.TsppError, match="other cases are in the population too"):
                one.pvp(incidence)
    with pytest.raises(tspp.TsppError, match="other cases"):
        study.scenario(0.01)


def test_a_cube_gives_a_subset_like_its_rows(staged):
    both = (staged.tspp, staged.tspp.cube().tspp)
    assert_frame_equal(*(s.cases(stage="II", disease="Lung").summary() for s in both))


@pytest.mark.parametrize(
    ("labels", "message"),
    [
        ({}, "Say which cases"),
        ({"stage": []}, "names no labels"),
        ({"stage": ["I", "V"]}, "no cases with stage 'V'"),
        ({"disease": "Control"}, "no cases with disease 'Control'"),
        ({"sex": "Female", "disease": "Prostate"}, "no cases with sex 'Female' and disease"),
        ({"grade": 1}, "no role or column 'grade'"),
        ({"readout": "Lung"}, "chosen by their result"),
    ],
)
def test_a_subset_with_no_cases_is_refused(labels, message):
    frame = rows(
        {
            ("Control", "Negative", None, "Female"): 2,
            ("Lung", "Lung", "I", "Female"): 1,
            ("Prostate", "Lung", "I", "Male"): 1,
        },
        ["disease", "readout", "stage", "sex"],
    )
    with pytest.raises(tspp.TsppError, match=message):
        frame.tspp.cases(**labels).overall()


@pytest.fixture
def choices():
    return rows(
        {
            ("Control", "Negative", "A"): 9,
            ("Control", "A", "B"): 1,
            ("A", "A", "B"): 5,
            ("A", "B", "a"): 3,
            ("A", "B", None): 2,
            ("A", "Negative", "A"): 4,
            ("B", "A", "C"): 1,
            ("C", "A", "C"): 2,
        },
        ["disease", "readout", "next"],
    )


def test_a_right_second_choice_counts_for_detected_cases_alone(choices):
    study = choices.tspp(second="next")
    result = study.intrinsic_accuracy(top=2)
    assert result["events"].tolist() == [9, 8, 0, 2]
    assert result["note"].str.contains("first or second choice").all()
    assert_frame_equal(study.summary(0.01), choices.tspp.summary(0.01))
    xr.testing.assert_identical(study.cube(), choices.tspp.cube())


def test_second_choices_are_recoded_with_the_readouts(choices):
    study = choices.tspp(second="next", recode={"readout": {"C": "B"}})
    assert fraction(study.intrinsic_accuracy(top=2), disease="B") == (1, 1)


def test_a_second_choice_that_is_no_readout_warns(choices):
    with pytest.warns(tspp.TsppWarning, match="second choice 'Aa'"):
        choices.replace({"next": {"a": "Aa"}}).tspp(second="next").overall(top=2)


def test_the_top_two_need_second_choices(choices):
    with pytest.raises(tspp.TsppError, match="Name their column"):
        choices.tspp.overall(top=2)
    with pytest.raises(tspp.TsppError, match="a cube does not hold"):
        choices.tspp(second="next").cube().tspp.overall(top=2)
    with pytest.raises(tspp.TsppError, match="neither 1 nor 2"):
        choices.tspp(second="next").overall(top=3)


@pytest.fixture
def printed():
    return pd.DataFrame(
        {
            "disease": ["Control", "Lung", "Lung", "Colon", "Colon", "Anus"],
            "stage": [None, "I", "II", "I", "II", "I"],
            "Detected": [6, 21, 35, 7, 7, 0],
            "N": [1254, 96, 35, 30, 30, 4],
        }
    )


def test_the_rest_of_a_total_are_negative(printed):
    long = pd.concat(
        [
            printed.assign(call=True, n=printed["Detected"]),
            printed.assign(call=False, n=printed["N"] - printed["Detected"]),
        ]
    )
    study, plain = printed.tspp(count="Detected", total="N"), long.tspp(count="n", detected="call")
    assert fraction(study.overall(), measure="specificity") == (1248, 1254)
    assert fraction(study.overall(), measure="crude_sensitivity") == (70, 195)
    assert_frame_equal(study.groupby("stage").summary(), plain.groupby("stage").summary())
    assert_frame_equal(study.overall(0.01), plain.overall(0.01))


def test_the_detected_of_a_total_have_its_rows_readout(printed):
    frame = printed.assign(readout=[None, "Lung", "Colon", "Colon", "Colon", "Negative"])
    result = frame.tspp(count="Detected", total="N").intrinsic_accuracy()
    assert fraction(result, disease="Lung") == (21, 131)
    assert fraction(result, disease="Colon") == (14, 60)


def test_a_total_that_repeats_for_each_readout_warns(printed):
    frame = printed.assign(readout=[None, "Lung", "Lung", "Colon", "Lung", None])
    with pytest.warns(tspp.TsppWarning, match="'Colon' has rows with different readouts"):
        frame.tspp(count="Detected", total="N").overall()


def test_a_blank_disease_beside_a_total_is_located_and_dropped_whole(printed):
    printed.loc[1, "disease"] = None
    study = printed.tspp(count="Detected", total="N")
    with pytest.raises(tspp.TsppError, match=r"missing in 1 row \(first at index 1\)"):
        study.overall()
    assert "96 subjects with a missing" in repr(study(missing="drop"))


@pytest.mark.parametrize(
    ("roles", "message"),
    [
        ({"count": "N", "total": "Detected"}, r"above .* in 5 rows \(first at index 0, 1, 3"),
        ({"total": "N"}, "Name it with count="),
        ({"count": "Detected", "total": "stage"}, "whole numbers"),
        ({"count": "Detected", "total": "N", "detected": "stage"}, "exclude each other"),
        ({"count": "Detected", "total": "N", "second": "stage"}, "no column of first choices"),
        ({"count": "Detected", "total": "N", "recode": {"N": {4: 5}}}, "is the total"),
        ({"recode": {"IA": "I"}}, "role or column: "),
        ({"recode": {"stage": {"I": ["IA", "IB"]}}}, "repeat the new one"),
        ({"count": "Detected", "total": "N", "recode": {"stage": {"1": "A", "I": "B"}}}, "twice"),
    ],
)
def test_bad_roles_name_their_way_out(printed, roles, message):
    with pytest.raises(tspp.TsppError, match=message):
        printed.tspp(**roles).overall()


OF_ROWS = {
    "score": "s",
    "threshold": 0,
    "specificity": 0.9,
    "positive_if": "<",
    "threshold_by": "sex",
    "second": "next",
    "total": "N",
}


@pytest.mark.parametrize("role", OF_ROWS)
def test_a_role_of_rows_is_refused_where_there_are_none(choices, role):
    given = {role: OF_ROWS[role]}
    rates = pd.DataFrame({"Negative": [0.9, 0.2], "A": [0.1, 0.8]}, ["Control", "A"])
    for call in (
        lambda: choices.tspp.cube().tspp(**given).overall(),
        lambda: tspp.from_table((100 * rates).round(), **given),
        lambda: tspp.Scenario(rates, None, incidence=0.01, **given),
        lambda: choices.tspp(**given).screening(),
    ):
        with pytest.raises(tspp.TsppError, match=role):
            call()


def test_screening_refuses_recode_and_cases(choices):
    with pytest.raises(tspp.TsppError, match="recode= does not apply"):
        choices.tspp(recode={"next": {"A": "B"}}).screening()
    with pytest.raises(tspp.TsppError, match=r"cases\(\) does not apply"):
        choices.tspp.cases(disease="A").screening()
