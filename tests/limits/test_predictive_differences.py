"""Differences of predictive values and of mean risk stratification."""

import math
from dataclasses import replace
from functools import cache, partial

import pandas as pd
import pytest

from tests.helpers import row
from tests.limits import levels_by_hand as hand
from tests.limits import reads_by_hand as tests
from tests.limits.levels_by_hand import RECOVERED, check, difference
from tests.limits.reads_by_hand import apart, bayes, function_of, own_limits, pvps, reads, tables

AMPLE = (
    {"11": 50, "01": 22, "10": 9, "00": 30, "1-": 6, "-0": 4},
    {"11": 20, "01": 14, "10": 31, "00": 150, "0-": 12, "-1": 2},
)
FEW = (
    {"11": 12, "01": 6, "10": 1, "00": 7, "1-": 2},
    {"11": 5, "01": 1, "10": 7, "00": 90, "-0": 8},
)


def compared(samples, incidence=0.05, measure="pvp", **options):
    result = reads(*samples).tspp.compare("test", measure=measure, incidence=incidence, **options)
    return row(result, readout="Negative" if measure == "pvn" else "Lung")


def alone(frame, measure, *arguments, keys=None, **options):
    """Each test's own mover limits."""

    @cache
    def result(confidence):
        call = getattr(frame.tspp.groupby(["test", *options.get("over", [])]), measure)
        return call(*arguments, conf_method="mover", conf_level=confidence, **options)

    def found(test, confidence):
        return row(result(confidence), test=test, readout="Lung", **keys or {})

    return [own_limits(partial(found, test)) for test in "AB"]


def check_mover(found, terms):
    """The limits, and that the one facing 0 reaches it at the statistic."""
    check(found, hand.by_mover(terms) | hand.z_test(found["statistic"]), "mover")
    assert found["statistic"] * found["estimate"] > 0
    assert hand.facing_zero(terms, abs(found["statistic"])) == pytest.approx(0, abs=1e-10)


@pytest.mark.parametrize(
    ("samples", "scale", "by_hand", "method", "notes"),
    [
        (AMPLE, "identity", hand.wald_comparison, "wald", []),
        (AMPLE, "logit", hand.wald_comparison, "logit", []),
        (FEW, "identity", hand.mover_comparison, "mover", [RECOVERED]),
        (FEW, "logit", hand.mover_comparison, "logit-mover", [RECOVERED]),
    ],
)
def test_paired_pvps_covary_through_cases_and_controls(samples, scale, by_hand, method, notes):
    a, b = (hand.logit(x) if scale == "logit" else x for x in pvps(*samples, 0.05))
    terms = difference(b, a)
    check(compared(samples, scale=scale), by_hand(terms), method, [*notes, hand.pairing(terms)])


def test_a_rate_that_never_varies_adds_no_discordant_subject():
    samples = {"11": 12, "01": 6}, FEW[1]
    a, b = pvps(*samples, 0.05)
    check(compared(samples), hand.mover_comparison(difference(b, a)), "mover")


@pytest.mark.parametrize(
    ("samples", "by_hand"), [(AMPLE, hand.wald_comparison), (FEW, hand.mover_comparison)]
)
def test_a_pvn_is_the_pvp_of_the_opposite_result_for_the_opposite_truth(samples, by_hand):
    cases, controls = (
        {pattern.translate(str.maketrans("01", "10")): n for pattern, n in sample.items()}
        for sample in samples
    )
    a, b = pvps(controls, cases, 0.7)
    check(compared(samples, 0.3, "pvn"), by_hand(difference(b, a)))


def test_each_risk_group_is_compared_at_its_own_incidence():
    risks = pd.DataFrame({"risk": ["high", "low"], "incidence": [0.3, 0.02]})
    result = reads(*FEW).tspp.compare("test", measure="pvp", incidence=risks)
    for risk, incidence in risks.to_numpy():
        a, b = pvps(*FEW, incidence)
        check(row(result, risk=risk), hand.mover_comparison(difference(b, a)), "mover")


def with_registry(table, cases, population, source):
    level, incidence = tests.pvp(table, cases / population), cases / population
    rates = [tests.proportion(test).estimate for test in table]
    error = math.sqrt(incidence * (1 - incidence) / (population - 1))
    influence = {source: tests.slope(bayes, [incidence, *rates], 0) * error}
    return replace(level, influence=level.influence | influence)


def test_an_estimated_incidence_is_an_error_that_the_levels_share():
    registry = pd.DataFrame({"cases": [40], "population": [500]})
    a, b = (with_registry(table, 40, 500, "registry") for table in tables(*AMPLE))
    check(compared(AMPLE, registry), hand.wald_comparison(difference(b, a)), "wald")
    a, b = (
        replace(with_registry(table, 40, 500, "registry"), limits=limits)
        for table, limits in zip(tables(*FEW), alone(reads(*FEW), "pvp", registry), strict=True)
    )
    check_mover(compared(FEW, registry), difference(b, a))


