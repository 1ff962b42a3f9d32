"""Small seeded simulations of the default methods' size, power, coverage and width.

A test may reject 7% of true nulls, and an interval must cover 92%.
"""

import numpy as np
import pandas as pd
from scipy import integrate, stats

import tspp_frames  # noqa: F401

Z = stats.norm.ppf(0.975)


def long(values, column):
    """From an array by (run, test, subject)."""
    run, test, subject = np.indices(values.shape).reshape(3, -1)
    return pd.DataFrame({"run": run, "test": test, "subject": subject, column: values.ravel()})


def binormal(runs, controls, cases, shifts, correlation=0):
    """Scores by (run, test, subject) with the controls first, and their study."""
    rng, is_case = np.random.default_rng(0), np.arange(controls + cases) >= controls
    shared, own = (rng.normal(size=(runs, n, len(is_case))) for n in (1, len(shifts)))
    noise = np.sqrt(correlation) * shared + np.sqrt(1 - correlation) * own
    scores = noise + np.outer(shifts, is_case)
    frame = long(scores, "score")
    codes = is_case[frame["subject"]].astype(int)
    frame["disease"] = pd.Categorical.from_codes(codes, ["Control", "Lung"])
    return scores, frame.tspp(score="score").groupby("run")


def lung(result):
    return result[result["disease"] == "Lung"]


def rejected(result):
    assert result["p_value"].notna().all()
    return (result["p_value"] < 0.05).mean()


def covered(result, truth):
    return ((result["conf_low"] <= truth) & (truth <= result["conf_high"])).mean()


def delong_rejects(scores, controls):
    wins = scores[:, controls:, None] > scores[:, None, :controls]
    gain = wins[1].astype(np.int8) - wins[0]
    return abs(gain.mean()) > Z * np.hypot(stats.sem(gain.mean(0)), stats.sem(gain.mean(1)))


def test_high_paired_aucs_are_compared_with_delongs_power():
    """The areas are 0.961 and 0.974."""
    scores, study = binormal(150, 400, 100, [2.5, 2.75], 0.9)
    usual = np.mean([delong_rejects(run, 400) for run in scores])
    assert 0.3 < usual < 0.9
    assert rejected(lung(study.compare("test", measure="auc"))) >= 0.8 * usual


def test_equal_high_aucs_seldom_differ():
    _, study = binormal(400, 400, 100, [2.5, 2.5], 0.9)
    assert rejected(lung(study.compare("test", measure="auc"))) <= 0.07


def test_equally_good_scores_seldom_differ_at_their_own_estimated_thresholds():
    _, study = binormal(150, 600, 600, [2.3, 2.3], 0.6)
    assert rejected(lung(study.compare("test", measure="roc", specificity=0.99))) <= 0.07


def test_a_mean_of_four_large_sites_and_one_of_six_cases_covers_the_true_mean():
    runs, sizes, rates = 600, np.array([200] * 4 + [6]), np.array([0.5] * 4 + [0.85])
    found = np.random.default_rng(0).binomial(sizes, rates, (runs, 5))
    frame = long(np.stack([found, sizes - found], axis=2), "n").rename(columns={"test": "site"})
    frame = frame.assign(disease="Lung", readout=np.where(frame.pop("subject"), "Negative", "Lung"))
    study = frame.tspp(count="n", control=None).groupby(["run", "site"])
    assert 0.92 <= covered(study.crude_sensitivity(over="site"), rates.mean()) < 0.99


def test_one_unpaired_case_leaves_most_of_the_power_of_sixty_pairs():
    """It may cost 15 points of the power that McNemar's test has on the pairs alone."""
    outcomes, chances = [(1, 1), (0, 1), (1, 0), (0, 0)], [0.75, 0.07, 0.005, 0.175]
    found = np.random.default_rng(0).choice(outcomes, (500, 61), p=chances).swapaxes(1, 2)
    gain = found[:, 1, :60] - found[:, 0, :60]
    usual = np.mean(gain.sum(axis=1) ** 2 > Z**2 * np.abs(gain).sum(axis=1))
    assert 0.3 < usual < 0.9

    frame = long(np.where(found, "Lung", "Negative"), "readout").assign(disease="Lung")
    study = frame.query("subject < 60 or test == 0").tspp(control=None).groupby("run")
    assert rejected(study.compare("test", measure="crude_sensitivity")) >= usual - 0.15


def test_a_partial_area_with_27_controls_in_range_covers_and_is_no_wider_than_it_need_be():
    _, study = binormal(300, 3000, 300, [2.8])
    truth, _ = integrate.quad(lambda fpr: stats.norm.sf(stats.norm.isf(fpr) - 2.8), 0, 0.009)
    result = lung(study.auc(0.991))
    assert 0.92 <= covered(result, truth) < 0.98
    # A normal interval that knew the estimates' true spread would have this width.
    assert (result["conf_high"] - result["conf_low"]).mean() <= 1.25 * 2 * Z * result[
        "estimate"
    ].std()
