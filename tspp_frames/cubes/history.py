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

from tspp_frames.counting.history import Cut, DroppedTotal, Renaming, Selection, Shaping, Thresholds
from tspp_frames.counting.recoding import Recoding
from tspp_frames.cubes.coordinates import decode_labels, encode_labels
from tspp_frames.labels.matching import Label, clean_label, label_key

_OPTIONAL = ("ratings",)


def shaping_coords(shaping: Shaping) -> dict[str, str]:
    parts = {
        "tspp_thresholds": [_stored(rule) for rule in shaping.thresholds],
        "tspp_cases": [[str(name), _pack(labels)] for name, labels in shaping.cases],
        "tspp_recode": [
            [str(name), _pack(old), _pack(new)] for name, old, new in shaping.renamings
        ],
        "tspp_totals": shaping.totals,
    }
    return {name: json.dumps(part) for name, part in parts.items() if part}


def read_shaping(cube: xr.DataArray, labels: Callable[[Hashable], list[Label]]) -> Shaping:
    """`labels` reads a coordinate. The thresholds of strata that were cut away are left out."""
    rules = _records(cube, "tspp_thresholds")
    strata = [name for name in cube.coords if rules and cube[name].dims in ((), (name,))]
    kept = {label_key(name): set(map(label_key, labels(name))) for name in strata}
    return Shaping(
        thresholds=tuple(_thresholds(rule, kept) for rule in rules),
        cases=tuple(Selection(name, _unpack(x)) for name, x in _records(cube, "tspp_cases")),
        renamings=tuple(
            Renaming(name, _unpack(old), _unpack(new))
            for name, old, new in _records(cube, "tspp_recode")
        ),
        totals=tuple(map(DroppedTotal._make, _records(cube, "tspp_totals"))),
    )


def reshaped(stored: Shaping, now: Shaping, recoding: Recoding) -> Shaping:
    """A cube's record, followed by what the roles do to it now."""
    dims = {label_key(dim): dim for dim in recoding.by_column}

    def recoded(cut: Cut, by: Sequence[str]) -> Cut:
        pairs = zip(by, cut.level, strict=True)
        level = [recoding.labels(dims.get(label_key(name)), [x])[0] for name, x in pairs]
        return cut._replace(level=tuple(level))

    return replace(
        stored,
        thresholds=tuple(
            replace(rule, cuts=tuple(recoded(cut, rule.by) for cut in rule.cuts))
            for rule in stored.thresholds
        ),
        cases=(*stored.cases, *now.cases),
        other_cases=stored.other_cases + now.other_cases,
        renamings=(*stored.renamings, *now.renamings),
    )


def _stored(rule: Thresholds) -> dict[str, Any]:
    """Without the keys that it does not need, which an earlier release would not know."""
    keys = {key: value for key, value in vars(rule).items() if value or key not in _OPTIONAL}
    return keys | {"cuts": [[_pack(cut.level), *cut[1:]] for cut in rule.cuts]}


def _thresholds(rule: dict[str, Any], kept: Mapping[str | None, set[str | None]]) -> Thresholds:
    ratings = tuple(rule.get("ratings", ()))
    thresholds = replace(Thresholds(**rule), by=tuple(rule["by"]), ratings=ratings)
    cuts = [Cut(_unpack(level), *numbers) for level, *numbers in rule["cuts"]]
    for i, name in enumerate(map(label_key, thresholds.by)):
        cuts = [cut for cut in cuts if name not in kept or label_key(cut.level[i]) in kept[name]]
    return replace(thresholds, cuts=tuple(cuts))


def _records(cube: xr.DataArray, name: str) -> list[Any]:
    """Cubes that were concatenated have a text each."""
    texts = np.unique(cube[name].values).tolist() if name in cube.coords else []
    return [record for text in texts for record in json.loads(text)]


def _pack(labels: Sequence[Label]) -> list[Any]:
    stored, types = encode_labels([clean_label(label) for label in labels], "(missing)")
    return [stored.tolist(), types]


def _unpack(record: Sequence[Any]) -> tuple[Label, ...]:
    return tuple(decode_labels(*record))