def test_levels_with_their_own_rows_of_a_registry_have_separate_errors():
    registry = pd.DataFrame({"test": ["A", "B"], "cases": [40, 70], "population": [500, 600]})
    first, second = tables(*AMPLE)
    terms = difference(with_registry(second, 70, 600, "B"), with_registry(first, 40, 500, "A"))
    check(compared(AMPLE, registry), hand.wald_comparison(terms), "wald")


def test_standardised_pvps_covary_within_each_stratum():
    strata = {"F": AMPLE, "M": FEW}
    frame = pd.concat([reads(*strata[sex], prefix=sex).assign(sex=sex) for sex in strata])
    incidence = pd.DataFrame(
        {"sex": ["F", "M"], "incidence": [0.02, 0.1], "population": [700, 300]}
    )

    def standardised(f_cases, f_controls, m_cases, m_controls):
        true = 0.7 * 0.02 * f_cases + 0.3 * 0.1 * m_cases
        return true / (true + 0.7 * 0.98 * f_controls + 0.3 * 0.9 * m_controls)

    samples = [
        tests.results(sample, sex + name)
        for sex in strata
        for name, sample in zip(["case", "control"], strata[sex], strict=True)
    ]
    a, b = (
        function_of(standardised, own, limits)
        for *own, limits in zip(*samples, alone(frame, "pvp", incidence, over=["sex"]), strict=True)
    )
    compare = partial(frame.tspp.groupby("sex").compare, "test", measure="pvp", over="sex")
    wald, mover = (row(compare(incidence=incidence, conf_method=m)) for m in ("wald", "mover"))
    check(wald, hand.wald_comparison(difference(b, a)), "wald")
    check_mover(mover, difference(b, a))


def test_the_adjustments_halves_are_independent_and_mover_starts_from_the_raw_counts():
    samples = FEW[0], {"11": 2, "01": 1, "10": 2, "00": 60}
    levels = []
    for name, (cases, controls) in zip("AB", tables(*samples), strict=True):
        raw, sensitivity = tests.pvp((cases, controls), 0.05), tests.proportion(cases)
        n = len(controls) + 1
        point = 0.05, sensitivity.estimate, (sum(controls.values()) + 0.5) / n
        by_case = tests.slope(bayes, point, 1)
        by_control = tests.slope(bayes, point, 2) / math.sqrt(n * (n - 1))
        influence = {who: by_case * x for who, x in sensitivity.influence.items()}
        influence |= {who: by_control * (x - point[2]) for who, x in controls.items()}
        influence |= {(name, x): by_control * (x - point[2]) * math.sqrt(0.5) for x in (0, 1)}
        steps = [by_case * sensitivity.steps[0], by_control]
        levels.append(replace(raw, estimate=bayes(*point), influence=influence, steps=steps))
    check(compared(samples), hand.mover_comparison(difference(*levels[::-1])), "mover")


def mrs(sensitivity, false_positives):
    return 2 * 0.05 * 0.95 * (sensitivity - false_positives)


def test_paired_mrs_differs_as_youdens_index_does_times_its_largest_value():
    a, b = (function_of(mrs, table) for table in tables(*AMPLE))
    notes = ["326 subjects are paired, and 24 are not."]
    check(compared(AMPLE, measure="mrs"), hand.wald_comparison(difference(b, a)), "wald", notes)


def test_mrs_of_few_counts_is_recovered_from_each_levels_own_limits():
    samples = apart((9, 20), (17, 22)), apart((12, 70), (6, 90))
    limits = alone(reads(*samples), "risk_stratification", 0.05, keys={"measure": "mrs"})
    a, b = map(partial(function_of, mrs), tables(*samples), limits)
    check_mover(compared(samples, measure="mrs"), difference(b, a))


@pytest.mark.parametrize(
    ("measure", "scale", "enough", "methods"),
    [
        ("pvp", "identity", 30, ["mover", "wald"]),
        ("pvp", "logit", 10, ["logit-mover", "logit"]),
        ("mrs", "identity", 10, ["mover", "wald"]),
    ],
)
def test_wald_needs_enough_false_positives_in_each_level(measure, scale, enough, methods):
    for false_positives, method in zip([enough - 1, enough], methods, strict=True):
        samples = apart((50, 90), (60, 90)), apart((40, 200), (false_positives, 200))
        assert compared(samples, measure=measure, scale=scale)["conf_method"] == method
