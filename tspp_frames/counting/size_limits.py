"""How large an analysis may be. Each limit is checked before the memory is asked for.

Below all of them, any measure fits in 4 GB: tests/benchmarks/limits.py runs the worst cases.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from tspp_frames.errors import TsppError

AXES = ("groups", "stages", "diseases", "readouts")
_FEWER_GROUPS = "Group by fewer columns, or put continuous ones into bands with pd.cut."


@dataclass(frozen=True)
class Limit:
    most: int
    subject: str
    unit: str
    way_out: str = _FEWER_GROUPS

    def check(self, sizes: Mapping[Any, int]) -> None:
        """Refuse a product of sizes that is above the limit."""
        if (total := math.prod(sizes.values())) > self.most:
            shape = " × ".join(f"{size:,} {name}" for name, size in sizes.items() if size > 1)
            raise TsppError(
                f"{self.subject} would have {total:,} {self.unit} ({shape}), and the limit is "
                f"{self.most:,}. {self.way_out}"
            )


GROUPS = Limit(1_000_000, "The study", "groups")
CELLS = Limit(50_000_000, "The cube", "cells")
WEIGHTED_CELLS = Limit(10_000_000, "With an incidence, the cube", "cells")
CELLS_OF_A_POPULATION = Limit(
    3_000_000,
    "One population",
    "cells",
    "Merge some stages, strata, diseases or readouts with recode=.",
)
ROWS = Limit(2_000_000, "The result", "rows")
