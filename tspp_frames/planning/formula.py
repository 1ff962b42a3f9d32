"""Sample sizes from the large-sample variance of the logit."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from tspp_frames.measures.analysis import Analysis
from tspp_frames.measures.estimators.share import ShareEstimator
from tspp_frames.planning.model import LARGE
from tspp_frames.planning.truth import Truth
from tspp_frames.stats import delta_method
from tspp_frames.stats.arrays import Array, divide


@dataclass(frozen=True)
class Variance:
    """A row's logit has the variance controls / n_controls + cases / n_cases + registry."""

    controls: float
    cases: float
    registry: float

    @property
    def best_fraction(self) -> float:
        """The share of cases that needs the fewest subjects."""
        controls, cases = math.sqrt(self.controls), math.sqrt(self.cases)
        return float(divide(cases, controls + cases))

    def total(self, fraction: float, std_error: float) -> float:
        """The subjects who give this standard error; infinite if the registry alone exceeds it."""
        unit = divide([self.controls, self.cases], [1 - fraction, fraction], 0).sum()
        room = max(std_error**2 - self.registry, 0)
        return max(float(np.ceil(divide(unit, room, np.inf) - 1e-9)), 2)


def variances(truth: Truth, expected: Analysis) -> list[Variance]:
    """For each row; NaN where the true value is 0 or 1, or does not exist."""
    [value] = truth.value
    parts = _of_share(truth, expected) if truth.is_share else _of_rate(truth, expected)
    return [Variance(*row) for row in divide(parts, (value * (1 - value)) ** 2).T.tolist()]


def _of_share(truth: Truth, expected: Analysis) -> Array:
    estimator = truth.endpoint.estimator(expected)
    assert isinstance(estimator, ShareEstimator)
    samples, terms = estimator.population.samples, estimator.terms()
    [rates] = delta_method.variance_by_sample(samples, terms, ddof=0)
    [whole] = delta_method.variance(samples, terms, ddof=0)
    registry = np.maximum(whole - rates.sum(axis=0), 0) * (samples.registry is not None)
    return np.array([LARGE * rates[0], LARGE * rates[1:].sum(axis=0), registry])


def _of_rate(truth: Truth, expected: Analysis) -> Array:
    [value], estimator = truth.value, truth.endpoint.estimator(expected)
    assert estimator.denominator is not None
    variance = divide(LARGE * value * (1 - value), estimator.denominator[0, 0])
    is_control = estimator.of_controls
    return np.array([variance * is_control, variance * ~is_control, np.zeros(len(value))])
