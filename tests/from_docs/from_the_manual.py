"""The default 95% limits, programmed from the manual alone, without the library's code.

Each program returns the method's name and the two limits. A sample is (weight, events, total).
"""

import math
from fractions import Fraction

import numpy as np
from scipy import optimize, special, stats

TAIL = 0.025
Z = stats.norm.isf(TAIL)


def root(function, low, high):
    return optimize.brentq(function, low, high, xtol=1e-14)


def mid_p_distances(x, n):
    """The distances down and up from x/n to its mid-P limits."""

    def lower(x):
        if x == 0:
            return 0.0
        return root(
            lambda p: (special.bdtrc(x, n, p) + special.bdtrc(x - 1, n, p)) / 2 - TAIL, 0, 1
        )

    return np.array([x / n - lower(x), 1 - lower(n - x) - x / n])


def logit_limits(estimate, variance, quantile=Z):
    half = quantile * math.sqrt(variance) / (estimate * (1 - estimate))
    return special.expit(special.logit(estimate) + np.array([-half, half]))


def combined(u, v, r):
    return math.sqrt(max(u * u + v * v - 2 * r * u * v, 0))


# Shares: docs/methods.md, "The count of a share" and "The mover interval".


def mass(samples):
    return sum(w * x / n for w, x, n in samples)


def squares(samples):
    return sum(((w * mid_p_distances(x, n)) ** 2 for w, x, n in samples), np.zeros(2))


def sum_distances(samples, standardised=False):
    """A sum's distances down and up, with the correction for small samples.

    Halves round to the even number.
    """
    small = [s for s in samples if standardised or s[2] < 10]
    rest = [s for s in samples if not (standardised or s[2] < 10)]
    part = squares(small)
    if len(small) > 1:
        weight = sum(w for w, _, _ in small)
        m = round(weight**2 / sum(w * w / n for w, _, n in small))
        part = np.maximum(part, squares([(weight, round(m * mass(small) / weight), m)]))
    return np.sqrt(part + squares(rest))


def mover_share(a, b, r, standardised=False):
    def lower(a, b):
        top, rest = mass(a), mass(b)
        down, up = sum_distances(a, standardised)[0], sum_distances(b, standardised)[1]
        if down >= top:
            return 0.0
        end = min(top / (top + rest), 1 - 1e-12)
        return root(
            lambda t: (1 - t) * top - t * rest - combined((1 - t) * down, t * up, r), 0, end
        )

    return lower(a, b), 1 - lower(b, a)


def cases_are_thin(cases):
    thin = sum(w for w, x, n in cases if n < 10 or x == n)
    return thin > sum(w for w, _, _ in cases) / 10


def variance_of(samples):
    return sum(w * w * x * (n - x) / n**3 for w, x, n in samples)


def compound_variance(x, n, all_cases):
    """A rate's variance within a predictive value, which is Var(A) / P^2."""
    rate, sizes = x / n, np.arange(1, all_cases + 1)
    chances = stats.binom.pmf(sizes, all_cases, n / all_cases)
    seen = chances.sum()
    return (rate**2 * (1 - seen) + rate * (1 - rate) * (chances / sizes).sum() / seen) / seen


def case_mix_variance(diseases):
    """The variance of sum(share * rate): compound rates, the case mix and their covariance."""
    x, n = np.array(diseases).T
    total = n.sum()
    rate, share = x / n, n / total
    variance = sum(
        p * p * compound_variance(*d, total) for p, d in zip(share, diseases, strict=True)
    )
    variance += (share @ rate**2 - (share @ rate) ** 2) / total
    if len(diseases) > 1:
        unseen = (1 - share) ** total
        covariance = -np.outer(rate * share * unseen / ((1 - unseen) * (1 - share)), share)
        np.fill_diagonal(covariance, rate * share * unseen / (1 - unseen))
        variance += 2 * share @ covariance @ rate
    return variance


def pooled_ppv(diseases, false_positives, controls, incidence):
    """`diseases` lists (detected, total). `incidence` is a number, or a list with one for each."""
    detected, total = (sum(column) for column in zip(*diseases, strict=True))
    if np.isscalar(incidence):
        a = [(incidence, detected, total)]
        variance_a = incidence**2 * case_mix_variance(diseases)
    else:
        a = [(w, x, n) for w, (x, n) in zip(incidence, diseases, strict=True)]
        variance_a = sum(w * w * compound_variance(x, n, total) for w, x, n in a)
    b = [(1 - np.sum(incidence), false_positives, controls)]
    if cases_are_thin(a) or min(detected, false_positives, controls - false_positives) < 10:
        return "mover", *mover_share(a, b, r=0)
    top, rest = mass(a), mass(b)
    variance = (rest**2 * variance_a + top**2 * variance_of(b)) / (top + rest) ** 4
    return "logit", *logit_limits(top / (top + rest), variance)


