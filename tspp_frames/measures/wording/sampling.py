"""Notes on how the subjects were sampled."""

from __future__ import annotations

from tspp_frames.errors import listing, plural
from tspp_frames.measures.notes import Note

WEIGHTED = Note(
    "Subjects are weighted by {column!r}. Events and total count subjects, so the estimate is not "
    "their ratio."
)
CLUSTERED = Note("The interval allows for clusters of {column!r}.")
VERIFIED = Note(
    lambda by, unverified, noun: (
        f"The estimate allows for {plural(unverified, noun)} with no verified disease, taken "
        f"to be like the verified of the same {listing(by)}. Events and total count the verified, "
        "so the estimate is not their ratio."
    )
)
NOBODY_VERIFIED = Note(
    "In a stratum that this rests on, nobody's disease was verified. Fewer columns in verified_by, "
    "or rare readouts merged by recode, give wider strata."
)
PART_WITHOUT_WEIGHT = Note(
    "In one part of the population, such as a disease or a stage, all subjects have a weight of 0. "
    "Correct their weights, or remove their rows."
)
NO_WEIGHT = Note("Its subjects all have a weight of 0.")
UNSEEN_VARIANCE = Note(
    "Effective counts are small, so this interval can be too narrow: it misses a kind of subject "
    "that the sample lacks. The default allows for one."
)
FEW_DECIDE = Note("Few subjects decide the area, so the interval is {instead}.")
ROUGH_AREA = Note(
    "Few subjects decide the area, so this interval can be too narrow: it misses a kind of subject "
    "that the sample lacks. The beta interval allows for one, but is wider."
)
NO_LIMITS = Note("The {method} interval does not exist here, so the interval is {instead}.")
