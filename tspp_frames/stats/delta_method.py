"""The delta method for a function of population masses that independent samples estimate.

Arrays are (groups, parts, quantities), as in `masses`.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from tspp_frames.stats.arrays import Array, divide
from tspp_frames.stats.weighted_samples import Samples

# One of a set of exclusive events: the function's slope in its mass, and its rate in each part.
Term = tuple[Array, Array]


def share_slopes(part: Array, rest: Array) -> tuple[Array, Array]:
    """The gradient of part / (part + rest), with an axis for the parts."""
    square = (part + rest) ** 2
    return divide(rest, square)[..., None, :], divide(-part, square)[..., None, :]


def score_moments(terms: Sequence[Term]) -> tuple[Array, Array]:
    """The mean and variance, in each part, of the slope of the event that a subject is in."""
    mean = np.asarray(sum(slope * rate for slope, rate in terms))
    square = np.asarray(sum(slope**2 * rate for slope, rate in terms))
    # A score that is the same for everyone has no variance, whatever the rounding.
    return mean, np.where(square - mean**2 < 1e-14 * square, 0, square - mean**2)


def on_samples(samples: Samples, terms: Sequence[Term]) -> list[Term]:
    """The terms with the function's slopes in the samples' own rates."""
    return [(samples.carried(slope), rate) for slope, rate in terms]


def rate_variances(samples: Samples, terms: Sequence[Term], ddof: int) -> Array:
    """What each sample's rates add to the function's variance."""
    _, within = score_moments(on_samples(samples, terms))
    return np.asarray(within / np.maximum(samples.size - ddof, 1))


def incidence_slopes(samples: Samples, terms: Sequence[Term]) -> Array | None:
    """The function's slope in each incidence, if those are estimates."""
    registry = samples.registry
    return None if registry is None else registry.slopes(score_moments(terms)[0])


def variance(samples: Samples, terms: Sequence[Term], ddof: int) -> Array:
    """The function's variance from the rates, and from the weights if they are estimated."""
    total = rate_variances(samples, terms, ddof).sum(axis=-2)
    if samples.registry is not None:
        slope = samples.registry.slopes(score_moments(terms)[0])
        total = total + samples.registry.covariance(slope, slope, ddof)
    return np.asarray(total)


def degrees_of_freedom(samples: Samples, terms: Sequence[Term]) -> Array:
    """Box's approximation, 2 E(variance)² / Var(variance) (Lange and Brunner, equation 6)."""
    expected, spread = _variance_moments(on_samples(samples, terms), samples.size)
    if (registry := samples.registry) is not None:
        # Each stratum's registry is one more sample, whose events are the diseases.
        size = registry.size.min(axis=-2, keepdims=True)
        slope = registry.slopes(score_moments(terms)[0])
        slope = slope * np.sqrt(np.where(np.isfinite(size), size, 1) / registry.size)
        events = zip(np.moveaxis(slope, 2, 0), np.moveaxis(registry.incidence, 2, 0), strict=True)
        more_expected, more_spread = _variance_moments(list(events), size[:, :, 0])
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
