"""The standard errors and limits of samples, by hand."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

from tests.helpers import counted, limits, row
from tests.sampling import by_hand as hand

NAMES = ("disease", "readout", "w")
HEAVY = {("Control", "Negative", 1): 596, ("Control", "Positive", 1): 4}
HEAVY |= {("Control", "Negative", 8): 200, ("Cancer", "Positive", 1): 30}
HEAVY |= {("Cancer", "Negative", 1): 15, ("Cancer", "Positive", 2.5): 4}
ROWS = pd.DataFrame([key for key, n in HEAVY.items() for _ in range(n)], columns=NAMES)
CONTROLS, CASES = (ROWS[ROWS["disease"] == name] for name in ("Control", "Cancer"))


def is_positive(frame):
    return frame["readout"] == "Positive"


def lesions(seed=0, patients=24):
    """Two tests of the same lesions, with weights by patient."""
    rng = np.random.default_rng(seed)
    patient = np.arange(patients).repeat(rng.integers(1, 6, patients))
    frame = pd.DataFrame({"patient": patient, "subject": range(len(patient))})
    frame["disease"] = np.where(rng.random(len(frame)) < 0.5, "Cancer", "Control")
    frame["w"] = rng.choice([1, 2.5, 4], patients)[patient]
    common = (frame["disease"] == "Cancer") + rng.normal(0, 0.7, patients)[patient]
    tests = [
        frame.assign(test=t, score=(common + rng.normal(0, 0.7, len(frame))).round(1)) for t in "AB"
    ]
    return pd.concat(tests, ignore_index=True)


@pytest.mark.parametrize("level", [0.95, 0.8])
@pytest.mark.parametrize("events", [0, 1, 7, 20])
def test_equal_weights_give_clopper_and_pearsons_limits(events, level):
    cells = {("Cancer", "Positive", 3): events, ("Cancer", "Negative", 3): 20 - events}
    result = counted(cells, NAMES, weight="w", control=None).crude_sensitivity(conf_level=level)
    exact = stats.binomtest(events, 20).proportion_ci(level)
    assert_allclose(limits(result), [events / 20, *exact], atol=1e-12)


@pytest.mark.parametrize("study", [ROWS.tspp(weight="w"), counted(HEAVY, NAMES, weight="w")])
def test_the_limits_allow_for_one_unseen_false_positive_of_a_typical_weight(study):
    found = row(study.false_positive_rate())
    expected = hand.weighted_beta(CONTROLS, is_positive(CONTROLS))
    assert_allclose(found[["conf_low", "conf_high"]].to_numpy(float), expected)
    assert found[["estimate", "events", "total"]].tolist() == [pytest.approx(4 / 2200), 4, 800]
    assert (found["conf_method"], "not their ratio" in found["note"]) == ("beta", True)


def test_a_cohorts_ppv_allows_for_an_unseen_control_although_no_heavy_one_is_positive():
    positives = ROWS[is_positive(ROWS)]
    case, control = ((x["w"] ** 2).sum() / x["w"].sum() for x in (CASES, CONTROLS))
    events = positives["w"] * (positives["disease"] == "Cancer")
    expected = hand.beta(events.to_numpy(), positives["w"].to_numpy(), case, control)
    assert_allclose(limits(ROWS.tspp(weight="w").overall("observed"), measure="ppv")[1:], expected)


def test_a_ppv_at_an_incidence_is_mover_of_its_two_rates():
    found, false = (hand.weighted_beta(x, is_positive(x), mid_p=True) for x in (CASES, CONTROLS))
    part, rest = 0.02 * 40 / 55, 0.98 * 4 / 2200
    expected = [part / (part + rest), *hand.share(part, rest, 0.02 * found, 0.98 * false)]
    result = ROWS.tspp(weight="w").overall(0.02)
    assert_allclose(limits(result, measure="ppv"), expected)
    assert row(result, measure="ppv")["conf_method"] == "mover"


@pytest.mark.parametrize("level", [0.8, 0.95, 1 - 1e-9])
@pytest.mark.parametrize(("found", "false"), [(0, 3), (1, 0), (14, 1), (20, 60)])
def test_equal_weights_give_a_ppv_the_limits_of_a_simple_samples_mover(found, false, level):
    cells = {("Cancer", "Positive", 3): found, ("Cancer", "Negative", 3): 20 - found}
    cells |= {("Control", "Positive", 3): false, ("Control", "Negative", 3): 500 - false}
    plain = counted({key[:2]: n for key, n in cells.items()})
    ours, simple = (
        limits(
            one.overall(0.01, conf_method="mover", adjust=False, conf_level=level), measure="ppv"
        )
        for one in (counted(cells, NAMES, weight="w"), plain)
    )
    assert_allclose(ours, simple, rtol=1e-6)


def test_a_ppv_from_a_few_sites_is_discounted_for_their_number():
    """The cases and the controls are from separate sites, so their rates are independent."""
    found, cases = np.array([12, 20, 7, 15]), np.array([20, 25, 15, 20])
    false, controls = np.array([2, 9, 1, 5, 3]), np.array([60, 70, 50, 80, 40])
    cells = {}
    for disease, positives, sizes in (("Cancer", found, cases), ("Control", false, controls)):
        for i, (x, n) in enumerate(zip(positives, sizes, strict=True)):
            site = f"{disease} {i}"
            cells |= {(disease, "Positive", site): x, (disease, "Negative", site): n - x}

    def mid_p(x, m):
        ratio = stats.t.ppf(0.975, m.sum() - 1) / stats.t.ppf(0.975, len(m) - 1)
        return hand.beta(x, m, 1, 1, mid_p=True, discount=ratio**2 * (1 - 1 / len(m)))

    part, rest = 0.02 * 54 / 80, 0.98 * 20 / 300
    expected = hand.share(part, rest, 0.02 * mid_p(found, cases), 0.98 * mid_p(false, controls))
    result = counted(cells, ("disease", "readout", "site"), cluster="site").overall(0.02)
    assert_allclose(limits(result, measure="ppv")[1:], expected)


def test_a_likelihood_ratio_is_mover_of_the_logs_of_its_two_rates():
    found, false = (
        np.log(hand.weighted_beta(x, is_positive(x), mid_p=True)) for x in (CASES, CONTROLS)
    )
    distances = np.hypot(found - np.log(40 / 55), false[::-1] - np.log(4 / 2200))
    result = ROWS.tspp(weight="w").one_vs_rest("observed")
    expected = 40 / 55 / (4 / 2200) * np.exp([0, -distances[0], distances[1]])
    assert_allclose(limits(result, readout="Any", measure="lr_positive"), expected)


def test_the_sensitivity_of_a_population_is_the_same_share_by_either_route():
    study = ROWS[ROWS["disease"].eq("Control") | is_positive(ROWS)].tspp(weight="w")
    for one in (study, ROWS.tspp(weight="w")):
        share = limits(one.one_vs_rest(0.02), readout="Any", measure="sensitivity")
        assert_allclose(share, limits(one.overall(), measure="crude_sensitivity"), rtol=1e-7)


def test_a_disease_with_no_cases_may_be_found_at_any_rate():
    study = ROWS.tspp(weight="w")
    with pytest.warns(UserWarning, match="no case of 'Other'"):
        result = study.overall({"Cancer": 0.02, "Other": 0.01})
    found, false = (hand.weighted_beta(x, is_positive(x), mid_p=True) for x in (CASES, CONTROLS))
    part, rest = 0.02 * 40 / 55, 0.97 * 4 / 2200
    low, _ = hand.share(part, rest, 0.02 * found, 0.97 * false)
    _, high = hand.share(part + 0.01, rest, 0.02 * found + 0.01, 0.97 * false)
    assert_allclose(limits(result, measure="ppv"), [part / (part + rest), low, high])


def test_an_estimated_incidence_adds_its_variance():
    study, table = ROWS.tspp(weight="w"), pd.DataFrame({"cases": [40], "population": [2000]})
    fixed, estimated = (row(study.overall(x), measure="ppv") for x in (0.02, table))
    slope = fixed["estimate"] * (1 - fixed["estimate"]) / (0.02 * 0.98)
    assert estimated["std_error"] ** 2 == pytest.approx(
        fixed["std_error"] ** 2 + slope**2 * 0.02 * 0.98 / 2000
    )
    assert estimated["conf_low"] < fixed["conf_low"] < fixed["conf_high"] < estimated["conf_high"]


def test_with_no_missed_case_the_limit_allows_for_one_among_the_unverified_negatives():
    cells = {("Cancer", "Positive"): 54, ("Control", "Positive"): 70}
    cells |= {("Control", "Negative"): 140, (None, "Negative"): 1260}
    found = limits(counted(cells, verified_by="readout").crude_sensitivity())
    assert_allclose(found, [1, *hand.beta(np.ones(54), np.ones(54), 1, 10)])
    assert found[1] < 0.6


def test_clusters_with_no_event_count_as_their_effective_number():
    frame = pd.DataFrame({"patient": [1, 1, 1, 2, 3, 3], "disease": "Cancer", "found": True})
    result = frame.tspp(cluster="patient", detected="found", control=None).crude_sensitivity()
    assert_allclose(limits(result), [1, 0.025 ** (14 / 36), 1])


def test_weighted_clusters_allow_for_one_unseen_cluster():
    frame = lesions().query("test == 'A'")
    cases = frame.query("disease == 'Cancer'").assign(x=lambda f: f["w"] * (f["score"] > 0.5))
    totals = cases.groupby("patient")[["x", "w"]].sum().to_numpy().T
    study = frame.tspp(weight="w", cluster="patient", score="score", threshold=0.5)
    assert_allclose(limits(study.crude_sensitivity())[1:], hand.beta(*totals))


def areas_and_influences(frame, unit):
    for _, own in frame.groupby("test"):
        area = partial(hand.area, own["score"].to_numpy(), own["disease"].eq("Cancer").to_numpy())
        weight = own["w"].to_numpy()
        yield area(weight), hand.linearised(area, weight, own[unit].to_numpy())


@pytest.mark.parametrize(("roles", "unit"), [({"cluster": "patient"}, "patient"), ({}, "subject")])
def test_areas_and_their_difference_vary_as_their_units_influences_do(roles, unit):
    frame = lesions(patients=90)
    (first, of_first), (second, of_second) = areas_and_influences(frame, unit)
    study = frame.tspp(score="score", weight="w", **roles)
    std_error = np.linalg.norm(of_first)
    quantiles = (stats.t(90 - 1) if roles else stats.norm).ppf([0.025, 0.975])
    ends = special.logit(first) + quantiles * std_error / first / (1 - first)
    found = limits(study.groupby("test").auc(), test="A", disease="Any")
    assert_allclose(found, [first, *special.expit(ends)], rtol=1e-6)
    found = row(study.compare("test", measure="auc"), disease="Any")
    expected = [second - first, np.linalg.norm(of_second - of_first)]
    assert_allclose(found[["estimate", "std_error"]].to_numpy(float), expected, rtol=1e-6)


def in_sites(sites):
    frame = lesions(patients=200).drop(columns="w").assign(site=lambda f: f["patient"] % sites)
    return frame.tspp(score="score", cluster="site")


@pytest.mark.parametrize(("scale", "method"), [("identity", "wald-t"), ("logit", "logit-t")])
def test_a_difference_from_fifteen_sites_has_students_t(scale, method):
    compare = partial(in_sites(15).compare, "test", measure="auc", scale=scale)
    found, student = row(compare(), disease="Any"), stats.t(15 - 1)
    ends = found["estimate"] + student.ppf([0.025, 0.975]) * found["std_error"]
    t = found["estimate"] / found["std_error"]
    columns = ["conf_low", "conf_high", "statistic", "p_value"]
    assert_allclose(found[columns].to_numpy(float), [*ends, t, 2 * student.sf(abs(t))])
    assert found["conf_method"] == method
    assert row(compare(conf_method=method), disease="Any")["p_value"] == found["p_value"]
    by_z = row(compare(conf_method="wald"), disease="Any")
    assert by_z["p_value"] == pytest.approx(2 * stats.norm.sf(abs(t)))


@pytest.mark.parametrize("named", [None, "logit-t"])
def test_a_mean_from_fifteen_sites_has_students_t(named):
    result = in_sites(15).groupby("test").auc(over="test", conf_method=named, at_least=0.7)
    found, student = row(result, disease="Any"), stats.t(15 - 1)
    area = found["estimate"]
    logit, std_error = special.logit(area), found["std_error"] / area / (1 - area)
    ends = special.expit(logit + student.ppf([0.025, 0.975]) * std_error)
    p_goal = student.sf((logit - special.logit(0.7)) / std_error)
    columns = ["conf_low", "conf_high", "p_goal"]
    assert_allclose(found[columns].to_numpy(float), [*ends, p_goal], rtol=1e-6)


def test_an_area_that_few_subjects_decide_allows_for_an_unseen_one():
    frame = pd.DataFrame({"score": range(14), "disease": ["Control"] * 9 + ["Cancer"] * 5, "w": 2})
    found = row(frame.tspp(score="score", weight="w").auc(), disease="Any")
    assert found[["estimate", "conf_high", "conf_method"]].tolist() == [1, 1, "beta"]
    assert found["conf_low"] == pytest.approx(0.025 ** (1 / 5))


def test_an_area_from_a_few_sites_is_not_the_logit_interval():
    frame = lesions(patients=200).query("test == 'A'").assign(site=lambda f: f["patient"] % 6)
    found = row(frame.drop(columns="w").tspp(score="score", cluster="site").auc(), disease="Any")
    assert found["conf_method"] == "beta"


def test_clusters_pair_two_tests_without_a_subject_column():
    frame = lesions(patients=90).drop(columns=["subject", "w"])
    influences = []
    for _, own in frame.groupby("test"):
        is_case = own["disease"].eq("Cancer").to_numpy()
        found = is_case & (own["score"] > 0.5).to_numpy()
        rate = partial(hand.rate, found, is_case)
        influences.append(hand.linearised(rate, np.ones(len(own)), own["patient"].to_numpy()))
    study = frame.tspp(score="score", threshold=0.5, cluster="patient")
    found = row(study.compare("test", measure="crude_sensitivity"))
    assert found["std_error"] == pytest.approx(np.linalg.norm(np.diff(influences, axis=0)))
    assert "independent" not in found["note"]


def test_a_threshold_at_a_specificity_is_the_weighted_quantile_of_the_controls():
    controls = pd.DataFrame({"score": range(10), "disease": "Control", "w": [6] * 6 + [1] * 4})
    frame = pd.concat(
        [controls, pd.DataFrame({"score": [4.5, 5.5, 7.5], "disease": "Cancer", "w": 1})]
    )
    result = frame.tspp(score="score", weight="w", specificity=0.9).overall()
    assert_allclose(result["estimate"][:2], [36 / 40, 2 / 3])


def test_a_threshold_is_set_on_the_verified_controls_as_they_stand_for_all():
    low = pd.DataFrame({"score": np.arange(36) % 6, "first": "low"})
    low["disease"] = ["Control"] * 6 + [None] * 30
    high = pd.DataFrame({"score": [6, 7, 8, 9, 5.5, 4.5], "first": "high"})
    high["disease"] = ["Control"] * 4 + ["Cancer"] * 2
    study = pd.concat([low, high]).tspp(score="score", verified_by="first", specificity=0.9)
    assert_allclose(study.overall()["estimate"][:2], [36 / 40, 1 / 2])


def test_an_area_is_corrected_by_the_result_that_decided_verification():
    frame = lesions(patients=90).query("test == 'A'").reset_index(drop=True)
    is_negative = frame["score"] <= 0.5
    is_verified = ~is_negative | (frame.index % 3 == 0)
    weight = np.where(is_negative, is_negative.sum() / (is_negative & is_verified).sum(), 1)
    seen = frame[is_verified]
    expected = hand.area(
        seen["score"].to_numpy(), seen["disease"].eq("Cancer").to_numpy(), weight[is_verified]
    )
    partly = frame.assign(disease=frame["disease"].where(is_verified))[["disease", "score"]]
    result = partly.tspp(score="score", threshold=0.5, verified_by="readout").auc()
    assert result["estimate"][0] == pytest.approx(expected)


def test_cases_from_one_site_show_no_variance_and_so_count_as_few():
    cells = {("Cancer", "Positive", 0): 140, ("Cancer", "Negative", 0): 60}
    cells |= {("Control", "Negative", site): 40 for site in range(1, 6)}
    study = counted(cells, ("disease", "readout", "site"), cluster="site")
    discount = (stats.t.ppf(0.975, 199) / stats.t.ppf(0.975, 1)) ** 2 / 2
    low = stats.beta.ppf(0.025, 140 * discount, 60 * discount + 1)
    high = stats.beta.ppf(0.975, 140 * discount + 1, 60 * discount)
    found = limits(study.one_vs_rest(0.01), readout="Any", measure="sensitivity")
    assert_allclose(found, [0.7, low, high])


@pytest.mark.parametrize("found", range(5, 9))
def test_cases_from_one_site_have_no_correlation_with_its_controls(found):
    """Their influences cancel, so it is as if they had a site of their own."""
    cells = {("Control", "Positive", site): 4 if site == 0 else site % 2 for site in range(12)}
    cells |= {("Control", "Negative", site): 18 for site in range(12)}

    def ppv(site):
        cases = {("Cancer", "Positive", site): found, ("Cancer", "Negative", site): 10 - found}
        study = counted(cells | cases, ("disease", "readout", "site"), cluster="site")
        assert row(study.overall(), measure="crude_sensitivity")["std_error"] == 0
        return limits(study.overall(0.01), measure="ppv")

    assert_allclose(ppv(0), ppv(12))
