"""Which interval a rate gets: percentiles of resamples, or limits from its counts if few."""

from __future__ import annotations

import warnings
from dataclasses import replace

import numpy as np

from tspp_frames.screening import windows
from tspp_frames.screening.clustered_rates import Share
from tspp_frames.screening.windows import FPR, NPV, PPV, TPR
from tspp_frames.stats import few_counts
from tspp_frames.stats.arrays import Array
from tspp_frames.stats.interval import Interval
from tspp_frames.stats.score_thresholds import rank_limits, threshold_for


def percentiles(estimate: Array, draws: Array, level: float) -> Interval:
    """The percentile interval of `draws`, whose last axis is the resamples."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # A row with no estimate has no draws.
        low, high = np.nanquantile(draws, [(1 - level) / 2, (1 + level) / 2], axis=-1)
        std_error = np.nanstd(draws, axis=-1, ddof=1)
    return Interval(estimate, std_error, low, high, ~(low < high)).around(estimate)


def too_few_draws(draws: Array, level: float) -> Array:
    """Where less than one draw is expected beyond each limit."""
    return np.asarray((~np.isnan(draws)).sum(axis=-1) * (1 - level) / 2 < 1 - 1e-9)


def method_for_few(share: Share, fpr: float | None) -> Array:
    return np.where(_moves_with_threshold(share, fpr), "mover", "mid-p")


def _moves_with_threshold(share: Share, fpr: float | None) -> Array:
    """The measures that are about the threshold with a true rate of `fpr`, not the one found."""
    return np.asarray((np.arange(len(share.total))[:, None] != FPR) & (fpr is not None))


def for_few(
    resampled: Interval, share: Share, marked: windows.Marked, fpr: float | None, level: float
) -> Interval:
    """The interval by (measure, threshold), with limits from the counts where they are few."""
    moves = _moves_with_threshold(share, fpr)
    few = (_are_few(share, moves) | resampled.fallback) & (share.total > 0)
    low, high = resampled.low.copy(), resampled.high.copy()
    if few.any():
        low[few], high[few] = share.each(lambda sums: sums[few]).limits(level)
    if fpr is not None and (widen := few & moves).any():
        wide = _with_threshold(low, high, share, marked, fpr, level)
        low, high = np.where(widen, wide, (low, high))
    return replace(resampled, low=low, high=high, fallback=few).around(resampled.estimate)


def _are_few(share: Share, moves_with_threshold: Array) -> Array:
    counts, measure = share.effective_counts(), np.arange(len(share.total))[:, None]
    fewest = counts.min(axis=0)
    return np.asarray(
        (
            fewest
            < np.where(measure == TPR, few_counts.RESAMPLED_PATIENTS, few_counts.RESAMPLED_SCREENS)
        )
        | (measure == PPV) & (counts[0, FPR] < few_counts.RESAMPLED_FALSE_POSITIVES)
        | moves_with_threshold & (fewest[FPR] < few_counts.RESAMPLED_FALSE_POSITIVES)
    )


def _with_threshold(
    low: Array, high: Array, share: Share, marked: windows.Marked, fpr: float, level: float
) -> Array:
    """Limits that also allow for the threshold being an estimate, by variance recovery."""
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
    low = rate - np.hypot(rate - low, moved.min(axis=1, initial=0, keepdims=True))
    high = rate + np.hypot(high - rate, moved.max(axis=1, initial=0, keepdims=True))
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
