"""A measure's mean over the levels of a key."""

from dataclasses import replace
from functools import cache, partial

import pandas as pd
import pytest
from statsmodels.stats.proportion import proportion_confint

import tspp_frames as tspp
from tests.helpers import counted, row
from tests.limits import levels_by_hand as hand
from tests.limits import reads_by_hand as tests
from tests.limits.levels_by_hand import NONE_SHARED, RARE_MEAN, check, mean
from tests.limits.reads_by_hand import apart, of_cases, proportions, pvps, reads, tables

AVERAGED = "Averaged over 'test', taken as fixed."
SWITCHED = "Counts are small, so the interval is mover."
TO_SCORE = "Counts are small, so the interval is score."
SAFER = "Counts are small; mover is a safer interval."

AMPLE = {"111": 40, "011": 12, "100": 9, "010": 7, "000": 30, "1-1": 6, "-0-": 5}
FEW = {"111": 9, "011": 3, "101": 2, "010": 1, "000": 2, "1-1": 2, "-0-": 1}
SEPARATE = apart((1, 9), (0, 14), (4, 6))
SMALL = apart((1, 9), (0, 14), (3, 4))
AMPLE_CONTROLS = {"111": 20, "011": 14, "100": 17, "000": 150, "0-0": 9}
FEW_CONTROLS = {"111": 3, "011": 2, "100": 4, "001": 3, "000": 70, "0-0": 9}


def averaged(sample, **options):
    return row(of_cases(sample).groupby("test").intrinsic_accuracy(over="test", **options))


@pytest.mark.parametrize(
    ("sample", "asked", "by_hand", "method", "notes"),
    [
        (AMPLE, None, hand.by_logit, "logit", []),
        (AMPLE, "wald", hand.by_wald, "wald", []),
        (AMPLE, "mover", hand.by_mover, "mover", []),
        (AMPLE, "score", hand.by_score, "score", []),
        (FEW, None, hand.by_score, "score", [TO_SCORE]),
        (FEW, "logit", hand.by_logit, "logit", [SAFER]),
        (FEW, "wald", hand.by_wald, "wald", [SAFER]),
        (FEW, "mover", hand.by_mover, "mover", []),
        ({"10": 7}, "logit", hand.by_score, "score", [TO_SCORE]),
        (SEPARATE, None, hand.by_mover, "mover", [NONE_SHARED, SWITCHED, RARE_MEAN]),
        (SEPARATE, "score", hand.by_score, "score", [NONE_SHARED, RARE_MEAN]),
        (SMALL, None, hand.by_mover, "mover", [NONE_SHARED, SWITCHED, RARE_MEAN]),
        (SMALL, "score", hand.by_score, "score", [NONE_SHARED, hand.SMALL_SAMPLES]),
    ],
)
def test_a_mean_of_proportions_allows_for_shared_subjects(sample, asked, by_hand, method, notes):
    expected = by_hand(mean(proportions(sample)), 0.9)
    check(averaged(sample, conf_method=asked, conf_level=0.9), expected, method, [AVERAGED, *notes])


@pytest.mark.parametrize(
    ("sample", "cautions"),
    [
        ({"00": 20}, []),
        ({"10": 1, "00": 19}, [RARE_MEAN]),
        ({"10": 2, "01": 2, "00": 16}, [RARE_MEAN]),
        ({"10": 3, "00": 17}, []),
        ({"10": 3, "01": 1, "00": 16}, []),
        ({"01": 2, "10": 2, "11": 16}, [RARE_MEAN]),
        ({"01": 3, "11": 17}, []),
    ],
)
def test_a_score_mean_has_a_caution_if_its_levels_have_at_most_1_or_2_events(sample, cautions):
    study = reads(sample, {"11": 1, "00": 1}).tspp.groupby("test")
    found = row(study.intrinsic_accuracy(over="test", conf_method="score"), disease="Lung")
    check(found, hand.by_score(mean(proportions(sample))), "score", [AVERAGED, *cautions])


def test_a_mean_of_rare_events_that_is_score_by_default_has_the_caution_too():
    found = averaged({"10": 2, "01": 2, "00": 16})
    assert found["conf_method"] == "score"
    assert RARE_MEAN in found["note"]


@pytest.mark.parametrize(("events", "limit", "end"), [(1, "conf_low", 0), (5, "conf_high", 1)])
def test_walds_limits_of_a_mean_of_proportions_are_cut_to_0_and_1(events, limit, end):
    check(averaged(apart((events, 6), (events, 6)), conf_method="wald"), {limit: end}, "wald")


