"""The statistics of a readout's 2 × 2 table."""

import math

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from tests.helpers import LIMITS, row
from tests.limits import notes
from tests.limits.by_hand import box_df, mid_p, quantile, samples, share, std_error, value
from tests.limits.mover_by_hand import mover
from tests.limits.populations import (
    adjusted,
    check,
    incidence_table,
    population,
    study,
    two_by_two,
)

# On the scale of the interval, which for a ratio is that of its logarithm.
FORMULAS = {
    "mrs": lambda a, b, c, d: 2 * (a * d - b * c),
    "max_mrs": lambda a, b, c, d: 2 * (a + b) * (c + d),
    "youden": lambda a, b, c, d: a / (a + b) + d / (c + d) - 1,
    "risk_difference": lambda a, b, c, d: a / (a + c) - b / (b + d),
    "odds_ratio": lambda a, b, c, d: np.log(a * d / (b * c)),
    "lr_positive": lambda a, b, c, d: np.log(a / (a + b) / (c / (c + d))),
    "lr_negative": lambda a, b, c, d: np.log(b / (a + b) / (d / (c + d))),
}
RANGES = {"mrs": (-0.5, 0.5), "max_mrs": (0, 0.5), "youden": (-1, 1), "risk_difference": (-1, 1)}
SCALES = {"odds_ratio": "logit", "lr_positive": "log", "lr_negative": "log"}
TABLE = {"Control": (31, 5, 6), "A": (4, 9, 2), "B": (2, 1, 5)}
BY_DISEASE = {"A": 0.1, "B": 0.05}


def results(counted, incidence, **options):
    measures = (counted.risk_stratification, counted.one_vs_rest)
    return pd.concat([measure(incidence, **options) for measure in measures], ignore_index=True)


def quantity(measure, readout):
    return lambda mass: FORMULAS[measure](*map(mass, two_by_two(readout)))


def reported(measure, estimate, error, low, high):
    """{measure: its four numbers}, for a statistic and any that is a function of it."""
    if measure in SCALES:
        ratio = math.exp(estimate)
        return {measure: (ratio, ratio * error, math.exp(low), math.exp(high))}
    low, high = max(low, RANGES[measure][0]), min(high, RANGES[measure][1])
    found = {measure: (estimate, error, low, high)}
    if measure == "youden":
        found["auc"] = ((1 + estimate) / 2, error / 2, (1 + low) / 2, (1 + high) / 2)
    if measure == "mrs" and not low <= 0 <= high:
        found["nntest"] = (2 / estimate, 2 * error / estimate**2, 2 / high, 2 / low)
    return found


def difference(first, second):
    """Limits from each side's (estimate, low, high), by Zou and Donner (2008)."""
    (one, one_low, one_high), (two, two_low, two_high) = first, second
    if math.isinf(one - two):
        return one_low - two_high, one_high - two_low
    down, up = math.hypot(one - one_low, two_high - two), math.hypot(one_high - one, two - two_low)
    return one - two - down, one - two + up


def log(p):
    return math.log(p) if p > 0 else -math.inf


