"""The modules of the calibration. `figures` says what each must have."""

from tests.calibration import (
    comparisons,
    measures,
    named,
    planning,
    sampled,
    scores,
    screening,
    uneven,
)

TOPICS = [measures, comparisons, uneven, named, scores, sampled, screening, planning]
