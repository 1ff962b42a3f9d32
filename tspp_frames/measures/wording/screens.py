"""Notes on repeated screens: which were left out, why a rate is missing, and its interval."""

from __future__ import annotations

from tspp_frames.errors import plural
from tspp_frames.measures.notes import Note


def _left_out(late: int, blank: int) -> str:
    counts = {"after diagnosis": late, "with no score": blank}
    parts = [f"{plural(number, 'screen')} {why}" for why, number in counts.items() if number]
    return f"Left out: {' and '.join(parts)}."


LEFT_OUT = Note(_left_out)

# Why there is no estimate.
NO_THRESHOLD = Note("There are no screens to set a threshold from.")
NO_TOTAL = {
    "tpr": Note("No diagnosed patient has a screen in the window."),
    "fpr": Note("There are no control screens."),
    "ppv": Note("No screen is positive."),
    "npv": Note("No screen is negative."),
    "risk": Note("No screen is in this band."),
}
ALL_FAILED = Note("No replicate has an estimate: the patients are too few, or every fit failed.")
NOT_FITTED = Note("The model can't be fitted to this group. {cause}")

# Which interval it has.
FEW = Note("Too few patients are behind this for resampling alone, so its limits use the counts.")
FEW_REPLICATES = Note("The limits are from too few replicates, and are likely to be too narrow.")
OUT_OF_BAG = Note(
    "The limits are percentiles of out-of-bag samples, each about 37% of the patients."
)
AT_COHORTS_THRESHOLD = Note("The FPR's limits are at one threshold, not each replicate's own.")
FAILED = Note(
    lambda number: f"Without {plural(number, 'replicate')} with no estimate or a failed fit."
)
