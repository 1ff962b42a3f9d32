import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from pandas.testing import assert_series_equal
from scipy import stats

import tspp_frames as tspp


def controls(patients, seed, screens=6):
    """Mean 2 + 0.5 x, σ² 0.25 and τ² 1; from a patient's `switch` on, 5 + 0.5 x, 1 and 0.25."""
    rng = np.random.default_rng(seed)
    subject, time = np.indices((patients, screens)).reshape(2, -1)
    late, x = time >= rng.integers(0, screens + 1, patients)[subject], rng.normal(size=len(time))
    level, noise = rng.normal(size=patients)[subject], rng.normal(size=len(time))
    plain = 2 + level + 0.5 * noise
    frame = pd.DataFrame(
        {"subject": subject, "time": time, "diagnosis": np.nan, "x": x, "late": late}
    )
    frame = frame.assign(plain=plain, y=0.5 * x + np.where(late, 5 + 0.5 * level + noise, plain))
    return frame.sample(frac=1, random_state=0)


@pytest.fixture(scope="module")
def cohort(whole_cohort):
    return whole_cohort.query("subject <= 250")


def assert_standard_normal(scores):
    assert abs(scores.mean()) < 0.05
    assert scores.std() == pytest.approx(1, abs=0.03)
    assert stats.kstest(scores, "norm").statistic < 0.025


def test_the_fit_equals_the_closed_form_for_balanced_data_and_scores_are_standard_normal():
    frame = controls(1500, 1)
    model = tspp.PEB("plain").fit(frame.tspp.screening())
    by_patient = frame.groupby("subject")["plain"]
    sigma2 = by_patient.var().mean()
    ours = model.parameters[["intercept", "sigma2", "tau2"]].iloc[0]
    assert_allclose(
        ours, [frame["plain"].mean(), sigma2, by_patient.mean().var() - sigma2 / 6], rtol=1e-6
    )
    assert_allclose(ours, [2, 0.25, 1], rtol=0.1)
    assert_standard_normal(model.score(controls(5000, 2).tspp.screening()))


@pytest.mark.filterwarnings("ignore::statsmodels.tools.sm_exceptions.ConvergenceWarning")
def test_the_fit_equals_statsmodels_with_covariates_subgroups_and_unequal_screens(cohort):
    frame = cohort.query("subject <= 90").assign(old=lambda f: f["age"] >= 58)
    model = tspp.PEB("log_afp", covariates=["log_alt", "sex"], by="old").fit(frame.tspp.screening())
    ours = model.parameters.set_index("old")
    assert list(ours)[:5] == ["intercept", "sex[T.Male]", "log_alt", "sigma2", "tau2"]
    for old, rows in frame[frame["diagnosis"].isna()].groupby("old"):
        mixed = sm.MixedLM.from_formula("log_afp ~ log_alt + sex", rows, groups="subject")
        theirs = mixed.fit(method="bfgs", gtol=1e-9)
        expected = [*theirs.fe_params, theirs.scale, theirs.cov_re.iloc[0, 0]]
        assert_allclose(ours.loc[old].iloc[:5].astype(float), expected, rtol=1e-5)
        assert ours.loc[old, "patients"] == rows["subject"].nunique()


def test_patients_who_are_more_alike_than_chance_get_no_variance_between_them():
    frame = controls(40, 1)
    frame["plain"] -= frame.groupby("subject")["plain"].transform("mean")
    ours = tspp.PEB("plain").fit(frame.tspp.screening()).parameters.iloc[0]
    assert (ours["tau2"], ours["converged"]) == (0, True)
    assert ours["sigma2"] == pytest.approx(frame["plain"].var())


@pytest.mark.parametrize(("unit", "origin"), [(1e-9, 0), (1e9, 0), (1, 1e7)])
def test_units_and_origins_change_no_score(cohort, unit, origin):
    moved = cohort.assign(**{name: cohort[name] * unit + origin for name in ("log_afp", "age")})
    model = tspp.PEB("log_afp", covariates=["age", "time"])
    one, other = (model.fit(s).score(s) for s in (cohort.tspp.screening(), moved.tspp.screening()))
    assert_allclose(one, other, atol=1e-5)


@pytest.mark.parametrize("carry", [False, True])
def test_covariates_and_changing_subgroups_are_recovered(carry):
    model = tspp.PEB("y", covariates="x", by="late", carry=carry).fit(
        controls(1500, 1).tspp.screening()
    )
    ours = model.parameters[["intercept", "x", "sigma2", "tau2"]]
    assert_allclose(ours, [[2, 0.5, 0.25, 1], [5, 0.5, 1, 0.25]], atol=0.1)
    assert_standard_normal(model.score(controls(5000, 2).tspp.screening()))


def test_scores_follow_the_formula_with_earlier_screens_alone():
    model = tspp.PEB("plain").fit(controls(50, 1).tspp.screening())
    mean, sigma2, tau2 = model.parameters[["intercept", "sigma2", "tau2"]].iloc[0]
    frame = pd.DataFrame(
        {
            "time": [3, 0, 1, 1, 9, 2],
            "plain": [4, 1, 2, 2.5, 7, None],
            "subject": "a",
            "diagnosis": 5,
        },
        index=list("uvwxyz"),
    )

    def by_hand(value, earlier):
        b = tau2 / (tau2 + sigma2 / len(earlier)) if earlier else 0
        return (value - mean - b * (np.mean(earlier or 0) - mean)) / np.sqrt(
            sigma2 + tau2 * (1 - b)
        )

    expected = [
        by_hand(4, [1, 2, 2.5]),
        by_hand(1, []),
        by_hand(2, [1]),
        by_hand(2.5, [1]),
        np.nan,
        np.nan,
    ]
    ours = model.score(frame.tspp.screening(missing="drop"))
    assert_series_equal(ours, pd.Series(expected, frame.index, name="peb"))


