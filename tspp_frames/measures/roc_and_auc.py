"""`roc` and `auc`: the measures of a score, which need no threshold."""

from __future__ import annotations

from typing import Any

import numpy as np

from tspp_frames.checks import check_fraction
from tspp_frames.counting.roles import as_sequence
from tspp_frames.errors import TsppError
from tspp_frames.measures.analysis import Analysis
from tspp_frames.measures.estimators.curve import AreaEstimator, SensitivityEstimator

_GRID = (
    *(0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.75, 0.8, 0.85, 0.9, 0.92, 0.94, 0.95, 0.96, 0.97),
    *(0.98, 0.985, 0.99, 0.993, 0.995, 0.997, 0.998, 0.999, 0.9995, 0.9999),
)


def roc(analysis: Analysis) -> list[SensitivityEstimator]:
    """The sensitivity at each specificity; by default, of a grid as far as the controls allow."""
    assert analysis.curves is not None
    specificities = analysis.specificities or analysis.curves.supported(_GRID)
    estimator = SensitivityEstimator(
        measure="sensitivity",
        analysis=analysis,
        rows={"disease": [disease for disease in analysis.curves.diseases for _ in specificities]},
        specificities=np.array(specificities),
    )
    return [estimator]


def auc(analysis: Analysis) -> list[AreaEstimator]:
    """The whole area, or the partial area from each specificity to 1."""
    assert analysis.curves is not None
    return [
        AreaEstimator(
            measure="partial_auc" if specificity else "auc",
            analysis=analysis,
            rows={"disease": analysis.curves.diseases},
            specificities=np.array([specificity]),
        )
        for specificity in analysis.specificities or [0.0]
    ]


def checked_specificities(given: Any) -> tuple[float, ...]:
    """Each once, from one or several; none from None."""
    if given is None:
        return ()
    values = [check_fraction("specificity", value, ends=True) for value in as_sequence(given)]
    if 0 in values or 1 in values:
        raise TsppError(
            "A specificity of 0 or 1 is an end of the curve, where a sample sets no threshold. "
            "Give one in between, such as 0.98, or leave specificity= out."
        )
    if not values:
        raise TsppError(
            "specificity= is empty. Give one such as 0.98, or several, or leave it out."
        )
    return tuple(dict.fromkeys(values))
