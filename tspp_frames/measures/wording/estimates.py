"""Notes on measures: why one has no estimate, what it assumes, and which interval it has."""

from __future__ import annotations

from tspp_frames.errors import listing
from tspp_frames.measures.notes import Note
from tspp_frames.stats import few_counts


def _naming(template: str) -> Note:
    return Note(lambda diseases: template.format(listing(diseases, 6)))


# Why there is no estimate.
NO_SUBJECTS = Note("There are no subjects.")
NO_CONTROLS = Note("There are no controls.")
NO_CASES = Note("There are no cases.")
NO_CASES_OF_DISEASE = Note("There are no cases of this disease.")
NO_CASES_OF_TARGET = Note("There are no cases of this readout's target.")
NO_TARGETED_CASES = Note("There are no cases of a disease that a readout targets.")
NO_DETECTED_CASES = Note("There are no detected cases of a disease that a readout targets.")
NO_NEGATIVE = Note("The test has no Negative readout.")
NO_ORIGINS = Note("The test names no origin.")
NONE_DETECTED = Note("No case of this disease was detected.")
NO_READOUT = Note("No readout targets this disease.")
NO_TARGET = Note("This readout targets no disease.")
NO_TARGETS = Note("No readout targets a disease.")
NOBODY = Note("Nobody had this readout.")
NOBODY_HAS_TARGET = Note("Nobody in the population has this readout's target.")
EVERYBODY_HAS_TARGET = Note("Everybody in the population has this readout's target.")
UNSEEN_WITHOUT_NEGATIVE = Note(
    "A disease has incidence but no cases, and there is no Negative to count it as."
)
EMPTY_MARGIN = Note("Its 2 × 2 table has an empty margin.")

# What an estimate rests on.
ADJUSTED = Note(
    lambda cases: (
        "Adjusted for sparse counts: 0.5 was added to "
        f"{'every count' if cases else 'each count of the controls'}."
    )
)
ADDED_IN_ALL = Note("The adjustment adds {added:g} false positives in all.")
UNSEEN = _naming("With incidence but no cases, and so counted as never detected: {}.")
UNTARGETED = _naming("Not counted, since no readout targets them: {}.")
ABSENT_ROWS = Note(
    lambda rows, first: (
        f"The incidence table lacks a row for {first}, which counts as 0."
        if rows == 1
        else f"The incidence table lacks {rows:,} rows, such as one for {first}, which count as 0."
    )
)
BORROWED_STAGE = Note("A stage with incidence but no cases uses its disease's pooled rates.")
BORROWED_STRATUM = Note(
    "A stratum with no controls, or with no cases of a disease, uses the rates of all strata."
)
MUCH_BORROWED = Note(
    lambda percent, who: (
        f"Strata or stages in which the study has no {who} hold {percent}% of the population's "
        f"{who}. The interval assumes that their rates are those of the others, and can miss the "
        "truth by far if they are not."
    )
)
STANDARDISED = Note(lambda keys: f"Standardised over {listing(keys)} to the given population.")
STUDY_MIX = Note(
    lambda mixes: (
        f"This rate is in the study's own mix of {' and '.join(map(str, mixes))}, while the "
        "predictive values are in the population's."
    )
)
POSITIVES_ONLY = Note("Nobody is Negative. If the data hold positives alone, this is among them.")
INCIDENCE_OF_POSITIVES = Note("The incidence must then be that among the positives.")
ALWAYS_WRONG = Note("No readout targets this disease, so each of its positives is wrong.")
UNPLACED_CASES = Note("Some detected cases have no origin, which counts as not the right one.")
TARGET_ABSENT = Note("The incidence of this readout's target is 0.")
UNPLACED_CONTROLS = Note(
    "Some false positives have no origin and are not charged to this readout, so it may look "
    "better than it is."
)
NO_CONTROL_PLACED = Note(
    "No false positive has an origin, so a readout's value rests on no control at all, but for any "
    "halves that the adjustment adds. Use the pooled predictive values."
)
CAPPED = Note("An unbiased rate exceeds 1, and is capped.")

# Which interval it has.
SPARSE = Note("False positives are sparse, so this interval can be too narrow; mover is safer.")
SMALL_COUNTS = Note("Counts are small; mover is a safer interval.")
MID_P_INSTEAD = Note("The proportion is 0 or 1, so the interval is mid-P.")
MID_P_FOR_FEW = Note(f"A count is under {few_counts.AMPLE}, so the interval is mid-P.")
FEW_EVENTS = Note(
    f"A count is under {few_counts.RARE_EVENTS}, so this interval can be too narrow; mid-P, which "
    "is mover for one proportion, is safer."
)
MOVER_FOR_FEW = Note("Counts are small, so the interval is mover.")
MOVER_INSTEAD = Note("The {method} interval does not exist here, so it is mover.")
EMPTY_CELL = Note("Its 2 × 2 table has an empty cell, so the interval is mover.")
UNBOUNDED = Note("The interval for MRS includes 0, so this one is unbounded.")
