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
_ERRORS_FROM_BOUND = 2

COVERS = "covers"
COVERS_ON_AVERAGE = "covers on average in the largest design"
COVERS_BY_PAPER = "covers by the paper's interval"
MISSES_UNSAID = "misses with no note"
REJECTS = "rejects a true null"
MEETS_FALSE_GOAL = "meets a goal that is the true value"
WIDTH = "has this multiple of the usual width"
POWER = "has this share of the usual power"
LACKS_POWER = "falls short of its planned power by"
EXCEEDS_WIDTH = "is wider than planned by a share of"
DIFFERS_FROM_PRINTED = "differs from Lange and Brunner's tables by"


def bounds(kind, level=0.95):
    """The least and the most that a figure may be. Those of errors scale with the error rate."""
    error_rate = 1 - level
    return {
        COVERS: (1 - 1.6 * error_rate, np.inf),
        COVERS_ON_AVERAGE: (0.94, 0.965),
        COVERS_BY_PAPER: (-np.inf, np.inf),
        MISSES_UNSAID: (-np.inf, 1.6 * error_rate),
        REJECTS: (-np.inf, 1.4 * error_rate),
        # A goal uses one limit, which has half of the misses that coverage allows.
        MEETS_FALSE_GOAL: (-np.inf, 0.8 * error_rate),
        WIDTH: (-np.inf, 1.25),
        POWER: (0.8, np.inf),
        # A formula's size stands within 3 points or 5%, and one more is for Monte Carlo error.
        LACKS_POWER: (-np.inf, 0.04),
        EXCEEDS_WIDTH: (-np.inf, 0.06),
        DIFFERS_FROM_PRINTED: (-np.inf, 0.005),
    }[kind]


@dataclass(frozen=True)
class Figure:
    measure: str
    method: str
    design: str
    kind: str
    value: float
    error: float = 0
    """Its Monte Carlo standard error, if it can be simulated again."""
    level: float = 0.95

    @property
    def subject(self):
        """What one simulation is about. It gives figures of several kinds."""
        return self.measure, self.method

    @property
    def name(self):
        return self.measure, self.method, self.design, self.kind

    @property
    def margin(self):
        """How far inside its bounds it is."""
        low, high = bounds(self.kind, self.level)
        margins = [self.value - low] * (low > -np.inf) + [high - self.value] * (high < np.inf)
        return round(min(margins, default=np.inf), 12)

    @property
    def is_in_doubt(self):
        return abs(self.margin) < _ERRORS_FROM_BOUND * self.error


def runs_of(study):
    """A third run of the costliest designs would take longer than all the rest of the grid."""
    return 2 if study.sizes == SIZES[-1] or study.readouts == READOUTS[-1] else 3


def covers(low, high, truth):
    return (low <= truth + 1e-12) & (truth - 1e-12 <= high)


def confirmed(run, replicates, runs=3):
    """The figures of `run(replicates, None)`. Those near a bound, on either side, are run afresh.

    The second argument is then the subjects that are wanted, and a run may leave out the others.
    """
    found = {figure.name: figure for figure in run(replicates, None)}
    for _ in range(runs - 1):
        doubtful = {name: figure for name, figure in found.items() if figure.is_in_doubt}
        if not doubtful:
            break
        replicates *= _LONGER
        again = run(replicates, {figure.subject for figure in doubtful.values()})
        found = {name: figure for name, figure in found.items() if name not in doubtful}
        found |= {figure.name: figure for figure in again if figure.name in doubtful}
    return list(found.values())
