"""The definitions and the statistical methods, read from the tables that the report has."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import pandas as pd

from tspp_frames.inference.result import Result
from tspp_frames.measures.catalogue import QUANTITIES
from tspp_frames.measures.options import Settings
from tspp_frames.measures.wording import estimates as say
from tspp_frames.render import names
from tspp_frames.render.document import Bullets, Subheading
from tspp_frames.report.exhibits import EstimatesTable, Item
from tspp_frames.report.scope import Scope
from tspp_frames.stats import few_counts

_SOURCE = (
    "DiRienzo, Massaad and Ashrafian (Tissue-specific predictive performance: a unified "
    "estimation and inference framework for multi-category screening tests)"
)
_HOW = {
    "mid-p": (
        "Mid-P intervals come from the binomial distribution itself, and by default serve for the "
        "controls and for small counts."
    ),
    "logit": "Logit intervals are symmetric in the log odds, with a variance by the delta method.",
    "mover": (
        "MOVER, the method of variance estimates recovery, combines the limits of the parts of a "
        "quantity, and keeps its coverage when counts are small."
    ),
}


def section(scope: Scope, tables: Sequence[EstimatesTable]) -> Iterator[Item]:
    results = [table.grid.filled()[0].result for table in tables]
    estimated = [result for result in results if not result.is_comparison]
    yield Subheading("Definitions")
    shown = _measures(estimated)
    yield Bullets(
        [
            _terms(scope),
            *(
                f"{quantity.title}: {quantity.definition}."
                for name, quantity in QUANTITIES.items()
                if name in shown
            ),
        ]
    )
    yield Subheading("Statistical methods")
    settings = Settings(**scope.request.options)
    yield " ".join(_intervals(estimated, settings))
    if scope.predicts:
        yield " ".join(_predictive_values(scope, estimated, settings))
    if compared := [result for result in results if result.is_comparison]:
        yield _comparisons(scope, pd.concat([r["conf_method"] for r in compared]))


def _terms(scope: Scope) -> str:
    said = "Cases have disease by the reference standard, and controls do not."
    return (
        said
        + " A readout is the test's result: negative, or the origin that it names."
        * scope.names_origins
    )


def _measures(results: Sequence[Result]) -> set[str]:
    return {measure for result in results for measure in result["measure"]}


def _intervals(estimated: Sequence[Result], settings: Settings) -> Iterator[str]:
    used = {method for r in estimated for method in r["conf_method"][r["conf_low"].notna()]}
    replacing = {method for r in estimated for method in r["conf_method"][r.is_superseded]}
    yield (
        f"Confidence intervals are two-sided at {100 * settings.conf_level:.6g}%, and are not "
        "adjusted for multiplicity. Each table names its methods."
    )
    if settings.conf_method is not None:
        yield f"The {names.method(settings.conf_method)} method was chosen wherever it applies."
    yield from (_HOW[method] for method in _HOW if method in used)
    if "logit" in used and "intrinsic_accuracy" in _measures(estimated):
        yield "For one disease, the logit interval allows for its number of cases being random."
    if "mid-p" in replacing:
        yield (
            f"For a disease with {few_counts.SUBJECTS_FOR_RARE_EVENTS} cases or more, mid-P takes "
            "the place of the logit interval if either outcome has fewer than "
            f"{few_counts.RARE_EVENTS}."
        )
    if "mover" in replacing:
        yield "MOVER takes the place of a readout's logit interval if its counts are sparse."
    if "auc" in _measures(estimated):
        yield "The AUC has DeLong's variance."
    if settings.unbiased:
        yield "Each disease's rates were divided by the probability of having any case."
    if settings.ddof:
        yield "Variances use n − 1."


def _predictive_values(
    scope: Scope, estimated: Sequence[Result], settings: Settings
) -> Iterator[str]:
    incidence = scope.incidence
    assert incidence is not None
    if incidence.observed:
        yield "The study is taken as a cohort, so predictive values are simple proportions."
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


def _comparisons(scope: Scope, methods: pd.Series[str]) -> str:
    pairing = (
        "There is no subject column, so the levels of a comparison are taken as independent."
        if scope.data.columns.subject is None
        else "Subjects who are in both levels of a comparison are paired."
    )
    used = names.series(map(names.method, dict.fromkeys(methods)))
    return (
        f"{pairing} Differences have {used} intervals. Each p-value is two-sided, and agrees with "
        "its interval; Holm's adjustment is within each table."
    )
