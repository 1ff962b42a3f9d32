"""Each measure as a reader looks it up: its rows' formulas, other names, methods and sources.

The docstrings and the manual's table of measures are both made from these.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeVar

from tspp_frames.docstrings.filling import documented, paragraph

Method = TypeVar("Method", bound=Callable[..., object])


@dataclass(frozen=True)
class Definition:
    quantity: str
    """As a result's `measure` column has it."""
    formula: str
    other_names: str
    methods: tuple[str, ...]
    """The default on ample counts in a simple sample, and any that fewer counts get."""
    source: str | None = "DiRienzo"
    """The paper whose definition it has; None for a standard quantity."""


_OF_CASES, _OF_CONTROLS, _OF_SHARES = ("logit", "mid-p"), ("mid-p",), ("logit", "mover")
_OF_TABLES, _OF_RATIOS = ("wald", "mover"), ("log", "mover")

_ACCURACY = Definition(
    "intrinsic_accuracy",
    "P(own readout | disease)",
    "per-class sensitivity, recall; for the controls, specificity",
    _OF_CASES,
)
_SENSITIVITY = Definition(
    "crude_sensitivity",
    "P(any positive readout | disease)",
    "sensitivity, detection rate",
    _OF_CASES,
)
_FALSE_NEGATIVES = Definition(
    "false_negative_rate", "P(Negative | disease)", "miss rate", _OF_CASES
)
_ORIGIN = Definition(
    "origin_accuracy",
    "P(own readout | disease and any positive readout)",
    "tissue-of-origin (TOO) accuracy, cancer signal origin (CSO) accuracy",
    _OF_CASES,
    None,
)
_PVP = Definition(
    "pvp",
    "P(target disease | readout)",
    "predictive value positive, readout-specific PPV, precision",
    _OF_SHARES,
)
_PVN = Definition(
    "pvn",
    "P(no disease | readout)",
    "predictive value negative; for Negative, the NPV",
    _OF_SHARES,
)
_DISTRIBUTION = Definition(
    "readout_distribution",
    "P(readout) = Σ P(readout | state) P(state)",
    "marginal distribution of the readouts, positivity by readout",
    _OF_SHARES,
)

DEFINITIONS: dict[str, tuple[Definition, ...]] = {
    "intrinsic_accuracy": (_ACCURACY,),
    "crude_sensitivity": (_SENSITIVITY,),
    "false_negative_rate": (_FALSE_NEGATIVES,),
    "false_positive_rate": (
        Definition("false_positive_rate", "P(readout | control)", "FPR, fall-out", _OF_CONTROLS),
    ),
    "classification_rates": (
        Definition(
            "classification_rates",
            "P(readout | disease)",
            "row-normalised confusion matrix",
            _OF_CASES,
        ),
    ),
    "origin_accuracy": (_ORIGIN,),
    "wrong_origin_rate": (
        Definition(
            "wrong_origin_rate",
            "P(another positive readout | disease)",
            "mislocalisation rate",
            _OF_CASES,
            None,
        ),
    ),
    "overall": (
        Definition("specificity", "P(Negative | control)", "true-negative rate", _OF_CONTROLS),
        replace(_SENSITIVITY, formula="P(any positive readout | any disease)"),
        replace(
            _ACCURACY,
            formula="P(own readout | a disease that has one)",
            other_names="share both detected and localised",
        ),
        replace(_ORIGIN, formula="P(own readout | a disease that has one, and detected)"),
        Definition(
            "ppv",
            "P(any disease | any positive readout)",
            "positive predictive value",
            _OF_SHARES,
            None,
        ),
        Definition(
            "npv", "P(no disease | Negative)", "negative predictive value", _OF_SHARES, None
        ),
        replace(
            _PVP,
            formula="P(the readout's target disease | any positive readout)",
            other_names="PPV with the right origin",
        ),
    ),
    "pvp": (_PVP,),
    "pvn": (_PVN,),
    "readout_distribution": (_DISTRIBUTION,),
    "differential": (
        Definition(
            "differential",
            "P(disease | readout)",
            "post-test probability, differential diagnosis",
            _OF_SHARES,
            None,
        ),
    ),
    "summary": (_ACCURACY, _FALSE_NEGATIVES, _PVP, _PVN, _DISTRIBUTION),
    "cost_benefit": (
        Definition("benefit", _ACCURACY.formula, "intrinsic accuracy", _OF_CASES),
        Definition("cost", f"1 − {_PVP.formula}", "false discovery rate", _OF_SHARES),
    ),
    "risk_stratification": (
        Definition("mrs", "2 J p (1 − p)", "mean risk stratification", _OF_TABLES, "Katki"),
        Definition("nntest", "2 / MRS", "number needed to test", _OF_TABLES, "Katki"),
        Definition("max_mrs", "2 p (1 − p)", "the MRS of a perfect test", _OF_TABLES, "Katki"),
        Definition(
            "youden", "J = sensitivity + specificity − 1", "Youden's index", _OF_TABLES, None
        ),
        Definition("auc", "(1 + J) / 2", "balanced accuracy", _OF_TABLES, None),
        Definition("risk_difference", "PPV − (1 − NPV)", "markedness", _OF_TABLES, None),
        Definition("odds_ratio", "LR+ / LR−", "diagnostic odds ratio", _OF_SHARES, None),
    ),
    "one_vs_rest": (
        Definition("sensitivity", "P(readout | target)", "true-positive rate", _OF_SHARES, None),
        Definition(
            "specificity", "P(another readout | no target)", "true-negative rate", _OF_SHARES, None
        ),
        Definition("positivity", "P(readout)", "test-positive rate", _OF_SHARES, None),
        Definition("ppv", "P(target | readout)", "positive predictive value", _OF_SHARES, None),
        Definition(
            "npv", "P(no target | another readout)", "negative predictive value", _OF_SHARES, None
        ),
        Definition(
            "lr_positive",
            "sensitivity / (1 − specificity)",
            "positive likelihood ratio, LR+",
            _OF_RATIOS,
            None,
        ),
        Definition(
            "lr_negative",
            "(1 − sensitivity) / specificity",
            "negative likelihood ratio, LR−",
            _OF_RATIOS,
            None,
        ),
    ),
    "roc": (
        Definition(
            "sensitivity",
            "P(positive | disease), at the threshold where P(Negative | control) is given",
            "ROC(1 − specificity), true-positive rate at a fixed FPR",
            ("mover",),
            None,
        ),
    ),
    "auc": (
        Definition(
            "auc",
            "P(case's score > control's) + ½ P(they tie)",
            "area under the ROC curve, c-statistic",
            _OF_SHARES,
            None,
        ),
        Definition(
            "partial_auc", "∫ ROC(t) dt, from 0 to 1 − specificity", "pAUC", _OF_SHARES, None
        ),
    ),
}


def documented_measure(method: Method) -> Method:
    """`documented`, where `$definitions` also lists the measure's rows."""
    rows = [
        paragraph(f"`{row.quantity}` is `{row.formula}`. Also called: {row.other_names}.", "- ")
        for row in DEFINITIONS[method.__name__]
    ]
    return documented(method, {"definitions": "\n".join(rows)})
