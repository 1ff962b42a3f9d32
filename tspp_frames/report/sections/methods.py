"""The definitions and the statistical methods, read from the tables that the report has."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from tspp_frames.inference.result import Result
from tspp_frames.measures.catalogue import MEASURES, QUANTITIES
from tspp_frames.measures.interval_rules import RATIO_METHODS
from tspp_frames.measures.options import Settings
from tspp_frames.measures.wording import comparisons
from tspp_frames.measures.wording import estimates as say
from tspp_frames.render import names
from tspp_frames.render.document import Bullets, Subheading
from tspp_frames.report import sampling
from tspp_frames.report.exhibits import EstimatesTable, Item
from tspp_frames.report.goal_results import GoalResult
from tspp_frames.report.scope import Scope
from tspp_frames.stats import few_counts
from tspp_frames.stats.arrays import Array
from tspp_frames.stats.wald import WALD_METHODS

_SOURCE = (
    "DiRienzo, Massaad and Ashrafian (Tissue-specific predictive performance: a unified "
    "estimation and inference framework for multi-category screening tests)"
)
_HOW = {
    "mid-p": "Mid-P intervals come from the binomial distribution itself.",
    "logit": "Logit intervals are symmetric in the log odds, with a variance by the delta method.",
    "mover": (
        "MOVER, the method of variance estimates recovery, combines the limits of the parts of a "
        "quantity, and keeps its coverage when counts are small."
    ),
    "score": "A score interval holds the values that the score test does not reject.",
    "wilson": "Wilson's interval is the score interval of one proportion.",
    "clopper-pearson": "Clopper–Pearson intervals invert the exact binomial test.",
    "jeffreys": "Jeffreys intervals come from the beta posterior of Jeffreys' prior.",
    "wald": "Wald intervals are symmetric about the estimate.",
    "log": "Log intervals are symmetric in the logarithm of a ratio.",
    "tango": "Tango's interval is the score interval of a difference of paired proportions.",
    "newcombe": "Newcombe's interval combines the Wilson limits of two independent proportions.",
    "beta": (
        "A beta interval is Clopper–Pearson's at an effective sample size, which for each limit "
        "allows for one more subject."
    ),
    "adjusted-wald": (
        "An adjusted Wald interval adds to the variance of a paired difference the squared "
        "influences of two unseen subjects: those who would raise it most and lower it most. It is "
        "then cut to what the limits of the two levels and of their ratio allow."
    ),
    "korn-graubard": (
        "Korn and Graubard's interval is Clopper–Pearson's at the effective sample size."
    ),
    "obuchowski-rockette": (
        "Obuchowski and Rockette's interval adds the variance between readers to that of the "
        "subjects, with Hillis' degrees of freedom."
    ),
}


def section(
    scope: Scope, tables: Sequence[EstimatesTable], goals: Sequence[GoalResult]
) -> Iterator[Item]:
    shown = [table.grid.filled()[0].result for table in tables]
    results = [r.where(r["estimate"].notna()) for r in (*shown, *(goal.rows for goal in goals))]
    estimated = [result for result in results if not result.is_comparison]
    yield Subheading("Definitions")
    yield Bullets(
        [
            _terms(scope),
            *(
                f"{quantity.title}: {quantity.definition}."
                for name, quantity in QUANTITIES.items()
                if name in _measures(results)
            ),
        ]
    )
    yield Subheading("Statistical methods")
    settings = Settings(**scope.request.options)
    yield " ".join(_intervals(scope, results, settings))
    if goals:
        yield _goals(goals, settings)
    if scope.predicts:
        yield " ".join(_predictive_values(scope, estimated, settings))
    if compared := [result for result in shown if result.is_comparison]:
        yield _comparisons(scope, compared)


def _terms(scope: Scope) -> str:
    said = "Cases have disease by the reference standard, and controls do not."
    return (
        said
        + " A readout is the test's result: negative, or the origin that it names."
        * scope.names_origins
    )


def _measures(results: Sequence[Result]) -> set[str]:
    return {measure for result in results for measure in result["measure"]}


def _methods(results: Sequence[Result]) -> list[str]:
    """Those that gave an interval, in the order of their first use."""
    return list(dict.fromkeys(m for r in results for m in r["conf_method"][r["conf_low"].notna()]))


def _intervals(scope: Scope, results: Sequence[Result], settings: Settings) -> Iterator[str]:
    used = _methods(results)
    replacing = {method for r in results for method in r["conf_method"][r.is_superseded]}
    # A mean or a difference of levels has its own variance, and takes neither unbiased nor ddof.
    plain = [r.where(~_is_mean(r)) for r in results if not (r.is_comparison or scope.is_sampled)]
    by_disease = [r for r in plain if "disease" in r.row_keys]
    yield (
        f"Confidence intervals are two-sided at {100 * settings.conf_level:.6g}%, and are not "
        "adjusted for multiplicity. Each table names its methods."
    )
    if settings.conf_method in used:
        yield f"The {names.method(settings.conf_method)} method was chosen wherever it applies."
    yield from sampling.variances(scope)
    yield from (_HOW[method] for method in _HOW if method in used)
    if "logit" in _methods([r.of_measure("intrinsic_accuracy") for r in by_disease]):
        yield "For one disease, the logit interval allows for its number of cases being random."
    if "mid-p" in replacing:
        yield (
            f"For a disease with {few_counts.SUBJECTS_FOR_RARE_EVENTS} cases or more, mid-P takes "
            "the place of the logit interval if either outcome has fewer than "
            f"{few_counts.RARE_EVENTS}."
        )
    if "mover" in replacing:
        yield "MOVER takes the place of a readout's logit interval if its counts are sparse."
    if scope.counts.is_clustered and any(method.endswith("-t") for method in used):
        yield "The t forms use Student's t, with one degree of freedom less than the clusters."
    if set(WALD_METHODS) & set(_methods([r.of_measure("auc") for r in results])):
        yield "The AUC has DeLong's variance" + ", extended to this design" * scope.is_sampled + "."
    rates = _measures([r for r in by_disease if not r.has_value("threshold")])
    by_bayes = scope.predicts and not (scope.is_cohort or scope.averaged)
    if settings.unbiased and (by_bayes or any(MEASURES[m].unbiased for m in rates & set(MEASURES))):
        yield "Each disease's rates were divided by the probability of having any case."
    if settings.ddof and set(_methods(plain)) & {*WALD_METHODS, *RATIO_METHODS}:
        yield "Variances use n − 1."


def _is_mean(result: Result) -> Array:
    return result.has_note(comparisons.AVERAGED) | result.has_note(comparisons.AVERAGED_AT_RANDOM)


def _goals(goals: Sequence[GoalResult], settings: Settings) -> str:
    said = (
        "A goal is met when the whole interval lies beyond it, which is a one-sided test at "
        f"{50 * (1 - settings.conf_level):.6g}%. Its method is not chosen by the counts."
    )
    several = (
        " The study succeeds only if all its goals are met, so their number needs no adjustment."
    )
    return said + several * (len(goals) > 1)


def _predictive_values(
    scope: Scope, estimated: Sequence[Result], settings: Settings
) -> Iterator[str]:
    incidence = scope.incidence
    assert incidence is not None
    if incidence.observed:
        kind = "weighted" if scope.is_weighted else "simple"
        yield f"The study is taken as a cohort, so predictive values are {kind} proportions."
        return
    known = "is taken as fixed" if incidence.registry is None else "has its sampling variance"
    yield f"Predictive values follow from Bayes' rule, as in {_SOURCE}. The incidence {known}."
    if incidence.disease is None and scope.has_diseases:
        yield "It is divided among the diseases as the study's cases are."
    if not any(result.has_note(say.ADJUSTED).any() for result in estimated):
        yield "No count was adjusted."
        return
    cells = "every count" if settings.adjust == "all" else "each count of the controls"
    if settings.adjust == "auto":
        yield (
            f"Where a positive readout had fewer than {few_counts.SPARSE} false positives, 0.5 was "
            f"added to {cells} for the estimates of single readouts. The pooled values use the "
            "counts as they are, so the readouts' values do not add up to them."
        )
    else:
        yield f"For predictive values, 0.5 was added to {cells}."


def _comparisons(scope: Scope, compared: Sequence[Result]) -> str:
    paired = (comparisons.ALL_PAIRED, comparisons.PARTLY_PAIRED)
    if any(result.has_note(kind).any() for result in compared for kind in paired):
        pairing = "Subjects who are in both levels of a comparison are paired."
    elif scope.counts.is_clustered:
        pairing = "A cluster with rows in both levels of a comparison gives them a covariance."
    elif scope.data.columns.subject is None:
        pairing = (
            "There is no subject column, so the levels of a comparison are taken as independent."
        )
    else:
        pairing = "The levels of a comparison share no subject, and are independent."
    used = names.series(map(names.method, _methods(compared)))
    holm = "; Holm's adjustment is within each table" * any(len(r) > 1 for r in compared)
    return (
        f"{pairing} Differences have {used} intervals. Each p-value is two-sided, and agrees with "
        f"its interval{holm}."
    )
