import tracemalloc

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy import special, stats

import tspp_frames as tspp
from tests.helpers import row
from tspp_frames.measures.wording import planning as say

RATES = pd.DataFrame({"Negative": [0.95, 0.2], "A": [0.05, 0.8]}, ["Control", "A"])
BINARY = tspp.Scenario(RATES, {"A": 1}, 0.0625)
SCREENING = tspp.Scenario.named("screening")


@pytest.mark.parametrize("form", ["overall", "table"])
def test_a_studys_scenario_has_its_estimates_as_the_truth(staged, staged_incidence, form):
    table = staged_incidence.query("stratum == 'High risk'").drop(columns="stratum")
    incidence = table if form == "table" else 0.01
    results = [staged.tspp.summary(incidence), staged.tspp.groupby("stage").pvp(incidence)]
    truth = staged.tspp.scenario(incidence).truth()
    assert_allclose(truth["truth"], pd.concat(results)["estimate"])
    assert truth["stage"].dropna().tolist() == results[1]["stage"].tolist()


def test_a_sparse_studys_scenario_is_adjusted_and_says_so(liu):
    for adjust, specificity in (("auto", 606.5 / 615.5), (False, 606 / 610)):
        truth = liu.tspp.scenario(0.01, adjust=adjust).truth()
        assert truth["truth"][0] == pytest.approx(specificity)
        assert ("adjustment" in truth["note"][0]) == bool(adjust)


def test_registry_incidence_sets_the_truth_and_the_case_mix_the_sample():
    rates = pd.DataFrame([[0.9, 0.1], [0.5, 0.5], [0.8, 0.2]], ["ok", "A", "B"], ["-", "A"])
    scenario = tspp.Scenario(
        rates, {"A": 1, "B": 0}, {"A": 0.1, "B": 0}, control="ok", negative="-"
    )
    assert row(scenario.truth(), measure="pvp")["truth"] == pytest.approx(0.05 / 0.14)
    assert scenario.sample(3, 5, seed=0)["disease"].value_counts().to_dict() == {
        "A": 5,
        "ok": 3,
        "B": 0,
    }


def test_a_disease_that_is_not_sampled_has_no_plan_and_may_have_no_incidence():
    labels = ["Control", "A", "B"]
    rates = pd.DataFrame([[0.98, 0.01, 0.01], [0.3, 0.6, 0.1], [0.3, 0.2, 0.5]], labels, labels)
    plan = tspp.Scenario(rates, {"A": 1, "B": 0}, 0.02).sample_size("pvp", width=0.15)
    assert plan["n_total"].isna().tolist() == [False, True]
    with pytest.raises(tspp.TsppError, match="gives 0 to 'B'"):
        tspp.Scenario(rates, {"A": 1, "B": 0}, {"A": 0.02, "B": 0.01})


def test_samples_are_seeded_and_follow_the_scenario(staged):
    scenario = staged.tspp.scenario(0.01)
    sample = scenario.sample(200_000, 200_000, seed=3)
    assert sample.equals(scenario.sample(200_000, 200_000, seed=3))
    assert sample["stage"].isna().equals(sample["disease"] == "Control")
    ours, theirs = (s.tspp.groupby("stage").intrinsic_accuracy() for s in (sample, staged))
    assert (abs(ours["estimate"] - theirs["estimate"]) < 4 * ours["std_error"]).all()


def test_one_replicate_is_the_analysis_of_the_sample_with_that_seed():
    result = SCREENING.simulate(300, 200, 1, seed=5, conf_method="mover")
    alone = SCREENING.sample(300, 200, seed=5).tspp.summary(0.016, conf_method="mover")
    assert_allclose(result["truth"] + result["bias"], alone["estimate"])
    assert_allclose(result["width"], alone["conf_high"] - alone["conf_low"])


def test_the_size_of_the_blocks_changes_nothing(monkeypatch):
    registry = pd.DataFrame(
        {"disease": ["D1", "D2", "D3"], "cases": [8, 4, 2], "population": [1000, 500, 1000]}
    )
    expected = SCREENING.simulate(100, 100, 500, seed=1, incidence=registry)
    monkeypatch.setattr("tspp_frames.planning.draws._CELLS_AT_ONCE", 2000)
    assert_frame_equal(SCREENING.simulate(100, 100, 500, seed=1, incidence=registry), expected)


def test_replicates_without_an_estimate_are_counted():
    ours = row(SCREENING.simulate(50, 3, seed=1), measure="intrinsic_accuracy", disease="D2")
    assert ours["no_estimate"] == pytest.approx(0.6**3, abs=0.015)
    known = 10_000 * (1 - ours["no_estimate"])
    assert ours["coverage_error"] == pytest.approx(
        np.sqrt(ours["coverage"] * (1 - ours["coverage"]) / known)
    )


def test_an_estimated_incidence_has_the_truth_of_its_ratio(staged):
    registry = pd.DataFrame({"cases": [25], "population": [400]})
    assert_frame_equal(tspp.Scenario(RATES, {"A": 1}, registry).truth(), BINARY.truth())
    assert "estimated incidence 0.0625" in repr(staged.tspp.scenario(registry))


