"""Simple proportions: the rates of a study, and the predictive values of a cohort."""

import math

import pytest
from scipy import stats

from tests.helpers import row
from tests.limits import notes
from tests.limits.by_hand import box_df, count_moments, large_sample, mid_p, quantile
from tests.limits.populations import check, study

# C is rare enough for P(n = 0) to matter, and A common enough for it not to.
TABLE = {"Control": (180, 7, 12, 0), "A": (20, 45, 5, 0), "B": (6, 3, 11, 0), "C": (1, 0, 0, 2)}
CASES = 93


def binomial_error(events, total, ddof=0):
    return math.sqrt(events / total * (1 - events / total) / (total - ddof))


def by_mid_p(events, total, level=0.95, ddof=0):
    return events / total, binomial_error(events, total, ddof), *mid_p(events, total, level)


def compound_error(events, total, cases=CASES, ddof=0):
    rate, (seen, inverse) = events / total, count_moments(total, cases)
    within = rate * (1 - rate) * inverse * total / (total - ddof)
    return math.sqrt(seen * (rate**2 * (1 - seen) + within))


@pytest.mark.parametrize("options", [{}, {"conf_level": 0.8, "ddof": 1}])
def test_a_diseases_rate_has_the_logit_interval_of_its_compound_variance(options):
    result = study(TABLE).intrinsic_accuracy(**options)
    for disease, events, total in [("A", 45, 70), ("B", 11, 20), ("C", 2, 3)]:
        error = compound_error(events, total, ddof=options.get("ddof", 0))
        expected = large_sample(events / total, error, level=options.get("conf_level", 0.95))
        check(row(result, disease=disease), expected, "logit", "")


@pytest.mark.parametrize("total", [2, 12, 49, 50, 51, 400])
@pytest.mark.parametrize("others", [0, 1, 3000])
def test_the_compound_variance_is_exact_for_any_share_of_the_cases(total, others):
    events = total // 2
    table = {"Control": (9, 1, 1), "A": (total - events, events, 0), "B": (others, 0, 0)}
    found = row(study(table).intrinsic_accuracy(), disease="A")["std_error"]
    assert found == pytest.approx(compound_error(events, total, total + others), rel=1e-11)


def test_a_rate_in_a_stage_is_random_out_of_that_stages_cases():
    table = {"Control": (50, 1, 1), ("A", "I"): (3, 1, 0), ("B", "I"): (5, 0, 4)}
    table |= {("A", "II"): (9, 30, 0), ("B", "II"): (2, 0, 8)}
    found = row(study(table).groupby("stage").intrinsic_accuracy(), stage="I", disease="A")
    check(found, large_sample(1 / 4, compound_error(1, 4, 13)), "logit", "")


@pytest.mark.parametrize(("level", "ddof"), [(0.95, 0), (0.8, 1), (0.99999, 0)])
def test_the_controls_rates_have_mid_p_limits(level, ddof):
    options = {"conf_level": level, "ddof": ddof}
    result = study(TABLE).false_positive_rate(**options)
    for readout, events in [("A", 7), ("B", 12), ("C", 0)]:
        check(row(result, readout=readout), by_mid_p(events, 199, level, ddof), "mid-p", "")
    specificity = row(study(TABLE).overall(**options), measure="specificity")
    check(specificity, by_mid_p(180, 199, level, ddof), "mid-p", "")


def test_the_crude_sensitivity_mirrors_the_false_negative_rate():
    missed, error, low, high = large_sample(1 / 3, compound_error(1, 3))
    negative, positive = study(TABLE).false_negative_rate(), study(TABLE).crude_sensitivity()
    check(row(negative, disease="C"), (missed, error, low, high), "logit", "")
    check(row(positive, disease="C"), (1 - missed, error, 1 - high, 1 - low), "logit", "")
    assert row(positive, disease="C")[["events", "total"]].tolist() == [2, 3]


def test_a_rate_of_0_or_1_has_mid_p_limits_and_keeps_its_compound_variance():
    result = study({"Control": (9, 1, 1), "A": (0, 4, 0), "B": (6, 0, 0)}).intrinsic_accuracy()
    expected = (1, compound_error(4, 4, 10), 0.05 ** (1 / 4), 1)
    check(row(result, disease="A"), expected, "mid-p", notes.MID_P_AT_EDGE)
    check(row(result, disease="B"), (0, 0, 0, 1 - 0.05 ** (1 / 6)), "mid-p", notes.MID_P_AT_EDGE)


def test_an_unbiased_rate_is_divided_by_the_chance_of_any_case_and_keeps_its_interval():
    result = study(TABLE).intrinsic_accuracy(unbiased=True)
    _, *rest = large_sample(2 / 3, compound_error(2, 3))
    check(row(result, disease="C"), (2 / 3 / (1 - (90 / 93) ** 93), *rest), "logit", "")
    check(row(result, disease="Control"), by_mid_p(180, 199), "mid-p", "")


