import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy import optimize, stats

import tspp_frames as tspp
from tests.helpers import limits, row
from tspp_frames.screening.options import Resampling


def mid_p(events, total):
    def limit(tail):
        def gap(p):
            return stats.binom.sf(events, total, p) + stats.binom.pmf(events, total, p) / 2 - tail

        return optimize.brentq(gap, 1e-12, 1 - 1e-12)

    return np.array([limit(0.025) if events else 0, limit(0.975) if events < total else 1])


def screening(cases, controls):
    """From each patient's scores, or one score."""
    rows = [
        (f"{kind} {i}", time, diagnosis, float(y))
        for kind, patients, diagnosis in (("case", cases, 99), ("control", controls, np.nan))
        for i, scores in enumerate(patients)
        for time, y in enumerate(np.atleast_1d(scores))
    ]
    return pd.DataFrame(rows, columns=["subject", "time", "diagnosis", "y"]).tspp.screening()


def test_with_one_screen_each_and_few_events_every_interval_is_plain_mid_p():
    result = screening([1] * 4 + [0], [1] * 3 + [0] * 197).performance("y")
    assert (result["conf_method"] == "mid-p").all()
    expected = [mid_p(4, 5), mid_p(3, 200), mid_p(4, 7), mid_p(197, 198)]
    assert_allclose(result[["conf_low", "conf_high"]], expected, rtol=1e-6)


@pytest.mark.parametrize(
    ("found", "false", "methods"),
    [
        (14, 30, "mid-p bootstrap mid-p"),
        (15, 30, "bootstrap bootstrap mid-p"),
        (46, 20, "mid-p bootstrap bootstrap"),
        (45, 19, "bootstrap mid-p mid-p"),
    ],
)
def test_the_method_changes_row_by_row_at_the_stated_counts(found, false, methods):
    result = screening(np.arange(60) < found, np.arange(200) < false).performance("y")
    assert result["conf_method"].tolist()[:3] == methods.split()


def test_false_positives_that_cluster_count_as_fewer():
    """Two of 50 patients have all 4 screens positive, so they are worth 2 of 50, not 8 of 200."""
    result = screening([1], [[1] * 4] * 2 + [[0] * 4] * 48).performance("y")
    assert_allclose(limits(result, measure="fpr"), [0.04, *mid_p(2, 50)], rtol=1e-6)


def test_scattered_false_positives_allow_for_a_patient_who_has_many():
    """With a patient who has 4 of 4, the rate is 10/204 and the design effect 2.11."""
    result = screening([1], [[1, 0, 0, 0]] * 6 + [[0] * 4] * 44).performance("y")
    rate = 10 / 204
    squares = 6 * (1 - 4 * rate) ** 2 + 44 * (4 * rate) ** 2 + (4 - 4 * rate) ** 2
    total = round(200 / (squares / (204 * rate * (1 - rate))))
    high = np.interp(0.03 * total, [2, 3], [mid_p(2, total)[1], mid_p(3, total)[1]])
    assert total == 95
    assert_allclose(limits(result, measure="fpr"), [0.03, mid_p(6, 200)[0], high], rtol=1e-6)


def test_at_a_target_fpr_few_false_positives_widen_the_tpr_by_the_thresholds_own_limits():
    controls, cases = np.arange(200.0), 150.5 + np.arange(60)
    ours = row(screening(cases, controls).performance("y", fpr=0.03), measure="tpr")
    assert ours[["threshold", "events", "conf_method"]].tolist() == [193, 17, "mover"]
    ranks = np.array(
        [
            optimize.brentq(lambda j, p=p: stats.beta.sf(0.03, j, 201 - j) - p, 0.01, 100)
            for p in (0.025, 0.975)
        ]
    )
    # The control at rank j scores 200 − j, and 10 + j cases are above that.
    distances = np.hypot((10 + ranks - 17) / 60, mid_p(17, 60) - 17 / 60)
    assert_allclose([ours["conf_low"], ours["conf_high"]], 17 / 60 + distances * [-1, 1], rtol=1e-6)


def test_too_few_controls_for_the_target_leave_the_tpr_without_a_useful_lower_limit():
    ours = row(screening([9] * 50, np.arange(20) / 20).performance("y", fpr=0.001), measure="tpr")
    assert ours["estimate"] == 1
    assert ours["conf_low"] == pytest.approx(0, abs=0.01)


def test_with_ties_the_limits_hold_those_at_the_next_threshold():
    """3 in 100 controls rate 2, which does not rule out that 1 is the threshold for 2.5%."""
    ratings = screening([3] * 10 + [2] * 30 + [0] * 20, [2] * 3 + [1] * 30 + [0] * 67)
    ours = row(ratings.performance("y", fpr=0.025), measure="tpr")
    assert (ours["threshold"], ours["events"]) == (2, 10)
    assert ours["conf_high"] == pytest.approx(mid_p(40, 60)[1])


@pytest.mark.parametrize("call", ["performance", "curve", "validate"])
def test_too_many_replicates_are_refused(call):
    with pytest.raises(tspp.TsppError, match="replicates=1000000000 is above the limit of 100,000"):
        getattr(screening([1], [0]), call)("y", replicates=10**9)


def test_working_in_pieces_to_save_memory_changes_no_result(whole_cohort, monkeypatch):
    cohort = whole_cohort.query("subject <= 150").tspp.screening()

    def results():
        curve = cohort.curve("afp", percentiles=[0.1, 0.3, 0.5, 0.7, 0.9], replicates=20)
        return curve, cohort.validate("afp", fpr=0.1, within=[6, 12, 24], replicates=20)

    expected = results()
    monkeypatch.setattr(Resampling, "at_once", 2)
    for ours, whole in zip(results(), expected, strict=True):
        assert_frame_equal(ours, whole)