def test_the_score_mean_of_equally_large_levels_with_one_rate_has_wilsons_pooled_limits():
    """Under any true mean, the likeliest rates of two such levels are equal."""
    low, high = proportion_confint(6, 24, 0.05, "wilson")
    found = averaged(apart((3, 12), (3, 12)), conf_method="score")
    check(found, {"conf_low": low, "conf_high": high}, "score")


@pytest.mark.parametrize(
    ("counts", "method"),
    [
        ([(20, 40), (20, 40)], "logit"),
        ([(19, 40), (500, 1000)], "mover"),
        ([(2, 5), *[(20, 40)] * 8], "mover"),
    ],
)
def test_a_mean_of_proportions_is_logit_only_if_every_level_is_ample(counts, method):
    assert averaged(apart(*counts))["conf_method"] == method


@pytest.mark.parametrize(
    ("size", "others", "method"), [(4, 10, "score"), (4, 8, "mover"), (5, 8, "score")]
)
def test_a_score_mean_may_have_a_tenth_of_its_weight_on_samples_of_under_five(size, others, method):
    """The level of four has an eleventh of the weight, and then a ninth. The others are paired."""
    sample = {"1" + "-" * others: 2, "0" + "-" * others: size - 2}
    sample |= {"-" + "1" * others: 20, "-" + "0" * others: 20}
    assert averaged(sample)["conf_method"] == method


@pytest.mark.parametrize(
    ("asked", "by_hand", "method"),
    [(None, hand.by_mover, "mover"), ("score", hand.by_score, "score")],
)
def test_a_mean_of_levels_with_no_events_has_a_limit_above_zero(asked, by_hand, method):
    sample = apart((0, 9), (0, 14))
    study = reads(sample, apart((1, 5), (1, 5))).tspp.groupby("test")
    found = row(study.intrinsic_accuracy(over="test", conf_method=asked), disease="Lung")
    check(found, by_hand(mean(proportions(sample))), method)


def test_too_many_covariances_are_refused_with_the_results_of_all_groups_counted():
    cells = {(s, test, d, d): 1 for s in "xy" for test in range(7100) for d in ("Lung", "Colon")}
    study = counted(cells, ("site", "test", "disease", "readout"), control=None, negative=None)
    with pytest.raises(tspp.TsppError, match=r"201,640,000 cells \(4 results × 7,100 levels × "):
        study.groupby(["site", "test"]).intrinsic_accuracy(over="test")


def test_each_group_is_averaged_over_the_levels_that_it_has():
    frame = reads(FEW)
    sites = {"x": "ABC", "y": "AC", "z": "B"}
    frame = pd.concat(
        [frame[frame["test"].isin([*has])].assign(site=s) for s, has in sites.items()]
    )
    study = frame.tspp(control=None).groupby(["site", "test"])
    result = study.intrinsic_accuracy(over="test", conf_method="mover")
    scored = study.intrinsic_accuracy(over="test", conf_method="score")
    levels = dict(zip("ABC", proportions(FEW), strict=True))
    for site, has in sites.items():
        terms = mean([levels[test] for test in has])
        check(row(result, site=site), hand.by_mover(terms), "mover", [AVERAGED])
        check(row(scored, site=site), hand.by_score(terms), "score", [AVERAGED])


def test_a_mean_is_blank_for_the_reason_of_the_level_that_its_group_has():
    controls_of_a = reads({}, FEW_CONTROLS).query("test == 'A'")
    frame = pd.concat([reads(FEW, FEW_CONTROLS).assign(site="x"), controls_of_a.assign(site="y")])
    study = frame.tspp.groupby(["site", "test"])
    found = row(study.intrinsic_accuracy(over="test"), site="y", disease="Lung")
    assert pd.isna(found["estimate"])
    assert found["note"] == "A level has no subjects for this row."


