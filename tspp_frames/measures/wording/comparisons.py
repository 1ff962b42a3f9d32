"""Notes on comparisons."""

from __future__ import annotations

from tspp_frames.errors import listing, plural
from tspp_frames.measures.notes import Note
from tspp_frames.stats import few_counts


def _are(number: int) -> str:
    return f"{number:,} {'is' if number == 1 else 'are'}"


def _subjects_are(number: int) -> str:
    return f"{plural(number, 'subject')} {'is' if number == 1 else 'are'}"


EMPTY_LEVEL = Note("A level has no subjects in this group.")
EMPTY_ROW = Note("A level has no subjects for this row.")
NO_LOGIT = Note("A level's estimate is 0 or 1, which has no logit.")
NO_LOG = Note("A level's estimate is 0, which has no logarithm.")
ROUGH = Note("Counts are small, so this large-sample test is rough.")
INFINITE = Note("A level's estimate is 0 or 1, so the log odds ratio is infinite.")
INFINITE_LOG = Note("A level's estimate is 0, so the log ratio is infinite.")
_FOR_FEW = {
    "mover": "Counts are small, so the test and interval come from each level's own limits.",
    "tango": "Events or discordant pairs are few, so the test and interval are Tango's.",
    "score": "Events or discordant subjects are few, so the test and interval are the score's.",
    "adjusted-wald": "Counts are small, so Wald's test and interval allow for two unseen subjects.",
}
DIFFERENCE_OF_FEW = Note(lambda method, instead: _FOR_FEW[instead])
MEAN_OF_FEW = Note("Counts are small, so the interval is {instead}.")
NOT_TAKEN = Note("The {method} method does not apply to this row, which has its default.")
SMALL_SAMPLES = Note(
    f"Samples of under {few_counts.SMALL_SAMPLE} subjects have real weight, so the score interval "
    "can be too narrow."
)
RARE_MEAN = Note(
    f"No level has {few_counts.RARE_EVENTS} events and as many non-events, so this interval "
    "can be too narrow."
)
OWN_THRESHOLDS = Note(
    "Each level's threshold was set on these controls, but this takes them as fixed. To ask which "
    "score is the more sensitive at that specificity, compare roc."
)
FEW_DECIDE = Note(
    "Few subjects decide an area, so DeLong's variance can be too small: it misses a kind of case "
    "that the sample lacks. The mover interval allows for that, but is much wider."
)
ALL_PAIRED = Note(lambda paired: f"{_subjects_are(paired)} paired, and none is unpaired.")
PARTLY_PAIRED = Note(
    lambda paired, unpaired: f"{_subjects_are(paired)} paired, and {_are(unpaired)} not."
)
UNEQUAL_LEVELS = Note(
    "The levels differ much in precision, so the statistic is the Wald-type χ² over its df."
)
BONFERRONI = Note(
    "Counts are too few for the statistic's distribution, so the p-value is Bonferroni's over the "
    "term's contrasts, each tested as in a comparison."
)
NONE_SHARED = Note("The levels share no subject, so they are taken as independent.")
NO_VARIANCE = Note("The estimated variance is 0, which understates the uncertainty.")
INDEPENDENT = Note("There is no subject column, so levels are taken as independent.")
AVERAGED = Note(lambda keys: f"Averaged over {listing(keys)}, taken as fixed.")
AVERAGED_AT_RANDOM = Note(lambda keys: f"Averaged over {listing(keys)}, taken as a random sample.")
ONE_READER = Note("This group has one level to average, which can't show how the levels vary.")
READERS_OF_FEW = Note(
    "Counts are small, so the interval also holds the mover interval of these very levels."
)
