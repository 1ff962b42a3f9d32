"""`Shaping` as coordinates of a cube.

Each part is a JSON text in a coordinate of its own. xarray drops a coordinate in which two cubes
differ, so a sum of cubes with different thresholds still knows that it is a subset.
"""

from __future__ import annotations

import json
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from tspp_frames.counting.history import (
    Cut,
    Doubt,
    DoubtKind,
    DroppedTotal,
    OfLevel,
    Renaming,
    Selection,
    Shaping,
    Thresholds,
    Training,
)
from tspp_frames.counting.recoding import Recoding
from tspp_frames.cubes.coordinates import decode_labels, encode_labels
from tspp_frames.labels.matching import Label, clean_label, label_key

_Kept = Mapping[str | None, set[str | None]]
"""The keys of the labels that a cube still has, by the key of their stratum."""
_OPTIONAL = ("ratings", "training_specificity")


def shaping_coords(shaping: Shaping) -> dict[str, str]:
    parts = {
        "tspp_thresholds": [_stored(rule) for rule in shaping.thresholds],
        "tspp_cases": _pack_selections(shaping.cases),
        "tspp_recode": [
            [str(name), _pack(old), _pack(new)] for name, old, new in shaping.renamings
        ],
        "tspp_totals": shaping.totals,
        "tspp_doubts": [[kind, by, _pack(level), n] for kind, by, level, n in shaping.doubts],
        "tspp_training": [[_pack_selections(chosen), n] for chosen, n in shaping.training],
    }
    return {name: json.dumps(part) for name, part in parts.items() if part}


def read_shaping(cube: xr.DataArray, labels: Callable[[Hashable], list[Label]]) -> Shaping:
    """`labels` reads a coordinate. The records of strata that were cut away are left out."""
    rules = _records(cube, "tspp_thresholds")
    doubts = [
        Doubt(DoubtKind(kind), tuple(by), _unpack(level), subjects)
        for kind, by, level, subjects in _records(cube, "tspp_doubts")
    ]
    strata = [
        name for name in cube.coords if (rules or doubts) and cube[name].dims in ((), (name,))
    ]
    kept = {label_key(name): set(map(label_key, labels(name))) for name in strata}
    return Shaping(
        thresholds=tuple(_thresholds(rule, kept) for rule in rules),
        cases=_selections(_records(cube, "tspp_cases")),
        renamings=tuple(
            Renaming(name, _unpack(old), _unpack(new))
            for name, old, new in _records(cube, "tspp_recode")
        ),
        totals=tuple(map(DroppedTotal._make, _records(cube, "tspp_totals"))),
        doubts=tuple(doubt for doubt in doubts if _is_kept(doubt.by, doubt.level, kept)),
        training=tuple(Training(_selections(x), n) for x, n in _records(cube, "tspp_training")),
    )


def reshaped(stored: Shaping, now: Shaping, recoding: Recoding) -> Shaping:
    """A cube's record, followed by what the roles do to it now."""
    dims = {label_key(dim): dim for dim in recoding.by_column}

    def recoded(record: OfLevel, by: Sequence[str]) -> OfLevel:
        pairs = zip(by, record.level, strict=True)
        level = [recoding.labels(dims.get(label_key(name)), [x])[0] for name, x in pairs]
        return record._replace(level=tuple(level))

    return replace(
        stored,
        thresholds=tuple(
            replace(rule, cuts=tuple(recoded(cut, rule.by) for cut in rule.cuts))
            for rule in stored.thresholds
        ),
        doubts=tuple(recoded(doubt, doubt.by) for doubt in stored.doubts),
        cases=(*stored.cases, *now.cases),
        other_cases=stored.other_cases + now.other_cases,
        renamings=(*stored.renamings, *now.renamings),
    )


def _stored(rule: Thresholds) -> dict[str, Any]:
    """Without the keys that it does not need, which an earlier release would not know."""
    keys = {key: value for key, value in vars(rule).items() if value or key not in _OPTIONAL}
    return keys | {"cuts": [[_pack(cut.level), *cut[1:]] for cut in rule.cuts]}


def _thresholds(rule: dict[str, Any], kept: _Kept) -> Thresholds:
    ratings = tuple(rule.get("ratings", ()))
    thresholds = replace(Thresholds(**rule), by=tuple(rule["by"]), ratings=ratings)
    cuts = [Cut(_unpack(level), *numbers) for level, *numbers in rule["cuts"]]
    return replace(
        thresholds, cuts=tuple(x for x in cuts if _is_kept(thresholds.by, x.level, kept))
    )


def _is_kept(by: Sequence[str], level: Sequence[Label], kept: _Kept) -> bool:
    pairs = zip(map(label_key, by), map(label_key, level), strict=True)
    return all(name not in kept or label in kept[name] for name, label in pairs)


def _pack_selections(chosen: Sequence[Selection]) -> list[Any]:
    return [[str(name), _pack(labels)] for name, labels in chosen]


def _selections(records: Sequence[Any]) -> tuple[Selection, ...]:
    return tuple(Selection(name, _unpack(labels)) for name, labels in records)


def _records(cube: xr.DataArray, name: str) -> list[Any]:
    """Cubes that were concatenated have a text each."""
    texts = np.unique(cube[name].values).tolist() if name in cube.coords else []
    return [record for text in texts for record in json.loads(text)]


def _pack(labels: Sequence[Label]) -> list[Any]:
    stored, types = encode_labels([clean_label(label) for label in labels], "(missing)")
    return [stored.tolist(), types]


def _unpack(record: Sequence[Any]) -> tuple[Label, ...]:
    return tuple(decode_labels(*record))
