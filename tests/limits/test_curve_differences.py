"""Differences and means of areas, and of sensitivities at a specificity."""

import pandas as pd
import pytest

from tests.helpers import row
from tests.limits import curves_by_hand as curves
from tests.limits import levels_by_hand as hand
from tests.limits.curves_by_hand import area, drawn, named
from tests.limits.levels_by_hand import FEW_DECIDE, RECOVERED, check, difference, mean, pairing

AVERAGED = "Averaged over 'test', taken as fixed."
LARGEST = (
    "A level has one case or one control, so its standard error is taken as the largest possible."
)


def renamed(samples):
    return [{f"other {who}": score for who, score in sample.items()} for sample in samples]


TESTS = {
    "ample": (drawn(130, 90, 0.6), drawn(120, 100, 0.9, digits=1, test=1)),
    "few": (drawn(40, 12, 1), drawn(40, 12, 1.8, test=1)),
    "few, tied and partly paired": (drawn(45, 9, 2, digits=0), drawn(36, 12, 1, digits=0, test=1)),
    "few and independent": (drawn(40, 12, 1), renamed(drawn(30, 9, 2, test=1))),
    "one ample": (drawn(70, 50, 0.5), drawn(70, 50, 2.5, test=1)),
    "both logit alone": (drawn(60, 30, 0.6), drawn(60, 30, 1.1, test=1)),
    "one perfect": (drawn(40, 12, 1), drawn(40, 12, 9, test=1)),
}
FEW = list(TESTS)[1:]


def study(tests):
    return curves.frame(**dict(zip("ABC", tests, strict=False))).tspp(score="score")


def compared(tests, **options):
    return row(study(tests).compare("test", measure="auc", **options), disease="Lung")


@pytest.mark.parametrize(
    ("name", "cautions"),
    [
        ("ample", []),
        ("both logit alone", []),
        ("few", [FEW_DECIDE]),
        ("one ample", [FEW_DECIDE]),
        ("one perfect", [FEW_DECIDE]),
    ],
)
def test_areas_have_delongs_test_with_a_caution_if_few_subjects_decide_one(name, cautions):
    terms = difference(*(area(*samples) for samples in TESTS[name][::-1]))
    check(compared(TESTS[name]), hand.wald_comparison(terms), "wald", [*cautions, pairing(terms)])


@pytest.mark.parametrize("name", FEW)
def test_mover_compares_areas_through_their_own_limits_and_is_the_default_under_ten_cases(name):
    terms = difference(*(area(*samples) for samples in TESTS[name][::-1]))
    is_default = min(len(cases) for _, cases in TESTS[name]) < 10
    found = compared(TESTS[name], conf_level=0.9, conf_method=None if is_default else "mover")
    notes = [*[RECOVERED] * is_default, pairing(terms)]
    check(found, hand.mover_comparison(terms, 0.9), "mover", notes)


def test_a_goal_at_movers_lower_90_percent_limit_of_a_long_curve_has_a_p_value_of_5_percent():
    goal = area(*TESTS["ample"][0], method="mover").limits(0.9)[0]
    result = study(TESTS["ample"]).groupby("test").auc(conf_method="mover", at_least=goal)
    check(row(result, test="A", disease="Lung"), {"p_goal": 0.05}, "mover")


def test_two_perfect_scores_have_no_variance_and_are_compared_through_their_own_limits():
    tests = drawn(40, 12, 9), drawn(40, 12, 9, test=1)
    terms = difference(*(area(*samples) for samples in tests))
    check(compared(tests), hand.mover_comparison(terms), "mover", [RECOVERED, pairing(terms)])


@pytest.mark.parametrize(
    ("name", "asked", "by_hand", "method"),
    [
        ("ample", None, hand.wald_comparison, "wald"),
        ("ample", "mover", hand.mover_comparison, "mover"),
        ("few", None, hand.wald_comparison, "wald"),
        ("few, tied and partly paired", None, hand.mover_comparison, "mover"),
        ("few and independent", None, hand.mover_comparison, "mover"),
    ],
)
def test_partial_areas_differ_as_their_shares_do_times_the_width(name, asked, by_hand, method):
    a, b = (area(*samples, 0.4) for samples in TESTS[name])
    expected = by_hand([(0.4, b), (-0.4, a)]) | {"specificity": 0.6}
    check(compared(TESTS[name], specificity=0.6, conf_method=asked), expected, method)


