"""A plan's `where`: each column's labels or range, and the rows that meet them."""

from __future__ import annotations

import contextlib
import datetime
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from tspp_frames.counting.role_or_column import present
from tspp_frames.counting.roles import as_sequence
from tspp_frames.engines.pandas_rows import encode
from tspp_frames.engines.score_queries import is_single
from tspp_frames.errors import TsppError, culprits, listing, suggestion, warn
from tspp_frames.labels.age_bands import band_key
from tspp_frames.labels.matching import Label, clean_label, label_key, natural_order
from tspp_frames.labels.stages import is_numbered, is_within, stage_key
from tspp_frames.render import names
from tspp_frames.report.plans.keys import PlanError, blaming
from tspp_frames.report.plans.rows import column_of
from tspp_frames.report.provenance import KeptRows
from tspp_frames.stats.arrays import Array


@dataclass(frozen=True)
class Labels:
    """The rows with any of some labels, where an empty text is a blank."""

    labels: Sequence[Label]
    of_stage: bool

    def met_by(self, values: pd.Series[Any]) -> Array:
        column = encode(values, values.name)
        found = [self._has(value) for value in (*column.values, None)]
        return np.asarray(np.array(found)[column.codes])

    def check(self, values: pd.Series[Any]) -> None:
        """A label that no row has is likely a typo."""
        if not self.labels:
            raise TsppError("The list is empty, which would keep no row. Give the values to keep.")
        known = _distinct(values)
        keys = set(map(band_key, present(encode(values, values.name))))
        for label in self.labels:
            as_stage = self.of_stage and any(is_within(value, [label]) for value in known)
            if band_key(label) not in keys and not as_stage:
                raise TsppError(
                    f"No row has {label!r} in column {values.name!r}{suggestion(label, known)} "
                    f"Choose from {listing(known, 20)}."
                )
        if not self.of_stage and (substages := self._substages(known)):
            warn(
                f"Column {values.name!r} is not the stage, so where leaves out its rows with "
                f"{listing(substages)}. To keep them, add them to the list."
            )

    def in_words(self, values: pd.Series[Any]) -> str:
        said = "is " + names.series([names.label(label) or "blank" for label in self.labels], "or")
        substages = self._substages(_distinct(values)) if self.of_stage else []
        return f"{said} (with {names.series(substages)})" if substages else said

    def _has(self, value: Label) -> bool:
        if self.of_stage:
            return is_within(value, self.labels)
        return band_key(value) in self._keys

    @cached_property
    def _keys(self) -> set[str | None]:
        return set(map(band_key, self.labels))

    def _substages(self, known: Sequence[Label]) -> list[Label]:
        """Those of the labels' stages, but for any that the labels name themselves."""
        stages = {stage_key(label): label for label in self.labels if is_numbered(label)}
        within = [x for x in known if is_within(x, stages.values())]
        return sorted((x for x in within if stage_key(x) not in stages), key=natural_order)


BLANK = Labels([""], of_stage=False)


@dataclass(frozen=True)
class Range:
    """The rows with a number or a date from one end to the other, both included."""

    ends: Mapping[str, Any]
    """`min`, `max` or both."""

    def met_by(self, values: pd.Series[Any]) -> Array:
        column, of_dates = encode(values, values.name), self._is_of_dates
        points = _as_days(column.values) if of_dates else _as_numbers(column.values)
        low, high = (self._end(side, values) for side in ("min", "max"))
        inside = (points >= low) & (points <= high)
        return np.asarray(np.append(inside, False)[column.codes])

    def check(self, values: pd.Series[Any]) -> None:
        known = _distinct(values)
        points = _as_days(known) if self._is_of_dates else _as_numbers(known)
        if unread := [x for x, point in zip(known, points, strict=True) if np.isnan(point)]:
            kind = "dates such as 2020-12-31" if self._is_of_dates else "numbers"
            raise TsppError(
                f"A range needs {kind}, and column {values.name!r} has "
                f"{listing([unread[i] for i in culprits(unread)], 6)}. Correct those, or give a "
                "list of the values to keep."
            )
        if not self.met_by(values).any():
            ordered = [known[i] for i in np.argsort(points)]
            span = f"run from {ordered[0]} to {ordered[-1]}" if known else "are all blank"
            raise TsppError(f"No row is in the range: the values of {values.name!r} {span}.")

    def in_words(self, values: pd.Series[Any]) -> str:
        low, high = (names.label(self.ends.get(side)) for side in ("min", "max"))
        if low and high:
            return f"is from {low} to {high}"
        return f"is at least {low}" if low else f"is at most {high}"

    @property
    def _is_of_dates(self) -> bool:
        return any(isinstance(end, datetime.date) for end in self.ends.values())

    def _end(self, side: str, values: pd.Series[Any]) -> float:
        if side not in self.ends:
            return -np.inf if side == "min" else np.inf
        end = self.ends[side]
        if self._is_of_dates:
            return float(end.toordinal())
        # In 32 bits a value of 0.1 is not 0.1 exactly, but it must equal that end.
        return float(np.float32(end) if is_single(values.dtype) else end)


