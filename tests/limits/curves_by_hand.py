"""The sensitivity at a specificity and the area under the curve, one subject at a time.

The methods are those of docs/methods-scores.md. Controls and cases are each {subject: score}.
"""

import math
import random
from fractions import Fraction
from functools import cache
from statistics import NormalDist, fmean

import pandas as pd
from scipy import special

from tests.limits.levels_by_hand import Level, by_logit, mid_p, root, z_of

UNSEEN = 0.75


def named(controls, cases):
    return (
        {f"control {i}": float(score) for i, score in enumerate(controls)},
        {f"case {i}": float(score) for i, score in enumerate(cases)},
    )


def drawn(controls, cases, shift=1.5, digits=9, test=0):
    """Normal scores. Those of different tests are of the same subjects, and are correlated."""

    def scores(size, seed, mean):
        shared, own = random.Random(seed), random.Random(seed + 2 + 2 * test)
        normal = NormalDist().inv_cdf
        noise = [0.8 * normal(shared.random()) + 0.6 * normal(own.random()) for _ in range(size)]
        return [round(mean + x, digits) for x in noise]

    return named(scores(controls, 0, 0), scores(cases, 1, shift))


def frame(**tests):
    rows = [
        (subject, test, disease, score)
        for test, samples in tests.items()
        for disease, sample in zip(["Control", "Lung"], samples, strict=True)
        for subject, score in sample.items()
    ]
    return pd.DataFrame(rows, columns=["subject", "test", "disease", "score"])


@cache
def rank_limit(controls, fpr, chance):
    """The rank at which a threshold's true false-positive rate exceeds `fpr` with this chance."""

    def excess(j):
        return special.betaincc(j, controls - j + 1, fpr) - chance

    return root(excess, 1e-30, controls + 1 - 1e-12)


def steps(controls, cases):
    """Newcombe takes n/2 from ad − bc, which takes 1/(2n²) from a covariance."""
    return [1 / math.sqrt(2) / len(sample) for sample in (cases, controls)]


def sensitivity(controls, cases, specificity):
    n, m = len(controls), len(cases)
    ranked = [math.inf, *sorted(controls.values(), reverse=True), -math.inf]
    allowed = math.floor(n * (1 - Fraction(str(specificity))))
    threshold = ranked[allowed + 1]

    def found(score):
        return sum(case > score for case in cases.values())

    def move(chance):
        """The cases found at a limit of the threshold: before any last step, and after it."""
        rank = (min if chance < 0.5 else max)(rank_limit(n, 1 - specificity, chance), allowed + 1)
        near, far = (math.ceil(rank), math.floor(rank))[:: 1 if chance < 0.5 else -1]
        if ranked.count(ranked[near]) == ranked.count(ranked[far]) == 1:
            part = abs(rank - near)
            return (1 - part) * found(ranked[near]) + part * found(ranked[far]), 0
        on_the_way = [
            x for x in ranked if ranked[far] < x <= threshold or threshold <= x < ranked[far]
        ]
        last = min(on_the_way, key=lambda x: abs(x - ranked[far]), default=threshold)
        return found(last), found(ranked[far]) - found(last)

    x = found(threshold)

    def limits(confidence):
        ends = []
        for side, chance in enumerate([(1 - confidence) / 2, (1 + confidence) / 2]):
            before, step = move(chance)
            start = (x + step) / m
            binomial = mid_p(x + step, m, confidence)[side] - start
            ends.append((start, math.hypot(binomial, (before - x) / m)))
        (least, down), (most, up) = ends
        return max(least - down, 0), least, most, min(most + up, 1)

    p, error = x / m, (sum(move(0.975)) - sum(move(0.025))) / m / (2 * z_of(0.95))
    influence = {subject: ((score > threshold) - p) / m for subject, score in cases.items()}
    # The threshold's error is shared out among the controls, by whether each raises it.
    raising = {subject for subject, score in controls.items() if score > threshold}
    raising = raising or {subject for subject, score in controls.items() if score == threshold}
    rate = len(raising) / n
    scale = error / math.sqrt(n * rate * (1 - rate))
    influence |= {subject: (rate - (subject in raising)) * scale for subject in controls}
    count, variance = min(x, m - x, allowed), p * (1 - p) / m + error**2
    return Level(p, influence, set(influence), limits, count, steps(controls, cases), 10, variance)


