"""The default 95% limits for sampling designs and areas, programmed from the manual alone.

Each program returns the method's name and the two limits. Arrays have one entry for each subject.
"""

import math

import numpy as np
from scipy import stats

from tests.from_docs.from_the_manual import TAIL, Z, combined, logit_limits, root

# Proportions: docs/methods-sampling.md, from "The variance" to "The beta interval".


def by_unit(values, cluster):
    return np.bincount(np.unique(cluster, return_inverse=True)[1], weights=values)


def influences(x, m):
    """`x` and `m` are each unit's weighted events and weighted total."""
    return (x - x.sum() / m.sum() * m) / m.sum()


def covariance(first, second):
    k = len(first)
    return k / (k - 1) * (first @ second)


def typical(weights):
    return (weights**2).sum() / weights.sum()


def kish(m):
    return m.sum() / typical(m)


def beta_parameters(x, m, added, event, spread=lambda residuals: residuals):
    """The two parameters, once a unit of the weight `added` is all events, or has none."""
    total = m.sum() + added
    p = (x.sum() + event * added) / total
    variance = ((spread(x - p * m) ** 2).sum() + (added * (event - p)) ** 2) / total**2
    size = p * (1 - p) / variance
    return size * p, size * (1 - p)


def beta_limits(x, m, non_event, event, **options):
    """`non_event` and `event` are the added units' weights, for the lower and the upper limit."""
    low, high = 0.0, 1.0
    if x.any():
        low = stats.beta.ppf(TAIL, *beta_parameters(x, m, non_event, 0, **options))
    if (m - x).any():
        high = stats.beta.isf(TAIL, *beta_parameters(x, m, event, 1, **options))
    return np.array([low, high])


def rate_distances(outcome, weight):
    """Down and up to the mid-P limits of a weighted rate of the controls, or of the cases."""

    def lower(x):
        if not x.any():
            return 0.0

        def below(t, event):
            if event and not (weight - x).any():
                return 0
            return stats.beta.cdf(t, *beta_parameters(x, weight, typical(weight), event))

        return root(lambda t: (below(t, 0) + below(t, 1)) / 2 - TAIL, 0, 1)

    limits = np.array([lower(weight * outcome), 1 - lower(weight * ~outcome)])
    return abs(limits - np.average(outcome, weights=weight))


def weighted_specificity(case, positive, weight):
    m = weight[~case]
    return "beta", *beta_limits(m * ~positive[~case], m, typical(m), typical(m))


def cohort_ppv(case, positive, weight):
    m = weight * positive
    return "beta", *beta_limits(m * case, m, typical(weight[~case]), typical(weight[case]))


def weighted_pooled_ppv(case, positive, weight, incidence):
    a, b = (
        share
        * np.r_[np.average(positive[s], weights=weight[s]), rate_distances(positive[s], weight[s])]
        for share, s in [(incidence, case), (1 - incidence, ~case)]
    )

    def lower(a, b):
        (top, down, _), (rest, _, up) = a, b
        if down >= top:
            return 0.0
        return root(
            lambda t: (1 - t) * top - t * rest - math.hypot((1 - t) * down, t * up),
            0,
            top / (top + rest),
        )

    return "mover", lower(a, b), 1 - lower(b, a)


def clustered_sensitivity(case, positive, cluster):
    x, m = by_unit(case & positive, cluster), by_unit(case, cluster)
    n, c, p = m.sum(), (m > 0).sum(), x.sum() / m.sum()
    if p in (0, 1) or c == 1:
        size = kish(m)
    else:
        influence = influences(x, m)
        size = min(p * (1 - p) / covariance(influence, influence), n)
        size *= (stats.t.isf(TAIL, n - 1) / stats.t.isf(TAIL, c - 1)) ** 2
    low = stats.beta.ppf(TAIL, size * p, size * (1 - p) + 1) if p > 0 else 0.0
    high = stats.beta.isf(TAIL, size * p + 1, size * (1 - p)) if p < 1 else 1.0
    return "korn-graubard", low, high


def verified_sensitivity(case, positive, verified):
    strata = [positive, ~positive]
    weight = sum(s * verified * s.sum() / (s & verified).sum() for s in strata)

    def spread(residuals):
        mean = sum(s * residuals[s].sum() / s.sum() for s in strata)
        return mean + residuals - weight * mean

    m = weight * case
    missed, detected = typical(weight[~positive]), typical(weight[positive])
    return "beta", *beta_limits(m * positive, m, missed, detected, spread=spread)


# A paired difference with weights: docs/methods.md, "Means and differences".


