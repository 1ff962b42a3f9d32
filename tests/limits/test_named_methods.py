"""`conf_method="score"`, `"tango"` and `"newcombe"` in comparisons."""

import json
from collections import Counter

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.stats import proportion as statsmodels
from statsmodels.stats.contingency_tables import mcnemar

import tspp_frames as tspp
from tests.helpers import DATA, row
from tests.limits import curves_by_hand as curves
from tests.limits import levels_by_hand as hand
from tests.limits.levels_by_hand import NONE_SHARED, check, difference
from tests.limits.reads_by_hand import apart, of_cases, proportions, reads

RATESCI = json.loads((DATA / "score.json").read_text())
ENDS = ["conf_low", "conf_high"]
PAIRED = {"11": 25, "01": 14, "10": 5, "00": 30}
INDEPENDENT = apart((25, 60), (48, 75))
PARTLY_PAIRED = PAIRED | {"1-": 7}


def compared(sample, method, **options):
    """Two controls show both readouts, which the cases may not."""
    study = reads(sample, {"1": 1, "0": 1}).tspp
    return row(study.compare("test", conf_method=method, **options), disease="Lung")


def ends(found):
    return found[ENDS].to_numpy(float)


def independent(x):
    """B is the first sample, since a comparison is B against A."""
    return apart(*zip(x["events"][::-1], x["totals"][::-1], strict=True))


def paired(x):
    return {"11": x["both"], "01": x["first_only"], "10": x["second_only"], "00": x["neither"]}


@pytest.mark.parametrize(("method", "key"), [("score", "difference"), ("newcombe", "newcombe")])
@pytest.mark.parametrize("expected", RATESCI["independent"])
def test_independent_differences_are_those_of_ratesci(expected, method, key):
    found = compared(independent(expected), method)
    assert_allclose(ends(found), expected[key], 1e-6)
    assert (found["conf_method"], found["note"]) == (method, NONE_SHARED)


@pytest.mark.parametrize("method", ["score", "tango"])
@pytest.mark.parametrize("expected", RATESCI["paired"])
def test_paired_differences_are_those_of_ratesci(expected, method):
    found = compared(paired(expected), method)
    assert_allclose(ends(found), expected["difference"], 1e-6)
    assert found["conf_method"] == method


@pytest.mark.parametrize(
    ("sample", "expected"),
    [
        *((independent(x), x["ratio"]) for x in RATESCI["independent"] if "ratio" in x),
        *((paired(x), x["ratio"]) for x in RATESCI["paired"]),
    ],
)
def test_ratios_are_those_of_ratesci(sample, expected):
    found = compared(sample, "score", scale="log")
    assert_allclose(np.exp(ends(found)), expected, 1e-6)
    assert found["conf_method"] == "log-score"


COUNTS = [((25, 60), (48, 75)), ((9, 12), (3, 17)), ((1, 150), (6, 40))]


@pytest.mark.parametrize(("a", "b"), [*COUNTS, ((0, 15), (11, 11))])
def test_newcombes_limits_are_those_of_statsmodels_and_reach_zero_at_the_p_value(a, b):
    def expected(alpha):
        return statsmodels.confint_proportions_2indep(*b, *a, "newcomb", "diff", alpha)

    found = compared(apart(a, b), "newcombe", conf_level=0.9)
    assert_allclose(ends(found), expected(0.1), 1e-9)
    assert np.abs(expected(found["p_value"])).min() < 1e-8


@pytest.mark.parametrize(("scale", "kind"), [("identity", "diff"), ("log", "ratio")])
@pytest.mark.parametrize(("a", "b"), COUNTS)
def test_independent_score_tests_are_those_of_statsmodels(a, b, scale, kind):
    """Its `correction` is Miettinen and Nurminen's factor, which Koopman's ratio lacks."""
    test = statsmodels.test_proportions_2indep(
        *b, *a, method="score", compare=kind, correction=kind == "diff"
    )
    expected = {"statistic": test.statistic, "p_value": test.pvalue}
    check(compared(apart(a, b), "score", scale=scale), expected)


