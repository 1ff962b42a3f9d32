import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats
from sklearn.metrics import roc_auc_score

import tspp_frames as tspp
from tests.helpers import NUMBERS, gradient, limits, row
from tests.scores.by_hand import delong_variance, partial_area, scored, split, untidy, wins
from tspp_frames.inference.result import SCHEMA

Z = stats.norm.ppf(0.975)


def test_areas_and_delong_errors_are_those_of_every_pair_by_sex_and_stage():
    frame = untidy()
    result = frame.tspp(score="score").groupby(["stage", "sex"]).auc()
    assert list(result) == ["stage", "sex", "disease", *SCHEMA]
    assert len(result) == 2 * 2 * 4
    for found in result.itertuples():
        in_stage = frame["stage"].fillna(found.stage) == found.stage
        pairs = wins(*split(frame[(frame["sex"] == found.sex) & in_stage], found.disease))
        assert (found.measure, found.total) == ("auc", len(pairs))
        assert_allclose(
            [found.estimate, found.std_error**2], [pairs.mean(), delong_variance(pairs)]
        )


def test_the_interval_is_logit_by_default_and_wald_when_asked():
    frame = untidy()
    pairs, study = wins(*split(frame)), frame.tspp(score="score")
    area, reach = pairs.mean(), Z * np.sqrt(delong_variance(pairs)) * np.array([0, -1, 1])
    logit = special.expit(special.logit(area) + reach / (area * (1 - area)))
    assert_allclose(limits(study.auc(), disease="Any", conf_method="logit"), logit)
    assert_allclose(limits(study.auc(conf_method="wald"), disease="Any"), area + reach)


@pytest.mark.parametrize("digits", [0, 1, 9])
@pytest.mark.parametrize("specificity", [0.5, 0.9, 0.987])
def test_the_partial_area_is_scikit_learns_before_its_rescaling(digits, specificity):
    frame, width = untidy(digits=digits), 1 - specificity
    rescaled = roc_auc_score(frame["disease"] != "Control", frame["score"], max_fpr=width)
    chance = width**2 / 2
    found = row(frame.tspp(score="score").auc(specificity), disease="Any")
    assert (found["measure"], found["specificity"]) == ("partial_auc", specificity)
    assert found["estimate"] == pytest.approx(chance + (2 * rescaled - 1) * (width - chance))


@pytest.mark.parametrize("digits", [0, 9])
def test_the_partial_areas_error_follows_from_each_subjects_influence(digits):
    frame = untidy(size=120, digits=digits)
    controls, cases = split(frame)
    n, m = len(controls), len(cases)
    slopes = gradient(
        lambda w: partial_area(controls, cases, 0.213, (w[:n], w[n:])), np.ones(n + m)
    )
    variance = (slopes[:n] ** 2).sum() * n / (n - 1) + (slopes[n:] ** 2).sum() * m / (m - 1)
    found = frame.tspp(score="score").auc(0.787)["std_error"][0]
    assert found == pytest.approx(np.sqrt(variance), rel=1e-6)


