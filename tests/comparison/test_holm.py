"""Holm's family has each hypothesis once, however many rows show it."""

import pytest
from numpy.testing import assert_allclose
from statsmodels.stats.multitest import multipletests

from tests.limits import curves_by_hand as curves


@pytest.fixture
def scores():
    return curves.frame(A=curves.drawn(90, 80, 1), B=curves.drawn(90, 80, 1.3, test=1))


def holm(result):
    return multipletests(result["p_value"], method="holm")[1]


def test_any_disease_and_the_only_disease_are_one_hypothesis(scores):
    result = scores.tspp(score="score").compare("test", measure="auc")
    assert result["disease"].tolist() == ["Any", "Lung"]
    assert result["p_value"].max() < 0.5
    assert_allclose(result["p_adjusted"], result["p_value"])


def test_any_disease_is_a_hypothesis_of_its_own_beside_two_diseases(scores):
    scores.loc[scores["subject"].isin([f"case {i}" for i in range(30)]), "disease"] = "Liver"
    result = scores.tspp(score="score").compare("test", measure="auc")
    assert len(result) == 3
    assert_allclose(result["p_adjusted"], holm(result))


def test_each_specificity_is_a_hypothesis(scores):
    study = scores.tspp(score="score")
    result = study.compare("test", measure="roc", specificity=[0.6, 0.8], conf_method="wald")
    for disease in ("Any", "Lung"):
        own = result[result["disease"] == disease]
        assert len(own) == 2
        assert_allclose(own["p_adjusted"], holm(own))


def test_each_pair_of_levels_is_a_hypothesis():
    tests = {name: curves.drawn(90, 80, 1 + i / 4, test=i) for i, name in enumerate("ABC")}
    result = curves.frame(**tests).tspp(score="score").compare("test", measure="auc")
    own = result[result["disease"] == "Lung"]
    assert len(own) == 3
    assert_allclose(own["p_adjusted"], holm(own))
