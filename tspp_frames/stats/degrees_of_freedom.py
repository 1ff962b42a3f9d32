"""Box's degrees of freedom for a delta-method variance (Lange and Brunner 2013, equation 6).

The variance is V = Σ s²/n over the samples, where s² is the sample variance of the subjects'
scores. Its degrees of freedom are 2V² / Var(V).
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from tspp_frames.stats.arrays import Array, divide
from tspp_frames.stats.delta_method import Term, in_own_rates, mean_score, score_variance
from tspp_frames.stats.incidence_covariance import Registry
from tspp_frames.stats.weighted_samples import Samples


def degrees_of_freedom(samples: Samples, terms: Sequence[Term]) -> Array:
    """By (group, result). They are infinite where the variance is 0, or is known."""
    variance, its_variance = _moments(in_own_rates(samples, terms), samples.size)
    if samples.registry is not None:
        of_registry, of_that = _moments(*_registry_as_samples(samples.registry, terms))
        variance, its_variance = variance + of_registry, its_variance + of_that
    return np.where(variance > 0, divide(2 * variance**2, its_variance, np.inf), np.inf)


def degrees_of_freedom_of_proportion(rate: Array, total: Array) -> Array:
    """The same for one sample, in which a subject's score is 1 for an event."""
    one = np.ones((1, 1))
    sample = Samples(weight=one, size=np.maximum(total, 1)[..., None, :])
    return degrees_of_freedom(sample, [Term(slope=one, rate=rate[..., None, :])])


def _moments(terms: Sequence[Term], size: Array) -> tuple[Array, Array]:
    """V and Var(V). For a sample, Var(s²) = (μ₄ − μ₂²(n − 3)/(n − 1)) / n."""
    mean, second = mean_score(terms), score_variance(terms)
    in_no_event = 1 - sum(term.rate for term in terms)
    fourth = sum((term.slope - mean) ** 4 * term.rate for term in terms) + mean**4 * in_no_event
    n_less_one = np.maximum(size - 1, 1)
    variance_of_s2 = np.maximum(fourth - second**2 * (1 - 2 / n_less_one), 0) / size
    return (second / n_less_one).sum(axis=-2), (variance_of_s2 / size**2).sum(axis=-2)


def _registry_as_samples(registry: Registry, terms: Sequence[Term]) -> tuple[list[Term], Array]:
    """Each stratum's registry as one more sample, whose events are the diseases.

    It has the size of its smallest population, and a disease with a larger one a smaller slope.
    """
    size = registry.size.min(axis=2, keepdims=True)
    known_better = np.sqrt(np.where(np.isfinite(size), size, 1) / registry.size)
    slope = registry.slopes(mean_score(terms)) * known_better
    parts = range(slope.shape[2])
    return [Term(slope[:, :, k], registry.incidence[:, :, k]) for k in parts], size[:, :, 0]
