"""The keys of a plan, and the kind of value that each takes.

Plans are a stored format: a key that has been released stays, with its meaning.
"""

from __future__ import annotations

import datetime
import json
import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from tspp_frames.counting.roles import RoleArguments
from tspp_frames.errors import TsppError, listing, nearest, spelt_like
from tspp_frames.extras import MissingExtraError
from tspp_frames.inference.goals import SIDES
from tspp_frames.report.keywords import reworded
from tspp_frames.report.stated_goals import GOAL_KEYS


class PlanError(TsppError):
    """A mistake whose message starts with the plan's key."""


@dataclass(frozen=True)
class Kind:
    example: str
    fits: Callable[[Any], bool]


def _is_text(value: Any) -> bool:
    return isinstance(value, str)


def _is_name(value: Any) -> bool:
    return isinstance(value, str) and bool(value.strip())


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _is_label(value: Any) -> bool:
    return not isinstance(value, list | dict)


def _one_or_list(fits: Callable[[Any], bool]) -> Callable[[Any], bool]:
    return lambda value: all(map(fits, value)) if isinstance(value, list) else fits(value)


def _table_of(fits: Callable[[Any], bool]) -> Callable[[Any], bool]:
    return lambda value: isinstance(value, dict) and all(map(fits, value.values()))


def _is_range(value: Any) -> bool:
    """Of numbers or of days, with its ends in order."""
    if not (isinstance(value, dict) and value and set(value) <= {"min", "max"}):
        return False
    ends = [value[side] for side in ("min", "max") if side in value]
    of_numbers = all(_is_number(end) and not math.isnan(end) for end in ends)
    of_days = all(type(end) is datetime.date for end in ends)
    return (of_numbers or of_days) and bool(ends[0] <= ends[-1])


def _is_tables(value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(item, dict) for item in value)


_TEXT = Kind("a text in quotes", _is_text)
_FILE = Kind('a file\'s name in quotes, such as "subjects.csv"', _is_name)
_COLUMN = Kind('a column\'s name in quotes, or "" for none', _is_text)
_COLUMNS = Kind('a list of column names, such as ["sex"]', _one_or_list(_is_name))
_LABELS = Kind("a label or a list of labels", _one_or_list(_is_label))
_NUMBER = Kind("a number without quotes", _is_number)
_WHOLE = Kind("a whole number without quotes", lambda value: type(value) is int)
_NAME = Kind("a name in quotes", _is_name)
_WHERE = Kind(
    'a table of columns and their values or ranges, such as { set = "valid", age = { min = 50, '
    "max = 79 } }. A range is of numbers or dates without quotes, with min no more than max",
    _table_of(lambda value: _LABELS.fits(value) or _is_range(value)),
)

_YES_OR_NO = Kind("true or false", lambda value: type(value) is bool)
READING = {
    "sheet": Kind("a sheet's name or position", lambda value: type(value) in (str, int)),
    "encoding": _TEXT,
    "sep": _TEXT,
    "decimal": _TEXT,
    "header_row": _WHOLE,
    "na_values": _LABELS,
}
COLUMN_ROLES = (
    *("disease", "readout", "stage", "subject", "count"),
    *("detected", "score", "second", "total", "weight", "cluster"),
)
_ROLES = dict.fromkeys(RoleArguments.__annotations__, Kind("a value", lambda _: True)) | {
    **dict.fromkeys(COLUMN_ROLES, _COLUMN),
    **dict.fromkeys(("control", "negative", "exclude"), _LABELS),
    "targets": Kind('a table such as { Stomach = "Upper GI" }', _table_of(_is_label)),
    "recode": Kind('a table such as { stage = { IA = "I" } }', _table_of(_table_of(_is_label))),
    "specificity": _NUMBER,
    "threshold_by": _COLUMNS,
    "verified_by": Kind('"readout", or a list of columns', lambda v: v == "" or _COLUMNS.fits(v)),
    "threshold_from": Kind('a table such as { set = "train" }', _table_of(_LABELS.fits)),
    "origin_scores": Kind(
        'a table such as { Lung = "p_lung" }, or a list of columns',
        lambda value: _table_of(_is_name)(value) or _COLUMNS.fits(value),
    ),
}
_JOIN = {
    "file": _FILE,
    "on": Kind(
        'a list of column names, such as ["id"], or a table such as { id = "Sample ID" }',
        lambda value: _COLUMNS.fits(value) or _table_of(_is_name)(value),
    ),
    "where": _WHERE,
    **READING,
}
_MELT = {
    "columns": Kind(
        'a list of two or more column names, such as ["afp", "dcp"]',
        lambda value: isinstance(value, list) and len(value) > 1 and _COLUMNS.fits(value),
    ),
    "key": _NAME,
    "value": _NAME,
}
_MELT_EXAMPLE = '{ columns = ["afp", "dcp"], key = "test", value = "score" }'
SECTIONS: dict[str, Mapping[str, Kind]] = {
    "data": {
        "file": Kind(f"{_FILE.example}, or a list of them", _one_or_list(_is_name)),
        "where": _WHERE,
        "join": Kind('a list such as [{ file = "origins.tsv", on = ["id"] }]', _is_tables),
        "melt": Kind(f"a table such as {_MELT_EXAMPLE}", _table_of(lambda _: True)),
        **READING,
    },
    "roles": _ROLES,
    "incidence": {
        "value": Kind(
            'a proportion such as 0.0133, a list of them, a table by disease, or "observed"',
            lambda v: _one_or_list(_is_number)(v) or _table_of(_is_number)(v) or v == "observed",
        ),
        "file": _FILE,
        "where": _WHERE,
        "columns": Kind('a table such as { Site = "disease" }', _table_of(_is_name)),
        "over": _COLUMNS,
        **READING,
    },
    "options": {
        "conf_level": _NUMBER,
        "conf_method": _TEXT,
        "adjust": Kind('true, false, "auto" or "all"', lambda value: type(value) in (str, bool)),
        "unbiased": _YES_OR_NO,
        "ddof": _WHOLE,
    },
    "report": {
        "subgroups": _COLUMNS,
        "compare": _COLUMNS,
        "over": _COLUMNS,
        "random": _YES_OR_NO,
        "cases": Kind(
            'a table of names and their labels, such as { Early = { stage = ["I", "II"] } }',
            _table_of(_table_of(_LABELS.fits)),
        ),
    },
}
_GOAL = {
    **dict.fromkeys(GOAL_KEYS, _NAME),
    **dict.fromkeys(("disease", "readout", "reference"), Kind("one label", _is_label)),
    **dict.fromkeys(SIDES, _NUMBER),
}
_TOP = {
    "title": _TEXT,
    "about": Kind(
        'a table of headings and their text, such as "Intended use" = "Adults of 50 to 79"',
        _table_of(_is_text),
    ),
    "goals": Kind("a list of tables: write [[goals]] above each goal", _is_tables),
    **{name: Kind(f"a table: write [{name}]", _table_of(lambda _: True)) for name in SECTIONS},
}