@pytest.mark.parametrize(
    ("asked", "by_hand", "method"),
    [(None, hand.wald_comparison, "log"), ("mover", hand.mover_comparison, "log-mover")],
)
def test_the_width_cancels_from_a_ratio_of_partial_areas(asked, by_hand, method):
    a, b = (hand.log(area(*samples, 0.4)) for samples in TESTS["ample"])
    found = compared(TESTS["ample"], specificity=0.6, scale="log", conf_method=asked)
    check(found, by_hand(difference(b, a)), method)


@pytest.mark.parametrize(
    ("asked", "by_hand", "method"),
    [(None, hand.mover_comparison, "mover"), ("wald", hand.wald_comparison, "wald")],
)
@pytest.mark.parametrize("name", ["ample", "few", "few and independent"])
def test_sensitivities_at_a_specificity_are_compared_with_their_thresholds_errors(
    name, asked, by_hand, method
):
    result = study(TESTS[name]).compare(
        "test", measure="roc", specificity=[0.7, 0.9], conf_method=asked
    )
    for specificity in (0.7, 0.9):
        a, b = (curves.sensitivity(*samples, specificity) for samples in TESTS[name])
        found = row(result, disease="Lung", specificity=specificity)
        check(found, by_hand(difference(b, a)), method)


def test_each_diseases_area_is_compared_on_its_own_cases():
    tests = drawn(40, 20, 1), drawn(40, 20, 1.8, test=1)
    frame, liver = curves.frame(A=tests[0], B=tests[1]), {f"case {i}" for i in range(8)}
    frame.loc[frame["subject"].isin(liver), "disease"] = "Liver"
    result = frame.tspp(score="score").compare("test", measure="auc")
    everyone = set(tests[0][1])
    for disease, own in {"Any": everyone, "Liver": liver, "Lung": everyone - liver}.items():
        a, b = (area(controls, {who: cases[who] for who in own}) for controls, cases in tests)
        by_hand = hand.mover_comparison if disease == "Liver" else hand.wald_comparison
        check(row(result, disease=disease), by_hand(difference(b, a)))


def test_each_group_is_compared_on_its_own():
    frames = [
        curves.frame(A=TESTS[name][0], B=TESTS[name][1]).assign(site=name) for name in FEW[:2]
    ]
    result = pd.concat(frames).tspp(score="score").groupby("site").compare("test", measure="auc")
    assert list(result)[:3] == ["site", "disease", "level"]
    for name, by_hand in zip(FEW[:2], [hand.wald_comparison, hand.mover_comparison], strict=True):
        a, b = (area(*samples) for samples in TESTS[name])
        check(row(result, site=name, disease="Lung"), by_hand(difference(b, a)))


def test_areas_on_the_logit_scale_are_recovered_from_the_logits_of_their_limits():
    a, b = (hand.logit(area(*samples)) for samples in TESTS["few"])
    expected = hand.mover_comparison(difference(b, a))
    check(compared(TESTS["few"], scale="logit", conf_method="mover"), expected, "logit-mover")


@pytest.mark.parametrize("method", ["wald", "mover"])
def test_stages_covary_through_their_controls(method):
    controls, early = drawn(20, 40, 0.7)
    late = renamed(drawn(20, 50, 1.5, test=1))[1]
    stages = dict.fromkeys(early, "I") | dict.fromkeys(late, "II")
    frame = curves.frame(A=(controls, early | late))
    frame = frame.assign(stage=frame["subject"].map(stages)).drop(columns=["subject", "test"])
    result = frame.tspp(score="score").compare("stage", measure="auc", conf_method=method)
    by_hand = hand.wald_comparison if method == "wald" else hand.mover_comparison
    expected = by_hand(difference(area(controls, late), area(controls, early)))
    notes = [*[FEW_DECIDE] * (method == "wald"), "20 subjects are paired, and 90 are not."]
    check(row(result, disease="Lung"), expected, method, notes)


def test_an_area_of_one_case_has_the_largest_variance_and_its_own_limits():
    tests = named(range(30), [17.5]), drawn(30, 6, 2)
    a, b = (area(*samples) for samples in tests)
    assert hand.covariance(a, a) == 0.25
    notes = [LARGEST, RECOVERED, "31 subjects are paired, and 5 are not."]
    check(compared(tests), hand.mover_comparison(difference(b, a)), "mover", notes)


