"""The incidence that a user gives, as it applies to their study."""

from __future__ import annotations

from typing import Any

from tspp_frames.counting.data import Data
from tspp_frames.population.incidence import Incidence, read_incidence


def incidence_for(data: Data, given: Any) -> Incidence:
    return read_incidence(given, data.columns)
