"""The ANOVA-type, Wald-type and score statistics, and the p-value that stands in for few counts."""

import itertools
import math
import random
from collections import Counter

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats
from statsmodels.stats.contingency_tables import cochrans_q

from tests.helpers import row
from tests.limits import levels_by_hand as hand
from tests.limits.levels_by_hand import NONE_SHARED, check, difference, mean, negated
from tests.limits.reads_by_hand import apart, of_cases, proportions, pvps, reads, results

BONFERRONI = (
    "Counts are too few for the statistic's distribution, so the p-value is Bonferroni's over the "
    "term's contrasts, each tested as in a comparison."
)
UNEQUAL = "The levels differ much in precision, so the statistic is the Wald-type χ² over its df."


def drawn(subjects, rates, seed=1):
    """Results that agree more than by chance, of which a tenth are missing."""
    rng, sample = random.Random(seed), Counter()
    for _ in range(subjects):
        shared = rng.random()
        draws = [shared if rng.random() < 0.6 else rng.random() for _ in rates]
        results = [str(int(draw < rate)) for draw, rate in zip(draws, rates, strict=True)]
        sample["".join(result if rng.random() < 0.9 else "-" for result in results)] += 1
    return sample


def anova_type(effects):
    """From a term's effect in each cell, as a sum of levels."""
    trace = sum(hand.std_error(effect) ** 2 for effect in effects)
    squares = sum(hand.over_pairs(hand.covariance, a, b) ** 2 for a in effects for b in effects)
    statistic, df = sum(hand.value(effect) ** 2 for effect in effects) / trace, trace**2 / squares
    return {"statistic": statistic, "df": df, "p_value": stats.chi2.sf(statistic * df, df)}


def collected(terms):
    """With each level once."""
    levels = dict.fromkeys(level for _, level in terms)
    return [(sum(w for w, other in terms if other is level), level) for level in levels]


def one_way(levels):
    return anova_type([collected([(1, level), *negated(mean(levels))]) for level in levels])


def chi_square(statistic, df):
    return {"statistic": statistic / df, "df": df, "p_value": stats.chi2.sf(statistic, df)}


def wald_type(contrasts):
    """From as many contrasts as the term has degrees of freedom."""
    values = [hand.value(terms) for terms in contrasts]
    covariance = [[hand.over_pairs(hand.covariance, a, b) for a in contrasts] for b in contrasts]
    return chi_square(values @ np.linalg.solve(covariance, values), len(contrasts))


def bonferroni(contrasts, z_of=hand.mover_z):
    z = max(abs(z_of(terms)) for terms in contrasts)
    return {"p_value": min(len(contrasts) * hand.z_test(z)["p_value"], 1)}


def pairs(levels):
    return [difference(b, a) for a, b in itertools.combinations(levels, 2)]