@pytest.mark.parametrize(
    ("cases", "controls", "asked", "by_hand", "method"),
    [
        (AMPLE, AMPLE_CONTROLS, None, hand.by_logit, "logit"),
        (AMPLE, AMPLE_CONTROLS, "wald", hand.by_wald, "wald"),
        (AMPLE, AMPLE_CONTROLS, "mover", hand.by_mover, "mover"),
        (FEW, FEW_CONTROLS, None, hand.by_mover, "mover"),
        # Biased from a count of 29 down, and wholly so at 0.
        (apart((50, 90), (60, 90)), apart((30, 200), (40, 200)), None, hand.by_logit, "logit"),
        (apart((50, 90), (60, 90)), apart((30, 200), (40, 200)), "mover", hand.by_mover, "mover"),
        (apart((50, 90), (60, 90)), apart((29, 200), (40, 200)), None, hand.by_mover, "mover"),
        (apart((9, 20), (12, 20)), apart((1, 50), (4, 60)), None, hand.by_mover, "mover"),
        (apart((9, 20), (12, 20)), apart((0, 50), (4, 60)), None, hand.by_mover, "mover"),
    ],
)
def test_a_mean_of_pvps_allows_for_the_bias_of_few_counts(cases, controls, asked, by_hand, method):
    study = reads(cases, controls).tspp.groupby("test")
    found = row(study.pvp(0.05, over="test", conf_method=asked, adjust=False))
    check(found, by_hand(mean(pvps(cases, controls, 0.05))), method)


def test_a_mean_of_npvs_has_no_bias_to_allow_for():
    study = reads(FEW, FEW_CONTROLS).tspp.groupby("test")

    @cache
    def each(confidence):
        result = study.overall(0.2, conf_method="mover", conf_level=confidence)
        return result.query("measure == 'npv'").set_index("test").to_dict("index")

    levels = [
        tests.function_of(
            lambda true, false: 1 - tests.bayes(0.2, 1 - true, 1 - false),
            table,
            tests.own_limits(partial(lambda test, confidence: each(confidence)[test], test)),
            biased_under=0,
        )
        for test, table in zip("ABC", tables(FEW, FEW_CONTROLS), strict=True)
    ]
    check(row(study.overall(0.2, over="test"), measure="npv"), hand.by_mover(mean(levels)), "mover")


def risk_difference(true, false):
    return tests.bayes(0.2, true, false) - tests.bayes(0.2, 1 - true, 1 - false)


STATISTICS = {
    "risk_stratification": {
        "mrs": lambda true, false: 2 * 0.2 * 0.8 * (true - false),
        "nntest": lambda true, false: 1 / (0.2 * 0.8 * (true - false)),
        "youden": lambda true, false: true - false,
        "auc": lambda true, false: (1 + true - false) / 2,
        "risk_difference": risk_difference,
        "odds_ratio": lambda true, false: true * (1 - false) / (false * (1 - true)),
    },
    "one_vs_rest": {
        "lr_positive": lambda true, false: true / false,
        "lr_negative": lambda true, false: (1 - true) / (1 - false),
    },
}


def lung(result, keys):
    return result[result["readout"] == "Lung"].set_index(keys).to_dict("index")


def statistics(call, cases, controls, **options):
    """Each statistic's name, the row of its mean, and that mean as a sum of levels."""
    measure = partial(getattr(reads(cases, controls).tspp.groupby("test"), call), 0.2, adjust=False)
    means = lung(measure(over="test", **options), "measure")

    @cache
    def each(confidence):
        return lung(measure(conf_method="mover", conf_level=confidence), ["measure", "test"])

    def own(name, test, confidence):
        return each(confidence)[name, test]

    for name, function in STATISTICS[call].items():
        levels = [
            tests.function_of(
                function,
                table,
                tests.own_limits(partial(own, name, test)),
                tests.smallest_cell(table),
                30 if name == "risk_difference" else 10,
            )
            for test, table in zip("ABC", tables(cases, controls), strict=True)
        ]
        if name not in ("risk_difference", "odds_ratio", "lr_positive"):  # Only these are biased.
            levels = [replace(level, biased_under=0) for level in levels]
        yield name, means[name], mean(levels)


@pytest.mark.parametrize("call", STATISTICS)
def test_a_mean_of_two_by_two_statistics_is_mover_unless_it_is_an_ample_probability(call):
    for _, found, terms in statistics(call, FEW, FEW_CONTROLS):
        expected = hand.by_mover(terms)
        check(found, expected | {"conf_low": max(expected["conf_low"], 0)}, "mover")
    for name, found, terms in statistics(call, AMPLE, AMPLE_CONTROLS):
        by_hand, method = (hand.by_logit, "logit") if name == "auc" else (hand.by_mover, "mover")
        check(found, by_hand(terms), method, [AVERAGED])


@pytest.mark.parametrize("call", STATISTICS)
def test_a_statistic_that_is_no_probability_has_walds_limits_in_place_of_logit(call):
    for name, found, terms in statistics(call, AMPLE, AMPLE_CONTROLS, conf_method="logit"):
        by_hand, method = (hand.by_logit, "logit") if name == "auc" else (hand.by_wald, "wald")
        check(found, by_hand(terms), method, [AVERAGED])