@pytest.mark.parametrize(
    ("controls", "cases", "specificity", "method"),
    [
        (10, 10, None, "wald"),
        (9, 10, None, "mover"),
        (10, 9, None, "mover"),
        (40, 30, 0.75, "wald"),
        (39, 30, 0.75, "mover"),
        (100, 30, 0.9, "wald"),
        (99, 30, 0.9, "mover"),
    ],
)
def test_delongs_test_needs_ten_cases_and_ten_controls_in_range(
    controls, cases, specificity, method
):
    tests = drawn(controls, cases, 1), drawn(controls + 2, cases + 2, 0.9, test=1)
    assert compared(tests, specificity=specificity)["conf_method"] == method


@pytest.mark.parametrize(
    ("larger", "shift", "method"), [(80, 3, "wald"), (81, 3, "mover"), (81, 0.5, "wald")]
)
def test_an_area_that_few_decide_takes_mover_against_a_level_over_four_times_its_size(
    larger, shift, method
):
    tests = drawn(200, 20, shift), renamed(drawn(200, larger, 1, test=1))
    terms = difference(*(area(*samples) for samples in tests[::-1]))
    by_hand = hand.wald_comparison if method == "wald" else hand.mover_comparison
    check(compared(tests), by_hand(terms), method)


@pytest.mark.parametrize(("last", "cautions"), [(24, []), (23, [FEW_DECIDE])])
def test_delongs_test_has_a_caution_unless_five_subjects_decide_each_area(last, cautions):
    """The 20 cases have a quarter of the 64 controls above them on average, or just under."""
    scores = [63.5 - above for above in [8, 24] * 9 + [8, last]]
    found = compared([named(range(64), scores), renamed(drawn(130, 80, 0.6))])
    assert (found["conf_method"], found["note"]) == (
        "wald",
        " ".join([*cautions, hand.NONE_SHARED]),
    )


@pytest.mark.parametrize(("specificity", "width"), [(None, 1), (0.55, 0.45)])
@pytest.mark.parametrize(
    ("name", "asked", "by_hand", "method"),
    [
        ("ample", None, hand.by_logit, "logit"),
        ("ample", "wald", hand.by_wald, "wald"),
        ("ample", "mover", hand.by_mover, "mover"),
        ("few, tied and partly paired", None, hand.by_mover, "mover"),
        ("both logit alone", None, hand.by_logit, "logit"),
        ("both logit alone", "mover", hand.by_mover, "mover"),
        ("few", None, hand.by_logit, "logit"),
    ],
)
def test_a_mean_area_allows_for_shared_subjects(name, asked, by_hand, method, specificity, width):
    result = study(TESTS[name]).groupby("test").auc(specificity, over="test", conf_method=asked)
    expected = by_hand(mean([area(*samples, width) for samples in TESTS[name]]))
    check(row(result, disease="Lung"), curves.as_area(expected, width), method)


@pytest.mark.parametrize("name", TESTS)
def test_a_mean_sensitivity_allows_for_shared_cases_and_for_thresholds_that_move_together(name):
    result = study(TESTS[name]).groupby("test").roc([0.7, 0.9, 0.95], over="test", conf_level=0.9)
    for found in result.query("disease == 'Lung'").to_dict("records"):
        levels = [curves.sensitivity(*samples, found["specificity"]) for samples in TESTS[name]]
        expected = hand.by_mover(mean(levels), 0.9)
        expected["conf_low"] = max(expected["conf_low"], 0)
        expected["conf_high"] = min(expected["conf_high"], 1)
        check(found, expected, "mover")
        assert pd.isna(found["threshold"])


def test_controls_tied_at_the_top_carry_the_thresholds_error_into_a_mean():
    cases = [4] * 7 + [3] * 9 + [2] * 5 + [1] * 3
    tests = named([3] * 8 + [2] * 20 + [1] * 32, cases), drawn(60, 24)
    result = study(tests).groupby("test").roc(0.9, over="test")
    expected = hand.by_mover(mean([curves.sensitivity(*samples, 0.9) for samples in tests]))
    tied = "A level's controls tie at its threshold, so its specificity is higher than asked."
    check(row(result, disease="Lung"), expected, "mover", [tied, AVERAGED])
