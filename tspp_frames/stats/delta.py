"""The delta method for a function of population masses that independent samples estimate.

A mass is a sum over samples of weight × rate. Arrays are (groups, samples, quantities), and
sample 0 is the controls, whose weight is 1 less the others'.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tspp_frames.stats.arrays import Array, divide

# One of a set of exclusive events: the function's slope in its mass, and its rate in each sample.
Term = tuple[Array, Array]


@dataclass(frozen=True)
class Registry:
    """Estimated weights for samples 1 and up, and the people behind each: infinite if fixed."""

    weight: Array
    size: Array


@dataclass(frozen=True)
class Samples:
    """The samples' weights in the population, and how well rates and weights are known."""

    weight: Array
    size: Array
    """The subjects behind each sample's rates; infinite where the rates are assumed."""
    registry: Registry | None = None

    def mass(self, rate: Array) -> Array:
        return np.asarray((self.weight * rate).sum(axis=-2))


def share_slopes(part: Array, rest: Array) -> tuple[Array, Array]:
    """The gradient of part / (part + rest), with an axis for the samples."""
    square = (part + rest) ** 2
    return divide(rest, square)[..., None, :], divide(-part, square)[..., None, :]


def score_moments(terms: Sequence[Term]) -> tuple[Array, Array]:
    """The mean and variance, in each sample, of the slope of the event that a subject is in."""
    mean = np.asarray(sum(slope * rate for slope, rate in terms))
    square = np.asarray(sum(slope**2 * rate for slope, rate in terms))
    # A score that is the same for everyone has no variance, whatever the rounding.
    return mean, np.where(square - mean**2 < 1e-14 * square, 0, square - mean**2)


def rate_variances(samples: Samples, terms: Sequence[Term], ddof: int) -> Array:
    """What each sample's rates add to the function's variance."""
    _, within = score_moments(terms)
    return np.asarray(samples.weight**2 / np.maximum(samples.size - ddof, 1) * within)


def variance(samples: Samples, terms: Sequence[Term], ddof: int) -> Array:
    """The function's variance from the rates, and from the weights if they are estimated."""
    total = rate_variances(samples, terms, ddof).sum(axis=-2)
    if samples.registry is not None:
        slope = weight_slopes(score_moments(terms)[0])
        total = total + weight_covariance(samples.registry, slope, slope, ddof)
    return np.asarray(total)


def weight_slopes(mean: Array) -> Array:
    """The function's slope in the weight of each case sample, which the controls give up."""
    return np.asarray(mean[..., 1:, :] - mean[..., :1, :])


def weight_covariance(registry: Registry, first: Array, second: Array, ddof: int) -> Array:
    """The covariance that multinomial weights give two functions, from their `weight_slopes`."""
    scale = 1 / np.sqrt(np.maximum(registry.size - ddof, 1))
    weight, one, two = registry.weight, first * scale, second * scale
    both = (weight * one * two).sum(axis=-2)
    return np.asarray(both - (weight * one).sum(axis=-2) * (weight * two).sum(axis=-2))


def degrees_of_freedom(samples: Samples, terms: Sequence[Term]) -> Array:
    """Box's approximation, 2 E(variance)² / Var(variance) (Lange and Brunner, equation 6)."""
    mean, _ = score_moments(terms)
    weighted = [(samples.weight * slope, rate) for slope, rate in terms]
    expected, spread = _variance_moments(weighted, samples.size)
    if samples.registry is not None:
        # The registry is one more sample, whose events are the diseases.
        slope, weight = weight_slopes(mean), samples.registry.weight
        size = samples.registry.size.min(axis=-2, keepdims=True)
        slope = slope * np.sqrt(np.where(np.isfinite(size), size, 1) / samples.registry.size)
        events = [(slope[..., [r], :], weight[..., [r], :]) for r in range(slope.shape[-2])]
        more_expected, more_spread = _variance_moments(events, size)
        expected, spread = expected + more_expected, spread + more_spread
    return np.where(expected > 0, divide(2 * expected**2, spread, np.inf), np.inf)


def _variance_moments(terms: Sequence[Term], size: Array) -> tuple[Array, Array]:
    """Σ s²/n over the samples, and its variance, for sample variances s² of the scores."""
    mean, second = score_moments(terms)
    neither = 1 - sum(rate for _, rate in terms)
    fourth = sum((slope - mean) ** 4 * rate for slope, rate in terms) + mean**4 * neither
    free = np.maximum(size - 1, 1)
    spread = np.maximum(fourth - second**2 * (1 - 2 / free), 0) / size**3
    return (second / free).sum(axis=-2), spread.sum(axis=-2)
