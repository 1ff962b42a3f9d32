"""The limits of one curve's sensitivity at a specificity, and of the area under it."""

import math

import pytest

from tests.helpers import row
from tests.limits import curves_by_hand as curves
from tests.limits import levels_by_hand as hand
from tests.limits.curves_by_hand import drawn, named
from tests.limits.levels_by_hand import check

RATINGS = named([4] * 3 + [3] * 6 + [2] * 20 + [1] * 51, [5] * 4 + [4] * 9 + [3] * 8 + [2, 2, 1])
CURVES = {
    "no ties": drawn(150, 40),
    "some ties": drawn(150, 40, digits=1),
    "heavy ties": drawn(150, 40, digits=0),
    "ratings": RATINGS,
    "highest controls tie": named([3] * 14 + [2] * 20 + [1] * 26, [4] * 7 + [3] * 6 + [2, 1]),
    "one tied pair": named([*range(58), 52, 55], [x + 0.5 for x in range(42, 60)]),
    "few subjects": drawn(21, 7),
    "perfect": named(range(40), range(50, 58)),
}


def study(samples):
    return curves.frame(A=samples).tspp(score="score")


def own_numbers(level, confidence):
    low, *_, high = level.limits(confidence)
    return hand.numbers([(1, level)], low, high)


@pytest.mark.parametrize("confidence", [0.3, 0.95])
@pytest.mark.parametrize("name", CURVES)
def test_roc_adds_the_thresholds_distance_and_any_last_step_to_mid_p(name, confidence):
    specificities = [0.05, 0.5, 0.8, 0.85, 0.9, 0.95]
    result = study(CURVES[name]).roc(specificities, conf_level=confidence)
    for found in result.query("disease == 'Lung'").to_dict("records"):
        level = curves.sensitivity(*CURVES[name], found["specificity"])
        check(found, own_numbers(level, confidence), "mover")


def test_the_sensitivity_falls_to_zero_between_the_highest_control_and_rank_zero():
    """All ten cases are above every control, and one false positive in 20 is allowed."""
    rank = curves.rank_limit(20, 0.05, 0.025)
    assert 0 < rank < 1
    expected = {
        "conf_low": max(1 - math.hypot(1 - rank, 1 - hand.mid_p(10, 10, 0.95)[0]), 0),
        "std_error": (1 - rank) / (2 * hand.z_of(0.95)),
    }
    check(row(study(named(range(20), range(30, 40))).roc(0.95), disease="Lung"), expected)


@pytest.mark.parametrize(("tied", "percent"), [(2, None), (3, "92")])
def test_ties_are_noted_once_they_cost_over_a_tenth_of_the_false_positives(tied, percent):
    controls = [*range(89), *[89] * tied, *range(100, 111 - tied)]
    notes = [
        f"Controls tie at the threshold, so the specificity there is {percent}%, which is higher "
        "than was asked."
    ]
    found = row(study(named(controls, range(80, 120))).roc(0.9), disease="Lung")
    check(found, {"threshold": 89}, notes=notes if percent else [])


def area_of(samples, specificity=None, **options):
    return row(study(samples).auc(specificity, **options), disease="Lung")


@pytest.mark.parametrize(
    ("specificity", "width", "confidence"),
    [(None, 1, 0.95), (None, 1, 0.1), (0.8, 0.2, 0.9), (0.937, 0.063, 0.999)],
)
@pytest.mark.parametrize("name", CURVES)
def test_mover_adds_an_unseen_case_and_moves_every_corner(name, specificity, width, confidence):
    expected = own_numbers(curves.area(*CURVES[name], width, "mover"), confidence)
    found = area_of(CURVES[name], specificity, conf_method="mover", conf_level=confidence)
    check(found, curves.as_area(expected, width), "mover", [])


@pytest.mark.parametrize(("specificity", "width"), [(None, 1), (0.6, 0.4)])
@pytest.mark.parametrize(
    ("asked", "by_hand", "method"), [(None, hand.by_logit, "logit"), ("wald", hand.by_wald, "wald")]
)
@pytest.mark.parametrize("name", ["no ties", "heavy ties"])
def test_ample_areas_take_limits_from_their_error(name, asked, by_hand, method, specificity, width):
    expected = by_hand([(1, curves.area(*CURVES[name], width))], 0.9)
    found = area_of(CURVES[name], specificity, conf_method=asked, conf_level=0.9)
    check(found, curves.as_area(expected, width), method, [])


def test_walds_limit_is_cut_at_the_largest_area():
    found = area_of(named(range(20), [14.5, 30, 31, 32]), 0.5, conf_method="wald")
    check(found, {"conf_high": 0.5}, "wald", ["Counts are small; mover is a safer interval."])


def test_a_partial_area_that_no_case_reaches_still_has_an_upper_limit():
    samples = named(range(100), [70.5, 80.5, 86.5, 88.5])
    expected = curves.as_area(own_numbers(curves.area(*samples, 0.1), 0.95), 0.1)
    assert expected["estimate"] == 0 < expected["conf_high"]
    check(area_of(samples, 0.9), expected, "mover")


@pytest.mark.parametrize("samples", [named(range(30), [24.5]), named([3], [2, 4, 5, 6])])
def test_one_case_or_one_control_has_movers_limits_and_no_error(samples):
    expected = own_numbers(curves.area(*samples), 0.95) | {"std_error": math.nan}
    check(area_of(samples), expected, "mover", ["One case or one control gives no standard error."])


def placed(controls, above):
    """Controls without ties, and cases that have these numbers of controls above them."""
    return named(range(controls), [controls - 0.5 - x for x in above])


@pytest.mark.parametrize(
    ("samples", "specificity", "method"),
    [
        # The 20 cases times 1 − A: 5, and just under.
        (placed(64, [8, 24] * 10), None, "logit"),
        (placed(64, [8, 24] * 9 + [8, 23]), None, "mover"),
        # The 16 controls times 1 − A.
        (placed(16, [2, 8] * 16), None, "logit"),
        (placed(16, [2, 8] * 15 + [2, 7]), None, "mover"),
        # The 20 cases times A, where a partial area is under half of its width.
        (placed(128, [40, 56] * 10), 0.5, "logit"),
        (placed(128, [40, 56] * 9 + [40, 57]), 0.5, "mover"),
        # The 64 controls within the width times 1 − A.
        (placed(128, [2, 8] * 64), 0.5, "logit"),
        (placed(128, [2, 8] * 63 + [2, 7]), 0.5, "mover"),
        # The controls within the width: 25, and 24.5.
        (placed(50, range(2, 22)), 0.5, "logit"),
        (placed(49, range(2, 22)), 0.5, "mover"),
        # The cases outside their largest tie.
        (placed(64, [24] * 30 + [1, 2, 3, 4, 5]), None, "logit"),
        (placed(64, [24] * 30 + [1, 2, 3, 4]), None, "mover"),
        # The controls outside theirs.
        (named([0] * 40 + [1] * 5, [0] * 20 + [2] * 10), None, "logit"),
        (named([0] * 40 + [1] * 4, [0] * 20 + [2] * 10), None, "mover"),
    ],
)
def test_an_area_is_logit_only_if_enough_subjects_decide_it(samples, specificity, method):
    assert area_of(samples, specificity)["conf_method"] == method
