"""What readers call the measures, methods and keys."""

from __future__ import annotations

import re
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd

MEASURES = {
    "intrinsic_accuracy": "Intrinsic accuracy",
    "false_negative_rate": "False-negative rate",
    "crude_sensitivity": "Crude sensitivity",
    "false_positive_rate": "False-positive rate",
    "classification_rates": "Classification rate",
    "pvp": "Predictive value positive",
    "pvn": "Predictive value negative",
    "readout_distribution": "Share of the population",
    "differential": "Probability given the readout",
    "specificity": "Specificity",
    "origin_accuracy": "Origin accuracy",
    "ppv": "Positive predictive value",
    "npv": "Negative predictive value",
    "benefit": "Benefit (intrinsic accuracy)",
    "cost": "Cost (1 − PVP)",
    "mrs": "Mean risk stratification",
    "nntest": "Number needed to test",
    "max_mrs": "Largest possible MRS",
    "youden": "Youden's index",
    "auc": "AUC",
    "risk_difference": "Risk difference",
    "odds_ratio": "Odds ratio",
    "tpr": "True-positive rate (patients)",
    "risk": "Risk in the window",
    "fpr": "False-positive rate (screens)",
}
NOT_PERCENT = ("nntest", "odds_ratio")
METHODS = {
    "mid-p": "mid-P",
    "wilson": "Wilson",
    "clopper-pearson": "Clopper–Pearson",
    "jeffreys": "Jeffreys",
    "mover": "MOVER",
    "wald": "Wald",
    "wald-t": "Wald-t",
}
_HEADINGS = {"p_value": "P", "p_adjusted": "P (Holm)", "df": "df", "std_error": "SE"}
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def heading(column: Hashable) -> str:
    name = label(column)
    return _HEADINGS.get(name, name[:1].upper() + name[1:].replace("_", " "))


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


def group_name(keys: Mapping[Hashable, Any]) -> str:
    """`Sex: Female; Stage: II`."""
    return "; ".join(f"{heading(key)}: {label(value) or 'none'}" for key, value in keys.items())


def level_text(result: pd.DataFrame) -> str:
    """`95% CI`, or just `CI` if the rows differ."""
    levels = result["conf_level"].dropna().unique() if "conf_level" in result else []
    return f"{100 * levels[0]:.6g}% CI" if len(levels) == 1 else "CI"


def is_log_odds(result: pd.DataFrame) -> bool:
    """Whether it is a comparison on the logit scale."""
    return "level" in result and "conf_method" in result and "logit" in set(result["conf_method"])
