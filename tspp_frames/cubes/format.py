"""The xarray cube: writing `Counts` as one, and reading one as a source.

Format 1 keeps everything in coordinates, since `sum` and arithmetic drop attributes, and in
types that every netCDF engine stores. docs/cubes.md lists the coordinates.
"""

from __future__ import annotations

import json
import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from tspp_frames.counting.columns import Columns, find_column
from tspp_frames.counting.counts import NO_TARGET, Counts, LeftOut
from tspp_frames.counting.data import Data, StoredCounts
from tspp_frames.counting.history import Shaping
from tspp_frames.counting.recoding import Recoding
from tspp_frames.counting.roles import AUTO, SAMPLING_ROLES, SCORE_ROLES, Roles
from tspp_frames.counting.tabulate import count
from tspp_frames.cubes.coordinates import decode_labels, encode_labels
from tspp_frames.cubes.history import read_shaping, reshaped, shaping_coords
from tspp_frames.engines.tally import Column, Tally, check_labels, whole_numbers
from tspp_frames.errors import TsppError, listing, warn
from tspp_frames.files import INPUTS, SKIPPED
from tspp_frames.labels.matching import Label, label_key, label_positions
from tspp_frames.stats.arrays import Array

FORMAT = 1
_MATRIX = ("disease", "readout")
_MARKS = ("is_control", "target", "is_negative")
_LEFT_OUT = ("tspp_excluded", "tspp_dropped")
_OF_ROWS = (
    "count",
    "detected",
    "subject",
    "second",
    "total",
    "origin_scores",
    *SCORE_ROLES,
    *SAMPLING_ROLES,
)
_RESERVED = ("stage", "count", *_MARKS)


def to_cube(counts: Counts) -> xr.DataArray:
    """The counts as a DataArray with dims (*strata, stage, disease, readout)."""
    labels = {str(key): values for axis in counts.strata for key, values in axis.items()}
    strata = list(labels)
    for name in strata:
        if name in _RESERVED or name.startswith("tspp_"):
            raise TsppError(f"A cube can't have a stratum called {name!r}. Rename the column.")
    rows = slice(0 if counts.has_control else 1, None)
    columns = slice(0 if counts.has_negative else 1, None)
    values = counts.values[:, :, rows, columns]
    if counts.stages is not None:
        labels["stage"], values = counts.stages[rows], values[:, rows]
    labels |= {"disease": counts.diseases[rows], "readout": counts.readouts[columns]}

    coords: dict[str, Any] = {}
    about: dict[str, Any] = {"labels": {}}
    for name, axis in labels.items():
        coords[name], types = encode_labels(axis, "(control)" if name == "stage" else "(missing)")
        if types:
            about["labels"][name] = types
    stored = [""] * (not counts.has_negative) + [str(text) for text in coords["readout"]]
    targets = ["" if k == NO_TARGET else stored[k] for k in counts.target]
    coords["is_control"] = ("disease", (np.arange(len(counts.diseases)) == 0)[rows])
    coords["target"] = ("disease", np.array(targets)[rows])
    coords["is_negative"] = ("readout", (np.arange(len(counts.readouts)) == 0)[columns])

    left = counts.left_out
    if left.excluded.any() or left.dropped.any():
        for name, numbers in zip(_LEFT_OUT, (left.excluded, left.dropped), strict=True):
            if not left.of_larger_cube:
                coords[name] = (strata, numbers.reshape(counts.shape))
        whole = left.total()
        about["left_out"] = {
            "excluded": int(whole.excluded[0]),
            "dropped": int(whole.dropped[0]),
            "readouts": left.readouts,
            "counted": None if left.of_larger_cube else int(values.sum()),
        }
    if counts.paired:
        about["paired"] = [str(key) for key in counts.paired]
    if counts.shaping.other_cases:
        about["other_cases"] = counts.shaping.other_cases
    coords |= shaping_coords(counts.shaping)
    coords["tspp_format"] = FORMAT
    if about != {"labels": {}}:
        coords["tspp_about"] = json.dumps(about)
    shape = [len(axis) for axis in labels.values()]
    return xr.DataArray(values.reshape(shape), coords, dims=list(labels), name="count")


def cube_of(data: Data) -> xr.DataArray:
    cube = to_cube(data.cube_counts())
    # In the encoding and not in attrs, so that this machine's paths are never stored.
    cube.encoding = {key: data.attrs[key] for key in (INPUTS, SKIPPED) if key in data.attrs}
    return cube


