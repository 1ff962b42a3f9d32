import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy import stats

import tspp_frames as tspp
from tests.helpers import PEERS, row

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
    expected = SCREENING.simulate(100, 100, 500, seed=1)
    monkeypatch.setattr("tspp_frames.planning.simulation._CELLS_AT_ONCE", 1000)
    assert_frame_equal(SCREENING.simulate(100, 100, 500, seed=1), expected)


def test_replicates_without_an_estimate_are_counted():
    ours = row(SCREENING.simulate(50, 3, seed=1), measure="intrinsic_accuracy", disease="D2")
    assert ours["no_estimate"] == pytest.approx(0.6**3, abs=0.015)
    known = 10_000 * (1 - ours["no_estimate"])
    assert ours["coverage_error"] == pytest.approx(
        np.sqrt(ours["coverage"] * (1 - ours["coverage"]) / known)
    )


@pytest.mark.parametrize(
    ("measure", "name", "readout"), [("pvp", "ppv", "A"), ("pvn", "npv", "Negative")]
)
def test_bdpv_sample_sizes_reproduce(measure, name, readout):
    [case] = PEERS["bdpv"]["sample_size"]
    target = {"bound": case["input"][f"{name.upper()}0"], "power": 0.8, "conf_level": 0.9}

    def planned(**options):
        return row(BINARY.sample_size(measure, **target, **options), readout=readout)

    sizes = [planned(case_fraction=f)["n_total"] for f in case["input"]["case_fraction"]]
    assert sizes == case[f"n_total_{name}"]
    assert planned()["case_fraction"] == pytest.approx(case["optimal_case_fraction"][f"P{name}"])


@pytest.mark.parametrize(
    ("measure", "key", "width", "bound"),
    [
        ("pvp", {"readout": "D2"}, 0.1, 0.17),
        ("pvn", {"readout": "Negative"}, 0.001, 0.994),
        ("intrinsic_accuracy", {"disease": "D2"}, 0.1, 0.42),
    ],
)
def test_simulation_confirms_a_planned_width_and_power(measure, key, width, bound):
    def simulated(**target):
        plan = row(SCREENING.sample_size(measure, case_fraction=0.4, **target), **key)
        result = SCREENING.simulate(plan["n_controls"], plan["n_cases"], seed=1, bound=bound)
        return row(result, measure=measure, **key)

    assert simulated(width=width)["width"] == pytest.approx(width, rel=0.03)
    assert simulated(bound=bound)["power"] == pytest.approx(0.8, abs=0.05)


def test_the_plan_for_a_high_specificity_errs_on_the_safe_side():
    plan = row(SCREENING.sample_size("intrinsic_accuracy", bound=0.973), disease="Control")
    assert plan["n_cases"] == 0
    assert 0.8 <= SCREENING.simulate(plan["n_controls"], 0, seed=1, bound=0.973)["power"][0] <= 0.9


def test_a_plan_that_rests_on_a_few_subjects_says_so():
    assert "rough" in row(SCREENING.sample_size("pvn", width=0.001), readout="Negative")["note"]


def test_a_target_out_of_reach_says_why():
    result = SCREENING.sample_size("pvp", bound=0.25)
    assert result["n_total"].isna().tolist() == [False, True]
    assert "0.226, is not above the bound" in result["note"][1]
    with pytest.raises(tspp.TsppError, match=r"0\.3125, is not above the bound"):
        SCREENING.sample_size("pvp", bound=0.9)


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
    assert "Nobody" in ours["note"]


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
        (lambda: BINARY.sample_size("pvp"), "either width"),
        (lambda: BINARY.sample_size("pvp", width=10), "not a percentage"),
        (lambda: BINARY.sample_size("auc", width=0.1), "can't be planned"),
    ],
)
def test_bad_input_names_its_cause(call, message):
    with pytest.raises(tspp.TsppError, match=message):
        call()
