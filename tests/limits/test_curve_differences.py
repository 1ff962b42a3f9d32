"""Differences of areas, and means of areas and of sensitivities."""

import pandas as pd
import pytest

from tests.helpers import row
from tests.limits import curves_by_hand as curves
from tests.limits import levels_by_hand as hand
from tests.limits.curves_by_hand import area, drawn, named
from tests.limits.levels_by_hand import RECOVERED, check, difference, mean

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


def test_ample_areas_have_delongs_test():
    a, b = (area(*samples) for samples in TESTS["ample"])
    check(compared(TESTS["ample"]), hand.wald_comparison(difference(b, a)), "wald", [])


@pytest.mark.parametrize("name", FEW)
def test_areas_that_few_subjects_decide_are_compared_through_their_own_limits(name):
    a, b = (area(*samples) for samples in TESTS[name])
    notes = [RECOVERED, *[hand.NONE_SHARED] * ("independent" in name)]
    expected = hand.mover_comparison(difference(b, a), 0.9)
    check(compared(TESTS[name], conf_level=0.9), expected, "mover", notes)


def test_each_diseases_area_is_compared_on_its_own_cases():
    tests = drawn(40, 20, 1), drawn(40, 20, 1.8, test=1)
    frame, liver = curves.frame(A=tests[0], B=tests[1]), {f"case {i}" for i in range(8)}
    frame.loc[frame["subject"].isin(liver), "disease"] = "Liver"
    result = frame.tspp(score="score").compare("test", measure="auc")
    everyone = set(tests[0][1])
    for disease, own in {"Any": everyone, "Liver": liver, "Lung": everyone - liver}.items():
        a, b = (area(controls, {who: cases[who] for who in own}) for controls, cases in tests)
        check(row(result, disease=disease), hand.mover_comparison(difference(b, a)), "mover")


def test_each_group_is_compared_on_its_own():
    frames = [
        curves.frame(A=TESTS[name][0], B=TESTS[name][1]).assign(site=name) for name in FEW[:2]
    ]
    result = pd.concat(frames).tspp(score="score").groupby("site").compare("test", measure="auc")
    assert list(result)[:3] == ["site", "disease", "level"]
    for name in FEW[:2]:
        a, b = (area(*samples) for samples in TESTS[name])
        check(row(result, site=name, disease="Lung"), hand.mover_comparison(difference(b, a)))


def test_areas_on_the_logit_scale_are_recovered_from_the_logits_of_their_limits():
    a, b = (hand.logit(area(*samples)) for samples in TESTS["few"])
    expected = hand.mover_comparison(difference(b, a))
    check(compared(TESTS["few"], scale="logit"), expected, "logit-mover")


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
    check(
        row(result, disease="Lung"),
        expected,
        method,
        [hand.ROUGH if method == "wald" else RECOVERED],
    )


def test_an_area_of_one_case_has_the_largest_variance_and_its_own_limits():
    tests = named(range(30), [17.5]), drawn(30, 6, 2)
    a, b = (area(*samples) for samples in tests)
    assert hand.covariance(a, a) == 0.25
    check(compared(tests), hand.mover_comparison(difference(b, a)), "mover", [LARGEST, RECOVERED])


@pytest.mark.parametrize(("last", "method"), [(24, "wald"), (23, "mover")])
def test_delongs_test_needs_ten_subjects_to_decide_each_area(last, method):
    """The 40 cases have a quarter of the 64 controls above them on average, or just under."""
    scores = [63.5 - above for above in [8, 24] * 19 + [8, last]]
    tests = named(range(64), scores), renamed(TESTS["ample"][0])
    assert compared(tests)["conf_method"] == method


@pytest.mark.parametrize(("specificity", "width"), [(None, 1), (0.55, 0.45)])
@pytest.mark.parametrize(
    ("name", "asked", "by_hand", "method"),
    [
        ("ample", None, hand.by_logit, "logit"),
        ("ample", "wald", hand.by_wald, "wald"),
        ("ample", "mover", hand.by_mover, "mover"),
        ("few, tied and partly paired", None, hand.by_mover, "mover"),
        ("both logit alone", None, hand.by_mover, "mover"),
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
