"""What a calibration measures, and the bound that each kind of figure must keep.

A topic is a module with `CALIBRATED`, the names that it simulates, and `JOBS` and `CORNERS`: lists
of picklable calls that each return some `Figure`s. `make validation` runs the jobs, which are the
whole grid. The tests run the corners, which are its worst designs with fewer replicates.
"""

from dataclasses import dataclass

import numpy as np

SIZES = [(200, 150), (610, 654), (1254, 2823), (20_000, 5000)]
"""Controls and cases."""
SPECIFICITIES = [0.98, 0.995, 0.999]
READOUTS = [2, 10, 20]
REPLICATES = 500
_LONGER = 4

COVERS = "covers"
COVERS_ON_AVERAGE = "covers on average in the largest design"
COVERS_BY_PAPER = "covers by the paper's interval"
MISSES_UNSAID = "misses with no note"
REJECTS = "rejects a true null"
LOSES_POWER = "has less power than Wald by"
LACKS_POWER = "falls short of its planned power by"
EXCEEDS_WIDTH = "is wider than planned by a share of"
DIFFERS_FROM_PRINTED = "differs from Lange and Brunner's tables by"
BOUNDS = {
    COVERS: (0.92, 1),
    COVERS_ON_AVERAGE: (0.94, 0.965),
    COVERS_BY_PAPER: (0, 1),
    MISSES_UNSAID: (0, 0.08),
    REJECTS: (0, 0.07),
    LOSES_POWER: (-1, 0.03),
    # A formula's size stands within 3 points or 5%, and one more is for Monte Carlo error.
    LACKS_POWER: (-1, 0.04),
    EXCEEDS_WIDTH: (-1, 0.06),
    DIFFERS_FROM_PRINTED: (-1, 0.005),
}


@dataclass(frozen=True)
class Figure:
    measure: str
    method: str
    design: str
    kind: str
    value: float

    @property
    def margin(self):
        """How far inside its bounds it is. A bound that no figure could cross does not count."""
        low, high = BOUNDS[self.kind]
        return min(
            self.value - low if low > 0 else np.inf, high - self.value if high < 1 else np.inf
        )


def covers(low, high, truth):
    return (low <= truth + 1e-12) & (truth - 1e-12 <= high)


def confirmed(run, replicates):
    """The figures of `run(replicates)`, or of a fresh, longer run if any is near its bound.

    The worst of many rows is worse than the truth by a few Monte Carlo errors.
    """
    for near in (0.002, 0):
        found = list(run(replicates))
        if all(f.margin >= near for f in found if f.kind != COVERS_ON_AVERAGE):
            return found
        replicates *= _LONGER
    return list(run(replicates))
