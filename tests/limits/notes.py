"""The notes that say what a row assumes, and which interval it has."""

ADJUSTED = "Adjusted for sparse counts: 0.5 was added to each count of the controls."
ALL_ADJUSTED = "Adjusted for sparse counts: 0.5 was added to every count."
BORROWED_STAGE = "A stage with incidence but no cases uses its disease's pooled rates."
BORROWED_STRATUM = (
    "A stratum with no controls, or with no cases of a disease, uses the rates of all strata."
)
CAPPED = "An unbiased rate exceeds 1, and is capped."
EMPTY_CELL = "Its 2 × 2 table has an empty cell, so the interval is mover."
FEW_EVENTS = (
    "A count is under 3, so this interval can be too narrow; mid-P, which is mover for one "
    "proportion, is safer."
)
MID_P_AT_EDGE = "The proportion is 0 or 1, so the interval is mid-P."
MID_P_FOR_FEW = "A count is under 10, so the interval is mid-P."
MOVER_AT_EDGE = "The logit interval does not exist here, so it is mover."
MOVER_FOR_FEW = "Counts are small, so the interval is mover."
SMALL_COUNTS = "Counts are small; mover is a safer interval."
SPARSE = "False positives are sparse, so this interval can be too narrow; mover is safer."
STANDARDISED = "Standardised over 'sex' to the given population."
UNBOUNDED = "The interval for MRS includes 0, so this one is unbounded."
UNSEEN = "With incidence but no cases, and so counted as never detected: 'C'."
