"""Comparisons and means of AUCs and sensitivities, against each pair of case and control."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

import tspp_frames as tspp
from tests.helpers import LIMITS, NUMBERS, limits, row
from tests.scores.by_hand import scored, split, untidy, wins


@pytest.fixture(scope="module")
def reads():
    """Two tests and two readers on the same subjects."""
    base, rng = untidy(size=500).rename_axis("subject").reset_index(), np.random.default_rng(1)
    return pd.concat(
        base.assign(test=test, reader=reader, score=rng.normal(base["score"], noise).round(1))
        for test, noise in (("A", 0.6), ("B", 1.1))
        for reader in (1, 2)
    ).reset_index(drop=True)


def delong(levels, weights, disease="Any"):
    """A weighted sum of the AUCs of some frames, and its standard error."""
    value, influences = 0, []
    for frame, weight in zip(levels, weights, strict=True):
        pairs = wins(*split(frame, disease))
        value += weight * pairs.mean()
        subjects = split(frame.assign(score=frame["subject"]), disease)
        for axis, ids in enumerate(subjects):
            spread = (pairs.mean(axis) - pairs.mean()) / np.sqrt(len(ids) * (len(ids) - 1))
            influences.append(pd.Series(weight * spread, ids))
    return value, np.linalg.norm(pd.concat(influences).groupby(level=0).sum())


def levels_of(frame, *keys):
    return [level for _, level in frame.groupby(list(keys))]


def check_wald(found, expected):
    value, error = expected
    reach = stats.norm.ppf(0.975) * error
    numbers = [value, error, value - reach, value + reach, 2 * stats.norm.sf(abs(value / error))]
    assert_allclose(found[[*NUMBERS, "p_value"]].astype(float), numbers)


@pytest.mark.parametrize("kept", [1, 0.6])
@pytest.mark.parametrize("disease", ["Any", "Liver"])
def test_wald_is_delongs_test_whether_all_subjects_are_paired_or_some(reads, kept, disease):
    frame = reads.query("reader == 1").sample(frac=kept, random_state=0)
    study = frame.tspp(score="score").groupby("sex")
    found = row(
        study.compare("test", measure="auc", conf_method="wald"), sex="Male", disease=disease
    )
    assert (found["level"], found["reference"], found["measure"]) == ("B", "A", "auc")
    check_wald(found, delong(levels_of(frame.query("sex == 'Male'"), "test"), [-1, 1], disease))


def test_subgroups_are_independent_and_the_note_says_so(reads):
    frame = reads.query("reader == 1 and test == 'A'")
    for subject, said in (("subject", "share no subject"), (None, "no subject column")):
        found = frame.tspp(score="score", subject=subject).compare("sex", measure="auc").iloc[0]
        check_wald(found, delong(levels_of(frame, "sex"), [-1, 1]))
        assert said in found["note"]


def test_stages_share_their_controls_with_or_without_a_subject_column(reads):
    frame = reads.query("reader == 1 and test == 'A'")
    expected = delong([frame[frame["stage"] != other] for other in ("II", "I")], [-1, 1])
    cases, controls = (frame["disease"] != "Control").sum(), (frame["disease"] == "Control").sum()
    counted = frame[["disease", "stage", "score"]].value_counts(dropna=False).reset_index(name="n")
    for study in (frame.tspp(score="score"), counted.tspp(score="score", count="n")):
        found = study.compare("stage", measure="auc", conf_method="wald").iloc[0]
        check_wald(found, expected)
        assert found["note"] == f"{controls} subjects are paired, and {cases} are not."


def test_within_a_stage_tests_are_compared_against_all_controls(reads):
    frame = reads.query("reader == 1")
    result = (
        frame.tspp(score="score")
        .groupby("stage")
        .compare("test", measure="auc", conf_method="wald")
    )
    expected = delong(levels_of(frame[frame["stage"] != "I"], "test"), [-1, 1], "Lung")
    check_wald(row(result, stage="II", disease="Lung"), expected)


def test_a_comparison_averages_over_readers_and_anova_squares_its_z(reads):
    study, options = reads.tspp(score="score"), {"measure": "auc", "conf_method": "wald"}
    value, error = delong(levels_of(reads, "test", "reader"), [0.5, 0.5, -0.5, -0.5])
    for asked in (study, study.groupby("reader")):
        found = asked.compare("test", over="reader", reference="B", **options).iloc[0]
        check_wald(found, (value, error))
    effect = row(study.anova(["test", "reader"], **options), disease="Any", term="test")
    assert effect["statistic"] == pytest.approx((value / error) ** 2)


def test_a_contrast_and_the_logit_scale_apply_to_aucs(reads):
    frame = reads.query("reader == 1")
    study, levels = frame.tspp(score="score"), levels_of(frame, "test")
    options = {"measure": "auc", "conf_method": "wald"}
    found = study.compare("test", contrast={"A": 2, "B": -2}, **options).iloc[0]
    check_wald(found, delong(levels, [2, -2]))
    areas = np.array([wins(*split(level)).mean() for level in levels])
    error = delong(levels, [-1, 1] / (areas * (1 - areas)))[1]
    found = study.compare("test", scale="logit", **options).iloc[0]
    check_wald(found, (np.diff(special.logit(areas))[0], error))


def test_few_cases_are_compared_through_each_levels_own_limits():
    one, other = (
        scored(range(60), Lung=[70, 71, 72]),
        scored(range(90), Lung=[20.5, 50.5, 80.5, 85]),
    )
    study = pd.concat([one.assign(site="A"), other.assign(site="B")]).tspp(score="score")
    (q, m, v), (p, low, high) = (
        limits(study.groupby("site").auc(), site=s, disease="Any") for s in "AB"
    )
    found = study.compare("site", measure="auc").iloc[0]
    expected = [p - q, p - q - np.hypot(p - low, v - q), p - q + np.hypot(high - p, q - m)]
    assert_allclose(found[LIMITS].astype(float), expected)
    assert found["conf_method"] == "mover"
    at_its_p = study.compare("site", measure="auc", conf_level=1 - found["p_value"])
    assert at_its_p["conf_high"][0] == pytest.approx(0, abs=1e-7)


def test_identical_scores_do_not_differ_and_are_not_known_to_be_equal(reads):
    frame = reads.query("reader == 1 and test == 'A'")
    twins = pd.concat([frame, frame.assign(test="B")]).tspp(score="score")
    found = twins.compare("test", measure="auc").iloc[0]
    assert (found["estimate"], found["p_value"], found["conf_method"]) == (0, 1, "mover")
    assert found["conf_low"] == pytest.approx(-found["conf_high"])
    assert found["conf_high"] > 1 / len(frame)


def test_a_level_without_cases_of_a_disease_blanks_that_row_alone(reads):
    frame = reads.query("reader == 1 and (test == 'A' or disease != 'Rare')")
    result = frame.tspp(score="score").compare("test", measure="auc")
    assert result["estimate"].isna().tolist() == [False, False, False, True]
    assert result["note"][3] == "There are no cases of this disease."


def test_one_case_is_given_the_largest_variance():
    frame = pd.concat(scored(range(50), Lung=[x]).assign(site=x) for x in (30.5, 45.5))
    found = frame.tspp(score="score").compare("site", measure="auc").iloc[0]
    assert_allclose(found[["estimate", "std_error"]].astype(float), [0.3, np.sqrt(0.5)])
    assert "largest possible" in found["note"]


def test_the_mean_auc_of_readers_allows_for_their_shared_subjects(reads):
    result = reads.tspp(score="score").groupby(["reader", "test"]).auc(over="reader")
    assert list(result)[:3] == ["test", "disease", "measure"]
    area, error = delong(levels_of(reads.query("test == 'B'"), "reader"), [0.5, 0.5])
    reach = stats.norm.ppf(0.975) * error / (area * (1 - area))
    expected = [area, error, *special.expit(special.logit(area) + np.array([-reach, reach]))]
    assert_allclose(row(result, test="B", disease="Any")[NUMBERS].astype(float), expected)


@pytest.mark.parametrize("measure", ["roc", "auc"])
def test_the_mean_at_each_specificity_is_that_of_the_levels(reads, measure):
    analyse = getattr(reads.tspp(score="score").groupby(["test", "reader"]), measure)
    each, mean = analyse([0.9, 0.6]), analyse([0.9, 0.6], over="reader")
    assert list(mean) == [column for column in each if column != "reader"]
    keys = ["test", "disease", "measure", "specificity"]
    expected = each.groupby(keys, sort=False)["estimate"].mean().reset_index()
    pd.testing.assert_frame_equal(mean[[*keys, "estimate"]], expected)


@pytest.mark.parametrize("measure", ["roc", "auc"])
def test_a_reader_who_is_counted_twice_adds_no_precision(measure):
    frame = untidy(digits=9).rename_axis("subject").reset_index()
    twice = pd.concat([frame.assign(reader=1), frame.assign(reader=2)]).tspp(score="score")
    alone = getattr(frame.tspp(score="score"), measure)(0.8)
    paired, apart = (
        getattr(study.groupby("reader"), measure)(0.8, over="reader")
        for study in (twice, twice(subject=None))
    )
    assert_allclose(paired["std_error"], alone["std_error"])
    assert_allclose(apart["std_error"], alone["std_error"] / np.sqrt(2))
    assert paired["conf_low"][0] == pytest.approx(alone["conf_low"][0])


def test_what_does_not_apply_to_curves_is_refused(reads):
    study = reads.query("reader == 1").tspp(score="score")
    with pytest.raises(tspp.TsppError, match=r"group by it first: groupby\('test'\)"):
        study.auc(over="test")
    with pytest.raises(tspp.TsppError, match="incidence= does not apply to auc"):
        study.compare("test", measure="auc", incidence=0.01)
    with pytest.raises(tspp.TsppError, match="adjust=True does not apply"):
        study.compare("test", measure="auc", adjust=True)
    with pytest.raises(tspp.TsppError, match="one level"):
        study.groupby("test").compare("reader", measure="auc")
