"""Small studies of several yes/no tests, and each test's measures as a `Level`.

A sample is {pattern: subjects}. A pattern has a character for each of the tests A, B, C and so on:
1 for positive, 0 for negative, and - if the subject did not have that test.
"""

import math
from string import ascii_uppercase

import pandas as pd

from tests.limits.levels_by_hand import Level, mid_p, root


def results(sample, name="case"):
    """For each test, {subject: 1 or 0}."""
    patterns = [pattern for pattern, subjects in sample.items() for _ in range(subjects)]
    return [
        {f"{name} {i}": int(result) for i, result in enumerate(column) if result != "-"}
        for column in zip(*patterns, strict=True)
    ]


def apart(*counts):
    """A sample in which no subject has two tests, from each test's (positives, subjects)."""
    return {
        "-" * i + result + "-" * (len(counts) - i - 1): subjects
        for i, (x, n) in enumerate(counts)
        for result, subjects in (("1", x), ("0", n - x))
    }


def reads(cases, controls=None, prefix=""):
    """One row for each subject and test."""
    rows = [
        (subject, ascii_uppercase[i], disease, "Lung" if result else "Negative")
        for disease, name, sample in (("Lung", "case", cases), ("Control", "control", controls))
        for i, test in enumerate(results(sample or {}, prefix + name))
        for subject, result in test.items()
    ]
    return pd.DataFrame(rows, columns=["subject", "test", "disease", "readout"])


def of_cases(sample):
    return reads(sample).tspp(control=None)


def proportion(test):
    x, n = sum(test.values()), len(test)
    p, scale = x / n, 1 / math.sqrt(n * max(n - 1, 1))

    def limits(confidence):
        low, high = mid_p(x, n, confidence)
        return min(low, p), p, p, max(high, p)

    influence = {subject: (result - p) * scale for subject, result in test.items()}
    count, steps = x * (n - x) / n, [scale * (0 < x < n)]
    return Level(p, influence, set(test), limits, count, steps, 0, outcomes=test)


def proportions(sample):
    return [proportion(test) for test in results(sample)]


def slope(function, point, i):
    """By a complex step, which has no rounding error."""
    return function(*(x + 1e-30j * (j == i) for j, x in enumerate(point))).imag / 1e-30


def function_of(function, tests, limits=None, count=0, biased_under=10):
    """The level of a function of the positive rates in separate samples, by the delta method."""
    rates = [proportion(test) for test in tests]
    point = [rate.estimate for rate in rates]
    influence, steps = {}, []
    for i, rate in enumerate(rates):
        by = slope(function, point, i)
        influence |= {subject: by * value for subject, value in rate.influence.items()}
        steps.append(by * rate.steps[0])
    return Level(function(*point), influence, set(influence), limits, count, steps, biased_under)


def tables(cases, controls):
    """For each test, its results in the cases and in the controls."""
    return list(zip(results(cases), results(controls, "control"), strict=True))


def bayes(incidence, sensitivity, false_positives):
    true = incidence * sensitivity
    return true / (true + (1 - incidence) * false_positives)


def pvp(table, incidence):
    sensitivity, false_positives = map(proportion, table)

    def lower(part, down, rest, up):
        def gap(t):
            return (1 - t) * part - t * rest - math.hypot((1 - t) * down, t * up)

        return root(gap, 0, 1) if part > down else 0

    def limits(confidence):
        a_low, a, _, a_high = (incidence * x for x in sensitivity.limits(confidence))
        b_low, b, _, b_high = ((1 - incidence) * x for x in false_positives.limits(confidence))
        low, high = lower(a, a - a_low, b, b_high - b), 1 - lower(b, b - b_low, a, a_high - a)
        return low, a / (a + b), a / (a + b), high

    true, false = (sum(test.values()) for test in table)
    count = min(true, false, len(table[1]) - false)
    return function_of(lambda *rates: bayes(incidence, *rates), table, limits, count, 30)


def pvps(cases, controls, incidence):
    return [pvp(table, incidence) for table in tables(cases, controls)]


def smallest_cell(table):
    return min(list(test.values()).count(result) for test in table for result in (0, 1))


def own_limits(found):
    """A level's limits, from a function that gives its row of a result at a confidence level."""

    def limits(confidence):
        own = found(confidence)
        return own["conf_low"], own["estimate"], own["estimate"], own["conf_high"]

    return limits


AMPLE = {
    "independent": apart((25, 60), (48, 75)),
    "paired": {"11": 25, "01": 14, "10": 5, "00": 30},
    "partly paired": {"11": 20, "01": 14, "10": 5, "00": 25, "1-": 7, "0-": 3, "-0": 6},
}
"""Two tests with enough counts for a large-sample comparison, in each kind of pairing."""
