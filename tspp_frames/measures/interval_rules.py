"""Which interval each kind of quantity gets, as data. `inference.interval_choice` applies it.

The thresholds themselves are in `stats.few_counts`.
"""

from __future__ import annotations

import enum
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, get_args

from tspp_frames.measures.notes import Note
from tspp_frames.measures.wording import comparisons, sampling
from tspp_frames.measures.wording import estimates as say
from tspp_frames.stats import few_counts
from tspp_frames.stats.binomial import COUNT_METHODS
from tspp_frames.stats.two_by_two import Statistic
from tspp_frames.stats.wald import WALD_METHODS

PROPORTION_METHODS = ("logit", *COUNT_METHODS)
POPULATION_METHODS = (*WALD_METHODS, "mover", "score")
TWO_BY_TWO_METHODS = (*WALD_METHODS, "mover")
RATIO_METHODS = ("log", "log-t")
AREA_METHODS = ("logit", "wald", "mover")
MEAN_METHODS = (*AREA_METHODS, "score")
COMPARISON_METHODS = ("wald", "mover")
DIFFERENCE_METHODS = (*COMPARISON_METHODS, "score", "tango", "newcombe")
"""The last three are for proportions alone."""
ADJUSTED_WALD = "adjusted-wald"
PARTLY_VERIFIED_METHODS = (*COMPARISON_METHODS, ADJUSTED_WALD)
"""Of differences. The last is for paired ones alone."""
OF_RANDOM_READERS = "obuchowski-rockette"
RANDOM_READER_METHODS = (OF_RANDOM_READERS, "mover")
BETA, KORN_GRAUBARD = "beta", "korn-graubard"
SAMPLED_PROPORTION_METHODS = (BETA, KORN_GRAUBARD, "logit", "wald")
SAMPLED_SHARE_METHODS = ("mover", "logit", "wald")
SAMPLED_AREA_METHODS = ("logit", "logit-t", "wald", BETA)
NAMES_ON_SCALE = {
    "identity": {},
    "logit": {"wald": "logit", "wald-t": "logit-t", "mover": "logit-mover"},
    "log": {
        "wald": "log",
        "wald-t": "log-t",
        "mover": "log-mover",
        "score": "log-score",
        ADJUSTED_WALD: "log-adjusted-wald",
    },
}
"""What a comparison calls its methods on each scale."""
ConfMethod = Literal[
    "logit",
    "mid-p",
    "wilson",
    "score",
    "clopper-pearson",
    "jeffreys",
    "logit-t",
    "wald",
    "wald-t",
    "mover",
    "log",
    "log-t",
    "tango",
    "newcombe",
    "obuchowski-rockette",
    "beta",
    "korn-graubard",
    "adjusted-wald",
    "logit-mover",
    "log-mover",
    "log-score",
    "log-adjusted-wald",
]
ALL_METHODS: tuple[str, ...] = get_args(ConfMethod)
LARGE_SAMPLE_METHODS = (*WALD_METHODS, OF_RANDOM_READERS, "bootstrap")
"""Only these ever give way to another method."""
_SCORE = ("score", "wilson")


class Count(enum.Enum):
    """A kind of information that an estimate rests on. It is infinite where it plays no part."""

    EFFECTIVE = "the one count that best says how precise it is"
    EVENTS = "its events, or its non-events if those are fewer"
    RARE_EVENTS = "the same, among enough subjects for an event to be rare"
    SEEN_RARE_EVENTS = "the same, where there is at least one"
    CONTROLS = "the controls in its readouts, or out of them if those are fewer"
    ADJUSTED_CONTROLS = "the same, where the sparse-count adjustment has shifted it"
    CASES = "the subjects in its part or its rest, or the registry's cases"
    OCCUPIED_CELLS = "the cells of its 2 × 2 table that have any mass"
    PREVALENCE = "the cases behind an estimated prevalence"
    DISCORDANT = "the subjects on whom the two sides of a difference disagree"
    OF_MEAN_LEVEL = "the mean of its levels' effective counts"
    SUBJECTS = "the fewer of an area's cases and of the controls in its range"
    DECIDING_IN_SMALL_LEVEL = "those who decide the area of a level far smaller than another"
    VARIANCE = "1 if it has any variance, and otherwise 0"
    WEIGHT_ON_LARGER_SAMPLES = "the share of a sum's weights that is not on small samples"
    PATIENTS = "the effective events or non-events of a share of patients"
    SCREENS = "the same for a share of screens"
    FALSE_POSITIVES = "the effective false positives behind a rate in repeated screening"