def test_a_studys_scenario_takes_the_registry_row_of_one_risk_group():
    study, risk = tspp.datasets.load("coronary").tspp, tspp.datasets.load("coronary_incidence")
    ours = row(study.scenario(risk.head(1)).truth(), measure="pvp")
    assert ours["truth"] == pytest.approx(0.614, abs=0.001)  # Lange and Brunner's Table 5
    with pytest.raises(tspp.TsppError, match="differs by 'symptom'"):
        study.scenario(risk)


def test_each_replicate_draws_its_own_registry_counts():
    """In a huge study only the registry varies, so its binomial gives every figure."""
    registry, x = pd.DataFrame({"cases": [3], "population": [48]}), np.arange(1, 48)
    chance = stats.binom.pmf(x, 48, 3 / 48)
    logit, reach = np.log(16 * x / (48 - x)), 1.959964 * np.sqrt(1 / x + 1 / (48 - x))
    low, high = special.expit(logit - reach), special.expit(logit + reach)
    estimated = tspp.Scenario(RATES, {"A": 1}, registry)
    result = estimated.simulate(10**9, 10**9, 20_000, seed=1, bound=0.2)
    ours = row(result, measure="pvp")
    assert ours["no_estimate"] == pytest.approx(1 - chance.sum(), abs=0.005)
    assert ours["power"] == pytest.approx(chance @ (low > 0.2), abs=0.01)
    assert ours["width"] == pytest.approx(np.average(high - low, weights=chance), abs=0.002)
    assert row(result, measure="false_negative_rate")["no_estimate"] == 0
    told = BINARY.simulate(10**9, 10**9, 20_000, seed=1, bound=0.2, incidence=registry)
    assert_frame_equal(told, result)


def test_a_registry_by_disease_and_stage_gives_intervals_that_cover(staged, staged_incidence):
    """One disease has half the population, as a cancer of one sex has."""
    table = staged_incidence.query("stratum == 'High risk'")
    people = np.where(table["disease"] == table["disease"].iloc[0], 25_000, 50_000)
    cases = np.rint(table["per_100k"] / 1e5 * people)
    registry = table[["disease", "stage"]].assign(cases=cases, population=people)
    with pytest.warns(tspp.TsppWarning, match="populations of both 25,000 and 50,000"):
        result = staged.tspp.scenario(registry).simulate(10**7, 10**7, 1000, seed=1)
    assert_allclose(result.query("measure == 'pvp'")["coverage"], 0.955, atol=0.025)


def test_a_sample_takes_under_ten_bytes_a_subject():
    tracemalloc.start()
    SCREENING.sample(500_000, 500_000, seed=1)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 10 * 1_000_000


def test_enrollment_is_the_least_that_reaches_the_events():
    share = 0.0625 * 0.8 + 0.9375 * 0.05
    assert row(BINARY.enrollment(50), readout="A")["n_total"] == np.ceil(50 / share)
    n = row(BINARY.enrollment(50, probability=0.9), readout="A")["n_total"]
    assert stats.binom.sf(49, n - 1, share) < 0.9 <= stats.binom.sf(49, n, share)


def test_enrollment_for_a_readout_that_nobody_has_says_why():
    with pytest.warns(tspp.TsppWarning):
        scenario = tspp.Scenario(RATES.assign(B=0), {"A": 1}, 0.1)
    ours = row(scenario.enrollment(5, probability=0.5), readout="B")
    assert pd.isna(ours["n_total"])
    assert ours["note"] == str(say.NOBODY)


def test_enrollment_beyond_the_largest_study_says_so():
    result = BINARY.enrollment(5 * 10**11)
    assert result["n_total"].isna().tolist() == [False, True]
    assert result["note"][1] == str(say.TOO_NEAR(most=10**12))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: tspp.Scenario(RATES * 100, {"A": 1}, 0.1), "add up to 1"),
        (lambda: tspp.Scenario(RATES, {"A": 0.5}, 0.1), "adds up to 0.5"),
        (lambda: tspp.Scenario(RATES, {"B": 1}, 0.1), "names 'B'"),
        (lambda: tspp.Scenario(RATES, {}, 0.1), "no share for 'A'"),
        (lambda: tspp.Scenario(RATES, {"A": 1}, [0.1, 0.2]), "one known population"),
        (lambda: tspp.Scenario.named("table 6"), "'screening'"),
        (lambda: BINARY.simulate(10.5, 10), "n_controls=10.5"),
        (lambda: BINARY.simulate(10, 10, 0), "replicates=0"),
        (lambda: tspp.Scenario(RATES, {"A": 1}, "observed"), "no study of its own"),
        (lambda: BINARY.simulate(10, 10, 10**9), "limit of 10,000,000"),
        (lambda: BINARY.simulate(10, 10**400), "limit of 1,000,000,000,000"),
        (lambda: BINARY.sample(10**9, 10), "may have 100,000,000"),
        (lambda: BINARY.enrollment(10**18), "limit of 1,000,000,000,000"),
    ],
)
def test_bad_input_names_its_cause(call, message):
    with pytest.raises(tspp.TsppError, match=message):
        call()
