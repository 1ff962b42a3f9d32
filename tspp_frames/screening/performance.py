"""Performance in windows, at one threshold or along a curve, with patients resampled."""

from __future__ import annotations

import warnings
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from tspp_frames.checks import check_fraction
from tspp_frames.counting.labels import Label, label_array
from tspp_frames.counting.roles import as_sequence
from tspp_frames.errors import TsppError, plural
from tspp_frames.files import with_inputs
from tspp_frames.measures.tidy import check_keys, result_frame
from tspp_frames.progress import progress_bar
from tspp_frames.screening.options import Cut, Resampling, Scores, named_scores, score_values
from tspp_frames.screening.screens import Screens
from tspp_frames.screening.times import Window
from tspp_frames.stats import windows
from tspp_frames.stats.arrays import Array, divide
from tspp_frames.stats.binomial import mid_p
from tspp_frames.stats.interval import Interval

_FEW_PATIENTS = 20
WHY_BLANK = {
    "tpr": "No diagnosed patient has a screen in the window.",
    "fpr": "There are no control screens.",
    "ppv": "No screen is positive.",
    "npv": "No screen is negative.",
    "risk": "No screen is in this band.",
}


@dataclass(frozen=True)
class Case:
    """One group, score and window."""

    keys: dict[Hashable, Label]
    marked: windows.Marked
    left_out: str


def cases(
    screens: Screens, by: Sequence[Hashable], scores: Mapping[Label, Array], spans: Sequence[Window]
) -> Iterator[Case]:
    check_keys(by, ["score", "within", "lead", "percentile", "threshold"])
    for labels, group in screens.groups(by):
        for name, values in scores.items():
            score = values[group.rows]
            blank = np.isnan(score)
            kept, score = (group.take(~blank), score[~blank]) if blank.any() else (group, score)
            patient = np.cumsum(np.diff(kept.patient, prepend=kept.patient[:1]) != 0)
            counts = {"after diagnosis": len(group.late), "with no score": int(blank.sum())}
            said = " and ".join(f"{plural(n, 'screen')} {why}" for why, n in counts.items() if n)
            for window in spans:
                keys = {**dict(zip(by, labels, strict=True)), "score": name}
                keys |= {"within": window.within, "lead": window.lead}
                marked = windows.Marked(score, patient, *kept.in_window(window))
                yield Case(keys, marked, said and f"Left out: {said}.")


def performance(
    screens: Screens,
    by: Sequence[Hashable],
    scores: Scores,
    cut: Cut,
    spans: Sequence[Window],
    resampling: Resampling,
) -> pd.DataFrame:
    todo = _checked_cases(screens, by, scores, spans)
    thresholds = [np.array([cut.at(case.keys["score"], case.marked)]) for case in todo]
    result = _estimate_all(todo, thresholds, 4, cut.fpr, resampling).drop(columns="percentile")
    return with_inputs(result, screens.frame)


def curve(
    screens: Screens,
    by: Sequence[Hashable],
    scores: Scores,
    percentiles: Sequence[float] | None,
    spans: Sequence[Window],
    resampling: Resampling,
) -> pd.DataFrame:
    given = np.arange(1, 100) / 100 if percentiles is None else as_sequence(percentiles)
    shares = np.array([check_fraction("percentiles", share) for share in given])
    if not shares.size:
        raise TsppError("percentiles= is empty. Give proportions, such as [0.8, 0.9].")
    todo, thresholds = _checked_cases(screens, by, scores, spans), []
    for case in todo:
        ordered = np.sort(case.marked.score)
        ranks = np.maximum(np.ceil(shares * len(ordered) - 1e-9).astype(int) - 1, 0)
        thresholds.append(np.unique(ordered[ranks]) if len(ordered) else np.array([np.nan]))
    return with_inputs(_estimate_all(todo, thresholds, 5, None, resampling), screens.frame)


def _checked_cases(
    screens: Screens, by: Sequence[Hashable], scores: Scores, spans: Sequence[Window]
) -> list[Case]:
    values = {name: score_values(screens, name, s) for name, s in named_scores(scores).items()}
    return list(cases(screens, by, values, spans))


