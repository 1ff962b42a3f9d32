"""Contrasts of proportions with several levels on a side."""

from string import ascii_uppercase

import pandas as pd
import pytest

from tests.helpers import row
from tests.limits import levels_by_hand as hand
from tests.limits.levels_by_hand import NONE_SHARED, RECOVERED, SCORE, check, pairing
from tests.limits.reads_by_hand import apart, of_cases, proportions, reads

PAIRED = {"1111": 4, "0011": 5, "0101": 2, "1010": 1, "0001": 3, "0111": 2, "0000": 9}
SAMPLES = {
    "paired": PAIRED,
    "partly paired": PAIRED | {"1-1-": 3, "0--1": 2, "-0-0": 4, "--1-": 2},
    "independent": apart((1, 9), (0, 12), (5, 8), (6, 14)),
    "more alike than they overlap": {"1100": 1, "1111": 2, "0011": 4, "0000": 3, "0-0-": 25},
}


def contrasted(sample, weights, **options):
    contrast = dict(zip(ascii_uppercase, weights, strict=False))
    return row(of_cases(sample).compare("test", contrast=contrast, **options))


@pytest.mark.parametrize("weights", [(-0.5, -0.5, 0.5, 0.5), (2, 1, 0, -3), (-1, 0.2, 0.3, 0.5)])
@pytest.mark.parametrize("name", SAMPLES)
def test_each_side_is_combined_first_and_then_the_two_sides(name, weights):
    terms = list(zip(weights, proportions(SAMPLES[name]), strict=True))
    found = contrasted(SAMPLES[name], weights, conf_method="mover")
    check(found, hand.mover_comparison(terms), "mover", [pairing(terms)])


@pytest.mark.parametrize("weights", [(-0.5, -0.5, 0.5, 0.5), (2, 1, 0, -3)])
def test_a_contrast_of_few_events_in_shared_subjects_has_the_score_interval(weights):
    terms = list(zip(weights, proportions(PAIRED), strict=True))
    notes = [SCORE, pairing(terms)]
    check(contrasted(PAIRED, weights), hand.score_comparison(terms), "score", notes)


@pytest.mark.parametrize("weights", [(-0.5, -0.5, 0.5, 0.5), (2, 1, 0, -3)])
def test_a_contrast_of_few_events_in_separate_samples_is_mover_unless_score_is_named(weights):
    sample = SAMPLES["independent"]
    terms = list(zip(weights, proportions(sample), strict=True))
    found = contrasted(sample, weights)
    check(found, hand.mover_comparison(terms), "mover", [RECOVERED, NONE_SHARED])
    found = contrasted(sample, weights, conf_method="score")
    check(found, hand.score_comparison(terms), "score", [NONE_SHARED])


def test_a_contrast_that_rests_on_samples_of_under_five_is_mover():
    sample, weights = apart((3, 4), (3, 7), (2, 12)), (0.5, 0.5, -1)
    expected = hand.mover_comparison(list(zip(weights, proportions(sample), strict=True)))
    check(contrasted(sample, weights), expected, "mover", [RECOVERED, NONE_SHARED])


def test_logits_of_few_events_are_biased_so_their_distances_add_more_fully():
    sample, weights = apart((1, 9), (3, 12), (25, 50), (30, 60), (4, 14)), (-1, -2, 1, 1, 1)
    terms = list(zip(weights, map(hand.logit, proportions(sample)), strict=True))
    check(contrasted(sample, weights, scale="logit"), hand.mover_comparison(terms), "logit-mover")


def test_named_contrasts_of_different_lengths_are_each_as_they_would_be_alone():
    a, b, c, d = proportions(SAMPLES["partly paired"])
    contrast = {"two": {"D": 1, "B": -1}, "three": {"A": -2, "C": 1, "D": 1}}
    result = of_cases(SAMPLES["partly paired"]).compare(
        "test", contrast=contrast, conf_method="mover"
    )
    check(row(result, level="two"), hand.mover_comparison([(1, d), (-1, b)]))
    check(row(result, level="three"), hand.mover_comparison([(-2, a), (1, c), (1, d)]))
    result = of_cases(SAMPLES["partly paired"]).compare(
        "test", contrast=contrast, conf_method="score"
    )
    check(row(result, level="two"), hand.score_comparison([(1, d), (-1, b)]))
    check(row(result, level="three"), hand.score_comparison([(-2, a), (1, c), (1, d)]))


def test_a_comparison_over_readers_is_the_contrast_of_the_means_of_the_readers_in_its_group():
    frame = reads(PAIRED)
    frame["reader"] = frame["test"].map({"A": 1, "B": 2, "C": 1, "D": 2})
    frame["test"] = frame["test"].map({"A": "new", "B": "new", "C": "old", "D": "old"})
    frame = pd.concat([frame.assign(site="x"), frame.query("reader == 2").assign(site="y")])
    study = frame.tspp(control=None).groupby("site")
    result = study.compare("test", over="reader", conf_method="mover")
    a, b, c, d = proportions(PAIRED)
    notes = [
        "26 subjects are paired, and none is unpaired.",
        "Averaged over 'reader', taken as fixed.",
    ]
    both = hand.mean([c, d]) + hand.negated(hand.mean([a, b]))
    check(row(result, site="x"), hand.mover_comparison(both), "mover", notes)
    check(row(result, site="y"), hand.mover_comparison(hand.difference(d, b)), "mover", notes)


@pytest.mark.parametrize(("last", "method"), [((20, 40), "wald"), ((19, 40), "mover")])
def test_walds_interval_needs_every_level_of_a_side_to_be_ample(last, method):
    sample = apart((50, 100), (300, 600), (300, 600), last)
    assert contrasted(sample, (-3, 1, 1, 1))["conf_method"] == method
