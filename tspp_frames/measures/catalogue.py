"""Every measure by name: what it is, what it needs, and what can be done with it.

A measure is a method of `Study`. Its rows have one or more quantities, which are the values of a
result's `measure` column. No other file keeps a list of either.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

from tspp_frames.measures import (
    combined_measures,
    interval_rules,
    one_vs_rest,
    predictive_values,
    rates,
    roc_and_auc,
)
from tspp_frames.measures.analysis import Analysis
from tspp_frames.measures.estimators.interface import Estimator
from tspp_frames.stats import two_by_two


@dataclass(frozen=True)
class Quantity:
    title: str
    definition: str
    """As it follows the title and a colon."""
    is_probability: bool = True
    in_percent: bool = True
    decimals: int | None = None
    """For the areas, which journals print as fractions."""
    of_origins: bool = False
    """It means nothing for a test that names no origin."""


@dataclass(frozen=True)
class Measure:
    name: str
    describe: Callable[[Analysis], Estimator | Sequence[Estimator]]
    incidence: Literal["never", "optional", "required"] = "never"
    of_scores: bool = False
    """It needs each subject's score, and no threshold."""
    together: str | None = None
    """A row key, each of whose labels keeps its rows together."""

    # Options
    methods: tuple[str, ...] = ()
    """Its own interval methods, if its rows are not proportions and shares."""
    more_methods: tuple[str, ...] = ()
    """Those of its other rows, if only some are."""
    has_rates: bool = False
    """Some of its rows are simple proportions in any design."""
    unbiased: bool = False
    """Its rows can be divided by P(n > 0)."""
    top: bool = False
    """Without incidence, it can count a second choice of origin."""

    # What can be done with it
    stage: Literal["factor", "group", "never"] = "factor"
    """Without incidence: whether stages can be compared, or only be groups, or neither."""
    stage_parts: bool = False
    """With incidence it can be grouped by stage, and gives each stage's part."""
    compared: bool | str = False
    """`compare` and `anova` take it; or they take this one of its quantities."""
    why_not_compared: str = ""
    """With what to compare in its place."""
    random: bool = True
    """Its mean can be over random readers."""
    sampled: bool = True
    """It can allow for weights, clusters and partial verification."""
    plotted: bool = False
    """`plot.accuracy` draws it."""
    simulated: bool = False
    """A scenario gives its true values, and scores its intervals."""
    planned: bool = False
    """A scenario finds a sample size for it."""

    @property
    def title(self) -> str:
        return QUANTITIES[self.name].title

    @property
    def definition(self) -> str:
        return QUANTITIES[self.name].definition

    def estimators(self, analysis: Analysis) -> Sequence[Estimator]:
        found = self.describe(analysis)
        return [found] if isinstance(found, Estimator) else found


