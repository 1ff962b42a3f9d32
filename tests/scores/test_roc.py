import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import tspp_frames as tspp
from tests.helpers import LIMITS, NUMBERS, limits, row
from tests.scores.by_hand import mid_p, rank, scored, split, untidy
from tspp_frames.inference.result import SCHEMA


def test_the_result_has_the_schema_with_any_first_and_each_specificity_in_turn():
    result = untidy().tspp(score="score").groupby("sex").roc([0.95, 0.9])
    assert list(result) == ["sex", "disease", *SCHEMA, "specificity", "threshold"]
    assert result["disease"].tolist() == np.repeat(["Any", "Liver", "Lung", "Rare"], 2).tolist() * 2
    assert result["specificity"].tolist() == [0.95, 0.9] * 8
    assert set(result["measure"]) == {"sensitivity"}


@pytest.mark.parametrize("specificity", [0.5, 0.9, 0.98])
def test_each_group_takes_the_most_sensitive_threshold_that_its_controls_allow(specificity):
    frame = untidy()
    result = frame.tspp(score="score").groupby(["sex", "stage"]).roc(specificity)
    assert len(result) == 2 * 2 * 4
    for found in result.itertuples():
        group = frame[
            (frame["sex"] == found.sex) & (frame["stage"].fillna(found.stage) == found.stage)
        ]
        controls, cases = split(group, found.disease)
        threshold = min(t for t in controls if (controls <= t).mean() >= specificity)
        assert (found.threshold, found.total) == (threshold, len(cases))
        assert found.events == (cases > threshold).sum()
        assert found.estimate == pytest.approx((cases > threshold).mean())


def test_a_specificity_of_ninety_percent_allows_ten_of_a_hundred():
    result = scored(range(100), Lung=[89.5, 90.5]).tspp(score="score").roc(0.9)
    assert result[["threshold", "events"]].iloc[0].tolist() == [89, 2]


@pytest.mark.parametrize(("specificity", "level"), [(0.8, 0.95), (0.98, 0.9), (0.995, 0.95)])
def test_limits_add_the_thresholds_distance_to_the_mid_p_distance(specificity, level):
    frame, tail = untidy(digits=12), (1 - level) / 2
    controls, cases = split(frame, "Lung")
    by_rank = [0, *((cases > control).mean() for control in np.sort(controls)[::-1])]
    rate = by_rank[int(len(controls) * (1 - specificity) + 1e-9) + 1]
    ranks = [rank(len(controls), specificity, chance) for chance in (tail, 1 - tail)]
    moved = np.interp(ranks, range(len(by_rank)), by_rank)
    binomial = np.array(mid_p(round(rate * len(cases)), len(cases), tail))
    down, up = np.hypot(moved - rate, binomial - rate)
    result = frame.tspp(score="score").roc(specificity, conf_level=level)
    assert_allclose(limits(result, disease="Lung"), [rate, max(rate - down, 0), rate + up], 1e-6)


def test_among_tied_controls_the_limit_is_the_mid_p_limit_at_the_next_step():
    # Four of 200 controls have the top rating, and the upper rank lies just past them.
    frame = scored([3] * 4 + [2] * 46 + [1] * 150, Lung=[4] * 30 + [3] * 40 + [2] * 30)
    assert 4 < rank(200, 0.994, 0.975) < 5
    found = row(frame.tspp(score="score").roc(0.994), disease="Any")
    high = mid_p(70, 100)[1]
    assert_allclose(found[LIMITS].to_numpy(float), [0.3, 0, high], 1e-6)
    assert "the specificity there is 100%" in found["note"]


@pytest.mark.parametrize("positive_if", [">", ">=", "<", "<="])
def test_the_threshold_and_counts_are_those_of_the_study_at_that_specificity(positive_if):
    frame = untidy()
    frame["score"] *= 1 if ">" in positive_if else -1
    study = frame.tspp(score="score", positive_if=positive_if)
    result = study.roc(0.95)
    for locked in (study(specificity=0.95), study(threshold=result["threshold"][0])):
        assert locked.crude_sensitivity()["events"].tolist() == result["events"][1:].tolist()


def test_an_inclusive_threshold_is_the_next_score_up():
    study = scored([1] * 15 + [2] * 4 + [4], Lung=[2, 3, 5]).tspp(score="score", positive_if=">=")
    assert study.roc(0.9)[["threshold", "events"]].iloc[0].tolist() == [3, 2]
    top = scored([1] * 15 + [2] * 5, Lung=[2, 2]).tspp(score="score", positive_if=">=").roc(0.9)
    assert top[["threshold", "events"]].iloc[0].tolist() == [np.nextafter(2, 3), 0]


def test_the_default_grid_is_dense_near_one_and_ends_where_the_controls_do():
    grid = scored(range(250), Lung=[300]).tspp(score="score").roc()["specificity"].unique()
    assert grid[-1] == 0.995
    assert {0.9, 0.95, 0.98, 0.99} < set(grid)
    assert (grid >= 0.9).sum() > len(grid) / 2


@pytest.mark.parametrize("measure", ["roc", "auc"])
def test_counted_rows_give_what_their_subjects_would(measure):
    frame = untidy().drop(columns="stage")
    counted = frame.value_counts().reset_index(name="n")
    counted.loc[len(counted)] = ["Control", "Male", 99.0, 0]
    one, other = frame.tspp(score="score"), counted.tspp(score="score", count="n")
    assert_frame_equal(*(getattr(s.groupby("sex"), measure)([0.5, 0.97]) for s in (one, other)))


