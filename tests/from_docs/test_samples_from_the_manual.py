"""The manual says enough to program the limits for sampling designs and areas again."""

import numpy as np
import pandas as pd
import pytest

import tspp_frames as tspp
from tests.from_docs import samples_from_the_manual as manual
from tests.from_docs.test_from_the_manual import assert_agrees


def subjects(case, positive=None, **columns):
    df = pd.DataFrame({"disease": np.where(case, "Lung", "Control"), **columns})
    if positive is not None:
        df["readout"] = pd.Categorical.from_codes(positive.astype(int), ["Negative", "Lung"])
    return df


def weighted_cohort(false_positives):
    """The last 40 controls are heavy, and none of them is a false positive."""
    rng = np.random.default_rng(false_positives)
    case = np.arange(200) < 40
    positive = np.r_[rng.random(40) < 0.7, np.arange(160) < false_positives]
    weight = np.r_[rng.uniform(1, 3, 40), rng.uniform(2, 6, 120), np.full(40, 50)]
    return case, positive, weight


def weighted_overall(case, positive, weight, incidence):
    return tspp.Study(subjects(case, positive, w=weight), weight="w").overall(incidence)


@pytest.mark.parametrize("false_positives", [0, 3, 25])
def test_weighted_specificity_allows_for_an_unseen_control(false_positives):
    cohort = weighted_cohort(false_positives)
    rows = weighted_overall(*cohort, "observed").query("measure == 'specificity'")
    assert_agrees(rows, manual.weighted_specificity(*cohort), "beta")


@pytest.mark.parametrize("false_positives", [0, 3, 25])
def test_a_cohorts_ppv_adds_a_control_below_and_a_case_above(false_positives):
    cohort = weighted_cohort(false_positives)
    rows = weighted_overall(*cohort, "observed").query("measure == 'ppv'")
    assert_agrees(rows, manual.cohort_ppv(*cohort), "beta")


@pytest.mark.parametrize("false_positives", [0, 3, 25])
def test_weighted_pooled_ppv_combines_two_beta_intervals(false_positives):
    cohort = weighted_cohort(false_positives)
    rows = weighted_overall(*cohort, 0.01).query("measure == 'ppv'")
    assert_agrees(rows, manual.weighted_pooled_ppv(*cohort, 0.01), "mover")


def clustered(clusters, shift, seed):
    """Clusters hold 1 to 5 rows: cases, controls or both."""
    rng = np.random.default_rng(seed)
    cluster = np.repeat(np.arange(clusters), rng.integers(1, 6, clusters))
    case = rng.random(len(cluster)) < 0.4
    score = rng.normal(size=clusters)[cluster] + rng.normal(size=len(case)) + shift * case
    return case, score, cluster


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("clusters", "shift"), [(8, 1), (40, 1), (12, 9), (12, -9)])
def test_clustered_sensitivity_is_exact_at_an_effective_size(clusters, shift, seed):
    case, score, cluster = clustered(clusters, shift, seed)
    study = tspp.Study(subjects(case, score > 0.5, patient=cluster), cluster="patient")
    programmed = manual.clustered_sensitivity(case, score > 0.5, cluster)
    assert_agrees(study.crude_sensitivity(), programmed, "korn-graubard")


@pytest.mark.parametrize("decimals", [0, 12], ids=["ties", "no ties"])
@pytest.mark.parametrize(
    ("clusters", "shift", "method"),
    [
        (50, 1, "logit-t"),
        (10, 1.5, "beta"),
        (30, 2, "logit-t"),
        (40, 4.5, "beta"),
        (15, 12, "beta"),
    ],
)
def test_clustered_auc_is_logit_unless_few_subjects_decide_it(clusters, shift, method, decimals):
    case, score, cluster = clustered(clusters, shift, clusters)
    score = score.round(decimals)
    df = subjects(case, score=score, patient=cluster)
    rows = tspp.Study(df, score="score", cluster="patient").auc().head(1)
    assert_agrees(rows, manual.clustered_auc(case, score, cluster), method)


@pytest.mark.parametrize("missed", [0, 3])
@pytest.mark.parametrize("unverified_positives", [0, 20])
def test_an_unseen_missed_case_weighs_as_a_verified_negative(missed, unverified_positives):
    sizes = [25, 35, unverified_positives, missed, 60, 400]
    case = np.repeat([True, False, False, True, False, False], sizes)
    positive = np.repeat([True, True, True, False, False, False], sizes)
    verified = np.repeat([True, True, False, True, True, False], sizes)
    df = subjects(case, positive)
    df["disease"] = df["disease"].where(verified)
    rows = tspp.Study(df, verified_by="readout").crude_sensitivity()
    assert_agrees(rows, manual.verified_sensitivity(case, positive, verified), "beta")


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("decimals", [0, 12], ids=["ties", "no ties"])
def test_random_readers_areas_differ_by_students_limits(decimals, seed):
    rng = np.random.default_rng(seed)
    case = np.arange(110) < 50
    skill = rng.normal(1.2, 0.3, (2, 4, 1))
    scores = skill * case + rng.normal(0, 0.5, (2, 1, 110)) + rng.normal(size=(2, 4, 110))
    scores = scores.round(decimals)
    df = pd.concat(
        subjects(case, subject=range(110), test=test, reader=reader, score=score)
        for test, reads in zip(["new", "old"], scores, strict=True)
        for reader, score in enumerate(reads)
    )
    study = tspp.Study(df, score="score")
    rows = study.compare("test", measure="auc", reference="old", over="reader", random=True)
    programmed = manual.random_readers_auc_difference(case, *scores)
    assert_agrees(rows.head(1), programmed, "obuchowski-rockette")


@pytest.mark.parametrize("decimals", [0, 1, 12], ids=["ratings", "some ties", "no ties"])
@pytest.mark.parametrize(
    ("cases", "controls", "shift", "method"),
    [
        (6, 40, 1, "mover"),
        (40, 7, 1, "mover"),
        (30, 50, 2.5, "mover"),
        (10, 15, 9, "mover"),
        (60, 70, 1, "logit"),
    ],
)
def test_simple_auc_is_mover_where_few_subjects_decide_it(cases, controls, shift, method, decimals):
    case = np.arange(cases + controls) < cases
    score = np.random.default_rng(cases).normal(shift * case).round(decimals)
    rows = tspp.Study(subjects(case, score=score), score="score").auc().head(1)
    assert_agrees(rows, manual.simple_auc(case, score), method)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(
    ("cases", "disagreement", "method"),
    [
        (20, 0.15, "mover"),
        (20, 0, "mover"),
        (20, 0.8, "mover"),
        (150, 0.03, "mover"),
        (150, 0.3, "wald"),
    ],
)
def test_a_weighted_paired_difference_is_mover_on_few_counts(cases, disagreement, method, seed):
    rng = np.random.default_rng(seed)
    size = cases + 30
    case, weight = np.arange(size) < cases, rng.choice([1, 2.5, 6], size)
    new = rng.random(size) < np.where(case, 0.65, 0.1)
    old = new ^ (rng.random(size) < disagreement)
    df = pd.concat(
        subjects(case, positive, subject=range(size), test=test, w=weight)
        for test, positive in [("new", new), ("old", old)]
    )
    rows = tspp.Study(df, weight="w").compare("test", measure="crude_sensitivity", reference="old")
    assert_agrees(rows, manual.weighted_difference(case, new, old, weight), method)
