"""Which interval a rate gets: percentiles of resamples, or limits from its counts if few."""

from __future__ import annotations

import warnings
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from tspp_frames.inference.interval_choice import choose_interval
from tspp_frames.measures import interval_rules
from tspp_frames.measures.interval_rules import Count
from tspp_frames.measures.options import Settings
from tspp_frames.screening import windows
from tspp_frames.screening.clustered_rates import ClusteredRate
from tspp_frames.screening.windows import FPR, NPV, PPV, TPR
from tspp_frames.stats.arrays import Array
from tspp_frames.stats.estimate_with_limits import Interval
from tspp_frames.stats.mover import distance_of_sum
from tspp_frames.stats.threshold_rank_limits import rank_limits
from tspp_frames.stats.thresholds_for_specificity import threshold_for


def percentiles(estimate: Array, draws: Array, level: float) -> Interval:
    """The percentile interval of `draws`, whose last axis is the resamples."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # A row with no estimate has no draws.
        low, high = np.nanquantile(draws, [(1 - level) / 2, (1 + level) / 2], axis=-1)
        std_error = np.nanstd(draws, axis=-1, ddof=1)
    return Interval(estimate, std_error, low, high)


def too_few_draws(draws: Array, level: float) -> Array:
    """Where less than one draw is expected beyond each limit."""
    return np.asarray((~np.isnan(draws)).sum(axis=-1) * (1 - level) / 2 < 1 - 1e-9)


def method_for_few(share: ClusteredRate, fpr: float | None) -> Array:
    return np.where(_moves_with_threshold(share, fpr), "mover", "mid-p")


def _moves_with_threshold(share: ClusteredRate, fpr: float | None) -> Array:
    """The measures that are about the threshold with a true rate of `fpr`, not the one found."""
    return np.asarray((np.arange(len(share.total))[:, None] != FPR) & (fpr is not None))


def chosen(
    resampled: Interval,
    share: ClusteredRate,
    marked: windows.Marked,
    fpr: float | None,
    level: float,
) -> tuple[Interval, Array]:
    """The interval by (measure, threshold), and where its limits come from the counts."""
    rates = _ResampledRates(resampled, share, marked, fpr)
    choice = choose_interval(rates, interval_rules.RESAMPLED, Settings(conf_level=level))
    return choice.interval, choice.method == interval_rules.RESAMPLED.sparse


@dataclass(frozen=True)
class _ResampledRates:
    resampled: Interval
    share: ClusteredRate
    marked: windows.Marked
    fpr: float | None

    @property
    def estimate(self) -> Array:
        return self.resampled.estimate

    @property
    def std_error(self) -> Array:
        return self.resampled.std_error

    def information(self, count: Count) -> Array:
        """A rate with no total has no counts to turn to, so none of them is ever too few."""
        share, measure = self.share, np.arange(len(self.share.total))[:, None]
        events, non_events = share.effective_counts()
        fewer = np.minimum(events, non_events)
        if count is Count.FALSE_POSITIVES:
            found = np.where(measure == PPV, events[FPR], np.inf)
            found = np.where(_moves_with_threshold(share, self.fpr), fewer[FPR], found)
        else:
            of_patients = measure == TPR
            found = np.where(
                of_patients if count is Count.PATIENTS else ~of_patients, fewer, np.inf
            )
        return np.where(share.total > 0, found, np.inf)

    def limits(self, method: str, level: ArrayLike, where: Array) -> tuple[Array, Array]:
        level = float(np.asarray(level))
        share, low, high = self.share, self.resampled.low.copy(), self.resampled.high.copy()
        if method == "bootstrap":
            all_alike = ~(low < high) & (share.total > 0)
            return np.where(all_alike, np.nan, low), np.where(all_alike, np.nan, high)
        low[where], high[where] = share.each(lambda sums: sums[where]).limits(level)
        if self.fpr is not None and (widen := where & _moves_with_threshold(share, self.fpr)).any():
            wide = _with_threshold(low, high, share, self.marked, self.fpr, level)
            low, high = np.where(widen, wide, (low, high))
        return low, high


def _with_threshold(
    low: Array, high: Array, share: ClusteredRate, marked: windows.Marked, fpr: float, level: float
) -> Array:
    """Limits that also allow for the threshold being an estimate, by MOVER."""
    controls = marked.score[marked.control]
    # The strict limit is the true threshold if the true FPR at the chosen one is at its highest.
    bounds, fraction = _threshold_limits(
        controls, share.effective_totals()[::-1, FPR, 0], fpr, level
    )
    neighbours = _neighbours(controls, threshold_for(controls, fpr), bounds.max(), bounds.min())
    distinct, where = np.unique(np.append(bounds, neighbours), return_inverse=True)
    there = windows.observed(marked.binned(distinct)).each(lambda sums: sums[: len(low), where])

    rate, ends = share.rate, there.rate[:, :4].reshape(-1, 2, 2)
    # Beyond every score, the data say nothing of a predictive value.
    ends[PPV], ends[NPV] = np.nan_to_num(ends[PPV], nan=0), np.nan_to_num(ends[NPV], nan=1)
    moved = ends[..., 0] + fraction * (ends[..., 1] - ends[..., 0]) - rate
    low = rate - distance_of_sum(rate - low, moved.min(axis=1, initial=0, keepdims=True))
    high = rate + distance_of_sum(high - rate, moved.max(axis=1, initial=0, keepdims=True))
    # With ties, the true threshold may be one long step away, where the rate has its own error.
    beside = there.each(lambda sums: sums[:, 4:])
    lows, highs = np.where(beside.total > 0, beside.limits(level), rate)
    limits = [np.hstack([low, lows]).min(axis=1), np.hstack([high, highs]).max(axis=1)]
    return np.asarray(np.clip(limits, 0, 1))[..., None]


def _threshold_limits(
    controls: Array, effective: Array, fpr: float, level: float
) -> tuple[Array, Array]:
    """The strict and the lenient limit: the scores that each lies between, and how far along."""
    ranks = np.array(rank_limits(effective, fpr, level)).diagonal()
    whole = np.floor(ranks)[:, None] + [0, 1]
    places = np.rint(whole * len(controls) / effective[:, None]).astype(int)
    descending = np.concatenate([[np.inf], np.sort(controls)[::-1], [-np.inf]])
    return descending[np.minimum(places, len(controls) + 1)], ranks % 1


def _neighbours(controls: Array, threshold: float, strictest: float, laxest: float) -> Array:
    """The next control score on each side of the threshold, if it is within these limits."""
    above = controls[(controls > threshold) & (controls <= strictest)]
    below = controls[(controls < threshold) & (controls >= laxest)]
    return np.array(
        [above.min() if above.size else threshold, below.max() if below.size else threshold]
    )