@pytest.mark.parametrize("measure", ["roc", "auc"])
def test_a_group_that_has_no_estimate_says_why_and_spares_the_others(measure):
    whole = scored(range(100), Lung=[70, 99.5, 101], Liver=[102, 103])
    groups = {
        "whole": whole,
        "no controls": whole[100:],
        "no cases": whole[:100],
        "no liver": whole[:103],
        "few": whole[90:].assign(score=whole["score"] + 50 * (whole["disease"] != "Control")),
    }
    frame = pd.concat(groups, names=["site"]).reset_index("site")
    result = getattr(frame.tspp(score="score").groupby("site"), measure)(0.95)
    for site, disease, why in [
        ("no controls", "Lung", "There are no controls."),
        ("no cases", "Any", "There are no cases."),
        ("no liver", "Liver", "There are no cases of this disease."),
        ("few", "Any", "There are too few controls"),
    ]:
        found = row(result, site=site, disease=disease)
        assert found[NUMBERS].isna().all()
        assert found["note"].startswith(why)
    alone = getattr(whole.tspp(score="score"), measure)(0.95)
    assert_allclose(result.loc[result["site"] == "whole", NUMBERS], alone[NUMBERS])


def test_infinite_scores_rank_at_the_ends():
    study = scored([-np.inf, *range(8), np.inf], Lung=[np.inf, 7.5]).tspp(score="score")
    assert study.roc(0.9)[["threshold", "events"]].iloc[0].tolist() == [7, 2]
    assert study.auc()["estimate"][0] == pytest.approx((9.5 + 9) / 20)


def test_a_missing_score_is_refused_or_dropped_with_a_note():
    frame = scored([*range(20), np.nan], Lung=[30, 5])
    with pytest.raises(tspp.TsppError, match="missing"):
        frame.tspp(score="score").roc(0.9)
    found = frame.tspp(score="score", missing="drop").roc(0.9).iloc[0]
    assert found["threshold"] == 17
    assert found["note"].startswith("Left out: 1 subject")


@pytest.mark.parametrize("measure", ["roc", "auc"])
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"specificity": 98}, "not a percentage"),
        ({"specificity": [0.9, "high"]}, "'high' is not a number"),
        ({"specificity": [0.9, 1]}, "an end of the curve"),
        ({"specificity": []}, "is empty"),
        ({"specificity": 0.99}, "it takes 100 to allow one false positive, and the study has 20"),
        ({"conf_method": "wilson"}, "does not apply"),
        ({"adjust": True}, "does not apply"),
    ],
)
def test_a_bad_argument_is_refused_by_name(measure, arguments, message):
    study = scored(range(20), Lung=[30, 5]).tspp(score="score")
    with pytest.raises(tspp.TsppError, match=message):
        getattr(study, measure)(**arguments)


@pytest.mark.parametrize(
    ("study", "message"),
    [
        (scored(range(20), Lung=[30]).tspp, "score="),
        (scored([], Lung=[30], Liver=[2]).tspp(score="score", control=None), "no controls"),
        (scored(range(20), any=[30]).tspp(score="score"), "row for all cases"),
        (
            scored(range(20), Lung=[30])
            .assign(threshold=1)
            .tspp(score="score")
            .groupby("threshold"),
            "name of another column",
        ),
    ],
)
def test_a_study_that_has_no_curve_is_refused_with_the_way_out(study, message):
    with pytest.raises(tspp.TsppError, match=message):
        study.roc()


@pytest.mark.parametrize(("by", "has"), [([], "the study has 30"), (["site"], "group has 20")])
def test_too_few_controls_are_counted_in_the_study_or_in_its_largest_group(by, has):
    sites = {"x": scored(range(20), Lung=[40, 41]), "y": scored(range(10), Lung=[40, 41])}
    study = pd.concat(sites, names=["site"]).reset_index("site").tspp(score="score")
    with pytest.raises(tspp.TsppError, match=f"it takes 100 to allow one false positive, .*{has}"):
        (study.groupby(by) if by else study).roc(0.99)


@pytest.mark.parametrize(("sites", "rest"), [(12, ""), (13, ", and so on for 1 more")])
def test_the_note_gives_twelve_thresholds_and_their_specificity_in_per_cent(sites, rest):
    """Of ten controls one may be positive, so the threshold is the second highest."""
    names = "abcdefghijklm"[:sites]
    frames = {name: scored(range(i, i + 10), Lung=[40, 41]) for i, name in enumerate(names)}
    frame = pd.concat(frames, names=["site"]).reset_index("site")
    study = frame.tspp(score="score", specificity=0.9, threshold_by="site")
    rules = ", ".join(f"> {i + 8} for site '{name}'" for i, name in enumerate(names[:12]))
    assert (
        f"Positive means score {rules}{rest}. Each threshold was set on these controls for a "
        "specificity of at least 90%;"
    ) in row(study.crude_sensitivity(), disease="Lung")["note"]


def test_a_result_with_too_many_rows_is_refused():
    frame = pd.DataFrame({"site": np.arange(1000).repeat(4), "score": np.arange(4000) % 4})
    frame["disease"] = np.where(frame["score"] < 3, "Control", "Lung")
    study = frame.tspp(score="score").groupby("site")
    with pytest.raises(tspp.TsppError, match="2,002,000 rows"):
        study.roc(specificity=np.linspace(0.1, 0.6, 1001))