@pytest.mark.parametrize(("a", "b"), COUNTS)
def test_koopmans_limits_are_those_of_statsmodels(a, b):
    expected = statsmodels.confint_proportions_2indep(*b, *a, "score", "ratio", 0.1, False)
    found = compared(apart(a, b), "score", scale="log", conf_level=0.9)
    assert_allclose(np.exp(ends(found)), expected, 1e-7)


@pytest.mark.parametrize(
    ("method", "scale"), [("tango", "identity"), ("score", "identity"), ("score", "log")]
)
@pytest.mark.parametrize("table", [[[25, 14], [5, 30]], [[12, 0], [4, 9]]])
def test_paired_score_tests_are_mcnemars_in_statsmodels(table, method, scale):
    sample = dict(zip(["11", "01", "10", "00"], [*table[0], *table[1]], strict=True))
    test = mcnemar(table, exact=False, correction=False)
    z = np.sign(sample["01"] - sample["10"]) * np.sqrt(test.statistic)
    check(compared(sample, method, scale=scale), {"statistic": z, "p_value": test.pvalue})


@pytest.mark.parametrize("method", ["score", "newcombe"])
def test_a_multiple_of_an_independent_difference_has_that_multiple_of_its_limits(method):
    expected = RATESCI["independent"][2]
    found = compared(independent(expected), method, contrast={"A": 3, "B": -3})
    limits = expected["difference" if method == "score" else method]
    assert_allclose(ends(found), -3 * np.array(limits[::-1]), 1e-6)


@pytest.mark.parametrize(
    ("method", "takes", "other"), [("tango", "B", "C"), ("newcombe", "C", "B")]
)
def test_a_row_that_does_not_take_the_method_has_its_default_and_says_so(method, takes, other):
    sample = {f"{pattern}-": n for pattern, n in PAIRED.items()} | {"--1": 48, "--0": 27}
    levels = dict(zip("ABC", proportions(sample), strict=True))
    result = of_cases(sample).compare("test", reference="A", conf_method=method)
    assert row(result, level=takes)["conf_method"] == method
    terms = difference(levels[other], levels["A"])
    notes = [f"The {method} method does not apply to this row, which has its default."]
    check(
        row(result, level=other), hand.wald_comparison(terms), "wald", [*notes, hand.pairing(terms)]
    )


@pytest.mark.parametrize(
    ("sample", "method", "options", "message"),
    [
        (INDEPENDENT, "tango", {}, 'very same subjects.*conf_method="score"'),
        (PARTLY_PAIRED, "tango", {}, 'very same subjects.*conf_method="score"'),
        (PAIRED, "newcombe", {}, 'share no subject.*conf_method="score"'),
        (PARTLY_PAIRED, "newcombe", {}, 'share no subject.*conf_method="score"'),
        (PAIRED, "tango", {"scale": "log"}, "'tango' does not apply.*log scale"),
        (INDEPENDENT, "newcombe", {"scale": "log"}, "'newcombe' does not apply.*log scale"),
        (PAIRED, "score", {"scale": "logit"}, "'score' does not apply.*logit scale"),
        (PAIRED, "log-score", {}, "'log-score' does not apply"),
        (PAIRED, "score", {"measure": "pvp", "incidence": 0.1}, "'score' does not apply.*pvp"),
        (
            PAIRED,
            None,
            {"measure": "mrs", "incidence": 0.1, "scale": "log"},
            "'log' does not apply",
        ),
        (PAIRED, None, {"specificity": 0.9}, "specificity"),
    ],
)
def test_a_method_that_no_row_takes_is_refused(sample, method, options, message):
    with pytest.raises(tspp.TsppError, match=message):
        reads(sample, sample).tspp.compare("test", conf_method=method, **options)


