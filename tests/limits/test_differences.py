"""Differences and contrasts of proportions."""

import math

import pandas as pd
import pytest
from scipy import optimize, special
from statsmodels.stats.multitest import multipletests

from tests.helpers import row
from tests.limits import levels_by_hand as hand
from tests.limits.levels_by_hand import (
    NONE_SHARED,
    RECOVERED,
    ROUGH,
    SCORE,
    TANGO,
    check,
    difference,
    pairing,
)
from tests.limits.reads_by_hand import AMPLE, apart, of_cases, proportions, reads

INFINITE = "A level's estimate is 0 or 1, so the log odds ratio is infinite."

B_MINUS_A = {"A": -1, "B": 1}
FEW = {
    "independent": apart((9, 12), (3, 17)),
    "an empty cell": apart((0, 15), (4, 11)),
    "one subject": apart((1, 1), (2, 9)),
    "agreeing": {"11": 8, "01": 4, "10": 1, "00": 9, "1-": 1, "0-": 2, "-1": 3},
    "barely agreeing": {"11": 3, "01": 4, "10": 2, "00": 4, "-1": 1},
    "disagreeing": {"11": 1, "01": 8, "10": 4, "00": 2, "0-": 1},
    "one finds all": {"11": 7, "01": 5, "-1": 2},
}


def b_minus_a(sample, scale="identity"):
    a, b = proportions(sample)
    return difference(b, a) if scale == "identity" else difference(hand.logit(b), hand.logit(a))


def compared(sample, **options):
    return row(of_cases(sample).compare("test", **options))


@pytest.mark.parametrize(("scale", "method"), [("identity", "wald"), ("logit", "logit")])
@pytest.mark.parametrize("name", AMPLE)
def test_ample_counts_have_walds_interval_and_test(name, scale, method):
    terms = b_minus_a(AMPLE[name], scale)
    expected, notes = hand.wald_comparison(terms, 0.9), [pairing(terms)]
    check(compared(AMPLE[name], scale=scale, conf_level=0.9), expected, method, notes)


@pytest.mark.parametrize("name", ["independent", "an empty cell", "one subject", "agreeing"])
def test_few_counts_apart_or_in_small_samples_take_each_levels_mid_p_limits(name):
    terms = b_minus_a(FEW[name])
    check(compared(FEW[name]), hand.mover_comparison(terms), "mover", [RECOVERED, pairing(terms)])


@pytest.mark.parametrize("name", ["agreeing", "barely agreeing", "disagreeing", "one finds all"])
def test_mover_allows_for_the_subjects_who_are_paired(name):
    terms = b_minus_a(FEW[name])
    found = compared(FEW[name], conf_method="mover", conf_level=0.8)
    check(found, hand.mover_comparison(terms, 0.8), "mover", [pairing(terms)])


@pytest.mark.parametrize(
    ("sample", "confidence"),
    [
        (FEW["barely agreeing"], 0.95),
        (FEW["disagreeing"], 0.8),
        (FEW["one finds all"], 0.95),
        ({"11": 8, "01": 4, "00": 9, "1-": 2, "0-": 4, "-1": 5}, 0.95),
    ],
)
def test_few_partly_paired_subjects_are_up_to_three_samples_of_a_score_interval(sample, confidence):
    terms = b_minus_a(sample)
    expected = hand.score_comparison(terms, confidence)
    check(compared(sample, conf_level=confidence), expected, "score", [SCORE, pairing(terms)])


@pytest.mark.parametrize(
    ("paired", "unpaired", "method"), [(17, 4, "score"), (15, 4, "mover"), (15, 5, "score")]
)
def test_a_tenth_of_the_weight_may_be_on_samples_of_under_five(paired, unpaired, method):
    """Four subjects have 4/21 of one level's weight, which is half of all, and then 4/19."""
    sample = {"11": 6, "01": 3, "00": paired - 9, "-1": unpaired}
    assert compared(sample)["conf_method"] == method


