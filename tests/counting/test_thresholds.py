"""A score with a threshold says who is detected."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from pandas.testing import assert_frame_equal

import tspp_frames as tspp
from tests.helpers import row


@pytest.fixture(scope="module")
def scored():
    return tspp.datasets.load("simulated_scores")


@pytest.fixture
def small():
    """Ten controls who score 1 to 10, and five cases."""
    return pd.DataFrame(
        {
            "disease": ["Control"] * 10 + ["Lung"] * 5,
            "s": [*range(1, 11), 2, 8, 8.5, 9, 12],
        }
    )


def positives(study):
    """Of the controls, and of the cases."""
    result = study.overall()
    specificity = row(result, measure="specificity")
    return specificity["total"] - specificity["events"], result["events"][1]


def assert_same_numbers(one, other):
    assert_frame_equal(one.drop(columns="note"), other.drop(columns="note"))


@pytest.mark.parametrize(
    ("positive_if", "expected"), [(">", (2, 3)), (">=", (3, 4)), ("<", (7, 1)), ("<=", (8, 2))]
)
def test_positive_if_says_where_the_threshold_itself_belongs(small, positive_if, expected):
    study = small.tspp(score="s", threshold=8, positive_if=positive_if)
    assert positives(study) == expected
    side = "positive" if "=" in positive_if else "negative"
    said = f"2 scores equal the threshold and count as {side}: positive means s {positive_if} 8."
    assert study.overall()["note"].str.contains(said, regex=False).all()


def test_a_given_threshold_without_ties_is_printed_and_needs_no_note(small):
    study = small.tspp(score="s", threshold=7.5)
    assert "Positive means s > 7.5." in repr(study)
    assert not study.overall()["note"].str.contains("threshold").any()


@pytest.mark.parametrize(
    ("positive_if", "threshold", "expected"),
    [(">", 8, (2, 3)), (">=", 8.5, (2, 3)), ("<", 3, (2, 1)), ("<=", 2, (2, 1))],
)
def test_a_specificity_takes_the_most_sensitive_threshold(small, positive_if, threshold, expected):
    study = small.tspp(score="s", specificity=0.8, positive_if=positive_if)
    assert positives(study) == expected == positives(study(threshold=threshold))
    said = f"Positive means s {positive_if} {threshold}. The threshold was set on these controls"
    assert study.overall()["note"].str.contains(said, regex=False).all()
    assert said in repr(study)


def test_one_false_positive_in_ten_is_a_specificity_of_nine_tenths(small):
    assert positives(small.tspp(score="s", specificity=0.9)) == (1, 1)


@pytest.mark.parametrize("positive_if", [">", ">="])
def test_tied_controls_never_take_the_specificity_under_the_one_asked(small, positive_if):
    ratings = small.assign(s=small["s"].clip(upper=8))
    assert positives(ratings.tspp(score="s", specificity=0.8, positive_if=positive_if)) == (0, 0)


def test_every_measure_equals_that_of_the_calls_made_in_pandas(scored):
    controls = scored[scored["disease"] == "Control"].groupby("classifier")["score"]
    cutoff = scored["classifier"].map(controls.agg(lambda s: s.nlargest(41).min()))
    frame = scored.assign(cutoff=cutoff, call=scored["score"] > cutoff)
    called = frame.tspp(readout="origin", detected="call")
    base = frame.tspp(readout="origin", score="score")
    for study in (base(specificity=0.98, threshold_by="classifier"), base(threshold="cutoff")):
        for by in ("classifier", ["sex", "classifier"]):
            assert_same_numbers(study.groupby(by).summary(0.01), called.groupby(by).summary(0.01))
        assert_same_numbers(study.compare("classifier"), called.compare("classifier"))


def test_subgroups_share_a_threshold_unless_they_are_given_their_own(scored):
    study = scored.query("classifier == 'Fragments'").tspp(score="score", specificity=0.9)
    shared, own = (
        one.groupby("sex").overall().query("measure == 'specificity'")
        for one in (study, study(threshold_by="sex"))
    )
    assert shared["events"].sum() == 1800
    assert shared["note"].nunique() == 1
    assert (own["total"] - own["events"]).tolist() == (own["total"] // 10).tolist()
    assert [note.count(" for sex ") for note in own["note"]] == [1, 1]
    assert study(threshold_by="sex").overall()["note"][0].count(" for sex ") == 2


def test_ties_are_counted_in_each_group(small):
    frame = small.assign(site=["A"] * 12 + ["B"] * 3)
    notes = frame.tspp(score="s", threshold=8).groupby("site").crude_sensitivity()["note"]
    assert ["2 scores equal" in note for note in notes] == [True, False]


def test_aggregated_rows_set_the_threshold_by_their_counts():
    ratings = pd.DataFrame(
        {
            "disease": ["Control"] * 5 + ["Case"] * 5,
            "rating": [1, 2, 3, 4, 5] * 2,
            "n": [70, 20, 7, 3, 0, 5, 5, 10, 30, 50],
        }
    )
    study = ratings.tspp(score="rating", count="n")
    assert positives(study(specificity=0.95)) == (3, 80)
    assert positives(study(specificity=0.9)) == (10, 90)
    assert positives(study(specificity=0.98)) == (0, 50)


def test_excluded_and_missing_controls_do_not_set_the_threshold(small):
    more = pd.DataFrame(
        {"disease": "Control", "s": [99, 98, None, None], "readout": ["QC", "QC", "QC", None]}
    )
    study = pd.concat([small, more]).tspp(score="s", specificity=0.8, exclude="QC")
    with pytest.raises(tspp.TsppError, match=r"'s' is missing in 1 row \(first at index 3\)"):
        study.overall()
    assert positives(study(missing="drop")) == (2, 3)
    assert "1 subject with a missing disease or score" in repr(study(missing="drop"))


def test_a_missing_threshold_is_blamed_on_its_own_column(small):
    study = small.assign(cut=[None, *[8] * 14]).tspp(score="s", threshold="cut")
    with pytest.raises(tspp.TsppError, match="'cut' is missing in 1 row"):
        study.overall()
    assert study(missing="drop").overall()["total"].tolist()[:2] == [9, 5]


@pytest.mark.parametrize("kind", ["float32", "Float32", "Float64", "category", "str", "object"])
def test_a_score_equals_its_threshold_in_any_type(small, kind):
    frame = small.assign(s=(small["s"] / 10).astype(kind))
    assert positives(frame.tspp(score="s", threshold=0.8)) == (2, 3)
    assert positives(frame.tspp(score="s", threshold=0.9, positive_if=">=")) == (2, 2)


def test_infinite_scores_are_ordered_like_any_other(small):
    frame = small.replace({"s": {1: -np.inf, 12: np.inf}})
    assert positives(frame.tspp(score="s", specificity=0.8)) == (2, 3)


def test_a_score_may_be_a_level_of_the_index_and_the_frame_is_not_changed(small):
    for frame in (small, small.set_index("s")):
        before = frame.copy()
        assert positives(frame.tspp(score="s", specificity=0.8)) == (2, 3)
        assert_frame_equal(frame, before)


def test_a_stored_cube_remembers_the_thresholds_of_its_strata(scored, tmp_path):
    study = scored.tspp(score="score", specificity=0.98, threshold_by="classifier")
    study.groupby("classifier").cube().to_netcdf(tmp_path / "cube.nc", engine="scipy")
    cube = xr.load_dataarray(tmp_path / "cube.nc", engine="scipy")
    expected = study.groupby("classifier").overall()
    assert_frame_equal(cube.tspp.groupby("classifier").overall(), expected)
    renamed = cube.tspp(recode={"classifier": {"Fragments": "F"}}).groupby("classifier").overall()
    assert renamed["note"][0] == expected["note"][0].replace("'Fragments'", "'F'")
    one = cube.sel(classifier="Methylation").tspp.overall()
    assert one["note"].tolist() == expected.query("classifier == 'Methylation'")["note"].tolist()


def test_added_cubes_give_each_parts_threshold(small):
    parts = [small, small.assign(s=small["s"] + 1)]
    cube = tspp.combine([part.tspp(score="s", specificity=0.8).cube() for part in parts])
    assert "s > 8, > 9. Each threshold was set" in cube.tspp.overall()["note"][0]


def test_a_score_with_no_threshold_prints_its_subjects(small):
    printed = repr(small.tspp(score="s"))
    assert "10 controls and 5 cases" in printed
    assert "no threshold" in printed


def test_rows_give_their_cells_and_scores_under_the_other_roles(small):
    frame = small.assign(n=2, stage=[None] * 10 + ["IA", "I", "II", "II", "I"])
    frame.loc[0, "s"] = None
    roles = {"positive_if": "<", "count": "n", "missing": "drop", "recode": {"stage": {"IA": "I"}}}
    rows = frame.tspp(score="s", **roles).cases(stage="I")._data.scores("This")
    assert rows.cell.tolist() == [-1, *[0] * 9, 1, 1, -1, -1, 1]
    assert rows.counts.values.tolist() == [[[[18], [6]]]]
    assert rows.score[-2:].tolist() == [-9, -12]
    assert rows.weight.tolist() == [2] * 15


@pytest.mark.parametrize(
    ("roles", "message"),
    [
        ({}, "needs a threshold"),
        ({"threshold": 1, "specificity": 0.9}, "exclude each other"),
        ({"threshold": 1, "detected": "flag"}, "exclude each other"),
        ({"threshold": 1, "threshold_by": "site"}, "exclude each other"),
        ({"threshold": np.nan}, "not a number or a column"),
        ({"threshold": [1, 2]}, "not a number or a column"),
        ({"threshold": "cutof"}, "no column 'cutof'"),
        ({"threshold": "s"}, "another role"),
        ({"threshold": "text"}, "'text' holds '<0.1'.*a threshold is a number"),
        ({"threshold": 1, "positive_if": "above"}, "'above' is not one of"),
        ({"threshold": 1, "exclude": "QC"}, "no readout column"),
        ({"specificity": 98}, "not a percentage"),
        ({"specificity": [0.8, 0.9]}, r"roc\(specificity"),
        ({"specificity": 0.95}, "10 controls, too few .* at least 20"),
        ({"specificity": 0.8, "control": None}, "no controls to set a threshold on"),
        ({"specificity": 0.8, "threshold_by": "site"}, "no controls with site 'B'"),
        ({"specificity": 0.8, "threshold_by": "disease"}, "is the disease"),
        ({"specificity": 0.8, "subject": "site"}, "repeated subjects.*threshold_by="),
        ({"score": "site", "threshold": 1}, r"holds 'A', 'B' \(first at index 0"),
        ({"score": "flag", "threshold": 0.5}, "use detected="),
        ({"score": None, "detected": "flag", "threshold": 1}, "threshold= applies to a score"),
        ({"score": None, "detected": "flag", "positive_if": "<"}, "positive_if= applies to a"),
    ],
)
def test_bad_input_names_its_way_out(small, roles, message):
    frame = small.assign(flag=True, site=["A"] * 14 + ["B"], text=["1"] * 14 + ["<0.1"])
    with pytest.raises(tspp.TsppError, match=message):
        frame.tspp(**{"score": "s", **roles}).overall()


@pytest.mark.filterwarnings("ignore:The AUC is under")
@pytest.mark.parametrize("positive_if", [">", ">=", "<", "<="])
def test_no_threshold_that_reaches_the_specificity_detects_more(positive_if):
    rng = np.random.default_rng(3)
    frame = pd.DataFrame(
        {
            "site": np.repeat(range(25), 40),
            "disease": rng.choice(["Control", "Control", "Lung"], 1000),
            "s": rng.integers(-6, 7, 1000),
            "n": rng.integers(0, 4, 1000),
        }
    )
    study = frame.tspp(score="s", count="n", positive_if=positive_if)
    result = study(specificity=0.85, threshold_by="site").groupby("site").crude_sensitivity()
    curve = study.groupby("site").roc(specificity=0.85).query("disease == 'Lung'")
    for site, part in frame.loc[frame.index.repeat(frame["n"])].groupby("site"):
        called = part["s"].to_numpy()[:, None] > np.arange(-6.5, 7)
        called = called if ">" in positive_if else ~called
        control = (part["disease"] == "Control").to_numpy()
        reached = 100 * (~called[control]).sum(axis=0) >= 85 * control.sum()
        assert result["events"][site] == called[~control].sum(axis=0)[reached].max()
    [thresholds] = study(specificity=0.85, threshold_by="site")._data.counts().shaping.thresholds
    assert [cut.value for cut in thresholds.cuts] == curve["threshold"].tolist()


def test_too_many_thresholds_are_refused_with_a_way_out():
    frame = pd.DataFrame({"run": np.arange(1200) // 2, "disease": ["Control", "Lung"] * 600})
    study = frame.assign(score=frame.index % 7).tspp(score="score", specificity=0.9)
    with pytest.raises(tspp.TsppError, match="'run', which would make 600 thresholds"):
        study(threshold_by="run").overall()
