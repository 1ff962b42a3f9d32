"""`compare` and `anova`: from the levels' joint estimates to tidy frames."""

from __future__ import annotations

import functools
import itertools
import math
import numbers
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from tspp_frames.comparison.joint import Joint, joint
from tspp_frames.counting.counts import Axis
from tspp_frames.counting.data import Data
from tspp_frames.counting.labels import Label, label_key
from tspp_frames.counting.roles import as_sequence
from tspp_frames.errors import TsppError, listing
from tspp_frames.files import with_inputs
from tspp_frames.measures.notes import Notes, note
from tspp_frames.measures.tidy import ROW_KEYS, Estimates, check_keys, tidy
from tspp_frames.measures.wording import comparisons as say
from tspp_frames.stats import contrasts
from tspp_frames.stats.arrays import Array, any_along, divide
from tspp_frames.stats.interval import Interval
from tspp_frames.stats.wald import critical_value

_COLUMNS = (*ROW_KEYS, "level", "reference", "term", "statistic", "df", "p_value", "p_adjusted")


def compare(
    data: Data,
    factor: Any,
    measure: str,
    incidence: Any,
    reference: Any,
    contrast: Mapping[Any, Any] | None,
    over: Any,
    scale: str,
    options: Mapping[str, Any],
) -> pd.DataFrame:
    compared, averaged = as_sequence(factor), () if over is None else as_sequence(over)
    model = joint(data, [*compared, *averaged], measure, incidence, scale, options)
    design = model.design
    levels = list(itertools.product(*design.levels[: len(compared)]))
    names, weights = _contrasts(levels, reference, contrast)

    # Each group averages equally over the levels of `over` that it has.
    present = design.occupied.reshape(design.groups, len(levels), -1).any(axis=1, keepdims=True)
    mean = np.where(present.any(), divide(present, present.sum(axis=2, keepdims=True), 1), 1)
    full = (weights[None, :, :, None] * mean[:, None]).reshape(design.groups, len(weights), -1)
    full = full.repeat(len(model.estimate) // design.groups, axis=0)
    value, std_error, test = contrasts.contrast(
        model.estimate, model.covariance, full[:, None, None]
    )

    reach = critical_value(model.settings.conf_level) * std_error
    bound = np.abs(weights).sum(axis=1) / 2 if scale == "identity" else np.inf
    low, high = np.maximum(value - reach, -bound), np.minimum(value + reach, bound)
    interval = Interval(value, std_error, low, high, np.zeros(value.shape, bool))
    family = test.p_value.reshape(*value.shape[:2], -1)
    extras = {
        "statistic": test.statistic,
        "p_value": test.p_value,
        "p_adjusted": contrasts.holm(family).reshape(value.shape),
    }
    notes = [*model.notes(full != 0, np.isnan(value)), _no_variance(test)]
    if averaged:
        notes.append(note(~np.isnan(value), say.AVERAGED(keys=averaged)))
    method = "wald" if scale == "identity" else "logit"
    frame = _frame(model, measure, names, interval, method, notes, extras)
    return with_inputs(frame, data, incidence)


def anova(
    data: Data, factor: Any, measure: str, incidence: Any, scale: str, options: Mapping[str, Any]
) -> pd.DataFrame:
    if "conf_level" in options:
        raise TsppError("conf_level= does not apply to anova, which has no interval. Leave it out.")
    factors = as_sequence(factor)
    model = joint(data, factors, measure, incidence, scale, options)
    sizes = [len(levels) for levels in model.design.levels]
    terms, results = [], []
    for order in range(1, len(factors) + 1):
        for term in itertools.combinations(range(len(factors)), order):
            parts = [
                np.eye(n) - 1 / n if i in term else np.full((n, n), 1 / n)
                for i, n in enumerate(sizes)
            ]
            projection = functools.reduce(np.kron, parts)
            df, test = contrasts.anova_type(model.estimate, model.covariance, projection)
            terms.append(":".join(str(factors[i]) for i in term))
            results.append((df, *vars(test).values()))
    df, *columns = (np.stack(column, axis=-1) for column in zip(*results, strict=True))
    test = contrasts.Test(*columns)
    used = np.ones((len(df), len(terms), math.prod(sizes)), bool)
    unknown = any_along(np.isnan(model.estimate), -1, keepdims=True)
    extras = {"statistic": test.statistic, "df": df, "p_value": test.p_value}
    notes = [*model.notes(used, unknown), _no_variance(test)]
    nothing = Interval(df, df, df, df, np.zeros(df.shape, bool))
    frame = _frame(model, measure, {"term": terms}, nothing, "", notes, extras)
    return with_inputs(frame[[*frame.loc[:, :"measure"], *extras, "note"]], data, incidence)


def _no_variance(test: contrasts.Test) -> Notes:
    return note(test.no_variance, say.NO_VARIANCE)


def _frame(
    model: Joint,
    measure: str,
    tests: Axis,
    interval: Interval,
    method: str,
    notes: Sequence[Notes],
    extras: Mapping[str, Array],
) -> pd.DataFrame:
    """Arrays of (group, stage, row, test) as a tidy frame."""
    check_keys((key for axis in model.groups.strata for key in axis), _COLUMNS)
    groups, stages, rows, width = shape = interval.estimate.shape

    def flat(array: Any) -> Array:
        return np.broadcast_to(array, shape).reshape(groups, stages, rows * width)

    keys = {key: [x for x in xs for _ in range(width)] for key, xs in model.linear.rows.items()}
    block = Estimates(
        measure,
        keys | {str(key): list(labels) * rows for key, labels in tests.items()},
        interval.reshape(groups, stages, rows * width),
        np.array(method, dtype=object),
        [Notes(one.choices, flat(one.codes)) for one in notes],
        of_controls=np.broadcast_to(model.linear.of_controls, rows).repeat(width),
        extras={name: flat(array) for name, array in extras.items()},
    )
    return tidy(model.groups, [block], model.settings.conf_level)


def _contrasts(
    levels: Sequence[tuple[Label, ...]], reference: Any, contrast: Mapping[Any, Any] | None
) -> tuple[dict[Hashable, list[Label]], Array]:
    """Each contrast's `level` and `reference`, and its weights by level."""
    names = [level[0] if len(level) == 1 else ", ".join(map(str, level)) for level in levels]
    positions = {tuple(map(label_key, level)): i for i, level in enumerate(levels)}

    positions |= {(label_key(name),): i for i, name in enumerate(names)}

    def position(level: Any, argument: str) -> int:
        key = tuple(map(label_key, as_sequence(level)))
        if key not in positions:
            raise TsppError(f"{argument}= names {level!r}, but the levels are {listing(names)}.")
        return positions[key]

    if contrast is None:
        pairs = list(itertools.combinations(range(len(levels)), 2)) if reference is None else []
        if reference is not None:
            base = position(reference, "reference")
            pairs = [(base, other) for other in range(len(levels)) if other != base]
        weights = np.zeros((len(pairs), len(levels)))
        for row, pair in zip(weights, pairs, strict=True):
            row[list(pair)] = -1, 1
        columns = {"level": 1, "reference": 0}
        return {key: [names[pair[i]] for pair in pairs] for key, i in columns.items()}, weights

    if reference is not None or not isinstance(contrast, Mapping | pd.Series) or not len(contrast):
        raise TsppError("contrast= takes {level: weight}, and does not go with reference=.")
    several = all(isinstance(value, Mapping) for _, value in contrast.items())
    named = dict(contrast) if several else {"contrast": contrast}
    weights = np.zeros((len(named), len(levels)))
    for row, one in zip(weights, named.values(), strict=True):
        for level, weight in one.items():
            row[position(level, "contrast")] += (
                weight if isinstance(weight, numbers.Real) else np.nan
            )
        if not row.any() or not abs(row.sum()) <= 1e-9 * np.abs(row).sum():
            raise TsppError(
                f"The weights of contrast= must be numbers that add up to 0, not {row.sum():g}."
            )
    return {"level": list(named), "reference": [None] * len(named)}, weights
