"""Who stands for whom with `verified_by`. Expected values are Begg and Greenes', by hand."""

import numpy as np
import pandas as pd
import pytest

import tspp_frames as tspp
from tests.helpers import counted, row

RATED = {("Cancer", "High"): 40, ("Control", "High"): 10}
RATED |= {("Cancer", "Low"): 2, ("Control", "Low"): 18, (None, "Low"): 180}
RATED |= {("Cancer", "Negative"): 3, ("Control", "Negative"): 297, (None, "Negative"): 1200}
TYPED = {("Cancer", "Positive", "adeno"): 30, ("Cancer", "Positive", "squamous"): 10}
TYPED |= {("Cancer", "Negative", "adeno"): 4, ("Cancer", "Negative", "squamous"): 2}
TYPED |= {("Control", "Positive", None): 60, ("Control", "Negative", None): 284}
WITH_TYPE = ("disease", "readout", "histology")


def sensitivity(study, **keys):
    return row(study.overall(), measure="crude_sensitivity", **keys)["estimate"]


def test_readouts_that_are_merged_keep_their_own_rates_of_verification():
    """A verified Low stands for 10 subjects, and a verified Negative for 5."""
    recode = {"readout": {"High": "Positive", "Low": "Positive"}}
    merged = counted(RATED, verified_by="readout", recode=recode)
    assert sensitivity(merged) == pytest.approx((40 + 20) / (40 + 20 + 15))
    assert row(merged.overall("observed"), measure="ppv")["estimate"] == pytest.approx(60 / 250)
    negative = counted(RATED, verified_by="readout", negative=["Negative", "Low"])
    assert sensitivity(negative) == pytest.approx(40 / (40 + 20 + 15))


@pytest.mark.parametrize("role", ["detected", "other"])
def test_so_do_the_merged_labels_of_other_columns(role):
    frame = pd.DataFrame([(*key, n) for key, n in RATED.items()], columns=["disease", "call", "n"])
    roles = {"detected": "call"}
    if role == "other":
        frame["readout"], roles = np.where(frame["call"] == "High", "Positive", "Negative"), {}
    recode = {"call": {"High": "Positive", "Low": "Negative"}}
    study = frame.tspp(count="n", verified_by="call", recode=recode, **roles)
    assert sensitivity(study) == pytest.approx(40 / (40 + 20 + 15))


def test_a_label_with_nobody_verified_takes_the_stratum_that_it_is_merged_into():
    cells = {key: n for key, n in RATED.items() if key[1] != "Low"} | {(None, "Neg."): 300}
    study = counted(cells, verified_by="readout", recode={"readout": {"Neg.": "Negative"}})
    assert sensitivity(study) == pytest.approx(40 / (40 + 3 * 6))


def test_such_a_label_joins_the_largest_and_leaves_the_others_apart():
    negative = ["Negative", "Low", "Weak"]
    study = counted(RATED | {(None, "Weak"): 300}, verified_by="readout", negative=negative)
    assert sensitivity(study) == pytest.approx(40 / (40 + 20 + 3 * 6))


@pytest.mark.parametrize("roles", [{"detected": "found"}, {"score": "found", "threshold": 0.5}])
def test_the_calls_of_the_undetected_keep_their_own_rates_of_verification(roles):
    cells = {(*key, int(key[1] == "High")): n for key, n in RATED.items()}
    study = counted(cells, ("disease", "readout", "found"), verified_by="readout", **roles)
    assert sensitivity(study) == pytest.approx(40 / (40 + 20 + 15))


def test_one_tests_excluded_results_are_strata_for_the_other():
    """Of A's negatives, B's Unclear were all verified, its Failed 1 in 5, and the rest 1 in 10."""
    cells = {("Cancer", "Positive", "Positive"): 50, ("Control", "Positive", "Positive"): 50}
    for of_b, cases, controls, unverified in [
        ("Negative", 1, 19, 180),
        ("Unclear", 20, 30, 0),
        ("Failed", 1, 9, 40),
    ]:
        sizes = {"Cancer": cases, "Control": controls, None: unverified}
        cells |= {(disease, "Negative", of_b): n for disease, n in sizes.items()}
    people = [key for key, n in cells.items() for _ in range(n)]
    wide = pd.DataFrame(people, columns=["disease", "A", "B"]).reset_index(names="subject")
    rows = wide.melt(["subject", "disease"], ["A", "B"], "test", "readout")
    study = rows.tspp(exclude=["Unclear", "Failed"], verified_by="readout").groupby("test")
    assert sensitivity(study, test="A") == pytest.approx(50 / (50 + 10 + 20 + 5))


