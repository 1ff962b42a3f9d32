"""Comparisons with `scale="log"`."""

import math

import pytest
from scipy import special

from tests.helpers import LIMITS, counted, row
from tests.limits import levels_by_hand as hand
from tests.limits import score_by_hand
from tests.limits.levels_by_hand import NONE_SHARED, RECOVERED, SCORE, check, difference, pairing
from tests.limits.reads_by_hand import AMPLE, apart, of_cases, proportions, pvps, reads

INFINITE = "A level's estimate is 0, so the log ratio is infinite."
NO_LOG = "A level's estimate is 0, which has no logarithm."
FEW = {
    "independent": apart((9, 12), (3, 17)),
    "paired": {"11": 8, "01": 4, "10": 1, "00": 9},
    "partly paired": {"11": 8, "01": 4, "00": 9, "1-": 2, "0-": 4, "-1": 5},
}


def b_over_a(sample):
    a, b = map(hand.log, proportions(sample))
    return difference(b, a)


def compared(sample, **options):
    return row(of_cases(sample).compare("test", scale="log", **options))


def score_comparison(sample, confidence=0.95):
    """The share b / (a + b) is t where (1 − t)b − ta is 0, and its logit is the log ratio."""
    a, b = proportions(sample)
    share = b.estimate / (a.estimate + b.estimate)
    limits = score_by_hand.limits(
        lambda t: hand.samples_of([(1 - t, b), (-t, a)]), share, 0, 1, hand.z_of(confidence)
    )
    expected = dict(zip(LIMITS, special.logit([share, *limits]), strict=True))
    return expected | hand.z_test(hand.score_z(difference(b, a)))


@pytest.mark.parametrize("name", AMPLE)
def test_ample_counts_have_walds_interval_of_the_log_ratio(name):
    terms = b_over_a(AMPLE[name])
    found = compared(AMPLE[name], conf_level=0.9)
    check(found, hand.wald_comparison(terms, 0.9), "log", [pairing(terms)])


def test_an_independent_log_ratio_has_katzs_variance_with_one_subject_less():
    variance = (1 - 25 / 60) / (25 / 60) / 59 + (1 - 48 / 75) / (48 / 75) / 74
    expected = {"estimate": math.log(48 / 75 * 60 / 25), "std_error": math.sqrt(variance)}
    check(compared(AMPLE["independent"]), expected)


@pytest.mark.parametrize("name", ["paired", "partly paired"])
def test_few_counts_of_shared_subjects_have_the_score_interval_of_the_ratio(name):
    notes = [SCORE, pairing(b_over_a(FEW[name]))]
    found = compared(FEW[name], conf_level=0.9)
    check(found, score_comparison(FEW[name], 0.9), "log-score", notes)


def test_few_counts_of_separate_samples_have_movers_ratio_unless_score_is_named():
    sample = FEW["independent"]
    expected = hand.mover_comparison(b_over_a(sample), 0.9)
    check(compared(sample, conf_level=0.9), expected, "log-mover", [RECOVERED, NONE_SHARED])
    found = compared(sample, conf_level=0.9, conf_method="score")
    check(found, score_comparison(sample, 0.9), "log-score", [NONE_SHARED])


def test_the_lower_score_limit_of_a_tiny_ratio_is_koopmans():
    (x, m), (y, n) = (50, 100), (2, 10**6)

    def excess(log_ratio):
        """Pearson's χ² at the likeliest rates with this ratio, less its critical value."""
        ratio = math.exp(log_ratio)
        b = m + y + (n + x) * ratio
        rate = 2 * (x + y) / (b + math.sqrt(b**2 - 4 * (m + n) * ratio * (x + y)))
        fits = [(x, m, rate), (y, n, ratio * rate)]
        return sum((k - t * p) ** 2 / (t * p * (1 - p)) for k, t, p in fits) - hand.z_of(0.95) ** 2

    seen = math.log(y / n * m / x)
    low = hand.root(excess, seen - 5, seen)
    cells = {("A", "Lung", "Lung"): x, ("A", "Lung", "Negative"): m - x}
    cells |= {("B", "Lung", "Lung"): y, ("B", "Lung", "Negative"): n - y}
    study = counted(cells, ("test", "disease", "readout"), control=None)
    found = row(study.compare("test", scale="log", conf_method="score"))
    check(found, {"estimate": seen, "conf_low": low}, "log-score")


