"""Two tests of the same subjects, of whom only some were verified, by hand."""

import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from tests.helpers import limits, row
from tests.sampling import by_hand as hand
from tspp_frames import TsppError, TsppWarning

CELLS = {(1, 1): (30, 10, 0), (1, 0): (8, 20, 0), (0, 1): (14, 25, 0), (0, 0): (2, 98, 400)}
"""By the results of A and B: the cases, the controls and the unverified."""
Z = stats.norm.ppf(0.975)


def screened(cells):
    people = [
        (*key, name)
        for key, own in cells.items()
        for name, n in zip(("Cancer", "Control", None), own, strict=True)
        for _ in range(n)
    ]
    wide = pd.DataFrame(people, columns=["A", "B", "disease"]).reset_index(names="subject")
    return wide.melt(["subject", "disease"], var_name="test", value_name="call").dropna(
        subset="call"
    )


def compared(cells, measure="crude_sensitivity", **options):
    study = screened(cells).tspp(detected="call", verified_by="readout")
    return study.compare("test", measure=measure, **options)


def assert_adjusted(result, fall, rise, method="adjusted-wald"):
    found = row(result)
    std_error = np.sqrt(found["std_error"] ** 2 + fall**2 + rise**2)
    assert found["conf_method"] == method
    expected = found["estimate"] + np.array([0, -Z, Z]) * std_error
    assert_allclose(limits(result), expected)
    assert found["p_value"] == pytest.approx(2 * stats.norm.sf(abs(found["estimate"]) / std_error))


def test_two_tests_are_corrected_by_both_of_a_subjects_results():
    study = screened(CELLS).tspp(detected="call", verified_by="readout")
    assert_allclose(study.groupby("test").crude_sensitivity()["estimate"], [38 / 62, 44 / 62])
    found = row(compared(CELLS))
    # The difference is (14 − 8) out of 52 + 5 × 2 cases, and only the last term has a weight.
    gain, missed = 6 / 62, 25 * 2 * (1 - 0.02) + 500 * 0.02**2
    squares = 14 * (1 - gain) ** 2 + 8 * (1 + gain) ** 2 + (30 + missed) * gain**2
    assert found["estimate"] == pytest.approx(gain)
    assert found["std_error"] == pytest.approx(np.sqrt(squares * 607 / 606) / 62)


def test_the_unseen_subjects_are_a_case_whom_each_test_alone_finds():
    gain = 6 / 62
    assert_adjusted(compared(CELLS), (1 + gain) / 62, (1 - gain) / 62)


def test_tests_that_always_agreed_may_still_differ():
    result = compared({(1, 1): (30, 10, 0), (0, 0): (0, 100, 400)})
    assert_allclose(limits(result), np.array([0, -2, 2]) * np.tanh(Z * np.sqrt(2) / 30 / 2))


def test_a_heavy_missed_case_shrinks_a_difference_but_cannot_reverse_it():
    """A verified negative stands for 50, and B finds 45 cases that A misses."""
    cells = {(1, 1): (45, 50, 0), (0, 1): (45, 40, 0), (0, 0): (0, 100, 4900)}
    result, ratio = compared(cells), compared(cells, scale="log")
    assert_adjusted(ratio, 1 / 45, 1 / 90, "log-adjusted-wald")
    of_ratio = np.exp(limits(ratio)[1:])
    # The unseen unit of A's misses is a typical one of its 5,085 negatives.
    of_a = hand.beta(np.arange(90) < 45, np.ones(90), 1, (85 + 100 * 50**2) / 5085, mid_p=True)
    of_b = hand.beta(np.ones(90), np.ones(90), 1, 50, mid_p=True)
    assert_allclose(limits(result), [0.5, *(of_a + of_b) * (of_ratio - 1) / (of_ratio + 1)])
    assert row(result)["p_value"] == pytest.approx(row(ratio)["p_value"], rel=1e-3)


def test_a_test_that_found_nobody_has_no_ratio_to_narrow_the_interval():
    cells = {(1, 0): (0, 10, 0), (0, 1): (30, 25, 0), (0, 0): (0, 50, 200)}
    low = 1 - Z * 5 / 30
    assert_allclose(limits(compared(cells)), [1, low, 1])


def test_an_unseen_subject_has_the_weight_of_their_stratum():
    """Only A decided who was verified, so a case whom B alone finds stands for five."""
    cells = CELLS | {(0, 1): (3, 7, 40)}
    gain = (15 - 8) / 63
    assert_adjusted(compared(cells), (1 + gain) / 63, 5 * (1 - gain) / 63)


def test_a_subject_with_one_result_moves_that_test_alone():
    cells = CELLS | {(0, None): (0, 2, 18)}
    assert_adjusted(compared(cells), (1 + 6 / 62) / 62, 10 * (38 / 62) / 62)


def test_a_ratio_of_sensitivities_does_not_depend_on_the_missed_cases():
    ratios = [compared(CELLS | {(0, 0): (n, 100 - n, 400)}, scale="log") for n in (0, 2)]
    assert_allclose(*map(limits, ratios))
    assert row(ratios[0])["estimate"] == pytest.approx(np.log(44 / 38))
    assert_adjusted(ratios[0], 1 / 38, 1 / 44, "log-adjusted-wald")


def test_the_method_can_be_named_where_counts_are_ample():
    cells = {key: tuple(20 * n for n in own) for key, own in CELLS.items()}
    assert row(compared(cells))["conf_method"] == "wald"
    gain = 6 / 62
    named = compared(cells, conf_method="adjusted-wald")
    assert_adjusted(named, (1 + gain) / 1240, (1 - gain) / 1240)


@pytest.mark.parametrize(("false", "method"), [(3, "mover"), (60, "adjusted-wald")])
def test_ppvs_at_an_incidence_have_it_only_with_ample_false_positives(false, method):
    cells = {(1, 1): (30, false, 0), (1, 0): (8, 1, 0), (0, 1): (14, 2, 0), (0, 0): (2, 98, 400)}
    assert row(compared(cells, "overall", incidence=0.01), measure="ppv")["conf_method"] == method


def test_it_is_refused_for_tests_of_different_subjects():
    frame = screened(CELLS).drop(columns="subject")
    study = frame.tspp(detected="call", verified_by="readout")
    with pytest.raises(TsppError, match=r'for a paired difference.*Use conf_method="mover"'):
        study.compare("test", measure="crude_sensitivity", conf_method="adjusted-wald")


def test_the_note_counts_paired_subjects_and_unverified_results():
    note = row(compared(CELLS))["note"]
    assert "54 subjects are paired, and none is unpaired" in note
    assert "allows for 800 results with no verified disease" in note


@pytest.mark.parametrize("design", [{"weight": "w"}, {"cluster": "site"}, {}])
def test_other_designs_count_them_too(design):
    frame = screened(CELLS).iloc[1:]
    frame = frame.assign(w=1 + frame["subject"] % 3, site=frame["subject"] % 40)
    frame = frame[["subject", "disease", "test", "call", *design.values()]]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", TsppWarning)  # The missing diseases depend on the readout.
        study = frame.tspp(detected="call", missing="drop", **design)
        note = row(study.compare("test", measure="crude_sensitivity"))["note"]
    assert "53 subjects are paired, and 1 is not" in note
    assert "Left out: 800 results with a missing disease" in note


def test_a_disease_with_no_cases_needs_mover():
    with pytest.warns(TsppWarning, match="no case in at least one group of 'Other'"):
        result = compared(CELLS, "overall", incidence={"Cancer": 0.01, "Other": 0.01})
    assert row(result, measure="npv")["conf_method"] == "mover"
