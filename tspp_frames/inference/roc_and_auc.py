"""`roc` and `auc`: from a study's curves to tidy frames."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from tspp_frames.checks import check_fraction
from tspp_frames.counting.counts import check_size
from tspp_frames.counting.data import Data
from tspp_frames.counting.roles import Roles, as_sequence
from tspp_frames.errors import TsppError
from tspp_frames.files import with_inputs
from tspp_frames.measures.notes import Notes, note, only, why_blank
from tspp_frames.measures.options import Settings
from tspp_frames.measures.study_curves import StudyCurves
from tspp_frames.measures.tidy import ROW_KEYS, Estimates, check_keys, method_column, tidy
from tspp_frames.measures.wording import estimates as why
from tspp_frames.measures.wording import scores as say
from tspp_frames.stats import auc as areas
from tspp_frames.stats.arrays import Array, divide
from tspp_frames.stats.interval import Interval
from tspp_frames.stats.sensitivity_at_specificity import Sensitivity

GRID = (
    *(0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.75, 0.8, 0.85, 0.9, 0.92, 0.94, 0.95, 0.96, 0.97),
    *(0.98, 0.985, 0.99, 0.993, 0.995, 0.997, 0.998, 0.999, 0.9995, 0.9999),
)
_OPTIONS = ("conf_level", "conf_method")


@dataclass(frozen=True)
class Asked:
    """A call's arguments, checked, with the study's curves."""

    study: StudyCurves
    specificities: Array
    """For the whole area, just 0."""
    settings: Settings

    @classmethod
    def roc(cls, data: Data, specificity: Any, options: Mapping[str, Any]) -> Asked:
        settings = roc_settings(options)
        check_keys(dict.fromkeys(data.by), [*ROW_KEYS, "specificity", "threshold"])
        given = None if specificity is None else _specificities(specificity)
        study = StudyCurves.of(data, "roc")
        enough = study.supported(given or GRID)
        return cls(study, np.array(given or enough), settings)

    @classmethod
    def auc(cls, data: Data, specificity: Any, options: Mapping[str, Any]) -> Asked:
        settings = Settings.check("auc", options, _OPTIONS, areas.METHODS)
        check_keys(
            dict.fromkeys(data.by), [*ROW_KEYS, *["specificity"] * (specificity is not None)]
        )
        given = [0.0] if specificity is None else _specificities(specificity)
        study = StudyCurves.of(data, "auc")
        study.supported(given)
        return cls(study, np.array(given), settings)

    def __post_init__(self) -> None:
        check_size({"curves": len(self.study.groups), "specificities": len(self.specificities)})


def roc(
    data: Data,
    specificity: Any = None,
    options: Mapping[str, Any] | None = None,
    *,
    worded: bool = True,
) -> pd.DataFrame:
    """Unless `worded`, each row's `note` is a tuple of `Note`s."""
    asked = Asked.roc(data, specificity, options or {})
    return _frame(data, asked, _sensitivities(asked, data.roles), worded)


def auc(
    data: Data,
    specificity: Any = None,
    options: Mapping[str, Any] | None = None,
    *,
    worded: bool = True,
) -> pd.DataFrame:
    """Unless `worded`, each row's `note` is a tuple of `Note`s."""
    asked = Asked.auc(data, specificity, options or {})
    return _frame(data, asked, _areas(asked), worded)


def roc_settings(options: Mapping[str, Any]) -> Settings:
    return Settings.check("roc", options, _OPTIONS, ["mover"])


def area_from(study: StudyCurves, specificity: float) -> areas.Area:
    return areas.Area(study.curves, round(1 - specificity, 15))


def as_area(shares: Estimates, specificity: Array) -> Estimates:
    """From shares of the largest possible area to areas, with specificities on the last axis."""
    if not specificity.any():
        return shares
    numbers = {
        k: x * (1 - specificity) for k, x in vars(shares.interval).items() if k != "fallback"
    }
    interval = replace(shares.interval, **numbers)
    return replace(
        shares, measure="partial_auc", interval=interval, extras={"specificity": specificity}
    )


