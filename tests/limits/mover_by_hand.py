"""The mover interval of docs/methods.md, by a search on its defining equation."""

import math

from scipy import optimize

from tests.limits.by_hand import distances, mean, scores, share, slope, value

DOWN, UP = 0, 1


def sum_distance(parts, condition, side, level, events):
    """How far a mass reaches on one side, from each sample's proportion of each event."""
    standardised = len({part.stratum for part in parts.values()}) > 1
    square = 0
    for event in events:
        bundles = {}
        for name, part in parts.items():
            cells = [cell for cell in part.counts if event(cell)]
            # A sample that can't be in the event, or can't be out of it, has no error.
            if not part.is_sample or len(cells) in (0, len(part.counts)):
                continue
            if weight := slope(parts, share(condition), rate_moved=(name, cells[0])):
                small = "small" if part.subjects < 10 else name
                bundle = bundles.setdefault(part.is_control if standardised else small, [])
                bundle.append((weight, sum(part.counts[cell] for cell in cells), part.subjects))
        for bundle in bundles.values():
            apart = sum((w * distances(x, n, level)[side]) ** 2 for w, x, n in bundle)
            square += max(apart, as_one_proportion(bundle, side, level) ** 2)
    return math.sqrt(square)


def as_one_proportion(bundle, side, level):
    """The distance of the weighted mean of (weight, events, total), at Kish's effective size."""
    weight = sum(w for w, _, _ in bundle)
    size = round(weight**2 / sum(w**2 / n for w, _, n in bundle))
    rate = sum(w * x / n for w, x, n in bundle) / weight
    return weight * distances(round(rate * size), size, level)[side]


def correlation(parts, part, rest):
    var_a = var_b = covariance = 0
    exhaustive = True
    for name, sample in parts.items():
        if sample.is_sample:
            a, b = scores(parts, share(part), name), scores(parts, share(rest), name)
            for (p, in_a), (_, in_b) in zip(a, b, strict=True):
                var_a += p * (in_a - mean(a)) ** 2 / sample.subjects
                var_b += p * (in_b - mean(b)) ** 2 / sample.subjects
                covariance += p * (in_a - mean(a)) * (in_b - mean(b)) / sample.subjects
            exhaustive &= len({part(cell) or rest(cell) for cell in sample.counts}) == 1
    if min(var_a, var_b) < 1e-30:
        # If whoever leaves a must enter b, they move against each other whatever the counts.
        return -1 if exhaustive else 0
    return covariance / math.sqrt(var_a * var_b)


def incidence_moves(parts, quantity, side, level):
    """{part: how far its estimated incidence can go in the way that takes a quantity to a side}."""
    moves = {}
    for name, part in parts.items():
        if part.people:
            rises = slope(parts, quantity, incidence_moved=name) > 0
            cases = round(part.incidence * part.people)
            moves[name] = distances(cases, part.people, level)[side if rises else 1 - side]
    return moves


def sum_limit(parts, part, side, level):
    reach = math.hypot(
        sum_distance(parts, part, side, level, [part]),
        *(
            slope(parts, share(part), incidence_moved=name) * move
            for name, move in incidence_moves(parts, share(part), side, level).items()
        ),
    )
    estimate = value(parts, share(part))
    return min(estimate + reach, 1) if side == UP else max(estimate - reach, 0)


def share_limit(parts, part, rest, side, level, events, unknown):
    """The t at which |(1 − t)a − tb| = √(u² + v² − 2ruv + the incidences' squares)."""
    a, b = value(parts, share(part)), value(parts, share(rest))
    a_reach = sum_distance(parts, part, side, level, events)
    b_reach = sum_distance(parts, rest, 1 - side, level, events)
    r = correlation(parts, part, rest)
    by_incidence = [
        [slope(parts, share(one), incidence_moved=name) * move for one in (part, rest)]
        for name, move in incidence_moves(parts, share(part, rest), side, level).items()
    ]

    def excess(t):
        u, v = (1 - t) * a_reach, t * b_reach
        square = u**2 + v**2 - 2 * r * u * v + ((1 - t) * unknown) ** 2
        square += sum(((1 - t) * in_a - t * in_b) ** 2 for in_a, in_b in by_incidence)
        return abs((1 - t) * a - t * b) - math.sqrt(square)

    estimate, edge = a / (a + b), side
    if excess(edge) <= 0:
        return edge
    return optimize.brentq(excess, estimate, edge, xtol=1e-16)


def mover(parts, part, rest=None, level=0.95, events=None, unknown=(0, 0)):
    """Both limits of a / (a + b), or of a alone.

    `events` are the proportions that each sample gives, if not a's and b's. `unknown` is how much
    further a may go down, and up, than any sample shows.
    """
    if rest is None:
        return [sum_limit(parts, part, side, level) for side in (DOWN, UP)]
    events = events or [part, rest]
    return [share_limit(parts, part, rest, s, level, events, unknown[s]) for s in (DOWN, UP)]