def share_under(start, end, width):
    """The mean height, up to `width`, of a curve that rises from 0 at `start` to 1 at `end`."""
    if start.real >= width and width < 1:
        return 0
    if end.real <= width:
        return 1 - (start + end) / 2 / width
    return (width - start) ** 2 / (end - start) / 2 / width


def lower_mean(values, tail):
    """From the Beta with the range, mean and variance of the Bayesian bootstrap's mean."""
    top, whole = max(values), len(values) + UNSEEN
    if top <= 0:
        return 0
    mean = sum(values) / top / whole
    variance = (sum((x / top) ** 2 for x in values) / whole - mean**2) / (whole + 1)
    size = mean * (1 - mean) / variance - 1
    return min(top * special.betaincinv(mean * size, (1 - mean) * size, tail), fmean(values))


def lower_rate(x, n, tail):
    return min(special.betaincinv(x, n - x + UNSEEN, tail), x / n) if x else 0


def corners(controls, cases):
    """For each case, the controls above it, and those above it or tied."""
    scores = controls.values()
    return [(sum(x > y for x in scores), sum(x >= y for x in scores)) for y in cases.values()]


def area_mover(spans, n, width, confidence):
    tail = (1 - confidence) / 2

    def values(rate):
        return [share_under(rate(above), rate(reached), width) for above, reached in spans]

    seen = values(lambda x: x / n)
    area = fmean(seen)
    worst = fmean(values(lambda x: 1 - lower_rate(n - x, n, tail)))
    best = fmean(values(lambda x: lower_rate(x, n, tail)))
    down = math.hypot(area - lower_mean(seen, tail), area - worst)
    up = math.hypot(1 - lower_mean([1 - x for x in seen], tail) - area, best - area)
    return max(area - down, 0), area, area, min(area + up, 1)


def area(controls, cases, width=1, method=None):
    """As a share of its width. Unless `method` is "mover", the limits are the default ones."""
    n, m, spans = len(controls), len(cases), corners(controls, cases)
    values = [share_under(above / n, reached / n, width) for above, reached in spans]
    estimate = fmean(values)

    @cache
    def of_control(score):
        """The slope as weight moves to a control with this score, by a complex step."""
        total = 0
        for case, (above, reached) in zip(cases.values(), spans, strict=True):
            start = above / n + 1e-30j * ((score > case) - above / n)
            end = reached / n + 1e-30j * ((score >= case) - reached / n)
            total += share_under(start, end, width).imag / 1e-30
        return total / m

    influence = {who: of_control(x) / math.sqrt(n * max(n - 1, 1)) for who, x in controls.items()}
    for subject, own in zip(cases, values, strict=True):
        influence[subject] = (own - estimate) / math.sqrt(m * max(m - 1, 1))

    count = min(
        min(m, n * width) * min(estimate, 1 - estimate),
        m - max(map(spans.count, spans)),
        n - max(reached - above for above, reached in spans),
    )
    if count < 5 or (width < 1 and n * width < 25):
        count = 0

    def limits(confidence):
        if method == "mover" or not count:
            return area_mover(spans, n, width, confidence)
        logit = by_logit([(1, level)], confidence)
        return logit["conf_low"], estimate, estimate, logit["conf_high"]

    variance = 0.25 if min(m, n) == 1 else None
    moves = steps(controls, cases)
    level = Level(estimate, influence, set(influence), limits, count, moves, 10, variance)
    return level


def as_area(shares, width):
    return {name: width * share for name, share in shares.items()}
