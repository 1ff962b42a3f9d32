"""`roc` and `auc`: from a study's curves to tidy frames."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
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
from tspp_frames.measures.tidy import ROW_KEYS, Estimates, check_keys, method_column, tidy
from tspp_frames.measures.wording import estimates as why
from tspp_frames.measures.wording import scores as say
from tspp_frames.scores.curves import StudyCurves
from tspp_frames.stats import auc as areas
from tspp_frames.stats.arrays import Array, divide
from tspp_frames.stats.interval import Interval
from tspp_frames.stats.roc import Sensitivity

GRID = (
    *(0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.75, 0.8, 0.85, 0.9, 0.92, 0.94, 0.95, 0.96, 0.97),
    *(0.98, 0.985, 0.99, 0.993, 0.995, 0.997, 0.998, 0.999, 0.9995, 0.9999),
)
_OPTIONS = ("conf_level", "conf_method")


def roc(
    data: Data,
    specificity: Any = None,
    options: Mapping[str, Any] | None = None,
    *,
    worded: bool = True,
) -> pd.DataFrame:
    """Unless `worded`, each row's `note` is a tuple of `Note`s."""
    settings = roc_settings(options or {})
    check_keys(dict.fromkeys(data.by), [*ROW_KEYS, "specificity", "threshold"])
    asked = None if specificity is None else _specificities(specificity)
    study = StudyCurves.of(data, "roc")
    enough = study.supported(asked or GRID)
    block = sensitivities(study, _sized(study, asked or enough), data.roles, settings)
    return with_inputs(tidy(study.counts, [block], settings.conf_level, worded=worded), data)


def auc(
    data: Data,
    specificity: Any = None,
    options: Mapping[str, Any] | None = None,
    *,
    worded: bool = True,
) -> pd.DataFrame:
    """Unless `worded`, each row's `note` is a tuple of `Note`s."""
    settings = Settings.check("auc", options or {}, _OPTIONS, areas.METHODS)
    check_keys(dict.fromkeys(data.by), [*ROW_KEYS, *["specificity"] * (specificity is not None)])
    asked = [0.0] if specificity is None else _specificities(specificity)
    study = StudyCurves.of(data, "auc")
    study.supported(asked)
    block = area_estimates(study, _sized(study, asked), settings)
    return with_inputs(tidy(study.counts, [block], settings.conf_level, worded=worded), data)


def roc_settings(options: Mapping[str, Any]) -> Settings:
    return Settings.check("roc", options, _OPTIONS, ["mover"])


def sensitivities(study: StudyCurves, at: Array, roles: Roles, settings: Settings) -> Estimates:
    ranking, curves = study.ranking, study.curves
    found = Sensitivity(ranking, curves, at)
    row = ranking.control_at(found.rank)
    threshold = ranking.next_score(row) if roles.inclusive else ranking.score[row]
    threshold = np.where((row >= 0) & (found.rank > 1), roles.sign * threshold + 0.0, np.nan)
    flat = Estimates(
        "sensitivity",
        {},
        found.interval(settings.conf_level),
        np.array("mover", dtype=object),
        [_tie_notes(found)],
        events=np.where(np.isnan(curves.spread(threshold)), -1, found.detected),
        total=curves.cases[:, None],
        extras={"specificity": at, "threshold": curves.spread(threshold)},
    )
    return _labelled(flat, study, at)


def area_estimates(study: StudyCurves, at: Array, settings: Settings) -> Estimates:
    """The area from each specificity to 1, which from 0 is the whole."""
    asked, parts, sparse = settings.conf_method, [], []
    for width in np.round(1 - at, 15):
        area = areas.Area(study.curves, width)
        share = area.interval(asked, settings.conf_level)
        numbers = {name: width * x for name, x in vars(share).items() if name != "fallback"}
        parts.append(replace(share, **numbers).reshape(-1, 1))
        sparse.append(area.sparse)
    interval = Interval.concatenate(parts, axis=1)
    notes = [note(np.isnan(interval.std_error), say.NO_SPREAD)]
    if asked in ("logit", "wald"):
        notes.append(note(interval.fallback, why.MOVER_INSTEAD(method=asked)))
        notes.append(note(np.column_stack(sparse) & ~interval.fallback, why.SMALL_COUNTS))
    flat = Estimates(
        "partial_auc" if at.any() else "auc",
        {},
        interval,
        method_column(asked or "logit", interval, "mover"),
        notes,
        total=study.curves.cases[:, None],
        extras={"specificity": at} if at.any() else {},
    )
    return _labelled(flat, study, at)


def _labelled(flat: Estimates, study: StudyCurves, at: Array) -> Estimates:
    """From arrays by (curve, specificity) to a result's rows, blank where there is no estimate."""
    blank, reasons = why_blank(study.undefined(at))
    size, shape = (len(study.curves.controls), len(at)), (*study.shape[:2], -1)

    def rows(array: Array) -> Array:
        return np.broadcast_to(array, size).reshape(shape)

    notes = [*reasons, *only(~blank, [*flat.notes, study.direction_note()])]
    return replace(
        flat,
        rows={"disease": [disease for disease in study.diseases for _ in at]},
        interval=flat.interval.blanked(blank).reshape(*shape),
        method=rows(flat.method),
        notes=[Notes(one.choices, rows(one.codes)) for one in notes],
        events=None if flat.events is None else rows(flat.events),
        total=None if flat.total is None else rows(flat.total),
        extras={name: rows(column) for name, column in flat.extras.items()},
    )


def _tie_notes(found: Sensitivity) -> Notes:
    """The specificity that was reached, where ties cost over a tenth of the false positives."""
    short = found.false_positives < 0.9 * (found.rank - 1)
    reached = 100 - 100 * divide(found.false_positives, found.ranking.controls[:, None])
    percents, which = np.unique(reached[short], return_inverse=True)
    codes = np.zeros(short.shape, np.intp)
    codes[short] = which + 1
    choices = [say.TIED_CONTROLS(percent=percent) for percent in percents.tolist()]
    return Notes([None, *choices], found.curves.spread(codes))


def _specificities(given: Any) -> list[float]:
    values = [check_fraction("specificity", value) for value in as_sequence(given)]
    if not values:
        raise TsppError(
            "specificity= is empty. Give one such as 0.98, or several, or leave it out."
        )
    return list(dict.fromkeys(values))


def _sized(study: StudyCurves, specificities: Sequence[float]) -> Array:
    check_size({"curves": len(study.curves.controls), "specificities": len(specificities)})
    return np.array(specificities)
