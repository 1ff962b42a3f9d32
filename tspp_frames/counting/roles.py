"""Which column plays which part, and which labels are special."""

from __future__ import annotations

import enum
import math
import numbers
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Any, Literal, TypedDict

import numpy as np
import pandas as pd

from tspp_frames.checks import check_fraction
from tspp_frames.counting.history import Selection
from tspp_frames.errors import TsppError, listing, suggestion
from tspp_frames.labels.matching import Label, clean_label, label_key
from tspp_frames.labels.vocabulary import is_number


class Auto(enum.Enum):
    """A role that was not set, as against one set to None."""

    AUTO = "auto"

    def __repr__(self) -> str:
        return "auto"


AUTO = Auto.AUTO
DIRECTIONS = (">", ">=", "<", "<=")
SAMPLING_ROLES = ("weight", "cluster", "verified_by")

_Reader = Callable[[str, Any], Any]
_MELT = " If each test has a column of its own, stack them with df.melt, and group by the test."
_RIVALS = {
    ("score", "detected"): "a score with a threshold says who is detected",
    ("threshold", "specificity"): "the specificity sets the threshold",
    ("threshold", "threshold_by"): "threshold_by sets thresholds at a specificity, and "
    "threshold= takes a column for those that are given",
    ("threshold", "threshold_from"): "threshold_from sets the threshold on some rows, and leaves "
    "them out; for a threshold that is given, filter the rows",
    ("origin_scores", "readout"): "the origin with the highest score is the readout",
    ("origin_scores", "second"): "the origin with the next highest score is the second choice",
    ("verified_by", "weight"): "there is no method here for verification within a weighted sample",
    ("verified_by", "cluster"): "there is no method here for verification within clusters",
    **{("total", role): "a sample's rows each have one result" for role in SAMPLING_ROLES},
    ("total", "detected"): "with a total, the count says how many are detected",
    ("total", "score"): "with a total, the count says how many are detected",
}


class RoleArguments(TypedDict, total=False):
    """The roles as keywords. `Study` describes them."""

    disease: Hashable
    readout: Hashable
    stage: Hashable | None
    subject: Hashable | None
    count: Hashable | None
    detected: Hashable | None
    control: Any
    negative: Any
    targets: Mapping[Any, Any] | None
    exclude: Any
    missing: Literal["raise", "drop"]
    score: Hashable | None
    positive_if: Literal[">", ">=", "<", "<="]
    threshold: float | Hashable | None
    specificity: float | None
    threshold_by: Hashable | Sequence[Hashable] | None
    threshold_from: Mapping[Hashable, Any] | None
    recode: Mapping[Hashable, Mapping[Any, Any]] | None
    second: Hashable | None
    total: Hashable | None
    origin_scores: Mapping[Any, Hashable] | Sequence[Hashable] | None
    weight: Hashable | None
    cluster: Hashable | None
    verified_by: Hashable | Sequence[Hashable] | None


