"""`conf_method="score"` for one test's measures."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.stats.proportion import confint_proportions_2indep, proportion_confint

import tspp_frames as tspp
from tests.helpers import DATA, binary, counted, limits, row
from tests.limits import score_by_hand

RATESCI = json.loads((DATA / "score.json").read_text())
TABLE = {"Control": (190, 3, 0), "A": (12, 20, 2), "B": (3, 1, 4)}
INCIDENCE = {"A": 0.01, "B": 0.004}


def study():
    readouts = ("Negative", "A", "B")
    return counted({(d, k): n for d in TABLE for k, n in zip(readouts, TABLE[d], strict=True)})


def two_by_two(x):
    missed, true_negatives = x["cases"] - x["detected"], x["controls"] - x["false_positives"]
    return binary(x["detected"], missed, x["false_positives"], true_negatives).tspp


@pytest.mark.parametrize("expected", RATESCI["predictive_values"])
def test_likelihood_ratios_and_predictive_values_are_those_of_ratesci(expected):
    result = two_by_two(expected).one_vs_rest(expected["incidence"], conf_method="score")
    pooled = two_by_two(expected).overall(expected["incidence"], conf_method="score")
    for measure in ("lr_positive", "lr_negative", "ppv", "npv"):
        assert_allclose(limits(result, readout="Any", measure=measure)[1:], expected[measure], 1e-6)
    assert_allclose(limits(pooled, measure="ppv")[1:], expected["ppv"], 1e-6)
    assert set(result["conf_method"]) == set(pooled["conf_method"]) == {"score"}


def test_a_cohorts_likelihood_ratio_is_koopmans_in_statsmodels():
    result = binary(18, 7, 9, 131).tspp.one_vs_rest("observed", conf_method="score", conf_level=0.9)
    expected = confint_proportions_2indep(18, 25, 9, 140, "score", "ratio", 0.1, correction=False)
    assert_allclose(limits(result, readout="Any", measure="lr_positive")[1:], expected, 1e-7)


def test_a_likelihood_ratio_with_no_false_positives_has_one_finite_limit():
    result = binary(18, 7, 0, 140).tspp.one_vs_rest(0.01, conf_method="score")

    def samples(t):
        return [[(18, 1 - t), (7, 0)], [(0, -t), (140, 0)]]

    low, _ = score_by_hand.limits(samples, 1, 0, 1)
    found = limits(result, readout="Any", measure="lr_positive")
    assert_allclose(found, [np.inf, low / (1 - low), np.inf], 1e-6)


@pytest.mark.parametrize("events", [0, 1, 9, 25])
def test_one_proportion_has_wilsons_limits_as_a_rate_and_as_a_share(events):
    one, expected = (
        binary(events, 25 - events, 3, 97).tspp,
        proportion_confint(events, 25, 0.05, "wilson"),
    )
    assert_allclose(limits(one.crude_sensitivity(conf_method="score"))[1:], expected, atol=1e-10)
    shares = one.one_vs_rest(0.01, conf_method="score")
    assert_allclose(limits(shares, readout="Any", measure="sensitivity")[1:], expected, atol=1e-9)


@pytest.mark.parametrize("readout", ["A", "B"])
def test_a_readouts_predictive_value_has_a_sample_for_each_disease(readout):
    weights, k = {"Control": 0.986, **INCIDENCE}, 1 + "AB".index(readout)

    def samples(t):
        return [
            [(n[k], weights[d] * ((d == readout) - t)), (sum(n) - n[k], 0)]
            for d, n in TABLE.items()
        ]

    masses = {d: weights[d] * n[k] / sum(n) for d, n in TABLE.items()}
    estimate = masses[readout] / sum(masses.values())
    found = row(study().pvp(INCIDENCE, conf_method="score"), readout=readout)
    expected = [estimate, *score_by_hand.limits(samples, estimate, 0, 1)]
    assert_allclose(found[["estimate", "conf_low", "conf_high"]].astype(float), expected, 1e-7)
    assert found["note"].startswith("False positives are sparse")


def test_a_readouts_share_of_everyone_is_a_weighted_sum_of_rates():
    weights = {"Control": 0.986, **INCIDENCE}

    def samples(t):
        return [
            [(n[1], weights[d] * (1 - t)), (sum(n) - n[1], -weights[d] * t)]
            for d, n in TABLE.items()
        ]

    found = limits(study().readout_distribution(INCIDENCE, conf_method="score"), readout="A")
    assert_allclose(found[1:], score_by_hand.limits(samples, found[0], 0, 1), 1e-7)


def test_a_disease_with_no_cases_may_be_always_missed_or_always_detected():
    one = counted(
        {("Control", "Negative"): 97, ("Control", "A"): 3, ("A", "A"): 8, ("A", "Negative"): 2}
    )
    with pytest.warns(tspp.TsppWarning, match="never detected"):
        result = one.one_vs_rest({"A": 0.03, "B": 0.01}, conf_method="score")
    low, high = proportion_confint(8, 10, 0.05, "wilson")
    found = limits(result, readout="Any", measure="sensitivity")
    assert_allclose(found, [0.6, 0.75 * low, 0.75 * high + 0.25], 1e-7)

    def ratio(unseen):
        def samples(t):
            known = [(1, 0.25 * unseen * (1 - t))]
            return [[(8, 0.75 * (1 - t)), (2, 0)], known, [(3, -t), (97, 0)]]

        part = 0.6 + 0.25 * unseen
        ends = np.array(score_by_hand.limits(samples, part / (part + 0.03), 0.3, 1))
        return ends / (1 - ends)

    found = limits(result, readout="Any", measure="lr_positive")
    assert_allclose(found[1:], [ratio(0)[0], ratio(1)[1]], 1e-6)


@pytest.mark.parametrize(("events", "cautioned"), [(0, False), (1, True), (2, True), (3, False)])
def test_the_score_interval_of_one_or_two_events_has_a_caution(events, cautioned):
    result = binary(events, 40 - events, 3, 97).tspp.crude_sensitivity(conf_method="score")
    assert ("too narrow" in result["note"][0]) == cautioned


def test_the_score_interval_refuses_an_estimated_incidence_and_the_adjustment():
    registry = pd.DataFrame({"disease": ["A", "B"], "cases": [9, 4], "population": 1000})
    with pytest.raises(tspp.TsppError, match=r"takes the incidence as given.*mover"):
        study().pvp(registry, conf_method="score")
    for option in ({"adjust": True}, {"adjust": "all"}, {"unbiased": True}):
        with pytest.raises(tspp.TsppError, match="counts as they are"):
            study().pvp(INCIDENCE, conf_method="score", **option)
    with pytest.raises(tspp.TsppError, match="does not apply to risk_stratification"):
        study().risk_stratification(INCIDENCE, conf_method="score")


@pytest.mark.parametrize("method", [None, "wald-t"])
@pytest.mark.parametrize("measure", ["one_vs_rest", "risk_stratification"])
def test_each_method_that_a_result_prints_can_be_asked_for(measure, method):
    call = getattr(binary(180, 70, 90, 1310).tspp, measure)
    printed = call(0.1, conf_method=method)
    for name, rows in printed.groupby("conf_method"):
        pd.testing.assert_frame_equal(call(0.1, conf_method=name).loc[rows.index], rows)
