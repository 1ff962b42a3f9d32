"""The score interval from its definition: a likelihood is maximised under the hypothesis."""

import numpy as np
from scipy import optimize, stats

Z = stats.norm.ppf(0.975)


def score(samples):
    """The z of Σ E[v] = 0. A sample is a list of (subjects, v), with its empty cells too."""
    counts, values = (np.array([cell[i] for s in samples for cell in s], float) for i in (0, 1))
    member = np.array(
        [[i == k for k, s in enumerate(samples) for _ in s] for i in range(len(samples))]
    )
    sizes = member @ counts
    observed = values @ (counts / (sizes @ member))

    def fitted(multiplier):
        chances = []
        for own in member:
            n, shift = counts[own], multiplier * values[own] - (multiplier * values[own]).min()

            def excess(alpha, n=n, shift=shift):
                return sum(x / (alpha + gap) for x, gap in zip(n, shift, strict=True) if x) - 1

            alpha = (
                optimize.brentq(excess, 1e-13, n.sum() + 1, xtol=1e-14) if excess(1e-13) > 0 else 0
            )
            p = np.array([x / (alpha + gap) if x else 0 for x, gap in zip(n, shift, strict=True)])
            p[shift.argmin()] += 1 - p.sum()
            chances += list(p)
        return np.array(chances)

    if abs(observed) < 1e-13:
        return 0
    p = fitted(
        optimize.brentq(lambda x: values @ fitted(x), 0, np.sign(observed) * 1e13, maxiter=500)
    )
    variances = member @ (p * values**2) - (member @ (p * values)) ** 2
    return observed / np.sqrt((variances / sizes).sum())


def limits(samples_at, estimate, least, most, z=Z):
    """`samples_at` gives the samples for a hypothetical true value."""

    def limit(end, target):
        if abs(end - estimate) < 1e-12:
            return end
        near, far = (estimate + share * (end - estimate) for share in (1e-7, 1 - 1e-7))
        return optimize.brentq(lambda t: score(samples_at(t)) - target, near, far, xtol=1e-13)

    return [limit(least, z), limit(most, -z)]
