"""The area under ROC curves, whole or partial, with DeLong's variance and limits.

Areas here are shares of the most that they could be: a partial area is divided by its width.
Tied scores join the curve's corners by a straight line, and so count as half.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tspp_frames.stats.arrays import Array, divide
from tspp_frames.stats.interval import Interval
from tspp_frames.stats.placements import Curves
from tspp_frames.stats.wald import critical_value, wald_limits

METHODS = ("logit", "wald", "mover")
# DeLong's variance can be trusted from this many misplaced subjects, and for a partial area from
# this many controls within it too.
_MISPLACED = 5
_WITHIN = 50
# With this much of a subject at the far end, the limit for no events in n is about mid-P's, 3/n.
_UNSEEN = 2 / 3


@dataclass(frozen=True)
class Area:
    """Results are by curve."""

    curves: Curves
    width: float = 1
    """The false-positive rate at which the area ends."""

    @cached_property
    def estimate(self) -> Array:
        area = self._mean(self.curves, self.case_values)
        return np.where(self.curves.controls > 0, area, np.nan)

    @cached_property
    def std_error(self) -> Array:
        """DeLong's; NaN with one case or one control, whose spread is unknown."""
        cases, controls = self.curves.cases.astype(float), self.curves.controls.astype(float)
        variance = divide(self._case_squares, cases * (cases - 1))
        variance += divide(self._control_squares, controls * (controls - 1))
        return np.asarray(np.sqrt(variance))

    @cached_property
    def sparse(self) -> Array:
        """Where too few subjects decide the area for its variance to be trusted."""
        within, share = self.curves.controls * self.width, self.estimate
        misplaced = np.minimum(self.curves.cases, within) * np.minimum(share, 1 - share)
        return np.asarray((misplaced < _MISPLACED) | ((within < _WITHIN) & (self.width < 1)))

    def interval(self, method: str | None, level: float) -> Interval:
        """By one of `METHODS`, or by default logit. The fallback is mover."""
        low, high = wald_limits(self.estimate, self.std_error, method or "logit", level)
        wanted = self.sparse if method is None else method == "mover"
        fallback = (np.isnan(low) | wanted) & ~np.isnan(self.estimate)
        if fallback.any():
            low, high = np.where(fallback, self._mover(fallback, level), (low, high))
        return Interval(self.estimate, self.std_error, low, high, fallback)

    @cached_property
    def case_values(self) -> Array:
        """For a case of each step, the area if every case were like it."""
        return _area_right_of(*self._span, self.width)

    @cached_property
    def control_values(self) -> tuple[Array, Array]:
        """What a control takes from the area: one just above each step, and one tied with it."""
        curves = self.curves
        inside = _share_before(*self._span, self.width)
        passed = np.append(0, np.cumsum(curves.size * inside))
        lower = passed[curves.starts[1:]][curves.curve] - passed[1:]
        scale = 1 / (curves.cases[curves.curve] * self.width)
        return (lower + curves.size * inside) * scale, (lower + curves.size * inside**2 / 2) * scale

    @cached_property
    def control_mean(self) -> Array:
        above, tied = self._control_counts
        one, other = self.control_values
        return divide(self.curves.total(above * one + tied * other), self.curves.controls)

    @cached_property
    def _span(self) -> tuple[Array, Array]:
        """The false-positive rates at which each step starts and ends."""
        controls = np.maximum(self.curves.controls, 1)[self.curves.curve]
        return self.curves.above / controls, self.curves.reached / controls

    @cached_property
    def _control_counts(self) -> tuple[Array, Array]:
        """The controls between each step and the one before, and those tied with it."""
        curves = self.curves
        before = np.append(0, curves.reached)
        before[curves.starts] = 0
        return curves.above - before[:-1], curves.reached - curves.above

    @cached_property
    def _case_squares(self) -> Array:
        curves = self.curves
        return curves.total(curves.size * (self.case_values - self.estimate[curves.curve]) ** 2)

    @property
    def _control_squares(self) -> Array:
        curves, mean = self.curves, self.control_mean[self.curves.curve]
        (above, tied), (one, other) = self._control_counts, self.control_values
        squares = curves.total(above * (one - mean) ** 2 + tied * (other - mean) ** 2)
        below_all = curves.controls - curves.total(above + tied)
        return np.asarray(squares + below_all * self.control_mean**2)

    def _mean(self, steps: Curves, values: Array) -> Array:
        return divide(steps.total(steps.size * values), self.curves.cases)

    def _mover(self, wanted: Array, level: float) -> tuple[Array, Array]:
        """On each side, the cases' distance and the controls', as a root of squares."""
        area = self.estimate
        of_cases = mean_limits(area, self._case_squares, self.curves.cases, level)
        down, up = (
            np.hypot(one - area, other - area)
            for one, other in zip(of_cases, self._control_limits(wanted, level), strict=True)
        )
        return np.maximum(area - down, 0), np.minimum(area + up, 1)

    def _control_limits(self, wanted: Array, level: float) -> tuple[Array, Array]:
        """The areas with every corner of the curve moved to a limit of its false-positive rate."""
        curves, z = self.curves, critical_value(level)
        # Steps further out than this can't come within the width, and limits are costly.
        expected = curves.controls * self.width
        furthest = np.where(wanted, expected + z * np.sqrt(expected) + z**2 + 2, -1)
        near = curves.where(curves.above <= furthest[curves.curve])
        controls = near.controls[near.curve]
        (start_low, start_high), (end_low, end_high) = (
            mean_limits(count / controls, count * (1 - count / controls), controls, level)
            for count in (near.above, near.reached)
        )
        return (
            self._mean(near, _area_right_of(start_high, end_high, self.width)),
            self._mean(near, _area_right_of(start_low, end_low, self.width)),
        )


def mean_limits(mean: Array, squares: Array, size: Array, level: float) -> tuple[Array, Array]:
    """Limits for the mean of values in [0, 1], from their sum of squares about it.

    A small sample may have missed values at the far end. So each limit adds part of a subject
    there, and is a quantile of the Beta with the mean and variance of the Bayesian bootstrap.
    """
    tail = (1 - level) / 2
    return _lower_mean(mean, squares, size, tail), 1 - _lower_mean(1 - mean, squares, size, tail)


def _lower_mean(mean: Array, squares: Array, size: Array, tail: float) -> Array:
    from scipy import special

    whole = size + _UNSEEN
    centre = mean * size / whole
    variance = (squares + _UNSEEN * mean * centre) / (whole * (whole + 1))
    precision = divide(centre * (1 - centre), variance) - 1
    limit = special.betaincinv(centre * precision, (1 - centre) * precision, tail)
    return np.where(mean <= 0, 0, np.minimum(limit, mean))


def _share_before(start: Array, end: Array, width: float) -> Array:
    """How much of each step's rise comes at false-positive rates within the width."""
    if width == 1:
        return np.ones(len(start))
    cut = np.maximum(divide(width - start, end - start, 0), 0)
    return np.where(end <= width, start < width, cut)


def _area_right_of(start: Array, end: Array, width: float) -> Array:
    """The area under a curve that rises from 0 to 1 between these false-positive rates."""
    inside = _share_before(start, end, width)
    return np.asarray(inside * (width - start - inside * (end - start) / 2) / width)