class CubeSource(StoredCounts):
    """A DataArray as a `Source`: one that `to_cube` made, or any with disease and readout dims."""

    lazy = False

    def __init__(self, cube: xr.DataArray) -> None:
        self.cube = cube

    @property
    def columns(self) -> Sequence[Hashable]:
        return list(self.cube.dims)

    @property
    def attrs(self) -> dict[Hashable, Any]:
        """The files that it was read from. xarray's own "source" is a path, and no credit."""
        return {k: v for k, v in self.cube.encoding.items() if k in (INPUTS, SKIPPED)}

    def tally(self, limits: Mapping[Hashable, int | None]) -> Tally:
        values = self._values()
        pooled = tuple(i for i, dim in enumerate(self.cube.dims) if dim not in limits)
        values = values.sum(axis=pooled)
        found = np.nonzero(values)
        columns = {}
        for dim, codes in zip([d for d in self.cube.dims if d in limits], found, strict=True):
            labels = self._labels(dim)
            check_labels(dim, len(labels), limits[dim])
            columns[dim] = Column(dim, labels, codes, declared=True)
        return Tally(columns, values[found])

    def repeated(self, subject: Hashable, within: Sequence[Column]) -> list[Any]:
        return []

    def count(self, roles: Roles, by: Sequence[Hashable], *, staged: bool, quiet: bool) -> Counts:
        """Count with the cube's own control, Negative and targets under the user's roles."""
        roles.refuse(_OF_ROWS, "A cube holds counts")
        for dim in _MATRIX:
            if getattr(roles, dim) is AUTO and find_column(self.columns, dim) is None:
                raise TsppError(
                    f"The cube has no {dim} dimension, only {listing(self.columns)}. Select with "
                    f"a list to keep it, as in cube.sel({dim}=[...]), and do not sum over it."
                )
        own = self._is_own()
        # The cube's maker has had any warning about its own labels.
        warned = own and not roles.targets and not roles.recode
        roles = replace(self._own_roles(roles) if own else roles, subject=None)
        counts = count(self, roles, by, staged=staged, quiet=quiet or warned).counts
        dims = [find_column(self.columns, key) for axis in counts.strata for key in axis]
        paired = self._about().get("paired", [])
        for dim in paired:
            if self.cube.sizes.get(dim, 1) > 1 and dim not in dims:
                raise TsppError(
                    f"The same subjects appear at several levels of {dim!r}, so pooling them "
                    f"would count them twice. Group by {dim!r}, or select one level."
                )
            if dim in dims and _distinct(self._recoded(dim, roles)) < _distinct(self._labels(dim)):
                raise TsppError(
                    f"The same subjects appear at several levels of {dim!r}, so merging those "
                    "with recode= could count them twice. Recode the subjects' rows instead."
                )
            if dim not in self.cube.coords and dim not in dims and not quiet:
                warn(
                    f"The same subjects appear at several levels of {dim!r}, which the cube no "
                    "longer has. If you summed over it, they are counted several times: select "
                    "one level instead, without drop=True."
                )
        keys = [key for axis in counts.strata for key in axis]
        paired = tuple(key for key, dim in zip(keys, dims, strict=True) if dim in paired)
        shaping = reshaped(self.shaping(), counts.shaping, self._recoding(roles))
        left_out = self._left_out(counts, dims, roles)
        return replace(counts, left_out=left_out, paired=paired, shaping=shaping)

    def shaping(self) -> Shaping:
        """What the cube's maker did, for the strata that the cube still has."""
        shaping = read_shaping(self.cube, self._labels)
        return replace(shaping, other_cases=self._about().get("other_cases", 0))

    def _is_own(self) -> bool:
        if "tspp_format" not in self.cube.coords:
            return False
        version = self.cube["tspp_format"].values.max()
        if version != FORMAT:
            raise TsppError(
                f"The cube has format {version}, and this release reads format {FORMAT}. "
                "Upgrade tspp-frames."
            )
        if any(mark not in self.cube.coords or self.cube[mark].ndim != 1 for mark in _MARKS):
            raise TsppError(
                "The cube has lost its control, Negative or targets, as happens in arithmetic "
                "on cubes that disagree. Add cubes with tspp.combine."
            )
        return True

    def _recoding(self, roles: Roles) -> Recoding:
        if not roles.recode:
            return Recoding((), {})
        return Recoding.find(self.columns, Columns.find(self.columns, roles), roles)

    def _recoded(self, dim: Hashable, roles: Roles) -> list[Label]:
        return self._recoding(roles).labels(dim, self._labels(dim))

    def _own_roles(self, roles: Roles) -> Roles:
        diseases, readouts = self._recoded("disease", roles), self._recoded("readout", roles)
        if roles.control is AUTO:
            roles = replace(roles, control=_marked(diseases, self.cube["is_control"]))
        if roles.negative is AUTO:
            roles = replace(roles, negative=_marked(readouts, self.cube["is_negative"]))
        return replace(roles, targets={**self._targets(diseases, readouts, roles), **roles.targets})

    def _targets(
        self, diseases: Sequence[Label], readouts: Sequence[Label], roles: Roles
    ) -> dict[Label, Label]:
        """The stored targets in the recoded labels, but for those that the roles overrule."""
        assert isinstance(roles.control, tuple)
        assert isinstance(roles.negative, tuple)
        gone = label_positions([*roles.negative, *roles.exclude])
        stored = label_positions(self.cube["readout"].values.tolist())
        given = label_positions([*roles.control, *roles.targets, None])
        found: dict[Label, set[Label]] = {}
        for disease, text in zip(diseases, self.cube["target"].values.tolist(), strict=True):
            if label_key(disease) not in given:
                position = stored.get(label_key(text))
                readout = None if position is None else readouts[position]
                found.setdefault(disease, set()).add(
                    None if label_key(readout) in gone else readout
                )
        # Merged diseases that disagree go by their new name, as they would in a frame.
        targets = {disease: its.pop() for disease, its in found.items() if len(its) == 1}
        if not roles.recode:
            return targets
        # So does one with no target, unless the cube had its namesake and declined it.
        declined = set.intersection(*({*map(label_key, self._labels(d))} for d in _MATRIX))
        return {j: k for j, k in targets.items() if k is not None or label_key(j) in declined}

    def _about(self) -> dict[str, Any]:
        if "tspp_about" not in self.cube.coords:
            return {}
        texts = np.unique(self.cube["tspp_about"].values)
        if len(texts) > 1:
            raise TsppError("The cube joins cubes that disagree. Add them with tspp.combine.")
        about: dict[str, Any] = json.loads(str(texts[0]))
        return about

    def _labels(self, dim: Hashable) -> list[Label]:
        if dim not in self.cube.coords and dim in _MATRIX:
            raise TsppError(f"The cube's {dim} dimension has no labels. Give it a coordinate.")
        types = self._about().get("labels", {}).get(dim)
        coordinate = self.cube[dim]
        index = coordinate.to_index() if coordinate.ndim else pd.Index(coordinate.values.ravel())
        return decode_labels(index.tolist(), types)

    def _values(self) -> Array:
        values = self.cube.to_numpy()
        if values.dtype.kind not in "iu" or (values < 0).any():
            whole_numbers(np.unique(values).tolist(), "The cube")
        return values.astype(np.int64, copy=False)

    def _left_out(self, counts: Counts, dims: Sequence[Hashable], roles: Roles) -> LeftOut:
        """Add those whom the cube's maker left out to those whom the roles leave out now."""
        record, now = self._about().get("left_out"), counts.left_out
        if all(name in self.cube.coords for name in _LEFT_OUT):
            labels = {dim: self._recoded(dim, roles) for dim in dims}
            before = [_by_group(self.cube[name], counts, labels) for name in _LEFT_OUT]
            exact = all(set(dims) <= set(self.cube[name].dims) for name in _LEFT_OUT)
        elif record is not None:
            before = [np.full(len(counts.values), record[k]) for k in ("excluded", "dropped")]
            exact = not dims and record["counted"] == self._values().sum()
        else:
            return now
        readouts = ", ".join(filter(None, [(record or {}).get("readouts"), now.readouts]))
        return replace(
            now,
            excluded=now.excluded + before[0],
            dropped=now.dropped + before[1],
            readouts=readouts,
            of_larger_cube=not exact,
        )


def _by_group(numbers: xr.DataArray, counts: Counts, dims: Mapping[Hashable, list[Label]]) -> Array:
    """`dims` has the labels of each dimension that is grouped by."""
    pooled = numbers.variable.sum([dim for dim in numbers.dims if dim not in dims])
    sizes = {dim: len(labels) for dim, labels in dims.items()}
    values = pooled.set_dims(sizes).values  # type: ignore[no-untyped-call]
    places = []
    for own, axis in zip(dims.values(), counts.strata, strict=True):
        [labels] = axis.values()
        positions = label_positions(labels)
        places.append([positions.get(label_key(label), -1) for label in own])
    totals = np.zeros(counts.shape, np.int64)
    np.add.at(totals, np.ix_(*places), values)
    return totals.reshape(math.prod(counts.shape))


def _distinct(labels: Sequence[Label]) -> int:
    return len(label_positions(labels))


def _marked(labels: Sequence[Label], marks: xr.DataArray) -> tuple[Label, ...]:
    return tuple(label for label, mark in zip(labels, marks.values, strict=True) if mark == 1)
