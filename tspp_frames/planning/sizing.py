"""Sample sizes from large-sample variances, and enrolment from the binomial distribution."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from tspp_frames.checks import check_fraction, check_whole
from tspp_frames.errors import TsppError, listing
from tspp_frames.measures import catalogue
from tspp_frames.measures.analysis import Analysis
from tspp_frames.measures.shares import linearise
from tspp_frames.planning.model import LARGE, Model
from tspp_frames.planning.truth import Truth, planning_frame, true_value
from tspp_frames.population.samples import SPARSE
from tspp_frames.stats.arrays import Array, divide
from tspp_frames.stats.delta import rate_variances
from tspp_frames.stats.wald import critical_value

_MEASURES = ("intrinsic_accuracy", "pvp", "pvn")
_MOST = 1e15


def sample_size(
    model: Model,
    measure: str,
    width: float | None,
    bound: float | None,
    power: float | None,
    case_fraction: float | None,
    conf_level: float,
) -> pd.DataFrame:
    if measure not in _MEASURES:
        raise TsppError(
            f"measure={measure!r} can't be planned for. Choose from {listing(_MEASURES)}."
        )
    if (width is None) == (bound is None) or (width is not None and power is not None):
        raise TsppError("Give either width=, or bound= with an optional power=.")
    analysis = model.expected()
    truth = true_value(measure, analysis)
    [value] = truth.value
    interior = np.where((value > 0) & (value < 1), value, np.nan)
    z = float(critical_value(check_fraction("conf_level", conf_level)))
    if width is not None:
        std_error = _reach_for_width(interior, check_fraction("width", width)) / z
    else:
        std_error = _std_error_for_power(interior, bound, 0.8 if power is None else power, z)

    # The logit's variance is of_controls / n_controls + of_cases / n_cases.
    variances = _unit_variances(truth, analysis) / (interior * (1 - interior)) ** 2
    if case_fraction is None:
        fraction = divide(np.sqrt(variances[1]), np.sqrt(variances).sum(axis=0))
    else:
        fraction = np.full(value.shape, check_fraction("case_fraction", case_fraction))
    unit = divide(variances, [1 - fraction, fraction], 0).sum(axis=0)
    total = np.ceil(unit / std_error**2 - 1e-9)
    total = np.where(total < _MOST, np.maximum(total, 2), np.nan)
    # Each sample that a measure needs has someone in it, also where it adds no variance.
    cases = np.rint(fraction * total)
    if measure != "intrinsic_accuracy":
        cases = np.clip(cases, 1, total - 1)

    rarest = _rarest_count(model, truth, total - cases, cases)
    notes = [_sizing_note(*row, bound) for row in zip(value, total, rarest, strict=True)]
    columns = {"n_controls": total - cases, "n_cases": cases, "n_total": total}
    whole = {name: pd.array(column, dtype="Int64") for name, column in columns.items()}
    return _reachable(planning_frame(model, [truth], {**whole, "case_fraction": fraction}, notes))


def enrollment(model: Model, events: int, probability: float | None) -> pd.DataFrame:
    events = check_whole("events", events)
    truth = true_value("readout_distribution", model.expected())
    share = np.where(truth.value[0] > 1 / _MOST, truth.value[0], np.nan)
    total: Any
    if probability is None:
        total = np.ceil(events / share - 1e-9)
    else:
        from scipy import stats

        # The people without the readout, before the last of the events, are negative binomial.
        total = events + stats.nbinom.ppf(check_fraction("probability", probability), events, share)
    notes = ["Nobody in this population has this readout." * bool(np.isnan(p)) for p in share]
    return planning_frame(model, [truth], {"n_total": pd.array(total, dtype="Int64")}, notes)


def _reach_for_width(value: Array, width: float) -> Array:
    """The h for which expit(logit + h) − expit(logit − h) is `width`."""
    stretch = width * (value / (1 - value) + (1 - value) / value) / 2
    return np.asarray(np.log((stretch + np.sqrt(stretch**2 + 1 - width**2)) / (1 - width)))


def _std_error_for_power(value: Array, bound: float | None, power: float, z: float) -> Array:
    from scipy import special

    quantiles = z + special.ndtri(check_fraction("power", power))
    if quantiles <= 0:
        raise TsppError(f"power={power} is below the test's own level. Ask for more, such as 0.8.")
    gap = special.logit(value) - special.logit(check_fraction("bound", bound))
    return np.where(gap > 1e-9, gap, np.nan) / float(quantiles)


def _unit_variances(truth: Truth, analysis: Analysis) -> Array:
    """The variance with one control, and with one case: (2, row)."""
    if truth.measure in catalogue.SHARES:
        share = catalogue.SHARES[truth.measure](analysis).share
        _, terms = linearise(analysis.population, share)
        [variances] = LARGE * rate_variances(analysis.population.samples, terms, ddof=0)
        return np.array([variances[0], variances[1:].sum(axis=0)])
    [value] = truth.value
    variance = divide(LARGE * value * (1 - value), analysis.counts.values.sum(axis=(0, 1, 3)))
    is_control = np.arange(len(value)) == 0
    return np.array([variance * is_control, variance * ~is_control])


def _rarest_count(model: Model, truth: Truth, controls: Array, cases: Array) -> Array:
    """The smaller of the two expected counts that each row's interval rests on."""
    cells, [value] = model.cells.sum(axis=0), truth.value
    if truth.key == "disease":
        size = np.where(np.arange(len(cells)) == 0, controls, cases) * cells.sum(axis=1)
        return np.asarray(size * np.minimum(value, 1 - value))
    counted = cells * model.labels.is_target if truth.measure == "pvp" else cells
    rows = slice(-len(value), None)
    of_controls = np.minimum(cells[0], 1 - cells[0])[rows]
    return np.asarray(np.minimum(controls * of_controls, cases * counted[1:, rows].sum(axis=0)))


def _sizing_note(value: float, total: float, rarest: float, bound: float | None) -> str:
    if bound is not None and value <= bound:
        return f"The true value, {value:.4g}, is not above the bound, so no study can show that."
    if value in (0, 1):
        return f"The true value is exactly {value:g}, which has no variance. Assume another rate."
    if np.isnan(total):
        return "The true value is too near the target for any study."
    if rarest < SPARSE:
        return "An expected count is under 5, so this size is rough. Check it with simulate."
    return ""


def _reachable(result: pd.DataFrame) -> pd.DataFrame:
    if result["n_total"].isna().all():
        reasons = zip(result.iloc[:5, 0], result["note"], strict=False)
        raise TsppError(
            "No row can reach the target. " + " ".join(f"{row}: {why}" for row, why in reasons)
        )
    return result
