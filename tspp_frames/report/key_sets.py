"""Sets of group keys, whose names match in any letter case, and the keys of each group."""

from __future__ import annotations

from collections.abc import Hashable, Iterable

import numpy as np
import pandas as pd

from tspp_frames.counting.counts import Counts
from tspp_frames.counting.group_keys import key_columns
from tspp_frames.labels.matching import label_key

Keys = tuple[Hashable, ...]


def group_frame(counts: Counts) -> pd.DataFrame:
    """The keys of each group of some counts."""
    groups = np.arange(len(counts.values))
    return pd.DataFrame(key_columns(counts.strata, groups), index=groups)


def unique(keys: Iterable[Hashable]) -> Keys:
    """Column names match in any letter case."""
    first: dict[str | None, Hashable] = {}
    for key in keys:
        first.setdefault(label_key(key), key)
    return tuple(first.values())


def among(keys: Iterable[Hashable], others: Iterable[Hashable]) -> Keys:
    known = set(map(label_key, others))
    return tuple(key for key in keys if label_key(key) in known)


def lacking(keys: Iterable[Hashable], others: Iterable[Hashable]) -> Keys:
    """The keys that are not among the others."""
    known = set(map(label_key, others))
    return tuple(key for key in keys if label_key(key) not in known)