@dataclass(frozen=True)
class Check:
    """It fails where a count is under `least`."""

    count: Count
    least: float
    note: Note | None = None
    """It gets the values `method`, which is the first one, and `instead`."""
    of_methods: tuple[str, ...] = LARGE_SAMPLE_METHODS
    """The methods that a caution is about."""


@dataclass(frozen=True)
class Rule:
    """In each list of checks, the first that a result fails decides its method or its caution."""

    usual: str
    sparse: str
    """The method that holds on few counts."""
    methods: tuple[str, ...] = ()
    """Those that can be named."""
    synonyms: Mapping[str, str] = field(default_factory=dict)
    """Other names that can be given, each with the method that it means here."""
    for_controls: str | None = None
    """The usual method of the rows about the controls, if it is another."""
    requirements: tuple[Check, ...] = ()
    """Failing one switches the method, even if it was named."""
    switches: tuple[Check, ...] = ()
    """Failing one switches the method, unless it was named."""
    cautions: tuple[Check, ...] = ()
    """Failing one keeps the method, with a note."""
    no_limits: Note | None = None
    """The note for switching where the method gives no limits."""
    adjusting_names_usual: bool = False
    """To ask for the paper's adjustment is to ask for its interval, which turns off `switches`."""
    heeds_cautions: bool = False
    """Failing a caution switches too, unless the method was named. Reports ask for this."""
    caution_heeded: Note | None = None
    of_area: bool = False
    """Its means and differences have the rule for areas."""

    def named(self, conf_method: str | None) -> str | None:
        """The method that `conf_method` names here; None if it is for other rows of the result."""
        return conf_method if conf_method in self.methods else self.synonyms.get(conf_method or "")

    def for_reports(self) -> Rule:
        return replace(self, heeds_cautions=True)

    def for_clusters(self) -> Rule:
        """A variance from few clusters is itself uncertain, so a Wald interval takes its t form."""
        if self.usual not in WALD_METHODS:
            return self
        with_t = f"{self.usual}-t"
        return replace(self, usual=with_t, methods=(*self.methods, with_t))


# Proportions

PAPER_RATE = Rule(
    usual="logit",
    sparse="mid-p",
    methods=PROPORTION_METHODS,
    for_controls="mid-p",
    requirements=(Check(Count.EVENTS, 1, say.MID_P_INSTEAD),),
    cautions=(
        Check(Count.RARE_EVENTS, few_counts.RARE_EVENTS, say.FEW_EVENTS),
        Check(Count.SEEN_RARE_EVENTS, few_counts.RARE_EVENTS, say.FEW_EVENTS, of_methods=_SCORE),
    ),
    caution_heeded=say.MID_P_FOR_FEW,
)
"""A rate that DiRienzo et al. give an interval for keeps that interval wherever it exists."""
PROPORTION = replace(
    PAPER_RATE, switches=(Check(Count.EVENTS, few_counts.AMPLE, say.MID_P_FOR_FEW),)
)
SHARE_OF_A_COHORT = replace(
    PROPORTION, methods=(*PROPORTION_METHODS, *WALD_METHODS), synonyms={"mover": "mid-p"}
)

# Shares of the population