def two_by_three(sample):
    """The levels A to F as two tests by three readers."""
    frame = reads(sample)
    position = frame["test"].map("ABCDEF".index)
    return frame.assign(test=position // 3, reader=position % 3).tspp(control=None)


def test_main_effects_and_the_interaction_are_sums_of_squares_over_their_variances():
    sample = drawn(120, [0.4, 0.5, 0.45, 0.5, 0.65, 0.4])
    levels = proportions(sample)
    tests, readers = [mean(levels[:3]), mean(levels[3:])], [mean(levels[j::3]) for j in range(3)]
    effects = {
        "test": [test + negated(mean(levels)) for test in tests],
        "reader": [reader + negated(mean(levels)) for reader in readers],
        "test:reader": [
            [(1, level), *negated(tests[i // 3] + readers[i % 3]), *mean(levels)]
            for i, level in enumerate(levels)
        ],
    }
    result = two_by_three(sample).anova(["test", "reader"])
    for term, effect in effects.items():
        check(row(result, term=term), anova_type(list(map(collected, effect))), notes=[])


def test_pvps_are_tested_on_the_logit_scale_if_that_is_asked():
    samples = drawn(90, [0.6, 0.7, 0.75]), drawn(200, [0.2, 0.15, 0.25])
    result = reads(*samples).tspp.anova("test", measure="pvp", incidence=0.05, scale="logit")
    check(row(result), one_way([hand.logit(level) for level in pvps(*samples, 0.05)]), notes=[])


@pytest.mark.parametrize(
    "counts",
    [
        [(2, 14), (9, 12), (5, 11)],
        [(9, 12), (5, 11), (2, 14), (0, 6)],
        # The largest difference is not the surest.
        [(2, 2), (13, 30), (1, 45)],
        [(3, 9), (3, 9), (4, 10)],
        [(3, 9), (3, 9), (8, 10)],
    ],
)
def test_few_counts_keep_the_statistic_and_take_bonferronis_p_value_over_the_pairs(counts):
    levels = proportions(apart(*counts))
    found = row(of_cases(apart(*counts)).anova("test"))
    check(found, one_way(levels) | bonferroni(pairs(levels)), notes=[BONFERRONI, NONE_SHARED])


def test_one_sparse_level_is_enough_and_ample_pairs_are_still_tested_by_wald():
    sample = apart((30, 100), (50, 100), (2, 5))
    a, b, _ = proportions(sample)
    expected = {"p_value": 3 * hand.wald_comparison(difference(b, a))["p_value"]}
    check(row(of_cases(sample).anova("test")), expected, notes=[BONFERRONI, NONE_SHARED])


def test_the_method_that_is_asked_for_holds_whatever_the_counts():
    few, ample = apart((2, 14), (9, 12), (5, 11)), apart((30, 100), (50, 100), (40, 90))
    found = row(of_cases(few).anova("test", conf_method="wald"))
    check(found, one_way(proportions(few)), notes=[hand.ROUGH, NONE_SHARED])
    found = row(of_cases(ample).anova("test", conf_method="mover"))
    check(found, bonferroni(pairs(proportions(ample))))


def test_sparse_factorial_terms_take_pairs_of_means_and_differences_of_differences():
    sample = apart((1, 9), (2, 8), (6, 7), (7, 8), (6, 9), (5, 10))
    levels = proportions(sample)
    readers = list(itertools.combinations(range(3), 2))
    contrasts = {
        "test": [mean(levels[3:]) + negated(mean(levels[:3]))],
        "reader": [mean(levels[j::3]) + negated(mean(levels[i::3])) for i, j in readers],
        "test:reader": [
            difference(levels[3 + j], levels[j]) + difference(levels[i], levels[3 + i])
            for i, j in readers
        ],
    }
    result = two_by_three(sample).anova(["test", "reader"])
    for term, family in contrasts.items():
        check(row(result, term=term), bonferroni(family), notes=[BONFERRONI, NONE_SHARED])


@pytest.mark.parametrize("size", [10, 11])
def test_beyond_ten_levels_each_is_set_against_the_mean_of_the_others(size):
    sample = apart((11, 12), (1, 12), *[(3, 12)] * (size - 2))
    first, *others = proportions(sample)
    surest, contrasts = difference(first, others[0]), math.comb(size, 2)
    if size > 10:
        surest, contrasts = [(1, first), *negated(mean(others))], size
    expected = {"p_value": contrasts * hand.z_test(hand.mover_z(surest))["p_value"]}
    check(row(of_cases(sample).anova("test", conf_method="mover")), expected)


@pytest.mark.parametrize(("empty", "surest"), [((0, 14), 1), ((0, 2), 2)])
def test_an_infinite_log_odds_ratio_leads_only_if_its_limits_exclude_zero(empty, surest):
    study = of_cases(apart(empty, (4, 20), (12, 20)))
    least = study.compare("test", scale="logit")["p_value"]
    assert least.idxmin() == surest
    found = row(study.anova("test", scale="logit"))
    assert math.isnan(found["statistic"])
    assert found["note"] == " ".join([hand.NO_LOGIT, BONFERRONI, NONE_SHARED])
    assert found["p_value"] == pytest.approx(3 * least.min(), rel=1e-8)


def test_without_variance_wald_has_a_test_only_of_levels_that_are_equal():
    notes = [hand.ROUGH, hand.NO_VARIANCE]
    found = row(of_cases({"11": 5, "00": 4}).anova("test", conf_method="wald"))
    check(found, {"statistic": 0, "df": math.nan, "p_value": 1}, notes=notes)
    found = row(of_cases({"01": 5}).anova("test", conf_method="wald"))
    check(found, dict.fromkeys(["statistic", "df", "p_value"], math.nan), notes=notes[1:])


def test_each_group_is_tested_on_the_levels_that_it_has():
    sample = apart((2, 14), (9, 12), (5, 11))
    frame, sites = reads(sample), {"w": "B", "x": "ABC", "y": "AC", "z": "BC"}
    frame = pd.concat(
        [frame[frame["test"].isin([*has])].assign(site=s) for s, has in sites.items()]
    )
    result = frame.tspp(control=None).groupby("site").anova("test")
    levels = dict(zip("ABC", proportions(sample), strict=True))
    for site in "xyz":
        own = [levels[test] for test in sites[site]]
        check(row(result, site=site), one_way(own) | bonferroni(pairs(own)))
    blank = dict.fromkeys(["statistic", "df", "p_value"], math.nan)
    check(row(result, site="w"), blank, notes=["A level has no subjects in this group."])


def test_a_level_without_cases_is_the_one_reason_that_there_is_no_test():
    study = reads(apart((0, 9), (4, 9), (0, 0)), apart(*[(2, 9)] * 3)).tspp
    found = row(study.anova("test", scale="logit"), disease="Lung")
    assert math.isnan(found["p_value"])
    assert found["note"] == row(study.anova("test"), disease="Lung")["note"]


def test_sparse_paired_levels_take_bonferronis_p_value_over_mcnemars_tests():
    """A and C disagree on 8 subjects one way and 1 the other, which is the surest of the pairs."""
    sample = {"111": 6, "011": 4, "001": 4, "100": 1, "000": 8}
    expected = {"p_value": 3 * stats.chi2.sf((8 - 1) ** 2 / (8 + 1), 1)}
    check(row(of_cases(sample).anova("test")), expected, notes=[BONFERRONI])


def test_independent_levels_of_unequal_precision_are_weighted_by_it():
    counts = np.array([(264, 600), (300, 600), (336, 600), (20, 40)])
    rate, size = counts[:, 0] / counts[:, 1], counts[:, 1]
    precision = (size - 1) / (rate * (1 - rate))
    expected = chi_square(precision @ (rate - np.average(rate, weights=precision)) ** 2, 3)
    check(row(of_cases(apart(*counts)).anova("test")), expected, notes=[UNEQUAL, NONE_SHARED])


@pytest.mark.parametrize(("size", "is_unequal"), [(156, False), (158, True)])
def test_the_wald_type_statistic_starts_where_standard_errors_differ_twofold(size, is_unequal):
    """With half of them events, the variances are as 1/39 to 1/155, and then to 1/157."""
    sample = apart((20, 40), (size // 2, size), (65, 100))
    levels = proportions(sample)
    expected = wald_type(pairs(levels)[:2]) if is_unequal else one_way(levels)
    notes = [*[UNEQUAL] * is_unequal, NONE_SHARED]
    check(row(of_cases(sample).anova("test")), expected, notes=notes)
    check(row(of_cases(sample).anova("test", conf_method="wald")), one_way(levels))


def test_the_wald_type_statistic_of_a_factorial_term_allows_for_shared_subjects():
    sample = drawn(90, [0.4, 0.5, 0.45, 0.5, 0.65, 0.4])
    sample.update({"11----": 150, "01----": 90, "10----": 40, "00----": 200})
    levels = proportions(sample)
    contrasts = {
        "reader": [mean(levels[j::3]) + negated(mean(levels[::3])) for j in (1, 2)],
        "test:reader": [
            difference(levels[3 + j], levels[j]) + difference(levels[0], levels[3]) for j in (1, 2)
        ],
    }
    result = two_by_three(sample).anova(["test", "reader"])
    for term, family in contrasts.items():
        check(row(result, term=term), wald_type(family), notes=[UNEQUAL])
    # With one degree of freedom the two statistics are the same.
    expected = wald_type([mean(levels[3:]) + negated(mean(levels[:3]))])
    check(row(result, term="test"), expected, notes=[])


@pytest.mark.parametrize("last", [(20, 39), (20, 40), (25, 50)])
def test_a_small_level_does_not_hide_that_three_large_ones_differ(last):
    counts = [(264, 600), (300, 600), (336, 600), last]
    assert stats.chi2_contingency([(x, n - x) for x, n in counts]).pvalue < 0.001
    assert row(of_cases(apart(*counts)).anova("test"))["p_value"] < 0.001


@pytest.mark.parametrize(
    "counts",
    [
        [(9, 12), (3, 17)],
        [(9, 12), (5, 11), (2, 14), (0, 6)],
        [(0, 7), (8, 8), (0, 30)],
        [(264, 600), (300, 600), (336, 600), (20, 39)],
    ],
)
def test_the_score_test_of_independent_levels_is_pearsons(counts):
    pearson = stats.chi2_contingency([(x, n - x) for x, n in counts], correction=False)
    found = row(of_cases(apart(*counts)).anova("test", conf_method="score"))
    check(found, chi_square(pearson.statistic, pearson.dof), notes=[NONE_SHARED])


def test_the_score_test_of_small_samples_has_a_caution():
    found = row(of_cases(apart((1, 4), (5, 11), (2, 14))).anova("test", conf_method="score"))
    assert found["note"] == f"{hand.SMALL_SAMPLES} {NONE_SHARED}"


def cochran(sample):
    return cochrans_q(np.array([list(test.values()) for test in results(sample)]).T)


@pytest.mark.parametrize(
    "sample", [{"11": 12, "01": 7, "10": 2, "00": 9}, {"11": 12, "01": 5, "00": 9}]
)
def test_the_score_test_of_two_paired_levels_is_cochrans_q(sample):
    found = row(of_cases(sample).anova("test", conf_method="score"))
    check(found, chi_square(cochran(sample).statistic, 1), notes=[])


COMPLETE = {"111": 9, "011": 8, "101": 3, "110": 2, "001": 6, "010": 4, "100": 1, "000": 7}


def test_the_anova_type_statistic_of_paired_levels_is_a_function_of_cochrans_q():
    """Both are ratios of the same sums of squares: F = (n − 1)Q / (n(k − 1) − Q)."""
    q = cochran(COMPLETE).statistic
    found = row(of_cases(COMPLETE).anova("test", conf_method="wald"))
    check(found, {"statistic": 39 * q / (40 * 2 - q)})


def test_the_score_test_of_three_paired_levels_is_pearsons_for_the_fit_with_equal_margins():
    """The likeliest counts are n / (1 + λ′d), for each pattern's differences d from level A."""
    seen, outcomes = np.array([*COMPLETE.values()]), np.array([[*key] for key in COMPLETE], int)
    gains = outcomes[:, 1:] - outcomes[:, :1]
    multiplier = optimize.fsolve(lambda x: seen / (1 + gains @ x) @ gains, [0.1, 0.1], xtol=1e-12)
    pearson = stats.chisquare(seen, seen / (1 + gains @ multiplier)).statistic
    check(row(of_cases(COMPLETE).anova("test", conf_method="score")), chi_square(pearson, 2))


def test_a_score_test_with_one_degree_of_freedom_is_the_square_of_its_contrasts_z():
    sample = {"11": 8, "01": 4, "00": 9, "1-": 2, "0-": 4, "-1": 5}
    found = row(of_cases(sample).anova("test", conf_method="score"))
    check(found, chi_square(hand.score_z(*pairs(proportions(sample))) ** 2, 1))
    sample = apart((1, 9), (2, 8), (6, 7), (7, 8), (6, 9), (5, 10))
    levels = proportions(sample)
    found = row(two_by_three(sample).anova(["test", "reader"], conf_method="score"), term="test")
    check(found, chi_square(hand.score_z(mean(levels[3:]) + negated(mean(levels[:3]))) ** 2, 1))