def test_a_readout_column_that_decided_verification_counts_beside_another_threshold():
    """Everyone over 1 was referred, and the study is analysed at 2."""
    scores = {"High": 3, "Low": 1.5, "Negative": 0}
    cells = {
        (disease, "Negative" if rating == "Negative" else "Cancer", scores[rating]): n
        for (disease, rating), n in RATED.items()
        if (disease, rating) != (None, "Low")
    }
    roles = {"readout": "call", "score": "score", "threshold": 2, "verified_by": "call"}
    study = counted(cells, ("disease", "call", "score"), **roles)
    assert sensitivity(study) == pytest.approx(40 / (40 + 2 + 15))


def test_the_origins_of_undetected_subjects_make_no_strata():
    cells = {("Lung", "Lung", 3): 40, ("Control", "Lung", 3): 10, ("Colon", "Colon", 3): 5}
    cells |= {("Lung", "Lung", 0): 3, ("Control", "Lung", 0): 97, (None, "Colon", 0): 399}
    cells |= {(None, "Thyroid", 0): 1}
    roles = {"score": "score", "threshold": 2, "verified_by": "readout"}
    study = counted(cells, ("disease", "readout", "score"), **roles)
    assert sensitivity(study) == pytest.approx(45 / (45 + 3 * 5))


@pytest.mark.parametrize("blank", [None, "Not done"])
def test_a_column_that_only_the_verified_have_is_no_group_and_no_stratum(blank):
    study = counted(TYPED | {(None, "Negative", blank): 2610}, WITH_TYPE, verified_by="readout")
    for refused in (study.groupby("histology"), study(verified_by=["readout", "histology"])):
        with pytest.raises(tspp.TsppError, match=r"no value for the unverified.*cases\(histology="):
            refused.overall()
    assert sensitivity(study.cases(histology="adeno")) == pytest.approx(30 / (30 + 4 * 10))


def test_a_label_that_only_the_unverified_have_warns():
    cells = TYPED | {(None, "Negative", "Not biopsied"): 2610}
    with pytest.warns(tspp.TsppWarning, match="unverified have 'Not biopsied', and no case does"):
        counted(cells, WITH_TYPE, verified_by="readout").groupby("histology").overall()


def test_one_unverified_subject_with_a_blank_is_no_sign_of_that():
    study = counted(TYPED | {(None, "Negative", None): 1}, WITH_TYPE, verified_by="readout")
    found = sensitivity(study.groupby("histology"), histology="adeno")
    assert found == pytest.approx(30 / 34)


def two_scores():
    """Everyone who was called by either test was verified, and some of the others."""
    rng = np.random.default_rng(0)
    is_case, common = rng.random(1500) < 0.1, rng.normal(size=1500)
    scores = {test: common + rng.normal(size=1500) + 2 * is_case for test in "AB"}
    is_verified = (scores["A"] > 1) | (scores["B"] > 1) | (rng.random(1500) < 0.2)
    disease = np.where(is_verified, np.where(is_case, "Cancer", "Control"), None)
    people = pd.DataFrame({"patient_id": range(1500), "disease": disease})
    both = people.groupby([scores["A"] > 1, scores["B"] > 1])["disease"]
    people["stands_for"] = both.transform("size") / both.transform("count")
    return pd.concat(people.assign(test=t, score=own, called=own > 1) for t, own in scores.items())


def test_a_threshold_is_set_with_the_strata_of_both_of_a_subjects_results():
    frame = two_scores()
    controls = frame.query("test == 'A' and disease == 'Control'").sort_values("score")
    reached = controls["stands_for"].cumsum() / controls["stands_for"].sum()
    roles = {"specificity": 0.7, "threshold_by": "test", "verified_by": "called"}
    result = frame.tspp(score="score", subject="patient_id", **roles).groupby("test").overall()
    found = row(result, test="A", measure="specificity")["estimate"]
    assert found == pytest.approx(reached[reached >= 0.7].iloc[0])


def test_unnamed_pairs_warn_at_once_since_they_change_the_estimates():
    study = two_scores().tspp(score="score", threshold=1, verified_by="readout").groupby("test")
    with pytest.warns(tspp.TsppWarning, match=r'biased until you use df.tspp\(subject="patient_id'):
        study.overall()


def test_negatives_who_are_all_unverified_are_not_said_to_be_absent():
    cells = {("Cancer", "Positive"): 20, ("Control", "Positive"): 60, (None, "Negative"): 400}
    found = row(counted(cells, verified_by="readout").overall("observed"), measure="ppv")
    assert "Nobody is Negative" not in found["note"]
