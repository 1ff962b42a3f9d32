"""Intervals by variance recovery (MOVER) from the mid-P limits of each proportion.

Arrays are (groups, samples, quantities), as in `delta`.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tspp_frames.stats.arrays import Array, divide
from tspp_frames.stats.binomial import mid_p
from tspp_frames.stats.delta import Samples, score_moments, weight_slopes


@dataclass(frozen=True)
class Event:
    """An event's rate in each sample, and the fractions of its mass that two sums take.

    A fraction is 0 in a sample where the event can't happen.
    """

    rate: Array
    to_part: Array
    to_rest: Array


def sum_limits(samples: Samples, event: Event, level: float) -> tuple[Array, Array]:
    """Limits for the mass of one event."""
    down, up = _distances(event.rate, samples.size, level)
    scale, mass = samples.weight * event.to_part, samples.mass(event.to_part * event.rate)
    below, above = _squares(scale * down), _squares(scale * up)
    if samples.registry is not None:
        slope = weight_slopes(event.to_part * event.rate)
        lowering, raising = _weight_moves(samples, slope, level)
        below, above = below + _squares(slope * lowering), above + _squares(slope * raising)
    return np.maximum(mass - np.sqrt(below), 0), np.minimum(mass + np.sqrt(above), 1)


def share_limits(
    samples: Samples, events: Sequence[Event], level: float, doubt: Array | None = None
) -> tuple[Array, Array]:
    """Limits for part / (part + rest), two sums over exclusive events.

    `doubt` is how much further the part may go down and up for reasons that no sample shows.
    """
    weight = samples.weight
    part_mean, part_within = score_moments([(e.to_part, e.rate) for e in events])
    rest_mean, rest_within = score_moments([(e.to_rest, e.rate) for e in events])
    part, rest = samples.mass(part_mean), samples.mass(rest_mean)

    between = sum(e.to_part * e.to_rest * e.rate for e in events) - part_mean * rest_mean
    var_part, var_rest, covariance = (
        (weight**2 / samples.size * moment).sum(axis=-2)
        for moment in (part_within, rest_within, between)
    )
    correlation = np.clip(divide(covariance, np.sqrt(var_part * var_rest), 0), -1, 1)

    # Side 0 lowers the share (the part down, the rest up), and side 1 raises it.
    a, b = np.zeros((2, 2, *part.shape))
    for event in events:
        distances = _distances(event.rate, samples.size, level)
        for side in (0, 1):
            a[side] += _squares(weight * event.to_part * distances[side])
            b[side] += _squares(weight * event.to_rest * distances[1 - side])
    c = correlation * np.sqrt(a * b)
    if doubt is not None:
        a += doubt**2
    if samples.registry is not None:
        in_part, in_rest = weight_slopes(part_mean), weight_slopes(rest_mean)
        direction = in_part * rest[..., None, :] - in_rest * part[..., None, :]
        for side, move in enumerate(_weight_moves(samples, direction, level)):
            a[side] += _squares(in_part * move)
            b[side] += _squares(in_rest * move)
            c[side] += (in_part * in_rest * move**2).sum(axis=-2)
    return _lower(part, rest, a[0], b[0], c[0]), 1 - _lower(rest, part, b[1], a[1], c[1])


def _lower(part: Array, rest: Array, a: Array, b: Array, c: Array) -> Array:
    """The t in [0, 1] at which (1 − t)part − t·rest = √((1 − t)²a + t²b − 2t(1 − t)c)."""
    top, middle = np.maximum(part**2 - a, 0), part * rest - c
    bottom = middle + np.sqrt(np.maximum(middle**2 - (rest**2 - b) * top, 0))
    return divide(top, top + np.maximum(bottom, 0), 0)


def _distances(rate: Array, size: Array, level: float) -> tuple[Array, Array]:
    """From each proportion down and up to its mid-P limits; 0 where the size is infinite."""
    sampled = np.isfinite(size)
    total = np.where(sampled, size, 1)
    low, high = mid_p(np.rint(rate * total), total, level)
    return sampled * np.maximum(rate - low, 0), sampled * np.maximum(high - rate, 0)


def _weight_moves(samples: Samples, slope: Array, level: float) -> tuple[Array, Array]:
    """How far each estimated weight can move to lower a function, and to raise it."""
    assert samples.registry is not None
    down, up = _distances(samples.registry.weight, samples.registry.size, level)
    return np.where(slope > 0, down, up), np.where(slope > 0, up, down)


def _squares(values: Array) -> Array:
    return np.asarray((values**2).sum(axis=-2))