@pytest.mark.parametrize("name", FEW)
def test_mover_recovers_a_log_ratio_from_the_logs_of_the_limits(name):
    expected = hand.mover_comparison(b_over_a(FEW[name]))
    check(compared(FEW[name], conf_method="mover"), expected, "log-mover")


@pytest.mark.parametrize(
    ("method", "printed"), [("wald", "log"), ("mover", "log-mover"), ("score", "log-score")]
)
def test_a_method_can_be_asked_for_by_the_name_that_it_prints(method, printed):
    found = compared(FEW["paired"], conf_method=printed)
    assert found["conf_method"] == printed
    assert found.equals(compared(FEW["paired"], conf_method=method))


@pytest.mark.parametrize("counts", [[(0, 15), (6, 11)], [(6, 11), (0, 15)]])
def test_a_level_at_zero_has_an_infinite_log_ratio_and_one_finite_score_limit(counts):
    sample = apart(*counts)
    found = compared(sample, conf_method="score")
    check(found, score_comparison(sample), "log-score", [INFINITE, NONE_SHARED])


@pytest.mark.parametrize("asked", [None, "mover"])
def test_movers_finite_limit_of_an_infinite_log_ratio_is_that_of_the_facing_limits(asked):
    low = math.log(hand.mid_p(6, 11, 0.95)[0] / hand.mid_p(0, 15, 0.95)[1])
    expected = {"estimate": math.inf, "conf_low": low, "conf_high": math.inf}
    check(compared(apart((0, 15), (6, 11)), conf_method=asked), expected, "log-mover")


@pytest.mark.parametrize(("b", "method"), [((0, 9), None), ((0, 9), "score"), ((4, 9), "wald")])
def test_a_level_at_zero_has_no_log_ratio_by_wald_or_against_another_at_zero(b, method):
    found = compared(apart((0, 15), b, (1, 2)), contrast={"A": -1, "B": 1}, conf_method=method)
    check(found, dict.fromkeys([*LIMITS, "statistic", "p_value"], math.nan), notes=[NO_LOG])


def test_a_contrast_of_several_logs_of_few_events_is_mover():
    sample, weights = apart((2, 9), (3, 12), (25, 50)), {"A": -0.5, "B": -0.5, "C": 1}
    terms = list(zip(weights.values(), map(hand.log, proportions(sample)), strict=True))
    found = compared(sample, contrast=weights)
    check(found, hand.mover_comparison(terms), "log-mover", [RECOVERED, NONE_SHARED])


@pytest.mark.parametrize(
    ("controls", "by_hand", "method"),
    [
        ({"11": 20, "01": 14, "10": 31, "00": 150}, hand.wald_comparison, "log"),
        ({"11": 5, "01": 1, "10": 7, "00": 90}, hand.mover_comparison, "log-mover"),
    ],
)
def test_a_ratio_of_pvps_is_by_wald_or_mover(controls, by_hand, method):
    a, b = map(hand.log, pvps(AMPLE["paired"], controls, 0.05))
    study = reads(AMPLE["paired"], controls).tspp
    result = study.compare("test", measure="pvp", incidence=0.05, scale="log")
    check(row(result), by_hand(difference(b, a)), method)


def test_anova_of_two_logs_squares_the_z_of_their_ratio():
    z = hand.wald_comparison(b_over_a(AMPLE["paired"]))["statistic"]
    found = row(of_cases(AMPLE["paired"]).anova("test", scale="log"))
    check(found, hand.z_test(z) | {"statistic": z**2, "df": 1})
