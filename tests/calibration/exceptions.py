"""The figures that are known to miss their bounds, each with a bound of its own.

`exceptions.csv` has a line for each. It covers that one figure, and only as far as its `bound`.
"""

import csv
from pathlib import Path

import numpy as np

from tests.calibration.figures import bounds

with Path(__file__).with_suffix(".csv").open(encoding="utf-8", newline="") as file:
    EXCEPTIONS = {
        (row["measure"], row["method"], row["design"], row["kind"]): row
        for row in csv.DictReader(file)
    }


def is_excepted(figure):
    if figure.name not in EXCEPTIONS:
        return False
    bound, (least, _) = float(EXCEPTIONS[figure.name]["bound"]), bounds(figure.kind, figure.level)
    return (
        figure.value >= bound
        if np.isfinite(least) and figure.value < least
        else figure.value <= bound
    )


def unexcepted(found):
    """The figures that fail a run."""
    return [figure for figure in found if figure.margin < 0 and not is_excepted(figure)]


def needless(found):
    """The exceptions that a whole run has no use for."""
    return sorted(set(EXCEPTIONS) - {figure.name for figure in found if figure.margin < 0})
