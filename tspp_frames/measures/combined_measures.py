"""The measures that gather others: `overall`, `summary` and `cost_benefit`."""

from __future__ import annotations

from dataclasses import replace

from tspp_frames.measures import predictive_values, rates
from tspp_frames.measures.analysis import Analysis
from tspp_frames.measures.estimators.interface import Estimator


def overall(analysis: Analysis) -> list[Estimator]:
    """All diseases and readouts together."""
    estimators: list[Estimator] = [*rates.pooled_rates(analysis)]
    if analysis.incidence is not None:
        estimators += predictive_values.pooled_predictive_values(analysis)
    return estimators


def summary(analysis: Analysis) -> list[Estimator]:
    """The measures of DiRienzo et al., for each disease and readout."""
    accuracy = rates.intrinsic_accuracy(analysis)
    # Both row keys are columns of the result, also without incidence.
    rows = {**accuracy.rows, "readout": [None] * len(accuracy.rows["disease"])}
    estimators: list[Estimator] = [
        replace(accuracy, rows=rows),
        rates.false_negative_rate(analysis),
    ]
    if analysis.incidence is not None:
        estimators += [
            predictive_values.pvp(analysis),
            predictive_values.pvn(analysis),
            predictive_values.readout_distribution(analysis),
        ]
    return estimators


def cost_benefit(analysis: Analysis) -> list[Estimator]:
    return [rates.benefit(analysis), predictive_values.cost(analysis)]