def test_the_score_interval_of_small_samples_can_be_asked_for_and_has_a_caution():
    notes = [hand.SMALL_SAMPLES, "22 subjects are paired, and 6 are not."]
    expected = hand.score_comparison(b_minus_a(FEW["agreeing"]))
    check(compared(FEW["agreeing"], conf_method="score"), expected, "score", notes)


@pytest.mark.parametrize(
    ("sample", "note"),
    [
        ({"11": 700, "01": 300, "10": 200}, "1,200 subjects are paired, and none is unpaired."),
        ({"10": 1, "1-": 5, "-0": 6}, "1 subject is paired, and 11 are not."),
        ({"11": 9, "01": 4, "-0": 1}, "13 subjects are paired, and 1 is not."),
    ],
)
def test_the_note_counts_the_subjects_who_are_paired_and_those_who_are_not(sample, note):
    assert compared(sample)["note"].endswith(note)


def test_paired_mover_has_the_phi_of_the_table_with_one_more_discordant_each_way():
    """The table 9, 5, 2, 14 becomes 8, 6, 3, 13, with the same margins."""
    phi = (8 * 13 - 6 * 3) / math.sqrt(11 * 19 * 14 * 16)
    (a_low, a_high), (b_low, b_high) = hand.mid_p(11, 30, 0.95), hand.mid_p(14, 30, 0.95)

    def reach(one, other):
        return math.sqrt(one**2 + other**2 - 2 * phi * one * other)

    expected = {
        "conf_low": 0.1 - reach(14 / 30 - b_low, a_high - 11 / 30),
        "conf_high": 0.1 + reach(b_high - 14 / 30, 11 / 30 - a_low),
    }
    check(compared({"11": 9, "01": 5, "10": 2, "00": 14}, conf_method="mover"), expected, "mover")


def test_mover_can_be_asked_for_on_ample_counts_and_then_has_no_note_on_them():
    terms = b_minus_a(AMPLE["paired"])
    found = compared(AMPLE["paired"], conf_method="mover")
    check(found, hand.mover_comparison(terms), "mover", [pairing(terms)])


@pytest.mark.parametrize(
    "sample", [FEW["independent"], FEW["agreeing"], {"11": 8, "01": 4, "10": 1, "00": 9}]
)
def test_few_counts_recover_a_log_odds_ratio_from_the_logits_of_the_limits(sample):
    expected = hand.mover_comparison(b_minus_a(sample, "logit"))
    check(compared(sample, scale="logit"), expected, "logit-mover")


@pytest.mark.parametrize(("reference", "sign"), [("A", 1), ("B", -1)])
@pytest.mark.parametrize(("a", "b"), [((0, 15), (6, 11)), ((4, 9), (7, 7)), ((0, 4), (3, 3))])
def test_an_infinite_log_odds_ratio_is_bounded_by_the_levels_facing_limits(a, b, reference, sign):
    def limit(z):
        level = hand.confidence_of(z)
        return special.logit(hand.mid_p(*b, level)[0]) - special.logit(hand.mid_p(*a, level)[1])

    low, high = sorted([sign * limit(hand.z_of(0.95)), sign * math.inf])
    expected = {"estimate": sign * math.inf, "std_error": math.nan}
    expected |= {"conf_low": low, "conf_high": high} | hand.z_test(sign * hand.root(limit, 0.1, 6))
    found = compared(apart(a, b), scale="logit", reference=reference)
    check(found, expected, "logit-mover", [INFINITE, RECOVERED, NONE_SHARED])


@pytest.mark.parametrize(("b", "method"), [((0, 9), None), ((4, 9), "wald")])
def test_a_level_at_zero_has_no_log_odds_ratio_by_wald_or_against_another_at_zero(b, method):
    found = compared(
        apart((0, 15), b, (1, 2)), contrast=B_MINUS_A, scale="logit", conf_method=method
    )
    blank = dict.fromkeys(["estimate", "conf_low", "conf_high", "statistic", "p_value"], math.nan)
    check(found, blank, notes=[hand.NO_LOGIT])


