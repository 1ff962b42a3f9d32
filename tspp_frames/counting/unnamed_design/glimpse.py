"""Some rows of the columns that no role uses. A warning must cost little, whatever the size."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import pandas as pd

from tspp_frames.counting.subjects import Subjects
from tspp_frames.engines.pandas_rows import FrameSource
from tspp_frames.engines.tally import HasHead, Source
from tspp_frames.stats.arrays import Array

_AT_EACH_END = 2_500
_SCATTERED = 5_000
_FIRST_OF_OTHER_ENGINES = 2_000


@dataclass(frozen=True)
class Glimpse:
    source: Source
    names: Sequence[Hashable]
    subjects: Subjects

    def unused(self, is_suspicious: Callable[[str], object]) -> list[str]:
        """The columns whose `letters_of` are suspicious. This reads no value."""
        tallied = self.subjects.raw.columns
        others = [name for name in self.names if isinstance(name, str) and name not in tallied]
        found = [name for name in others if is_suspicious(letters_of(name))]
        if not found or not isinstance(self.source, HasHead):
            return []
        roles = self.subjects.roles
        used = [*vars(self.subjects.columns).values(), *roles.verified_by]
        used += roles.origin_scores.values()
        return [name for name in found if name not in used and self.names.count(name) == 1]

    def column(self, name: Hashable) -> pd.Series[Any]:
        if isinstance(self.source, FrameSource):
            return self.source.column(name).iloc[self.places]
        return self._head[name]

    @cached_property
    def places(self) -> Array:
        """In pandas: both ends, where sorted data has its few cases, and the same rows by lot."""
        assert isinstance(self.source, FrameSource)
        rows = len(self.source.given)
        # If everyone has two rows, 5√n of the n rows are expected to hold 12 such pairs.
        scattered, between = max(_SCATTERED, 5 * math.isqrt(rows)), rows - 2 * _AT_EACH_END
        if between <= scattered:
            return np.arange(rows)
        drawn = np.random.default_rng(0).choice(between, scattered, replace=False, shuffle=False)
        first = np.arange(_AT_EACH_END)
        return np.concatenate([first, np.sort(drawn) + len(first), first + rows - len(first)])

    @cached_property
    def _head(self) -> pd.DataFrame:
        assert isinstance(self.source, HasHead)
        return self.source.head(_FIRST_OF_OTHER_ENGINES)


@lru_cache(4096)
def letters_of(name: str) -> str:
    """With its digits, so that `PatID`, `pat_id` and `Pat. ID` are one. `#` reads as "no"."""
    return re.sub(r"[\W_]", "", name.casefold().replace("#", "no"))
