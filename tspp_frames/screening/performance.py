"""Performance in windows, at one threshold or along a curve, with patients resampled."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from typing import Any

import numpy as np

from tspp_frames.checks import check_fraction
from tspp_frames.counting.roles import as_sequence
from tspp_frames.errors import TsppError
from tspp_frames.inference.result import Result
from tspp_frames.measures.notes import note
from tspp_frames.measures.wording import screens as why
from tspp_frames.screening import intervals, windows
from tspp_frames.screening.blocks import (
    Block,
    BlockResults,
    blocks,
    groups,
    stacked,
    why_no_estimate,
)
from tspp_frames.screening.options import Cutoff, Resampling, Scores, named_scores, score_values
from tspp_frames.screening.screens import Screens
from tspp_frames.screening.times import Window
from tspp_frames.screening.windows import NPV, PPV, RISK, TPR
from tspp_frames.stats.arrays import Array


def performance(
    screens: Screens,
    by: Sequence[Hashable],
    scores: Scores,
    cut: Cutoff,
    spans: Sequence[Window],
    resampling: Resampling,
) -> Result:
    todo = list(_blocks(screens, by, scores, spans))
    thresholds = [np.array([cut.at(block.keys["score"], block.marked)]) for block in todo]
    with resampling.bar(len(todo)) as bar:
        parts = [
            _rows(block, threshold, RISK, cut.fpr, resampling, bar)
            for block, threshold in zip(todo, thresholds, strict=True)
        ]
    return stacked(parts, resampling.level).without("percentile")


def curve(
    screens: Screens,
    by: Sequence[Hashable],
    scores: Scores,
    percentiles: Sequence[float] | None,
    spans: Sequence[Window],
    resampling: Resampling,
) -> Result:
    given = np.arange(1, 100) / 100 if percentiles is None else as_sequence(percentiles)
    shares = np.array([check_fraction("percentiles", share) for share in given])
    if not shares.size:
        raise TsppError("percentiles= is empty. Give proportions, such as [0.8, 0.9].")
    todo, step = [], resampling.at_once
    for block in _blocks(screens, by, scores, spans):
        thresholds = _at_percentiles(block.marked.score, shares)
        # A piece has one more threshold than it keeps, which ends its last band.
        todo += [(block, thresholds[i : i + step + 1]) for i in range(0, len(thresholds), step)]
    with resampling.bar(len(todo)) as bar:
        parts = [_rows(block, piece, RISK + 1, None, resampling, bar) for block, piece in todo]
    return stacked(parts, resampling.level)


def _blocks(
    screens: Screens, by: Sequence[Hashable], scores: Scores, spans: Sequence[Window]
) -> Iterator[Block]:
    values = {name: score_values(screens, name, s) for name, s in named_scores(scores).items()}
    for keys, group in groups(screens, by):
        for name, score in values.items():
            yield from blocks({**keys, "score": name}, group, score[group.rows], spans)


def _at_percentiles(score: Array, shares: Array) -> Array:
    ranks = np.maximum(np.ceil(shares * len(score) - 1e-9).astype(int) - 1, 0)
    return np.unique(np.sort(score)[ranks]) if len(score) else np.array([np.nan])


def _rows(
    block: Block,
    thresholds: Array,
    measures: int,
    fpr: float | None,
    resampling: Resampling,
    bar: Any,
) -> BlockResults:
    kept, level = slice(resampling.at_once), resampling.level
    share = block.observed(thresholds, measures).each(lambda sums: sums[:, kept])
    if share.total.any():
        draws = _bootstrap(block.marked, thresholds, fpr, resampling, bar)[:measures, kept]
    else:
        draws = np.full((*share.total.shape, 1), np.nan)
        bar.update(resampling.replicates)
    resampled = intervals.percentiles(share.rate, draws, level)
    interval, few = intervals.chosen(resampled, share, block.marked, fpr, level)
    blank = share.total == 0
    notes = [
        *why_no_estimate(thresholds[kept], blank),
        note(few, why.FEW),
        note(intervals.too_few_draws(draws, level) & ~few & ~blank, why.FEW_REPLICATES),
        block.left_out,
    ]
    method = np.where(few, intervals.method_for_few(share, fpr), "bootstrap")
    return BlockResults(block.keys, thresholds[kept], share, interval.blanked(blank), method, notes)


def _bootstrap(
    marked: windows.Marked, thresholds: Array, fpr: float | None, resampling: Resampling, bar: Any
) -> Array:
    """The rates by (measure, threshold, resample)."""
    binned, draws = marked.binned(thresholds), []
    again = None if fpr is None else windows.Recalibration(marked, fpr)
    for weights in windows.resamples(marked.patients, resampling.replicates, resampling.seed):
        draws.append(windows.rates(binned, weights))
        if again is not None:
            # The FPR's own interval is that at the chosen threshold, or it would be the target.
            draws[-1][[TPR, PPV, NPV], 0] = again.rates(weights)[0][[TPR, PPV, NPV]]
        bar.update(weights.shape[1])
    return np.concatenate(draws, axis=-1)
