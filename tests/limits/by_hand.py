"""The intervals of docs/methods.md, one number at a time, with nothing from the package.

A population is a dictionary of `Part`s, as `populations` builds it. A quantity is a function of
`mass`, which takes a condition on a cell and gives the share of the population that meets it.
"""

import functools
import math

from scipy import optimize, special, stats

STEP = 1e-30
"""Of a complex-step derivative, which is exact to rounding."""


@functools.cache
def mid_p(events, total, level=0.95):
    """Where each tail, with half of the observed count's mass, is (1 − level) / 2."""

    def lower(x):
        def excess(p):
            tail = (special.bdtrc(x, total, p) + special.bdtrc(x - 1, total, p)) / 2
            return tail - (1 - level) / 2

        return optimize.brentq(excess, 0, 1, xtol=1e-16) if x else 0

    return lower(events), 1 - lower(total - events)


def distances(events, total, level=0.95):
    """From a proportion down, and up, to its mid-P limits."""
    low, high = mid_p(events, total, level)
    return events / total - low, high - events / total


def count_moments(total, cases):
    """P(n > 0) and E(1/n | n > 0), for n ~ Binomial(cases, total / cases)."""
    masses = stats.binom.pmf(range(1, cases + 1), cases, total / cases)
    seen = math.fsum(masses)
    return seen, math.fsum(mass / n for n, mass in enumerate(masses, 1)) / seen


def quantile(level=0.95, df=None):
    upper = (1 + level) / 2
    return stats.norm.ppf(upper) if df is None else stats.t.ppf(upper, df)


def large_sample(estimate, std_error, method="logit", level=0.95, df=None):
    """A proportion's estimate, standard error and limits."""
    reach = quantile(level, df if method.endswith("-t") else None) * std_error
    if method.startswith("wald"):
        return estimate, std_error, max(estimate - reach, 0), min(estimate + reach, 1)
    odds, factor = estimate / (1 - estimate), math.exp(reach / (estimate * (1 - estimate)))
    return estimate, std_error, odds / (odds + factor), odds * factor / (1 + odds * factor)


def share(part, rest=None):
    """The quantity a / (a + b), or a alone."""
    if rest is None:
        return lambda mass: mass(part)
    return lambda mass: mass(part) / (mass(part) + mass(rest))


def value(parts, quantity, rate_moved=None, incidence_moved=None):
    """The quantity, after any imaginary step in one (part, cell)'s rate or one part's incidence."""
    weights = {name: part.weight for name, part in parts.items()}
    if incidence_moved is not None:
        moved = parts[incidence_moved]
        stratum = [name for name in parts if parts[name].stratum == moved.stratum]
        [controls] = [name for name in stratum if parts[name].is_control]
        weights[incidence_moved] += 1j * STEP * moved.stratum_share
        weights[controls] -= 1j * STEP * moved.stratum_share

    masses = []
    for name, part in parts.items():
        lenders = part.lenders or [name]
        pooled = sum(parts[lender].subjects for lender in lenders)
        for lender in lenders:
            for cell, n in parts[lender].counts.items():
                if (lender, cell) == rate_moved:
                    n += 1j * STEP * parts[lender].subjects
                own = cell._replace(stage=part.stage or cell.stage)
                masses.append((own, weights[name] * n / pooled))
    return quantity(lambda condition: sum(mass for cell, mass in masses if condition(cell)))


def slope(parts, quantity, **moved):
    return complex(value(parts, quantity, **moved)).imag / STEP


def scores(parts, quantity, name):
    """(probability, the quantity's slope in it) for each cell of a sample."""
    part = parts[name]
    return [
        (n / part.subjects, slope(parts, quantity, rate_moved=(name, cell)))
        for cell, n in part.counts.items()
    ]


def mean(scored):
    return sum(p * score for p, score in scored)


def moment(scored, power):
    centre = mean(scored)
    return sum(p * (score - centre) ** power for p, score in scored)


def samples(parts, quantity):
    """(size, scores) of each independent multinomial sample: the study's, then the registries."""
    found = [(p.size, scores(parts, quantity, name)) for name, p in parts.items() if p.is_sample]
    for stratum in {part.stratum for part in parts.values() if part.people}:
        listed = {name: p for name, p in parts.items() if p.people and p.stratum == stratum}
        people, scored = min(part.people for part in listed.values()), []
        for name, part in listed.items():
            # An incidence that is out of more people than the others varies that much less.
            score = slope(parts, quantity, incidence_moved=name) * math.sqrt(people / part.people)
            scored.append((part.incidence, score))
        found.append((people, [*scored, (1 - sum(p for p, _ in scored), 0)]))
    return found


def std_error(parts, quantity, ddof=0):
    """The delta method on multinomial samples."""
    return math.sqrt(
        sum(moment(scored, 2) / max(n - ddof, 1) for n, scored in samples(parts, quantity))
    )


def box_df(scored_samples):
    """2 E(V)² / Var(V) for V = Σ s²/n, with Var(s²) = (μ₄ − σ⁴ (n − 3)/(n − 1)) / n."""
    expected = variance = 0
    for n, scored in scored_samples:
        second, fourth = moment(scored, 2), moment(scored, 4)
        expected += second / (n - 1)
        variance += (fourth - second**2 * (n - 3) / (n - 1)) / n / n**2
    return 2 * expected**2 / variance


def delta(parts, quantity, method="logit", level=0.95, ddof=0):
    """A share's estimate, standard error and limits, from multinomial samples."""
    df = box_df(samples(parts, quantity)) if method.endswith("-t") else None
    return large_sample(value(parts, quantity), std_error(parts, quantity, ddof), method, level, df)


def compound_std_error(parts, quantity, estimated_mix=False):
    """With a part for each disease, whose number of cases is random (DiRienzo et al., appendix)."""
    variance, diseases = 0, []
    cases = sum(p.subjects for p in parts.values() if p.is_sample and not p.is_control)
    for name, part in parts.items():
        if not part.is_sample:
            continue
        scored = scores(parts, quantity, name)
        if part.is_control:
            variance += moment(scored, 2) / part.size
            continue
        seen, inverse = count_moments(part.subjects, cases)
        within = moment(scored, 2) * inverse * part.subjects / part.size
        variance += (mean(scored) ** 2 * (1 - seen) + within) / seen
        diseases.append((part.subjects / cases, mean(scored), seen))
    if estimated_mix:
        mix = [(p, centre / p) for p, centre, _ in diseases]
        variance += moment(mix, 2) / cases
        for j, (own, centre, seen) in enumerate(diseases):
            for k, (p, in_mix) in enumerate(mix):
                when_empty = 0 if k == j else p / (1 - own)
                when_seen = (p - (1 - seen) * when_empty) / seen
                variance += 2 * centre * in_mix * (when_seen - p)
    return math.sqrt(variance)


def compound(parts, quantity, method="logit", level=0.95, estimated_mix=False):
    error = compound_std_error(parts, quantity, estimated_mix)
    return large_sample(value(parts, quantity), error, method, level)
