"""What readers call the measures, methods and keys. Each has one name, and it is defined here."""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

MEASURES = {
    "crude_sensitivity": "Detection sensitivity",
    "specificity": "Specificity",
    "false_negative_rate": "False-negative rate",
    "false_positive_rate": "False-positive rate",
    "origin_accuracy": "Origin accuracy",
    "intrinsic_accuracy": "Intrinsic accuracy",
    "wrong_origin_rate": "Wrong-origin rate",
    "classification_rates": "Classification rate",
    "ppv": "Positive predictive value",
    "npv": "Negative predictive value",
    "pvp": "Readout-specific predictive value",
    "pvn": "Probability of no disease",
    "readout_distribution": "Share of the population",
    "differential": "Probability given the readout",
    "sensitivity": "Sensitivity",
    "weighted_sensitivity": "Sensitivity weighted to the population",
    "positivity": "Positivity rate",
    "lr_positive": "Positive likelihood ratio",
    "lr_negative": "Negative likelihood ratio",
    "auc": "AUC",
    "partial_auc": "Partial AUC",
    "benefit": "Benefit (intrinsic accuracy)",
    "cost": "Cost (1 − readout-specific predictive value)",
    "mrs": "Mean risk stratification",
    "nntest": "Number needed to test",
    "max_mrs": "Largest possible MRS",
    "youden": "Youden's index",
    "risk_difference": "Risk difference",
    "odds_ratio": "Odds ratio",
    "tpr": "True-positive rate (patients)",
    "risk": "Risk in the window",
    "fpr": "False-positive rate (screens)",
}
DEFINITIONS = {
    "crude_sensitivity": "the share of cases with any positive result",
    "specificity": "the share of controls with a negative result",
    "lr_positive": "detection sensitivity / (1 − specificity)",
    "lr_negative": "(1 − detection sensitivity) / specificity",
    "auc": (
        "the area under the receiver operating characteristic (ROC) curve, which is the "
        "probability that a case has a more positive score than a control, with ties counted half"
    ),
    "origin_accuracy": "the share of detected cases whose readout names the right origin",
    "intrinsic_accuracy": (
        "the share of all cases, detected or not, whose readout names the right origin"
    ),
    "wrong_origin_rate": "the share of all cases with a positive result that is not their own",
    "false_positive_rate": "the share of controls with a given positive readout",
    "ppv": "the probability of any disease, given any positive result",
    "npv": "the probability of no disease, given a negative result",
    "weighted_sensitivity": (
        "the detection sensitivity that is expected in the population's mix of diseases or stages, "
        "on which the predictive values rest"
    ),
    "positivity": "the share of the population with a positive result",
    "pvp": (
        "the probability that a person with a positive readout has the disease that it names "
        "(the PVP of DiRienzo et al.)"
    ),
    "pvn": (
        "the probability that a person with a given readout has none of the diseases "
        "(the PVN of DiRienzo et al.)"
    ),
    "readout_distribution": "the expected share of tested people who get a given readout",
}
DECIMALS = {"auc": 3, "partial_auc": 5}
"""The areas, which journals print as fractions, and their decimals."""
NOT_PERCENT = ("nntest", "odds_ratio", "lr_positive", "lr_negative", *DECIMALS)
METHODS = {
    "mid-p": "mid-P",
    "logit": "logit",
    "logit-t": "logit-t",
    "wilson": "Wilson",
    "clopper-pearson": "Clopper–Pearson",
    "jeffreys": "Jeffreys",
    "mover": "MOVER",
    "logit-mover": "logit MOVER",
    "log": "log",
    "log-t": "log-t",
    "tango": "Tango",
    "wald": "Wald",
    "wald-t": "Wald-t",
    "bootstrap": "bootstrap",
    "out-of-bag": "out-of-bag",
    "out-of-bag+mid-p": "out-of-bag and mid-P",
    "out-of-bag+mover": "out-of-bag and MOVER",
}
VALUE_HEADINGS = {"p_value": "P", "p_adjusted": "P (Holm)", "df": "df", "std_error": "SE"}
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_IDENTIFIER = re.compile(r"[a-z][a-z0-9]*([_ ][a-z0-9]+)*")


def measure(name: Any) -> str:
    return MEASURES.get(name, label(name))


def in_sentence(name: str) -> str:
    """One of our own names, as it stands within a sentence."""
    return name if name[1:2].isupper() else name[:1].lower() + name[1:]


def method(name: Any) -> str:
    return METHODS.get(name, label(name))


def key(column: Hashable) -> str:
    """A column's name in a sentence. `age_band` becomes words; any other spelling is the user's."""
    name = label(column)
    return name.replace("_", " ") if _IDENTIFIER.fullmatch(name) else name


def heading(column: Hashable) -> str:
    name = key(column)
    return name.capitalize() if _IDENTIFIER.fullmatch(name) else name


def printable(text: str) -> str:
    return _NOT_IN_XML.sub("\ufffd", text)


def label(value: Any) -> str:
    """A label as text on one line; empty if missing."""
    if value is None or pd.isna(value) is True:
        return ""
    if isinstance(value, float):
        return np.format_float_positional(value, 12, fractional=False, trim="-").replace("inf", "∞")
    if isinstance(value, pd.Timedelta | pd.Timestamp):
        return str(value).removesuffix(" 00:00:00")
    return printable(" ".join(str(value).split()))


def series(items: Iterable[object], last: str = "and") -> str:
    """`a, b and c`."""
    texts = [label(item) for item in items]
    return f" {last} ".join(filter(None, [", ".join(texts[:-1]), *texts[-1:]]))


def group_name(keys: Mapping[Hashable, Any]) -> str:
    """`Sex: Female; Stage: II`."""
    return "; ".join(f"{heading(key)}: {label(value) or 'none'}" for key, value in keys.items())


def group_names(result: pd.DataFrame, keys: Sequence[Hashable]) -> list[str]:
    """The `group_name` of each row."""
    columns = {key: result[key].tolist() for key in keys}
    return [group_name({k: c[i] for k, c in columns.items()}) for i in range(len(result))]


def pair_names(result: pd.DataFrame) -> list[str]:
    """`B − A`, for each row of a comparison."""
    pairs = zip(result["level"], result["reference"], strict=True)
    return [" − ".join(filter(None, map(label, pair))) for pair in pairs]


def level_text(result: pd.DataFrame) -> str:
    """`95% CI`, or just `CI` if the rows differ."""
    levels = result["conf_level"].dropna().unique() if "conf_level" in result else []
    return f"{100 * levels[0]:.6g}% CI" if len(levels) == 1 else "CI"