@pytest.mark.parametrize(
    "model",
    [
        tspp.PEB("log_afp", covariates=["log_alt", "sex"]),
        tspp.PEB("log_afp", by="old"),
        tspp.PEB(tspp.RiskModel("log_afp + change(log_afp) + center(age)", within=6)),
    ],
    ids=["covariates", "subgroups", "risk model"],
)
def test_changing_a_later_screen_never_changes_an_earlier_score(cohort, model):
    cohort = cohort.assign(old=cohort["age"] >= 58)
    fitted, later = model.fit(cohort.tspp.screening()), cohort["time"] > 20
    changed = cohort.assign(
        log_afp=cohort["log_afp"] + 3 * later,
        age=cohort["age"] + 9 * later,
        old=cohort["old"] ^ later,
    )
    before, after = (fitted.score(frame.tspp.screening()) for frame in (cohort, changed))
    assert before[~later].equals(after[~later])
    assert (before[later] != after[later]).all()


def test_the_size_of_the_blocks_changes_no_score(cohort, monkeypatch):
    screening = cohort.tspp.screening()
    model = tspp.PEB("log_afp").fit(screening)
    expected = model.score(screening)
    monkeypatch.setattr("tspp_frames.screening.peb._BLOCK", 5)
    assert model.score(screening).equals(expected)


def test_the_risk_model_equals_logistic_regression_with_clustered_errors(cohort):
    change = cohort.groupby("subject")["log_afp"].diff().fillna(0)
    terms = sm.add_constant(pd.DataFrame({"afp": np.log2(cohort["afp"]), "change": change}))
    outcome = cohort["diagnosis"] - cohort["time"] <= 6
    clustered = {"groups": cohort["subject"], "use_correction": False}
    theirs = sm.Logit(outcome, terms).fit(disp=0, cov_type="cluster", cov_kwds=clustered)
    screening = cohort[::-1].tspp.screening()
    model = tspp.RiskModel("log2(afp) + change(log_afp)", within=6).fit(screening)
    assert_allclose(
        model.parameters[["estimate", "std_error"]].T, [theirs.params, theirs.bse], rtol=1e-5
    )
    assert_allclose(model.score(screening)[::-1], terms @ theirs.params, atol=1e-5)


def test_a_likelihood_without_a_peak_says_that_it_did_not_converge():
    """Two covariates fit three patients' levels exactly, so nothing is left to say what τ² is."""
    frame = controls(3, 1).assign(a=lambda f: f["subject"], b=lambda f: f["subject"] ** 2)
    with pytest.warns(tspp.TsppWarning, match="did not converge"):
        model = tspp.PEB("plain", covariates=["a", "b"]).fit(frame.tspp.screening())
    assert not model.parameters["converged"][0]


@pytest.mark.filterwarnings("error")
def test_a_separated_risk_model_says_so(cohort):
    frame = cohort.assign(tell=1.0 * (cohort["diagnosis"] - cohort["time"] <= 6))
    with pytest.raises((tspp.TsppError, tspp.TsppWarning), match="did not converge"):
        tspp.RiskModel("tell", within=6).fit(frame.tspp.screening())


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda s: tspp.PEB("log_afp").score(s), "not fitted"),
        (lambda s: tspp.PEB("log_afp").fit(pd.DataFrame()), "df.tspp.screening"),
        (lambda s: tspp.PEB("logafp").fit(s), "no column 'logafp'"),
        (lambda s: tspp.PEB("log_afp", by="subject").fit(s), "can't be fitted for subject 1"),
        (
            lambda s: tspp.PEB("log_afp", by="diagnosis").fit(s).score(s),
            "no parameters for diagnosis",
        ),
        (lambda s: tspp.PEB("afp", covariates="afp").fit(s), "did not converge"),
        (lambda s: tspp.RiskModel("y ~ afp", within=6), "right-hand side"),
        (lambda s: tspp.RiskModel("alt", within=6).fit(s), "'alt' is not defined"),
        (lambda s: tspp.RiskModel("afp + I(2 * afp)", within=6).fit(s), "collinear"),
        (lambda s: tspp.RiskModel("log(time)", within=6).fit(s), "infinite"),
        (lambda s: tspp.RiskModel("diagnosis", within=6).fit(s), "is missing in"),
        (lambda s: s.performance(tspp.PEB("log_afp"), fpr=0.1), "model.score"),
    ],
)
def test_bad_input_names_its_cause(cohort, call, message):
    with pytest.raises(tspp.TsppError, match=message):
        call(cohort.tspp.screening())


@pytest.mark.parametrize(
    ("column", "message"),
    [
        (lambda f: 0.1, "collinear or constant"),
        (lambda f: 3 - f["age"] / 7, "collinear or constant"),
        (lambda f: np.where(f["diagnosis"].isna(), f["sex"], "Other"), "'Other', which no control"),
        (lambda f: f.index.astype(str), "labels, and the limit is 500"),
        (lambda f: f["sex"].mask(f.index == 2), "'z' is missing in 1 row"),
    ],
)
def test_a_bad_covariate_names_its_cause(cohort, column, message):
    screening = cohort.assign(z=column).tspp.screening()
    with pytest.raises(tspp.TsppError, match=message):
        tspp.PEB("log_afp", covariates=["age", "z"]).fit(screening).score(screening)
