"""`compare`: the difference between each two levels, or any contrast of them."""

from __future__ import annotations

import itertools
import numbers
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from tspp_frames.counting.counts import Axis, check_size
from tspp_frames.counting.data import Data
from tspp_frames.counting.roles import as_sequence
from tspp_frames.errors import TsppError, listing
from tspp_frames.files import with_inputs
from tspp_frames.inference import comparable
from tspp_frames.inference import weighted_sums as combinations
from tspp_frames.inference.levels import Compared, Joint
from tspp_frames.inference.request import check_group_keys
from tspp_frames.labels.matching import Label, label_key
from tspp_frames.measures.notes import Notes, note
from tspp_frames.measures.options import Settings
from tspp_frames.measures.tidy import Estimates, tidy
from tspp_frames.measures.wording import comparisons as say
from tspp_frames.stats.arrays import Array, any_along, divide
from tspp_frames.stats.contrasts import holm
from tspp_frames.stats.interval import Interval
from tspp_frames.stats.level_estimates import Levels

COLUMNS = ("level", "reference", "term", "statistic", "df", "p_value", "p_adjusted")
_METHOD_NAMES = {"identity": combinations.METHODS, "logit": ("logit", "logit-mover")}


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
    *,
    worded: bool = True,
) -> pd.DataFrame:
    compared = as_sequence(factor)
    model, settings = comparable.joint(data, compared, measure, incidence, over, scale, options)
    check_group_keys(model.groups, *COLUMNS)
    levels = list(itertools.product(*model.labels[: len(compared)]))
    names, weights = _contrasts(levels, reference, contrast)

    # Each group averages equally over the levels of `over` that it has.
    present = model.occupied.reshape(len(model.occupied), len(levels), -1).any(
        axis=1, keepdims=True
    )
    mean = divide(present, present.sum(axis=2, keepdims=True), 1)
    check_size(
        {
            "groups": len(mean),
            "contrasts": len(weights),
            "levels": model.occupied.shape[1],
            "rows": sum(b.levels.estimate.shape[1] for b in model.blocks),
        }
    )
    full = (weights[None, :, :, None] * mean[:, None]).reshape(len(mean), len(weights), -1)
    averaged = tuple(model.factors[len(compared) :])
    blocks = [_differences(model, b, names, full, averaged, scale, settings) for b in model.blocks]
    frame = tidy(model.groups, _with_holm(blocks), settings.conf_level, worded=worded)
    return with_inputs(frame, data, incidence)


def _differences(
    model: Joint,
    block: Compared,
    names: Axis,
    weights: Array,
    averaged: tuple[Hashable, ...],
    scale: str,
    settings: Settings,
) -> Estimates:
    sums = combinations.Combinations(block.levels, weights, settings.conf_method)
    known, used = ~np.isnan(sums.value), weights != 0
    limits, z = sums.limits(settings.conf_level), sums.z(settings.conf_level)
    by_wald = known & (sums.method == combinations.WALD)
    notes = [
        *block.notes(used, ~known),
        *scale_notes(block.levels, used, ~known, np.isinf(sums.value)),
        note(by_wald & ~sums.ample, say.ROUGH),
        note(by_wald & (sums.std_error == 0), say.NO_VARIANCE),
        note(known & (sums.method == combinations.MOVER) & ~sums.ample, say.RECOVERED),
        note(known & (sums.method == combinations.TANGO), say.TANGO),
        *model.pairing_notes(block, used, known),
        note(known & bool(averaged), say.AVERAGED(keys=averaged)),
    ]
    interval = Interval(sums.value, sums.std_error, *limits, np.array(False))
    method = np.array(_METHOD_NAMES[scale], dtype=object)[sums.method]
    extras = {"statistic": z, "p_value": combinations.p_value(z)}
    return block.estimates(names, interval, method, notes, extras)


def scale_notes(levels: Levels, used: Array, blank: Array, infinite: Array) -> list[Notes]:
    """On the sums, by (group, sum, level), that use a level with no finite logit."""
    at_edge = any_along(np.isinf(levels.estimate)[:, :, None] & used[:, None], 3)
    return [note(at_edge & blank, say.NO_LOGIT), note(infinite, say.INFINITE)]


def _with_holm(blocks: Sequence[Estimates]) -> list[Estimates]:
    """The family is all the rows of a group, or of a stage in it."""
    p_values = [block.extras["p_value"] for block in blocks]
    ends = np.cumsum([p.shape[2] for p in p_values])[:-1]
    adjusted = np.split(holm(np.concatenate(p_values, axis=2)), ends, axis=2)
    return [
        replace(block, extras={**block.extras, "p_adjusted": p})
        for block, p in zip(blocks, adjusted, strict=True)
    ]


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
        check_size({"pairs": len(pairs), "levels": len(levels)})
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