Condition = Labels | Range


def conditions_of(where: Mapping[str, Any], stages: Collection[Any]) -> dict[str, Condition]:
    """By the name of the column. `stages` are the names of those that hold stages."""
    of_stage = set(map(label_key, stages))
    return {
        name: Range(wanted)
        if isinstance(wanted, dict)
        else Labels(as_sequence(wanted), label_key(name) in of_stage)
        for name, wanted in where.items()
    }


@dataclass(frozen=True, eq=False)
class Applied:
    """A condition, and what it found in each row."""

    words: str
    met: Array
    blank: Array
    """The rows that a range leaves out for having no value."""

    @classmethod
    def of(cls, name: str, condition: Condition, values: pd.Series[Any]) -> Applied:
        blank = BLANK.met_by(values) & isinstance(condition, Range)
        words = f"{names.label(name)} {condition.in_words(values)}"
        return cls(words, condition.met_by(values), blank)


def meeting_all(applied: Sequence[Applied], rows: int) -> Array:
    return np.asarray(np.all([np.ones(rows, bool), *(one.met for one in applied)], axis=0))


def record_of(applied: Sequence[Applied], among: Array, file: str) -> KeptRows:
    """What the conditions keep of some rows."""
    kept = among & meeting_all(applied, len(among))
    in_doubt = np.all([among & ~kept, *(one.met | one.blank for one in applied)], axis=0)
    words = [one.words for one in applied]
    return KeptRows(file, words, int(among.sum()), int(kept.sum()), int(in_doubt.sum()))


def without_unused_categories(kept: pd.DataFrame, where: Collection[str]) -> pd.DataFrame:
    """A label that `where` left out must not come back as an empty group."""
    named = set(map(label_key, where))
    kept = kept.copy()
    for column in kept.select_dtypes("category"):
        if label_key(column) in named:
            kept[column] = kept[column].cat.remove_unused_categories()
    return kept


def kept_rows(
    frame: pd.DataFrame, keys: Mapping[str, Any], section: str, stages: Collection[Any]
) -> tuple[pd.DataFrame, KeptRows]:
    """The rows of one file that the `where` among its keys selects."""
    conditions, applied = conditions_of(keys.get("where", {}), stages), []
    for name, condition in conditions.items():
        with blaming(f"{section}.where.{name}"):
            values = frame[column_of(frame, name, keys["file"])]
            condition.check(values)
            applied.append(Applied.of(name, condition, values))
    selected = meeting_all(applied, len(frame))
    check_any(selected, section, conditions)
    record = record_of(applied, np.ones(len(frame), bool), keys["file"])
    return without_unused_categories(frame[selected], conditions), record


def check_any(selected: Array, section: str, conditions: Collection[str]) -> None:
    if conditions and not selected.any():
        raise PlanError(f"{section}.where: No row meets all of its conditions. Loosen one.")


def _distinct(values: pd.Series[Any]) -> list[Any]:
    return [x for x in values.dropna().unique().tolist() if clean_label(x) is not None]


def _as_numbers(values: Sequence[Any]) -> Array:
    """NaN for what is no number."""
    texts = pd.Series([label_key(value) for value in values], dtype=object)
    is_number = pd.to_numeric(texts, errors="coerce").notna().to_numpy()
    # pandas' own parser can be one digit off, which would move a value that lies on an end.
    return np.array([float(x) if ok else np.nan for x, ok in zip(texts, is_number, strict=True)])


def _as_days(values: Sequence[Any]) -> Array:
    """NaN for what is no date. Text must start with the year, since 01/02 may be either month."""
    days = np.full(len(values), np.nan)
    for i, value in enumerate(values):
        with contextlib.suppress(ValueError):
            days[i] = datetime.datetime.fromisoformat(str(value).strip()).toordinal()
    return days