def weighted_difference(case, level, reference, weight):
    """The difference of two sensitivities. `level` and `reference` say who is positive."""
    m = weight * case
    added = typical(m)
    xs = [m * level, m * reference]
    estimate = (xs[0] - xs[1]).sum() / m.sum()
    first, second = (influences(x, m) for x in xs)
    v1, v2, shared = covariance(first, first), covariance(second, second), covariance(first, second)
    variance = v1 + v2 - 2 * shared

    def count(x):
        if not x.any() or not (m - x).any():
            return 0
        events = beta_parameters(x, m, added, 1)[0] - 1
        others = beta_parameters(x, m, added, 0)[1] - 1
        return min(events * others / (events + others), kish(m) / 4)

    counts = [count(x) for x in xs]
    if min(counts) >= 10 and sum(counts) * variance / (v1 + v2) >= 10:
        half = Z * math.sqrt(variance)
        return "wald", max(estimate - half, -1), min(estimate + half, 1)

    r = 0
    if v1 * v2 > 0:
        r = shared / math.sqrt(v1 * v2)
        r = np.clip(r - 1 / math.sqrt(math.prod(counts)), min(r, 0), max(r, 0))
    (down1, up1), (down2, up2) = (rate_distances(y[case], m[case]) for y in (level, reference))
    return "mover", estimate - combined(down1, up2, r), estimate + combined(up1, down2, r)


# Areas: docs/methods-scores.md, and "Areas" and "Random readers" in docs/methods-sampling.md.


def placements(case, score):
    """Each subject's share of its case-control pairs that are in the right order."""
    right = (np.sign(score[case][:, None] - score[~case]) + 1) / 2
    values = np.empty(len(case))
    values[case], values[~case] = right.mean(axis=1), right.mean(axis=0)
    return values


def clustered_auc(case, score, cluster):
    values = placements(case, score)
    area = values[case].mean()
    sides = [(by_unit(values * s, cluster), by_unit(s, cluster)) for s in (case, ~case)]
    by_cases, by_controls = (influences(x, m) for x, m in sides)
    fewer = min(kish(m) for _, m in sides)
    if fewer >= 10 and min(area, 1 - area) * fewer >= 1:
        influence = by_cases + by_controls
        t = stats.t.isf(TAIL, len(influence) - 1)
        return "logit-t", *logit_limits(area, covariance(influence, influence), t)

    def limits(x, m, other):
        return beta_limits(x, m, typical(m), typical(m), spread=lambda r: r + m.sum() * other)

    lows, highs = zip(limits(*sides[0], by_controls), limits(*sides[1], by_cases), strict=True)
    return "beta", min(lows), max(highs)


def random_readers_auc_difference(case, level, reference):
    """`level` and `reference` have a row of scores for each reader."""
    size = np.where(case, case.sum(), (~case).sum())
    values = np.array(
        [placements(case, a) - placements(case, b) for a, b in zip(level, reference, strict=True)]
    )
    d, r = values[:, case].mean(axis=1), len(values)
    influence = (values - d[:, None]) / np.sqrt(size * (size - 1))
    c = max((influence @ influence.T)[np.triu_indices(r, 1)].mean(), 0)
    s2 = d.var(ddof=1)
    half = stats.t.isf(TAIL, (r - 1) * (1 + r * c / s2) ** 2) * math.sqrt(s2 / r + c)
    return "obuchowski-rockette", d.mean() - half, d.mean() + half


def mean_limits(values):
    """The limits of a mean, with three quarters of an unseen subject at the far end."""

    def lower(values):
        h = values.max()
        if h == 0:
            return 0.0
        y, size = values / h, len(values) + 0.75
        mean = y.sum() / size
        variance = ((y**2).sum() / size - mean**2) / (size + 1)
        total = mean * (1 - mean) / variance - 1
        return min(h * stats.beta.ppf(TAIL, total * mean, total * (1 - mean)), values.mean())

    return np.array([lower(values), 1 - lower(1 - values)])


def simple_auc(case, score):
    values = placements(case, score)
    area = values[case].mean()
    untied = [s.sum() - np.unique(score[s], return_counts=True)[1].max() for s in (case, ~case)]
    if min(min(case.sum(), (~case).sum()) * min(area, 1 - area), *untied) >= 5:
        variance = sum(values[s].var(ddof=1) / s.sum() for s in (case, ~case))
        return "logit", *logit_limits(area, variance)

    cuts = np.r_[np.inf, np.unique(score)[::-1]]
    sensitivity = np.array([(score[case] >= cut).mean() for cut in cuts])
    rates = np.array([mean_limits((score[~case] >= cut).astype(float)) for cut in cuts])
    by_controls = (1 - np.diff(sensitivity) @ (rates[1:] + rates[:-1]) / 2)[::-1]
    down, up = np.hypot(mean_limits(values[case]) - area, by_controls - area)
    return "mover", max(area - down, 0), min(area + up, 1)
