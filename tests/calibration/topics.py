"""The modules of the calibration. `figures` says what each must have."""

from tests.calibration import comparisons, measures, planning, scores, screening

TOPICS = [measures, comparisons, scores, screening, planning]