@dataclass(frozen=True)
class Roles:
    """The roles of a study. Nothing here has been checked against the data."""

    disease: Hashable = AUTO
    readout: Hashable = AUTO
    stage: Hashable = AUTO
    subject: Hashable = AUTO
    count: Hashable = None
    detected: Hashable = None
    control: tuple[Label, ...] | Auto = AUTO
    negative: tuple[Label, ...] | Auto = AUTO
    targets: Mapping[Label, Label] = field(default_factory=dict)
    exclude: tuple[Label, ...] = ()
    missing: str = "raise"
    score: Hashable = None
    positive_if: str = ">"
    threshold: Hashable = None
    """A float is the threshold itself, and anything else is its column's name."""
    specificity: float | None = None
    threshold_by: tuple[Hashable, ...] = ()
    threshold_from: tuple[Selection, ...] = ()
    recode: Mapping[Hashable, Mapping[Label, Label]] = field(default_factory=dict)
    """For a role or a column, the new label of each old one."""
    second: Hashable = None
    total: Hashable = None
    origin_scores: Mapping[Label, Hashable] = field(default_factory=dict)
    """The column of each origin's scores."""
    weight: Hashable = None
    cluster: Hashable = None
    verified_by: tuple[Hashable, ...] = ()

    # These are set by methods, and are no keywords.
    cases: tuple[Selection, ...] = ()
    top: int = 1
    thresholded: bool = True
    """False for work on the scores themselves, in which nobody is detected."""
    recoded_elsewhere: frozenset[tuple[Hashable, Label]] | None = None
    """The entries of `recode` that the incidence matched; None without incidence."""

    @property
    def sign(self) -> float:
        """What a score is multiplied by, so that higher is more positive."""
        return -1.0 if self.positive_if.startswith("<") else 1.0

    @property
    def inclusive(self) -> bool:
        """A score that equals the threshold is positive."""
        return self.positive_if.endswith("=")

    @property
    def sets_threshold_on_own_controls(self) -> bool:
        """The controls who are analysed also set the threshold, so it was not fixed for them."""
        return self.specificity is not None and not self.threshold_from

    @property
    def is_sampled(self) -> bool:
        """The rows are not a simple sample of subjects whose diseases are all known."""
        return self.weight is not None or self.cluster is not None or bool(self.verified_by)

    def updated(self, given: Mapping[str, Any]) -> Roles:
        """These roles with the user's keywords laid over them."""
        names = list(RoleArguments.__annotations__)
        changes: dict[str, Any] = {}
        for name, value in given.items():
            if name not in names:
                raise TsppError(
                    f"There is no role {name!r}{suggestion(name, names)} "
                    f"The roles are {listing(names, len(names))}."
                )
            read: _Reader = _READERS.get(name, _as_column)
            changes[name] = read(name, value)
        # These are two ways to say one thing, so the later replaces the earlier.
        if changes.get("specificity") is not None:
            changes.setdefault("threshold", None)
        elif changes.get("threshold") is not None:
            changes = {"specificity": None, "threshold_by": (), **changes}
        roles = replace(self, **changes)
        for (one, other), why in _RIVALS.items():
            if roles.given(one, other) == [one, other]:
                raise TsppError(
                    f"{one}= and {other}= exclude each other: {why}. Leave one out, or unset it, "
                    f"as in {other}=None."
                )
        return roles

    def given(self, *names: str) -> list[str]:
        """Of these roles, those that are set to something other than their default or None."""
        unset = Roles()
        return [n for n in names if getattr(self, n) not in (None, getattr(unset, n))]

    def refuse(self, names: Sequence[str], why: str) -> None:
        """Refuse the roles that do not apply to some work."""
        if given := self.given(*names):
            roles = " and ".join(f"{name}=" for name in given)
            ending = "does not apply. Leave it" if len(given) == 1 else "do not apply. Leave them"
            raise TsppError(f"{why}, so {roles} {ending} out.")

    def refuse_sampling(self, what: str) -> None:
        """To leave the role out would give a wrong number, so the error does not advise that."""
        if self.is_sampled:
            raise TsppError(
                f"There is no method for {what} that allows for {self.given(*SAMPLING_ROLES)[0]}=. "
                "The rates, overall, the predictive values, one_vs_rest, auc and compare do allow "
                "for it."
            )


SCORE_ROLES = ("score", "positive_if", "threshold", "specificity", "threshold_by", "threshold_from")


def check_missing_rule(rule: object) -> None:
    if not isinstance(rule, str) or rule not in ("raise", "drop"):
        raise TsppError(f'missing={rule!r} is not a rule. Use missing="raise" or missing="drop".')


def as_sequence(value: Any) -> tuple[Any, ...]:
    """An argument that takes one value or several, as a tuple."""
    if isinstance(value, set | frozenset):
        return tuple(sorted(value, key=str))
    if isinstance(value, list | tuple | range | np.ndarray | pd.Index | pd.Series):
        return tuple(value)
    return (value,)


def are_labels(values: Sequence[Any]) -> bool:
    """Whether some values can choose rows. None chooses the blank ones."""
    return bool(values) and all(isinstance(x, Hashable) and not callable(x) for x in values)


def _as_column(role: str, value: Any) -> Hashable:
    if not isinstance(value, Hashable):
        several = isinstance(value, list) and role in ("readout", "detected", "score")
        raise TsppError(
            f"{role}= takes a column's name, not a {type(value).__name__}." + _MELT * several
        )
    return value


def as_columns(role: str, value: Any) -> tuple[Hashable, ...]:
    if isinstance(value, pd.Series):
        raise TsppError(f"{role}= takes column names. Add the values as a column first.")
    return () if value is None else tuple(_as_column(role, name) for name in as_sequence(value))


def _as_missing_rule(role: str, value: Any) -> Any:
    check_missing_rule(value)
    return value


def _as_direction(role: str, value: Any) -> str:
    if not isinstance(value, str) or value not in DIRECTIONS:
        raise TsppError(
            f"{role}={value!r} is not one of {listing(DIRECTIONS)}. It says how a positive "
            "score compares with the threshold."
        )
    return value


def _as_threshold(role: str, value: Any) -> Hashable:
    is_real = isinstance(value, numbers.Real | Decimal)
    if (
        isinstance(value, bool | np.bool_)
        or not isinstance(value, Hashable)
        or (is_real and math.isnan(value))  # type: ignore[arg-type]
    ):
        raise TsppError(
            f"{role}={value!r:.60} is not a number or a column's name, nor a rating. Give one. "
            "For a threshold in each group, add a column of them."
        )
    return float(value) if is_real else value  # type: ignore[arg-type]