_MEASURES = [
    Measure(
        "intrinsic_accuracy",
        rates.intrinsic_accuracy,
        has_rates=True,
        unbiased=True,
        top=True,
        compared=True,
        plotted=True,
        simulated=True,
        planned=True,
    ),
    Measure(
        "crude_sensitivity",
        rates.crude_sensitivity,
        has_rates=True,
        unbiased=True,
        compared=True,
        plotted=True,
    ),
    Measure(
        "false_negative_rate",
        rates.false_negative_rate,
        has_rates=True,
        unbiased=True,
        compared=True,
        plotted=True,
        simulated=True,
    ),
    Measure(
        "false_positive_rate",
        rates.false_positive_rate,
        has_rates=True,
        stage="group",
        compared=True,
        plotted=True,
    ),
    Measure(
        "classification_rates",
        rates.classification_rates,
        has_rates=True,
        unbiased=True,
        why_not_compared=(
            "A disease's rates add up to 1, so they are no separate hypotheses. Compare "
            "intrinsic_accuracy, false_negative_rate, wrong_origin_rate or false_positive_rate."
        ),
    ),
    Measure(
        "origin_accuracy",
        rates.origin_accuracy,
        has_rates=True,
        top=True,
        compared=True,
        plotted=True,
    ),
    Measure(
        "wrong_origin_rate", rates.wrong_origin_rate, has_rates=True, compared=True, plotted=True
    ),
    Measure(
        "overall",
        combined_measures.overall,
        incidence="optional",
        has_rates=True,
        top=True,
        compared=True,
        plotted=True,
    ),
    Measure(
        "pvp",
        predictive_values.pvp,
        incidence="required",
        unbiased=True,
        stage_parts=True,
        compared=True,
        simulated=True,
        planned=True,
    ),
    Measure(
        "pvn",
        predictive_values.pvn,
        incidence="required",
        unbiased=True,
        compared=True,
        simulated=True,
        planned=True,
    ),
    Measure(
        "readout_distribution",
        predictive_values.readout_distribution,
        incidence="required",
        unbiased=True,
        why_not_compared=(
            "Two tests' readouts can be as common without being as right. Compare pvp or "
            "false_positive_rate."
        ),
        simulated=True,
    ),
    Measure(
        "differential",
        predictive_values.differential,
        incidence="required",
        together="readout",
        unbiased=True,
        why_not_compared=(
            "A readout's probabilities add up to 1, so they are no separate hypotheses. Compare "
            "pvp or pvn."
        ),
    ),
    Measure(
        "summary",
        combined_measures.summary,
        incidence="optional",
        has_rates=True,
        unbiased=True,
        why_not_compared="It gathers other measures. Compare each of those.",
    ),
    Measure(
        "cost_benefit",
        combined_measures.cost_benefit,
        incidence="required",
        has_rates=True,
        unbiased=True,
        why_not_compared=(
            "The benefit is intrinsic_accuracy, and the cost is 1 − pvp. Compare those."
        ),
    ),
    Measure(
        "risk_stratification",
        one_vs_rest.statistics(
            mrs=two_by_two.MRS,
            nntest=two_by_two.NUMBER_NEEDED_TO_TEST,
            max_mrs=two_by_two.MAX_MRS,
            youden=two_by_two.YOUDEN,
            auc=two_by_two.AUC,
            risk_difference=two_by_two.RISK_DIFFERENCE,
            odds_ratio=two_by_two.ODDS_RATIO,
        ),
        incidence="required",
        together="readout",
        methods=interval_rules.TWO_BY_TWO_METHODS,
        compared="mrs",
        sampled=False,
        random=False,
        why_not_compared=(
            "Compare mrs. At one incidence, Youden's index, the AUC and NNTest follow from it."
        ),
    ),
    Measure(
        "one_vs_rest",
        one_vs_rest.one_vs_rest,
        incidence="required",
        together="readout",
        more_methods=interval_rules.RATIO_METHODS,
        random=False,
        why_not_compared=(
            "Compare overall or pvp. At one incidence, the log odds ratio of two PPVs, which "
            'scale="logit" gives, is the log ratio of the positive likelihood ratios.'
        ),
    ),
    Measure(
        "roc",
        roc_and_auc.roc,
        of_scores=True,
        methods=("mover",),
        compared=True,
        random=False,
        sampled=False,
    ),
    Measure(
        "auc",
        roc_and_auc.auc,
        of_scores=True,
        together="disease",
        methods=interval_rules.AREA_METHODS,
        compared=True,
    ),
]
MEASURES = {measure.name: measure for measure in _MEASURES}
COMPARED = {
    measure.name if measure.compared is True else measure.compared: measure
    for measure in _MEASURES
    if measure.compared
}
"""By the name that `compare` takes."""