@pytest.mark.parametrize(
    ("method", "scale"), [("tango", "identity"), ("newcombe", "identity"), ("score", "log")]
)
def test_a_method_for_two_levels_refuses_a_contrast_of_three(method, scale):
    sample = {"111": 5, "011": 4, "000": 6} if method == "tango" else apart(*[(3, 9)] * 3)
    with pytest.raises(tspp.TsppError, match="no row of this comparison is one"):
        compared(sample, method, scale=scale, contrast={"A": -2, "B": 1, "C": 1})


def test_anova_and_means_refuse_the_methods_that_they_lack():
    study = reads(PAIRED, PAIRED).tspp
    for method in ("tango", "newcombe"):
        with pytest.raises(tspp.TsppError, match=f"'{method}' does not apply"):
            study.anova("test", conf_method=method)
        with pytest.raises(tspp.TsppError, match=f"'{method}' does not apply to a mean"):
            study.groupby("test").intrinsic_accuracy(over="test", conf_method=method)
    with pytest.raises(tspp.TsppError, match=r"'score' does not apply.*log scale"):
        study.anova("test", conf_method="score", scale="log")
    with pytest.raises(tspp.TsppError, match="'score' does not apply to a mean of pvp"):
        study.groupby("test").pvp(0.1, over="test", conf_method="score")
    with pytest.raises(tspp.TsppError, match="at most 10 levels for a subject, and some are in 11"):
        of_cases({"1" * 11: 5, "0" * 11: 5}).anova("test", conf_method="score")


def test_curves_refuse_the_methods_of_proportions_and_roc_needs_a_specificity():
    study = curves.frame(A=curves.drawn(30, 12), B=curves.drawn(30, 12, test=1)).tspp(score="score")
    for method in ("score", "tango", "newcombe"):
        with pytest.raises(
            tspp.TsppError, match=f"'{method}' does not apply to a comparison of auc"
        ):
            study.compare("test", measure="auc", conf_method=method)
    with pytest.raises(tspp.TsppError, match="Give one, as in specificity="):
        study.compare("test", measure="roc")


def limits_of_each(samples, method, scale="identity"):
    """By (sample, low or high)."""
    frame = pd.concat([reads(sample).assign(run=i) for i, sample in enumerate(samples)])
    result = (
        frame.tspp(control=None).groupby("run").compare("test", conf_method=method, scale=scale)
    )
    assert len(result) == len(samples)
    assert result["conf_method"].str.endswith(method).all()
    return result[ENDS].to_numpy()


BOTH, APART = ["10", "00"], ["1-", "0-", "-0"]


@pytest.mark.parametrize(
    ("method", "scale", "patterns"),
    [
        ("tango", "identity", BOTH),
        ("newcombe", "identity", APART),
        *(("score", s, p) for s in ("identity", "log") for p in (BOTH, APART, BOTH + APART)),
    ],
)
@pytest.mark.parametrize("seed", range(3))
def test_neither_limit_falls_as_a_level_gains_one_event_after_another(
    method, scale, patterns, seed
):
    rng = np.random.default_rng(seed)
    subjects = [pattern for pattern in patterns for _ in range(rng.integers(1, 14))]
    samples = [Counter(subjects)]
    for i in rng.permutation(len(subjects)):
        if subjects[i][1] == "0":
            subjects[i] = subjects[i][0] + "1"
            samples.append(Counter(subjects))
    assert np.diff(limits_of_each(samples, method, scale), axis=0).min() > 0


def test_the_limits_of_a_paired_difference_fall_with_each_case_that_the_new_test_misses():
    """The default changes from Tango's to Wald's along the way, and a named method does not."""
    samples = [{"11": 62 - missed, "10": missed, "00": 38} for missed in range(8, 17)]
    assert np.diff(limits_of_each(samples, "score"), axis=0).max() < 0
