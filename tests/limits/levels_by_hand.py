"""Differences and means of levels, worked out one subject and one pair of levels at a time.

The methods are those of docs/methods.md. A sum is a list of (weight, level).
"""

import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache

import pytest
from scipy import optimize, special

from tests.helpers import NUMBERS
from tests.limits import score_by_hand

INDEPENDENT = "There is no subject column, so levels are taken as independent."
NONE_SHARED = "The levels share no subject, so they are taken as independent."
RECOVERED = "Counts are small, so the test and interval come from each level's own limits."
TANGO = "Events or discordant pairs are few, so the test and interval are Tango's."
SCORE = "Events or discordant subjects are few, so the test and interval are the score's."
SMALL_SAMPLES = (
    "Samples of under 5 subjects have real weight, so the score interval can be too narrow."
)
RARE_MEAN = "No level has 3 events and as many non-events, so this interval can be too narrow."
FEW_DECIDE = (
    "Few subjects decide an area, so DeLong's variance can be too small: it misses a kind of case "
    "that the sample lacks. The mover interval allows for that, but is much wider."
)
ROUGH = "Counts are small, so this large-sample test is rough."
NO_VARIANCE = "The estimated variance is 0, which understates the uncertainty."
NO_LOGIT = "A level's estimate is 0 or 1, which has no logit."


@dataclass(frozen=True, eq=False)
class Level:
    estimate: float
    influence: dict
    """By subject, and by any other source of error, scaled so that products add to covariances."""
    subjects: set
    limits: Callable
    """From a confidence level to (low, where low is measured from, the same for high, high)."""
    count: float
    """The few subjects that the estimate rests on."""
    steps: list = field(default_factory=list)
    """For each kind of result, how much one subject who gains it moves the estimate."""
    biased_under: int = 10
    """The count under which it is biased, which a simple proportion never is."""
    variance: float | None = None
    """If it is not the sum of the squared influences."""
    outcomes: dict | None = None
    """For a simple proportion, 1 or 0 by subject."""


def z_of(confidence):
    return special.ndtri((1 + confidence) / 2)


def confidence_of(z):
    return 1 - 2 * special.ndtr(-z)


def root(function, low, high):
    return optimize.brentq(function, low, high, xtol=1e-300, rtol=1e-14, maxiter=1000)


@cache
def mid_p(x, n, confidence):
    def lower(x):
        def beyond(p):
            return (special.bdtrc(x - 1, n, p) + special.bdtrc(x, n, p)) / 2

        return root(lambda p: beyond(p) - (1 - confidence) / 2, 0, 1) if x else 0

    return lower(x), 1 - lower(n - x)


@cache
def covariance(a, b):
    if a is b and a.variance is not None:
        return a.variance
    return sum(value * b.influence.get(source, 0) for source, value in a.influence.items())


@cache
def overlap(a, b):
    return len(a.subjects & b.subjects) / math.sqrt(len(a.subjects) * len(b.subjects))


def lost_by_discordance(a, b):
    """The covariance lost if, of two subjects on whom they agree, each level found one."""
    return sum(x * y for x, y in zip(a.steps, b.steps, strict=True)) if overlap(a, b) else 0


def rescaled(level, function, slope):
    return replace(
        level,
        estimate=function(level.estimate),
        influence={source: slope * value for source, value in level.influence.items()},
        limits=lambda confidence: [function(x) for x in level.limits(confidence)],
        steps=[slope * step for step in level.steps],
        biased_under=10,
    )


def logit(level):
    p = level.estimate
    return rescaled(level, special.logit, 1 / (p * (1 - p)) if 0 < p < 1 else 0)


def log(level):
    p = level.estimate
    return rescaled(level, lambda x: math.log(x) if x else -math.inf, 1 / p if p else 0)


def difference(level, reference):
    return [(1, level), (-1, reference)]


def mean(levels):
    return [(1 / len(levels), level) for level in levels]


def negated(terms):
    return [(-weight, level) for weight, level in terms]


def value(terms):
    return sum(weight * level.estimate for weight, level in terms)


def over_pairs(function, terms, others):
    return sum(v * w * function(a, b) for v, a in terms for w, b in others)


def std_error(terms):
    return math.sqrt(max(over_pairs(covariance, terms, terms), 0))


def correlation(terms, others, less=0):
    spread = std_error(terms) * std_error(others)
    return (over_pairs(covariance, terms, others) - less) / spread if spread else 0


def correlation_within_a_side(a, b):
    """Moved towards 1 if they are biased."""
    if a is b:
        return 1
    r, count = correlation([(1, a)], [(1, b)]), min(a.count, b.count)
    if count < a.biased_under:
        r = (count * r + 1) / (count + 1)
    return r


def correlation_between_sides(added, taken):
    """With one more subject discordant each way, which lessens it no further than to 0."""
    seen = correlation(added, taken)
    lessened = correlation(added, taken, over_pairs(lost_by_discordance, added, taken))
    return sorted([0, lessened, seen])[1]


