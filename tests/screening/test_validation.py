import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import tspp_frames as tspp
from tests.helpers import LIMITS, row
from tspp_frames.checks import generator
from tspp_frames.screening import windows
from tspp_frames.stats.mid_p import mid_p

RISK = tspp.RiskModel("log_afp + change(log_afp) + center(age) + sex", within=6)


@pytest.fixture(scope="module")
def cohort(whole_cohort):
    return whole_cohort.query("subject <= 250")


def test_a_split_keeps_patients_whole_and_is_seeded(cohort):
    model, screening = tspp.PEB("log_afp").fit(cohort.tspp.screening()), cohort.tspp.screening()
    train, test = (cohort.loc[model.score(part).index] for part in screening.split(0.3, seed=1))
    assert len(train) + len(test) == len(cohort)
    assert not set(train["subject"]) & set(test["subject"])
    assert test.dropna()["subject"].nunique() == round(0.3 * cohort.dropna()["subject"].nunique())
    assert model.score(screening.split(0.3, seed=1)[1]).equals(model.score(test.tspp.screening()))


def test_out_of_bag_validation_is_seeded_and_removes_optimism(cohort):
    noise = pd.DataFrame(np.random.default_rng(0).normal(size=(len(cohort), 40)), cohort.index)
    screening = cohort.join(noise.add_prefix("n")).tspp.screening()
    model, options = (
        tspp.RiskModel(" + ".join(f"n{i}" for i in range(40)), within=6),
        {"fpr": 0.1, "within": 6},
    )
    apparent = screening.performance(model.fit(screening).score(screening), replicates=2, **options)
    scores = {"noise": model, "afp": "afp"}
    result = screening.validate(scores, replicates=10, seed=1, **options)
    alone = screening.validate("afp", replicates=10, seed=1, **options)
    assert_frame_equal(result[4:].reset_index(drop=True), alone)
    assert apparent["estimate"][0] > 0.3
    assert result["estimate"][0] == pytest.approx(0.1, abs=0.07)
    assert result["events"][0] / result["total"][0] == pytest.approx(0.1, abs=0.07)


@pytest.mark.parametrize(
    "model",
    [
        "afp",
        tspp.PEB("log_afp", covariates=["log_alt", "sex"]),
        tspp.PEB("log_afp", by="old", carry=True),
        tspp.PEB(RISK),
        tspp.RiskModel("log_afp + cr(log_alt, df=3) - 1", within=6),
    ],
    ids=["no model", "covariates", "subgroups", "PEB of a risk model", "spline"],
)
def test_estimates_equal_fitting_on_each_resample_and_measuring_on_the_others(cohort, model):
    frame = cohort.assign(old=cohort["age"] >= 58)
    options = {"fpr": 0.1, "within": 12, "lead": 3, "replicates": 2}
    [weights] = windows.resamples(250, 2, int(generator(0).integers(2**63)))
    draws = []
    for times in weights.T.astype(int):
        drawn = pd.DataFrame({"subject": np.repeat(np.arange(1, 251), times)}).reset_index()
        train = drawn.merge(frame).assign(subject=lambda f: f["index"]).tspp.screening()
        test = frame[~frame["subject"].isin(drawn["subject"])].tspp.screening()
        score = model if isinstance(model, str) else model.fit(train).score(test)
        draws.append(test.performance(score, **options)[["estimate", "threshold"]])
    ours = frame.tspp.screening().validate(model, **options)
    assert_allclose(ours[["estimate", "threshold"]], np.mean(draws, axis=0), rtol=1e-5)


def test_a_model_that_keeps_the_markers_order_has_the_markers_estimates_and_errors(whole_cohort):
    frame = whole_cohort.assign(y=whole_cohort["log_afp"].mask(whole_cohort["subject"] % 9 == 0))
    screening, options = frame.tspp.screening(missing="drop"), {"fpr": 0.1, "within": 12}
    with pytest.warns(tspp.TsppWarning, match="fitted without"):
        result = screening.validate(["y", tspp.RiskModel("y", within=6)], replicates=8, **options)
    numbers = result[["estimate", "std_error"]]
    assert_allclose(numbers[4:], numbers[:4])


def test_the_counts_are_the_cohorts_and_every_interval_is_wider_than_its_own(whole_cohort):
    screening, options = whole_cohort.tspp.screening(), {"fpr": 0.1, "within": 12}
    ours, whole = screening.validate("afp", **options), screening.performance("afp", **options)
    assert_frame_equal(ours[["events", "total"]], whole[["events", "total"]])
    assert (ours["conf_method"] == "out-of-bag").all()
    widths = [result["conf_high"] - result["conf_low"] for result in (ours, whole)]
    # A share 1/e of the patients varies about the whole cohort with e − 1 times its variance.
    assert_allclose(widths[0] / widths[1], np.sqrt(np.e - 1), rtol=0.15)
    assert_allclose(ours["std_error"] / whole["std_error"], np.sqrt(np.e - 1), rtol=0.15)


