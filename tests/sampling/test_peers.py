"""Against R's survey, CompareTests and MRMCaov, on the simulated data in tests/data/sampling."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from tests.helpers import DATA, gradient, limits, row

FOLDER = DATA / "sampling"
PEERS = json.loads((FOLDER / "sampling.json").read_text("utf-8"))
WEIGHTED = pd.read_csv(FOLDER / "weighted.csv").tspp(weight="weight")
CLUSTERED = pd.read_csv(FOLDER / "clustered.csv").tspp(cluster="patient")
READERS = pd.read_csv(FOLDER / "readers.csv").tspp(score="rating")
CELLS = pd.DataFrame(PEERS["verification"]["cells"], columns=["age", "readout", "disease", "n"])
VERIFIED = CELLS.tspp(count="n", verified_by=["readout", "age"])
RANDOM = {"over": "reader", "random": True}


def check(found, expected):
    names = [name for name in ("estimate", "std_error", "df", "p_value") if name in expected]
    assert_allclose(found[names].to_numpy(float), [expected[name] for name in names], rtol=1e-8)
    if "limits" in expected:
        assert_allclose(found[["conf_low", "conf_high"]].to_numpy(float), expected["limits"])


@pytest.mark.parametrize("measure", ["specificity", "crude_sensitivity", "ppv", "npv"])
def test_a_weighted_cohort_has_surveys_ratios(measure):
    check(row(WEIGHTED.overall("observed"), measure=measure), PEERS["weights"][measure])


def test_a_weighted_readout_and_area_are_surveys():
    check(row(WEIGHTED.pvp("observed"), readout="Lung"), PEERS["weights"]["pvp_lung"])
    check(row(WEIGHTED(score="score").auc(), disease="Any"), {"estimate": PEERS["weights"]["auc"]})


def test_a_ppv_at_an_incidence_and_a_likelihood_ratio_are_surveys_contrasts():
    found = row(WEIGHTED.overall(0.01), measure="ppv")
    check(found, {"estimate": 0.1530290206, "std_error": 0.0247395926496})
    for incidence in ("observed", 0.01):
        found = row(WEIGHTED.one_vs_rest(incidence), readout="Any", measure="lr_positive")
        check(found, {"estimate": 17.8871217682, "std_error": 3.4142135314649})


@pytest.mark.parametrize("measure", ["specificity", "crude_sensitivity", "ppv"])
def test_clusters_have_surveys_ratios(measure):
    check(row(CLUSTERED.overall("observed"), measure=measure), PEERS["clusters"][measure])


@pytest.mark.parametrize(
    ("asked", "method", "expected"),
    [
        (None, "korn-graubard", (0.617753526116, 0.826549515769)),
        ("logit", "logit", (0.622612675882, 0.818118448966)),
    ],
)
def test_the_limits_of_clusters_are_those_of_svyciprop(asked, method, expected):
    result = CLUSTERED.crude_sensitivity(conf_method=asked)
    assert result["conf_method"].item() == method
    assert_allclose(limits(result)[1:], expected, rtol=1e-9)


def test_korn_and_graubards_limits_can_be_named_for_weights():
    found = limits(WEIGHTED.overall(conf_method="korn-graubard"), measure="specificity")
    assert_allclose(1 - found[:0:-1], (0.0219229504058, 0.0459578379878), rtol=1e-9)


def by_begg_and_greenes(sizes, ill):
    """From each stratum's subjects, and the share of its verified who are ill."""
    positive, cases, well = np.array([1, 0, 1, 0]), sizes * ill, sizes * (1 - ill)
    return {
        "specificity": well @ (1 - positive) / well.sum(),
        "crude_sensitivity": cases @ positive / cases.sum(),
        "ppv": cases @ positive / (sizes @ positive),
        "npv": well @ (1 - positive) / (sizes @ (1 - positive)),
    }


@pytest.mark.parametrize("measure", ["specificity", "crude_sensitivity", "ppv", "npv"])
def test_verification_adds_the_error_of_the_stratas_sizes_to_that_of_comparetests(measure):
    """CompareTests takes each stratum's size as fixed, although the test's results decide it."""
    table, expected = CELLS["n"].to_numpy(float).reshape(4, 3), PEERS["verification"][measure]
    sizes, verified = table.sum(axis=1), table[:, :2].sum(axis=1)
    ill = table[:, 0] / verified
    in_ill = gradient(lambda p: by_begg_and_greenes(sizes, p)[measure], ill)
    in_sizes = gradient(lambda n: by_begg_and_greenes(n, ill)[measure], sizes, 1e-3)
    within, between = in_ill**2 @ (ill * (1 - ill) / verified), in_sizes**2 @ sizes
    assert np.sqrt(within) == pytest.approx(expected["std_error"], rel=1e-7)
    std_error = np.sqrt((within + between) * sizes.sum() / (sizes.sum() - 1))
    check(row(VERIFIED.overall("observed"), measure=measure), expected | {"std_error": std_error})


def test_random_readers_differ_as_in_mrmcaov():
    expected, options = PEERS["random_readers"], {"reference": "B", **RANDOM}
    areas = READERS.compare("test", measure="auc", **options)
    check(row(areas, disease="Any"), expected["auc_difference"])
    assert areas["statistic"][0] == pytest.approx(-0.093958333333 / 0.055569123209)
    found = READERS(threshold=3, positive_if=">=").compare("test", measure="overall", **options)
    check(row(found, measure="crude_sensitivity"), expected["sensitivity_difference"])
    assert set(areas["conf_method"]) == {"obuchowski-rockette"}


@pytest.mark.parametrize("test", "AB")
def test_the_mean_of_random_readers_is_mrmcaovs(test):
    means = READERS.groupby(["test", "reader"]).auc(**RANDOM)
    check(row(means, test=test, disease="Any"), PEERS["random_readers"][f"auc_of_{test}"])


def test_fixed_readers_differ_as_in_mrmcaov():
    found = row(READERS.compare("test", measure="auc", over="reader"), disease="Any")
    check(found, PEERS["random_readers"]["auc_difference_fixed_readers"])