_OF_SCORE = (
    Check(Count.CONTROLS, few_counts.SPARSE, say.SPARSE, of_methods=_SCORE),
    Check(Count.CASES, few_counts.SPARSE, say.SMALL_COUNTS, of_methods=_SCORE),
)
PAPER_SHARE = Rule(
    usual="logit",
    sparse="mover",
    methods=POPULATION_METHODS,
    cautions=(
        Check(Count.CONTROLS, few_counts.SPARSE, say.SPARSE),
        Check(Count.CASES, few_counts.SPARSE, say.SMALL_COUNTS),
        *_OF_SCORE,
    ),
    no_limits=say.MOVER_INSTEAD,
)
_OF_A_SHARE = (
    Check(Count.CONTROLS, few_counts.AMPLE, say.SPARSE),
    Check(Count.ADJUSTED_CONTROLS, few_counts.AMPLE_FOR_RATIOS, say.SPARSE),
    Check(Count.CASES, few_counts.AMPLE, say.SMALL_COUNTS),
)
SHARE = replace(
    PAPER_SHARE,
    switches=tuple(replace(check, note=say.MOVER_FOR_FEW) for check in _OF_A_SHARE),
    cautions=(*_OF_A_SHARE, *_OF_SCORE),
    adjusting_names_usual=True,
)


def of_two_by_two(statistic: Statistic) -> Rule:
    count = Count.PREVALENCE if statistic.of_prevalence else Count.EFFECTIVE
    name, is_ratio = statistic.wald_name, statistic.likelihood_ratio_of is not None
    no_empty_cell = Check(Count.OCCUPIED_CELLS, 4, say.EMPTY_CELL)
    return Rule(
        usual="wald",
        sparse="mover",
        methods=("wald", "wald-t", "mover", *(["score"] if is_ratio else [])),
        synonyms={"logit": "wald", "logit-t": "wald-t", name: "wald", f"{name}-t": "wald-t"},
        requirements=() if statistic.of_prevalence else (no_empty_cell,),
        switches=(Check(count, statistic.ample, say.MOVER_FOR_FEW),),
        cautions=(
            Check(count, statistic.ample, say.SMALL_COUNTS),
            Check(count, few_counts.SPARSE, say.SMALL_COUNTS, of_methods=_SCORE),
        ),
        adjusting_names_usual=True,
    )


# Curves

AREA = Rule(
    usual="logit",
    sparse="mover",
    methods=AREA_METHODS,
    switches=(Check(Count.EFFECTIVE, few_counts.DECIDING_SUBJECTS),),
    cautions=(Check(Count.EFFECTIVE, few_counts.DECIDING_SUBJECTS, say.SMALL_COUNTS),),
    no_limits=say.MOVER_INSTEAD,
    of_area=True,
)
SENSITIVITY_AT_SPECIFICITY = Rule(usual="mover", sparse="mover", methods=("mover",))

# Weights, clusters and partial verification

_OF_A_SAMPLE = Check(Count.EFFECTIVE, few_counts.AMPLE, sampling.UNSEEN_VARIANCE)


def of_sampled_proportion(*, has_weights: bool) -> Rule:
    usual, caution = KORN_GRAUBARD, _OF_A_SAMPLE
    if has_weights:
        usual, caution = BETA, replace(caution, of_methods=(*caution.of_methods, KORN_GRAUBARD))
    return Rule(
        usual, usual, SAMPLED_PROPORTION_METHODS, cautions=(caution,), no_limits=sampling.NO_LIMITS
    )


SAMPLED_SHARE = Rule(
    "mover", "mover", SAMPLED_SHARE_METHODS, cautions=(_OF_A_SAMPLE,), no_limits=sampling.NO_LIMITS
)
SAMPLED_RATIO = replace(
    SAMPLED_SHARE, methods=("mover", "wald"), synonyms={"log": "wald", "logit": "wald"}
)
SAMPLED_AREA = Rule(
    usual="logit",
    sparse=BETA,
    methods=SAMPLED_AREA_METHODS,
    switches=(
        Check(Count.SUBJECTS, few_counts.AMPLE, sampling.FEW_DECIDE),
        Check(Count.EFFECTIVE, 1, sampling.FEW_DECIDE),
    ),
    cautions=(Check(Count.EFFECTIVE, few_counts.DECIDING_SUBJECTS, sampling.ROUGH_AREA),),
    no_limits=sampling.NO_LIMITS,
    of_area=True,
)