def _sensitivities(asked: Asked, roles: Roles) -> Estimates:
    found, ranking = asked.study.sensitivity(asked.specificities), asked.study.ranking
    row, known = ranking.control_at(found.group, found.rank), found.rank > 1
    threshold = ranking.next_score(row) if roles.inclusive else ranking.score[row]
    return Estimates(
        "sensitivity",
        {},
        found.interval(asked.settings.conf_level),
        np.array("mover", dtype=object),
        [tie_notes(found)],
        events=np.where(known, found.detected, -1),
        total=found.cases,
        extras={
            "specificity": asked.specificities,
            "threshold": np.where(known, roles.sign * threshold + 0.0, np.nan),
        },
    )


def _areas(asked: Asked) -> Estimates:
    method, parts, sparse = asked.settings.conf_method, [], []
    for specificity in asked.specificities.tolist():
        area = area_from(asked.study, specificity)
        parts.append(area.interval(method, asked.settings.conf_level).reshape(-1, 1))
        sparse.append(area.information == 0)
    interval = Interval.concatenate(parts, axis=1)
    notes = [note(np.isnan(interval.std_error), say.NO_SPREAD)]
    if method in ("logit", "wald"):
        notes.append(note(interval.fallback, why.MOVER_INSTEAD(method=method)))
        notes.append(note(np.column_stack(sparse) & ~interval.fallback, why.SMALL_COUNTS))
    used, cases = method_column(method or "logit", interval, "mover"), asked.study.curves.cases
    shares = Estimates("auc", {}, interval, used, notes, total=cases[:, None])
    return as_area(shares, asked.specificities)


def _frame(data: Data, asked: Asked, flat: Estimates, worded: bool) -> pd.DataFrame:
    """From arrays by (curve, specificity) to a result, blank where there is no estimate."""
    study, at = asked.study, asked.specificities
    blank, reasons = why_blank(study.undefined(at))
    size, shape = (len(study.curves.controls), len(at)), (*study.shape[:2], -1)

    def rows(array: Array) -> Array:
        return np.broadcast_to(array, size).reshape(shape)

    notes = [*reasons, *only(~blank, [*flat.notes, study.direction_note()])]
    block = replace(
        flat,
        rows={"disease": [disease for disease in study.diseases for _ in at]},
        interval=flat.interval.blanked(blank).reshape(*shape),
        method=rows(flat.method),
        notes=[Notes(one.choices, rows(one.codes)) for one in notes],
        events=None if flat.events is None else rows(flat.events),
        total=None if flat.total is None else rows(flat.total),
        extras={name: rows(column) for name, column in flat.extras.items()},
    )
    return with_inputs(tidy(study.counts, [block], asked.settings.conf_level, worded=worded), data)


def tie_notes(found: Sensitivity) -> Notes:
    """The specificity that was reached, where ties cost over a tenth of the false positives."""
    short = found.false_positives < 0.9 * (found.rank - 1)
    reached = 100 - 100 * divide(found.false_positives, found.controls)
    percents, which = np.unique(reached[short], return_inverse=True)
    codes = np.zeros(short.shape, np.intp)
    codes[short] = which + 1
    choices = [say.TIED_CONTROLS(percent=percent) for percent in percents.tolist()]
    return Notes([None, *choices], codes)


def _specificities(given: Any) -> list[float]:
    values = [check_fraction("specificity", value, ends=True) for value in as_sequence(given)]
    if 0 in values or 1 in values:
        raise TsppError(
            "A specificity of 0 or 1 is an end of the curve, where a sample sets no threshold. "
            "Give one in between, such as 0.98, or leave specificity= out."
        )
    if not values:
        raise TsppError(
            "specificity= is empty. Give one such as 0.98, or several, or leave it out."
        )
    return list(dict.fromkeys(values))
