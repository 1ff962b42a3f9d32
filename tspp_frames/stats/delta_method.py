"""The delta method for a function of population masses that independent samples estimate.

A subject's score is the function's slope in the event that the subject is in, or 0 if in none. The
function's variance is Σ Var(score)/n over the samples. Arrays are (groups, parts, results), as in
`weighted_samples`.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tspp_frames.stats.arrays import Array, divide
from tspp_frames.stats.weighted_samples import Samples

_ROUNDING = 1e-14


class Term(NamedTuple):
    """One of a set of exclusive events."""

    slope: Array
    """The function's slope in the event's mass."""
    rate: Array
    """The event's rate in each part."""


def share_slopes(part: Array, rest: Array) -> tuple[Array, Array]:
    """The slopes of part / (part + rest) in the part and the rest, with an axis for the parts."""
    square = (part + rest) ** 2
    return divide(rest, square)[..., None, :], divide(-part, square)[..., None, :]


def mean_score(terms: Sequence[Term]) -> Array:
    return np.asarray(sum(term.slope * term.rate for term in terms))


def score_variance(terms: Sequence[Term]) -> Array:
    """In each part. A score that is the same for everyone has none, whatever the rounding."""
    mean_square = np.asarray(sum(term.slope**2 * term.rate for term in terms))
    variance = mean_square - mean_score(terms) ** 2
    return np.where(variance < _ROUNDING * mean_square, 0, variance)


def in_own_rates(samples: Samples, terms: Sequence[Term]) -> list[Term]:
    """The terms with the function's slopes in the samples' own rates, and not in their masses."""
    return [Term(samples.slope_in_rates(term.slope), term.rate) for term in terms]


def variance_by_sample(samples: Samples, terms: Sequence[Term], ddof: int) -> Array:
    """What each sample's rates add to the function's variance."""
    within = score_variance(in_own_rates(samples, terms))
    return np.asarray(within / np.maximum(samples.size - ddof, 1))


def variance(samples: Samples, terms: Sequence[Term], ddof: int) -> Array:
    """The function's variance from the rates, and from the weights if they are estimated."""
    total = variance_by_sample(samples, terms, ddof).sum(axis=-2)
    if samples.registry is not None:
        slopes = samples.registry.slopes(mean_score(terms))
        total = total + samples.registry.covariance(slopes, slopes, ddof)
    return np.asarray(total)