def _as_specificity(role: str, value: Any) -> float | None:
    if isinstance(value, list | tuple | np.ndarray):
        raise TsppError(
            f"{role}={value!r:.60} is not one number. A study has one threshold; for the "
            "sensitivity at several specificities, use roc(specificity=[...])."
        )
    if value is None:
        return None
    return 1.0 if is_number(value) and value == 1 else check_fraction(role, value)


def _as_training_rows(role: str, value: Any) -> tuple[Selection, ...]:
    if value is None:
        return ()
    labels = (
        {name: as_sequence(x) for name, x in value.items()} if isinstance(value, Mapping) else {}
    )
    if not labels or not all(map(are_labels, labels.values())):
        raise TsppError(
            f"{role}={value!r:.60} does not say which rows set the threshold. Give a column and "
            'its label or labels, as in {"set": "train"}.'
        )
    return tuple(Selection(name, tuple(map(clean_label, its))) for name, its in labels.items())


def _as_origin_scores(role: str, value: Any) -> dict[Label, Hashable]:
    """A list of columns names each origin after its column."""
    if value is None:
        return {}
    is_mapping = isinstance(value, Mapping | pd.Series)
    pairs = list(value.items()) if is_mapping else [(x, x) for x in as_sequence(value)]
    origins, columns = [x for x, _ in pairs], [x for _, x in pairs]
    if len(pairs) < 2 or not are_labels([*origins, *columns]) or None in map(label_key, origins):
        raise TsppError(
            f"{role}={value!r:.60} does not give two or more origins a column each. Give "
            '{origin: column}, as in {"Lung": "p_lung", "Colon": "p_colon"}.'
        )
    if len(set(map(label_key, origins))) < len(pairs) or len(set(columns)) < len(pairs):
        raise TsppError(f"{role} names an origin or a column twice. Give each origin its own.")
    # A column in an engine has one type.
    labels = [clean_label(origin) for origin in origins]
    are_codes = all(type(label) is int for label in labels)
    return dict(zip(labels if are_codes else map(str, labels), columns, strict=True))


def _as_recodes(role: str, value: Any) -> dict[Hashable, dict[Label, Label]]:
    tables = {} if value is None else value
    if not isinstance(tables, Mapping) or not all(
        isinstance(table, Mapping | pd.Series) for table in tables.values()
    ):
        raise TsppError(
            f"{role}={value!r:.80} does not say which labels of which role or column to rename. "
            'Give {role or column: {old label: new label}}, as in {"stage": {"IA": "I"}}.'
        )
    return {name: _as_recode(name, list(table.items())) for name, table in tables.items()}


def _as_recode(name: Hashable, pairs: Sequence[tuple[Any, Any]]) -> dict[Label, Label]:
    for old, new in pairs:
        if isinstance(old, tuple) or isinstance(new, tuple) or not isinstance(new, Hashable):
            raise TsppError(
                f"recode gives {old!r}: {new!r} for {name!r}. Each entry is one old label and its "
                'new one; to merge labels, repeat the new one: {"IA": "I", "IB": "I"}.'
            )
    if len(dict(pairs)) < len(set(pairs)):
        raise TsppError(f"recode gives a label of {name!r} two new names. Keep one entry.")
    return dict(pairs)


def _as_labels(role: str, value: Any) -> tuple[Label, ...]:
    labels = () if value is None else as_sequence(value)
    if any(not isinstance(label, Hashable) or label_key(label) is None for label in labels):
        raise TsppError(
            f"{role}={value!r} holds a blank or is not a label. Give a label or a list of labels; "
            "if blanks have a meaning, fill them in the data first."
        )
    return labels


def _as_targets(role: str, value: Any) -> dict[Label, Label]:
    if value is not None and not isinstance(value, Mapping | pd.Series):
        raise TsppError(f"targets={value!r} is not a mapping. Give {{disease: readout}}.")
    targets = {} if value is None else dict(value.items())
    seen: dict[str | None, str | None] = {}
    for disease, readout in targets.items():
        if isinstance(readout, list | tuple | set):
            raise TsppError(
                f"targets gives {disease!r} several readouts, {listing(readout)}. A disease has "
                "one: merge those readouts in the data first."
            )
        if seen.setdefault(label_key(disease), label_key(readout)) != label_key(readout):
            raise TsppError(f"targets names the disease {disease!r} twice. Keep one entry.")
    return targets


_READERS: dict[str, _Reader] = {
    "control": _as_labels,
    "negative": _as_labels,
    "exclude": _as_labels,
    "targets": _as_targets,
    "missing": _as_missing_rule,
    "positive_if": _as_direction,
    "threshold": _as_threshold,
    "specificity": _as_specificity,
    "threshold_by": as_columns,
    "verified_by": as_columns,
    "threshold_from": _as_training_rows,
    "recode": _as_recodes,
    "origin_scores": _as_origin_scores,
}
