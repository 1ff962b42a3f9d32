"""What a result's keys are, told by their place and never by a user's choice of name.

Group keys come first and may have any name, even `level` or `score`. The package's own row keys
come last, just before the schema's columns.
"""

from __future__ import annotations

from collections.abc import Hashable

import pandas as pd

from tspp_frames.measures.tidy import ROW_KEYS, SCHEMA

PAIR = ["level", "reference"]
_SCREENING = (["score", "within", "lead", "percentile"], ["score", "within", "lead"])


def key_names(result: pd.DataFrame) -> list[Hashable]:
    """The columns before the schema's. In a reshaped result, those that hold no numbers."""
    columns: list[Hashable] = list(result.columns)
    end = next((i for i, name in enumerate(columns) if name in SCHEMA), None)
    if end is None:
        return [name for name in columns if not pd.api.types.is_numeric_dtype(result[name])]
    return columns[:end]


def has_value(result: pd.DataFrame, name: str) -> bool:
    """Whether the package added this column to a result, as against a key of that name."""
    is_result = any(column in SCHEMA for column in result.columns)
    return is_result and name in result and name not in key_names(result)


def is_comparison(result: pd.DataFrame) -> bool:
    """Whether the estimates are differences, also if the user has dropped the p-values."""
    if key_names(result)[-2:] != PAIR:
        return False
    counted = "events" in result and result["events"].notna().any()
    return has_value(result, "p_value") or not (counted or set(SCHEMA) <= set(result))


def is_log_odds(result: pd.DataFrame) -> bool:
    """Whether it is a comparison on the logit scale."""
    methods = set(result.get("conf_method", ()))
    return is_comparison(result) and any(str(method).startswith("logit") for method in methods)


def split_keys(result: pd.DataFrame) -> tuple[list[Hashable], list[Hashable]]:
    """A result's group keys and row keys."""
    keys = key_names(result)
    if not any(column in SCHEMA for column in result.columns):
        return [], keys
    own = len(keys) - _own_last_keys(result, keys)
    first = next((i for i, key in enumerate(keys[:own]) if key in ROW_KEYS), own)
    if first == len(keys) and "measure" not in result:
        first = max(first - 1, 0)
    return keys[:first], keys[first:]


def _own_last_keys(result: pd.DataFrame, keys: list[Hashable]) -> int:
    """How many of the last keys belong to a comparison, a test or repeated screening."""
    if is_comparison(result):
        return 2
    if has_value(result, "p_value"):
        return int(keys[-1:] == ["term"])
    if has_value(result, "threshold"):
        return next((len(own) for own in _SCREENING if keys[-len(own) :] == own), 0)
    return 0