def test_with_every_case_found_the_limits_are_mid_p_and_not_a_point(cohort):
    frame = cohort.query("subject <= 40").assign(y=lambda f: f["diagnosis"].notna())
    ours = row(frame.tspp.screening().validate("y"), measure="tpr")
    cases = frame.dropna()["subject"].nunique()
    assert ours[["events", "total", "conf_method"]].tolist() == [cases, cases, "out-of-bag+mid-p"]
    assert_allclose(ours[LIMITS].astype(float), [1, 0.05 ** (1 / cases), 1])


def test_the_fprs_limits_hold_its_rate_at_a_mean_threshold_between_two_ratings():
    """11% of the controls rate 2, so replicates take 1 or 2 as the threshold for 10%."""
    y = [2] * 110 + [1] * 890
    frame = pd.DataFrame({"subject": range(1000), "time": 0, "diagnosis": np.nan, "y": y})
    ours = row(frame.tspp.screening().validate("y", fpr=0.1), measure="fpr")
    assert 1 < ours["threshold"] < 2
    assert_allclose([ours["conf_low"], ours["conf_high"]], [0, mid_p(110, 1000, 0.95)[1]])


def test_each_group_is_fitted_and_resampled_on_its_own(cohort):
    scores = {"afp": "afp", "peb": tspp.PEB("log_afp"), "risk": tspp.RiskModel("afp", within=6)}
    options = {"fpr": 0.1, "within": [6, 12], "replicates": 4}
    grouped = cohort.tspp.screening().groupby("sex").validate(scores, **options)
    for sex, rows in grouped.groupby("sex"):
        alone = cohort[cohort["sex"] == sex].tspp.screening().validate(scores, **options)
        assert_frame_equal(rows.iloc[:, 1:].reset_index(drop=True), alone)


def test_a_group_that_a_model_cannot_fit_is_blank_and_says_why(cohort):
    site = np.where((cohort["subject"] < 30) & cohort["diagnosis"].isna(), "no cases", "large")
    frame = cohort.assign(site=pd.Categorical(site, ["large", "no cases", "empty"]))
    screening, options = frame.tspp.screening().groupby("site"), {"fpr": 0.1, "replicates": 3}
    result = screening.validate(tspp.RiskModel("log_afp", within=6), **options)
    assert result["estimate"].notna().tolist() == [True] * 4 + [False] * 8
    assert result["note"][4:8].str.contains("can't be fitted to this group.*both with").all()
    assert result["note"][8:].str.contains("no screens").all()
    with pytest.raises(tspp.TsppError, match="no column 'typo'"):
        screening.validate(tspp.PEB("typo"), **options)


@pytest.mark.filterwarnings("ignore:.*fitted without")
@pytest.mark.parametrize("model", [tspp.RiskModel("z", within=6), tspp.PEB("afp", covariates="z")])
def test_a_term_that_one_group_lacks_leaves_the_other_groups_estimates(cohort, model):
    frame = cohort.assign(z=np.where(cohort["age"] > 55, "old", "young"))
    screening = frame.assign(z=frame["z"].mask(frame["sex"] == "Male")).tspp.screening(
        missing="drop"
    )
    result = screening.groupby("sex").validate(model, threshold=-9, replicates=2)
    assert result.query("measure == 'tpr'")["estimate"].fillna(-1).tolist() == [1, -1]


def test_a_single_patient_is_never_left_out_and_the_rows_say_so(cohort):
    result = cohort.query("subject == 1").tspp.screening().validate("afp", fpr=0.1)
    assert result["estimate"].isna().all()
    assert result["note"][1:].str.startswith("No replicate has an estimate").all()


def test_replicates_whose_fit_fails_are_counted(cohort):
    """A term that only one patient has is constant in the resamples that miss that patient."""
    frame = cohort.assign(rare=1.0 * (cohort["subject"] == 1))
    model = tspp.PEB("log_afp", covariates="rare")
    result = frame.tspp.screening().validate(model, fpr=0.1, replicates=10)
    [weights] = windows.resamples(250, 10, int(generator(0).integers(2**63)))
    assert result["note"].str.contains(f"Without {(weights[0] == 0).sum()} replicates").all()