def recovered(parts, readout, level=0.95):
    """{measure: its mover limits}, from those of the table's proportions."""
    a, b, c, d = two_by_two(readout)

    def margin(*conditions):
        return value(parts, share(*conditions)), *mover(parts, *conditions, level=level)

    def contrast(scale, *margins):
        return difference(*([scale(p) for p in one] for one in margins))

    true, false = margin(a, b), margin(c, d)
    p, p_low, p_high = margin(lambda cell: a(cell) or b(cell))
    largest, *at_limits = (2 * x * (1 - x) for x in (p, p_low, p_high))
    least, most = min(at_limits), 0.5 if p_low <= 0.5 <= p_high else max(at_limits)

    # MRS is the product of two uncorrelated factors. Past 0, their errors multiply as well.
    index, (low, high) = true[0] - false[0], difference(true, false)
    shrinks, grows = abs(index) * (largest - least), abs(index) * (most - largest)
    falls, rises = (shrinks, grows) if index > 0 else (grows, shrinks)
    below_0, above_0 = max(min(index, 0) - low, 0), max(high - max(index, 0), 0)
    down = math.hypot(largest * (index - low), falls, (most - largest) * below_0)
    up = math.hypot(largest * (high - index), rises, (most - largest) * above_0)
    return {
        "mrs": (index * largest - down, index * largest + up),
        "max_mrs": (least, most),
        "youden": (low, high),
        "risk_difference": difference(margin(a, c), margin(b, d)),
        "odds_ratio": contrast(lambda x: log(x) - log(1 - x), true, false),
        "lr_positive": contrast(log, true, false),
        "lr_negative": contrast(log, margin(b, a), margin(d, c)),
    }


DESIGNS = [
    (TABLE, "observed", None),
    (TABLE, 0.15, None),
    (TABLE, BY_DISEASE, 60),
]
LOPSIDED = [
    # A prevalence whose interval holds ½, and one whose interval is above it.
    (TABLE, {"A": 0.45, "B": 0.1}, 40),
    (TABLE, {"A": 0.8, "B": 0.1}, 50),
    # Tests that are worse than chance, and hardly better or worse than it.
    ({"Control": (5, 21, 6), "A": (14, 2, 2), "B": (6, 5, 1)}, "observed", None),
    ({"Control": (11, 8, 6), "A": (2, 2, 1), "B": (3, 2, 1)}, "observed", None),
]
# Tests whose Wald limits pass the ends of their ranges.
NEAR_THE_ENDS = [
    ({"Control": (14, 1), "A": (1, 12)}, "observed", None),
    ({"Control": (1, 14), "A": (12, 1)}, "observed", None),
    ({"Control": (40, 5), "A": (1, 1)}, "observed", None),
]


@pytest.mark.parametrize(
    ("table", "incidence", "people", "method", "level", "ddof"),
    [
        *((*design, "wald", 0.95, 0) for design in DESIGNS + NEAR_THE_ENDS),
        *((*design, "wald-t", 0.9, 1) for design in DESIGNS),
        *((*design, "mover", 0.9, 0) for design in DESIGNS + LOPSIDED + NEAR_THE_ENDS[2:]),
    ],
)
def test_every_statistic_has_the_limits_of_its_method(
    table, incidence, people, method, level, ddof
):
    parts = population(table, incidence, people)
    given = incidence_table(incidence, people) if people else incidence
    result = results(study(table), given, conf_method=method, conf_level=level, ddof=ddof)
    for readout in ("A", "Any"):
        rows = result[result["readout"] == readout].set_index("measure")
        by_mover = recovered(parts, readout, level) if method == "mover" else {}
        # An estimated incidence cancels from the other statistics' margins, and has no side there.
        for measure in ["max_mrs", "risk_difference"] if by_mover and people else FORMULAS:
            function = quantity(measure, readout)
            estimate, error = value(parts, function), std_error(parts, function, ddof)
            is_t = method == "wald-t" and error > 1e-12
            reach = quantile(level, box_df(samples(parts, function)) if is_t else None) * error
            low, high = by_mover.get(measure, (estimate - reach, estimate + reach))
            for name, numbers in reported(measure, estimate, error, low, high).items():
                check(rows.loc[name], numbers, method.replace("wald", SCALES.get(name, "wald")))


def test_a_tables_wald_limits_are_from_the_adjusted_counts_but_those_of_any_are_not():
    table = TABLE | {"Control": (38, 4, 0)}
    result = results(study(table), BY_DISEASE, conf_method="wald")
    raw = population(table, BY_DISEASE)
    for readout, parts in [("B", adjusted(raw)), ("Any", raw)]:
        function = quantity("odds_ratio", readout)
        estimate, error = value(parts, function), std_error(parts, function)
        limits = estimate - quantile() * error, estimate + quantile() * error
        found = row(result, readout=readout, measure="odds_ratio")
        check(found, reported("odds_ratio", estimate, error, *limits)["odds_ratio"], "logit")


