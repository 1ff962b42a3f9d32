"""What a plan asks of an interval: a width, or the power to put its lower limit above a bound.

Limits are arrays of (design, replicate). A study with no estimate has the limits 0 and 1.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from tspp_frames.checks import check_fraction
from tspp_frames.errors import TsppError
from tspp_frames.measures.notes import Note
from tspp_frames.measures.wording import planning as say
from tspp_frames.stats.arrays import Array

_WIDTH_TOLERANCE = 0.05
_POWER_TOLERANCE = 0.03
_FAILURES_TO_SEE = 20


@dataclass(frozen=True)
class Width:
    width: float

    @property
    def replicates_needed(self) -> int:
        return 1

    def obstacle(self, truth: float) -> Note | None:
        """Why no study can reach this."""
        return say.NO_VARIANCE(truth=truth) if truth in (0, 1) else None

    def std_error(self, truth: float, z: float) -> float:
        """The logit's standard error at which expit(logit ± z errors) has this width."""
        stretch = self.width * (truth / (1 - truth) + (1 - truth) / truth) / 2
        root = math.sqrt(stretch**2 + 1 - self.width**2)
        return math.log((stretch + root) / (1 - self.width)) / z

    def achieved(self, low: Array, high: Array) -> Array:
        return np.asarray((high - low).mean(axis=-1))

    def shortfall(self, achieved: Array) -> Array:
        """By how many tolerances the target is missed."""
        return (achieved / self.width - 1) / _WIDTH_TOLERANCE

    def reach(self, low: Array, high: Array, truth: float) -> Array:
        """How far the intervals stretch, as a smooth multiple of what is allowed."""
        return self.achieved(low, high) / self.width

    def describe(self, achieved: float) -> Note:
        return say.WIDTH(value=achieved)


@dataclass(frozen=True)
class Power:
    bound: float
    power: float

    @property
    def replicates_needed(self) -> int:
        return math.ceil(_FAILURES_TO_SEE / (1 - self.power))

    def obstacle(self, truth: float) -> Note | None:
        if truth <= self.bound or _logit(truth) - _logit(self.bound) < 1e-9:
            return say.NOT_ABOVE_BOUND(truth=truth)
        return say.NO_VARIANCE(truth=truth) if truth == 1 else None

    def std_error(self, truth: float, z: float) -> float:
        from scipy import special

        quantiles = z + float(special.ndtri(self.power))
        if quantiles <= 0:
            raise TsppError(
                f"power={self.power} is below the test's own level. Ask for more, such as 0.8."
            )
        return float(_logit(truth) - _logit(self.bound)) / quantiles

    def achieved(self, low: Array, high: Array) -> Array:
        return np.asarray((low > self.bound).mean(axis=-1))

    def shortfall(self, achieved: Array) -> Array:
        # Three points off a power of 99% would be four times the failures.
        return (self.power - achieved) / min(_POWER_TOLERANCE, 0.3 * (1 - self.power))

    def reach(self, low: Array, high: Array, truth: float) -> Array:
        # The limits around the one that decides: counts are discrete, so that one alone jumps.
        deciding = (1 - self.power) * low.shape[-1]
        near = np.sort(_logit(low))[:, int(deciding / 2) : math.ceil(deciding * 1.5)]
        return np.asarray(
            (_logit(truth) - near.mean(axis=-1)) / (_logit(truth) - _logit(self.bound))
        )

    def describe(self, achieved: float) -> Note:
        return say.POWER(value=achieved)


Target = Width | Power


def read_target(width: float | None, bound: float | None, power: float | None) -> Target:
    if (width is None) == (bound is None) or (width is not None and power is not None):
        raise TsppError("Give either width=, or bound= with an optional power=.")
    if width is not None:
        return Width(check_fraction("width", width))
    power = 0.8 if power is None else check_fraction("power", power)
    return Power(check_fraction("bound", bound), power)


def _logit(p: Array | float) -> Array:
    """Finite at 0 and 1."""
    inside = np.clip(p, 1e-15, 1 - 1e-15)
    return np.asarray(np.log(inside / (1 - inside)))
