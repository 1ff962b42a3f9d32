"""The count cube as the measures use it: a NumPy array and its labels."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tspp_frames.counting.history import Shaping
from tspp_frames.counting.sampled_rows import SampledRows
from tspp_frames.counting.size_limits import CELLS
from tspp_frames.labels.matching import Label
from tspp_frames.stats.arrays import Array

UNKNOWN_STAGE = "Unknown"
UNLOCALIZED = "Unlocalized"
NO_TARGET = -1

Axis = Mapping[Hashable, Sequence[Label]]
"""One dimension of groups: the key columns that name its positions, usually one."""


def axis_length(axis: Axis) -> int:
    return len(next(iter(axis.values())))


def check_size(sizes: Mapping[Hashable, int]) -> None:
    """Refuse a cube that is too large, before it is allocated."""
    CELLS.check(sizes)


@dataclass(frozen=True)
class LeftOut:
    """The subjects of each group who were not counted."""

    excluded: Array
    dropped: Array
    readouts: str = ""
    """The excluded readouts, for the reader."""
    of_larger_cube: bool = False
    """The numbers are those of a cube that this one was cut from."""
    excluded_controls: Array | None = None
    excluded_cases: Array | None = None
    """Of the excluded, those known to be controls or cases. A cube does not record that."""
    unverified: Array | None = None
    """With `verified_by`, those who have no disease. They count in the estimates all the same."""
    noun: str = "subject"
    """What the numbers count. A sum over groups that share subjects counts their results."""

    def total(self) -> LeftOut:
        """The same for all groups as one."""
        whole = np.max if self.of_larger_cube else np.sum
        total = self.changed(lambda numbers: np.array([numbers.sum()]))
        excluded, dropped = (np.array([whole(n)]) for n in (self.excluded, self.dropped))
        return replace(total, excluded=excluded, dropped=dropped)

    def changed(self, change: Callable[[Array], Array]) -> LeftOut:
        """The same with each array by group changed, as when groups are repeated or pooled."""
        arrays = {name: x for name, x in vars(self).items() if isinstance(x, np.ndarray)}
        changed: dict[str, Any] = {name: change(numbers) for name, numbers in arrays.items()}
        return replace(self, **changed)


class SharedIds(NamedTuple):
    """A column that looks like subjects' IDs, and that no role names."""

    column: Hashable
    across: tuple[Hashable, ...]
    """The group keys whose levels have the same IDs."""


@dataclass(frozen=True)
class Counts:
    """Subjects by (group, stage, disease, readout).

    Position 0 is the control among diseases, Negative among readouts, and the controls' own
    slot among stages. A study without a control or a Negative has None there, and no subjects.
    Without stages, the stage axis has length 1. Groups are the product of `strata`, flattened.
    """

    values: Array
    diseases: tuple[Label, ...]
    readouts: tuple[Label, ...]
    target: Array
    """The position of each disease's readout, or `NO_TARGET`. The control's is Negative."""
    left_out: LeftOut
    strata: tuple[Axis, ...] = ()
    stages: tuple[Label, ...] | None = None
    stage_key: tuple[int, Hashable] | None = None
    """If results are by stage: the stage's place among the group keys, and its name."""
    paired: tuple[Hashable, ...] = field(default=())
    """The strata across which subjects repeat, and which therefore can't be pooled."""
    shaping: Shaping = field(default_factory=Shaping)
    sampling: SampledRows | None = None
    """The rows behind the study's own groups, unless they are a simple sample."""
    shared_ids: SharedIds | None = None

    @property
    def is_clustered(self) -> bool:
        return self.sampling is not None and self.sampling.cluster_column is not None

    @property
    def has_control(self) -> bool:
        return self.diseases[0] is not None

    @property
    def has_negative(self) -> bool:
        return self.readouts[0] is not None

    @property
    def has_readout(self) -> Array:
        """Which positions are a readout: all, or all but Negative's."""
        return np.array([readout is not None for readout in self.readouts])

    @property
    def shape(self) -> tuple[int, ...]:
        """The lengths of the strata."""
        return tuple(axis_length(axis) for axis in self.strata)

    @property
    def is_target(self) -> Array:
        """(disease, readout): whether the readout is the right one for the disease."""
        return np.asarray(self.target[:, None] == np.arange(len(self.readouts)))

    @property
    def grouped(self) -> Array:
        """The values, with stages pooled unless results are by stage."""
        if self.stage_key is not None or self.stages is None:
            return self.values
        return np.asarray(self.values.sum(axis=1, keepdims=True))

    def repeated(self, axis: Axis) -> Counts:
        """The same counts for each position of one more, innermost, group axis."""
        times = axis_length(axis)
        return replace(
            self,
            values=np.repeat(self.values, times, axis=0),
            strata=(*self.strata, axis),
            left_out=self.left_out.changed(lambda numbers: numbers.repeat(times)),
        )


def count_table(counts: Counts) -> pd.DataFrame:
    """Subjects by disease and readout, over all groups and stages."""
    rows, columns = int(not counts.has_control), int(not counts.has_negative)
    return pd.DataFrame(
        counts.values.sum(axis=(0, 1))[rows:, columns:],
        pd.Index(counts.diseases[rows:], name="disease", dtype=object),
        pd.Index(counts.readouts[columns:], name="readout", dtype=object),
    )
