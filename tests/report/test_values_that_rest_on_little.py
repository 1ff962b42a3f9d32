"""Shared thresholds, readouts with no false positive to their name, and borrowed rates."""

import numpy as np
import pandas as pd
import pytest

import tspp_frames as tspp
from tests.helpers import counted, limits, row

RANKS = np.r_[np.linspace(0, 1, 200), np.linspace(0.502, 1.502, 100)]
MARKER = pd.DataFrame({"subject": range(300), "disease": ["Control"] * 200 + ["Cancer"] * 100})
TWO_SCALES = pd.concat(
    [MARKER.assign(test="A", score=RANKS), MARKER.assign(test="B", score=100 * RANKS)]
)

pytestmark = pytest.mark.usefixtures("blank_pictures")


def reported(study, folder, incidence=None, **arguments):
    study.report(folder / "report.html", incidence, **arguments)
    return (folder / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("subject", ["subject", None])
def test_a_report_gives_each_compared_test_its_own_threshold(subject, tmp_path):
    study = TWO_SCALES.tspp(score="score", specificity=0.9, subject=subject)
    page = reported(study, tmp_path, compare="test")
    # The 21st highest control scores 179/199, which 60 cases exceed.
    assert page.count("60/100") >= 2
    assert ">0/100" not in page
    assert "sensitivity is compared at one true specificity" in page


def test_a_report_compares_thresholds_that_were_set_here_as_roc_does(tmp_path):
    study = tspp.datasets.load("simulated_scores").tspp(score="score", specificity=0.99)
    difference = study.compare("classifier", measure="roc", specificity=0.99)
    estimate, low, high = np.abs(100 * limits(difference, disease="Any"))
    page = reported(study, tmp_path, 0.01, compare="classifier")
    assert f"{estimate:.1f} points (95% CI {low:.1f}–{high:.1f})" in page  # The first page.
    assert f"{estimate:.1f}% ({low:.1f}–{high:.1f})" in page


@pytest.mark.parametrize("subject", ["subject", None])
def test_readers_of_compared_tests_get_their_own_thresholds_too(subject, tmp_path):
    reads = pd.concat([TWO_SCALES.assign(reader=r, score=TWO_SCALES["score"] + r) for r in (0, 7)])
    study = reads.tspp(score="score", specificity=0.9, subject=subject).groupby("reader")
    page = reported(study, tmp_path, compare="test", over="reader")
    assert "Detection sensitivity was 60.0% for each test" in page
    assert "sensitivity is compared at one true specificity" in page


def test_groups_that_share_a_threshold_warn_only_if_their_specificities_differ_greatly():
    study = TWO_SCALES.tspp(score="score", specificity=0.9, subject=None)
    with pytest.warns(tspp.TsppWarning, match="from 80.0% to 100.0%.*threshold_by="):
        study.groupby("test").overall()
    with pytest.warns(tspp.TsppWarning, match="'test' share one threshold"):
        study.compare("test", measure="overall")
    assert study(threshold_by="test").groupby("test").overall()["events"][0] == 180
    halves = MARKER.assign(score=RANKS, odd=MARKER["subject"] % 2)
    assert halves.tspp(score="score", specificity=0.9).groupby("odd").overall()["events"][0] == 90


def with_false_positives(readout):
    cells = {("Control", "No", None): 795, ("Control", "Yes", readout): 5}
    for organ in ("Colon", "Liver", "Lung"):
        cells |= {(organ, "Yes", organ): 60, (organ, "No", None): 40}
    return counted(cells, ("disease", "call", "readout"), detected="call")


@pytest.mark.parametrize(
    "name", ["pvp", "pvn", "readout_distribution", "cost_benefit", "one_vs_rest"]
)
def test_a_readouts_value_warns_where_no_false_positive_has_an_origin(name):
    with pytest.warns(tspp.TsppWarning, match="No false positive has an origin"):
        getattr(with_false_positives(None), name)(0.01)
    assert len(getattr(with_false_positives("Lung"), name)(0.01))


def test_a_report_leaves_those_values_out_and_keeps_the_pooled_ones(tmp_path):
    ppv = 0.01 * 0.6 / (0.01 * 0.6 + 0.99 * 5 / 800)
    assert row(with_false_positives(None).overall(0.01), measure="ppv")[
        "estimate"
    ] == pytest.approx(ppv)
    without, whole = (reported(with_false_positives(r), tmp_path, 0.01) for r in (None, "Lung"))
    for exhibit in ("Predictive values of each positive readout", "Cost against benefit"):
        assert exhibit in whole
        assert exhibit not in without
    assert "those values are left out" in without
    assert f"{100 * ppv:.1f}" in without


def test_borrowing_much_of_the_weight_warns_with_its_share():
    def standardised(oldest):
        registry = pd.DataFrame({"age": [50, 60, 70], "incidence": [0.004, 0.009, oldest]})
        cells = {(age, "Control", "Negative"): 985 for age in (50, 60, 70)}
        cells |= {(age, "Control", "Positive"): 15 for age in (50, 60, 70)}
        cells |= {(age, "Cancer", r): 75 for age in (50, 60) for r in ("Negative", "Positive")}
        study = counted(cells, ("age", "disease", "readout")).groupby("age")
        return study.pvp(registry.assign(population=[450_000, 330_000, 200_000]), over="age")

    # 4,000 of the 1,800 + 2,970 + 4,000 cancers are in the oldest band.
    with pytest.warns(tspp.TsppWarning, match="no cases hold 46% of the population's cases"):
        assert "46%" in standardised(0.02)["note"].item()
    assert "%" not in standardised(0.002)["note"].item()


def test_a_comparison_that_takes_set_thresholds_as_fixed_points_to_roc():
    study = TWO_SCALES.tspp(score="score", specificity=0.9, threshold_by="test")
    assert "compare roc" in study.compare("test", measure="crude_sensitivity")["note"].item()
    assert "compare roc" not in study.compare("test", measure="roc", specificity=0.9)["note"][0]