def _estimate_all(
    todo: Sequence[Case],
    thresholds: Sequence[Array],
    measures: int,
    fpr: float | None,
    resampling: Resampling,
) -> pd.DataFrame:
    with progress_bar(len(todo) * resampling.replicates, " resamples", resampling.progress) as bar:
        parts = [
            _estimate(case, cuts, measures, fpr, resampling, bar)
            for case, cuts in zip(todo, thresholds, strict=True)
        ]
    return with_keys([case.keys for case in todo], parts)


def with_keys(
    keys: Sequence[Mapping[Hashable, Label]], parts: Sequence[pd.DataFrame]
) -> pd.DataFrame:
    """Stack results, each after its key columns."""
    place = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
    columns = {name: label_array([one[name] for one in keys]).take(place) for name in keys[0]}
    return pd.concat([pd.DataFrame(columns), pd.concat(parts, ignore_index=True)], axis=1)


def observed(marked: windows.Marked, thresholds: Array) -> tuple[Any, Array, Array]:
    """The binned screens, and events and totals by (measure, threshold)."""
    binned = marked.binned(thresholds)
    events, totals = windows.fractions(binned, np.ones((marked.patients, 1)))
    known = ~np.isnan(thresholds)
    return binned, events[..., 0] * known, totals[..., 0] * known


def spread(estimate: Array, draws: Array, level: float) -> Interval:
    """The percentile interval of `draws`, whose last axis is the resamples."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # A row with no estimate has no draws.
        low, high = np.nanquantile(draws, [(1 - level) / 2, (1 + level) / 2], axis=-1)
        std_error = np.nanstd(draws, axis=-1, ddof=1)
    return Interval(estimate, std_error, low, high, low == high).around(estimate)


def _estimate(
    case: Case,
    thresholds: Array,
    measures: int,
    fpr: float | None,
    resampling: Resampling,
    bar: Any,
) -> pd.DataFrame:
    marked, level = case.marked, resampling.level
    binned, events, totals = observed(marked, thresholds)
    draws = [np.full((*events.shape, 0 if totals.any() else 1), np.nan)]
    if totals.any():
        again = None if fpr is None else windows.Recalibration(marked, fpr)
        for weights in windows.resamples(marked.patients, resampling.replicates, resampling.seed):
            draws.append(divide(*windows.fractions(binned, weights)))
            if again is not None:
                # The FPR's own interval is that at the chosen threshold, or it would be the target.
                draws[-1][[0, 2, 3], 0] = again.rates(weights)[[0, 2, 3]]
            bar.update(weights.shape[1])

    def flat(array: Array) -> Array:
        return array[:measures].swapaxes(0, 1).reshape(-1, *array.shape[2:])

    events, totals, patients = flat(events), flat(totals), flat(windows.contributors(binned))
    estimate = divide(events, totals)
    interval = spread(estimate, flat(np.concatenate(draws, axis=-1)), level)
    # Resampling can't move a rate of 0 or 1.
    stuck = (totals > 0) & (interval.fallback | (estimate % 1 == 0) | np.isnan(interval.low))
    low, high = mid_p(
        np.rint(np.where(stuck, estimate * patients, 0)), np.maximum(patients, 1), level
    )
    low, high = (
        np.where(stuck, np.fmin(low, interval.low), interval.low),
        np.where(stuck, np.fmax(high, interval.high), interval.high),
    )
    interval = Interval(estimate, interval.std_error, low, high, stuck).blanked(totals == 0)

    names = np.tile(windows.MEASURES[:measures], len(thresholds))
    cuts = thresholds.repeat(measures)
    notes = [
        " ".join(filter(None, [_caution(*row), case.left_out]))
        for row in zip(names, cuts, totals, stuck, patients, strict=True)
    ]
    below = totals[3::measures]
    percentile = divide(below, below + totals[2::measures]).repeat(measures)
    method = np.where(stuck, "mid-p", "bootstrap").tolist()
    keys: dict[Hashable, Any] = {"percentile": percentile, "measure": names.tolist()}
    return result_frame(keys, interval, level, method, notes, events, totals).assign(threshold=cuts)


def _caution(measure: str, threshold: float, total: float, stuck: bool, patients: int) -> str:
    if np.isnan(threshold):
        return "There are no screens to set a threshold from."
    if total == 0:
        return WHY_BLANK[measure]
    if stuck:
        return (
            "Resampling can't move this rate, so on the number of patients the interval is mid-P."
        )
    return "Few patients are behind this, so its interval is rough." * bool(
        patients < _FEW_PATIENTS
    )
