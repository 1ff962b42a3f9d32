"""The formulas of docs/methods-sampling.md, unit by unit."""

import numpy as np
from scipy import optimize, stats


def beta(events, sizes, unseen_event=None, unseen_other=None, *, mid_p=False, discount=1):
    """Each unit has its weighted events and size."""
    typical = (sizes**2).sum() / sizes.sum()

    def distribution(outcome, unseen):
        x, m = np.append(events, outcome * unseen), np.append(sizes, unseen)
        p = x.sum() / m.sum()
        if not 0 < p < 1:
            return lambda t: 1 - p
        size = p * (1 - p) * m.sum() ** 2 / ((x - p * m) ** 2).sum()
        added = np.array([outcome, 1 - outcome])
        return stats.beta(*added + discount * (size * np.array([p, 1 - p]) - added)).cdf

    def quantile(below, tail):
        if below(0) >= tail or below(1) <= tail:
            return float(below(1) <= tail)
        return optimize.brentq(lambda t: below(t) - tail, 0, 1, xtol=1e-15)

    def mixture(t):
        return (low(t) + high(t)) / 2

    low, high = distribution(0, unseen_other or typical), distribution(1, unseen_event or typical)
    of_low, of_high = (mixture, mixture) if mid_p else (low, high)
    return np.array([quantile(of_low, 0.025), quantile(of_high, 0.975)])


def weighted_beta(frame, is_event, **options):
    """Of rows that are units of their own, with the weights w."""
    return beta((frame["w"] * is_event).to_numpy(), frame["w"].to_numpy(), **options)


def share(part, rest, part_limits, rest_limits, correlation=0):
    """MOVER limits of part / (part + rest)."""

    def lower(a, b, u, v):
        def excess(t):
            u_t, v_t = (1 - t) * u, t * v
            return (1 - t) * a - t * b - np.sqrt(u_t**2 + v_t**2 - 2 * correlation * u_t * v_t)

        return optimize.brentq(excess, 0, a / (a + b), xtol=1e-14) if u < a and v > 0 else 0

    low = lower(part, rest, part - part_limits[0], rest_limits[1] - rest)
    return np.array([low, 1 - lower(rest, part, rest - rest_limits[0], part_limits[1] - part)])


def linearised(function, weight, unit):
    """Each unit's influence on a function of the rows' weights, scaled by √(k/(k − 1))."""
    units = np.unique(unit)
    moves = [1e-6 * weight * (unit == one) for one in units]
    slopes = [(function(weight + move) - function(weight - move)) / 2e-6 for move in moves]
    return np.array(slopes) * np.sqrt(len(units) / (len(units) - 1))


def area(score, is_case, weight):
    pairs = np.sign(score[is_case, None] - score[~is_case]) / 2 + 0.5
    return (
        weight[is_case] @ pairs @ weight[~is_case] / weight[is_case].sum() / weight[~is_case].sum()
    )


def rate(is_event, is_counted, weight):
    return weight @ is_event / (weight @ is_counted)
