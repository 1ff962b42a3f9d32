"""The simulation settings of DiRienzo, Massaad and Ashrafian (Tables 5 and 8)."""

from __future__ import annotations

import pandas as pd

from tspp_frames.errors import TsppError, listing

_SCREENED = [[0.25, 0.65, 0.10], [0.30, 0.20, 0.50], [0.60, 0.20, 0.20]]
_DIAGNOSED = [[0.03, 0.95, 0.02], [0.05, 0.03, 0.92], [0.10, 0.40, 0.50]]
_DISEASES = ["D1", "D2", "D3"]
# Rates, case mix and incidence.
_SETTINGS = {
    "screening": ([[0.98, 0.01, 0.01], *_SCREENED], [0.5, 0.4, 0.1], 0.016),
    "diagnostic": ([[0.50, 0.25, 0.25], *_DIAGNOSED], [0.5, 0.4, 0.1], 0.07),
    "sparse": ([[0.995, 0.0025, 0.0025], *_SCREENED], [0.5, 0.1, 0.4], 0.016),
}


def setting(name: str) -> tuple[pd.DataFrame, dict[str, float], float]:
    if not isinstance(name, str) or name not in _SETTINGS:
        raise TsppError(f"There is no setting {name!r}. Choose from {listing(_SETTINGS)}.")
    rates, mix, incidence = _SETTINGS[name]
    table = pd.DataFrame(rates, ["Control", *_DISEASES], ["Negative", "D1", "D2"])
    return table, dict(zip(_DISEASES, mix, strict=True)), incidence
