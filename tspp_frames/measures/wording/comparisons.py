"""Notes on comparisons."""

from __future__ import annotations

from tspp_frames.errors import listing
from tspp_frames.measures.notes import Note

EMPTY_LEVEL = Note("A level has no subjects in this group.")
EMPTY_ROW = Note("A level has no subjects for this row.")
NO_LOGIT = Note("A level's estimate is 0 or 1, which has no logit.")
ROUGH = Note("Counts are small, so this large-sample test is rough.")
INFINITE = Note("A level's estimate is 0 or 1, so the log odds ratio is infinite.")
RECOVERED = Note("Counts are small, so the test and interval come from each level's own limits.")
TANGO = Note("Events or discordant pairs are few, so the test and interval are Tango's.")
BONFERRONI = Note(
    "Counts are too few for the statistic's distribution, so the p-value is Bonferroni's over the "
    "term's contrasts, each tested as in a comparison."
)
NONE_SHARED = Note("The levels share no subject, so they are taken as independent.")
NO_VARIANCE = Note("The estimated variance is 0, which understates the uncertainty.")
INDEPENDENT = Note("There is no subject column, so levels are taken as independent.")
AVERAGED = Note(lambda keys: f"Averaged over {listing(keys)}, taken as fixed.")
