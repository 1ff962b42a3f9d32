"""Adding cubes whose labels differ."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Sequence

import numpy as np
import xarray as xr

from tspp_frames.counting.counts import NO_TARGET, Counts, LeftOut, check_size
from tspp_frames.counting.data import Data
from tspp_frames.counting.history import Shaping
from tspp_frames.cubes.format import CubeSource, to_cube
from tspp_frames.errors import TsppError, listing
from tspp_frames.labels.matching import Key, Label, label_key, label_positions, merge_spellings
from tspp_frames.labels.stages import stage_key
from tspp_frames.stats.arrays import Array


def combine(cubes: Iterable[xr.DataArray]) -> xr.DataArray:
    """Add cubes of different subjects, and keep every label that any of them has.

    Plain `a + b` drops the labels that one side lacks. Here the controls are added to each other
    whatever their labels, and so are the Negatives.

    Parameters
    ----------
    cubes : list of xarray.DataArray
        They must have the same dimensions, and must not give one disease two targets.

    Returns
    -------
    xarray.DataArray
        The cube of all their subjects.

    See Also
    --------
    DataFrame.tspp.cube : A study's cube.

    Examples
    --------
    >>> import tspp_frames as tspp
    >>> df = tspp.datasets.load("simulated")
    >>> cubes = [part.tspp.cube() for _, part in df.groupby("sex")]
    >>> int(tspp.combine(cubes).sum()) == len(df)
    True
    """
    given = [] if isinstance(cubes, xr.DataArray) else list(cubes)
    if not given or not all(isinstance(cube, xr.DataArray) for cube in given):
        raise TsppError("combine needs a list of cubes, as in tspp.combine([first, second]).")
    for cube in given:
        if set(cube.dims) != set(given[0].dims):
            raise TsppError(
                f"The cubes have different dimensions: {listing(given[0].dims)} and "
                f"{listing(cube.dims)}. Sum over those that are not in all of them first."
            )
    parts = [Data(CubeSource(cube.transpose(*given[0].dims))).cube_counts() for cube in given]
    keys = [key for axis in parts[0].strata for key in axis]
    axes: list[list[Sequence[Label]]] = [
        [part.strata[i][key] for part in parts] for i, key in enumerate(keys)
    ]
    axes.append([part.stages or (None,) for part in parts])
    axes += [[part.diseases for part in parts], [part.readouts for part in parts]]
    arrays = [part.values.reshape(*part.shape, *part.values.shape[1:]) for part in parts]

    labels, places = [], []
    for i, lists in enumerate(axes):
        totals = [np.moveaxis(a, i, 0).reshape(a.shape[i], -1).sum(axis=1) for a in arrays]
        union = _union if i < len(keys) else _union_after_first
        merged, positions = union(lists, totals, stage_key if i == len(keys) else label_key)
        labels.append(tuple(merged))
        places.append(positions)
    names: list[Hashable] = [*keys, "stages", "diseases", "readouts"]
    check_size({name: len(axis) for name, axis in zip(names, labels, strict=True)})

    values = np.zeros([len(axis) for axis in labels], np.int64)
    excluded, dropped = (np.zeros(values.shape[:-3], np.int64) for _ in range(2))
    for n, part in enumerate(parts):
        values[np.ix_(*(place[n] for place in places))] += arrays[n]
        group = np.ix_(*(place[n] for place in places[:-3]))
        excluded[group] += part.left_out.excluded.reshape(part.shape)
        dropped[group] += part.left_out.dropped.reshape(part.shape)
    left = [part.left_out for part in parts]
    return to_cube(
        Counts(
            values=values.reshape(math.prod(values.shape[:-3]), *values.shape[-3:]),
            diseases=labels[-2],
            readouts=labels[-1],
            target=_targets(parts, labels[-2], labels[-1], places[-2], places[-1]),
            shaping=Shaping.joined([part.shaping for part in parts]),
            left_out=LeftOut(
                excluded.ravel(),
                dropped.ravel(),
                ", ".join(dict.fromkeys(out.readouts for out in left if out.readouts)),
                any(out.of_larger_cube for out in left),
            ),
            strata=tuple({key: axis} for key, axis in zip(keys, labels, strict=False)),
            stages=None if parts[0].stages is None else labels[-3],
            paired=tuple(key for key in keys if any(key in part.paired for part in parts)),
        )
    )


def _union(
    lists: Sequence[Sequence[Label]], totals: Sequence[Array], key: Key
) -> tuple[list[Label], list[Array]]:
    """All labels, and where each list's go. A list that has them all gives the order."""
    values = [label for labels in lists for label in labels]
    merged, _ = merge_spellings(values, np.concatenate(totals), key=key)
    if None in values:
        merged.append(None)
    for labels in lists:
        if len(labels) == len(merged):
            spelled = {key(label): label for label in merged}
            merged = [spelled[key(label)] for label in labels]
            break
    position = label_positions(merged, key)
    return merged, [np.array([position[key(x)] for x in xs], np.intp) for xs in lists]


def _union_after_first(
    lists: Sequence[Sequence[Label]], totals: Sequence[Array], key: Key
) -> tuple[list[Label], list[Array]]:
    """The same for an axis whose first position is the control's or Negative's."""
    merged, places = _union([labels[1:] for labels in lists], [t[1:] for t in totals], key)
    firsts = [labels[0] for labels in lists if labels[0] is not None]
    if clash := [label for label in firsts if label_key(label) in label_positions(merged)]:
        raise TsppError(
            f"The label {clash[0]!r} is the control or Negative in one cube, but not in another. "
            "Make the cubes with the same roles."
        )
    return [firsts[0] if firsts else None, *merged], [np.append(0, p + 1) for p in places]


def _targets(
    parts: Sequence[Counts],
    diseases: Sequence[Label],
    readouts: Sequence[Label],
    rows: Sequence[Array],
    columns: Sequence[Array],
) -> Array:
    target = np.full(len(diseases), NO_TARGET)
    declined = np.zeros((len(diseases), len(readouts)), bool)
    for part, row, column in zip(parts, rows, columns, strict=True):
        for j, k in zip(row, part.target, strict=True):
            if k == NO_TARGET:
                declined[j, column] = True
            elif target[j] in (NO_TARGET, column[k]):
                target[j] = column[k]
            else:
                raise _two_targets(diseases[j], readouts[target[j]], readouts[column[k]])
    # A disease and its namesake may come from different cubes.
    namesake = label_positions(readouts)
    for j in range(1, len(diseases)):
        k = namesake.get(label_key(diseases[j]), 0)
        if target[j] == NO_TARGET and k > 0 and not declined[j, k]:
            target[j] = k
    return target


def _two_targets(disease: Label, one: Label, other: Label) -> TsppError:
    return TsppError(
        f"The disease {disease!r} has the target {one!r} in one cube and {other!r} in another. "
        "Make the cubes with the same targets."
    )