@pytest.mark.parametrize(("reference", "sign"), [("A", 1), ("B", -1)])
def test_beyond_a_z_of_seven_the_limit_goes_on_in_a_straight_line(reference, sign):
    sample, asked = apart((3, 120), (100, 110)), hand.z_of(0.95)
    near, far = (hand.facing_zero(b_minus_a(sample), z) for z in (asked, 7))
    z = asked + (7 - asked) * near / (near - far)
    assert z > 7
    check(compared(sample, reference=reference), hand.z_test(sign * z), "mover")


def test_a_z_just_under_seven_is_still_found_on_the_limits():
    sample = apart((3, 40), (31, 40))
    z = hand.mover_z(b_minus_a(sample))
    assert 6 < z < 7
    assert compared(sample)["statistic"] == pytest.approx(z, rel=1e-6)


@pytest.mark.parametrize("counts", [[(3, 9), (4, 12)], [(1, 9), (11, 100)], [(0, 5), (0, 8)]])
def test_a_difference_that_no_interval_excludes_has_a_p_value_of_one(counts):
    expected = hand.by_mover(b_minus_a(apart(*counts))) | {"statistic": 0, "p_value": 1}
    check(compared(apart(*counts, (1, 2)), contrast=B_MINUS_A), expected, "mover")


@pytest.mark.parametrize(("reference", "limit", "end"), [("A", "high", 1), ("B", "low", -1)])
def test_walds_limits_stay_within_the_differences_that_are_possible(reference, limit, end):
    found = compared(apart((1, 8), (5, 6)), conf_method="wald", reference=reference)
    check(found, {f"conf_{limit}": end}, "wald", [ROUGH, NONE_SHARED])


def test_wald_has_no_test_of_a_difference_without_variance():
    expected = {"estimate": 1, "std_error": 0, "conf_low": 1, "conf_high": 1, "p_value": math.nan}
    notes = [ROUGH, hand.NO_VARIANCE, "6 subjects are paired, and none is unpaired."]
    check(compared({"01": 6}, conf_method="wald"), expected, "wald", notes)


def tango_lower(gained, lost, n, confidence):
    """The likeliest chance of a loss is where the likelihood is flat, not Tango's closed form."""

    def z(d):
        def flat(loss):
            return gained / (loss + d) + lost / loss - 2 * (n - gained - lost) / (1 - 2 * loss - d)

        least, most = max(0, -d) + 1e-14, (1 - d) / 2 - 1e-14
        loss = least if flat(least) < 0 else most if flat(most) > 0 else None
        loss = optimize.brentq(flat, least, most, xtol=1e-15) if loss is None else loss
        return (gained - lost - n * d) / math.sqrt(n * (2 * loss + d * (1 - d)))

    if lost == n:
        return -1
    return hand.root(lambda d: z(d) - hand.z_of(confidence), -0.999, (gained - lost) / n - 1e-6)


@pytest.mark.parametrize(
    ("table", "confidence", "weight"),
    [
        ((12, 5, 2, 9), 0.95, 1),
        ((3, 1, 6, 20), 0.8, 1),
        ((12, 4, 0, 9), 0.95, 3),
        ((12, 0, 0, 13), 0.95, 1),
        ((0, 2, 1, 0), 0.9, 1),
        ((0, 0, 6, 0), 0.95, 1),
        ((0, 1, 0, 0), 0.95, 1),
        ((1, 0, 0, 1), 0.95, 1),
    ],
)
def test_few_discordant_pairs_have_tangos_limits_and_mcnemars_test(table, confidence, weight):
    sample, (_, gained, lost, _) = dict(zip(["11", "01", "10", "00"], table, strict=True)), table
    low = tango_lower(gained, lost, sum(table), confidence)
    high = -tango_lower(lost, gained, sum(table), confidence)
    terms = [(weight * sign, level) for sign, level in b_minus_a(sample)]
    expected = hand.numbers(terms, weight * low, weight * high)
    expected |= hand.z_test((gained - lost) / math.sqrt(max(gained + lost, 1)))
    found = compared(sample, contrast={"A": -weight, "B": weight}, conf_level=confidence)
    paired = "1 subject is" if sum(table) == 1 else f"{sum(table)} subjects are"
    check(found, expected, "tango", [TANGO, f"{paired} paired, and none is unpaired."])


