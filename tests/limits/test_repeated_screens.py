"""The limits that repeated screening takes from its counts, worked out patient by patient.

A patient is (control screens, screens in the window, later screens), each a list of scores.
"""

import math
import random
from statistics import NormalDist

import pandas as pd
import pytest

from tests.helpers import row
from tests.limits.curves_by_hand import rank_limit
from tests.limits.levels_by_hand import check, mid_p

MEASURES = ["tpr", "fpr", "ppv", "npv"]


def cohort(seed, digits=9, controls=40, cases=12):
    rng, normal = random.Random(seed), NormalDist().inv_cdf

    def screens(level, least, most):
        size = least + int(rng.random() * (most - least + 1))
        return [round(level + 0.6 * normal(rng.random()), digits) for _ in range(size)]

    levels = [0.8 * normal(rng.random()) for _ in range(controls + cases)]
    return [(screens(x, 1, 7), [], []) for x in levels[cases:]] + [
        (screens(x, 0, 3), screens(x + 1.3, 0, 3), screens(x + 1.5, 0, 1)) for x in levels[:cases]
    ]


def performance(patients, replicates=50, **options):
    rows = [
        (i, start + j, 100 if timely or late else math.nan, score)
        for i, (control, timely, late) in enumerate(patients)
        for start, scores in ((0, control), (90, timely), (98, late))
        for j, score in enumerate(scores)
    ]
    screening = pd.DataFrame(rows, columns=["subject", "time", "diagnosis", "y"]).tspp.screening()
    return screening.performance("y", within=12, lead=3, replicates=replicates, **options)


def fractions(patients, measure, threshold):
    """The (events, total) of each patient who has a part in the measure."""
    found = []
    for screens in patients:
        control, timely, late = (sum(x > threshold for x in kind) for kind in screens)
        negative = sum(map(len, screens)) - control - timely - late
        found.append(
            {
                "tpr": (min(timely, 1), min(len(screens[1]), 1)),
                "fpr": (control, len(screens[0])),
                "ppv": (timely, control + timely + late),
                "npv": (len(screens[0]) - control, negative),
            }[measure]
        )
    return [(x, n) for x, n in found if n]


def rate(pairs):
    return sum(x for x, _ in pairs) / sum(n for _, n in pairs)


def typical(sizes):
    return sum(n**3 for n in sizes) / sum(n**2 for n in sizes)


def effective_totals(patients, measure, threshold):
    """For the lower limit and the upper, each with one more patient who is all on that side."""
    pairs = fractions(patients, measure, threshold)
    if rate(pairs) in (0, 1):
        return len(pairs), len(pairs)
    others = events = typical([n for _, n in pairs])
    if measure == "ppv":
        events = min(events, typical([len(timely) for _, timely, _ in patients]))
        others = max(others, typical([len(control) for control, _, _ in patients]))
    if measure == "npv":
        others = min(others, typical([len(timely + late) for _, timely, late in patients]))

    def effective(more):
        p = rate(more)
        binomial = sum(n for _, n in more) * p * (1 - p)
        design_effect = sum((x - p * n) ** 2 for x, n in more) / binomial
        return max(round(sum(n for _, n in pairs) / max(design_effect, 1)), 1)

    return effective([*pairs, (0, others)]), effective([*pairs, (events, events)])


def between(function, x):
    whole = math.floor(x)
    return function(whole) + (x - whole) * (function(math.ceil(x)) - function(whole))


def from_counts(patients, measure, threshold, confidence):
    p = rate(fractions(patients, measure, threshold))
    lower, upper = effective_totals(patients, measure, threshold)
    low = between(lambda x: mid_p(x, lower, confidence)[0], p * lower)
    return low, between(lambda x: mid_p(x, upper, confidence)[1], p * upper)


def with_estimated_threshold(patients, measure, fpr, confidence):
    controls = sorted((x for control, _, _ in patients for x in control), reverse=True)
    ranked, threshold = [math.inf, *controls, -math.inf], controls[int(fpr * len(controls))]
    p = rate(fractions(patients, measure, threshold))

    def rate_at(score):
        pairs = fractions(patients, measure, score)
        return rate(pairs) if pairs else {"ppv": 0, "npv": 1}[measure]

    moves, reached = [0], []
    lenient, strict = effective_totals(patients, "fpr", threshold)
    for total, chance in ((strict, (1 - confidence) / 2), (lenient, (1 + confidence) / 2)):

        def score_at(rank, total=total):
            return ranked[min(round(rank * len(controls) / total), len(controls) + 1)]

        rank = rank_limit(total, fpr, chance)
        moves.append(between(lambda j: rate_at(score_at(j)), rank) - p)
        reached += [score_at(math.floor(rank)), score_at(math.ceil(rank))]

    low, high = from_counts(patients, measure, threshold, confidence)
    low, high = p - math.hypot(p - low, min(moves)), p + math.hypot(high - p, max(moves))
    above = min((x for x in controls if threshold < x <= max(reached)), default=threshold)
    below = max((x for x in controls if min(reached) <= x < threshold), default=threshold)
    for neighbour in (above, below):
        if fractions(patients, measure, neighbour):
            there = from_counts(patients, measure, neighbour, confidence)
            low, high = min(low, there[0]), max(high, there[1])
    return {"estimate": p, "conf_low": max(low, 0), "conf_high": min(high, 1)}