@pytest.mark.parametrize(
    ("controls", "cases", "infinite", "zero"),
    [
        ((20, 0), (4, 8), ["odds_ratio", "lr_positive"], []),
        ((17, 3), (0, 12), ["odds_ratio"], ["lr_negative"]),
        ((17, 3), (12, 0), [], ["odds_ratio", "lr_positive"]),
        ((0, 20), (4, 8), ["lr_negative"], ["odds_ratio"]),
        ((20, 0), (0, 12), ["odds_ratio", "lr_positive"], ["lr_negative"]),
    ],
)
def test_a_table_with_an_empty_cell_takes_mover(controls, cases, infinite, zero):
    table = {"Control": controls, "A": cases}
    result = results(study(table), 0.2, conf_method="wald")
    for measure, limits in recovered(population(table, 0.2), "Any").items():
        if measure == "max_mrs":
            continue
        found = row(result, readout="Any", measure=measure)
        low, high = reported(measure, 1, 0, *limits)[measure][2:]
        assert_allclose([found["conf_low"], found["conf_high"]], [low, high], rtol=1e-8)
        assert (found["conf_method"], found["note"]) == ("mover", notes.EMPTY_CELL)
        assert (found["estimate"] == math.inf) == (measure in infinite)
        assert (found["estimate"] == 0) == (measure in zero)


def test_an_empty_cell_is_the_only_reason_that_the_default_gives_for_mover():
    result = study({"Control": (20, 0), "A": (4, 8)}).risk_stratification(0.2)
    assert row(result, readout="Any", measure="youden")["note"] == notes.EMPTY_CELL


def test_lius_likelihood_ratio_combines_the_mid_p_limits_of_its_two_rates(liu):
    true, false = (348 / 654, *mid_p(348, 654)), (4 / 610, *mid_p(4, 610))
    ratio = true[0] / false[0]
    down = math.hypot(math.log(true[0] / true[1]), math.log(false[2] / false[0]))
    up = math.hypot(math.log(true[2] / true[0]), math.log(false[0] / false[1]))
    error = ratio * math.sqrt(1 / 348 - 1 / 654 + 1 / 4 - 1 / 610)
    found = row(liu.tspp.one_vs_rest(0.0133), readout="Any", measure="lr_positive")
    expected = (ratio, error, ratio / math.exp(down), ratio * math.exp(up))
    check(found, expected, "mover", notes.MOVER_FOR_FEW)
    assert round(found["conf_low"], 1) == 33.7


@pytest.mark.parametrize("detected", [5, 20, 22, 18, 35])
def test_the_number_to_test_is_unbounded_only_where_the_limits_of_mrs_hold_0(detected):
    table = {"Control": (20, 20), "A": (40 - detected, detected)}
    result = study(table).risk_stratification(0.25, conf_method="wald")
    rate = detected / 40
    mrs = 0.375 * (rate - 0.5)
    reach = 0.375 * quantile() * math.sqrt((rate * (1 - rate) + 0.25) / 40)
    expected = {
        5: [2 / (mrs + reach), 2 / (mrs - reach)],
        18: [-math.inf, math.inf],
        20: [2 / reach, math.inf],
        22: [2 / (mrs + reach), math.inf],
        35: [2 / (mrs + reach), 2 / (mrs - reach)],
    }[detected]
    found = row(result, readout="Any", measure="nntest")
    estimate = 2 / mrs if mrs else math.inf
    assert_allclose(found[LIMITS].to_numpy(float), [estimate, *expected], rtol=1e-8)
    assert (notes.UNBOUNDED in found["note"]) == (abs(mrs) < reach)