@pytest.mark.parametrize(("cases", "method"), [(24, "mover"), (26, "logit")])
def test_the_method_switches_where_five_of_the_fewer_subjects_are_misplaced(cases, method):
    frame = scored(range(100), Lung=[69.5, 89.5] * (cases // 2))
    found = frame.tspp(score="score").auc().iloc[0]
    assert (found["estimate"], found["conf_method"]) == (pytest.approx(0.8), method)


@pytest.mark.parametrize(
    ("controls", "cases", "method"), [(5, 5, "logit"), (4, 30, "mover"), (6, 4, "mover")]
)
def test_a_score_that_is_mostly_zero_needs_five_others_on_each_side(controls, cases, method):
    frame = scored(np.arange(100) < controls, Lung=2 * (np.arange(60) < cases))
    assert frame.tspp(score="score").auc()["conf_method"][0] == method


def test_perfect_separation_has_a_lower_limit_from_the_numbers_of_subjects():
    study = scored(range(200), Lung=range(300, 330)).tspp(score="score")
    unseen_cases, unseen_controls = (1 - stats.beta.ppf(0.025, n, 0.75) for n in (30, 200))
    expected = [1, 1 - np.hypot(unseen_cases, unseen_controls), 1]
    assert_allclose(limits(study.auc(), disease="Any", conf_method="mover"), expected)
    asked = study.auc(conf_method="wald")
    assert_allclose(limits(asked, disease="Any", conf_method="mover"), expected)
    assert asked["note"][0] == "The wald interval does not exist here, so it is mover."


@pytest.mark.parametrize("above", [[0, 3, 40], [10]])
def test_mover_adds_the_cases_distance_to_that_of_the_curve_moved_to_its_limits(above):
    above, unseen = np.array(above), 0.75
    values = 1 - above / 100

    def lower(values):
        weights = np.append(np.ones(len(values)), unseen)
        points = np.append(values, 0) / values.max()
        mean = np.average(points, weights=weights)
        variance = points @ stats.dirichlet.cov(weights) @ points
        size = mean * (1 - mean) / variance - 1
        return values.max() * stats.beta.ppf(0.025, mean * size, (1 - mean) * size)

    worst = 1 - stats.beta.ppf(0.975, above + unseen, 100 - above).mean()
    best = 1 - np.nan_to_num(stats.beta.ppf(0.025, above, 100 - above + unseen)).mean()
    area = values.mean()
    down = np.hypot(area - lower(values), area - worst)
    up = np.hypot(1 - lower(1 - values) - area, best - area)
    result = scored(range(100), Lung=99.5 - above).tspp(score="score").auc()
    assert_allclose(limits(result, disease="Lung"), [area, area - down, min(area + up, 1)])


@pytest.mark.parametrize("cases", [2, 6, 11, 25])
def test_a_yes_no_score_on_few_cases_is_covered_at_every_sensitivity(cases):
    detected, rate = np.arange(cases + 1), np.linspace(0, 1, 501)[:, None]
    rows = [
        (x, *cell)
        for x in detected
        for cell in (("Control", 0, 10**7), ("Lung", 0, cases - x), ("Lung", 1, x))
    ]
    study = pd.DataFrame(rows, columns=["x", "disease", "score", "n"]).tspp(
        score="score", count="n"
    )
    result, truth = study.groupby("x").auc().query("disease == 'Any'"), (1 + rate) / 2
    covered = (result["conf_low"].to_numpy() <= truth) & (truth <= result["conf_high"].to_numpy())
    assert (stats.binom.pmf(detected, cases, rate) * covered).sum(axis=1).min() > 0.93


def test_a_large_sample_interval_on_few_cases_points_to_mover():
    result = scored(range(100), Lung=[60, 80, 95]).tspp(score="score").auc(conf_method="logit")
    assert result[["conf_method", "note"]].iloc[0].tolist() == [
        "logit",
        "Counts are small; mover is a safer interval.",
    ]


def test_one_case_has_an_area_but_no_standard_error():
    found = scored(range(100), Lung=[89.5]).tspp(score="score").auc().iloc[0]
    assert found["estimate"] == pytest.approx(0.9)
    assert np.isnan(found["std_error"])
    assert found["note"] == "One case or one control gives no standard error."


def test_a_score_that_never_varies_has_an_area_of_one_half():
    found = scored([1] * 50, Lung=[1] * 50).tspp(score="score").auc().iloc[0]
    assert (found["estimate"], found["std_error"], found["conf_method"]) == (0.5, 0, "mover")
    assert found["conf_low"] == pytest.approx(1 - found["conf_high"])


def test_the_direction_is_never_guessed_and_an_area_under_a_half_warns():
    frame = untidy()
    upright = frame.tspp(score="score").groupby("sex").auc()
    flipped = frame.assign(score=-frame["score"]).tspp(score="score").groupby("sex")
    pd.testing.assert_frame_equal(flipped(positive_if="<").auc(), upright)
    message = r"under 0.5 for sex 'Female' \(0.2\d\d\), and in 1 other group.*positive_if=\"<\""
    with pytest.warns(tspp.TsppWarning, match=message):
        result = flipped.auc()
    assert_allclose(result["estimate"], 1 - upright["estimate"])
    assert result["note"].str.contains("check positive_if").all()
    with pytest.warns(tspp.TsppWarning, match="under 0.5"):
        flipped.roc(0.9)


def test_one_rare_disease_under_a_half_does_not_warn():
    result = scored(range(100), Lung=range(90, 110), Rare=[9.5, 29.5]).tspp(score="score").auc()
    assert row(result, disease="Rare")["estimate"] == pytest.approx(0.2)


def test_a_subset_of_cases_keeps_all_controls():
    frame = untidy()
    subset = frame.tspp(score="score").cases(stage="I").auc()
    assert_allclose(
        subset[NUMBERS], frame[frame["stage"] != "II"].tspp(score="score").auc()[NUMBERS]
    )


def test_billions_of_counted_subjects_do_not_overflow():
    frame = scored([0, 1], Lung=[0, 1]).assign(n=np.array([9, 1, 2, 8]) * 10**11)
    found = frame.tspp(score="score", count="n").auc().iloc[0]
    assert found["estimate"] == pytest.approx((0.9 + 0.8) / 2)
    assert found["std_error"] == pytest.approx(np.sqrt((0.09 + 0.16) / 4e12), rel=1e-6)