# Means and differences of levels, whose information is `ample` from some count

_OF_SCORE_SUMS = (
    Check(
        Count.WEIGHT_ON_LARGER_SAMPLES,
        1 - few_counts.NEGLIGIBLE_WEIGHT,
        comparisons.SMALL_SAMPLES,
        of_methods=_SCORE,
    ),
)
_RARE_MEAN = Check(
    Count.SEEN_RARE_EVENTS, few_counts.RARE_EVENTS, comparisons.RARE_MEAN, ("score", "mover")
)
_OF_AREAS = (
    Check(Count.SUBJECTS, few_counts.AMPLE),
    Check(Count.VARIANCE, 1),
    Check(Count.DECIDING_IN_SMALL_LEVEL, few_counts.DECIDING_SUBJECTS),
)
_FEW_DECIDE = Check(Count.EFFECTIVE, few_counts.DECIDING_SUBJECTS, comparisons.FEW_DECIDE)


def of_mean(of_levels: Rule, ample: int, *, is_probability: bool) -> Rule:
    has_logit = is_probability and of_levels is not SENSITIVITY_AT_SPECIFICITY
    checks = _OF_AREAS if of_levels.of_area else (Check(Count.EFFECTIVE, ample),)
    return Rule(
        usual="logit" if has_logit else "mover",
        sparse="mover",
        methods=MEAN_METHODS if is_probability else COMPARISON_METHODS,
        synonyms={"logit": "wald"},
        switches=tuple(replace(check, note=comparisons.MEAN_OF_FEW) for check in checks),
        cautions=(*_cautions(of_levels, checks, say.SMALL_COUNTS), _RARE_MEAN),
        no_limits=comparisons.MEAN_OF_FEW,
    )


def of_difference(of_levels: Rule, ample: int) -> Rule:
    checks: tuple[Check, ...] = _OF_AREAS
    if not of_levels.of_area:
        checks = (Check(Count.EFFECTIVE, ample), Check(Count.DISCORDANT, few_counts.AMPLE))
    return Rule(
        usual="mover" if of_levels is SENSITIVITY_AT_SPECIFICITY else "wald",
        sparse="mover",
        methods=(*DIFFERENCE_METHODS, ADJUSTED_WALD),
        switches=tuple(replace(check, note=comparisons.DIFFERENCE_OF_FEW) for check in checks),
        cautions=_cautions(of_levels, checks, comparisons.ROUGH),
    )


def of_random_readers(
    *, is_difference_of_proportions: bool = False, is_clustered_area: bool = False
) -> Rule:
    """On few counts Student's t gives way, but for two kinds of sum that only get a caution.

    It holds for a difference of proportions. An area's count is of clusters, so it is nearly always
    few, and `mover` would leave no power.
    """
    few = Check(Count.OF_MEAN_LEVEL, few_counts.RARE_EVENTS, comparisons.READERS_OF_FEW)
    return Rule(
        usual=OF_RANDOM_READERS,
        sparse="mover",
        methods=RANDOM_READER_METHODS,
        requirements=(Check(Count.VARIANCE, 1, comparisons.READERS_OF_FEW),),
        switches=() if is_difference_of_proportions or is_clustered_area else (few,),
        cautions=(replace(few, note=comparisons.ROUGH),),
    )


def _cautions(of_levels: Rule, checks: tuple[Check, ...], rough: Note) -> tuple[Check, ...]:
    of_large_sample = tuple(replace(check, note=rough) for check in checks)
    return (*of_large_sample, *([_FEW_DECIDE] if of_levels.of_area else _OF_SCORE_SUMS))


# Repeated screening

RESAMPLED = Rule(
    usual="bootstrap",
    sparse="counts",
    switches=(
        Check(Count.PATIENTS, few_counts.RESAMPLED_PATIENTS),
        Check(Count.SCREENS, few_counts.RESAMPLED_SCREENS),
        Check(Count.FALSE_POSITIVES, few_counts.RESAMPLED_FALSE_POSITIVES),
    ),
)
