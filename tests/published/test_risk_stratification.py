"""Katki and Schiffman's tables and variance, and the coverage of the intervals."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.stats.contingency_tables import Table2x2

import tspp_frames as tspp
from tests.helpers import binary, gradient, limits, row

# Positivity, PPV, cNPV, and then MRS and NNTest. All but the last are in percent.
TABLE_1 = [
    (10.7, 8.3, 0.83, 1.43, 140),
    (17.3, 9.1, 0.05, 2.60, 77),
    (16.7, 9.4, 0.10, 2.60, 77),
    (7.5, 5.4, 0.16, 0.73, 275),
    (5.1, 7.6, 0.17, 0.71, 280),
    (3.8, 4.7, 0.36, 0.32, 633),
]


@pytest.mark.parametrize(("positive", "ppv", "cnpv", "mrs", "nntest"), TABLE_1)
def test_table_1_reproduces_within_2_percent(positive, ppv, cnpv, mrs, nntest):
    columns = {"Negative": (100 - positive, cnpv), "Positive": (positive, ppv)}
    wide = pd.DataFrame(
        {k: [n * (100 - p), n * p] for k, (n, p) in columns.items()}, ["Control", "CIN3"]
    )
    result = tspp.from_table((wide * 1000).round()).tspp.risk_stratification("observed")
    assert_allclose(result["estimate"][:2], [mrs / 100, nntest], rtol=0.02)


# Sensitivity and specificity, in percent.
ACCURACY = [(55, 90.1), (98, 84.0), (95, 84.6), (74, 92.9), (70, 95.3), (34, 96.3)]


@pytest.mark.parametrize(("printed", "accuracy"), list(zip(TABLE_1, ACCURACY, strict=True)))
def test_one_vs_rest_gives_the_other_columns_of_table_1(printed, accuracy):
    """From the printed sensitivity, specificity and prevalence, to the rounding of those."""
    positive, ppv, cnpv, *_ = np.array(printed) / 100
    sensitivity, specificity = np.array(accuracy) / 100
    study = binary(
        *np.rint(
            1000 * np.array([sensitivity, 1 - sensitivity, 1 - specificity, specificity])
        ).astype(int)
    )
    result = study.tspp.one_vs_rest(positive * ppv + (1 - positive) * cnpv).query(
        "readout == 'Any'"
    )
    ours = result.set_index("measure")["estimate"]
    assert_allclose(ours[["sensitivity", "specificity"]], [sensitivity, specificity])
    assert_allclose(ours[["positivity", "ppv"]], [positive, ppv], atol=0.0015)
    assert 1 - ours["npv"] == pytest.approx(cnpv, abs=0.00015)


def test_likelihood_ratios_have_the_log_interval_of_two_proportions():
    for incidence in ("observed", 0.01):
        result = binary(40, 15, 60, 885).tspp.one_vs_rest(incidence).query("readout == 'Any'")
        for name, cells in (
            ("lr_positive", [[40, 15], [60, 885]]),
            ("lr_negative", [[15, 40], [885, 60]]),
        ):
            table = Table2x2(cells)
            assert_allclose(
                limits(result, measure=name), [table.riskratio, *table.riskratio_confint()]
            )


def test_table_2_reproduces():
    fractions = np.arange(11) / 10
    overall = [
        1.0,
        1.5,
        2.25,
        3.4,
        5.4,
        9.0,
        16.0,
        32.1,
        81.0,
        361.0,
        np.inf,
    ]  # 2.25 is printed 2.3.
    specific = [1.0, 3.4, 6.3, 10.2, 15.5, 23.2, 35.3, 57.0, 107.7, 361.0, np.inf]
    assert_allclose(tspp.minimum_odds_ratio(fractions), overall, atol=0.05)
    assert_allclose(tspp.minimum_odds_ratio(fractions, 0.95), specific, atol=0.05)


def test_a_cohort_has_the_printed_variance_and_the_textbook_intervals():
    result = binary(40, 15, 60, 885).tspp.risk_stratification("observed").query("readout == 'Any'")
    a, b, c, d = np.array([40, 15, 60, 885]) / 1000
    mrs = 2 * (a * d - b * c)
    std_error = np.sqrt(4 * (a * d * (a + d) + b * c * (b + c) - mrs**2) / 1000)
    expected = mrs + stats.norm.ppf(0.975) * std_error * np.array([0, -1, 1])
    assert_allclose(limits(result, measure="mrs"), expected)
    assert_allclose(limits(result, measure="nntest"), 2 / expected[[0, 2, 1]])
    assert row(result, measure="nntest")["std_error"] == pytest.approx(2 * std_error / mrs**2)
    table = Table2x2([[40, 15], [60, 885]])
    assert_allclose(
        limits(result, measure="odds_ratio"), [table.oddsratio, *table.oddsratio_confint()]
    )
    for name, (x, n, y, m) in {
        "youden": (40, 55, 60, 945),
        "risk_difference": (40, 100, 15, 900),
    }.items():
        std_error = np.sqrt(x * (n - x) / n**3 + y * (m - y) / m**3)
        assert_allclose(
            row(result, measure=name)[["estimate", "std_error"]].tolist(),
            [x / n - y / m, std_error],
        )
    assert_allclose(limits(result, measure="auc"), (1 + limits(result, measure="youden")) / 2)


def test_a_case_control_study_scales_youdens_index():
    result = binary(40, 15, 60, 885).tspp.risk_stratification(0.01).query("readout == 'Positive'")
    std_error = np.sqrt(40 * 15 / 55**3 + 60 * 885 / 945**3)
    expected = 40 / 55 - 60 / 945 + stats.norm.ppf(0.975) * std_error * np.array([0, -1, 1])
    assert_allclose(limits(result, measure="mrs"), 0.0198 * expected)
    assert_allclose(limits(result, measure="max_mrs"), 0.0198)


def test_nntest_is_unbounded_where_mrs_may_be_zero():
    ours = row(binary(6, 14, 25, 75).tspp.risk_stratification(0.1), readout="Any", measure="nntest")
    assert 0 < ours["conf_low"] < ours["estimate"] < ours["conf_high"] == np.inf
    assert "unbounded" in ours["note"]


@pytest.mark.parametrize("counts", [(0, 9, 5, 95), (9, 0, 5, 95), (4, 5, 0, 95), (0, 9, 0, 95)])
@pytest.mark.parametrize("incidence", ["observed", 0.1])
def test_an_empty_cell_gives_an_interval_with_width(counts, incidence):
    frame = binary(*counts).astype({"readout": pd.CategoricalDtype(["Negative", "Positive"])})
    result = frame.tspp.risk_stratification(incidence, adjust=False).query("measure != 'max_mrs'")
    known = result.dropna(subset="estimate")
    assert (known["conf_method"] == "mover").all()
    assert (known["conf_low"] <= known["estimate"]).all()
    assert (known["estimate"] <= known["conf_high"]).all()
    assert (known["conf_low"] < known["conf_high"]).all()
    assert (result["note"] != "").all()


def true_mrs(joint):
    own = [2 * (joint[k, k] - joint[k].sum() * joint[:, k].sum()) for k in (1, 2)]
    return np.array([*own, 2 * (joint[1:, 1:].sum() - joint[1:].sum() * joint[:, 1:].sum())])


def as_cube(counts):
    labels = {
        "run": range(len(counts)),
        "disease": ["Control", "A", "B"],
        "readout": ["Negative", "A", "B"],
    }
    return xr.DataArray(counts.reshape(-1, 3, 3), labels)


def test_the_gradient_with_a_sampled_case_mix_matches_a_numerical_one():
    counts = np.array([[960, 20, 20], [75, 195, 30], [60, 40, 100]])
    point = np.concatenate([counts[0] / 1000, counts[1:].ravel() / 500])
    slope = gradient(lambda p: true_mrs((p * np.repeat([0.95, 0.05], [3, 6])).reshape(3, 3)), point)
    variance = sum(
        (point[s] @ slope[s] ** 2 - (point[s] @ slope[s]) ** 2) / n
        for s, n in ((slice(3), 1000), (slice(3, 9), 500))
    )
    ours = as_cube(counts[None]).tspp.risk_stratification(0.05).query("measure == 'mrs'")
    assert_allclose(ours["std_error"], np.sqrt(variance), rtol=1e-6)


def test_mover_covers_mrs_in_a_cohort_with_five_expected_cases():
    joint = np.array([[0.9975 * 0.99, 0.9975 * 0.01], [0.0025 * 0.1, 0.0025 * 0.9]])
    counts = np.random.default_rng(1).multinomial(2000, joint.ravel(), 4000).reshape(-1, 2, 2)
    labels = {"run": range(4000), "disease": ["Control", "A"], "readout": ["Negative", "A"]}
    study = xr.DataArray(counts, labels).tspp.groupby("run")
    result = study.risk_stratification("observed", conf_method="mover").query("measure == 'mrs'")
    result, truth = result.dropna(subset="estimate"), 2 * np.linalg.det(joint)
    assert ((result["conf_low"] <= truth) & (truth <= result["conf_high"])).mean() >= 0.94
