"""Each row says what it is."""

from contextlib import nullcontext

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.stats.proportion import proportion_confint

import tspp_frames as tspp
from tests.helpers import binary, counted, limits, mid_p, row

CALLS = ("disease", "call", "readout")
ORIGINS = {("Control", False, None): 993, ("A", True, "A"): 40, ("A", False, None): 10}
ORIGINS |= {("B", True, "B"): 40, ("B", False, None): 10}


def warns_of_no_control():
    return pytest.warns(tspp.TsppWarning, match="No false positive has an origin")


def noted(result, words, key):
    return sorted(set(result.loc[result["note"].str.contains(words), key]))


def test_origin_accuracy_and_the_wrong_origin_rate_count_lius_table(liu):
    origin, wrong = liu.tspp.origin_accuracy(conf_method="wilson"), liu.tspp.wrong_origin_rate()
    assert_allclose(
        limits(origin, disease="UGI"), [17 / 21, *proportion_confint(17, 21, method="wilson")]
    )
    assert_allclose(limits(wrong, disease="Others"), [9 / 150, *mid_p(9, 150)])
    others = (
        liu.tspp.intrinsic_accuracy()["estimate"][1:].to_numpy()
        + liu.tspp.false_negative_rate()["estimate"]
    )
    assert_allclose(others + wrong["estimate"], 1)


@pytest.mark.parametrize(
    "study",
    [
        counted(
            {("Control", False): 990, ("Control", True): 10, ("A", True): 60, ("A", False): 40},
            CALLS[:2],
            detected="call",
        ),
        binary(60, 40, 10, 990).tspp,
    ],
)
def test_a_test_that_names_no_origin_has_no_origin_accuracy(study):
    pooled = study.overall().query("measure == 'origin_accuracy'")
    for result in (pooled, study.origin_accuracy(), study.wrong_origin_rate()):
        assert result["estimate"].isna().all()
        assert (result["note"] == "The test names no origin.").all()


def test_a_group_whose_test_names_no_origin_has_none_and_spares_the_others():
    counts = {(*key, "with"): n for key, n in ORIGINS.items()}
    counts |= {(d, call, None, "without"): n for (d, call, _), n in ORIGINS.items()}
    result = counted(counts, [*CALLS, "test"], detected="call").groupby("test").origin_accuracy()
    assert_allclose(result["estimate"], [1, 1, np.nan, np.nan])


@pytest.mark.parametrize(
    "measure",
    ["pvp", "pvn", "readout_distribution", "differential", "risk_stratification", "one_vs_rest"],
)
def test_blank_origins_are_noted_on_every_named_readout_and_on_no_other(measure):
    blank, placed = {("Control", True, None): 7}, {("Control", True, "B"): 1}
    for added, words, warns in (
        (blank, "false positives have no origin", True),
        (blank | placed, "false positives have no origin", False),
        ({("A", True, None): 7}, "cases have no origin", False),
    ):
        with warns_of_no_control() if warns else nullcontext():
            result = getattr(counted(ORIGINS | added, CALLS, detected="call"), measure)(0.01)
        assert noted(result, "rests on no control", "readout") == (["A", "B"] if warns else [])
        assert noted(result, words, "readout") == ["A", "B"]
        assert (
            result.query("readout == 'A'")
            .dropna(subset="estimate")["note"]
            .str.contains(words)
            .all()
        )


def test_blank_origins_are_noted_on_the_rates_that_they_change():
    blanks = {("Control", True, None): 7, ("A", True, None): 5}
    study = counted(ORIGINS | blanks, CALLS, detected="call")
    assert noted(study.false_positive_rate(), "no origin", "readout") == ["A", "B"]
    for result in (study.intrinsic_accuracy(), study.origin_accuracy(), study.wrong_origin_rate()):
        assert noted(result, "no origin", "disease") == ["A"]
    assert noted(study.crude_sensitivity(), "no origin", "disease") == []
    assert noted(study.overall(0.01), "no origin", "measure") == [
        "intrinsic_accuracy",
        "origin_accuracy",
        "pvp",
    ]
    with warns_of_no_control():
        result = study.cost_benefit(0.01)
    assert noted(result, "false positives have no origin", "measure") == ["cost"]


POSITIVES = {("Control", "A"): 3, ("Control", "B"): 3, ("A", "A"): 50, ("B", "B"): 50}


def test_a_table_of_positives_alone_has_a_ppv_only_as_a_cohort():
    study = counted(POSITIVES, negative=None)
    assert np.isnan(row(study.overall(0.01), measure="ppv")["estimate"])
    assert row(study.overall("observed"), measure="ppv")["estimate"] == 100 / 106


@pytest.mark.parametrize("negative", [None, "Negative"])
def test_a_table_of_positives_alone_says_so_on_each_estimate(negative):
    study = counted(POSITIVES | ({("A", negative): 0} if negative else {}), negative=negative)
    for result in (study.summary(0.01), study.one_vs_rest(0.01), study.classification_rates()):
        assert result.dropna(subset="estimate")["note"].str.contains("Nobody is Negative").all()


def test_rates_say_when_the_predictive_values_beside_them_have_another_mix(staged):
    by_stage = pd.DataFrame({"stage": ["I", "II", "III", "IV"], "per_100k": [400, 200, 100, 50]})
    by_disease = dict.fromkeys(set(staged["disease"]) - {"Control"}, 0.001)
    pooled = ["crude_sensitivity", "intrinsic_accuracy", "origin_accuracy"]
    assert noted(staged.tspp.overall(by_stage), "own mix of stages", "measure") == pooled
    assert noted(staged.tspp.overall(by_disease), "own mix of diseases", "measure") == pooled
    assert noted(staged.tspp.summary(by_stage), "own mix", "measure") == [
        "false_negative_rate",
        "intrinsic_accuracy",
    ]
    for result in (staged.tspp.overall(0.01), staged.tspp.summary(by_disease)):
        assert noted(result, "own mix", "measure") == []
