"""What holds of every sample, and what is refused."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import tspp_frames as tspp
from tests.helpers import NUMBERS, counted, row

SCORES = tspp.datasets.load("simulated_scores")
PAIRED = SCORES.assign(w=2.5, own=SCORES["subject"])
ONE = PAIRED.query("classifier == 'Methylation'").reset_index(drop=True)
ROLES = {"score": "score", "threshold": 0.58, "readout": "origin"}
REGISTRY = tspp.datasets.load("simulated_registry")
OVER = {"incidence": REGISTRY, "over": ["sex", "age"]}
RISKS = pd.DataFrame({"risk": ["low", "high"], "incidence": [0.005, 0.02]})
CALLS = {
    "rates": lambda s: s.classification_rates(),
    "by stage": lambda s: s.groupby(["sex", "stage"]).intrinsic_accuracy(),
    "origins": lambda s: s.origin_accuracy(),
    "cohort": lambda s: s.summary("observed"),
    "overall": lambda s: s.groupby("sex").overall(RISKS),
    "registry": lambda s: s.pvp(**OVER),
    "standardised": lambda s: s.groupby("sex").overall(**OVER),
    "tables": lambda s: s.one_vs_rest(0.01),
    "differential": lambda s: s.differential(0.01),
    "subset": lambda s: s.cases(stage=["I", "II"]).overall(),
    "auc": lambda s: s.groupby("stage").auc(),
    "compare": lambda s: s.compare("sex", measure="pvp", incidence=RISKS),
    "mean": lambda s: s.groupby("sex").overall(over="sex"),
}
AS_IF_SIMPLE = [{"weight": "w"}, {"cluster": "own"}, {"verified_by": "readout"}]


def unequal(frame):
    return frame.assign(w=np.random.default_rng(0).choice([1, 2, 7], len(frame)))


def in_sites(roles):
    return (unequal(ONE) if "weight" in roles else ONE).assign(site=lambda f: f.index % 37)


@pytest.mark.parametrize("name", CALLS)
@pytest.mark.parametrize("roles", AS_IF_SIMPLE, ids=lambda roles: next(iter(roles)))
def test_equal_weights_clusters_of_one_and_full_verification_give_the_plain_estimates(roles, name):
    plain, sampled = CALLS[name](ONE.tspp(**ROLES)), CALLS[name](ONE.tspp(**ROLES, **roles))
    same = plain.columns.difference(
        [*NUMBERS[1:], "conf_method", "note", "statistic", "p_value", "p_adjusted"]
    )
    assert list(sampled) == list(plain)
    assert_frame_equal(sampled[same], plain[same], rtol=1e-10)


@pytest.mark.parametrize("roles", AS_IF_SIMPLE, ids=lambda roles: next(iter(roles)))
def test_they_also_give_nearly_the_plain_standard_errors(roles):
    for call in (
        lambda s: s.groupby(["classifier", "sex"]).overall(**OVER),
        lambda s: s.compare("classifier", measure="overall", incidence=0.01),
        lambda s: s.compare("classifier", measure="auc"),
    ):
        plain, sampled = call(PAIRED.tspp(**ROLES)), call(PAIRED.tspp(**ROLES, **roles))
        assert_allclose(sampled["std_error"], plain["std_error"], rtol=0.01)


@pytest.mark.parametrize("name", CALLS)
def test_multiplying_all_weights_changes_nothing(name):
    frame = unequal(ONE)
    results = [
        CALLS[name](frame.assign(w=frame["w"] * k).tspp(**ROLES, weight="w"))
        for k in (1, 1e-7, 1e30)
    ]
    assert_frame_equal(results[0], results[1], rtol=1e-8)
    assert_frame_equal(results[0], results[2], rtol=1e-8)


@pytest.mark.parametrize(
    "name", sorted(set(CALLS) - {"registry", "tables", "differential", "compare"})
)
def test_whole_weights_give_the_estimates_of_as_many_copies(name):
    """The adjustment for sparse counts is about subjects, so its calls are left out."""
    frame = unequal(ONE).drop(columns=["subject", "own"])
    weighted, copies = (
        CALLS[name](frame.tspp(**ROLES, **{role: "w"})) for role in ("weight", "count")
    )
    assert_allclose(weighted["estimate"], copies["estimate"], rtol=1e-10)


@pytest.mark.parametrize(
    "roles", [{"weight": "w"}, {"weight": "w", "cluster": "site"}, {"cluster": "site"}]
)
def test_each_group_is_analysed_on_its_own(roles):
    frame = in_sites(roles)
    for call in (lambda s: s.overall(0.01), lambda s: s.auc()):
        grouped = call(frame.tspp(**ROLES, **roles).groupby("sex")).query("sex == 'Male'")
        alone = call(frame.query("sex == 'Male'").tspp(**ROLES, **roles))
        assert_allclose(grouped[NUMBERS], alone[NUMBERS], rtol=1e-9)


@pytest.mark.parametrize("roles", [{"weight": "w"}, {"cluster": "site"}])
def test_a_goal_is_met_just_where_its_p_value_is_small(roles):
    study = in_sites(roles).tspp(**ROLES, **roles)
    low = study.overall(0.01).set_index("measure")["conf_low"]
    result = study.overall(0.01, at_least=dict(low - 1e-9))
    assert result["goal_met"].all()
    assert_allclose(result["p_goal"], 0.025, rtol=1e-3)


def test_cases_outside_a_subset_were_verified_too():
    cells = {("Lung", "Positive"): 20, ("Lung", "Negative"): 2, ("Colon", "Negative"): 8}
    cells |= {("Control", "Negative"): 90, ("Control", "Positive"): 9, (None, "Negative"): 400}
    study = counted(cells, verified_by="readout", targets={"Lung": "Positive"}).cases(
        disease="Lung"
    )
    assert study.crude_sensitivity()["estimate"].item() == pytest.approx(20 / (20 + 2 * 5))


def test_a_stratum_with_nobody_verified_leaves_only_what_does_not_rest_on_it():
    cells = {("Cancer", "Positive"): 20, ("Control", "Positive"): 60, (None, "Negative"): 400}
    result = counted(cells, verified_by="readout").overall("observed").set_index("measure")
    assert result.loc["ppv", "estimate"] == 0.25
    unknown = result.loc[["specificity", "crude_sensitivity", "npv"]]
    assert unknown[NUMBERS].isna().all(axis=None)
    assert unknown["note"].str.contains("nobody's disease was verified").all()


def test_a_disease_whose_subjects_all_weigh_nothing_has_no_estimate():
    frame = ONE.assign(w=1.0 * (ONE["disease"] != "Lung"))
    found = row(frame.tspp(**ROLES, weight="w").crude_sensitivity(), disease="Lung")
    assert np.isnan(found["estimate"])
    assert found["note"].startswith("Its subjects all have a weight of 0.")


def test_a_part_of_the_population_that_weighs_nothing_is_not_taken_as_undetected():
    frame = ONE.assign(w=1.0 * (ONE["disease"] != "Lung"))
    diseases = set(ONE["disease"]) - {"Control"}
    result = frame.tspp(**ROLES, weight="w").pvp(dict.fromkeys(diseases, 0.005))
    assert result["estimate"].isna().all()
    assert result["note"].str.contains("all subjects have a weight of 0").all()


def test_a_subject_in_two_clusters_is_refused():
    frame = pd.concat(
        ONE.assign(subject=ONE.index, test=t, batch=ONE.index % 20 + 20 * t) for t in (0, 1)
    )
    with pytest.raises(tspp.TsppError, match="Subject 0 is in several clusters of 'batch'"):
        frame.tspp(**ROLES, cluster="batch").compare("test")


@pytest.mark.parametrize(
    ("value", "message"),
    [
        (-1.0, r"holds -1.0 in 1 row \(first at index 3\), but a weight"),
        (np.inf, "never negative or infinite"),
        (np.nan, r"'w' is missing in 1 row \(first at index 3\). Fill in their weights"),
        ("heavy", "holds 'heavy' in 1 row .*a weight is a number and not text"),
    ],
)
def test_a_bad_weight_is_refused(value, message):
    frame = ONE.assign(w=[value if i == 3 else 1 for i in ONE.index])
    with pytest.raises(tspp.TsppError, match=message):
        frame.tspp(**ROLES, weight="w").overall()


@pytest.mark.parametrize(
    ("clusters", "message"),
    [(ONE["own"].where(ONE.index != 5), "'own' is missing in 1 row"), (7, "a single cluster")],
)
def test_a_missing_or_single_cluster_is_refused(clusters, message):
    with pytest.raises(tspp.TsppError, match=message):
        ONE.assign(own=clusters).tspp(**ROLES, cluster="own").overall()


@pytest.mark.parametrize("roles", AS_IF_SIMPLE, ids=lambda roles: next(iter(roles)))
@pytest.mark.parametrize(
    ("call", "what"),
    [
        (lambda s: s.roc(), "roc"),
        (lambda s: s.auc(0.9), "a partial area"),
        (lambda s: s.compare("sex", measure="roc", specificity=0.9), "roc"),
        (lambda s: s.risk_stratification(0.01), "risk_stratification"),
        (lambda s: s.anova("sex"), "anova"),
        (lambda s: s.compare("stage", measure="crude_sensitivity"), "the stage as a factor"),
        (lambda s: s.groupby("stage").pvp(0.01), "each stage's part of pvp"),
        (lambda s: s.cube(), "a cube"),
        (lambda s: s.scenario(0.01), "a scenario"),
        (lambda s: s.plot.roc(), "plot.roc"),
    ],
)
def test_what_cannot_allow_for_the_sample_is_refused_by_name(call, what, roles):
    with pytest.raises(
        tspp.TsppError, match=f"no method for {what} that allows for {next(iter(roles))}="
    ):
        call(ONE.tspp(**ROLES, **roles))


@pytest.mark.parametrize(
    "option", [{"conf_method": "score"}, {"conf_method": "mid-p"}, {"ddof": 1}, {"unbiased": True}]
)
def test_the_options_of_simple_samples_are_refused(option):
    with pytest.raises(tspp.TsppError, match="does not apply to overall with weights"):
        ONE.tspp(**ROLES, weight="w").overall(**option)


def test_other_engines_cubes_and_mixed_designs_are_refused():
    with pytest.raises(tspp.TsppError, match="weight= needs each subject's row in a pandas"):
        tspp.Study(pl.from_pandas(ONE), **ROLES, weight="w").overall()
    with pytest.raises(tspp.TsppError, match="weight="):
        ONE.tspp(**ROLES).cube().tspp(weight="w").overall()
    with pytest.raises(tspp.TsppError, match="verified_by= and weight= exclude each other"):
        ONE.tspp(weight="w", verified_by="readout")
    with pytest.raises(tspp.TsppError, match="this score has no given threshold"):
        ONE.tspp(score="score", verified_by="readout").auc()
    with pytest.raises(tspp.TsppError, match="which only the verified have"):
        ONE.tspp(**ROLES, verified_by="stage").overall()