# A report defines those that it shows, in this order.
QUANTITIES = {
    "crude_sensitivity": Quantity(
        "Detection sensitivity", "the share of cases with any positive result"
    ),
    "specificity": Quantity("Specificity", "the share of controls with a negative result"),
    "lr_positive": Quantity(
        "Positive likelihood ratio",
        "detection sensitivity / (1 − specificity)",
        is_probability=False,
        in_percent=False,
    ),
    "lr_negative": Quantity(
        "Negative likelihood ratio",
        "(1 − detection sensitivity) / specificity",
        is_probability=False,
        in_percent=False,
    ),
    "auc": Quantity(
        "AUC",
        "the area under the receiver operating characteristic (ROC) curve, which is the "
        "probability that a case has a more positive score than a control, with ties counted half",
        in_percent=False,
        decimals=3,
    ),
    "partial_auc": Quantity(
        "Partial AUC",
        "the area under the ROC curve from a given specificity to 1",
        in_percent=False,
        decimals=5,
    ),
    "origin_accuracy": Quantity(
        "Origin accuracy", "the share of detected cases whose readout names the right origin"
    ),
    "intrinsic_accuracy": Quantity(
        "Intrinsic accuracy",
        "the share of all cases, detected or not, whose readout names the right origin",
        of_origins=True,
    ),
    "wrong_origin_rate": Quantity(
        "Wrong-origin rate",
        "the share of all cases with a positive result that is not their own",
        of_origins=True,
    ),
    "false_negative_rate": Quantity(
        "False-negative rate", "the share of cases with a negative result"
    ),
    "false_positive_rate": Quantity(
        "False-positive rate",
        "the share of controls with a given positive readout",
        of_origins=True,
    ),
    "classification_rates": Quantity(
        "Classification rate", "the share of the controls, or of a disease, with a given readout"
    ),
    "ppv": Quantity(
        "Positive predictive value", "the probability of any disease, given any positive result"
    ),
    "npv": Quantity(
        "Negative predictive value", "the probability of no disease, given a negative result"
    ),
    "sensitivity": Quantity(
        "Sensitivity", "the share of those with the target disease who have the positive result"
    ),
    "weighted_sensitivity": Quantity(
        "Sensitivity weighted to the population",
        "the detection sensitivity that is expected in the population's mix of diseases or stages, "
        "on which the predictive values rest",
    ),
    "positivity": Quantity("Positivity rate", "the share of the population with a positive result"),
    "pvp": Quantity(
        "Readout-specific predictive value",
        "the probability that a person with a positive readout has the disease that it names "
        "(the PVP of DiRienzo et al.)",
        of_origins=True,
    ),
    "pvn": Quantity(
        "Probability of no disease",
        "the probability that a person with a given readout has none of the diseases "
        "(the PVN of DiRienzo et al.)",
        of_origins=True,
    ),
    "readout_distribution": Quantity(
        "Share of the population",
        "the expected share of tested people who get a given readout",
        of_origins=True,
    ),
    "differential": Quantity(
        "Probability given the readout",
        "the probability that a person with a given readout has a given disease",
    ),
    "benefit": Quantity(
        "Benefit (intrinsic accuracy)", "a disease's intrinsic accuracy", of_origins=True
    ),
    "cost": Quantity(
        "Cost (1 − readout-specific predictive value)",
        "the probability that a person with a disease's readout does not have that disease",
        of_origins=True,
    ),
    # Risk stratification
    "mrs": Quantity(
        "Mean risk stratification",
        "the mean change in a person's risk that the result brings",
        is_probability=False,
    ),
    "nntest": Quantity(
        "Number needed to test",
        "the people to test to find one more case than chance would, 2 / MRS",
        is_probability=False,
        in_percent=False,
    ),
    "max_mrs": Quantity(
        "Largest possible MRS", "2p(1 − p), for the prevalence p", is_probability=False
    ),
    "youden": Quantity("Youden's index", "sensitivity + specificity − 1", is_probability=False),
    "risk_difference": Quantity(
        "Risk difference",
        "the risk after the positive result, less that after any other",
        is_probability=False,
    ),
    "odds_ratio": Quantity(
        "Odds ratio",
        "the odds of disease after the positive result, over those after any other",
        is_probability=False,
        in_percent=False,
    ),
    # Repeated screening
    "tpr": Quantity(
        "True-positive rate (patients)",
        "the share of diagnosed patients with a positive screen in the window",
    ),
    "fpr": Quantity(
        "False-positive rate (screens)", "the share of control screens that are positive"
    ),
    "risk": Quantity(
        "Risk in the window",
        "the share of screens in a band of scores that a diagnosis follows in the window",
    ),
    # Measures whose rows have other names
    "overall": Quantity("Overall results", "the rates and predictive values of all diseases"),
    "summary": Quantity("Summary", "each disease's rates, and each readout's predictive values"),
    "cost_benefit": Quantity("Cost and benefit", "each disease's cost beside its benefit"),
    "risk_stratification": Quantity(
        "Risk stratification", "how far each readout moves the risk of its target disease"
    ),
    "one_vs_rest": Quantity(
        "One readout against the rest", "the usual measures of each readout's 2 × 2 table"
    ),
    "roc": Quantity("ROC curve", "the sensitivity at each of some specificities"),
}