def test_an_unbiased_rate_is_capped_at_1_with_a_note_only_if_it_exceeds_1():
    result = study(TABLE | {"C": (0, 0, 0, 1)}).intrinsic_accuracy(unbiased=True)
    expected = (1, compound_error(1, 1, 91), 0.05, 1)
    check(row(result, disease="C"), expected, "mid-p", f"{notes.MID_P_AT_EDGE} {notes.CAPPED}")
    alone = study({"Control": (9, 1), "A": (0, 4)}).intrinsic_accuracy(unbiased=True)
    check(row(alone, disease="A"), by_mid_p(4, 4), "mid-p", notes.MID_P_AT_EDGE)


def test_an_interval_is_widened_to_hold_an_unbiased_rate():
    result = study(TABLE).intrinsic_accuracy(unbiased=True, conf_level=0.05)
    _, error, low, high = large_sample(2 / 3, compound_error(2, 3), level=0.05)
    unbiased = 2 / 3 / (1 - (90 / 93) ** 93)
    assert high < unbiased
    check(row(result, disease="C"), (unbiased, error, low, unbiased), "logit")


def test_pooled_and_origin_rates_are_plain_binomial_proportions():
    result = study(TABLE).overall()
    for measure, events in [("crude_sensitivity", 66), ("intrinsic_accuracy", 58)]:
        expected = large_sample(events / CASES, binomial_error(events, CASES))
        check(row(result, measure=measure), expected, "logit", "")
    check(row(result, measure="origin_accuracy"), by_mid_p(58, 66), "mid-p", notes.MID_P_FOR_FEW)
    check(row(study(TABLE).origin_accuracy(), disease="B"), by_mid_p(11, 14), "mid-p")
    check(row(study(TABLE).wrong_origin_rate(), disease="B"), by_mid_p(3, 20), "mid-p")


@pytest.mark.parametrize("method", ["wilson", "clopper-pearson", "jeffreys"])
def test_the_other_methods_for_counts_follow_their_formulas_and_reach_the_edges(method):
    def limits(x, n):
        if method == "jeffreys":
            return stats.beta.ppf([0.05, 0.95], x + 0.5, n - x + 0.5)
        if method == "clopper-pearson":
            return stats.beta.ppf(0.05, x, n - x + 1), stats.beta.ppf(0.95, x + 1, n - x)
        z = quantile(0.9)
        reach = z * math.sqrt(x * (n - x) / n + z**2 / 4)
        return [(x + z**2 / 2 + sign * reach) / (n + z**2) for sign in (-1, 1)]

    table = {"Control": (18, 2, 0), "A": (0, 7, 0), "B": (6, 0, 0)}
    result = study(table).intrinsic_accuracy(conf_method=method, conf_level=0.9)
    expected = 0.9, binomial_error(18, 20), *limits(18, 20)
    check(row(result, disease="Control"), expected, method, notes.FEW_EVENTS * (method == "wilson"))
    check(row(result, disease="A"), (1, compound_error(7, 7, 13), limits(7, 7)[0], 1), method, "")
    check(row(result, disease="B"), (0, 0, 0, limits(0, 6)[1]), method, "")


COHORT = {"Control": (40, 3, 4), "A": (3, 9, 0), "B": (2, 1, 3)}
COHORT_ROWS = [
    ("pvp", {"readout": "A"}, 9, 13),
    ("pvp", {"readout": "B"}, 3, 7),
    ("pvn", {"readout": "Negative"}, 40, 45),
    ("readout_distribution", {"readout": "B"}, 7, 65),
    ("differential", {"readout": "A", "disease": "B"}, 1, 13),
    ("overall", {"measure": "ppv"}, 13, 20),
    ("overall", {"measure": "pvp"}, 12, 20),
    ("one_vs_rest", {"readout": "A", "measure": "npv"}, 49, 52),
]


@pytest.mark.parametrize("method", ["logit", "logit-t", "wald", "wald-t"])
def test_a_cohorts_values_are_binomial_proportions_with_boxs_degrees_of_freedom(method):
    for measure, keys, x, n in COHORT_ROWS:
        result = getattr(study(COHORT), measure)("observed", conf_method=method, ddof=1)
        df = box_df([(n, [(x / n, 1), (1 - x / n, 0)])])
        expected = large_sample(x / n, binomial_error(x, n, ddof=1), method, df=df)
        check(row(result, **keys), expected, method, notes.FEW_EVENTS if x < 3 else "")
        assert row(result, **keys)[["events", "total"]].tolist() == [x, n]


def test_mover_in_a_cohort_is_mid_p():
    for measure, keys, x, n in COHORT_ROWS:
        result = getattr(study(COHORT), measure)("observed", conf_method="mover")
        check(row(result, **keys), by_mid_p(x, n), "mid-p", "")


def test_a_cohorts_stage_part_is_a_proportion_of_everyone_with_the_readout():
    table = {"Control": (40, 6), ("A", "I"): (5, 4), ("A", "II"): (2, 9)}
    result = study(table).groupby("stage").pvp("observed")
    check(row(result, stage="I"), by_mid_p(4, 19), "mid-p", notes.MID_P_FOR_FEW)
