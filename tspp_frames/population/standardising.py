"""Standardisation: some of a study's groups as the strata of one population."""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from tspp_frames.counting.counts import Counts, check_size
from tspp_frames.counting.group_keys import merged_groups
from tspp_frames.errors import TsppError, listing
from tspp_frames.labels.matching import label_key
from tspp_frames.population.incidence import Incidence
from tspp_frames.population.matching_incidence import Aligned, align
from tspp_frames.stats.arrays import Array, divide


@dataclass(frozen=True)
class Strata:
    """The groups of a result, each made of strata."""

    aligned: Aligned
    """Its groups are (group, stratum), flattened."""
    shares: Array
    """(group, stratum): the stratum's share of its group's population."""
    counts: Counts
    """The study's counts, with each group's strata added up."""
    places: Array
    """For each of the study's own groups and each risk group, its flat (group, stratum)."""

    @classmethod
    def single(cls, aligned: Aligned) -> Strata:
        groups = len(aligned.counts.values)
        return cls(aligned, np.ones((groups, 1)), aligned.counts, np.arange(groups))

    @classmethod
    def of(cls, incidence: Incidence, counts: Counts, keys: Sequence[Hashable]) -> Strata:
        """Standardise over keys that both the study's groups and the incidence have."""
        if not keys:
            return cls.single(align(incidence, counts))
        wanted = {label_key(key) for key in keys}
        if shared := [key for key in counts.paired if label_key(key) in wanted]:
            raise TsppError(
                f"The levels of {listing(shared)} share subjects, so they are not strata of one "
                "population. Take that column out of the incidence table, or out of over=."
            )
        axes = [i for i, axis in enumerate(counts.strata) if wanted & set(map(label_key, axis))]
        aligned = align(incidence, _with_all_strata(counts, incidence, axes))
        people = aligned.people
        assert people is not None
        # `order` lists each group's strata, which are positions among the aligned groups.
        positions = np.arange(len(people)).reshape(aligned.counts.shape)
        strata = math.prod(aligned.counts.shape[axis] for axis in axes)
        order = np.moveaxis(positions, axes, range(-len(axes), 0)).reshape(-1, strata)
        # The study's own groups come before the strata that only the population has.
        own = positions[tuple(slice(length) for length in counts.shape)].ravel()
        return cls(
            replace(
                aligned,
                counts=replace(aligned.counts, values=aligned.counts.values[order.ravel()]),
                value=aligned.value[order.ravel()],
                registry=None if aligned.registry is None else aligned.registry[order.ravel()],
            ),
            divide(people[order], people[order].sum(axis=1, keepdims=True), 0),
            merged_groups(aligned.counts, axes, order),
            np.argsort(order.ravel())[own],
        )


def _with_all_strata(counts: Counts, incidence: Incidence, axes: Sequence[int]) -> Counts:
    """The counts, with an empty group for each stratum that only the population has."""
    table = incidence.coded
    strata, names = list(counts.strata), {label_key(key): key for key in table.keys}
    for i in axes:
        [(key, labels)] = strata[i].items()
        theirs, codes = table.keys[names[label_key(key)]]
        lacking = np.unique(codes[table.positions(names[label_key(key)], labels) < 0])
        strata[i] = {key: [*labels, *([*theirs, None][code] for code in lacking)]}
    grown = replace(counts, strata=tuple(strata))
    check_size({"groups": math.prod(grown.shape), "cells of each": counts.values[0].size})

    def padded(array: Array) -> Array:
        widths = [(0, new - old) for new, old in zip(grown.shape, counts.shape, strict=True)]
        grid = array.reshape(*counts.shape, *array.shape[1:])
        return np.pad(grid, widths + [(0, 0)] * (array.ndim - 1)).reshape(-1, *array.shape[1:])

    return replace(grown, values=padded(counts.values), left_out=counts.left_out.changed(padded))