def side_reach(side, confidence, upward):
    """Where a side's limit is measured from, and how far away it is."""
    start, distances = 0, []
    for weight, level in side:
        low, least, most, high = level.limits(confidence)
        start += weight * (most if upward else least)
        distances.append((weight * (high - most if upward else least - low), level))
    reach = math.sqrt(over_pairs(correlation_within_a_side, distances, distances))
    return start, max(reach, z_of(confidence) * std_error(side)) if len(side) > 1 else reach


def mover_low(terms, confidence):
    added, taken = ([(w, x) for w, x in side if w > 0] for side in (terms, negated(terms)))
    p, down = side_reach(added, confidence, upward=False)
    q, up = side_reach(taken, confidence, upward=True)
    r = correlation_between_sides(added, taken)
    return p - q - math.sqrt(down**2 + up**2 - 2 * r * down * up)


def facing_zero(terms, z):
    """How far short of 0 the limit on that side stops."""
    return mover_low(terms if value(terms) > 0 else negated(terms), confidence_of(z))


def mover_z(terms):
    if abs(value(terms)) < 1e-14 or facing_zero(terms, 1e-9) <= 0:
        return 0
    beyond = next(z for z in (3, 5, 7) if facing_zero(terms, z) < 0)
    z = optimize.brentq(lambda z: facing_zero(terms, z), 1e-9, beyond, xtol=1e-11)
    return math.copysign(z, value(terms))


def numbers(terms, low, high):
    return dict(zip(NUMBERS, [value(terms), std_error(terms), low, high], strict=True))


def by_wald(terms, confidence=0.95):
    reach = z_of(confidence) * std_error(terms)
    return numbers(terms, value(terms) - reach, value(terms) + reach)


def by_logit(terms, confidence=0.95):
    p = value(terms)
    factor = math.exp(z_of(confidence) * std_error(terms) / (p * (1 - p)))
    return numbers(terms, p / (p + (1 - p) * factor), p / (p + (1 - p) / factor))


def by_mover(terms, confidence=0.95):
    return numbers(terms, mover_low(terms, confidence), -mover_low(negated(terms), confidence))


def z_test(z):
    return {"statistic": z, "p_value": math.erfc(abs(z) / math.sqrt(2))}


def wald_comparison(terms, confidence=0.95):
    return by_wald(terms, confidence) | z_test(value(terms) / std_error(terms))


def mover_comparison(terms, confidence=0.95):
    return by_mover(terms, confidence) | z_test(mover_z(terms))


def samples_of(terms):
    """The subjects who are in the same levels, as (subjects, Σ w·y·m/n) for each outcome y."""
    terms, seen = [(w, level.outcomes) for w, level in terms if w], defaultdict(Counter)
    for subject in dict.fromkeys(who for _, outcomes in terms for who in outcomes):
        own = tuple(i for i, (_, outcomes) in enumerate(terms) if subject in outcomes)
        seen[own][tuple(terms[i][1][subject] for i in own)] += 1
    samples = []
    for own, counts in seen.items():
        worth = [terms[i][0] * counts.total() / len(terms[i][1]) for i in own]
        samples.append(
            [
                (counts[outcome], sum(w * y for w, y in zip(worth, outcome, strict=True)))
                for outcome in itertools.product((0, 1), repeat=len(own))
            ]
        )
    return samples


def by_score(terms, confidence=0.95):
    """Without Miettinen and Nurminen's factor."""
    samples, weights = samples_of(terms), [weight for weight, _ in terms]

    def less(truth):
        return [[(n, v - truth / len(samples)) for n, v in sample] for sample in samples]

    span = sum(min(w, 0) for w in weights), sum(max(w, 0) for w in weights)
    return numbers(terms, *score_by_hand.limits(less, value(terms), *span, z_of(confidence)))


def score_z(terms):
    return score_by_hand.score(samples_of(terms))


def score_comparison(terms, confidence=0.95):
    return by_score(terms, confidence) | z_test(score_z(terms))


def pairing(terms):
    """The note on the subjects of a comparison's two sides."""
    added, taken = (
        set().union(*(level.subjects for w, level in side if w > 0))
        for side in (terms, negated(terms))
    )
    paired, unpaired = len(added & taken), len(added ^ taken)
    if not paired:
        return NONE_SHARED
    rest = {0: "none is unpaired", 1: "1 is not"}.get(unpaired, f"{unpaired} are not")
    return f"{paired} subjects are paired, and {rest}."


def check(found, expected, method=None, notes=None):
    """A result's row has these numbers and, if they are given, this method and just these notes."""
    ours = {name: found[name] for name in expected}
    assert ours == pytest.approx(expected, rel=1e-8, abs=1e-10, nan_ok=True)
    if method is not None:
        assert found["conf_method"] == method
    if notes is not None:
        assert (found["note"] if isinstance(found["note"], str) else "") == " ".join(notes)
