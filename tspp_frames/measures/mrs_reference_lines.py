"""The curves of mean risk stratification that Katki and Schiffman draw behind a study's points."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from tspp_frames.checks import check_fraction
from tspp_frames.errors import TsppError


def reference_lines(against: str, shares: Sequence[float] | None) -> pd.DataFrame:
    """MRS by AUC at some prevalences, or by the risk difference at some positivities."""
    defaults = {"auc": (0.01, 0.001, 0.0001), "risk_difference": (0.25, 0.1, 0.01)}
    if against not in defaults:
        raise TsppError(f'against={against!r} is not "auc" or "risk_difference".')
    given = [check_fraction("lines", s) for s in (defaults[against] if shares is None else shares)]
    # Youden's index, or the risk difference, runs along each curve.
    along = np.linspace(0.01, 1, 200)
    share, spread = np.repeat(given, len(along)), np.tile(along, len(given))
    x = (1 + spread) / 2 if against == "auc" else spread
    return pd.DataFrame({"share": share, against: x, "mrs": 2 * spread * share * (1 - share)})