def check_keys(plan: Mapping[str, Any]) -> None:
    """Refuse an unknown key, a value of the wrong kind, and a plan that lacks what it needs."""
    _check_table(plan, _TOP, "")
    for name, kinds in SECTIONS.items():
        _check_table(plan.get(name, {}), kinds, f"{name}.")
    _require(plan.get("data", {}), "data.file", 'file = "subjects.csv" under [data]')
    for i, join in enumerate(plan["data"].get("join", []), 1):
        _check_table(join, _JOIN, f"data.join[{i}].")
        _require(join, f"data.join[{i}].file", 'file = "origins.tsv"')
        _require(join, f"data.join[{i}].on", 'the columns that the files share, as on = ["id"]')
    if "melt" in plan["data"]:
        _check_table(plan["data"]["melt"], _MELT, "data.melt.")
        for key in _MELT:
            _require(plan["data"]["melt"], f"data.melt.{key}", f"melt = {_MELT_EXAMPLE}")
    for i, goal in enumerate(plan.get("goals", []), 1):
        _check_table(goal, _GOAL, f"goals[{i}].")
    if "incidence" in plan:
        _check_incidence(plan["incidence"])


def _check_table(table: Mapping[str, Any], kinds: Mapping[str, Kind], prefix: str) -> None:
    for key, value in table.items():
        if key not in kinds:
            raise PlanError(f"{prefix}{key}: {_unknown(key, kinds, prefix)}")
        if not kinds[key].fits(value):
            given = json.dumps(value, default=str, ensure_ascii=False)
            raise PlanError(f"{prefix}{key}: {given:.80} is not {kinds[key].example}. Correct it.")


def _unknown(key: str, kinds: Mapping[str, Kind], prefix: str) -> str:
    homes = [f"under [{name}]" for name, known in SECTIONS.items() if key in known]
    homes += ["under [[goals]]"] * (key in _GOAL)
    homes += ["at the top, before any [section]"] * (key == "title")
    near = nearest(key, kinds)
    if homes and near is None:
        way_out = f"Move it: it belongs {' or '.join(homes)}."
    else:
        way_out = f"Correct or remove it; the nearest is {near or spelt_like(key, kinds, 0)!r}."
    return f"There is no such key. {way_out} The keys there are {listing(kinds, len(kinds))}."


def _require(table: Mapping[str, Any], key: str, example: str) -> None:
    if not table.get(key.rpartition(".")[2]):
        raise PlanError(f"{key}: It is missing. Give {example}.")


def _check_incidence(table: Mapping[str, Any]) -> None:
    if "value" not in table:
        means = "; or for a mean of readers, move over to [report]" * ("over" in table)
        _require(table, "incidence.file", f'file = "registry.csv", or value = 0.0133{means}')
    elif others := [key for key in table if key not in ("value", "over")]:
        raise PlanError(
            f"incidence.{others[0]}: It does not go with incidence.value. Give a value, or a file "
            "and its keys."
        )


@contextmanager
def blaming(key: str | None) -> Iterator[None]:
    """Let the library's errors start with the key that led to them, if one did."""
    try:
        yield
    except (PlanError, MissingExtraError):
        raise
    except TsppError as error:
        if key is None:
            raise PlanError(in_terms_of_keys(str(error))) from None
        section = key.removesuffix(".file") if key.endswith(".file") else "data"
        goal = key if key.startswith("goals") else None
        raise PlanError(f"{key}: {in_terms_of_keys(str(error), section, goal)}") from None


def in_terms_of_keys(message: str, reading: str = "data", goal: str | None = None) -> str:
    """Rewrite `df.tspp(control="A")` as `roles.control = "A"`.

    A file's options go to `reading`, and a goal's keys to `goal`.
    """
    homes = {key: name for name in ("roles", "options", "report") for key in SECTIONS[name]}
    homes |= {"over": "incidence", **dict.fromkeys(READING, reading)}
    homes |= dict.fromkeys(GOAL_KEYS, goal) if goal else {}

    def write(key: str, value: str) -> str:
        value = {"None": '""', "True": "true", "False": "false"}.get(value, value)
        return f"{homes[key]}.{key}" + (f" = {value.replace(': ', ' = ')}" if value else "")

    message = message.replace("make the labels match.", "make the labels match with recode=.")
    message = message.replace("or group by the column", "or name in report.compare the column")
    return reworded(message, homes, write)