def test_each_pair_of_levels_gets_its_own_method_and_numbers():
    sample = {"111-": 6, "011-": 4, "100-": 1, "000-": 8, "001-": 2, "--1-": 3}
    sample |= {"---1": 2, "---0": 7}
    a, b, c, d = proportions(sample)
    result = of_cases(sample).compare("test")
    check(row(result, level="B"), {"conf_low": tango_lower(4, 1, 21, 0.95)}, "tango")
    for name, reference in (("A", a), ("B", b)):
        expected = hand.score_comparison(difference(c, reference))
        check(row(result, level="C", reference=name), expected, "score")
        expected = hand.mover_comparison(difference(d, reference))
        check(row(result, level="D", reference=name), expected, "mover")


@pytest.mark.parametrize("scale", ["identity", "logit"])
@pytest.mark.parametrize(
    ("a", "b", "ample"),
    [((20, 40), (20, 40), True), ((19, 40), (50, 100), False), ((50, 100), (19, 40), False)],
)
def test_wald_needs_ten_for_events_times_others_over_subjects_in_each_level(a, b, ample, scale):
    assert ("mover" not in compared(apart(a, b), scale=scale)["conf_method"]) == ample


@pytest.mark.parametrize(("gained", "lost", "method"), [(9, 2, "wald"), (6, 4, "tango")])
def test_wald_needs_ten_for_the_sum_of_squares_of_the_paired_differences(gained, lost, method):
    """Among 50 subjects it is 11 − 7²/50 = 10.02, or 10 − 2²/50 = 9.92."""
    sample = {"11": 18, "01": gained, "10": lost, "00": 32 - gained - lost}
    assert compared(sample)["conf_method"] == method


def test_one_subject_who_lacks_a_test_rules_out_tangos_interval():
    assert compared({"11": 400, "01": 3, "00": 400, "1-": 1})["conf_method"] == "score"


def test_without_a_subject_column_paired_rows_are_taken_as_independent():
    frame = reads({"11": 8, "01": 4, "10": 1, "00": 9}).drop(columns="subject")
    expected = hand.mover_comparison(b_minus_a(apart((9, 22), (12, 22))))
    found = row(frame.tspp(control=None).compare("test"))
    check(found, expected, "mover", [RECOVERED, hand.INDEPENDENT])


def test_the_false_negative_rate_differs_as_much_the_other_way():
    expected = hand.mover_comparison(hand.negated(b_minus_a(FEW["agreeing"])))
    check(compared(FEW["agreeing"], measure="false_negative_rate"), expected, "mover")


def test_holms_p_values_never_fall_as_the_raw_ones_rise_and_each_group_is_a_family():
    sites = {
        "x": apart((30, 100), (45, 100), (44, 100), (46, 101), (31, 100)),
        "y": apart((30, 100), (32, 100), (33, 100), (60, 100)),
    }
    frame = pd.concat([reads(sample).assign(site=site) for site, sample in sites.items()])
    result = frame.tspp(control=None).groupby("site").compare("test", reference="A")
    for site, sample in sites.items():
        first, *others = proportions(sample)
        raw = [hand.wald_comparison(difference(level, first))["p_value"] for level in others]
        expected = list(multipletests(raw, method="holm")[1])
        assert len(set(expected)) < len(expected)
        found = result.loc[result["site"] == site, "p_adjusted"].tolist()
        assert found == pytest.approx([*expected, math.nan][:4], rel=1e-10, nan_ok=True)