def standardised_sensitivity(cases):
    """`cases` lists samples, whose weights are population share * incidence."""
    missed = [(w, n - x, n) for w, x, n in cases]
    count = min(sum(x for _, x, _ in cases), sum(x for _, x, _ in missed))
    if cases_are_thin(cases) or count < 10:
        return "mover", *mover_share(cases, missed, r=-1, standardised=True)
    weight = sum(w for w, _, _ in cases)
    return "logit", *logit_limits(mass(cases) / weight, variance_of(cases) / weight**2)


# Differences: docs/methods.md, "Means and differences" and "The score interval".


def score_limits(samples):
    """`samples` lists (counts, values) of each multinomial's cells, the empty ones too."""
    observed = sum(n @ v / n.sum() for n, v in samples)

    def fit(n, v, slope):
        shift = slope * v - (slope * v).min()
        full = n > 0
        least = n[shift == 0].sum() or 1e-12

        def excess(alpha):
            return (n[full] / (alpha + shift[full])).sum() - 1

        alpha = root(excess, least, n.sum() + 1) if excess(least) > 0 else least
        p = n / (alpha + shift)
        p[shift.argmin()] += 1 - p.sum()
        return p

    def hypothesis(slope):
        fits = [(fit(n, v, slope), v, n.sum()) for n, v in samples]
        theta = sum(p @ v for p, v, _ in fits)
        variance = sum(p @ (v - p @ v) ** 2 / m for p, v, m in fits)
        return theta, abs(observed - theta) / math.sqrt(variance) if variance > 1e-14 else 0

    def limit(sign):
        if hypothesis(sign * 1e6)[1] < Z:
            return -sign
        return hypothesis(sign * root(lambda s: hypothesis(sign * s)[1] - Z, 1e-3, 1e6))[0]

    return limit(1), limit(-1)


def difference(level, reference):
    """Each side has one outcome for each subject: 0, 1, or NaN if the side lacks the subject."""
    y = np.array([level, reference], dtype=float)
    has = ~np.isnan(y)
    n, x = has.sum(axis=1), np.nansum(y, axis=1).astype(int)
    p = x / n
    estimate = p[0] - p[1]
    step = 1 / np.sqrt(n * (n - 1))
    influence = np.nan_to_num(y - p[:, None]) * step[:, None]
    (v1, covariance), (_, v2) = influence @ influence.T
    variance = v1 + v2 - 2 * covariance
    counts = x * (n - x) / n
    if counts.min() >= 10 and counts.sum() * variance / (v1 + v2) >= 10:
        half = Z * math.sqrt(variance)
        return "wald", max(estimate - half, -1), min(estimate + half, 1)

    samples, tiny = [], 0
    for levels in ([0, 1], [0], [1]):
        members = (np.isin([0, 1], levels) == has.T).all(axis=1)
        if m := int(members.sum()):
            cells = np.array(list(np.ndindex(*[2] * len(levels))))
            outcomes = y[levels][:, members].T
            sizes = np.array([(outcomes == cell).all(axis=1).sum() for cell in cells])
            samples.append((sizes, cells @ (np.array([1, -1]) * m / n)[levels]))
            tiny += sum(Fraction(m, int(size)) for size in n[levels]) if m < 5 else 0
    if has.all():
        return "tango", *score_limits(samples)
    if has.all(axis=0).any() and tiny <= Fraction(2, 10):
        return "score", *score_limits(samples)

    r = 0
    if v1 * v2 > 0:
        r = covariance / math.sqrt(v1 * v2)
        r = np.clip(r - step.prod() / math.sqrt(v1 * v2), min(r, 0), max(r, 0))
    (down1, up1), (down2, up2) = mid_p_distances(x[0], n[0]), mid_p_distances(x[1], n[1])
    return "mover", estimate - combined(down1, up2, r), estimate + combined(up1, down2, r)


# Sensitivity at a specificity: docs/methods-scores.md.


def roc(cases, controls, specificity):
    n, m = len(controls), len(cases)
    score = np.r_[np.inf, np.sort(controls)[::-1], -np.inf]
    beyond = (np.asarray(cases) > score[:, None]).sum(axis=1)
    k = math.floor(n * (1 - Fraction(str(specificity)))) + 1

    def limit(side):
        chance = TAIL if side < 0 else 1 - TAIL
        rank = root(
            lambda j: special.betaincc(j, n - j + 1, 1 - specificity) - chance, 1e-9, n + 1 - 1e-9
        )
        rank = min(rank, k) if side < 0 else max(rank, k)
        near, far = (math.floor(rank), math.ceil(rank))[::side]
        if all((score == score[j]).sum() == 1 for j in (near, far)):
            smooth, jump = np.interp(rank, np.arange(n + 2), beyond) - beyond[k], 0
        else:
            b = far
            while b != k and score[b] == score[far]:
                b -= side
            smooth, jump = beyond[b] - beyond[k], beyond[far] - beyond[b]
        x = beyond[k] + jump
        u = mid_p_distances(x, m)[int(side > 0)]
        return np.clip(x / m + side * math.hypot(u, smooth / m), 0, 1)

    return "mover", limit(-1), limit(1)