@pytest.mark.parametrize(
    ("seed", "threshold", "confidence"),
    [(0, 1.2, 0.95), (1, 0.9, 0.8), (2, 1.6, 0.95), (3, 1.9, 0.9)],
)
def test_few_counts_have_mid_p_limits_on_the_effective_totals(seed, threshold, confidence):
    patients = cohort(seed)
    result = performance(patients, threshold=threshold, conf_level=confidence)
    for measure in MEASURES:
        low, high = from_counts(patients, measure, threshold, confidence)
        estimate = rate(fractions(patients, measure, threshold))
        expected = {"estimate": estimate, "conf_low": low, "conf_high": high}
        check(row(result, measure=measure), expected, "mid-p")


@pytest.mark.parametrize(("fpr", "confidence"), [(0.011, 0.95), (0.052, 0.8), (0.103, 0.95)])
@pytest.mark.parametrize(("seed", "digits"), [(0, 9), (1, 1), (4, 0)])
def test_a_target_fpr_adds_the_rates_at_the_thresholds_own_limits(seed, digits, fpr, confidence):
    patients = cohort(seed, digits)
    result = performance(patients, fpr=fpr, conf_level=confidence)
    for measure in ("tpr", "ppv", "npv"):
        expected = with_estimated_threshold(patients, measure, fpr, confidence)
        check(row(result, measure=measure), expected, "mover")
    found = row(result, measure="fpr")
    low, high = from_counts(patients, "fpr", found["threshold"], confidence)
    check(found, {"conf_low": low, "conf_high": high}, "mid-p")


@pytest.mark.parametrize(("false_positives", "few"), [(9, True), (10, False)])
def test_under_ten_false_positives_are_few_for_every_measure_at_a_target_fpr(false_positives, few):
    patients = [([x], [], []) for x in range(200)] + [([], [160.5 + x], []) for x in range(60)]
    result = performance(patients, fpr=false_positives / 200)
    for measure in ("tpr", "npv"):
        assert row(result, measure=measure)["conf_method"] == ("mover" if few else "bootstrap")


@pytest.mark.parametrize(("false_positives", "method"), [(9, "mid-p"), (10, "bootstrap")])
def test_under_ten_false_positives_are_few_for_the_ppv_at_any_threshold(false_positives, method):
    """Positives after the window give the PPV ample screens without the event."""
    patients = [([int(x < false_positives)], [], []) for x in range(200)]
    patients += [([], [1], [])] * 30 + [([], [], [1])] * 30
    assert row(performance(patients, threshold=0.5), measure="ppv")["conf_method"] == method


def test_a_rate_of_0_or_1_counts_each_patient_once():
    result = performance([([0, 0, 0], [], [])] * 9 + [([], [1, 1], [])], threshold=0.5)
    for measure, counts in {"tpr": (1, 1), "fpr": (0, 9), "ppv": (1, 1), "npv": (9, 9)}.items():
        low, high = mid_p(*counts, 0.95)
        check(row(result, measure=measure), {"conf_low": low, "conf_high": high}, "mid-p")


@pytest.mark.parametrize(("fpr", "allowed"), [(0.29, 29), (math.nextafter(0.17, 0), 16)])
def test_the_false_positives_allowed_are_exact_where_rate_times_total_is_rounded(fpr, allowed):
    assert int(fpr * 100) != allowed
    patients = [([x], [], []) for x in range(100)] + [([], [90.5], [])]
    assert row(performance(patients, fpr=fpr), measure="fpr")["events"] == allowed


AMPLE = [([x], [], []) for x in range(200)] + [([], [120.5 + x], []) for x in range(80)]


def test_the_error_and_limits_of_two_resamples_are_their_deviation_and_percentiles():
    """Two values d apart have a deviation of d/√2, and their middle 90% spans 0.9d."""
    result = performance(AMPLE, threshold=150, replicates=2, conf_level=0.9)
    inside = result.query("conf_method == 'bootstrap' and conf_low < estimate < conf_high")
    assert len(inside)
    for found in inside.to_dict("records"):
        check(found, {"std_error": (found["conf_high"] - found["conf_low"]) / 0.9 / math.sqrt(2)})


@pytest.mark.parametrize(("replicates", "noted"), [(39, True), (40, False)])
def test_resamples_are_too_few_unless_one_is_expected_beyond_each_limit(replicates, noted):
    found = row(performance(AMPLE, threshold=150, replicates=replicates), measure="tpr")
    assert ("replicates" in str(found["note"])) == noted
